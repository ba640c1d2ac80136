//! The GeoPackage.

use icemass_core::Result;
use icemass_geoio::write::{Basin, Staging, geopackage};
use icemass_mass::Total;
use icemass_report::figures::Scale;
use icemass_stages::Run;

const COLUMNS: [&str; 6] =
    ["area_km2", "volume_km3_per_yr", "volume_sigma", "mass_gt_per_yr", "mass_sigma", "observed_area_km2"];

pub(crate) fn write(Run { region, findings }: &Run, rows: &[Total], staging: &Staging) -> Result<()> {
    let mut basins = Vec::new();
    for &Total {
        ref name,
        area_km2,
        observed_area_km2,
        volume_km3_per_yr: volume,
        mass_gt_per_yr: mass,
        ..
    } in &rows[..rows.len().saturating_sub(1)]
    {
        let figures =
            [Some(area_km2), volume.value, volume.sigma, mass.value, mass.sigma, Some(observed_area_km2)];
        let outlines = region.drawn.iter().filter(|outline| outline.name == *name).collect();
        basins.push(Basin {
            name,
            outlines,
            figures: figures.map(|figure| figure.unwrap_or(f64::NAN)).to_vec(),
        });
    }
    let rates = findings.fits.first().map(|fit| &*fit.rates);
    let has_mass = basins.iter().any(|basin| !basin.figures[3].is_nan());
    let (column, units) = if has_mass { (3, "Gt/yr") } else { (1, "km³/yr") };
    let of_basins = Scale::of(basins.iter().map(|basin| basin.figures[column]), true);
    let mut styles = vec![("basins", of_basins.to_qgis_classes(COLUMNS[column], units, false))];
    styles.extend(rates.map(|rates| {
        let scale = Scale::of(rates.points.iter().map(|rate| rate.dhdt_m_per_yr), true);
        ("rates", scale.to_qgis_classes("dhdt", "m/yr", true))
    }));
    geopackage(
        &staging.path("results.gpkg")?,
        &region.crs,
        &COLUMNS,
        &basins,
        rates,
        &styles,
        findings.caveat().unwrap_or_default(),
    )
}
