//! A constructed island near the pole, and loads on it.

use crate::{Earth, GravitySettings, Square, load, shares, weigh};
use icemass_core::Ground;
use icemass_core::sphere::{Love, MonthlyField, Spectrum};
use ndarray::Array1;

const SIDE_M: f64 = 100e3;

/// Twelve squares each way, centred on the pole.
fn island() -> Vec<Square> {
    let square = |index: i32| {
        let place_m = [index % 12, index / 12].map(|step| SIDE_M * (f64::from(step) - 5.5));
        let is_edge = place_m.iter().any(|m| m.abs() > 5.0 * SIDE_M);
        Square {
            ground: if is_edge { Ground::Margin } else { Ground::Inland },
            lon_lat_deg: [
                place_m[1].atan2(place_m[0]).to_degrees(),
                90.0 - place_m[0].hypot(place_m[1]) / 111.7e3,
            ],
            area_m2: SIDE_M * SIDE_M,
            place_m,
            sides_m: [[SIDE_M, 0.0], [0.0, SIDE_M]],
        }
    };
    (0..144).map(square).collect()
}

/// At the pole only order 0 is left, P̄ₙ₀ = √(2n + 1), and the ground is 21.4 km below the reference sphere.
#[test]
fn a_load_at_the_pole_is_weaker_by_the_ellipsoid() {
    let square = Square { lon_lat_deg: [0.0, 90.0], area_m2: 0.0, ..island()[0] };
    let found = load::of_square(&square, 60).at(60, 0)[0];
    assert!((found / (11.0 * (6_356_752.3_f64 / 6_378_136.3).powi(60)) - 1.0).abs() < 2e-3, "{found}");
}

#[test]
fn half_an_island_gets_its_own_margin_and_no_more() {
    let squares = island();
    let found =
        shares(&squares, 1, |[x_m, y_m]| (x_m > 0.0 && x_m.max(y_m.abs()) < 520e3).then_some(0), false);
    for (square, share) in squares.iter().zip(&found) {
        assert!((share - f64::from(square.place_m[0] > 0.0)).abs() < 1e-9, "{square:?}");
    }
}

#[test]
fn a_loss_on_one_side_is_found_there_once_the_bedrock_is_out() {
    let squares = island();
    let love = Love::default();
    let mut unit = Spectrum::zeros(60);
    unit.pairs.fill([1.0; 2]);
    let gt_per_stokes = load::of_stokes_gt(unit, &love);
    let as_stokes = |square: &Square| {
        load::of_square(square, 60).times(|n| if n == 0 { 0.0 } else { gt_per_stokes.at(n, 0)[0].recip() })
    };
    let ice = squares
        .iter()
        .filter(|square| square.place_m[0] > 500e3)
        .fold(Spectrum::zeros(60), |sum, square| sum.plus(&as_stokes(square), -10.0));
    let rock = as_stokes(&squares[70]).times(|n| 40.0 * f64::from(n > 1));
    let field = |month: i32| {
        let years = f64::from(month) / 12.0;
        MonthlyField {
            time_yr: 2005.0 + years,
            stokes: Spectrum::zeros(60).plus(&ice, years).plus(&rock, years),
        }
    };
    let fields: Vec<_> = (0..36).map(field).collect();
    let earth = Earth {
        love: &love,
        gia: &[(1.0, rock.clone())],
        gia_error_m: [0.0, 1e6],
        sea: &|_, _| Spectrum::zeros(1),
    };
    let settings = GravitySettings::default();
    let weighing = weigh(&settings, &fields, squares.clone(), &earth).unwrap();
    for (sign, gt_per_yr) in [(1.0, -120.0), (-1.0, 0.0)] {
        let half: Array1<f64> =
            squares.iter().map(|square| f64::from(sign * square.place_m[0] > 0.0)).collect();
        let found = weighing.series(&half).rate_gt_per_yr(weighing.span_yr()).unwrap().value.unwrap();
        assert!((found - gt_per_yr).abs() < 1.0 && weighing.resolves(&half), "{found}");
    }
    assert!(!weighing.resolves(&(0..144).map(|square| f64::from(square == 66)).collect()));
    assert!(weigh(&settings, &fields[..11], squares, &earth).is_err());
}
