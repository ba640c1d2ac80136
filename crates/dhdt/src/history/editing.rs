//! Telling blunders from change. A height is sound if it lies near the trend line, or near what the visits before
//! and after it lead one to expect. So a ramp, a step and a peak all stay, and a spike goes.

use super::visits::Visit;
use crate::DhdtSettings;
use crate::rows::{Row, kept};
use crate::trend::{Departure, height_at_m};
use icemass_core::Sensor;
use icemass_core::least_squares::dot;
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};

/// With fewer visits, one cannot be judged by the others.
const MIN_VISITS: usize = 4;
/// A sensor with this many rows has its own noise.
const MIN_SENSOR_ROWS: usize = 6;
/// The scatter about the neighbouring visits counts as the noise once that about the line is this many times larger.
const BENDS: f64 = 1.5;
/// A change may go on for this many times its own length, and at the end of a history this many times as fast.
const MAX_ONWARD: f64 = 3.0;
/// A visit this near in time would have seen any real jump, years.
pub(crate) const SOON_YR: f64 = 0.125;

/// Across a longer gap than this the surface may have stood still, or moved twice as fast.
const GAP_YR: f64 = 2.0;
/// And still ice may have begun to move this fast, as it does over a lake.
const STIRRING_M_PER_YR: f64 = 0.5;

/// What the other visits say of one.
#[derive(Clone, Copy)]
struct Expected {
    /// Straight between the one before and the one after.
    height_m: f64,
    /// The lower and the higher of those two.
    range_m: [f64; 2],
    /// The least and the most that the history may reach, if it goes on as it did beyond them.
    onward_m: [f64; 2],
    /// The size of the change that this rests on.
    step_m: f64,
}

impl Expected {
    const LINE: Self = Self { height_m: 0.0, range_m: [0.0; 2], onward_m: [0.0; 2], step_m: 0.0 };
}

/// Judges every row afresh, since a large blunder drags sound rows out with it at first. Returns whether any verdict changed.
pub(super) fn mark_blunders<const N: usize>(
    rows: &mut [Row<N>],
    visits: &[Visit],
    coefficients: &[f64; N],
    absorbed: f64,
    settings: &DhdtSettings,
) -> bool {
    let Some(&sigmas) = settings.outlier_sigmas.on() else { return false };
    let mut residuals_m: Vec<f64> =
        rows.iter().map(|row| row.value_m - dot(&row.terms, coefficients)).collect();
    let mut scratch = residuals_m.clone();
    let middle_m = median(&mut scratch);
    residuals_m.iter_mut().for_each(|residual_m| *residual_m -= middle_m);

    let mut heights_m = Vec::with_capacity(visits.len());
    let mut sound = Vec::with_capacity(visits.len());
    for (index, visit) in visits.iter().enumerate() {
        scratch.clear();
        scratch.extend(&residuals_m[visit.rows.clone()]);
        let mut height_m = median(&mut scratch);
        heights_m.push(height_m);
        if rows[visit.rows.clone()].iter().any(|row| row.is_outlier) {
            scratch.clear();
            scratch
                .extend(visit.rows.clone().filter(|&row| !rows[row].is_outlier).map(|row| residuals_m[row]));
            height_m = median(&mut scratch);
        }
        if !scratch.is_empty() {
            sound.push((index, Departure { time_yr: visit.time_yr, height_m, sensor: visit.sensor }));
        }
    }
    let expected: Vec<Expected> =
        (0..visits.len()).map(|index| expect(index, visits[index].time_yr, &sound)).collect();

    // The robust scatter of one sensor's rows, or of all.
    let mut noise_m = |rows: &[Row<N>], sensor: Option<Sensor>| {
        let [about_line_m, about_others_m] = [0.0, 1.0].map(|part| {
            scratch.clear();
            for (visit, expected) in visits.iter().zip(&expected) {
                if sensor.is_none_or(|sensor| sensor == visit.sensor) {
                    let size_m =
                        |row: usize| rows[row].scale * (residuals_m[row] - part * expected.height_m).abs();
                    scratch.extend(visit.rows.clone().map(size_m));
                }
            }
            SIGMA_PER_MAD * absorbed * median(&mut scratch)
        });
        about_line_m.min(BENDS * about_others_m).max(settings.min_noise_m)
    };
    let mut noises_m = [None; Sensor::ALL.len()];
    let mut is_changed = false;
    for (index, visit) in visits.iter().enumerate() {
        let own_noise_m = *noises_m[visit.sensor as usize].get_or_insert_with(|| {
            let count: usize = visits
                .iter()
                .filter(|other| other.sensor == visit.sensor)
                .map(|other| other.rows.len())
                .sum();
            noise_m(rows, Some(visit.sensor).filter(|_| count >= MIN_SENSOR_ROWS))
        });
        let limit_m = sigmas * own_noise_m;
        let expected = expected[index];
        let [least_m, most_m] = if visit.is_trusted {
            [heights_m[index]; 2]
        } else if expected.step_m > limit_m {
            expected.onward_m
        } else {
            expected.range_m
        };
        let next = sound.partition_point(|(other, _)| *other < index);
        let others = sound[next.saturating_sub(1)..].iter().take(3).filter(|(other, _)| *other != index);
        let alone_yr =
            others.map(|(_, other)| (other.time_yr - visit.time_yr).abs()).fold(f64::MAX, f64::min);
        let slack_m =
            if alone_yr > GAP_YR { (coefficients[N - 1].abs() + STIRRING_M_PER_YR) * alone_yr } else { 0.0 };
        let [least_m, most_m] = [least_m - slack_m, most_m + slack_m];
        // However wide that range, the shots of one visit must agree.
        let own_m = Some(heights_m[index]).filter(|_| visit.rows.len() >= 3);
        for index in visit.rows.clone() {
            let row = &mut rows[index];
            let residual_m = residuals_m[index];
            let off_history_m = (least_m - residual_m).max(residual_m - most_m);
            let off_visit_m = own_m.map_or(0.0, |own_m| (residual_m - own_m).abs());
            let is_outlier = row.scale * residual_m.abs().min(off_history_m.max(off_visit_m)) > limit_m;
            is_changed |= is_outlier != row.is_outlier;
            row.is_outlier = is_outlier;
        }
    }
    is_changed
}

/// For the visit of this index and time, from the `sound` visits with theirs.
fn expect(index: usize, time_yr: f64, sound: &[(usize, Departure)]) -> Expected {
    let earlier = &sound[..sound.partition_point(|(other, _)| *other < index)];
    let later = &sound[sound.partition_point(|(other, _)| *other <= index)..];
    if earlier.len() + later.len() + 1 < MIN_VISITS {
        return Expected::LINE;
    }
    // The nearest visit on one side, the change that led to it, and what that would add if it went on.
    let side = |near: Option<&(usize, Departure)>, far: Option<&(usize, Departure)>| {
        let near = near?.1;
        let far = far.map_or(near, |(_, far)| *far);
        let lengths = (time_yr - near.time_yr).abs() / (near.time_yr - far.time_yr).abs().max(SOON_YR);
        let step_m = near.height_m - far.height_m;
        Some((near, step_m.abs(), step_m * lengths.min(MAX_ONWARD)))
    };
    let ordered = |a: f64, b: f64| [a.min(b), a.max(b)];
    match (side(earlier.last(), earlier.iter().nth_back(1)), side(later.first(), later.get(1))) {
        (Some((before, first_step_m, forward_m)), Some((after, second_step_m, backward_m))) => {
            let range_m = ordered(before.height_m, after.height_m);
            // A peak needs a rise on both its sides.
            let [lower_m, higher_m] = ordered(before.height_m + forward_m, after.height_m + backward_m);
            Expected {
                height_m: height_at_m(&[before, after], time_yr),
                range_m,
                onward_m: [range_m[0].min(higher_m), range_m[1].max(lower_m)],
                step_m: first_step_m.max(second_step_m),
            }
        }
        (Some((near, step_m, more_m)), None) | (None, Some((near, step_m, more_m))) => Expected {
            height_m: near.height_m,
            range_m: [near.height_m; 2],
            onward_m: ordered(near.height_m, near.height_m + MAX_ONWARD * more_m),
            step_m,
        },
        (None, None) => Expected::LINE,
    }
}

/// Finds the visits that are left out whole, with no other near them in time. It trusts them, and returns their jumps.
pub(super) fn doubt<const N: usize>(
    rows: &[Row<N>],
    visits: &mut [Visit],
    coefficients: &[f64; N],
) -> Vec<Departure> {
    let is_left_out = |visit: &Visit| kept(&rows[visit.rows.clone()]).next().is_none();
    if !visits.iter().any(is_left_out) {
        return Vec::new();
    }
    let residual_m = |row: &Row<N>| row.value_m - dot(&row.terms, coefficients);
    let mut history = Vec::new();
    for visit in visits.iter().filter(|visit| !is_left_out(visit)) {
        let height_m = mean(kept(&rows[visit.rows.clone()]).map(residual_m));
        history.push(Departure { time_yr: visit.time_yr, height_m, sensor: visit.sensor });
    }
    let mut jumps = Vec::new();
    for visit in visits.iter_mut().filter(|visit| is_left_out(visit)) {
        if history.iter().all(|other| (other.time_yr - visit.time_yr).abs() > SOON_YR) {
            let height_m = median(&mut rows[visit.rows.clone()].iter().map(residual_m).collect::<Vec<_>>());
            let jump_m = height_m - height_at_m(&history, visit.time_yr);
            jumps.push(Departure { time_yr: visit.time_yr, height_m: jump_m, sensor: visit.sensor });
            visit.is_trusted = true;
        }
    }
    jumps
}
