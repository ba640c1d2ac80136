//! The order of the stages, and what each hands to the next.

use crate::config::Product;
use crate::findings::{Findings, Solution};
use crate::inputs::{Dem, Inputs};
use crate::region::Region;
use crate::stages::grid::Gridded;
use crate::{Config, Stage, Summary, products, stages};
use icemass_core::{Error, Progress, Rates, Result, Switch};
use icemass_corrections::BiasSettings;
use icemass_geoio::write::Staging;
use std::collections::BTreeSet;

/// How to carry out a run. It uses the current `rayon` thread pool.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The last stage to run.
    pub until: Option<Stage>,
    /// Who hears of the progress.
    pub progress: &'a dyn Progress,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { until: None, progress: &() }
    }
}

/// Opens every input and computes nothing. Returns the warnings so far.
pub fn check(config: &Config) -> Result<Vec<String>> {
    let (product, mut warnings) = (&config.product, Vec::new());
    let mut check = || {
        require_stages(product, Stage::Report)?;
        Inputs::open(product, &mut warnings)?;
        let settings = product.stages.ingest.on().cloned().unwrap_or_default();
        product.inputs.altimetry.iter().try_for_each(|source| icemass_ingest::check(source, &settings))
    };
    check().map_err(|error| error.in_file(&config.path))?;
    Ok(warnings)
}

/// Makes a product, and writes it to the config's output folder.
pub fn run(config: &Config, options: &Options<'_>) -> Result<Summary> {
    let until = options.until.unwrap_or(Stage::Report);
    let mut run = Run {
        product: &config.product,
        until,
        progress: options.progress,
        findings: Findings::default(),
        warnings: Vec::new(),
    };
    let mut carry_out = || {
        require_stages(run.product, until)?;
        let inputs = Inputs::open(run.product, &mut run.warnings)?;
        let staging = Staging::new(config.output(), "run")?;
        let region = run.compute(inputs)?;
        options.progress.start("write", 1);
        products::publish(config, &region, &run.findings, std::mem::take(&mut run.warnings), staging)
    };
    carry_out().map_err(|error| error.in_file(&config.path))
}

/// Refuses a run in which a stage that is off would have fed one that is on.
fn require_stages(product: &Product, until: Stage) -> Result<()> {
    let (inputs, stages) = (&product.inputs, &product.stages);
    let chain = [
        (Stage::Ingest, stages.ingest.on().is_some() || inputs.altimetry.is_empty()),
        (Stage::Dhdt, stages.dhdt.on().is_some() || inputs.altimetry.is_empty()),
        (Stage::Grid, stages.grid.on().is_some() || inputs.rate_grid.is_some()),
    ];
    match chain.into_iter().find(|&(stage, is_met)| !is_met && stage <= until) {
        Some((stage, _)) => Err(Error::input(
            format!("the `{}` stage is off, but the stages after it need its result", stage.key()),
            format!("Set `stages.{}: {{}}`, or stop early with `--until`", stage.key()),
        )),
        None => Ok(()),
    }
}

struct Run<'a> {
    product: &'a Product,
    until: Stage,
    progress: &'a dyn Progress,
    findings: Findings,
    warnings: Vec<String>,
}

impl<'a> Run<'a> {
    /// A stage's settings, if it is on and the run goes that far.
    fn due<T>(&self, stage: Stage, settings: &'a Switch<T>) -> Option<&'a T> {
        settings.on().filter(|_| stage <= self.until)
    }

    fn compute(&mut self, inputs: Inputs) -> Result<Region> {
        let Inputs { region, rates, rate_grid, dem, gia_m_per_yr } = inputs;
        self.findings.gia_m_per_yr = gia_m_per_yr.filter(|_| Stage::Gia <= self.until);
        let solutions = match self.product.inputs.altimetry.is_empty() {
            true => vec![self.adopt_rates(rates, rate_grid.filter(|_| Stage::Grid <= self.until))?],
            false => self.fit_rates(dem.as_ref(), &region)?,
        };
        for (index, mut solution) in solutions.into_iter().enumerate() {
            let mut warnings = Vec::new();
            self.solve(&mut solution, dem.as_ref(), &region, &mut warnings)?;
            if index == 0 {
                self.warnings.append(&mut warnings);
                self.findings.main = solution;
            } else {
                self.warnings
                    .extend(warnings.into_iter().map(|warning| format!("{}: {warning}", solution.name())));
                self.findings.compared.push(solution);
            }
        }
        self.findings.elevation_m = dem.map(|dem| dem.cells_m);
        Ok(region)
    }

    /// The stages that follow from one set of rates.
    fn solve(
        &self,
        solution: &mut Solution,
        dem: Option<&Dem>,
        region: &Region,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let (settings, gia_m_per_yr) = (&self.product.stages, self.findings.gia_m_per_yr.as_deref());
        if let Some((settings, rates)) = self.due(Stage::Grid, &settings.grid).zip(solution.rates.as_ref()) {
            solution.gridded =
                Some(stages::grid::run(rates, settings, dem, region, self.progress, warnings)?);
        }
        let Some(gridded) = &solution.gridded else { return Ok(()) };
        let mass = self.due(Stage::Mass, &settings.mass);
        let dmdt = |cell: usize, rate: f64| {
            mass.map_or(f64::NAN, |mass| {
                mass.mass_rate_kg_m2_per_yr(rate, gia_m_per_yr.map_or(0.0, |uplift| uplift[cell]))
            })
        };
        solution.dmdt_kg_m2_per_yr = mass
            .map(|_| region.spread(region.cells.iter().map(|&cell| dmdt(cell, gridded.dhdt_m_per_yr[cell]))));
        solution.density_kg_m3 = mass.map(|mass| region.spread(std::iter::repeat(mass.density_kg_m3)));
        let resamples = self
            .due(Stage::Bootstrap, &settings.bootstrap)
            .map(|settings| stages::bootstrap::run(gridded, dmdt, settings, region, self.progress, warnings));
        let resamples = resamples.transpose()?.flatten().unwrap_or_default();
        solution.totals = stages::totals::run(solution, gia_m_per_yr, region, warnings)
            .map(|totals| totals.with_resamples(resamples));
        Ok(())
    }

    /// The stages that work on shots, which are freed when they end.
    fn fit_rates(&mut self, dem: Option<&Dem>, region: &Region) -> Result<Vec<Solution>> {
        let settings = &self.product.stages;
        let Some(culling) = settings.ingest.on() else { return Ok(Vec::new()) };
        let mut ingested =
            stages::ingest::run(self.product, culling, region, self.progress, &mut self.warnings)?;
        if let Some(settings) = self.due(Stage::Bias, &settings.bias) {
            self.warnings.extend(settings.bias()?.remove_from(&mut ingested.shots, &ingested.releases));
        }
        (self.findings.culling, self.findings.is_simulated) = (Some(ingested.culling), ingested.is_simulated);
        let Some(settings) = self.due(Stage::Dhdt, &settings.dhdt) else { return Ok(Vec::new()) };
        let fit = |method| {
            stages::dhdt::run(
                &ingested.shots,
                method,
                settings,
                dem,
                region,
                self.progress,
                &mut self.warnings,
            )
        };
        settings.methods().into_iter().map(fit).collect()
    }

    /// Starts from rates that were fitted elsewhere.
    fn adopt_rates(&mut self, mut rates: Option<Rates>, mut gridded: Option<Gridded>) -> Result<Solution> {
        if let Some(bias) =
            self.due(Stage::Bias, &self.product.stages.bias).map(BiasSettings::bias).transpose()?
        {
            let trend_m_per_yr = bias.of_rates_m_per_yr()?;
            let at_points =
                rates.iter_mut().flat_map(|rates| &mut rates.points).map(|rate| &mut rate.dhdt_m_per_yr);
            at_points
                .chain(gridded.iter_mut().flat_map(|gridded| &mut gridded.dhdt_m_per_yr))
                .for_each(|rate| *rate -= trend_m_per_yr);
            self.warnings.extend(bias.release_warning(&BTreeSet::new()));
        }
        let unnamed = rates
            .iter()
            .flat_map(|rates| rates.points.iter().filter(|rate| rates.tracks[rate.track as usize].is_empty()))
            .count();
        if unnamed > 0 && self.due(Stage::Bootstrap, &self.product.stages.bootstrap).is_some() {
            self.warnings.push(format!("{unnamed} rates have no track and are resampled singly; if they share errors, the sigmas are too small"));
        }
        Ok(Solution { rates, gridded, ..Solution::default() })
    }
}
