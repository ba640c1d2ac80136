//! Reading the maps of a tide model.

use icemass_core::units::length_in_m;
use icemass_core::{Error, Result, a_few};
use icemass_corrections::Tides;
use icemass_geoio::cf::CfFile;
use ndarray::Array3;
use std::collections::BTreeSet;
use std::path::Path;

const LAYOUT: &str =
    "Give NetCDF with `constituent`, `lat` and `lon`, and by those `ocean_amplitude` and `ocean_phase`";
/// The largest tide on Earth has an amplitude of 6 m.
const MAX_AMPLITUDE_M: f64 = 10.0;

pub(crate) struct OceanTides {
    ocean: Tides,
    load: Option<Tides>,
}

impl OceanTides {
    /// The tide of the ocean, and that of its load.
    pub(crate) fn heights_m(&self, lon_lat_deg: [f64; 2], time_s: f64) -> [Option<f64>; 2] {
        [Some(&self.ocean), self.load.as_ref()].map(|tides| tides?.height_m(lon_lat_deg, time_s))
    }
}

/// `dimensions` are those of the constituents, the latitudes and the longitudes.
fn one(
    file: &CfFile,
    kind: &str,
    names: &[String],
    axes: [&[f64]; 2],
    dimensions: &[String; 3],
) -> Result<Tides> {
    let amplitude = format!("{kind}_amplitude");
    let phase = format!("{kind}_phase");
    let read = |name: &str, factor: f64| {
        let values = file.numbers(name)?.into_iter().map(|value| value * factor).collect();
        let of_variable = file.dimension_names(name);
        let order: BTreeSet<&String> =
            of_variable.iter().filter(|dimension| dimensions.contains(dimension)).collect();
        let shape = file
            .shape(name)
            .and_then(|shape| <[usize; 3]>::try_from(shape).ok())
            .filter(|_| order.len() == 3);
        let place = |dimension: &String| of_variable.iter().position(|other| other == dimension).unwrap_or(0);
        let cube = shape.and_then(|shape| Array3::from_shape_vec(shape, values).ok());
        let cube = cube.map(|cube| cube.permuted_axes(dimensions.each_ref().map(place)));
        let cube = cube.filter(|cube| cube.dim() == (names.len(), axes[1].len(), axes[0].len()));
        cube.ok_or_else(|| {
            Error::input(format!("`{name}` is not by constituent, latitude and longitude"), LAYOUT)
        })
    };
    let unit_m = file.text_of(&amplitude, "units").and_then(|units| length_in_m(&units));
    let unit_m = unit_m.ok_or_else(|| {
        Error::input(format!("`{amplitude}` has no unit of length"), "Give it `units`, such as cm")
    })?;
    let in_radians =
        file.text_of(&phase, "units").is_some_and(|units| units.to_lowercase().starts_with("rad"));
    let amplitudes_m = read(&amplitude, unit_m)?;
    let lags_deg = read(&phase, if in_radians { 1.0_f64.to_degrees() } else { 1.0 })?;
    if amplitudes_m.iter().any(|m| m.abs() > MAX_AMPLITUDE_M) {
        let cause = format!("`{amplitude}` is over {MAX_AMPLITUDE_M} m");
        return Err(Error::input(cause, "Check its `units` and its fill value"));
    }
    Tides::new(names, axes, &amplitudes_m, &lags_deg)
}

pub(crate) fn read_tides(path: &Path, warnings: &mut Vec<String>) -> Result<OceanTides> {
    let mut read = || {
        let file = CfFile::open(path)?;
        let find = |names: &[&'static str]| {
            let found = names.iter().copied().find(|name| file.has(name));
            found.ok_or_else(|| Error::input(format!("has no `{}`", names[0]), LAYOUT))
        };
        find(&["ocean_amplitude"])?;
        let axes = [find(&["constituent"])?, find(&["lat", "latitude"])?, find(&["lon", "longitude"])?];
        let names = file.names(axes[0])?;
        let lat_deg = file.numbers(axes[1])?;
        let lon_deg = file.numbers(axes[2])?;
        let dimensions = axes.map(|axis| file.dimension_names(axis).into_iter().next().unwrap_or_default());
        let unknown: Vec<&String> = names.iter().filter(|name| !Tides::knows(name)).collect();
        warnings.extend(
            (!unknown.is_empty())
                .then(|| format!("{}: these constituents are left out: {}", path.display(), a_few(unknown))),
        );
        let of = |kind| one(&file, kind, &names, [&lon_deg, &lat_deg], &dimensions);
        Ok(OceanTides {
            ocean: of("ocean")?,
            load: file.has("load_amplitude").then(|| of("load")).transpose()?,
        })
    };
    read().map_err(|error: Error| error.in_file(path))
}

/// Refuses a file of tides that cannot be used.
pub fn check_tides(path: &Path, warnings: &mut Vec<String>) -> Result<()> {
    read_tides(path, warnings).map(drop)
}
