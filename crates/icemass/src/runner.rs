//! A run from start to end: open, reuse or compute, publish.

use crate::config::Config;
use icemass_config::Stage;
use icemass_core::{Progress, Result};
use icemass_geoio::write::Staging;
use icemass_products::{Origin, Receipt, Summary, published};
use icemass_report::figures::Curve;
use icemass_stages::{Context, Inputs};
use icemass_store::{Fingerprints, Key, Log, Store};

const STORED: [&str; 10] =
    ["ingest", "dhdt", "grid", "sites", "record", "spin_up", "firn", "elastic", "bootstrap", "amplitudes"];

/// How to carry out a run. It uses the current `rayon` thread pool.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
/// # std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
/// use icemass::{Config, Options, Progress, Stage};
///
/// struct Printer;
/// impl Progress for Printer {
///     fn start(&self, task: &str, items: usize) {
///         println!("{task}: {items} to do");
///     }
/// }
///
/// let mut options = Options::default();
/// options.until = Some(Stage::Grid);
/// options.progress = &Printer;
/// let summary = icemass::run(&Config::load("square.yaml", &[])?, &options)?;
/// assert!(summary.volume_km3_per_yr.value.is_some() && summary.mass_gt_per_yr.value.is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The last stage to run.
    pub until: Option<Stage>,
    /// Compute everything, even what an earlier run left in the output folder.
    pub force: bool,
    /// Who hears of the progress.
    pub progress: &'a dyn Progress,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { until: None, force: false, progress: &() }
    }
}

impl Options<'_> {
    pub(crate) fn last_stage(&self) -> Stage {
        self.until.unwrap_or(Stage::Report)
    }

    pub(crate) fn context<'a>(&'a self, config: &'a Config, files: &'a Fingerprints) -> Context<'a> {
        Context { config: &config.0, until: self.last_stage(), files, progress: self.progress }
    }
}

/// Opens every input, tests them against physics and each other, and computes nothing. Returns the warnings so far.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
/// # std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
/// let config = icemass::Config::load("square.yaml", &["inputs.love_numbers=rates.csv"])?;
/// let warnings = icemass::check(&config)?;
/// assert!(warnings.iter().any(|warning| warning.contains("`inputs.love_numbers` is not applied")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check(config: &Config) -> Result<Vec<String>> {
    let mut log = Log::new(&());
    let mut check = || {
        config.0.require_stages(Stage::Report)?;
        let files = Fingerprints::list(&config.0.inputs.paths());
        let (inputs, _) = open(&Options::default().context(config, &files), &mut log)?;
        icemass_stages::rehearse(&config.0, &inputs, &mut log.warnings)
    };
    check().map_err(|error| error.in_file(&config.0.path))?;
    Ok(log.warnings)
}

/// Makes a product, and writes it to the config's output folder. It reuses what earlier runs there left.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("rates.csv", "x,y,dhdt,dhdt_sigma\n0,-2190000,-1,0.1\n")?;
/// # std::fs::write("square.yaml", "grid: {extent_km: [-5, -2195, 5, -2185]}\ninputs: {rates: rates.csv}")?;
/// let config = icemass::Config::load("square.yaml", &[])?;
/// let summary = icemass::run(&config, &icemass::Options::default())?;
/// let total: &icemass::Total = &summary.basins[summary.basins.len() - 1];
/// let icemass::Estimate { value, .. } = total.volume_km3_per_yr;
/// assert!(value.is_some_and(|km3| (km3 + 0.1).abs() < 1e-4));
/// assert_eq!(summary.counts.rates, 1);
/// assert!(config.output().join("tables/basins.csv").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn run(config: &Config, options: &Options<'_>) -> Result<Summary> {
    carry_out(config, options).map_err(|error| error.in_file(&config.0.path))
}

/// The inputs of the stages, and the series that the report draws.
pub(crate) fn open(context: &Context<'_>, log: &mut Log<'_>) -> Result<(Inputs, Vec<Curve>)> {
    let inputs = Inputs::open(context, log)?;
    crate::floating::check(context, log)?;
    let curves =
        context.config.inputs.published.iter().map(|source| published::read(source, &mut log.warnings));
    Ok((inputs, curves.collect::<Result<_>>()?))
}

fn carry_out(config: &Config, options: &Options<'_>) -> Result<Summary> {
    let progress = options.progress;
    let mut log = Log::new(options.progress);
    config.0.require_stages(options.last_stage())?;
    // A wrong input should leave no folder behind, and a rerun with nothing to do should open none.
    let mut first = None;
    if !Store::folder_in(config.output()).exists() {
        let mut files = Fingerprints::list(&config.0.inputs.paths());
        files.sum(None, |_| false);
        first = Some((open(&options.context(config, &files), &mut log)?, files));
    }
    let store = Store::exclusive(config.output(), progress)?;
    if options.force {
        store.clear()?;
    }
    let (summary, is_new) = run_in(&store, config, options, first, log)?;
    if is_new {
        finish(&store, progress);
    } else {
        progress.note("reused every stage, and the products");
    }
    Ok(summary)
}

pub(crate) fn tell_reused(store: &Store, progress: &dyn Progress) {
    let reused = store.reused(&STORED);
    if !reused.is_empty() {
        progress.note(&format!("reused {}", reused.join(", ")));
    }
}

/// Tells what was reused, and removes what no recent run has used.
pub(crate) fn finish(store: &Store, progress: &dyn Progress) {
    tell_reused(store, progress);
    // The products are in place, so a store that cannot be tidied costs only room and time.
    if let Err(error) = store.tidy() {
        progress.note(&error.to_string());
    }
}

/// A run in a store that is open, given its inputs if they are open too. Returns its summary, and whether it wrote its products anew.
pub(crate) fn run_in(
    store: &Store,
    config: &Config,
    options: &Options<'_>,
    first: Option<((Inputs, Vec<Curve>), Fingerprints)>,
    mut log: Log<'_>,
) -> Result<(Summary, bool)> {
    let (opened, files) = first.unzip();
    let mut files = files.unwrap_or_else(|| Fingerprints::list(&config.0.inputs.paths()));
    files.sum(Some(store), |_| true);
    let context = options.context(config, &files);
    if let Some(summary) = reuse_products(config, &context, store)? {
        return Ok((summary, false));
    }
    files.keep_batches(store);
    let (inputs, published) = match opened {
        Some(opened) => opened,
        None => open(&context, &mut log)?,
    };
    let staging = Staging::new(config.output(), "run", &files.paths())?;
    let key = products_key(config, &context)?;
    let settled = inputs.config.clone();
    let context = Context { config: &settled, ..context };
    let run = icemass_stages::run_chain(&context, store, inputs, &mut log)?;
    let floating = crate::floating::run(&context, store)?;

    options.progress.start("write", 1);
    let report = context.due(Stage::Report, &config.0.stages.report);
    let origin = Origin { config: &settled, fingerprints: &files.files, report, published };
    let (summary, receipt) =
        icemass_products::publish_run(&origin, &run, floating.as_ref(), log.warnings, staging)?;
    if let Err(error) = store.put(&key, &receipt) {
        options.progress.note(&error.to_string());
    }
    Ok((summary, true))
}

/// The products depend on every setting and every file.
fn products_key(config: &Config, context: &Context<'_>) -> Result<Key> {
    Ok(Key::new("products", &(config.0.resolved_yaml()?, &context.files.files, context.until.key())))
}

/// The summary, if the folder holds the very products that this run would write.
pub(crate) fn reuse_products(
    config: &Config,
    context: &Context<'_>,
    store: &Store,
) -> Result<Option<Summary>> {
    let receipt: Option<Receipt> = store.get(&products_key(config, context)?);
    Ok(receipt.and_then(|receipt| receipt.into_summary(config.output())))
}
