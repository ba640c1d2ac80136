//! The `grid` stage, and a grid given in its place.

use crate::inputs::on_ice;
use crate::region::Region;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Progress, Rates, Result};
use icemass_geoio::Raster;
use icemass_krige::{Datum, GridSettings, Kriging, Site, Variogram};

/// No ice surface moves this fast; such values are fills or other units.
const MAX_RATE_M_PER_YR: f64 = 500.0;

/// A rate for every cell of the grid; NaN where there is none.
pub(crate) struct Gridded {
    pub(crate) dhdt_m_per_yr: Vec<f64>,
    pub(crate) sigma_m_per_yr: Vec<f64>,
    /// The part of each cell's ice that its rate stands for, if that is not always all of it.
    pub(crate) observed_fraction: Option<Vec<f64>>,
    pub(crate) variogram: Option<Variogram>,
}

impl Gridded {
    pub(crate) fn observed(&self, cell: usize) -> f64 {
        match &self.observed_fraction {
            _ if self.dhdt_m_per_yr[cell].is_nan() => f64::NAN,
            Some(fractions) => fractions[cell],
            None => 1.0,
        }
    }
}

pub(crate) fn run(
    rates: &Rates,
    settings: &GridSettings,
    region: &Region,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Gridded> {
    let data: Vec<Datum> = rates.points.iter().map(Datum::of).collect();
    let variogram = settings.variogram(&data);
    let kriging = Kriging::new(data, variogram, settings.neighbours)?;
    let reach_km = settings.max_distance_km.on().copied().unwrap_or(f64::INFINITY);
    let distances_m = kriging.distances_m(&region.centres_m());
    let cells: Vec<usize> = region
        .cells
        .iter()
        .zip(distances_m)
        .filter(|(_, m)| *m <= reach_km * M_PER_KM)
        .map(|(&cell, _)| cell)
        .collect();
    let unreached = region.cells.len() - cells.len();
    warnings
        .extend((unreached > 0).then(|| {
            format!("{unreached} ice cells are over {reach_km} km from every rate, and stay empty")
        }));
    progress.start("krige", cells.len());
    let targets: Vec<Site> = cells.iter().map(|&cell| Site::at(region.grid.centre_m(cell))).collect();
    let predictions = kriging.predict(&targets, &|cells| progress.advance(cells));
    Ok(Gridded {
        dhdt_m_per_yr: region.grid.spread(&cells, predictions.iter().map(|found| found.value)),
        sigma_m_per_yr: region.grid.spread(&cells, predictions.iter().map(|found| found.variance.sqrt())),
        observed_fraction: None,
        variogram: Some(variogram),
    })
}

/// A raster of rates on the run's grid. Its gaps stay gaps.
pub(crate) fn given(raster: &Raster, region: &Region, warnings: &mut Vec<String>) -> Result<Gridded> {
    let (rates, fractions): (Vec<f64>, Vec<f64>) =
        raster.cell_means(&region.crs, &region.grid, &region.cells, &region.ice)?.into_iter().unzip();
    if let Some(rate) = rates.iter().find(|rate| rate.abs() > MAX_RATE_M_PER_YR) {
        let fix = "Give its `units`, or declare its fill value, for example with `gdal_edit.py -a_nodata`";
        return Err(
            Error::input(format!("has a rate of {rate:.0} m/yr on the ice"), fix).in_file(raster.path())
        );
    }
    let partial = fractions.iter().filter(|&&fraction| 0.0 < fraction && fraction < 1.0).count();
    warnings.extend((partial > 0).then(|| format!("{}: covers only part of the ice in {partial} cells; their dhdt and dmdt count the gap as no change, and `observed_fraction` tells its size", raster.path().display())));
    Ok(Gridded {
        dhdt_m_per_yr: on_ice(raster, region, rates)?,
        sigma_m_per_yr: region.spread([]),
        observed_fraction: (partial > 0).then(|| region.spread(fractions)),
        variogram: None,
    })
}
