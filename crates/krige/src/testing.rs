//! Constructed surveys, and kriging by the textbook, for the tests to compare with.

use crate::{Datum, Location, Model, Variogram};
use rand::{RngExt, SeedableRng};

pub(crate) const VARIOGRAM: Variogram =
    Variogram { model: Model::Exponential, sill: 0.25, range_m: 150e3, nugget: 0.0 };

pub(crate) fn datum(place_m: [f64; 2], value: f64, variance: f64, track: u32) -> Datum {
    Datum { site: Location::at(place_m), value, variance, track }
}

/// Noisy rates on straight tracks across a 100 km square.
pub(crate) fn survey(tracks: u32, points: u32, seed: u64) -> Vec<Datum> {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut data = Vec::new();
    for track in 0..tracks {
        let [south_m, north_m] = [(); 2].map(|()| random.random_range(0.0..100e3));
        for along in (0..points).map(|index| f64::from(index) / f64::from(points)) {
            let [x_m, y_m] = [south_m + along * (north_m - south_m), along * 100e3];
            let value = f64::sin(x_m / 20e3) * f64::cos(y_m / 30e3) + random.random_range(-0.1..0.1);
            data.push(datum([x_m, y_m], value, random.random_range(0.001..0.02), track));
        }
    }
    data
}

pub(crate) fn targets() -> Vec<Location> {
    (0..25)
        .map(|index| Location::at([f64::from(index % 5) * 23e3, f64::from(index / 5) * 21e3 + 100.0]))
        .collect()
}

/// The value and variance from the Lagrange system, by Gauss–Jordan elimination.
pub(crate) fn direct_solution(
    data: &[Datum],
    variogram: Variogram,
    neighbours: usize,
    drifts: usize,
    target: Location,
) -> (f64, f64) {
    let distance_m =
        |a: Location, b: Location| (a.place_m[0] - b.place_m[0]).hypot(a.place_m[1] - b.place_m[1]);
    let covariance =
        |a, b| variogram.sill * variogram.model.correlation(distance_m(a, b) / variogram.range_m);
    let mut near = data.to_vec();
    near.sort_by(|a, b| distance_m(a.site, target).total_cmp(&distance_m(b.site, target)));
    near.truncate(neighbours);
    let trend = |site: Location| [&[1.0], &site.drift[..drifts]].concat();
    let column = |site: Location| {
        [near.iter().map(|other| covariance(other.site, site)).collect(), trend(site)].concat()
    };
    let right = column(target);
    let mut rows: Vec<Vec<f64>> = near.iter().map(|datum| column(datum.site)).collect();
    (0..near.len()).for_each(|i| rows[i][i] += variogram.nugget + near[i].variance);
    rows.extend(
        (0..=drifts)
            .map(|term| near.iter().map(|d| trend(d.site)[term]).chain(vec![0.0; drifts + 1]).collect()),
    );
    rows.iter_mut().zip(&right).for_each(|(row, value)| row.push(*value));
    for i in 0..rows.len() {
        let pivot: Vec<f64> = rows[i].iter().map(|value| value / rows[i][i]).collect();
        for row in &mut rows {
            *row = row.iter().zip(&pivot).map(|(value, other)| value - row[i] * other).collect();
        }
        rows[i] = pivot;
    }
    let weights = || rows.iter().map(|row| row[rows.len()]);
    let explained: f64 = weights().zip(&right).map(|(weight, value)| weight * value).sum();
    (
        weights().zip(&near).map(|(weight, datum)| weight * datum.value).sum(),
        variogram.sill + variogram.nugget - explained,
    )
}
