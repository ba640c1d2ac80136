//! GeoTIFF, and every other raster that GDAL opens.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use crate::coding::{Coding, Stated, Storage};
use crate::lattice::{Lattice, Warp};
use crate::source::{choose_crs, which_variable};
use crate::{Crs, FieldSource, gdal_support};
use gdal::raster::{GdalDataType, RasterBand};
use gdal::{Dataset, GdalOpenFlags, Metadata};
use icemass_core::{Error, Result};
use ndarray::Array2;

pub(super) fn read(source: &FieldSource, quantity: Quantity, notes: &mut Vec<String>) -> Result<Band> {
    let dataset = gdal_support::open(&source.path, GdalOpenFlags::GDAL_OF_RASTER).ok_or_else(damaged)?;
    if dataset.driver().short_name() == "Zarr" && dataset.raster_count() != 1 {
        return Err(Error::input(
            "is a Zarr store of several maps, and maps through time must be NetCDF",
            "Convert it, for example with xarray's `to_netcdf`",
        ));
    }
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
    // Before version 3.7, GDAL reads signed bytes as unsigned.
    if band.metadata_item("PIXELTYPE", "IMAGE_STRUCTURE").as_deref() == Some("SIGNEDBYTE") {
        values.iter_mut().filter(|value| **value > 127.0).for_each(|value| *value -= 256.0);
    }
    if band.mask_flags().is_ok_and(|flags| flags.is_per_dataset()) {
        let mask = band.open_mask_band().and_then(|mask| mask.read_band_as::<u8>()).map_err(|_| damaged())?;
        values
            .iter_mut()
            .zip(mask.data())
            .filter(|(_, valid)| **valid == 0)
            .for_each(|(value, _)| *value = f64::NAN);
    }
    quantity.decode(&coding(&band), &mut values, notes);

    let tag = |name: &str| band.metadata_item(name, "").or_else(|| dataset.metadata_item(name, ""));
    let own_units = Some(band.unit()).filter(|units| !units.is_empty()).or_else(|| tag("units"));
    let units = source.units.clone().or(own_units);
    let description = [band.description().ok(), tag("long_name")].map(Option::unwrap_or_default).join(" ");
    let axes = [columns, rows].map(|count| (0..count).map(|index| index as f64 + 0.5).collect());
    let values = Array2::from_shape_vec((rows, columns), values).map_err(|_| damaged())?;
    Ok(Band { description, ..Band::new(Lattice { crs, axes, warp: Warp::Affine(affine) }, values, units)? })
}

/// A band that came from NetCDF keeps that format's attributes as tags.
fn coding(band: &RasterBand<'_>) -> Coding {
    let storage = if band.band_type() == GdalDataType::Float32 { Storage::Single } else { Storage::Double };
    let tagged = |name: &str| {
        let text = band.metadata_item(name, "").unwrap_or_default();
        text.split(['{', ',', '}']).filter_map(|number| number.trim().parse().ok()).collect()
    };
    let attribute = |name: &str| match name {
        "_FillValue" => Vec::from_iter(band.no_data_value()),
        "scale_factor" => Vec::from_iter(band.scale()),
        "add_offset" => Vec::from_iter(band.offset()),
        "missing_value" => tagged(name),
        _ => Vec::new(),
    };
    Coding::of(storage, false, |name| Stated { numbers: attribute(name), is_float: true })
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
