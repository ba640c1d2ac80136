//! A basin's mean departure from its trend in each epoch, and the errors of that.
//!
//! A place that an epoch misses keeps to how far it stood from the others, before and after. What such a bridge
//! leaves out is learnt from the places that were seen. So a change of coverage makes no step.

use super::places::{Places, Sighting};
use ndarray::Array1;
use std::collections::BTreeMap;

/// A longer time between two sightings is not bridged.
const MAX_BRIDGE_YR: f64 = 1.3;
/// The epochs' means nearly always settle to this in two rounds.
const SETTLED_M: f64 = 0.005;
const MAX_ROUNDS: usize = 10;
/// The tracks are sorted into this many lots, for the error from where they lie.
pub(super) const LOTS: usize = 251;
/// A track's value less the mean of its two neighbours' has 3/2 of its own variance.
const JACKKNIFE_VARIANCE: f64 = 2.0 / 3.0;

/// The departure of some ice in one epoch.
#[derive(Debug, Clone)]
pub(super) struct Departure {
    pub(super) volume_m3: f64,
    pub(super) covered_m2: f64,
    /// The sum of area times time.
    pub(super) moment_m2_yr: f64,
    /// What each orbit adds to the error.
    pub(super) pulls_m3: BTreeMap<u32, f64>,
    /// What the volume would gain if each lot of tracks gave way to its neighbours. These persist from epoch to epoch.
    pub(super) stand_ins_m3: Array1<f64>,
    /// The error from basins that the epoch misses.
    pub(super) unseen_m3: f64,
}

impl Default for Departure {
    fn default() -> Self {
        Self {
            volume_m3: 0.0,
            covered_m2: 0.0,
            moment_m2_yr: 0.0,
            pulls_m3: BTreeMap::new(),
            stand_ins_m3: Array1::zeros(LOTS),
            unseen_m3: 0.0,
        }
    }
}

impl Departure {
    pub(super) fn time_yr(&self) -> f64 {
        2000.0 + self.moment_m2_yr / self.covered_m2
    }

    /// The error that is the epoch's own: that of a mean of clusters (Liang and Zeger 1986).
    /// One orbit alone leaves the error to the tracks, and NaN if those do not show it either.
    pub(super) fn orbits_sigma_m3(&self) -> f64 {
        let orbits = self.pulls_m3.len() as f64;
        if orbits < 2.0 {
            return if self.stand_ins_m3.iter().any(|&m3| m3 != 0.0) { 0.0 } else { f64::NAN };
        }
        let squares: f64 = self.pulls_m3.values().map(|pull| pull * pull).sum();
        (squares * orbits / (orbits - 1.0)).sqrt()
    }
}

/// Some ice, and the sum over it of a height.
#[derive(Clone, Copy, Default)]
struct Amount {
    area_m2: f64,
    volume_m3: f64,
}

impl Amount {
    fn add(&mut self, area_m2: f64, height_m: f64) {
        self.area_m2 += area_m2;
        self.volume_m3 += area_m2 * height_m;
    }

    fn height_m(self) -> f64 {
        if self.area_m2 > 0.0 { self.volume_m3 / self.area_m2 } else { 0.0 }
    }
}

/// What one epoch has of a basin.
#[derive(Clone, Default)]
struct Sums {
    by_orbit: BTreeMap<u32, Amount>,
    moment_m2_yr: f64,
    bridged: Amount,
    /// How far the places that were seen stood above their own bridges.
    surprise: Amount,
}

impl Sums {
    fn seen(&self) -> Amount {
        let mut seen = Amount::default();
        self.by_orbit.values().for_each(|orbit| seen.add(orbit.area_m2, orbit.height_m()));
        seen
    }

    /// Where no place that was seen has a bridge, nothing tells what bridges miss, and they are not used.
    fn height_m(&self) -> f64 {
        let mut known = self.seen();
        if self.surprise.area_m2 > 0.0 {
            known.add(self.bridged.area_m2, self.bridged.height_m() + self.surprise.height_m());
        }
        known.height_m()
    }
}

fn add_sightings(sums: &mut [Sums], sightings: &[Sighting<'_>], area_m2: f64) {
    for seen in sightings {
        let sum = &mut sums[seen.epoch];
        let share_m2 = area_m2 / seen.anomalies.len() as f64;
        sum.moment_m2_yr += area_m2 * seen.time_yr;
        for anomaly in seen.anomalies {
            sum.by_orbit.entry(anomaly.group).or_default().add(share_m2, anomaly.height_m.into());
        }
    }
}

/// `usual_m` is each epoch's mean, as far as it is known.
fn add_bridges(
    sums: &mut [Sums],
    sightings: &[Sighting<'_>],
    area_m2: f64,
    times_yr: &[f64],
    usual_m: &[f64],
) {
    let relative = |seen: &Sighting<'_>| Sighting {
        height_m: seen.height_m - usual_m[seen.epoch],
        anomalies: &[],
        ..*seen
    };
    let sightings: Vec<Sighting<'_>> = sightings.iter().map(relative).collect();
    for pair in sightings.windows(2).filter(|pair| pair[1].time_yr - pair[0].time_yr <= MAX_BRIDGE_YR) {
        for epoch in pair[0].epoch + 1..pair[1].epoch {
            sums[epoch].bridged.add(area_m2, usual_m[epoch] + pair[0].towards_m(&pair[1], times_yr[epoch]));
        }
    }
    for three in sightings.windows(3).filter(|three| three[2].time_yr - three[0].time_yr <= MAX_BRIDGE_YR) {
        let bridge_m = three[0].towards_m(&three[2], three[1].time_yr);
        sums[three[1].epoch].surprise.add(area_m2, three[1].height_m - bridge_m);
    }
}

/// By epoch, for the ice with these areas in these of the balance's cells.
pub(super) fn of(places: &Places<'_>, areas_m2: &[(usize, f64)]) -> BTreeMap<usize, Departure> {
    let mut served_m2 = BTreeMap::<usize, f64>::new();
    let mut pairs_m2 = BTreeMap::<[usize; 2], f64>::new();
    for &(position, area_m2) in areas_m2 {
        let [Some(place), stand_in] = places.nearest[position] else { continue };
        *served_m2.entry(place).or_default() += area_m2;
        if let Some(stand_in) = stand_in {
            *pairs_m2.entry([place, stand_in]).or_default() += area_m2;
        }
    }
    let mut sums = vec![Sums::default(); places.times_yr.len()];
    let each_rate = |add: &mut dyn FnMut(&[Sighting<'_>], f64)| {
        for (&place, area_m2) in &served_m2 {
            let rates = &places.rates[place];
            for rate in rates {
                places.with_sightings(rate, |sightings| add(sightings, area_m2 / rates.len() as f64));
            }
        }
    };
    each_rate(&mut |sightings, area_m2| add_sightings(&mut sums, sightings, area_m2));
    // Each epoch's mean rests on its neighbours', so they are found in turn.
    let mut usual_m: Vec<f64> = sums.iter().map(Sums::height_m).collect();
    for _ in 0..MAX_ROUNDS {
        sums.iter_mut().for_each(|sum| (sum.bridged, sum.surprise) = Default::default());
        each_rate(&mut |sightings, area_m2| {
            add_bridges(&mut sums, sightings, area_m2, &places.times_yr, &usual_m)
        });
        let last_m = std::mem::replace(&mut usual_m, sums.iter().map(Sums::height_m).collect());
        if last_m.iter().zip(&usual_m).all(|(last_m, now_m)| (last_m - now_m).abs() < SETTLED_M) {
            break;
        }
    }
    let whole_m2: f64 = served_m2.values().sum();
    let mut departures = BTreeMap::new();
    for (epoch, sum) in sums.into_iter().enumerate().filter(|(_, sum)| !sum.by_orbit.is_empty()) {
        departures.insert(epoch, departure(&sum, whole_m2));
    }
    for (&[place, stand_in], area_m2) in &pairs_m2 {
        // Tracks that share a lot get signs at random, so that their errors add in squares.
        let track = places.rates[place][0].track as usize;
        let sign =
            if ((track / LOTS).wrapping_mul(0x9E37_79B9) >> 13).is_multiple_of(2) { 1.0 } else { -1.0 };
        for (&epoch, found) in &mut departures {
            let gain_m = f64::from(places.heights_m[[stand_in, epoch]] - places.heights_m[[place, epoch]]);
            if !gain_m.is_nan() {
                found.stand_ins_m3[track % LOTS] += sign * JACKKNIFE_VARIANCE.sqrt() * area_m2 * gain_m;
            }
        }
    }
    departures
}

fn departure(sum: &Sums, whole_m2: f64) -> Departure {
    let seen = sum.seen();
    let pull_m3 =
        |orbit: &Amount| whole_m2 * orbit.area_m2 / seen.area_m2 * (orbit.height_m() - seen.height_m());
    Departure {
        volume_m3: whole_m2 * sum.height_m(),
        covered_m2: seen.area_m2,
        moment_m2_yr: sum.moment_m2_yr,
        pulls_m3: sum.by_orbit.iter().map(|(&number, orbit)| (number, pull_m3(orbit))).collect(),
        ..Departure::default()
    }
}
