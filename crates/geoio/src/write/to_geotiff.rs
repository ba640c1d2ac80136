//! Cloud-optimised GeoTIFF maps.

use super::Layer;
use crate::Crs;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::{DriverManager, Metadata};
use icemass_core::time::format_day;
use icemass_core::{Error, Grid, Result};
use std::path::Path;

/// Writes one layer as 32-bit floats, with NaN for no data and `tags` as metadata.
pub fn geotiff(path: &Path, crs: &Crs, grid: &Grid, layer: &Layer, tags: &[(&str, String)]) -> Result<()> {
    let values = layer.values.iter().map(|&value| value as f32).collect();
    write_bands(
        path,
        crs,
        grid,
        [&layer.long_name, layer.units],
        [(layer.name.clone(), Ok(values))].into_iter(),
        tags,
    )
}

/// Writes a GeoTIFF with a band for each time, which is named after its day. `map` gives the values at one of them.
pub fn geotiff_through_time(
    path: &Path,
    crs: &Crs,
    grid: &Grid,
    times_s: &[f64],
    [long_name, units]: [&str; 2],
    map: impl Fn(usize) -> Result<Vec<f32>>,
    tags: &[(&str, String)],
) -> Result<()> {
    let bands = times_s.iter().enumerate().map(|(time, &time_s)| (format_day(time_s), map(time)));
    write_bands(path, crs, grid, [long_name, units], bands, tags)
}

fn write_bands(
    path: &Path,
    crs: &Crs,
    grid: &Grid,
    [long_name, units]: [&str; 2],
    bands: impl ExactSizeIterator<Item = (String, Result<Vec<f32>>)>,
    tags: &[(&str, String)],
) -> Result<()> {
    // A block holds every band, and a reader of one must unpack them all.
    let block = if bands.len() > 1 { "BLOCKSIZE=128" } else { "BLOCKSIZE=512" };
    let spatial_ref = crs.spatial_ref()?;
    let write = || -> std::result::Result<(), Box<dyn std::error::Error>> {
        let size = (grid.columns, grid.rows);
        let mut map = DriverManager::get_driver_by_name("MEM")?.create_with_band_type::<f32, _>(
            "",
            size.0,
            size.1,
            bands.len(),
        )?;
        map.set_spatial_ref(&spatial_ref)?;
        map.set_geo_transform(&[grid.west_m, grid.cell_m, 0.0, grid.north_m, 0.0, -grid.cell_m])?;
        for (key, value) in tags {
            map.set_metadata_item(key, value, "")?;
        }
        for ((name, values), number) in bands.zip(1..) {
            let mut band = map.rasterband(number)?;
            band.set_no_data_value(Some(f64::NAN))?;
            band.set_description(&name)?;
            band.set_metadata_item("long_name", long_name, "")?;
            band.set_metadata_item("units", units, "")?;
            set_unit(&band, units)?;
            band.write((0, 0), size, &mut Buffer::new(size, values?))?;
        }
        let options = RasterCreationOptions::from_iter([
            "COMPRESS=DEFLATE",
            // The low bits of a float are noise, so harder work gains little.
            "LEVEL=1",
            "PREDICTOR=YES",
            "RESAMPLING=AVERAGE",
            block,
        ]);
        Ok(map.create_copy(&cog_driver()?, path, &options)?.close()?)
    };
    crate::gdal_support::take_failure();
    write().map_err(|cause| Error::unwritable(path, cause))?;
    // Before version 3.7, GDAL's close returns nothing even when the disk is full.
    crate::gdal_support::take_failure().map_or(Ok(()), |cause| Err(Error::unwritable(path, cause)))
}

/// GDAL builds this driver's list of options on first use, and garbles it if two threads do so at once.
fn cog_driver() -> gdal::errors::Result<gdal::Driver> {
    static LISTED: std::sync::Once = std::sync::Once::new();
    let driver = DriverManager::get_driver_by_name("COG")?;
    LISTED.call_once(|| drop(driver.metadata_item("DMD_CREATIONOPTIONLIST", "")));
    Ok(driver)
}

/// The `gdal` crate can read a band's unit, which QGIS shows, but not set it.
#[allow(unsafe_code)]
fn set_unit(band: &gdal::raster::RasterBand<'_>, unit: &str) -> gdal::errors::Result<()> {
    let unit = std::ffi::CString::new(unit)?;
    // SAFETY: the band is alive for this call, and GDAL copies the string.
    unsafe { gdal_sys::GDALSetRasterUnitType(band.c_rasterband(), unit.as_ptr()) };
    Ok(())
}
