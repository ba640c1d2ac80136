//! Predicting each track from the others. Leaving out single points would prove nothing, since
//! their neighbours along the track predict them.

use crate::data::sample;
use crate::kriging::BATCH;
use crate::neighbourhood::members;
use crate::solver::Solver;
use crate::{Datum, Kriging, Prediction};
use icemass_core::statistics::mean;
use rayon::prelude::*;
use serde::Serialize;

const CANDIDATES: [usize; 5] = [8, 16, 32, 64, 128];
const MAX_POINTS: usize = 10_000;
/// More neighbours must cut the error by this part to be worth their time.
const WORTHWHILE: f64 = 0.01;

/// How well one number of neighbours predicts tracks that are left out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, serde::Deserialize)]
pub struct Trial {
    /// The number.
    pub neighbours: usize,
    /// The root mean square error.
    pub rms_m_per_yr: f64,
}

impl Kriging {
    /// Predicts each of `points` from the data on other tracks, with a variance that leaves out its own.
    pub fn leave_track_out(&self, points: &[Datum]) -> Vec<Prediction> {
        let predict_batch = |points: &[Datum]| {
            let mut solver = Solver::new(&self.data, self.variogram, self.has_drift);
            let mut found = Vec::new();
            let mut predictions = Vec::new();
            for point in points {
                let is_other = |index: u32| self.data[index as usize].track != point.track;
                self.tree.nearest(point.site.place_m, self.neighbours, f64::INFINITY, is_other, &mut found);
                solver.push(point.site, members(&found));
            }
            solver.solve(&mut predictions);
            predictions
        };
        points.par_chunks(BATCH).flat_map_iter(predict_batch).collect()
    }

    /// Adopts the fewest neighbours that predict as well as any. With one track there are no
    /// trials, and the number stays as it was.
    pub(crate) fn choose_neighbours(&mut self) -> Vec<Trial> {
        if self.data.iter().all(|datum| datum.track == self.data[0].track) {
            return Vec::new();
        }
        let points = sample(&self.data, MAX_POINTS);
        let trials = CANDIDATES.map(|neighbours| {
            self.neighbours = neighbours;
            let squares = self
                .leave_track_out(&points)
                .into_iter()
                .zip(&points)
                .map(|(found, point)| (found.value - point.value).powi(2));
            Trial { neighbours, rms_m_per_yr: mean(squares).sqrt() }
        });
        let least = trials.iter().map(|trial| trial.rms_m_per_yr).fold(f64::MAX, f64::min);
        let chosen = trials.iter().find(|trial| trial.rms_m_per_yr <= least * (1.0 + WORTHWHILE));
        self.neighbours = chosen.map_or(self.neighbours, |trial| trial.neighbours).min(self.data.len());
        trials.to_vec()
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{VARIOGRAM, direct_solution, survey};
    use crate::{Datum, Kriging, Variogram};
    use rand::{RngExt, SeedableRng};

    #[test]
    fn leaving_a_track_out_equals_deleting_it() {
        let data = survey(4, 15, 5);
        for (point, found) in
            data.iter().zip(Kriging::new(data.clone(), VARIOGRAM, 12).unwrap().leave_track_out(&data))
        {
            let others: Vec<Datum> =
                data.iter().copied().filter(|other| other.track != point.track).collect();
            assert!((found.value - direct_solution(&others, VARIOGRAM, 12, 0, point.site).0).abs() < 1e-8);
        }
    }

    /// The mean of n values predicts another with error √(1 + 1/n): 6% too much at 8, 1.5% at 32.
    #[test]
    fn pure_noise_calls_for_many_neighbours() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let data: Vec<Datum> = survey(40, 100, 6)
            .into_iter()
            .map(|datum| Datum { value: random.random(), variance: 1.0, ..datum })
            .collect();
        let mut kriging = Kriging::new(data, Variogram { sill: 1e-6, ..VARIOGRAM }, 1).unwrap();
        let trials = kriging.choose_neighbours();
        assert!(
            kriging.neighbours >= 32
                && (trials[0].rms_m_per_yr / trials[4].rms_m_per_yr - 1.056).abs() < 0.02,
            "{trials:?}"
        );
    }
}
