//! The second run, of the floating ice. Shelves without data do not stop that of the grounded ice.

use icemass_core::Result;
use icemass_products::Floating;
use icemass_stages::{Context, Inputs};
use icemass_store::{Log, Store};

/// Opens the tides, so that a wrong file stops a run before its long work.
pub(crate) fn check(context: &Context<'_>, log: &mut Log<'_>) -> Result<()> {
    let Some(source) = &context.config.inputs.tides else { return Ok(()) };
    icemass_stages::check_tides(&source.path, &mut log.warnings)
}

/// `None` unless the config tells floating ice apart.
pub(crate) fn run(grounded: &Context<'_>, store: &Store) -> Result<Option<Floating>> {
    let Some(config) = grounded.config.of_floating() else { return Ok(None) };
    let context = Context { config: &config, ..*grounded };
    let mut log = Log::new(grounded.progress);
    context.progress.note("the floating ice");
    if grounded.config.stages.firn != config.stages.firn && config.inputs.firn_air.is_none() {
        log.warnings.push("its firn is from the transient model, since it needs all the air".to_owned());
    }
    let found = Inputs::open(&context, &mut log)
        .and_then(|inputs| icemass_stages::run_chain(&context, store, inputs, &mut log));
    Ok(Some(match found {
        Ok(run) => {
            Floating { area_km2: run.region.area_km2(), found: Some((config, run)), warnings: log.warnings }
        }
        Err(error) if error.is_input() => Floating {
            area_km2: icemass_stages::area_km2(&context).unwrap_or(0.0),
            found: None,
            warnings: vec![format!("it has no figures: {error}")],
        },
        Err(error) => return Err(error),
    }))
}
