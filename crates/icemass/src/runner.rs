//! A run from start to end: open, reuse or compute, publish.

use crate::config::Product;
use crate::execution::{Fingerprints, Keys, Store};
use crate::inputs::Inputs;
use crate::products::{Origin, Published};
use crate::stages::{self, Context};
use crate::{Config, Stage, Summary, products};
use icemass_core::{Error, Progress, Result};
use icemass_geoio::write::Staging;
use icemass_ingest::{Rehearsal, Selection};

const STORED: [&str; 7] = ["ingest", "dhdt", "grid", "firn", "elastic", "bootstrap", "amplitudes"];

/// How to carry out a run. It uses the current `rayon` thread pool.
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
}

/// Opens every input, tests them against physics and each other, and computes nothing. Returns the warnings so far.
pub fn check(config: &Config) -> Result<Vec<String>> {
    let (product, mut warnings) = (&config.product, Vec::new());
    let mut check = || {
        require_stages(product, Stage::Report)?;
        let Inputs { region, dem, .. } = Inputs::open(product, &mut warnings)?;
        let (settings, sources) =
            (product.stages.ingest.on().cloned().unwrap_or_default(), &product.inputs.altimetry);
        let selection = Selection { crs: &region.crs, ice: &region.ice, period: product.period()? };
        let Rehearsal { failures, warnings: notes, samples_m, .. } =
            icemass_ingest::rehearse(sources, &selection, &settings)?;
        warnings.extend(stages::ingest::counted(&notes));
        if let Some(dem) = &dem {
            warnings.extend(crate::plausible::dem_against_shots(dem, &region, &samples_m)?);
        }
        if settings.skip_unreadable && failures.len() < sources.len() {
            warnings.extend(failures.iter().map(|error| format!("a run would skip {error}")));
            return Ok(());
        }
        stages::ingest::refuse_unreadable(&failures.iter().collect::<Vec<_>>(), sources.len())
    };
    check().map_err(|error| error.in_file(&config.path))?;
    Ok(warnings)
}

/// Makes a product, and writes it to the config's output folder. It reuses what earlier runs there left.
pub fn run(config: &Config, options: &Options<'_>) -> Result<Summary> {
    carry_out(config, options).map_err(|error| error.in_file(&config.path))
}

fn carry_out(config: &Config, options: &Options<'_>) -> Result<Summary> {
    let (product, until, progress, mut warnings) =
        (&config.product, options.last_stage(), options.progress, Vec::new());
    require_stages(product, until)?;
    // A wrong input should leave no folder behind, and a rerun with nothing to do should open none.
    let opened = (!Store::folder_in(config.output()).exists())
        .then(|| Inputs::open(product, &mut warnings))
        .transpose()?;
    let store = Store::exclusive(config.output(), progress)?;
    if options.force {
        store.clear()?;
    }
    let mut files = Fingerprints::list(&product.inputs);
    files.sum(&store, |_| true);
    let keys = Keys::new(config, &files, until)?;
    if let Some(summary) = reuse_products(config, &keys, &store) {
        progress.note("reused every stage, and the products");
        return Ok(summary);
    }
    let mut inputs = opened.map_or_else(|| Inputs::open(product, &mut warnings), Ok)?;
    let run = Context { product, until, store: &store, files: &files, keys: &keys, progress };
    let (published, staging) = (std::mem::take(&mut inputs.published), Staging::new(config.output(), "run")?);
    let finished = crate::sequence::compute(&run, inputs, &mut warnings)?;

    progress.start("write", 1);
    let origin = Origin {
        config,
        fingerprints: &files.files,
        report: run.due(Stage::Report, &product.stages.report),
        published,
    };
    let published = products::publish(&origin, &finished, warnings, staging)?;
    if let Some(reused) = Some(store.reused(&STORED)).filter(|reused| !reused.is_empty()) {
        progress.note(&format!("reused {}", reused.join(", ")));
    }
    // The products are in place, so a store that cannot be tidied costs only room and time.
    if let Err(error) =
        store.keep_only(keys.all().chain(files.keys())).and_then(|()| store.put(&keys.products, &published))
    {
        progress.note(&error.to_string());
    }
    Ok(published.into_summary())
}

/// The summary, if the folder holds the very products that this run would write.
pub(crate) fn reuse_products(config: &Config, keys: &Keys, store: &Store) -> Option<Summary> {
    store
        .get(&keys.products)
        .filter(|found: &Published| found.is_intact(config.output()))
        .map(Published::into_summary)
}

/// Refuses a run in which a stage that is off would have fed one that is on.
pub(crate) fn require_stages(product: &Product, until: Stage) -> Result<()> {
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
