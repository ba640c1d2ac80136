//! The `grid` stage, and a grid given in its place.

use super::sites;
use crate::inputs::{Inputs, on_ice};
use crate::region::Region;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Progress, Rates, Result};
use icemass_geoio::{Raster, RegionMean};
use icemass_krige::{Choices, Datum, GridSettings, Gridder, Site};
use icemass_mass::Detail;

/// A rate for every ice cell; NaN where there is none.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Gridded {
    pub(crate) dhdt_m_per_yr: Vec<f64>,
    pub(crate) sigma_m_per_yr: Vec<f64>,
    /// The part of each cell's ice that its rate stands for, if that is not always all of it.
    pub(crate) observed_fraction: Option<Vec<f64>>,
    /// For a grid that was given, the parts of cells that have their own rates.
    pub(crate) details: Vec<Detail>,
    /// None for a grid that was given.
    pub(crate) choices: Option<Choices>,
    /// Likewise, and for one that was stored.
    #[serde(skip)]
    pub(crate) source: Option<Source>,
}

/// The rates behind a grid, and the cells that they reach.
pub(crate) struct Source {
    pub(crate) gridder: Gridder,
    /// Places among the ice cells.
    pub(crate) cells: Vec<usize>,
    pub(crate) targets: Vec<Site>,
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
    inputs: &Inputs,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Gridded> {
    let (region, dem) = (&inputs.region, inputs.dem.as_ref().filter(|_| !settings.drift.is_empty()));
    progress.start("grid", region.cells.len());
    let places_m: Vec<[f64; 2]> = rates.points.iter().map(|rate| rate.place_m()).collect();
    let data = Datum::all(rates, sites::at(&places_m, 1, settings, inputs, warnings)?);
    let (places_m, each) = sites::in_cells(region, settings);
    let centres = sites::at(&places_m, each, settings, inputs, warnings)?;
    let [rates_off, cells_off] =
        [rates.points.len() - data.len(), centres.iter().filter(|site| !site.is_known()).count()];
    if let Some(dem) = dem.filter(|_| cells_off > 0 || data.is_empty()) {
        let cause = format!(
            "has no height for {cells_off} ice cells and {rates_off} rates, so it cannot serve as a drift"
        );
        return Err(
            Error::input(cause, "Fill its gaps, or set `stages.grid.drift: []`").in_file(dem.raster.path())
        );
    }
    let mut gridder = Gridder::new(data, settings, region.grid.cell_m, warnings)?;
    let reach_km = settings.max_distance_km.on().copied().unwrap_or(f64::INFINITY);
    let by_distance = centres.iter().enumerate().zip(gridder.distances_m(&centres));
    let (cells, targets): (Vec<usize>, Vec<Site>) =
        by_distance.filter(|(_, m)| *m <= reach_km * M_PER_KM).map(|((cell, &site), _)| (cell, site)).unzip();
    for (count, what) in [
        (rates_off, "rates are where the DEM has no height, and are not gridded".to_owned()),
        (
            region.cells.len() - cells.len(),
            format!("ice cells are over {reach_km} km from every rate, and stay empty"),
        ),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} {what}")));
    }
    let predictions = gridder.predict(&targets, &|cells| progress.advance(cells), warnings)?;
    let [mut dhdt_m_per_yr, mut sigma_m_per_yr] = [(); 2].map(|()| vec![f64::NAN; centres.len()]);
    for (&cell, found) in cells.iter().zip(predictions) {
        (dhdt_m_per_yr[cell], sigma_m_per_yr[cell]) = (found.value, found.variance.sqrt());
    }
    Ok(Gridded {
        dhdt_m_per_yr,
        sigma_m_per_yr,
        observed_fraction: None,
        details: Vec::new(),
        choices: Some(gridder.choices().clone()),
        source: Some(Source { gridder, cells, targets }),
    })
}

/// A raster of rates on the run's grid. Its gaps stay gaps.
pub(crate) fn given(raster: &Raster, region: &Region, warnings: &mut Vec<String>) -> Result<Gridded> {
    let of_cells = raster.cell_means(&region.crs, &region.grid, &region.cells, &region.ice)?;
    let mut details = Vec::new();
    for RegionMean { cell, region: basin, mean, known, .. } in
        raster.region_means(&region.crs, &region.grid, &region.outlines)?
    {
        let Ok(position) = region.cells.binary_search(&cell) else { continue };
        let (whole_m_per_yr, whole_known) = of_cells[position];
        if known != whole_known || (mean - whole_m_per_yr).abs() > 0.0 {
            details.push(Detail { cell, basin, departure_m_per_yr: mean - whole_m_per_yr, observed: known });
        }
    }
    let (rates, fractions): (Vec<f64>, Vec<f64>) = of_cells.into_iter().unzip();
    warnings.extend(crate::plausible::rate_grid(raster, &rates));
    let partial = fractions.iter().filter(|&&fraction| 0.0 < fraction && fraction < 1.0).count();
    if partial > 0 {
        let path = raster.path().display();
        warnings.push(format!("{path}: covers only part of the ice in {partial} cells; their rates are of that part, which `observed_fraction` gives"));
    }
    Ok(Gridded {
        dhdt_m_per_yr: on_ice(raster, region, rates)?,
        sigma_m_per_yr: vec![f64::NAN; region.cells.len()],
        observed_fraction: (partial > 0).then_some(fractions),
        details,
        choices: None,
        source: None,
    })
}
