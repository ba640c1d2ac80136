//! The order of the stages, and what each hands to the next.

use crate::config::Product;
use crate::findings::{Findings, Solution};
use crate::finished::Finished;
use crate::inputs::{Dem, Inputs};
use crate::products::Origin;
use crate::region::Region;
use crate::stages::grid::Gridded;
use crate::{Config, Stage, Summary, fingerprint, products, stages};
use icemass_core::{Error, Progress, Rates, Result, Switch};
use icemass_corrections::{BiasSettings, Earth};
use icemass_firn::Epochs;
use icemass_geoio::write::Staging;
use icemass_mass::{Balance, Cell};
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
        bias_m_per_yr: f64::NAN,
        epochs: None,
        findings: Findings::default(),
        warnings: Vec::new(),
    };
    let mut carry_out = || {
        require_stages(run.product, until)?;
        let mut inputs = Inputs::open(run.product, &mut run.warnings)?;
        let staging = Staging::new(config.output(), "run")?;
        let published = std::mem::take(&mut inputs.published);
        let region = run.compute(inputs)?;
        options.progress.start("write", 1);
        let report = run.due(Stage::Report, &config.product.stages.report);
        let origin = Origin {
            config,
            fingerprints: &fingerprint::of_inputs(&config.product.inputs)?,
            report,
            published,
        };
        products::publish(
            &origin,
            &Finished { region, findings: std::mem::take(&mut run.findings) },
            std::mem::take(&mut run.warnings),
            staging,
        )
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
    /// The trend that the `bias` stage took out; NaN without it.
    bias_m_per_yr: f64,
    epochs: Option<Epochs>,
    findings: Findings,
    warnings: Vec<String>,
}

impl<'a> Run<'a> {
    /// A stage's settings, if it is on and the run goes that far.
    fn due<T>(&self, stage: Stage, settings: &'a Switch<T>) -> Option<&'a T> {
        settings.on().filter(|_| stage <= self.until)
    }

    fn compute(&mut self, mut inputs: Inputs) -> Result<Region> {
        let mut given = inputs.rate_grid.take().filter(|_| Stage::Grid <= self.until);
        let mut solutions = match self.product.inputs.altimetry.is_empty() {
            true => vec![self.adopt_rates(inputs.rates.take(), given.as_mut())?],
            false => self.fit_rates(inputs.dem.as_ref(), &inputs.region)?,
        };
        let cells = self.cells(&inputs)?;
        let elastic = self.due(Stage::Elastic, &self.product.stages.elastic).zip(inputs.solid.as_ref());
        let earth = elastic.map(|(settings, solid)| solid.under(&inputs.region, settings)).transpose()?;
        for (index, solution) in solutions.iter_mut().enumerate() {
            let mut warnings = Vec::new();
            let gridded = match self.due(Stage::Grid, &self.product.stages.grid).zip(solution.rates.as_ref())
            {
                Some((settings, rates)) => {
                    Some(stages::grid::run(rates, settings, &inputs, self.progress, &mut warnings)?)
                }
                None => given.take(),
            };
            if let Some(gridded) = gridded {
                self.solve(solution, &gridded, cells.clone(), earth.as_ref(), &inputs.region, &mut warnings)?;
            }
            let prefix = if index == 0 { String::new() } else { format!("{}: ", solution.name()) };
            self.warnings.extend(warnings.into_iter().map(|warning| format!("{prefix}{warning}")));
        }
        self.findings.series = self.due(Stage::Series, &self.product.stages.series).cloned();
        if let Some((rates, climate)) = solutions
            .first()
            .and_then(|main| main.rates.as_ref())
            .zip(inputs.climate.as_ref())
            .filter(|_| self.findings.series.is_some())
        {
            self.findings.amplitudes =
                stages::amplitudes::run(rates, climate, &inputs.region, self.progress, &mut self.warnings)?;
            self.findings.has_constructed_climate |= climate.is_constructed;
        }
        self.findings.solutions = solutions;
        drop(earth);
        Ok(inputs.region)
    }

    /// The ice cells, with all that does not depend on their rates.
    fn cells(&mut self, inputs: &Inputs) -> Result<Vec<Cell>> {
        let gia_m_per_yr = inputs.gia_m_per_yr.as_ref().filter(|_| Stage::Gia <= self.until);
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
        if let Some(((settings, firn), epochs)) = self
            .due(Stage::Firn, &self.product.stages.firn)
            .zip(inputs.firn.as_ref())
            .zip(self.epochs.as_ref())
        {
            let wants_errors = self.product.has_budget() && Stage::Mass <= self.until;
            self.findings.firn =
                firn.run(&mut cells, settings, epochs, wants_errors, self.progress, &mut self.warnings)?;
            self.findings.has_constructed_climate = firn.is_constructed();
        }
        if let Some(mass) = self.due(Stage::Mass, &self.product.stages.mass) {
            stages::totals::warn_of_densities(mass, &cells, &mut self.warnings);
            self.warnings.extend(self.product.gaps_in_budget());
        }
        Ok(cells)
    }

    /// The stages that follow from one grid of rates.
    fn solve(
        &self,
        solution: &mut Solution,
        gridded: &Gridded,
        mut cells: Vec<Cell>,
        earth: Option<&Earth<'_>>,
        region: &Region,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let settings = &self.product.stages;
        for (position, cell) in cells.iter_mut().enumerate() {
            (cell.dhdt_m_per_yr, cell.sigma_m_per_yr) =
                (gridded.dhdt_m_per_yr[position], gridded.sigma_m_per_yr[position]);
            cell.observed = gridded.observed(position);
        }
        if let Some(earth) = earth {
            self.progress.start("elastic", 1);
            solution.sea_level = stages::elastic::run(
                &mut cells,
                earth,
                &settings.mass.on().cloned().unwrap_or_default(),
                region,
            );
        }
        let mut balance = Balance::new(region.grid, cells);
        (balance.firn_errors_m_per_yr, balance.weather) =
            (self.findings.firn.errors_m_per_yr.clone(), self.findings.firn.weather.clone());
        balance.mass = self.due(Stage::Mass, &settings.mass).cloned();
        if let Some(settings) = self.due(Stage::Bootstrap, &settings.bootstrap) {
            (balance.resampled, balance.measured) =
                stages::bootstrap::run(gridded, settings, self.progress, warnings)?;
        }
        solution.gridding = gridded.source.as_ref().map(|source| source.gridder.choices().clone());
        solution.balance = Some(balance);
        Ok(())
    }

    /// The stages that work on shots, which are freed when they end.
    fn fit_rates(&mut self, dem: Option<&Dem>, region: &Region) -> Result<Vec<Solution>> {
        let settings = &self.product.stages;
        let Some(culling) = settings.ingest.on() else { return Ok(Vec::new()) };
        let mut ingested =
            stages::ingest::run(self.product, culling, region, self.progress, &mut self.warnings)?;
        if let Some(settings) = self.due(Stage::Bias, &settings.bias) {
            let (trend_m_per_yr, warnings) =
                settings.bias()?.remove_from(&mut ingested.shots, &ingested.releases);
            self.bias_m_per_yr = trend_m_per_yr;
            self.warnings.extend(warnings);
        }
        self.epochs = Some(stages::ingest::epochs(&ingested.shots));
        (self.findings.culling, self.findings.is_simulated) = (Some(ingested.culling), ingested.is_simulated);
        let Some(settings) = self.due(Stage::Dhdt, &settings.dhdt) else { return Ok(Vec::new()) };
        let methods = settings.methods();
        let mut settings = settings.clone();
        let fit = |method| {
            settings.keeps_anomalies = method == methods[0] && self.product.stages.series.on().is_some();
            stages::dhdt::run(
                &ingested.shots,
                method,
                &settings,
                dem,
                region,
                self.progress,
                &mut self.warnings,
            )
        };
        methods.iter().copied().map(fit).collect()
    }

    /// Starts from rates that were fitted elsewhere.
    fn adopt_rates(&mut self, mut rates: Option<Rates>, gridded: Option<&mut Gridded>) -> Result<Solution> {
        self.epochs = self.product.span_yr()?.map(Epochs::even);
        if let Some(bias) =
            self.due(Stage::Bias, &self.product.stages.bias).map(BiasSettings::bias).transpose()?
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
        if unnamed > 0 && self.due(Stage::Bootstrap, &self.product.stages.bootstrap).is_some() {
            self.warnings.push(format!("{unnamed} rates have no track and are resampled singly; if they share errors, the sigmas are too small"));
        }
        Ok(Solution { rates, ..Solution::default() })
    }
}
