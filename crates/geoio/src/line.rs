//! A line on the map, such as a glacier's flowline.

use crate::source::choose_crs;
use crate::text::Numeric;
use crate::{Crs, Kind, Unpacked, gdal_support, shapes};
use gdal::GdalOpenFlags;
use gdal::vector::LayerAccess;
use icemass_core::{Error, Result};
use std::path::Path;

/// The corners of the one line in a vector file or in text, in the projection `crs`. `given` overrides the file's own CRS.
pub fn read_line(path: &Path, given: Option<&str>, crs: &Crs) -> Result<Vec<[f64; 2]>> {
    let read = |path: &Path| {
        let (mut found, file_crs) = if Kind::of(path)? == Kind::Text {
            let rows = Numeric::<2>::read(path, "the x and y of a point on the line", None)?.rows;
            // Small numbers may be degrees or kilometres; large ones can only be metres.
            let file_crs =
                rows.as_flattened().iter().any(|value| value.abs() > 10_000.0).then(|| crs.clone());
            (rows.split(|row| row[0].is_nan()).map(<[_]>::to_vec).collect(), file_crs)
        } else {
            let dataset = gdal_support::open(path, GdalOpenFlags::GDAL_OF_VECTOR);
            let mut found = Vec::new();
            let mut file_crs = None;
            for mut layer in dataset.iter().flat_map(|dataset| dataset.layers()) {
                file_crs = file_crs.or_else(|| Crs::of(&layer.spatial_ref()?));
                found.extend(
                    layer.features().flat_map(|feature| feature.geometry().map_or(Vec::new(), shapes::lines)),
                );
            }
            (found, file_crs)
        };
        found.retain(|line| line.len() > 1);
        let [line] = &found[..] else {
            return Err(Error::input(
                format!("has {} lines", found.len()),
                "Give a file with one, of two points or more",
            ));
        };
        let file_crs = choose_crs(given, || file_crs).map_err(|error| match given {
            None => Error::input(
                "has no CRS",
                "Give one with `--crs`, as in EPSG:4326 for longitude and latitude",
            ),
            Some(_) => error,
        })?;
        Some(file_crs.to(crs)?.apply(line))
            .filter(|line_m| line_m.as_flattened().iter().all(|m| m.is_finite()))
            .ok_or_else(|| {
                Error::input("has points that its CRS cannot place on the run's map", "Check `--crs`")
            })
    };
    Unpacked::one(path, None)?.read(read)
}
