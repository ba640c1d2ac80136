//! A quantity of the climate's columns, as a trend and its swings from month to month.

use crate::climate::FIRST_YR;
use crate::field::Field;
use icemass_core::Grid;
use icemass_core::statistics::mean;
use rayon::prelude::*;

/// One column's trend in m/yr, and its height above that at the start of each month.
pub(crate) struct Column(pub(crate) f64, pub(crate) Vec<f64>);

pub(crate) struct Monthly {
    pub(crate) trend_m_per_yr: Field,
    /// At the start of each month.
    swings_m: Vec<Field>,
}

/// The least-squares slope over a span, with all its times weighted alike, beside a level for each week of the year.
fn slope([start_yr, end_yr]: [f64; 2], at: impl Fn(f64) -> f64) -> f64 {
    let mut products = 0.0;
    let mut squares = 0.0;
    for week in 0..52 {
        let first_yr = start_yr + (f64::from(week) + 0.5) / 52.0;
        let dates_yr: Vec<f64> =
            (0..).map(|year| first_yr + f64::from(year)).take_while(|&yr| yr < end_yr).collect();
        let middle_yr = mean(dates_yr.iter().copied());
        products += dates_yr.iter().map(|&yr| (yr - middle_yr) * at(yr)).sum::<f64>();
        squares += dates_yr.iter().map(|yr| (yr - middle_yr).powi(2)).sum::<f64>();
    }
    products / squares
}

/// The month before a time, and how far into it that is.
fn month_at(time_yr: f64) -> (usize, f64) {
    let month = ((time_yr - FIRST_YR) * 12.0).max(0.0);
    (month as usize, month.fract())
}

impl Column {
    /// From the height at the start of each month. The trend is that over `span_yr`.
    pub(crate) fn of(heights_m: &[f64], span_yr: [f64; 2]) -> Self {
        let at = |time_yr: f64| {
            let (month, part) = month_at(time_yr);
            heights_m[month] + (heights_m[month + 1] - heights_m[month]) * part
        };
        let trend = slope(span_yr, at);
        let swing_m = |(month, height_m): (usize, &f64)| {
            height_m - at(span_yr[0]) - trend * (FIRST_YR + month as f64 / 12.0 - span_yr[0])
        };
        Self(trend, heights_m.iter().enumerate().map(swing_m).collect())
    }
}

impl Monthly {
    /// From the columns of those cells that have one.
    pub(crate) fn new(grid: Grid, columns: &[Option<Column>]) -> Self {
        let field = |month: Option<usize>| {
            let value = |Column(trend, swings_m): &Column| month.map_or(*trend, |month| swings_m[month]);
            let mut field = Field::from_fn(grid, |cell| columns[cell].as_ref().map_or(f64::NAN, value));
            field.fill_gaps();
            field
        };
        let months = columns.iter().flatten().next().map_or(0, |column| column.1.len());
        Self {
            trend_m_per_yr: field(None),
            swings_m: (0..months).into_par_iter().map(|month| field(Some(month))).collect(),
        }
    }

    pub(crate) fn swing_m(&self, place_m: [f64; 2], time_yr: f64) -> f64 {
        let (month, part) = month_at(time_yr);
        self.swings_m
            .get(month..month + 2)
            .map_or(0.0, |ends| ends[0].at(place_m) * (1.0 - part) + ends[1].at(place_m) * part)
    }
}
