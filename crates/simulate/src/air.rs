//! The true air in the firn: its trend, and its swings about that.

use crate::climate::{Climate, TIMELINE};
use crate::field::Field;
use icemass_core::{Progress, Result};
use icemass_firn::{Epochs, FirnSettings, Model, Plan, Timeline, Transient, Weather};
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use std::f64::consts::TAU;

pub(crate) struct Air {
    pub(crate) trend_m_per_yr: Field,
    /// At the start of each month.
    swings_m: Vec<Field>,
}

/// The least-squares slope over a span, with all its times weighted alike, beside a level and an annual cycle.
fn slope([start_yr, end_yr]: [f64; 2], at: impl Fn(f64) -> f64) -> f64 {
    let weeks = (52.0 * (end_yr - start_yr)) as usize;
    let dates_yr: Array1<f64> =
        (0..weeks).map(|week| start_yr + (end_yr - start_yr) * (week as f64 + 0.5) / weeks as f64).collect();
    let terms: [fn(f64) -> f64; 4] =
        [|_| 1.0, |yr| (TAU * yr).cos(), |yr| (TAU * yr).sin(), |yr| yr - 2000.0];
    let mut basis =
        Array2::from_shape_fn((terms.len(), dates_yr.len()), |(term, date)| terms[term](dates_yr[date]));
    for term in 0..terms.len() {
        for earlier in 0..term {
            let earlier = basis.row(earlier).to_owned();
            let part = basis.row(term).dot(&earlier) / earlier.dot(&earlier);
            basis.row_mut(term).scaled_add(-part, &earlier);
        }
    }
    let time = basis.row(3);
    time.dot(&dates_yr.mapv(at)) / time.dot(&time)
}

/// The month before a time, and how far into it that is.
fn month_at(time_yr: f64) -> (usize, f64) {
    let month = ((time_yr - TIMELINE.first_yr) * 12.0).clamp(0.0, TIMELINE.steps as f64 - 1e-9);
    (month as usize, month.fract())
}

impl Air {
    /// `span_yr` is the mission's.
    pub(crate) fn new(
        climate: &Climate,
        settings: Option<&FirnSettings>,
        span_yr: [f64; 2],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let column = |weather: &[Weather], earlier: &[Weather]| -> Result<(f64, Vec<f64>)> {
            progress.advance(1);
            let Some(settings) = settings else { return Ok((0.0, Vec::new())) };
            if settings.model == Model::Annual {
                let found = Plan::new(settings, TIMELINE, Epochs::even(span_yr))?.run(weather);
                return Ok((
                    if found.balance_kg_m2_per_yr > 0.0 { found.change.air_m_per_yr } else { 0.0 },
                    Vec::new(),
                ));
            }
            let timeline = Timeline {
                first_yr: TIMELINE.first_yr - (earlier.len() / 12) as f64,
                steps: TIMELINE.steps + earlier.len(),
                ..TIMELINE
            };
            let air_m: Vec<f64> =
                Transient::new(settings, timeline)?.run(&[earlier, weather].concat()).states[earlier.len()..]
                    .iter()
                    .map(|state| state.massless_m())
                    .collect();
            let at = |time_yr: f64| {
                let (month, part) = month_at(time_yr);
                air_m[month] + (air_m[month + 1] - air_m[month]) * part
            };
            let trend = slope(span_yr, at);
            let swing_m = |(month, air_m): (usize, &f64)| {
                air_m - at(span_yr[0]) - trend * (TIMELINE.time_yr(month) - span_yr[0])
            };
            Ok((trend, air_m.iter().enumerate().map(swing_m).collect()))
        };
        progress.start("firn", climate.weather.iter().flatten().count());
        let columns: Vec<Option<_>> = climate
            .weather
            .par_iter()
            .zip(&climate.earlier)
            .map(|(weather, earlier)| weather.as_deref().map(|weather| column(weather, earlier)).transpose())
            .collect::<Result<_>>()?;
        let field = |month: Option<usize>| {
            let value = |(trend, swings_m): &(f64, Vec<f64>)| month.map_or(*trend, |month| swings_m[month]);
            let mut field =
                Field::from_fn(climate.grid, |cell| columns[cell].as_ref().map_or(f64::NAN, value));
            field.fill_gaps();
            field
        };
        let months = columns.iter().flatten().next().map_or(0, |(_, swings_m)| swings_m.len());
        Ok(Self {
            trend_m_per_yr: field(None),
            swings_m: (0..months).into_par_iter().map(|month| field(Some(month))).collect(),
        })
    }

    pub(crate) fn swing_m(&self, place_m: [f64; 2], time_yr: f64) -> f64 {
        let (month, part) = month_at(time_yr);
        self.swings_m
            .get(month..month + 2)
            .map_or(0.0, |ends| ends[0].at(place_m) * (1.0 - part) + ends[1].at(place_m) * part)
    }
}
