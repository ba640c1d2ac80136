//! A window of constructed sites.

use super::*;
use crate::RecordSettings;
use crate::algebra::{Lanes, key};
use crate::sites::{ECHOES, Visit};
use icemass_core::units::YEAR_S;
use icemass_core::{Grid, Sensor};
use ndarray::Array2;

const TREND_M_PER_YR: f64 = -0.5;
const SPAN_S: [f64; 2] = [19.0 * YEAR_S, 26.0 * YEAR_S];

/// Constructed sites 2.5 km apart. Each is crossed by so many `beams` in each quarter of a year, six to a track.
fn sites(across: u64, beams: u64, sigma_m: f64) -> Vec<Site> {
    let noise = |a: u64, b: u64| (key(a, b) as f64 / u64::MAX as f64 - 0.5) * 12_f64.sqrt();
    let tracks = (across + 2) * beams / 6 + 1;
    let site = |site: u64| {
        let visit = |(cycle, beam): (u64, u64)| {
            let track = (site % across * beams + 3 * beam) / 6;
            let years = (cycle as f64 + track as f64 / tracks as f64) / 4.0;
            let error_m = sigma_m * (noise(site, cycle << 16 | beam) + noise(!site, beam));
            Visit {
                time_s: SPAN_S[0] + years * YEAR_S,
                height_m: (TREND_M_PER_YR * (years - 3.5) + error_m) as f32,
                variance_m2: sigma_m.powi(2) as f32,
                shots: 125,
                sensor: Sensor::Icesat2,
                view: beam as u16,
                echo: [f32::NAN; ECHOES],
            }
        };
        let visits: Vec<Visit> =
            (0..28).flat_map(|cycle| (0..beams).map(move |beam| (cycle, beam))).map(visit).collect();
        Site {
            place_m: [site % across, site / across].map(|index| 2500.0 * (index as f64 + 0.5)),
            height_m: 0.0,
            spread_m2: [5e5; 2],
            slope: [0.002, 0.001 * (site as f32).sin()],
            shape_errors_m: Array2::zeros((visits.len(), 0)),
            visits,
        }
    };
    (0..across * across).map(site).collect()
}

fn worst_error_m(across: u64, beams: u64, sigma_m: f64) -> f64 {
    let cells = across as usize / 2;
    let grid = Grid { west_m: 0.0, north_m: 5e3 * cells as f64, cell_m: 5e3, columns: cells, rows: cells };
    let window = &Window::covering(&grid, &Vec::from_iter(0..grid.cells()))[0];
    let epochs = RecordSettings::default().epochs(SPAN_S).unwrap();
    let piece = fit(window, &sites(across, beams, sigma_m), &epochs, &|_| Ok(Vec::new())).unwrap().unwrap();
    let times_yr = epochs.times_yr();
    assert!(!piece.is_unsettled);
    let true_m = |epoch: usize| TREND_M_PER_YR * (times_yr[epoch] - times_yr[epochs.reference]);
    let changes_m = (0..grid.cells())
        .flat_map(|cell| piece.change_m::<{ crate::ALL_DRAWS }>(cell).into_iter().enumerate());
    changes_m
        .map(|(epoch, (own_m, _))| (f64::from(own_m) - true_m(epoch)).abs())
        .max_by(f64::total_cmp)
        .unwrap()
}

/// As near the poles, where ICESat-2's tracks crowd. The weights add up to over 1e9 m⁻², and the fit is in single precision.
#[test]
fn many_precise_visits_give_the_constructed_change() {
    for (across, beams, sigma_m) in [(4, 16, 0.001), (4, 30, 0.001), (8, 8, 0.001), (20, 4, 0.005)] {
        let error_m = worst_error_m(across, beams, sigma_m);
        assert!(error_m < 0.02, "{across} sites across and {beams} beams: {error_m} m");
    }
}

#[test]
fn a_window_whose_fit_breaks_down_is_named() {
    let grid = Grid { west_m: 0.0, north_m: 10e3, cell_m: 5e3, columns: 2, rows: 2 };
    let window = &Window::covering(&grid, &[0, 1, 2, 3])[0];
    let epochs = RecordSettings::default().epochs(SPAN_S).unwrap();
    let unsettled_m = |sites: &[Site]| {
        crate::Record::new(
            epochs.clone(),
            vec![fit(window, sites, &epochs, &|_| Ok(Vec::new())).unwrap().unwrap()],
        )
        .unsettled_m()
    };
    let mut sites = sites(4, 2, 0.05);
    assert!(unsettled_m(&sites).is_empty());
    sites[5].visits[3].height_m = f32::MAX;
    assert_eq!(unsettled_m(&sites), [[5e3, 5e3]]);
}

#[test]
fn twelve_lakes_in_one_window_each_keep_their_own_history() {
    let grid = Grid { west_m: 0.0, north_m: 60e3, cell_m: 2500.0, columns: 24, rows: 24 };
    let window = &Window::covering(&grid, &Vec::from_iter(0..grid.cells()))[0];
    let epochs = RecordSettings::default().epochs(SPAN_S).unwrap();
    let change_m = |[x_m, y_m]: [f64; 2], time_s: f64| {
        let of_lake = |lake: u32| {
            let centre_m = [7.5e3 + 15e3 * f64::from(lake % 4), 10e3 + 20e3 * f64::from(lake / 4)];
            let since_yr = (time_s - SPAN_S[0]) / YEAR_S - 0.75 - 0.5 * f64::from(5 * lake % 12);
            let lake = (-((x_m - centre_m[0]).hypot(y_m - centre_m[1]) / 4e3).powi(2)).exp();
            -3.0 * lake * (1.0 + (since_yr / 0.3).tanh())
        };
        (0..12).map(of_lake).sum::<f64>()
    };
    let mut sites = sites(24, 2, 0.03);
    for site in &mut sites {
        site.spread_m2 = [0.0; 2];
        site.visits
            .iter_mut()
            .for_each(|visit| visit.height_m += change_m(site.place_m, visit.time_s) as f32);
    }
    let piece = fit(window, &sites, &epochs, &|_| Ok(Vec::new())).unwrap().unwrap();
    let times_yr = epochs.times_yr();
    assert!(!piece.is_unsettled);
    let mut errors_m = Vec::new();
    for cell in 0..grid.cells() {
        let true_m = |epoch: usize| {
            TREND_M_PER_YR * times_yr[epoch] + change_m(grid.centre_m(cell), epochs.times_s[epoch])
        };
        for (epoch, (own_m, _)) in piece.change_m::<{ crate::ALL_DRAWS }>(cell).into_iter().enumerate() {
            errors_m.push((f64::from(own_m) - true_m(epoch) + true_m(epochs.reference)).abs());
        }
    }
    // Each lake falls by 6 m. Eight modes would leave more values wrong than this.
    let wrong = errors_m.iter().filter(|&&error_m| error_m > 0.5).count();
    assert!(85 * wrong < errors_m.len(), "{wrong} of {}", errors_m.len());
}

#[test]
fn a_crowded_site_is_divided_so_that_every_track_has_its_offset() {
    let parts = sites(1, 20, 0.03).remove(0).divided();
    assert_eq!(parts.iter().map(Site::visits).collect::<Vec<_>>(), [7 * 28, 7 * 28, 6 * 28]);
    assert!(parts.iter().flat_map(|part| &part.visits).all(|visit| visit.view < crate::sites::MOST_VIEWS));
}

#[test]
fn beams_that_share_a_sight_give_the_normal_equations_of_beams_that_do_not() {
    let grid = Grid { west_m: 0.0, north_m: 10e3, cell_m: 5e3, columns: 2, rows: 2 };
    let window = &Window::covering(&grid, &[0, 1, 2, 3])[0];
    let normal = |sites: &[Site]| {
        let sites = Vec::from_iter(sites);
        let data = Data::new(window, &sites, Knots::covering(SPAN_S), &|_| Ok(Vec::new())).unwrap();
        let weights = weights::Weights::new(&data);
        let features = features::Features::new(&data, &Array2::zeros((sites.len(), 0)));
        let own: usize = data.passes.iter().map(|pass| instruments::own_features(pass).len()).sum();
        let terms = |(_, knot), feature| [(own + knot * features.width() + feature, 1.0)];
        let unknowns: Vec<Lanes> = (0..own + data.knots.count * features.width())
            .map(|unknown| Lanes::of_estimate((unknown as f32).sin()))
            .collect();
        let mut sums = vec![Lanes::ZERO; unknowns.len()];
        design::Design::new(&data, &weights, &features, terms).add_weighed(&unknowns, None, &mut sums);
        (data.sights.len(), Vec::from_iter(sums.iter().map(|sum| sum.estimate())))
    };
    let mut sites = sites(4, 4, 0.05);
    let (shared, together) = normal(&sites);
    // Only visits that follow each other are joined.
    sites.iter_mut().for_each(|site| site.visits.sort_by_key(|visit| visit.view));
    let (single, apart) = normal(&sites);
    assert!(single == 16 * 28 * 4 && 3 * shared < 2 * single, "{shared} of {single}");
    let largest = apart.iter().fold(0.0, |largest, sum| sum.abs().max(largest));
    assert!(together.iter().zip(&apart).all(|(a, b)| (a - b).abs() < 1e-4 * largest));
}
