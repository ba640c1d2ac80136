//! From a change of the surface to one of mass: `firn`, `gia`, `elastic` and `mass`.

use super::route::{Measured, Survey};
use super::work::Work;
use crate::amplitudes::{Amplitudes, ComparingSeasons};
use crate::corrections::Correcting;
use crate::elastic::Rebounding;
use crate::findings::Solution;
use crate::firn::{Averaging, Firn, Spreading, TakingAir, TakingColumns};
use crate::rebound::rebound;
use crate::{parts, totals};
use icemass_config::Stage;
use icemass_core::Result;
use icemass_corrections::Verdict;
use icemass_mass::{Balance, Cell, FirnHistory, Swings};
use icemass_store::{Kept, Key, Log, Step};
use std::sync::Arc;

/// The corrections that are the same for every method.
pub(super) struct Corrections {
    cells: Kept<Vec<Cell>>,
    firn: Arc<FirnHistory>,
    /// The years that they stand for.
    span_yr: Option<[f64; 2]>,
    pub(super) gnss: Option<Verdict>,
    /// Whether the firn rests on a constructed climate.
    pub(super) is_constructed: bool,
}

/// `firn`, and its errors if the budget needs them.
fn firn(
    Work { context, store, inputs }: Work<'_>,
    survey: &Survey,
    log: &mut Log<'_>,
) -> Result<Option<Kept<Firn>>> {
    let Some((settings, sampling)) =
        context.due(Stage::Firn, &context.config.stages.firn).zip(survey.sampling.as_ref())
    else {
        return Ok(None);
    };
    let region = &inputs.region;
    let dem = inputs.dem.as_ref();
    let mut members = Vec::new();
    for (weight, air) in &inputs.firn.airs {
        let taking = TakingAir {
            air,
            sampling,
            at_shot_times: settings.at_shot_times,
            is_smooth: settings.smooth,
            region,
            dem,
        };
        members.push((*weight, taking.afresh(log)?));
    }
    let modelled = parts::model(context, store, settings, inputs, sampling, &|_| true)?;
    let mut errors = None;
    for ((weight, climate), columns) in inputs.firn.modelled().iter().zip(&modelled) {
        let taking = TakingColumns {
            settings,
            climate,
            sampling,
            columns,
            is_above_line: inputs.is_above_line.as_ref(),
            region,
            dem,
        };
        members.push((*weight, taking.afresh(log)?));
        if errors.is_none() && context.due(Stage::Mass, &context.config.stages.mass).is_some() {
            errors = Some(store.run(Spreading { settings, climate, sampling, columns }, log)?);
        }
    }
    let firn = Averaging { members: &members, errors: errors.as_ref(), region }.afresh(log)?;
    Ok(Some(match &survey.slope {
        Some(slope) => firn.changed("firn", slope, Firn::retrend),
        None => firn,
    }))
}

/// The ice cells with their firn and their glacial isostatic adjustment. The survey's rates lose the firn's swings.
pub(super) fn of_cells(work: Work<'_>, survey: &mut Survey, log: &mut Log<'_>) -> Result<Corrections> {
    let Work { context, inputs, .. } = work;
    let stages = &context.config.stages;
    let firn = firn(work, survey, log)?;
    let follows_visits = stages.firn.on().is_some_and(|settings| settings.at_shot_times);
    if let Some((firn, period)) = firn.as_ref().zip(survey.slope.as_ref()).filter(|_| follows_visits) {
        for measured in &mut survey.changes {
            measured.allow_for_air(firn, period);
        }
    }
    let gia = inputs.gia.as_ref().filter(|_| Stage::Gia <= context.until);
    let correcting = Correcting {
        region: &inputs.region,
        bias_m_per_yr: survey.bias_m_per_yr,
        sea_m_per_yr: stages.mass.on().and_then(|mass| mass.lift_m_per_yr()),
        dem: inputs.dem.as_ref(),
        is_above_line: inputs.is_above_line.as_ref(),
        // A map of mass has had its own correction.
        gia: gia.filter(|_| inputs.config_of_mass.is_none()),
        firn: firn.as_ref(),
    };
    let cells = correcting.afresh(log)?;
    if let Some(mass) = context.due(Stage::Mass, &stages.mass) {
        totals::warn_of_densities(mass, &cells, &mut log.warnings);
    }
    let is_constructed = firn.is_some() && inputs.firn.is_constructed();
    let mut firn = firn.map(|firn| firn.into_value().history).unwrap_or_default();
    // These two are large, and serve only heights through time.
    if survey
        .changes
        .iter()
        .chain(&survey.of_series)
        .all(|measured| measured.surface.change().epochs().is_none())
    {
        firn = FirnHistory { surplus: Swings::default(), smoothing: None, ..firn };
    }
    Ok(Corrections {
        cells,
        firn: Arc::new(firn),
        span_yr: survey.findings.span_yr,
        gnss: gia.and_then(|gia| gia.verdict.clone()),
        is_constructed,
    })
}

/// `elastic` and `mass`.
pub(super) fn weigh(
    Work { context, store, inputs }: Work<'_>,
    measured: Measured,
    corrections: &Corrections,
    log: &mut Log<'_>,
) -> Result<Solution> {
    let Measured { name, key, surface, .. } = measured;
    let stages = &context.config.stages;
    let region = &inputs.region;
    let mut mass = context.due(Stage::Mass, &stages.mass).cloned();
    if let Some(Verdict { error, .. }) = &corrections.gnss {
        mass = mass.map(|mass| mass.with_gia_error(error.sigma_m_per_yr, error.correlation_km));
    }
    let mut balance = Balance::new(
        region.grid,
        corrections.cells.to_vec(),
        surface.change().rate(),
        mass,
        Arc::clone(&corrections.firn),
        corrections.span_yr,
    );
    let Some((settings, solid)) = context.due(Stage::Elastic, &stages.elastic).zip(inputs.solid.as_ref())
    else {
        return Ok(Solution { name, surface, balance, sea_level: None });
    };
    let cells = &Kept::new(Key::new("cells", &(&corrections.cells, key)), balance.cells.clone());
    let mass = &stages.mass.on().cloned().unwrap_or_default();
    let (uplift_m_per_yr, sea_level) =
        store.run(Rebounding { settings, mass, cells, solid, region }, log)?.into_value();
    for (cell, uplift_m_per_yr) in balance.cells.iter_mut().zip(uplift_m_per_yr) {
        cell.elastic_m_per_yr = uplift_m_per_yr;
    }
    balance.rebound = rebound(&balance, surface.change(), region, solid, settings)?;
    Ok(Solution { name, surface, balance, sea_level })
}

/// The seasons in the main method's points beside the firn's, if the `series` stage asks for them.
pub(super) fn amplitudes(
    Work { context, store, inputs }: Work<'_>,
    main: Option<&Measured>,
    log: &mut Log<'_>,
) -> Result<Vec<Amplitudes>> {
    let is_wanted = context.config.wants_amplitudes() && Stage::Series <= context.until;
    let rates =
        main.and_then(|main| Some(Kept::new(main.key.part("points"), main.surface.change().points()?)));
    let Some((rates, (_, climate))) = rates.as_ref().zip(inputs.firn.climates.first()).filter(|_| is_wanted)
    else {
        return Ok(Vec::new());
    };
    Ok(store.run(ComparingSeasons { rates, climate, region: &inputs.region }, log)?.into_value())
}
