//! A surface fit for orbits that do not repeat: all the shots in a square cell, fitted by
//!
//! `h = h₀ + a x + b y + c x² + d xy + e y² + α cos ωt + β sin ωt + (dh/dt) t`

use super::Task;
use crate::tally::Refusal;
use crate::trend::{self, Observation, Row, Trend, time_terms};
use crate::{DhdtSettings, Tally};
use icemass_core::Rates;
use icemass_core::statistics::mean;
use icemass_core::units::M_PER_KM;
use rayon::prelude::*;

/// A pass is close to a line, along which it sees a slope and a curvature of its own.
const WITHIN_PASS: usize = 2;

pub(crate) fn rates(task: &Task<'_>) -> (Rates, Tally) {
    task.progress.start(task.method.name(), 1);
    let passes: Vec<_> = task.shots.passes().collect();
    let cell_of =
        |x_m: f64, y_m: f64| [y_m, x_m].map(|m| (m / (task.settings.cell_km * M_PER_KM)).floor() as i32);
    // Indices, at a third of the size of the shots themselves.
    let mut index: Vec<([i32; 2], u32, u32)> = Vec::with_capacity(task.shots.count());
    for (pass, number) in passes.iter().zip(0..) {
        index.extend(
            pass.shots.iter().zip(0..).map(|(shot, place)| (cell_of(shot.x_m, shot.y_m), number, place)),
        );
    }
    index.par_sort_unstable();
    let cells: Vec<_> = index.chunk_by(|a, b| a.0 == b.0).collect();
    Task::by_place(&cells, |cell| {
        let source = |&(_, pass, place): &(_, u32, u32)| Observation {
            shot: passes[pass as usize].shots[place as usize],
            pass: pass as usize,
            across_m: 0.0,
        };
        let [row, column] = cell[0].0;
        (format!("cell_{column}_{row}"), fit(&cell.iter().map(source).collect::<Vec<_>>(), task.settings))
    })
}

fn fit(cell: &[Observation], settings: &DhdtSettings) -> Result<Trend, Refusal> {
    if cell.len() < settings.min_cell_shots {
        return Err(Refusal::TooFewPasses);
    }
    let origin = cell[cell.len() / 2].shot;
    let centre_m =
        [mean(cell.iter().map(|source| source.shot.x_m)), mean(cell.iter().map(|source| source.shot.y_m))];
    let row = |source: &Observation| {
        let (x, y) = (source.shot.x_m - centre_m[0], source.shot.y_m - centre_m[1]);
        let [cos, sin, time_yr] = time_terms(source.shot.time_s, origin.time_s);
        Row::new(
            [1.0, x, y, x * x, x * y, y * y, cos, sin, time_yr],
            source.shot.height_m - origin.height_m,
            *source,
        )
    };
    trend::fit(&mut cell.iter().map(row).collect::<Vec<_>>(), WITHIN_PASS, settings)
}

#[cfg(test)]
mod tests {
    use crate::testing::{CENTRE_M, Flight, assert_trend, fit};
    use crate::{DhdtSettings, Method};

    #[test]
    fn repeated_passes_over_a_plane_give_its_trend() {
        assert_trend(
            &fit(&Flight::shots(&[Flight::default()]), Method::Surface, &DhdtSettings::default()).0,
            10,
        );
    }

    #[test]
    fn passes_that_never_repeat_give_the_trend_of_a_curved_surface() {
        let flight = |n: i32| {
            let (heading_deg, years, offsets_m) = (
                f64::from(n) * 47.0,
                vec![10.0 + 0.07 * f64::from(n)],
                vec![3000.0 * (f64::from(n) * 1.7).sin()],
            );
            Flight { heading_deg, years, offsets_m, length_m: 8e3, ..Flight::default() }
        };
        let mut shots = Flight::shots(&(0..90).map(flight).collect::<Vec<_>>());
        for shot in shots.tracks.iter_mut().flat_map(|track| &mut track.passes[0].shots) {
            let (x_m, y_m) = (shot.x_m - CENTRE_M[0], shot.y_m - CENTRE_M[1]);
            shot.height_m += 3e-6 * x_m * x_m - 2e-6 * x_m * y_m + 1e-6 * y_m * y_m;
        }
        assert_trend(&fit(&shots, Method::Surface, &DhdtSettings::default()).0, 16);
    }
}
