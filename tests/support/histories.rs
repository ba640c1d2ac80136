//! Constructed heights of a surface whose history is known, for the record's tests.

use super::Scratch;
use super::constructed::surface_m;
use rand::{RngExt, SeedableRng};
use std::f64::consts::TAU;
use std::fmt::Write;

/// When the lake drains, and when a crust lifts the radar's echo.
pub(crate) const DRAINING_YR: f64 = 2017.6;
pub(crate) const CRUST_YR: f64 = 2014.5;
pub(crate) const RADAR_OFFSET_M: f64 = -0.6;
/// No pass is flown in these years.
pub(crate) const GAP_YR: std::ops::Range<f64> = 2021.1..2022.4;
const TABLE: &str = "columns: {x: x, y: y}, time_units: days since 2000-01-01";

/// Thinning that grows to the east, seasons, and a lake at the centre of the square that falls by 4 m.
pub(crate) fn change_m(x_m: f64, y_m: f64, year: f64) -> f64 {
    let lake = (-(x_m.hypot(y_m + 2190e3) / 5e3).powi(2)).exp();
    let drained = (1.0 + ((year - DRAINING_YR) / 0.2).tanh()) / 2.0;
    -0.5 * (1.0 + x_m / 100e3) * (year - 2020.0) + 0.1 * (TAU * year).cos() - 4.0 * lake * drained
}

/// Its change since the start of 2020.
pub(crate) fn since_2020_m(x_m: f64, y_m: f64, year: f64) -> f64 {
    change_m(x_m, y_m, year) - change_m(x_m, y_m, 2020.0)
}

fn days(year: f64) -> f64 {
    (year - 2000.0) * 365.25
}

impl Scratch {
    /// A laser's tracks 2 km apart from x = −20 km to `east_km`, each flown quarterly until 2024. Each pass has a
    /// bias, and one height in a hundred is a blunder. Returns the config's entry.
    pub(crate) fn write_laser(&self, first_yr: f64, east_km: usize) -> String {
        let (mut random, mut text) =
            (rand_pcg::Pcg64::seed_from_u64(1), "track,time,x,y,height\n".to_owned());
        for (track, km) in (1..east_km + 20).step_by(2).enumerate() {
            let years = (0..).map(|cycle| first_yr + (f64::from(cycle) + (0.618 * km as f64).fract()) / 4.0);
            for year in years.take_while(|&year| year < 2024.0).filter(|year| !GAP_YR.contains(year)) {
                let bias_m = random.random_range(-0.04..0.04);
                for point in 0..80 {
                    let (x_m, y_m) =
                        (1e3 * km as f64 - 20.4e3 + f64::from(point), -2209.75e3 + 500.0 * f64::from(point));
                    let most_m = if random.random_bool(0.01) { 30.0 } else { 0.08 };
                    let error_m = bias_m + random.random_range(-most_m..most_m);
                    let height_m = surface_m(x_m, y_m) + change_m(x_m, y_m, year) + error_m;
                    writeln!(
                        text,
                        "{track},{},{x_m},{y_m},{height_m:.3}",
                        days(year) + 1e-6 * f64::from(point)
                    )
                    .unwrap();
                }
            }
        }
        self.write("laser.csv", text);
        format!("{{path: laser.csv, mission: atm, tide_system: mean_tide, {TABLE}}}")
    }

    /// A radar over the square from 2012 to 2021, on tracks that never repeat. It reads low, by less after the crust
    /// forms and in each summer. Its `column` of backscatter shows that, through much noise, from July 2012 on.
    pub(crate) fn write_radar(&self, column: &str) -> String {
        let (mut random, mut text) =
            (rand_pcg::Pcg64::seed_from_u64(2), format!("time,x,y,height,{column}\n"));
        for pass in 0..600 {
            let (year, start_m) =
                (2012.0 + 0.015 * f64::from(pass), 40e3 * (0.618 * f64::from(pass)).fract() - 20e3);
            let crust_m = if year > CRUST_YR { 0.5 * ((CRUST_YR - year) / 2.0).exp() } else { 0.0 };
            let lift_m = crust_m - 0.1 * (TAU * year).cos();
            for point in 0..100 {
                let (x_m, y_m) =
                    (start_m + random.random_range(-300.0..300.0), -2209.8e3 + 400.0 * f64::from(point));
                let error_m = RADAR_OFFSET_M + lift_m + random.random_range(-0.5..0.5);
                let height_m = surface_m(x_m, y_m) + change_m(x_m, y_m, year) + error_m;
                let (time, db) =
                    (days(year) + 1e-6 * f64::from(point), 4.0 * lift_m + random.random_range(8.0..11.0));
                let db = if year < 2012.5 { String::new() } else { format!("{db:.2}") };
                writeln!(text, "{time},{x_m:.1},{y_m},{height_m:.3},{db}").unwrap();
            }
        }
        self.write("radar.csv", text);
        format!("{{path: radar.csv, mission: cryosat2, {TABLE}}}")
    }
}
