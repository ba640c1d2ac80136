//! The true air in the firn.

use crate::climate::Climate;
use crate::monthly::{Column, Monthly};
use icemass_core::{Progress, Result, Timeline, Weather};
use icemass_firn::{FirnSettings, Model, Plan, Sampling, Transient};
use rayon::prelude::*;

/// `span_yr` is the mission's.
pub(crate) fn air(
    climate: &Climate,
    settings: Option<&FirnSettings>,
    span_yr: [f64; 2],
    progress: &dyn Progress,
) -> Result<Monthly> {
    let column = |weather: &[Weather], earlier: &[Weather]| -> Result<Column> {
        progress.advance(1);
        let Some(settings) = settings else { return Ok(Column(0.0, Vec::new())) };
        if settings.model == Model::Annual {
            let found = Plan::new(settings, climate.timeline, Sampling::even(span_yr))?.run(weather, None);
            let trend = if found.balance_kg_m2_per_yr > 0.0 { found.change.air_m_per_yr } else { 0.0 };
            return Ok(Column(trend, Vec::new()));
        }
        let timeline = Timeline {
            first_yr: climate.timeline.first_yr - (earlier.len() / 12) as f64,
            steps: climate.timeline.steps + earlier.len(),
            ..climate.timeline
        };
        let states = Transient::new(settings, timeline)?.run(&[earlier, weather].concat()).states;
        let air_m: Vec<f64> = states[earlier.len()..].iter().map(|state| state.massless_m()).collect();
        Ok(Column::of(&air_m, span_yr))
    };
    progress.start("firn", climate.weather.iter().flatten().count());
    let columns: Vec<Option<Column>> = climate
        .weather
        .par_iter()
        .zip(&climate.earlier)
        .map(|(weather, earlier)| weather.as_deref().map(|weather| column(weather, earlier)).transpose())
        .collect::<Result<_>>()?;
    Ok(Monthly::new(climate.grid, &columns))
}
