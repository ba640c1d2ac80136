//! Constructed histories, whose rates follow from the definition.

use crate::settings::HistoryShape;
use crate::testing::{Flight, Noise, TREND, fit};
use crate::{DhdtSettings, Method};
use icemass_core::statistics::{mean, regression};
use icemass_core::units::YEAR_S;
use icemass_core::{Rate, Sensor, Shot, Shots};
use rand::{RngExt, SeedableRng};

const PERIOD_YR: [f64; 2] = [3.8, 8.2];

fn settings([start_yr, end_yr]: [f64; 2]) -> DhdtSettings {
    DhdtSettings { period_s: Some([start_yr * YEAR_S, end_yr * YEAR_S]), ..DhdtSettings::default() }
}

fn noisy(seed: u64) -> Flight {
    Flight { noise: Some(Noise { shot_m: 0.08, pass_m: 0.02, seed }), ..Flight::default() }
}

fn each_shot(shots: &mut Shots) -> impl Iterator<Item = &mut Shot> {
    shots.tracks.iter_mut().flat_map(|track| &mut track.passes).flat_map(|pass| &mut pass.shots)
}

fn with_history(flights: &[Flight], history_m: impl Fn(f64) -> f64) -> Shots {
    let mut shots = Flight::shots(flights);
    each_shot(&mut shots).for_each(|shot| shot.height_m += history_m(shot.time_s / YEAR_S));
    shots
}

fn true_rate(history_m: impl Fn(f64) -> f64, [start_yr, end_yr]: [f64; 2]) -> f64 {
    let times_yr = (0..1000).map(|step| start_yr + (end_yr - start_yr) * (f64::from(step) + 0.5) / 1000.0);
    TREND + regression(&times_yr.map(|time_yr| [time_yr, history_m(time_yr)]).collect::<Vec<_>>()).0
}

#[track_caller]
fn assert_mean(rates: &[Rate], expected: f64, part: f64) {
    let found = mean(rates.iter().map(|rate| rate.dhdt_m_per_yr));
    assert!((found - expected).abs() < part * expected.abs(), "{found} is not {expected}");
}

#[test]
fn a_late_onset_a_peak_and_a_bend_give_the_periods_rate() {
    let histories: [fn(f64) -> f64; 3] =
        [|yr| -7.0 * (yr - 6.7).max(0.0), |yr| -4.0 * (yr - 5.3).abs(), |yr| -1.5 * (yr - 3.0).powi(2)];
    for history_m in histories {
        for method in [Method::M3, Method::Combined] {
            let (rates, tally) = fit(&with_history(&[noisy(1)], history_m), method, &settings(PERIOD_YR));
            assert!(rates.len() >= 39 && tally.outliers < 15, "{tally:?}");
            assert_mean(&rates, true_rate(history_m, PERIOD_YR), 0.04);
        }
    }
}

#[test]
fn crowded_passes_do_not_count_for_more() {
    let years = vec![3.8, 3.9, 4.0, 4.1, 4.2, 4.3, 4.4, 4.5, 5.1, 5.9, 6.6, 7.4, 8.2];
    let history_m = |yr: f64| -6.0 * (yr.min(4.5) - 3.8);
    let shots = with_history(&[Flight { years, season_m: 0.0, ..noisy(2) }], history_m);
    let plain = DhdtSettings { seasonal: false, ..settings(PERIOD_YR) };
    let right = true_rate(history_m, PERIOD_YR);
    assert_mean(&fit(&shots, Method::M3, &plain).0, right, 0.04);
    let line =
        DhdtSettings { history: HistoryShape::Line, outlier_sigmas: icemass_core::Switch::Off, ..plain };
    assert!(mean(fit(&shots, Method::M3, &line).0.iter().map(|rate| rate.dhdt_m_per_yr)) < 1.15 * right);
}

#[test]
fn blunders_of_any_size_go_wherever_they_lie() {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(3);
    let mut shots = Flight::shots(&[Flight { length_m: 200e3, ..noisy(3) }]);
    // A third of the shots are missing, so that some passes have only the blunder.
    shots.tracks[0].passes.iter_mut().for_each(|pass| pass.shots.retain(|_| random.random_bool(0.67)));
    let mut blunders = 0;
    for shot in each_shot(&mut shots) {
        if random.random_bool(0.01) {
            shot.height_m += 10_f64.powf(random.random_range(0.5..2.5));
            blunders += 1;
        }
    }
    let (rates, tally) = fit(&shots, Method::M3, &settings(PERIOD_YR));
    assert!(
        rates.len() > 380 && (0.9..1.5).contains(&(tally.outliers as f64 / f64::from(blunders))),
        "{tally:?}"
    );
    assert_eq!(rates.iter().filter(|rate| (rate.dhdt_m_per_yr - TREND).abs() > 0.3).count(), 0);
}

#[test]
fn a_jump_in_one_pass_is_cloud_unless_another_orbit_sees_it() {
    let jump_m = |yr: f64| if yr > 8.0 { -5.0 } else { 0.0 };
    let years = noisy(0).years.iter().map(|year| year + 0.02).collect();
    let flights = [noisy(4), Flight { heading_deg: 110.0, years, ..noisy(5) }];
    let (rates, tally) = fit(&with_history(&flights, jump_m), Method::M3, &settings(PERIOD_YR));
    assert!(
        tally.with_jumps > 70 && rates.iter().filter(|rate| rate.dhdt_m_per_yr < TREND - 0.05).count() > 70
    );

    let mut shots = with_history(&flights[..1], jump_m);
    shots.tracks.extend(Flight::shots(&flights[1..]).tracks);
    let (rates, tally) = fit(&shots, Method::M3, &settings(PERIOD_YR));
    assert_eq!(tally.with_jumps, 0);
    assert_mean(&rates, TREND, 0.02);
}

#[test]
fn lasers_are_tied_across_a_gap_where_their_tracks_cross() {
    let history_m = |yr: f64| -1.5 * (yr.clamp(9.0, 18.0) - 9.0);
    let years = (0..13).map(|cycle| 19.0 + 0.25 * f64::from(cycle)).collect();
    let mut shots = with_history(&[noisy(6), Flight { heading_deg: 110.0, years, ..noisy(7) }], history_m);
    for shot in each_shot(&mut shots) {
        shot.sensor = if shot.time_s > 15.0 * YEAR_S { Sensor::Icesat2 } else { Sensor::Icesat };
    }
    let (rates, tally) = fit(&shots, Method::Combined, &settings([3.8, 22.0]));
    assert!(tally.borrowed > 60 && tally.partial == 0, "{tally:?}");
    assert_mean(&rates, true_rate(history_m, [3.8, 22.0]), 0.05);
}
