//! From the columns of one climate, or of one series of air, to the cells of ice.

use super::columns::warn_of_columns;
use super::weather::weather;
use crate::dem::Dem;
use crate::firn::result::Firn;
use crate::region::Region;
use icemass_climate::{Air, Climate, Coverage};
use icemass_core::{FirnChange, Result, Share};
use icemass_firn::{FirnSettings, Model, Modelled, Plan, Sampling};
use icemass_mass::{FirnHistory, Plot, Smoothing, Swings};
use icemass_store::{Kept, Log, Step};
use serde::Serialize;

fn swings(columns_m: Vec<Vec<f32>>, coverage: &Coverage, sampling: &Sampling) -> Swings {
    Swings { first_yr: sampling.months_yr()[0], columns_m, of_cells: coverage.of_cells.clone() }
}

/// The air's trend at each of its points, and the swings about it.
fn changes(air: &Air, sampling: &Sampling) -> Result<(Vec<FirnChange>, Vec<Vec<f32>>)> {
    let (times_yr, all_m) = air.series_m(sampling.span_yr)?;
    let mut found = (Vec::new(), Vec::new());
    for air_m in all_m.columns() {
        let series: Vec<(f64, f64)> = times_yr.iter().copied().zip(air_m.iter().copied()).collect();
        let (rate, sigma) = sampling.trend(&series);
        found.extend([(FirnChange::of_air(rate, sigma), sampling.swings(&series))]);
    }
    Ok(found)
}

/// `trend` is that of a column's air.
fn plots(
    coverage: &Coverage,
    trend: impl Fn(usize) -> f64,
    region: &Region,
    dem: Option<&Kept<Dem>>,
) -> Vec<Plot> {
    let plot = |(position, centre_m): (usize, [f64; 2])| Plot {
        column: coverage.of_cells[position],
        centre_m,
        height_m: dem.map_or(f64::NAN, |dem| dem.cells_m[position]),
        area_m2: region.areas_m2[position],
        trend: trend(coverage.of_cells[position]),
    };
    region.centres_m().into_iter().enumerate().map(plot).collect()
}

/// Among the cells that are `chosen`, by their places.
fn smoothing(plots: &[Plot], region: &Region, chosen: impl Fn(usize) -> bool) -> Smoothing {
    let positions = (0..plots.len()).filter(|&position| chosen(position));
    let (cells, plots): (Vec<usize>, Vec<Plot>) =
        positions.map(|position| (region.cells[position], plots[position])).unzip();
    let placed = |share: &Share| Some(Share { cell: cells.binary_search(&share.cell).ok()?, ..*share });
    Smoothing::new(&plots, &region.basins.shares.iter().filter_map(placed).collect::<Vec<_>>())
}

/// Smooths the rates and the density of some cells. Their sigmas stay those of their columns.
fn smooth(smoothing: &Smoothing, mut changes: Vec<&mut FirnChange>) {
    let rates: [fn(&mut FirnChange) -> &mut f64; 4] = [
        |change| &mut change.air_m_per_yr,
        |change| &mut change.ice_m_per_yr,
        |change| &mut change.accumulation_m_per_yr,
        |change| &mut change.accumulation_kg_m2_per_yr,
    ];
    for rate in rates {
        let values = smoothing.apply(changes.iter_mut().map(|change| *rate(change)));
        changes.iter_mut().zip(values).for_each(|(change, value)| *rate(change) = value);
    }
    let densities = || changes.iter().map(|change| change.surface_density_kg_m3);
    let [least_kg_m3, most_kg_m3] = [f64::min, f64::max].map(|pick| densities().fold(f64::NAN, pick));
    let smooth_kg_m3 = smoothing.apply(densities());
    for (change, kg_m3) in changes.iter_mut().zip(smooth_kg_m3) {
        change.surface_density_kg_m3 = kg_m3.max(least_kg_m3).min(most_kg_m3);
    }
}

/// Gives each cell the firn of the columns around it.
#[derive(Serialize)]
pub(crate) struct TakingColumns<'a> {
    pub(crate) settings: &'a FirnSettings,
    pub(crate) climate: &'a Kept<Climate>,
    pub(crate) sampling: &'a Kept<Sampling>,
    pub(crate) columns: &'a Kept<Vec<Modelled>>,
    pub(crate) is_above_line: Option<&'a Kept<Vec<bool>>>,
    pub(crate) region: &'a Kept<Region>,
    pub(crate) dem: Option<&'a Kept<Dem>>,
}

impl TakingColumns<'_> {
    fn zones(&self, plots: &[Plot], smoothing: Option<&Smoothing>) -> Vec<bool> {
        if let Some(given) = self.is_above_line {
            return given.to_vec();
        }
        let mut balances: Vec<f64> =
            plots.iter().map(|plot| self.columns[plot.column].balance_kg_m2_per_yr).collect();
        // Where the line bounds the correction, moving it would change the totals.
        if let Some(smoothing) = smoothing.filter(|_| self.settings.model == Model::Transient) {
            balances = smoothing.apply(balances.into_iter());
        }
        balances.into_iter().map(|kg_m2_per_yr| kg_m2_per_yr > 0.0).collect()
    }

    fn changes(&self, plots: &[Plot], of_all: Option<&Smoothing>, is_above_line: &[bool]) -> Vec<FirnChange> {
        let has_firn = |position: usize| is_above_line[position] || self.settings.model == Model::Transient;
        let change = |(position, plot): (usize, &Plot)| {
            let of_column = self.columns[plot.column].change;
            if has_firn(position) { of_column } else { of_column.on_bare_ice() }
        };
        let mut changes: Vec<FirnChange> = plots.iter().enumerate().map(change).collect();
        let with_firn: Vec<_> =
            changes.iter_mut().enumerate().filter(|entry| has_firn(entry.0)).map(|entry| entry.1).collect();
        match of_all {
            Some(of_all) if with_firn.len() == plots.len() => smooth(of_all, with_firn),
            Some(_) => smooth(&smoothing(plots, self.region, has_firn), with_firn),
            None => {}
        }
        changes
    }
}

impl Step for TakingColumns<'_> {
    const NAME: &'static str = "firn";
    type Output = Firn;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let Self { settings, climate, sampling, columns, region, dem, .. } = *self;
        let plan = Plan::new(settings, climate.timeline, Sampling::clone(sampling))?;
        let warnings = &mut log.warnings;
        let plots = plots(&climate.coverage, |column| columns[column].change.air_m_per_yr, region, dem);
        let smoothing = settings.smooth.then(|| smoothing(&plots, region, |_| true));
        let is_above_line = self.zones(&plots, smoothing.as_ref());
        let changes = self.changes(&plots, smoothing.as_ref(), &is_above_line);
        warn_of_columns(columns.iter().map(|column| (column.is_guarded, column.is_settled)), warnings);
        if let Some([first, last]) = plan.reference_years() {
            warnings.extend((f64::from(last) + 1.0 > sampling.span_yr[0]).then(|| {
                format!("the firn is taken to be steady from {first} to {last}, which overlaps the period; see `stages.firn.reference_years`")
            }));
            warnings.extend((climate.timeline.step_yr > 0.5).then(|| {
                "the climate has no seasons, so the firn compacts too slowly and melts in the cold".to_owned()
            }));
        }
        let history = FirnHistory {
            reference_years: plan.reference_years(),
            swings: swings(
                columns.iter().map(|column| column.swings_m.clone()).collect(),
                &climate.coverage,
                sampling,
            ),
            surplus: swings(
                columns.iter().map(|column| column.surplus_m.clone()).collect(),
                &climate.coverage,
                sampling,
            ),
            weather: weather(climate, columns, settings, sampling),
            smoothing,
            ..FirnHistory::default()
        };
        Ok(Firn { changes, is_above_line: Some(is_above_line), history })
    }
}

/// Gives each cell the trend of the air that was given around it.
#[derive(Serialize)]
pub(crate) struct TakingAir<'a> {
    pub(crate) air: &'a Kept<Air>,
    pub(crate) sampling: &'a Kept<Sampling>,
    pub(crate) at_shot_times: bool,
    pub(crate) is_smooth: bool,
    pub(crate) region: &'a Kept<Region>,
    pub(crate) dem: Option<&'a Kept<Dem>>,
}

impl Step for TakingAir<'_> {
    const NAME: &'static str = "firn";
    type Output = Firn;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        log.progress.start("firn", 1);
        let sampling = if self.at_shot_times {
            Sampling::clone(self.sampling)
        } else {
            Sampling::even(self.sampling.span_yr)
        };
        let coverage = &self.air.coverage;
        let (of_points, swings_m) = changes(self.air, &sampling)?;
        let mut changes: Vec<FirnChange> = coverage.of_cells.iter().map(|&point| of_points[point]).collect();
        let plots = plots(coverage, |point| of_points[point].air_m_per_yr, self.region, self.dem);
        let smoothing = self.is_smooth.then(|| smoothing(&plots, self.region, |_| true));
        if let Some(smoothing) = &smoothing {
            smooth(smoothing, changes.iter_mut().collect());
        }
        let history = FirnHistory {
            swings: swings(swings_m, coverage, &sampling),
            smoothing,
            ..FirnHistory::default()
        };
        Ok(Firn { changes, is_above_line: None, history })
    }
}
