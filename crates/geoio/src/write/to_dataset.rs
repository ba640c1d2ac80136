//! CF NetCDF of any shape: series by basin, cubes on a climate model's own points, and simulated records.

use super::to_netcdf::{TIME_ATTRIBUTES, days_since_2000};
use crate::cube::Nodes;
use icemass_core::{Error, Result};
use std::path::Path;

enum Data {
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
    Names(Vec<String>),
    /// Whole multiples of a step.
    Packed(Vec<i32>, f64),
}

struct Variable {
    name: String,
    dimensions: Vec<&'static str>,
    attributes: Vec<(&'static str, String)>,
    data: Data,
    /// Coordinates may have no fill value.
    may_lack: bool,
}

/// A file's contents, gathered before it is written.
#[derive(Default)]
pub struct Dataset {
    dimensions: Vec<(&'static str, usize)>,
    variables: Vec<Variable>,
    /// The auxiliary coordinates of every data variable.
    coordinates: &'static str,
}

impl Dataset {
    fn coordinate(
        &mut self,
        name: &str,
        dimensions: &[&'static str],
        attributes: &[(&'static str, &str)],
        data: Data,
    ) {
        let attributes = attributes.iter().map(|&(key, value)| (key, value.to_owned())).collect();
        self.variables.push(Variable {
            name: name.to_owned(),
            dimensions: dimensions.to_vec(),
            attributes,
            data,
            may_lack: false,
        });
    }

    /// One with the dimensions `y` and `x`.
    pub fn on_nodes(nodes: &Nodes) -> Self {
        let mut dataset = Self {
            dimensions: vec![("y", nodes.shape[0]), ("x", nodes.shape[1])],
            coordinates: "lat lon",
            ..Self::default()
        };
        for (axis, name, long_name, units) in
            [(0, "lon", "longitude", "degrees_east"), (1, "lat", "latitude", "degrees_north")]
        {
            let values = Data::Doubles(nodes.lon_lat_deg.iter().map(|place| place[axis]).collect());
            dataset.coordinate(name, &["y", "x"], &[("standard_name", long_name), ("units", units)], values);
        }
        dataset
    }

    /// One with the dimension `basin`.
    pub fn of_basins(names: &[String]) -> Self {
        let mut dataset =
            Self { dimensions: vec![("basin", names.len())], coordinates: "basin_name", ..Self::default() };
        dataset.coordinate(
            "basin_name",
            &["basin"],
            &[("long_name", "name of the basin")],
            Data::Names(names.to_vec()),
        );
        dataset
    }

    /// Adds the dimension `time`: spans of years with their fraction, or moments if each ends as it begins.
    pub fn add_time(&mut self, spans_yr: &[[f64; 2]]) {
        let days: Vec<f64> = spans_yr.as_flattened().iter().map(|&year| days_since_2000(year)).collect();
        let mut attributes = TIME_ATTRIBUTES.to_vec();
        let middles = days.chunks(2).map(|ends| (ends[0] + ends[1]) / 2.0).collect();
        self.dimensions.push(("time", spans_yr.len()));
        if spans_yr.iter().any(|[start, end]| start < end) {
            attributes.push(("bounds", "time_bnds"));
            self.dimensions.push(("nv", 2));
            self.coordinate("time_bnds", &["time", "nv"], &[], Data::Doubles(days));
        }
        self.coordinate("time", &["time"], &attributes, Data::Doubles(middles));
    }

    /// Adds a dimension that has no coordinates.
    pub fn add_dimension(&mut self, name: &'static str, length: usize) {
        self.dimensions.push((name, length));
    }

    /// Adds a variable as mission products store theirs: in whole steps if it has a `step`, and else in full.
    pub fn add_measured(
        &mut self,
        [name, units]: [&str; 2],
        dimensions: &[&'static str],
        step: Option<f64>,
        values: Vec<f64>,
    ) {
        let pack = |step: f64| {
            Data::Packed(
                values
                    .iter()
                    .map(|value| if value.is_nan() { i32::MAX } else { (value / step).round() as i32 })
                    .collect(),
                step,
            )
        };
        let data = step.map(pack).unwrap_or(Data::Doubles(values));
        self.coordinate(name, dimensions, &[("units", units)], data);
    }

    /// Adds the dimension `depth`, in bins of a metre.
    pub fn add_depth(&mut self, bins: usize) {
        self.dimensions.push(("depth", bins));
        let attributes = [("standard_name", "depth"), ("units", "m"), ("positive", "down"), ("axis", "Z")];
        self.coordinate(
            "depth",
            &["depth"],
            &attributes,
            Data::Doubles((0..bins).map(|bin| bin as f64 + 0.5).collect()),
        );
    }

    /// Adds a variable, given its name, long name and units.
    pub fn add(
        &mut self,
        [name, long_name, units]: [&str; 3],
        dimensions: &[&'static str],
        values: Vec<f32>,
    ) {
        let attributes = [("long_name", long_name), ("units", units), ("coordinates", self.coordinates)]
            .map(|(key, value)| (key, value.to_owned()));
        let name = name.to_owned();
        let dimensions = dimensions.to_vec();
        let attributes = attributes.to_vec();
        self.variables.push(Variable {
            name,
            dimensions,
            attributes,
            data: Data::Singles(values),
            may_lack: true,
        });
    }

    /// Writes it, with `tags` as global attributes.
    pub fn write(&self, path: &Path, tags: &[(&str, String)]) -> Result<()> {
        let write = || {
            let mut file = super::to_netcdf::create(path, tags)?;
            self.dimensions
                .iter()
                .try_for_each(|(name, length)| file.add_dimension(name, *length).map(drop))?;
            for Variable { name, dimensions, attributes, data, may_lack } in &self.variables {
                let mut variable = match data {
                    Data::Singles(_) => file.add_variable::<f32>(name, dimensions)?,
                    Data::Doubles(_) => file.add_variable::<f64>(name, dimensions)?,
                    Data::Names(_) => file.add_string_variable(name, dimensions)?,
                    Data::Packed(..) => file.add_variable::<i32>(name, dimensions)?,
                };
                if *may_lack {
                    variable.set_compression(1, true)?;
                    variable.set_fill_value(f32::NAN)?;
                }
                attributes
                    .iter()
                    .try_for_each(|(key, value)| variable.put_attribute(key, value.as_str()).map(drop))?;
                match data {
                    Data::Singles(values) => variable.put_values(values, ..)?,
                    Data::Doubles(values) => variable.put_values(values, ..)?,
                    Data::Packed(values, step) => {
                        variable.set_fill_value(i32::MAX)?;
                        variable.put_attribute("scale_factor", *step)?;
                        variable.put_values(values, ..)?;
                    }
                    Data::Names(names) => names
                        .iter()
                        .enumerate()
                        .try_for_each(|(index, name)| variable.put_string(name, index))?,
                }
            }
            file.close()
        };
        write().map_err(|cause| Error::unwritable(path, cause))
    }
}
