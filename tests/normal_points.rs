//! A record of heights as dense as ATL06's, which it takes as normal points. All are constructed.

use crate::record::HEIGHTS_ONLY;
use crate::resume::{entries, tables};
use crate::support::constructed::TREND;
use crate::support::{Row, Scratch, area, assert_near, number, volume};
use rand::{RngExt, SeedableRng};
use std::fmt::Write;
use std::ops::Range;

const CYCLES: usize = 10;
const TRACKS: usize = 4;
const SHOTS: usize = 450;
/// In each cycle, these shots of the first track stand two metres too high.
const BLUNDERS: [usize; 2] = [100, 333];
/// In two cycles, these of the second are a cloud's top.
const CLOUD: Range<usize> = 140..260;

/// Hills of 5 m on a slope, whose curvature moves the mean of a stretch by centimetres.
fn surface_m(x_m: f64, y_m: f64) -> f64 {
    2000.0 + 0.01 * x_m + 0.02 * y_m + 5.0 * (x_m / 900.0).sin() * (y_m / 1100.0).cos()
}

/// Oblique tracks with a shot every 20 m and 3 cm of noise. Gaps come in other places each time.
fn cycle(cycle: usize) -> String {
    let mut random = rand_pcg::Pcg64::seed_from_u64(cycle as u64);
    let mut text = "track,time,x,y,height\n".to_owned();
    for track in 0..TRACKS {
        let gap = random.random_range(270..320);
        for shot in (0..SHOTS).filter(|shot| !(gap..gap + 7).contains(shot)) {
            let y_m = 19.5 * shot as f64 + 300.0;
            let x_m = 2500.0 * track as f64 + 700.0 + 0.12 * y_m;
            let days = 7000.0 + 91.3 * cycle as f64 + track as f64 + shot as f64 / 350.0 / 86_400.0;
            let off_m = match track {
                0 if BLUNDERS.contains(&shot) => 2.0,
                1 if [3, CYCLES - 2].contains(&cycle) && CLOUD.contains(&shot) => 400.0,
                _ => random.random_range(-0.05..0.05),
            };
            let height_m = surface_m(x_m, y_m) + TREND * (days - 7000.0) / 365.25 + off_m;
            writeln!(text, "{track},{days:.10},{x_m},{},{height_m}", y_m - 2200e3).unwrap();
        }
    }
    text
}

fn with_cycles(cycles: usize) -> Scratch {
    let scratch = Scratch::new();
    (0..cycles).for_each(|number| scratch.write(&format!("{number}.csv"), cycle(number)));
    let heights =
        "{path: '*.csv', mission: icesat2, columns: {x: x, y: y}, time_units: days since 2000-01-01}";
    let grid = "grid: {extent_km: [0, -2200, 10, -2190]}";
    scratch.write("c.yaml", format!("{HEIGHTS_ONLY}{grid}\ninputs: {{altimetry: {heights}}}"));
    scratch.icemass("run c.yaml --out out").succeeded();
    scratch
}

fn culling(scratch: &Scratch) -> Row {
    scratch.table("out/tables/culling.csv").pop().unwrap()
}

#[track_caller]
fn assert_equals_a_fresh_run(scratch: &Scratch) {
    scratch.icemass("run c.yaml --out out").succeeded();
    scratch.icemass("run c.yaml --out fresh --force").succeeded();
    assert!(tables(scratch, "out") == tables(scratch, "fresh"));
    let [own, fresh] = ["out", "fresh"].map(|run| scratch.variable(&format!("{run}/grids/record.nc"), "dh"));
    assert!(own.iter().zip(fresh).all(|(own, fresh)| own.to_bits() == fresh.to_bits()));
}

#[test]
fn the_trend_is_found_and_every_shot_is_counted() {
    let scratch = with_cycles(CYCLES);
    assert_eq!(entries(&scratch, "normal_points").len(), 1);
    let summary = scratch.json("out/summary.json");
    assert_near(1e3 * volume(&summary) / area(&summary), TREND, 0.005);
    let clouds = 2 * CLOUD.len();
    assert_eq!(number(&culling(&scratch), "far_from_neighbours"), clouds as f64);

    let sensors = scratch.table("out/tables/sensors.csv");
    let sum = |column| sensors.iter().map(|row| row[column].parse().unwrap_or(0.0)).sum::<f64>();
    assert_eq!(sum("used") + sum("left_out"), (CYCLES * TRACKS * (SHOTS - 7) - clouds) as f64);
    let blunders = sensors.iter().find(|row| row["sensor"] == "blunders").unwrap();
    assert_eq!(number(blunders, "left_out"), (CYCLES * BLUNDERS.len()) as f64);
}

/// The last cloud ends the history at first, and is no longer at its end afterwards.
#[test]
fn a_new_cycle_unpacks_no_old_shots_and_equals_a_fresh_run() {
    let scratch = with_cycles(CYCLES - 1);
    let old = entries(&scratch, "ingest").into_iter().filter(|path| path.extension().is_some());
    assert!(old.map(|path| std::fs::write(path, "").unwrap()).count() > 0);
    scratch.write("new.csv", cycle(CYCLES - 1));
    assert!(!scratch.icemass("run c.yaml --out out").succeeded().stderr.contains("damaged"));
    assert_equals_a_fresh_run(&scratch);
}

#[test]
fn a_copy_a_changed_file_a_lost_file_and_damage_all_equal_a_fresh_run() {
    let scratch = with_cycles(CYCLES);
    let copied: Vec<String> = cycle(5).lines().take(1 + 77).map(str::to_owned).collect();
    scratch.write("copy.csv", copied.join("\n"));
    assert_equals_a_fresh_run(&scratch);
    assert_eq!(number(&culling(&scratch), "duplicate"), 77.0);

    scratch.write("2.csv", cycle(2).lines().take(1000).collect::<Vec<_>>().join("\n"));
    assert_equals_a_fresh_run(&scratch);
    std::fs::remove_file(scratch.path("0.csv")).unwrap();
    assert_equals_a_fresh_run(&scratch);

    std::fs::write(&entries(&scratch, "normal_points")[0], "icemass store 1\n").unwrap();
    scratch.write("new.csv", cycle(CYCLES));
    assert_equals_a_fresh_run(&scratch);
}
