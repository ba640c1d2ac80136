//! The order of the stages, and what each hands to the next.

use crate::config::Product;
use crate::inputs::Inputs;
use crate::region::Region;
use crate::stages::grid::Gridded;
use crate::{Config, Stage, Summary, products, stages};
use icemass_core::{Error, Progress, Rates, Result, Switch};
use icemass_corrections::BiasSettings;
use icemass_dhdt::Tally;
use icemass_geoio::write::Staging;
use icemass_ingest::Culling;
use icemass_mass::Totals;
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

/// What the stages have found. Fields have a value for every cell of the grid.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) is_simulated: bool,
    pub(crate) culling: Option<Culling>,
    pub(crate) tally: Option<Tally>,
    pub(crate) rates: Option<Rates>,
    pub(crate) gridded: Option<Gridded>,
    pub(crate) elevation_m: Option<Vec<f64>>,
    pub(crate) gia_m_per_yr: Option<Vec<f64>>,
    pub(crate) density_kg_m3: Option<Vec<f64>>,
    pub(crate) dmdt_kg_m2_per_yr: Option<Vec<f64>>,
    pub(crate) totals: Option<Totals>,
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
        let Inputs { region, rates, rate_grid, elevation_m, gia_m_per_yr } = inputs;
        let settings = &self.product.stages;
        self.findings.elevation_m = elevation_m;
        if self.product.inputs.altimetry.is_empty() {
            self.adopt_rates(rates, rate_grid.filter(|_| Stage::Grid <= self.until))?;
        } else {
            self.fit_rates(&region)?;
        }
        if let Some((settings, rates)) =
            self.due(Stage::Grid, &settings.grid).zip(self.findings.rates.as_ref())
        {
            self.findings.gridded =
                Some(stages::grid::run(rates, settings, &region, self.progress, &mut self.warnings)?);
        }
        self.findings.gia_m_per_yr = gia_m_per_yr.filter(|_| Stage::Gia <= self.until);
        if let Some((settings, gridded)) =
            self.due(Stage::Mass, &settings.mass).zip(self.findings.gridded.as_ref())
        {
            let uplift_m_per_yr =
                |cell: usize| self.findings.gia_m_per_yr.as_ref().map_or(0.0, |uplift| uplift[cell]);
            let rate = |&cell: &usize| {
                settings.mass_rate_kg_m2_per_yr(gridded.dhdt_m_per_yr[cell], uplift_m_per_yr(cell))
            };
            self.findings.dmdt_kg_m2_per_yr = Some(region.spread(region.cells.iter().map(rate)));
            self.findings.density_kg_m3 = Some(region.spread(std::iter::repeat(settings.density_kg_m3)));
        }
        self.findings.totals = stages::totals::run(&self.findings, &region, &mut self.warnings);
        Ok(region)
    }

    /// The stages that work on shots, which are freed when they end.
    fn fit_rates(&mut self, region: &Region) -> Result<()> {
        let settings = &self.product.stages;
        let Some(culling) = settings.ingest.on() else { return Ok(()) };
        let mut ingested =
            stages::ingest::run(self.product, culling, region, self.progress, &mut self.warnings)?;
        if let Some(settings) = self.due(Stage::Bias, &settings.bias) {
            self.warnings.extend(settings.bias()?.remove_from(&mut ingested.shots, &ingested.releases));
        }
        if let Some(settings) = self.due(Stage::Dhdt, &settings.dhdt) {
            let (rates, tally) =
                stages::dhdt::run(&ingested.shots, settings, region, self.progress, &mut self.warnings)?;
            (self.findings.rates, self.findings.tally) = (Some(rates), Some(tally));
        }
        (self.findings.culling, self.findings.is_simulated) = (Some(ingested.culling), ingested.is_simulated);
        Ok(())
    }

    /// Starts from rates that were fitted elsewhere.
    fn adopt_rates(&mut self, mut rates: Option<Rates>, mut gridded: Option<Gridded>) -> Result<()> {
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
        (self.findings.rates, self.findings.gridded) = (rates, gridded);
        Ok(())
    }
}
