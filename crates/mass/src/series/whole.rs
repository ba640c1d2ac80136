//! The sum of the basins' departures. A basin that misses an epoch is interpolated, so that the total makes no step.

use super::departures::Departure;
use icemass_core::least_squares::{Normal, dot};
use icemass_core::statistics::mean;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// With fewer epochs, a basin's annual cycle is not known.
const MIN_EPOCHS_FOR_SEASON: usize = 6;

/// A basin's departures, by epoch.
pub(super) type Departures = BTreeMap<usize, Departure>;

/// `basins` have all their epochs, each with the area below which one does not count.
pub(super) fn sum(basins: &[(&Departures, f64)]) -> Departures {
    let mut whole = Departures::new();
    for (&epoch, found) in basins.iter().flat_map(|(departures, _)| *departures) {
        let sum = whole.entry(epoch).or_default();
        sum.covered_m2 += found.covered_m2;
        sum.moment_m2_yr += found.moment_m2_yr;
    }
    for &(departures, least_m2) in basins {
        let counts = |found: &&Departure| found.covered_m2 >= least_m2;
        let known: Vec<(f64, &Departure)> = departures
            .iter()
            .filter(|(_, found)| counts(found))
            .map(|(epoch, found)| (whole[epoch].time_yr(), found))
            .collect();
        if known.is_empty() {
            continue;
        }
        let interpolation = Interpolation::through(&known);
        for (epoch, sum) in &mut whole {
            if let Some(found) = departures.get(epoch).filter(counts) {
                sum.volume_m3 += found.volume_m3;
                sum.stand_ins_m3 += &found.stand_ins_m3;
                for (&orbit, pull_m3) in &found.pulls_m3 {
                    *sum.pulls_m3.entry(orbit).or_default() += pull_m3;
                }
            } else {
                let next = known.partition_point(|(time_yr, _)| *time_yr < sum.time_yr());
                sum.volume_m3 += interpolation.at_m3(sum.time_yr());
                sum.stand_ins_m3 += &known[next.min(known.len() - 1)].1.stand_ins_m3;
                sum.unseen_m3 = sum.unseen_m3.hypot(interpolation.sigma_m3(sum.time_yr()));
            }
        }
    }
    whole
}

/// A basin's departure at any time: its annual cycle, and the rest straight between its epochs and level beyond them.
struct Interpolation {
    season_m3: [f64; 2],
    /// Times, and the departures without the cycle.
    rest: Vec<[f64; 2]>,
    /// The variance that the rest gains in a year, as a random walk.
    walk_m6_per_yr: f64,
}

fn season(time_yr: f64) -> [f64; 2] {
    (TAU * time_yr).sin_cos().into()
}

impl Interpolation {
    fn through(known: &[(f64, &Departure)]) -> Self {
        // The cycle is fitted to how far each epoch stands off the line between its neighbours, beside a steady bend.
        // Fitted to the heights themselves, it would take up part of any hump.
        let mut normal = Normal::default();
        // Epochs that all fall in one season say nothing of it, and these two hold it near zero.
        normal.add(&[0.0, 0.5, 0.0], 0.0);
        normal.add(&[0.0, 0.0, 0.5], 0.0);
        for three in known.windows(3) {
            let times_yr = [0, 1, 2].map(|epoch| three[epoch].0);
            let part = (times_yr[1] - times_yr[0]) / (times_yr[2] - times_yr[0]);
            let kink = |values: [f64; 3]| dot(&values, &[part - 1.0, 1.0, -part]);
            let bend = (times_yr[1] - times_yr[0]) * (times_yr[2] - times_yr[1]);
            let [sin, cos] = [0, 1].map(|term| kink(times_yr.map(|time_yr| season(time_yr)[term])));
            normal.add(&[bend, sin, cos], kink([0, 1, 2].map(|epoch| three[epoch].1.volume_m3)));
        }
        let has_season = known.len() >= MIN_EPOCHS_FOR_SEASON;
        let [_, sin_m3, cos_m3] = normal.solve([true, has_season, has_season]).coefficients;
        let season_m3 = [sin_m3, cos_m3];
        let rest: Vec<[f64; 2]> = known
            .iter()
            .map(|&(time_yr, found)| [time_yr, found.volume_m3 - dot(&season_m3, &season(time_yr))])
            .collect();
        let [squares_m6, years] = [1, 0].map(|axis| {
            mean(rest.windows(2).map(|pair| (pair[1][axis] - pair[0][axis]).powi(1 + axis as i32)))
        });
        Self { season_m3, walk_m6_per_yr: if rest.len() > 1 { squares_m6 / years } else { 0.0 }, rest }
    }

    /// The epochs before and after a time, which beyond the ends are the same.
    fn around(&self, time_yr: f64) -> [[f64; 2]; 2] {
        let next = self.rest.partition_point(|[own_yr, _]| *own_yr < time_yr);
        [self.rest[next.saturating_sub(1)], self.rest[next.min(self.rest.len() - 1)]]
    }

    fn at_m3(&self, time_yr: f64) -> f64 {
        let [[before_yr, before_m3], [after_yr, after_m3]] = self.around(time_yr);
        let part = if after_yr > before_yr { (time_yr - before_yr) / (after_yr - before_yr) } else { 0.0 };
        before_m3 + part * (after_m3 - before_m3) + dot(&self.season_m3, &season(time_yr))
    }

    fn sigma_m3(&self, time_yr: f64) -> f64 {
        let nearest_yr = self.around(time_yr).map(|[own_yr, _]| (own_yr - time_yr).abs());
        (self.walk_m6_per_yr * nearest_yr[0].min(nearest_yr[1])).sqrt()
    }
}
