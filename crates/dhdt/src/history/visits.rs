//! A place's rows by visit: all that one sensor measured there in one flight.

use crate::rows::{Row, SAME_TIME_S, kept};
use icemass_core::Sensor;
use icemass_core::least_squares::dot;
use icemass_core::units::YEAR_S;
use std::ops::Range;

pub(super) struct Visit {
    pub(super) rows: Range<usize>,
    /// Years since 2000.
    pub(super) time_yr: f64,
    pub(super) sensor: Sensor,
    /// Whether its height is accepted, whatever the other visits say.
    pub(super) is_trusted: bool,
}

/// The weighted mean of a visit's rows that are not outliers.
pub(super) struct Mean<const N: usize> {
    pub(super) time_yr: f64,
    pub(super) sensor: Sensor,
    pub(super) count: f64,
    pub(super) weight: f64,
    pub(super) terms: [f64; N],
    pub(super) value_m: f64,
}

impl<const N: usize> Mean<N> {
    pub(super) fn residual_m(&self, coefficients: &[f64; N]) -> f64 {
        self.value_m - dot(&self.terms, coefficients)
    }
}

/// Puts the passes in order of time, and finds the visits.
pub(super) fn find<const N: usize>(rows: &mut [Row<N>]) -> Vec<Visit> {
    let time_s = |row: &Row<N>| row.source.shot.time_s;
    let passes = rows.chunk_by(|a, b| a.source.pass == b.source.pass);
    if !passes.clone().is_sorted_by_key(|pass| time_s(&pass[0])) {
        let mut passes: Vec<&[Row<N>]> = passes.collect();
        passes.sort_by(|a, b| time_s(&a[0]).total_cmp(&time_s(&b[0])));
        let sorted = passes.concat();
        rows.copy_from_slice(&sorted);
    }
    let is_same = |a: &Row<N>, b: &Row<N>| {
        (time_s(b) - time_s(a)).abs() <= SAME_TIME_S && a.source.shot.sensor == b.source.shot.sensor
    };
    let mut visits: Vec<Visit> = Vec::with_capacity(rows.chunk_by(is_same).count());
    for run in rows.chunk_by(is_same) {
        let (start, earliest_yr) = visits.last().map_or((0, f64::MIN), |last| (last.rows.end, last.time_yr));
        visits.push(Visit {
            rows: start..start + run.len(),
            time_yr: (time_s(&run[0]) / YEAR_S).max(earliest_yr),
            sensor: run[0].source.shot.sensor,
            is_trusted: false,
        });
    }
    visits
}

/// The means of the visits that have any row left.
pub(super) fn means<const N: usize>(rows: &[Row<N>], visits: &[Visit]) -> Vec<Mean<N>> {
    let mut means = Vec::with_capacity(visits.len());
    for &Visit { rows: ref of_visit, time_yr, sensor, .. } in visits {
        let mut mean = Mean { time_yr, sensor, count: 0.0, weight: 0.0, terms: [0.0; N], value_m: 0.0 };
        for row in kept(&rows[of_visit.clone()]) {
            let weight = row.scale * row.scale;
            mean.count += 1.0;
            mean.weight += weight;
            mean.value_m += weight * row.value_m;
            mean.terms.iter_mut().zip(row.terms).for_each(|(sum, term)| *sum += weight * term);
        }
        if mean.count > 0.0 {
            let share = mean.weight.recip();
            mean.terms = mean.terms.map(|sum| sum * share);
            mean.value_m *= share;
            means.push(mean);
        }
    }
    means
}
