//! The true air in the firn: its trend, and its swings about that.

use crate::climate::{Climate, TIMELINE};
use crate::field::Field;
use icemass_core::statistics::mean;
use icemass_core::{Progress, Result};
use icemass_firn::{Epochs, FirnSettings, Model, Plan, Transient, Weather};
use rayon::prelude::*;

pub(crate) struct Air {
    pub(crate) trend_m_per_yr: Field,
    /// At the start of each month.
    swings_m: Vec<Field>,
}

/// The slope between dates of the same season, which is all that a mission can know of a trend.
fn slope(dates_yr: &[f64], at: impl Fn(f64) -> f64) -> f64 {
    let (mut products, mut squares) = (0.0, 0.0);
    for &date_yr in dates_yr {
        let is_same_season = |other: &&f64| ((**other - date_yr + 0.5).rem_euclid(1.0) - 0.5).abs() < 0.12;
        let same_season = || dates_yr.iter().filter(is_same_season).copied();
        let offset_yr = date_yr - mean(same_season());
        (products, squares) = (
            products + offset_yr * (at(date_yr) - mean(same_season().map(&at))),
            squares + offset_yr * offset_yr,
        );
    }
    products / squares
}

/// The month before a time, and how far into it that is.
fn month_at(time_yr: f64) -> (usize, f64) {
    let month = ((time_yr - TIMELINE.first_yr) * 12.0).clamp(0.0, TIMELINE.steps as f64 - 1e-9);
    (month as usize, month.fract())
}

impl Air {
    /// `dates_yr` are those of the mission.
    pub(crate) fn new(
        climate: &Climate,
        settings: Option<&FirnSettings>,
        dates_yr: &[f64],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let span_yr = [dates_yr[0], dates_yr[dates_yr.len() - 1]];
        let column = |weather: &[Weather]| -> Result<(f64, Vec<f64>)> {
            progress.advance(1);
            let Some(settings) = settings else { return Ok((0.0, Vec::new())) };
            if settings.model == Model::Annual {
                let found = Plan::new(settings, TIMELINE, Epochs::even(span_yr))?.run(weather);
                return Ok((
                    if found.balance_kg_m2_per_yr > 0.0 { found.change.air_m_per_yr } else { 0.0 },
                    Vec::new(),
                ));
            }
            let air_m: Vec<f64> = Transient::new(settings, TIMELINE)?
                .run(weather)
                .states
                .iter()
                .map(|state| state.massless_m())
                .collect();
            let at = |time_yr: f64| {
                let (month, part) = month_at(time_yr);
                air_m[month] + (air_m[month + 1] - air_m[month]) * part
            };
            let trend = slope(dates_yr, at);
            let swing_m = |(month, air_m): (usize, &f64)| {
                air_m - at(span_yr[0]) - trend * (TIMELINE.time_yr(month) - span_yr[0])
            };
            Ok((trend, air_m.iter().enumerate().map(swing_m).collect()))
        };
        progress.start("firn", climate.weather.iter().flatten().count());
        let columns: Vec<Option<_>> = climate
            .weather
            .par_iter()
            .map(|weather| weather.as_deref().map(column).transpose())
            .collect::<Result<_>>()?;
        let field = |month: Option<usize>| {
            let value = |(trend, swings_m): &(f64, Vec<f64>)| month.map_or(*trend, |month| swings_m[month]);
            let mut field = Field {
                grid: climate.grid,
                values: columns.iter().map(|column| column.as_ref().map_or(f64::NAN, value)).collect(),
            };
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
