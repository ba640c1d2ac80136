//! Writing small NetCDF files in any layout.

use ndarray::{Array, ArrayD, Dimension};
use std::path::Path;

/// A variable's name with any group, its dimensions between spaces, its values and its attributes.
#[derive(Clone)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) dimensions: Vec<String>,
    pub(crate) values: ArrayD<f64>,
    pub(crate) attributes: Vec<(String, String)>,
}

pub(crate) fn variable<D: Dimension>(
    name: &str,
    dimensions: &str,
    values: Array<f64, D>,
    attributes: &[(&str, &str)],
) -> Variable {
    Variable {
        name: name.to_owned(),
        dimensions: dimensions.split_whitespace().map(str::to_owned).collect(),
        values: values.into_dyn(),
        attributes: attributes.iter().map(|&(key, text)| (key.to_owned(), text.to_owned())).collect(),
    }
}

/// A variable along one dimension.
pub(crate) fn column(
    name: &str,
    dimension: &str,
    values: impl IntoIterator<Item = f64>,
    units: &str,
) -> Variable {
    variable(name, dimension, Array::from_iter(values), &[("units", units)])
}

/// NetCDF-4 if there are groups, and else NetCDF-3, whose files no child process can keep locked.
pub(crate) fn write(path: &Path, variables: &[Variable], globals: &[(&str, &str)]) {
    hdf5::silence_errors(true);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    let has_groups = variables.iter().any(|variable| variable.name.contains('/'));
    let mut file = netcdf::create_with(
        path,
        if has_groups { netcdf::Options::NETCDF4 } else { netcdf::Options::CLASSIC },
    )
    .unwrap();
    for (key, text) in globals {
        file.add_attribute(key, *text).unwrap();
    }
    for Variable { name, dimensions, values, attributes } in variables {
        if let Some((group, _)) =
            name.rsplit_once('/').filter(|(group, _)| !matches!(file.group(group), Ok(Some(_))))
        {
            file.add_group(group).unwrap();
        }
        for (dimension, &length) in dimensions.iter().zip(values.shape()) {
            if file.dimension(dimension).is_none() {
                file.add_dimension(dimension, length).unwrap();
            }
        }
        let mut added = file
            .add_variable::<f64>(name, &dimensions.iter().map(String::as_str).collect::<Vec<_>>())
            .unwrap();
        for (key, text) in attributes.iter().filter(|(_, text)| !text.is_empty()) {
            match text.parse::<f64>() {
                Ok(number) => added.put_attribute(key, number),
                Err(_) => added.put_attribute(key, text.as_str()),
            }
            .unwrap();
        }
    }
    file.enddef().unwrap();
    for Variable { name, values, .. } in variables {
        file.variable_mut(name).unwrap().put_values(&values.iter().copied().collect::<Vec<_>>(), ..).unwrap();
    }
}
