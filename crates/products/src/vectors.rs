//! The GeoPackage.

use icemass_core::Result;
use icemass_geoio::write::{Basin, Staging, geopackage};
use icemass_mass::{Total, Totals};
use icemass_stages::Run;

const COLUMNS: [&str; 6] =
    ["area_km2", "volume_km3_per_yr", "volume_sigma", "mass_gt_per_yr", "mass_sigma", "observed_area_km2"];

pub(crate) fn write(
    Run { region, findings }: &Run,
    totals: Option<&Totals<'_>>,
    staging: &Staging,
) -> Result<()> {
    let rows = totals.map_or(Vec::new(), |totals| totals.rows(&totals.basins()));
    let mut basins = Vec::new();
    for (name, Total { area_km2, observed_area_km2, volume_km3_per_yr: volume, mass_gt_per_yr: mass, .. }) in
        region.basins.names.iter().zip(rows)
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
    let rates = findings.main().and_then(|main| main.rates.as_ref());
    geopackage(
        &staging.path("results.gpkg")?,
        &region.crs,
        &COLUMNS,
        &basins,
        rates,
        findings.caveat().unwrap_or_default(),
    )
}
