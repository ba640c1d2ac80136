//! The order of the stages, and what each hands to the next. Nothing else knows it.

mod start;

use crate::amplitudes::ComparingSeasons;
use crate::bootstrap::Resampling;
use crate::cells::Furnishing;
use crate::context::Context;
use crate::elastic::Rebounding;
use crate::findings::{Findings, Solution};
use crate::firn::{Averaging, Firn, Spreading, TakingAir, TakingColumns};
use crate::gia::Gia;
use crate::grid::{Gridded, Gridding};
use crate::inputs::Inputs;
use crate::outside::Outside;
use crate::record::Recorded;
use crate::record::rebound::rebound;
use crate::run::Run;
use crate::size::{Needs, Size};
use crate::{audit, dhdt, parts, totals};
use icemass_config::Stage;
use icemass_core::time::Slope;
use icemass_core::{Rates, Result};
use icemass_corrections::Verdict;
use icemass_firn::Epochs;
use icemass_mass::{Balance, Cell, mark_gaps};
use icemass_store::{Kept, Log, Step, Store};
use start::{Branch, Start, Starting};

/// Carries out every stage that is due, and reuses what the store has.
pub fn run_chain(context: &Context<'_>, store: &Store, mut inputs: Inputs, log: &mut Log<'_>) -> Result<Run> {
    let (rates, rate_grid) = (inputs.rates.take(), inputs.rate_grid.take());
    let config_of_mass = inputs.config_of_mass.take();
    let context = &Context { config: config_of_mass.as_ref().unwrap_or(context.config), ..*context };
    let chain = Chain { context, store, inputs: &inputs };

    // Shots to rates, by each method or through a record; or rates that were fitted elsewhere.
    let Start { mut findings, mut branches, epochs, bias_m_per_yr } =
        Starting { context, store, inputs: &inputs }.run(rates, rate_grid, log)?;
    chain.admit_gridding(&branches)?;

    // What does not depend on the rates.
    let mut firn = chain.firn(epochs.as_ref(), log)?;
    let recorded = branches.first().and_then(|main| main.solution.record.as_ref());
    if let Some(slope) = chain.slope_of_history(recorded)? {
        firn = firn.map(|firn| firn.changed("firn", slope, Firn::retrend));
    }
    let cells = chain.cells(bias_m_per_yr, firn.as_ref(), log)?;
    findings.span_yr = epochs.map(|epochs| epochs.span_yr);
    findings.has_constructed_climate = firn.is_some() && chain.is_firn_constructed();
    findings.firn = firn.map(|firn| firn.into_value().found).unwrap_or_default();
    findings.gnss = chain.gia().and_then(|gia| gia.verdict.clone());
    if recorded.is_none() {
        (findings.firn.surplus, findings.firn.smoothing) = Default::default();
    }

    // Each method's rates to a grid, and that to mass with its errors.
    for (index, branch) in branches.iter_mut().enumerate() {
        let mut own = Log::new(context.progress);
        if let Some(grid) = chain.grid(branch, &mut own)? {
            chain.weigh(&grid, &cells, &findings, &mut branch.solution, &mut own)?;
            chain.finish_record(branch, &findings)?;
        }
        let prefix = if index == 0 { String::new() } else { format!("{}: ", branch.solution.name()) };
        log.warnings.extend(own.warnings.into_iter().map(|warning| format!("{prefix}{warning}")));
    }

    // The main method's rates through time.
    chain.follow(branches.first().and_then(|main| main.rates.as_ref()), &mut findings, log)?;

    findings.solutions = branches.into_iter().map(Branch::into_solution).collect();
    findings.outside = chain.outside(&findings)?;
    Ok(Run { region: inputs.region.into_value(), findings })
}

type TimesAndWeights = (Vec<f64>, Vec<(usize, f64)>);

struct Chain<'a> {
    context: &'a Context<'a>,
    store: &'a Store,
    inputs: &'a Inputs,
}

impl Chain<'_> {
    /// The stages after the fitting hold all the rates and cells at once.
    fn admit_gridding(&self, branches: &[Branch]) -> Result<()> {
        let rates = branches
            .iter()
            .flat_map(|branch| &branch.rates)
            .map(|rates| rates.points.len())
            .max()
            .unwrap_or(0);
        let recorded = branches.first().and_then(|main| main.solution.record.as_ref());
        let epochs = recorded.map_or(0, |recorded| recorded.record.epochs.times_s.len());
        let region = &self.inputs.region;
        Needs::of(self.context).admit(Size {
            grid: region.grid.cells(),
            ice: region.cells.len(),
            rates,
            methods: branches.len(),
            epochs,
        })
    }

    /// Some times, and their weights in the rate of heights that are known all through the period. The firn's air must take the same.
    fn slope_of_history(&self, recorded: Option<&Recorded>) -> Result<Option<TimesAndWeights>> {
        if let Some(recorded) = recorded {
            return Ok(Some((recorded.record.epochs.times_yr(), recorded.weights(recorded.span_s)?.epochs)));
        }
        let Some(span_yr @ [start_yr, end_yr]) = self.inputs.stack_span_yr() else { return Ok(None) };
        let months = (12.0 * (end_yr - start_yr)).ceil() as u32;
        let times_yr: Vec<f64> = (0..=months).map(|month| start_yr + f64::from(month) / 12.0).collect();
        Ok(Slope::over(span_yr).map(|slope| slope.weights(&times_yr)).map(|weights| (times_yr, weights)))
    }

    /// What the main method's totals leave out. Floating ice has a row for that.
    fn outside(&self, findings: &Findings) -> Result<Option<Outside>> {
        let Inputs { region, map, .. } = self.inputs;
        let Some(balance) =
            findings.main().and_then(|main| main.balance.as_ref()).filter(|_| !region.is_afloat)
        else {
            return Ok(None);
        };
        let config = self.context.config;
        Ok(Some(
            match map.as_ref().filter(|_| config.inputs.basins.is_some() || config.inputs.mask.is_some()) {
                Some(map) => Outside::of_map(balance, map.rate(), region, config.grid.extent())?,
                None => Outside::of_mask(balance, region),
            },
        ))
    }

    /// `firn`, and its errors if the budget needs them.
    fn firn(&self, epochs: Option<&Kept<Epochs>>, log: &mut Log<'_>) -> Result<Option<Kept<Firn>>> {
        let Self { context, store, inputs } = *self;
        let (Some(settings), Some(epochs)) = (context.due(Stage::Firn, &context.config.stages.firn), epochs)
        else {
            return Ok(None);
        };
        let (region, dem, is_above_line) =
            (&inputs.region, inputs.dem.as_ref(), inputs.is_above_line.as_ref());
        let (mut members, mut doubts) = (Vec::new(), None);
        for (weight, air) in &inputs.firn_air {
            let (at_shot_times, is_smooth) = (settings.at_shot_times, settings.smooth);
            members.push((
                *weight,
                TakingAir { air, epochs, at_shot_times, is_smooth, region, dem }.afresh(log)?,
            ));
        }
        let modelled = parts::model(context, store, settings, inputs, epochs, &|_| true)?;
        for ((weight, climate), columns) in inputs.firn_climates().iter().zip(&modelled) {
            let taking = TakingColumns { settings, climate, epochs, columns, is_above_line, region, dem };
            members.push((*weight, taking.afresh(log)?));
            if doubts.is_none() && context.config.has_budget() && Stage::Mass <= context.until {
                doubts = Some(store.run(Spreading { settings, climate, epochs, columns }, log)?);
            }
        }
        let correlation_km = settings.climate_correlation_km;
        Averaging { members: &members, doubts: doubts.as_ref(), correlation_km, region }.afresh(log).map(Some)
    }

    fn is_firn_constructed(&self) -> bool {
        self.inputs.firn_air.iter().any(|(_, air)| air.is_constructed)
            || self.inputs.firn_climates().iter().any(|(_, climate)| climate.is_constructed)
    }

    fn gia(&self) -> Option<&Kept<Gia>> {
        self.inputs.gia.as_ref().filter(|_| Stage::Gia <= self.context.until)
    }

    /// The ice cells with their corrections, `gia` among them.
    fn cells(
        &self,
        bias_m_per_yr: Option<f64>,
        firn: Option<&Kept<Firn>>,
        log: &mut Log<'_>,
    ) -> Result<Kept<Vec<Cell>>> {
        let Self { context, inputs, .. } = *self;
        let furnishing = Furnishing {
            region: &inputs.region,
            bias_m_per_yr,
            sea_m_per_yr: context.config.stages.mass.on().and_then(|mass| mass.lift_m_per_yr()),
            dem: inputs.dem.as_ref(),
            is_above_line: inputs.is_above_line.as_ref(),
            gia: self.gia(),
            firn,
        };
        let cells = furnishing.afresh(log)?;
        if let Some(mass) = context.due(Stage::Mass, &context.config.stages.mass) {
            totals::warn_of_densities(mass, &cells, &mut log.warnings);
            log.warnings.extend(context.config.gaps_in_budget().filter(|_| !inputs.is_of_mass()));
        }
        Ok(cells)
    }

    /// `grid`, unless one was given.
    fn grid(&self, branch: &mut Branch, log: &mut Log<'_>) -> Result<Option<Kept<Gridded>>> {
        let Self { context, store, inputs } = *self;
        let (Some(settings), Some(rates)) =
            (context.due(Stage::Grid, &context.config.stages.grid), &branch.rates)
        else {
            return Ok(branch.rate_grid.take());
        };
        let dem = inputs.dem.as_ref().filter(|_| !settings.drift.is_empty());
        let ice_speed = inputs.ice_speed.as_ref().filter(|_| settings.takes_drift());
        let grid = store.run(Gridding { settings, rates, region: &inputs.region, dem, ice_speed }, log)?;
        let set_aside = branch.solution.tally.as_ref().map_or(&[][..], |tally| &tally.set_aside);
        branch.solution.omissions =
            audit::omissions(rates, set_aside, &grid, &inputs.region, &mut log.warnings);
        Ok(Some(grid))
    }

    /// `elastic`, `mass` and `bootstrap`.
    fn weigh(
        &self,
        grid: &Kept<Gridded>,
        cells: &Kept<Vec<Cell>>,
        findings: &Findings,
        solution: &mut Solution,
        log: &mut Log<'_>,
    ) -> Result<()> {
        let Self { context, store, inputs } = *self;
        let (stages, region, mut own_cells) = (&context.config.stages, &inputs.region, grid.laid_on(cells));
        if let (Some(settings), Some(solid)) = (context.due(Stage::Elastic, &stages.elastic), &inputs.solid) {
            let mass = &stages.mass.on().cloned().unwrap_or_default();
            let (uplift_m_per_yr, sea_level) =
                store.run(Rebounding { settings, mass, cells, grid, solid, region }, log)?.into_value();
            for (cell, uplift) in own_cells.iter_mut().zip(uplift_m_per_yr) {
                cell.elastic_m_per_yr = uplift;
            }
            solution.sea_level = sea_level;
        }
        if let Some((distances_m, radius_m)) = &grid.gaps_m {
            mark_gaps(&region.grid, &mut own_cells, distances_m, *radius_m);
        }
        let mut balance = Balance::new(region.grid, own_cells);
        balance.firn_errors_m_per_yr = findings.firn.errors_m_per_yr.clone();
        balance.weather = findings.firn.weather.clone();
        balance.details = grid.details.clone();
        balance.is_of_mass = inputs.is_of_mass();
        balance.climate_errors = findings.firn.climate_errors.clone();
        balance.mass = context.due(Stage::Mass, &stages.mass).cloned();
        if let Some(Verdict { error, .. }) = &findings.gnss {
            balance.mass =
                balance.mass.map(|mass| mass.with_gia_error(error.sigma_m_per_yr, error.correlation_km));
        }
        if let Some(settings) = context.due(Stage::Bootstrap, &stages.bootstrap) {
            let resamples = store.run(Resampling { settings, grid }, log)?.into_value();
            log.warnings.extend(dhdt::unseen_by_resampling(solution));
            (balance.resampled, balance.measured) = (resamples.rates, resamples.of_measurement);
        }
        (solution.gridding, solution.balance) = (grid.choices.clone(), Some(balance));
        Ok(())
    }

    /// Gives a record's balance its draws, and the record its elastic uplift through time.
    fn finish_record(&self, branch: &mut Branch, findings: &Findings) -> Result<()> {
        let Self { context, inputs, .. } = *self;
        let Solution { record: Some(recorded), balance: Some(balance), .. } = &mut branch.solution else {
            return Ok(());
        };
        balance.resampled = std::mem::take(&mut branch.drawn);
        if let Some((settings, solid)) =
            context.due(Stage::Elastic, &context.config.stages.elastic).zip(inputs.solid.as_ref())
        {
            recorded.rebound = rebound(recorded, balance, &findings.firn, &inputs.region, solid, settings)?;
        }
        Ok(())
    }

    /// `series`. The series themselves follow from the totals, and are made with the products.
    fn follow(&self, rates: Option<&Kept<Rates>>, findings: &mut Findings, log: &mut Log<'_>) -> Result<()> {
        let Self { context, store, inputs } = *self;
        findings.series = context.due(Stage::Series, &context.config.stages.series).cloned();
        let wants_amplitudes = findings.series.as_ref().is_some_and(|series| series.amplitudes);
        if wants_amplitudes && let (Some(rates), Some((_, climate))) = (rates, inputs.climates.first()) {
            findings.amplitudes =
                store.run(ComparingSeasons { rates, climate, region: &inputs.region }, log)?.into_value();
            findings.has_constructed_climate |= climate.is_constructed;
        }
        Ok(())
    }
}
