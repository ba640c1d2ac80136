//! The order of the stages, and what each hands to the next.

use crate::Stage;
use crate::findings::{Findings, Solution};
use crate::finished::Finished;
use crate::inputs::Inputs;
use crate::stages::grid::Gridded;
use crate::stages::tiles::{Fitted, Tiling};
use crate::stages::{self, Context};
use icemass_core::{Rates, Result};
use icemass_corrections::BiasSettings;
use icemass_firn::Epochs;
use icemass_mass::{Balance, Cell, Resampled};
use std::collections::BTreeSet;

/// The memory that gridding and writing take for each rate, each ice cell and each cell of the whole grid, as measured.
const RATE_BYTES: f64 = 200.0;
const ICE_CELL_BYTES: f64 = 1500.0;
const GRID_CELL_BYTES: f64 = 500.0;

struct Sequence<'a> {
    run: &'a Context<'a>,
    /// The trend that the `bias` stage took out; NaN without it.
    bias_m_per_yr: f64,
    epochs: Option<Epochs>,
    findings: Findings,
    warnings: &'a mut Vec<String>,
}

fn fit_all(run: &Context<'_>, inputs: &Inputs, warnings: &mut Vec<String>) -> Result<Fitted> {
    let tiling = Tiling::new(run.product, run.until);
    tiling.fit(run, &tiling.tiles(&inputs.region), &inputs.region, inputs.dem.as_ref(), warnings)
}

/// The times that the rates stand for, if they are known.
pub(crate) fn epochs(run: &Context<'_>, inputs: &Inputs) -> Result<Option<Epochs>> {
    match run.product.inputs.altimetry.is_empty() {
        true => Ok(run.product.span_yr()?.map(Epochs::even)),
        false => {
            fit_all(run, inputs, &mut Vec::new()).map(|fitted| Some(stages::ingest::epochs(&fitted.census)))
        }
    }
}

pub(crate) fn compute(run: &Context<'_>, mut inputs: Inputs, warnings: &mut Vec<String>) -> Result<Finished> {
    let mut sequence =
        Sequence { run, bias_m_per_yr: f64::NAN, epochs: None, findings: Findings::default(), warnings };
    let mut given = inputs.rate_grid.take().filter(|_| Stage::Grid <= run.until);
    let mut solutions = match run.product.inputs.altimetry.is_empty() {
        true => vec![sequence.adopt_rates(&mut inputs, given.as_mut())?],
        false => sequence.fit_rates(&inputs)?,
    };
    admit_gridding(run, &solutions, &inputs)?;
    let cells = sequence.cells(&inputs)?;
    for (index, solution) in solutions.iter_mut().enumerate() {
        let warnings = sequence.solve(solution, given.take(), cells.clone(), &inputs)?;
        let prefix = if index == 0 { String::new() } else { format!("{}: ", solution.name()) };
        sequence.warnings.extend(warnings.into_iter().map(|warning| format!("{prefix}{warning}")));
    }
    sequence.follow_through_time(solutions.first().and_then(|main| main.rates.as_ref()), &inputs)?;
    Ok(Finished { region: inputs.region, findings: Findings { solutions, ..sequence.findings } })
}

/// The stages after the fitting hold all the rates and cells at once.
fn admit_gridding(run: &Context<'_>, solutions: &[Solution], inputs: &Inputs) -> Result<()> {
    let (stages, region) = (&run.product.stages, &inputs.region);
    let rates = solutions
        .iter()
        .filter_map(|solution| Some(solution.rates.as_ref()?.points.len()))
        .max()
        .unwrap_or(0);
    let per_resample = if stages.grid.on().is_some_and(|settings| settings.is_local()) { 12.0 } else { 2.0 };
    let resamples = run.due(Stage::Bootstrap, &stages.bootstrap).map_or(0, |settings| settings.resamples);
    let per_method = region.cells.len() as f64 * (ICE_CELL_BYTES + per_resample * resamples as f64);
    let of_grid = if Stage::Grid <= run.until {
        per_method * solutions.len() as f64 + GRID_CELL_BYTES * region.grid.cells() as f64
    } else {
        0.0
    };
    run.memory().admit(
        RATE_BYTES * rates as f64 + of_grid,
        &format!("gridding {rates} rates"),
        "take larger cells, longer segments or fewer resamples",
    )
}

impl Sequence<'_> {
    /// The stages that work on shots.
    fn fit_rates(&mut self, inputs: &Inputs) -> Result<Vec<Solution>> {
        let mut fitted = fit_all(self.run, inputs, self.warnings)?;
        stages::ingest::warn_of_drops(&fitted.culling, self.warnings);
        if let Some(settings) = self.run.due(Stage::Bias, &self.run.product.stages.bias) {
            let (trend_m_per_yr, warnings) =
                settings.bias()?.trend_m_per_yr(&fitted.census, &fitted.releases);
            self.bias_m_per_yr = trend_m_per_yr;
            self.warnings.extend(warnings);
        }
        self.epochs = Some(stages::ingest::epochs(&fitted.census));
        let fits = std::mem::take(&mut fitted.fits).into_iter().enumerate();
        let solutions = fits
            .map(|(index, fit)| {
                stages::dhdt::solution(fit, index == 0, &fitted, &inputs.region, self.warnings)
            })
            .collect();
        (self.findings.is_simulated, self.findings.files_skipped) =
            (fitted.is_simulated, fitted.files_skipped);
        self.findings.culling = Some(fitted.culling);
        solutions
    }

    /// Starts from rates that were fitted elsewhere.
    fn adopt_rates(&mut self, inputs: &mut Inputs, gridded: Option<&mut Gridded>) -> Result<Solution> {
        let (run, mut rates) = (self.run, inputs.rates.take());
        self.epochs = epochs(run, inputs)?;
        self.findings.is_from_map = gridded.is_some();
        if let Some(bias) =
            run.due(Stage::Bias, &run.product.stages.bias).map(BiasSettings::bias).transpose()?
        {
            self.bias_m_per_yr = bias.of_rates_m_per_yr()?;
            let at_points =
                rates.iter_mut().flat_map(|rates| &mut rates.points).map(|rate| &mut rate.dhdt_m_per_yr);
            at_points
                .chain(gridded.into_iter().flat_map(|gridded| &mut gridded.dhdt_m_per_yr))
                .for_each(|rate| *rate -= self.bias_m_per_yr);
            self.warnings.extend(bias.release_warning(&BTreeSet::new()));
        }
        let unnamed = rates
            .iter()
            .flat_map(|rates| rates.points.iter().filter(|rate| rates.tracks[rate.track as usize].is_empty()))
            .count();
        if unnamed > 0 && run.due(Stage::Bootstrap, &run.product.stages.bootstrap).is_some() {
            self.warnings.push(format!("{unnamed} rates have no track and are resampled singly; if they share errors, the sigmas are too small"));
        }
        Ok(Solution { rates, ..Solution::default() })
    }

    /// The ice cells, with all that does not depend on their rates.
    fn cells(&mut self, inputs: &Inputs) -> Result<Vec<Cell>> {
        let (run, gia_m_per_yr) =
            (self.run, inputs.gia_m_per_yr.as_ref().filter(|_| Stage::Gia <= self.run.until));
        let cell = |(position, &index): (usize, &usize)| {
            let mut cell = Cell::new(index);
            cell.bias_m_per_yr = self.bias_m_per_yr;
            cell.elevation_m = inputs.dem.as_ref().map_or(f64::NAN, |dem| dem.cells_m[position]);
            cell.is_above_line = inputs.is_above_line.as_ref().map(|is_above| is_above[position]);
            (cell.gia_m_per_yr, cell.gia_sigma_m_per_yr) =
                gia_m_per_yr.map_or((f64::NAN, f64::NAN), |uplift| uplift[position]);
            cell
        };
        let mut cells: Vec<Cell> = inputs.region.cells.iter().enumerate().map(cell).collect();
        self.findings.span_yr = self.epochs.as_ref().map(|epochs| epochs.span_yr);
        if let Some(((settings, firn), epochs)) =
            run.due(Stage::Firn, &run.product.stages.firn).zip(inputs.firn.as_ref()).zip(self.epochs.as_ref())
        {
            self.findings.firn = firn.run(run, &mut cells, settings, epochs, self.warnings)?;
            self.findings.has_constructed_climate = firn.is_constructed();
        }
        if let Some(mass) = run.due(Stage::Mass, &run.product.stages.mass) {
            stages::totals::warn_of_densities(mass, &cells, self.warnings);
            self.warnings.extend(run.product.gaps_in_budget());
        }
        Ok(cells)
    }

    /// The stages that follow from one set of rates, or from a grid that was `given`. Returns their warnings.
    fn solve(
        &self,
        solution: &mut Solution,
        given: Option<Gridded>,
        mut cells: Vec<Cell>,
        inputs: &Inputs,
    ) -> Result<Vec<String>> {
        let (run @ &Context { store, keys, progress, .. }, settings, name) =
            (self.run, &self.run.product.stages, solution.name());
        let gridding = run.due(Stage::Grid, &settings.grid).zip(solution.rates.as_ref());
        let grid = |(settings, rates): (_, &Rates)| {
            let mut warnings = Vec::new();
            stages::grid::run(rates, settings, inputs, progress, &mut warnings)
                .map(|gridded| (gridded, warnings))
        };
        let found =
            gridding.map(|gridding| store.reuse(&keys.grid.part(name), || grid(gridding))).transpose()?;
        let Some((gridded, mut warnings)) = found.or(given.map(|gridded| (gridded, Vec::new()))) else {
            return Ok(Vec::new());
        };
        for (position, cell) in cells.iter_mut().enumerate() {
            (cell.dhdt_m_per_yr, cell.sigma_m_per_yr) =
                (gridded.dhdt_m_per_yr[position], gridded.sigma_m_per_yr[position]);
            cell.observed = gridded.observed(position);
        }
        if let Some((elastic, solid)) = run.due(Stage::Elastic, &settings.elastic).zip(inputs.solid.as_ref())
        {
            let (uplift_m_per_yr, sea_level): (Vec<f64>, _) =
                store.reuse(&keys.elastic.part(name), || {
                    progress.start("elastic", 1);
                    let mass = settings.mass.on().cloned().unwrap_or_default();
                    Ok(stages::elastic::run(
                        &cells,
                        &solid.under(&inputs.region, elastic)?,
                        &mass,
                        &inputs.region,
                    ))
                })?;
            cells.iter_mut().zip(uplift_m_per_yr).for_each(|(cell, uplift)| cell.elastic_m_per_yr = uplift);
            solution.sea_level = sea_level;
        }
        let mut balance = Balance::new(inputs.region.grid, cells);
        (balance.firn_errors_m_per_yr, balance.weather) =
            (self.findings.firn.errors_m_per_yr.clone(), self.findings.firn.weather.clone());
        balance.details.clone_from(&gridded.details);
        balance.mass = run.due(Stage::Mass, &settings.mass).cloned();
        if let Some((bootstrap, gridding)) = run.due(Stage::Bootstrap, &settings.bootstrap).zip(gridding) {
            let (drawn, own): ((Vec<Resampled>, Vec<Resampled>), Vec<String>) =
                store.reuse(&keys.bootstrap.part(name), || {
                    // The store keeps a grid, but not the systems behind it.
                    let (again, mut own) =
                        (gridded.source.is_none().then(|| grid(gridding)).transpose()?, Vec::new());
                    Ok((
                        stages::bootstrap::run(
                            again.as_ref().map_or(&gridded, |again| &again.0),
                            bootstrap,
                            progress,
                            &mut own,
                        )?,
                        own,
                    ))
                })?;
            (balance.resampled, balance.measured) = drawn;
            warnings.extend(own);
        }
        (solution.gridding, solution.balance) = (gridded.choices, Some(balance));
        Ok(warnings)
    }

    /// The `series` stage. The series themselves follow from the totals, and are made with the products.
    fn follow_through_time(&mut self, rates: Option<&Rates>, inputs: &Inputs) -> Result<()> {
        let run = self.run;
        self.findings.series = run.due(Stage::Series, &run.product.stages.series).cloned();
        if let Some((rates, climate)) =
            rates.zip(inputs.climate.as_ref()).filter(|_| self.findings.series.is_some())
        {
            let (amplitudes, warnings): (_, Vec<String>) = run.store.reuse(&run.keys.amplitudes, || {
                let mut warnings = Vec::new();
                Ok((
                    stages::amplitudes::run(rates, climate, &inputs.region, run.progress, &mut warnings)?,
                    warnings,
                ))
            })?;
            self.warnings.extend(warnings);
            self.findings.amplitudes = amplitudes;
            self.findings.has_constructed_climate |= climate.is_constructed;
        }
        Ok(())
    }
}
