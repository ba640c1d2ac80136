//! GeoTIFF, and every other raster that GDAL opens.

use super::{Lattice, Raster, check_size, which_variable};
use crate::netcdf_support::is_undeclared_fill;
use crate::source::choose_crs;
use crate::{Crs, FieldSource, gdal_support};
use gdal::raster::{GdalDataType, RasterBand};
use gdal::{Dataset, GdalOpenFlags, Metadata};
use icemass_core::{Error, Result};

pub(super) fn read(source: &FieldSource) -> Result<Raster> {
    let dataset = gdal_support::open(&source.path, GdalOpenFlags::GDAL_OF_RASTER).ok_or_else(damaged)?;
    let (columns, rows) = dataset.raster_size();
    check_size(columns, rows)?;
    let crs = choose_crs(source.crs.as_deref(), || Crs::of(&dataset.spatial_ref().ok()?))?;
    let affine = dataset.geo_transform().map_err(|_| {
        Error::input(
            "does not say where its pixels are",
            "Georeference it, for example with gdal_translate -a_ullr",
        )
    })?;
    let band = choose_band(&dataset, source.variable.as_deref())?;
    let mut values = band.read_band_as::<f64>().map_err(|_| damaged())?.into_shape_and_vec().1;
    // GDAL keeps the nodata value of a float band as a double, which may not be the same number.
    let is_f32 = band.band_type() == GdalDataType::Float32;
    let nodata = band.no_data_value().map(|nodata| if is_f32 { f64::from(nodata as f32) } else { nodata });
    let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
    for value in &mut values {
        *value = if Some(*value) == nodata || is_undeclared_fill(*value) {
            f64::NAN
        } else {
            *value * scale + offset
        };
    }
    if band.mask_flags().is_ok_and(|flags| flags.is_per_dataset()) {
        let mask = band.open_mask_band().and_then(|mask| mask.read_band_as::<u8>()).map_err(|_| damaged())?;
        values
            .iter_mut()
            .zip(mask.data())
            .filter(|(_, valid)| **valid == 0)
            .for_each(|(value, _)| *value = f64::NAN);
    }
    let tagged = || band.metadata_item("units", "").or_else(|| dataset.metadata_item("units", ""));
    let units = Some(band.unit()).filter(|units| !units.is_empty()).or_else(tagged);
    let axes = [columns, rows].map(|count| (0..count).map(|index| index as f64 + 0.5).collect());
    Raster::new(&source.path, Lattice { crs, axes, affine }, values, units)
}

fn damaged() -> Error {
    let detail = gdal_support::take_failure().map_or(String::new(), |message| format!(" ({message})"));
    Error::input(
        format!("is damaged, or in no format that GDAL reads{detail}"),
        "Download it again, or convert it to GeoTIFF",
    )
}

fn choose_band<'a>(dataset: &'a Dataset, asked: Option<&str>) -> Result<RasterBand<'a>> {
    let mut bands: Vec<RasterBand<'_>> = dataset.rasterbands().filter_map(|band| band.ok()).collect();
    let numbers: Vec<String> = (1..=bands.len()).map(|number| number.to_string()).collect();
    let is_asked = |&index: &usize| match asked {
        Some(name) => numbers[index] == name || bands[index].description().is_ok_and(|text| text == name),
        None => bands.len() == 1,
    };
    let index =
        (0..bands.len()).find(is_asked).ok_or_else(|| which_variable(asked, "band", "variable", &numbers))?;
    Ok(bands.swap_remove(index))
}
