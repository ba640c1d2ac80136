//! Thinning that follows the flow of the ice, and the noise that comes with it.

use crate::field::Field;
use crate::waves::Waves;
use rand::{Rng, RngExt};

/// Ice of this speed thins by about a metre a year.
const USUAL_SPEED_M_PER_YR: f64 = 600.0;
/// Streaks are drawn out along the flow by this many steps each way,
const STREAK_STEPS: usize = 6;
/// of this length.
const STEP_M: f64 = 3e3;
/// Slower ice has no streaks.
const SLOW_M_PER_YR: f64 = 20.0;

/// The rise of a surface in x and y.
fn gradient(surface_m: &Field, [x_m, y_m]: [f64; 2]) -> [f64; 2] {
    let rise = |[dx_m, dy_m]: [f64; 2]| {
        (surface_m.at([x_m + dx_m, y_m + dy_m]) - surface_m.at([x_m - dx_m, y_m - dy_m])) / (2.0 * STEP_M)
    };
    [rise([STEP_M, 0.0]), rise([0.0, STEP_M])]
}

/// A power of the speed, times a factor that differs from glacier to glacier and is now and then negative,
/// times streaks that no map of speed shows. Beside that the margin melts a little, and the interior grows.
pub(crate) fn rate_m_per_yr(speed_m_per_yr: &Field, surface_m: &Field, random: &mut impl Rng) -> Field {
    let power = random.random_range(0.7..1.3);
    let glaciers = Waves::standard(random, 16, [80e3, 600e3]);
    let streaks = Waves::standard(random, 16, [10e3, 50e3]);
    let regional = Waves::standard(random, 8, [200e3, 1500e3]);
    let streak = |centre_m: [f64; 2]| {
        let mut sum = streaks.at(centre_m);
        for step_m in [STEP_M, -STEP_M] {
            let mut place_m = centre_m;
            for _ in 0..STREAK_STEPS {
                let [east, north] = gradient(surface_m, place_m);
                let size = east.hypot(north).max(1e-9);
                place_m = [place_m[0] + step_m * east / size, place_m[1] + step_m * north / size];
                sum += streaks.at(place_m);
            }
        }
        sum / (2 * STREAK_STEPS + 1) as f64
    };
    Field::from_fn(surface_m.grid, |cell| {
        let place_m = surface_m.grid.centre_m(cell);
        let speed = speed_m_per_yr.of_cell(cell);
        let fine = if speed > SLOW_M_PER_YR {
            (0.6 * streak(place_m) * (1.0 - SLOW_M_PER_YR / speed)).exp()
        } else {
            1.0
        };
        let dynamic = (1.0 + 0.8 * glaciers.at(place_m)) * fine * (speed / USUAL_SPEED_M_PER_YR).powf(power);
        let regional = regional.at(place_m);
        let melt = (0.5 - 0.2 * regional) * (-surface_m.of_cell(cell).max(0.0) / 800.0).exp();
        0.03 + 0.02 * regional - melt - dynamic
    })
}

/// What a laser's error gains from a sloping footprint, and from crevasses that move.
pub(crate) fn noise_m(speed_m_per_yr: &Field, surface_m: &Field) -> Field {
    Field::from_fn(surface_m.grid, |cell| {
        let [east, north] = gradient(surface_m, surface_m.grid.centre_m(cell));
        8.0 * east.hypot(north) + speed_m_per_yr.of_cell(cell) / 1000.0
    })
}
