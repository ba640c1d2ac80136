//! Constructed surveys of known fields.

use super::*;
use crate::testing::datum;
use icemass_core::statistics::mean;
use rand::{RngExt, SeedableRng};

/// Flat to the west, with a wave of 1 m/yr to the east.
fn truth([x_m, y_m]: [f64; 2]) -> f64 {
    ((x_m - 200e3) / 60e3).max(0.0).powi(2).min(1.0) * (x_m / 17e3 + y_m / 23e3).sin()
}

/// Tracks 20 km apart, whose rates share half the variance of their errors.
fn survey(seed: u64) -> Vec<Datum> {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut error = || 0.02 * 0.5_f64.sqrt() * random.sample::<f64, _>(rand_distr::StandardNormal);
    let mut data = Vec::new();
    for track in 0..20 {
        let mut fading = error();
        let lasting = error();
        for step in 0..400 {
            let place_m = [20e3 * f64::from(track) + 50.0 * f64::from(step), 500.0 * f64::from(step)];
            fading = 0.99 * fading + 0.141 * error();
            data.push(datum(
                place_m,
                truth(place_m) + 0.837 * fading + 0.548 * lasting + error(),
                4e-4,
                track,
            ));
        }
    }
    data
}

fn local(data: &[Datum], average_m: f64, neighbours: usize) -> (Local, Vec<Datum>) {
    let variances: Vec<f64> = data.iter().map(|datum| datum.variance).collect();
    let settings = GridSettings {
        neighbours: icemass_core::Auto::Fixed(neighbours),
        shared_variance: 0.5,
        ..GridSettings::default()
    };
    Local::new(data, &variances, average_m, 150e3, &settings)
}

fn targets(west_m: f64) -> Vec<Location> {
    (0..400)
        .map(|index| Location::at([west_m + 5e3 * f64::from(index % 20), 50e3 + 5e3 * f64::from(index / 20)]))
        .collect()
}

#[test]
fn calm_ice_is_smoothed_and_lively_ice_followed_and_the_variances_say_so() {
    let mut data = survey(1);
    data[1000].value += 5.0;
    let (local, blunders) = local(&data, 5e3, 48);
    assert_eq!(blunders, [data[1000]]);
    // The waves are smoother than any Matérn field, so their variance errs on the safe side.
    // Calm ice must come out better than the 0.014 m/yr that one track's rates share.
    for (west_m, limit, ratios) in [(30e3, 0.012, 0.5..1.6), (280e3, 0.03, 0.1..1.0)] {
        let targets = targets(west_m);
        let rms = |squares: Vec<f64>| mean(squares).sqrt();
        let solved = local.solve(&targets, &|_| {});
        let error = rms(solved
            .iter()
            .zip(&targets)
            .map(|(found, at)| (found.prediction.value - truth(at.place_m)).powi(2))
            .collect());
        let claimed = rms(solved.iter().map(|found| found.prediction.variance).collect());
        assert!(error < limit && ratios.contains(&(error / claimed)), "{error} against {claimed}");
    }
}

/// Tracks 12 km apart in two directions, with little noise.
fn crossing(rate: impl Fn([f64; 2]) -> f64) -> Vec<Datum> {
    let of_track = |track: u32| {
        let lean = if track.is_multiple_of(2) { 0.3 } else { -0.3 };
        let place_m = move |step: u32| {
            [6e3 * f64::from(track) + lean * 1e3 * (f64::from(step) - 100.0), 1e3 * f64::from(step)]
        };
        (0..200).map(place_m).map(move |place_m| (place_m, track))
    };
    (0..34).flat_map(of_track).map(|(place_m, track)| datum(place_m, rate(place_m), 1e-4, track)).collect()
}

#[test]
fn the_range_is_stretched_down_the_slope() {
    for direction_rad in [0.0, 0.6, -0.9_f64] {
        let (sin, cos) = direction_rad.sin_cos();
        let mut data = crossing(|[x_m, y_m]| (y_m * cos - x_m * sin) / 60e3);
        for datum in &mut data {
            datum.site.drift[0] = (datum.site.place_m[0] * cos + datum.site.place_m[1] * sin) / 1e5;
        }
        let local = local(&data, 5e3, 48).0;
        let near = local.pick(&local.across_tracks([90e3; 2], 48));
        let [along, across] = surroundings::shape([90e3; 2], &near, true).0;
        assert!(
            (along.hypot(across) - 1.55_f64.ln()).abs() < 1e-6
                && (0.5 * across.atan2(along) - direction_rad).abs() < 1e-6
        );
    }
}

#[test]
fn a_slope_is_not_carried_far_beyond_every_rate_unless_a_drift_explains_it() {
    let mut data = crossing(|[_, y_m]| (y_m / 50e3).powi(2));
    let mut target = Location::at([100e3, 230e3]);
    let held = local(&data, 5e3, 48).0.solve(&[target], &|_| {}).remove(0);
    assert!(held.is_held && (16.0..17.6).contains(&held.prediction.value), "{:?}", held.prediction);

    data.iter_mut().for_each(|datum| datum.site.drift[0] = datum.value);
    target.drift[0] = 21.16;
    let followed = local(&data, 5e3, 48).0.solve(&[target], &|_| {}).remove(0);
    assert!((followed.prediction.value - 21.16).abs() < 0.1, "{:?}", followed.prediction);
}

#[test]
fn a_neighbourhood_reaches_across_tracks() {
    let local = local(&survey(1), 500.0, 16).0;
    let mut tracks: Vec<u32> =
        local.pick(&local.across_tracks([104e3, 100e3], 16)).iter().map(|mean| mean.track).collect();
    tracks.sort_unstable();
    assert_eq!(tracks, [[3; 4], [4; 4], [5; 4], [6; 4]].concat());
}

#[test]
fn drawn_errors_have_each_targets_kriging_variance() {
    let local = local(&survey(2), 5e3, 48).0;
    let targets = targets(190e3);
    let solved = local.solve(&targets, &|_| {});
    let drawn = local.draw(&targets, &solved, 512, 1, &|_| {}, |_, errors| {
        mean(errors.measurement.iter().zip(errors.interpolation).map(|(a, b)| (a + b).powi(2)))
    });
    let ratios: Vec<f64> =
        drawn.iter().zip(&solved).map(|(drawn, found)| drawn / found.prediction.variance).collect();
    // One variance from 512 draws is uncertain by 6%, and each point is drawn given only its nearest.
    assert!(
        ratios.iter().all(|ratio| (0.6..1.6).contains(ratio))
            && (mean(ratios.iter().copied()) - 1.0).abs() < 0.08
    );
}
