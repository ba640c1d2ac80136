//! Constructed passes over a sloping plane with a known trend and season.

use crate::{DhdtSettings, Method, Tally};
use icemass_core::units::YEAR_S;
use icemass_core::{Block, Crowding, Lot, Pass, Rate, Shot, Shots, Track};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) const TREND: f64 = -0.73;
/// ICESat's first 13 campaigns on the 91-day orbit, in years from 2000.
pub(crate) const CAMPAIGN_YEARS: [f64; 13] =
    [3.82, 4.17, 4.42, 4.80, 5.17, 5.43, 5.85, 6.19, 6.43, 6.86, 7.24, 7.80, 8.17];
const OFFSETS_M: [f64; 13] =
    [40.0, -130.0, 85.0, -20.0, 150.0, -75.0, 10.0, -160.0, 110.0, 60.0, -45.0, -100.0, 125.0];
pub(crate) const CENTRE_M: [f64; 2] = [-180e3, -2250e3];

pub(crate) fn plane_m([x_m, y_m]: [f64; 2]) -> f64 {
    1500.0 + 0.02 * (x_m - CENTRE_M[0]) - 0.013 * (y_m - CENTRE_M[1])
}

#[derive(Clone, Copy)]
pub(crate) struct Noise {
    pub(crate) shot_m: f64,
    pub(crate) pass_m: f64,
    pub(crate) seed: u64,
}

/// The passes of one straight track through [`CENTRE_M`].
#[derive(Clone)]
pub(crate) struct Flight {
    pub(crate) heading_deg: f64,
    pub(crate) length_m: f64,
    pub(crate) years: Vec<f64>,
    pub(crate) offsets_m: Vec<f64>,
    pub(crate) season_m: f64,
    pub(crate) noise: Option<Noise>,
}

impl Default for Flight {
    fn default() -> Self {
        Self {
            heading_deg: 70.0,
            length_m: 20e3,
            years: CAMPAIGN_YEARS.to_vec(),
            offsets_m: OFFSETS_M.to_vec(),
            season_m: 0.4,
            noise: None,
        }
    }
}

impl Flight {
    pub(crate) fn shots(flights: &[Self]) -> Shots {
        Shots {
            tracks: flights
                .iter()
                .enumerate()
                .map(|(index, flight)| Track { name: index.to_string(), passes: flight.passes() })
                .collect(),
        }
    }

    fn passes(&self) -> Vec<Pass> {
        let noise = self.noise.unwrap_or(Noise { shot_m: 0.0, pass_m: 0.0, seed: 0 });
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(noise.seed);
        let (sin, cos) = self.heading_deg.to_radians().sin_cos();
        let pass = |(year, offset_m): (&f64, &f64)| {
            let shared_m = noise.pass_m * random.sample::<f64, _>(StandardNormal);
            let start_m = 172.0 * random.random::<f64>() - self.length_m / 2.0;
            let shot = |index: usize| {
                let along_m = start_m + 172.0 * index as f64;
                let [x_m, y_m] = [
                    CENTRE_M[0] + along_m * cos - offset_m * sin,
                    CENTRE_M[1] + along_m * sin + offset_m * cos,
                ];
                let time_s = year * YEAR_S + index as f64 / 40.0;
                let change_m = TREND * time_s / YEAR_S
                    + self.season_m * (std::f64::consts::TAU * time_s / YEAR_S + 1.0).cos();
                let error_m = shared_m + noise.shot_m * random.sample::<f64, _>(StandardNormal);
                Shot::new([x_m, y_m], time_s, plane_m([x_m, y_m]) + change_m + error_m)
            };
            Pass::new(None, (0..(self.length_m / 172.0) as usize).map(shot).collect())
        };
        self.years.iter().zip(&self.offsets_m).map(pass).collect()
    }
}

pub(crate) fn fit(shots: &Shots, method: Method, settings: &DhdtSettings) -> (Vec<Rate>, Tally) {
    let (rates, tally) = crate::rates(shots, None, method, settings, None, &()).unwrap();
    (rates.points, tally)
}

/// Asserts that there are at least `count` rates, each the true trend to 1e-6 with a sigma above zero.
pub(crate) fn assert_trend(rates: &[Rate], count: usize) {
    assert!(rates.len() >= count, "only {} rates", rates.len());
    for rate in rates {
        assert!((rate.dhdt_m_per_yr - TREND).abs() < 1e-6 && rate.sigma_m_per_yr > 0.0, "{rate:?}");
    }
}

/// A block in lots of at most so many of the shots.
pub(crate) fn lots(shots: &Shots, block: Block, most_shots: usize) -> Vec<Lot> {
    let places_m = shots.passes().flat_map(|pass| &pass.shots).map(|shot| [shot.x_m, shot.y_m]);
    let mut crowding = Crowding::of(block);
    places_m.filter(|&place_m| Block::at(place_m) == block).for_each(|place_m| crowding.count(place_m));
    crowding.lots(most_shots)
}
