//! Sensors are joined where something ties them, and refused where nothing does.

use crate::record::HEIGHTS_ONLY;
use crate::support::constructed::{SQUARE, TREND};
use crate::support::flights::{Height, VOLUME_KM3_PER_YR, YEAR_S, laser, radar};
use crate::support::{Scratch, assert_near, assert_warns, number, volume};

const TABLE: &str = "columns: {x: x, y: y}, time_units: seconds since 2000-01-01";
const SURFACE: &str = "stages: {dhdt: {method: surface}}\n";

/// Constructed heights that read so much too high, each row ending in `rest`.
fn rows(heights: &[Height], offset_m: f64, rest: &str) -> String {
    let row = |each: &Height| {
        format!(
            "{},{},{},{}{rest}\n",
            each.time_s,
            each.place_m[0],
            each.place_m[1],
            each.height_m + offset_m
        )
    };
    heights.iter().map(row).collect()
}

fn write(scratch: &Scratch, name: &str, heights: &[Height], offset_m: f64) {
    scratch.write(name, format!("time,x,y,height\n{}", rows(heights, offset_m, "")));
}

fn two(first: &str, second: &str) -> String {
    format!(
        "{SQUARE}inputs: {{altimetry: [{{path: a.csv, {TABLE}, {first}}}, {{path: b.csv, {TABLE}, {second}}}]}}"
    )
}

#[test]
fn a_radar_and_a_later_laser_need_an_overlap() {
    let scratch = Scratch::new();
    write(&scratch, "a.csv", &radar(2004.0), -3.0);
    write(&scratch, "b.csv", &radar(2019.0), 0.0);
    for recipe in [SURFACE, HEIGHTS_ONLY] {
        let config = recipe.to_owned() + &two("mission: envisat", "mission: icesat2");
        scratch.attempt(&config).refused(&["no overlap", "envisat (2004-01-01", "icesat2 (20"]);
    }
    write(&scratch, "a.csv", &radar(2017.0), -3.0);
    scratch
        .run(&(HEIGHTS_ONLY.to_owned() + &two("mission: cryosat2", "mission: atm, tide_system: mean_tide")));
    let radar = &scratch.table("out/tables/sensors.csv")[1];
    assert_near(number(radar, "offset_m"), -3.0, 3.0 * number(radar, "offset_sigma_m"));
    // No offset is known better than the laser's assumed 2 cm.
    assert!((0.012..0.3).contains(&number(radar, "offset_sigma_m")), "{radar:?}");
}

#[test]
fn entries_without_a_mission_are_one_sensor_only_if_they_agree() {
    let scratch = Scratch::new();
    let config = SURFACE.to_owned() + &two("", "");
    write(&scratch, "a.csv", &radar(2008.0), 0.0);
    write(&scratch, "b.csv", &radar(2011.0), 0.0);
    assert_near(volume(&scratch.run(&config)), VOLUME_KM3_PER_YR, 1e-3);
    write(&scratch, "b.csv", &radar(2011.0), 2.0);
    scratch.attempt(&config).refused(&["b.csv", "+2.00 m", "`mission`"]);

    write(&scratch, "b.csv", &radar(2014.0), 0.0);
    scratch.attempt(&config).refused(&["b.csv", "no overlap", "`group`"]);
    assert_near(
        volume(&scratch.run(&(SURFACE.to_owned() + &two("group: one", "group: one")))),
        VOLUME_KM3_PER_YR,
        1e-3,
    );
    scratch.run(&format!("{SURFACE}{SQUARE}inputs: {{altimetry: {{path: '?.csv', {TABLE}}}}}"));

    // A resolved config lists the glob's files apart. It repeats its run, also as the last release wrote it.
    let resolved = scratch.read("out/config.resolved.yaml");
    let without_groups: Vec<&str> = resolved.lines().filter(|line| !line.contains("group:")).collect();
    for config in [resolved.clone(), without_groups.join("\n")] {
        assert_near(volume(&scratch.run(&config)), VOLUME_KM3_PER_YR, 1e-3);
    }
}

#[test]
fn a_column_or_a_folder_tells_each_rows_mission() {
    let scratch = Scratch::new();
    let run = |path: &str| {
        scratch.attempt(&format!("{SURFACE}{SQUARE}inputs: {{altimetry: {{path: '{path}', {TABLE}}}}}"))
    };
    let both = |name: &str| {
        format!(
            "time,x,y,height,Mission\n{}{}",
            rows(&radar(2008.0), 0.0, ",Envisat"),
            rows(&radar(2011.0), 2.0, name)
        )
    };
    scratch.write("both.csv", both(",CryoSat-2"));
    write(&scratch, "parts/mission=envisat/0.csv", &radar(2008.0), 0.0);
    write(&scratch, "parts/mission=cs2/0.csv", &radar(2011.0), 2.0);
    for path in ["both.csv", "parts/*/*.csv"] {
        run(path).succeeded();
        assert_near(volume(&scratch.json("out/summary.json")), VOLUME_KM3_PER_YR, 1e-3);
        assert_near(scratch.column("out/tables/offsets.csv", "offset_m")[0], 2.0, 1e-3);
    }
    scratch.write("both.csv", both(",Saral"));
    run("both.csv").refused(&["both.csv", "Saral", "no mission"]);
}

#[test]
fn heights_above_a_geoid_and_lasers_on_two_ellipsoids_are_not_joined() {
    let scratch = Scratch::new();
    write(&scratch, "a.csv", &radar(2019.0), 0.0);
    write(&scratch, "b.csv", &radar(2020.0), -40.0);
    let config = two("mission: icesat2", "mission: icesat2, crs: 'EPSG:3413+3855'");
    scratch.attempt(&(SURFACE.to_owned() + &config)).refused(&["b.csv", "geoid", "EGM2008"]);
    write(&scratch, "b.csv", &radar(2019.05), 0.7);
    scratch
        .attempt(&(SURFACE.to_owned() + &two("mission: icesat2", "mission: atm")))
        .refused(&["atm reads", "datum"]);
}

#[test]
fn two_lasers_years_apart_give_the_periods_rate_whatever_the_method() {
    let scratch = Scratch::new();
    // The later laser crosses the earlier one's track, and finds the surface 6 m lower than its trend.
    let later: Vec<Height> = laser().into_iter().filter(|each| each.beam == 2).collect();
    let earlier = |each: &Height| {
        let place_m = [each.place_m[1] + 2190e3, each.place_m[0] - 2190e3];
        let height_m = crate::support::constructed::surface_m(place_m[0], place_m[1])
            + TREND * (each.time_s / YEAR_S - 15.0);
        Height { time_s: each.time_s - 15.0 * YEAR_S, place_m, height_m, ..*each }
    };
    let earlier: Vec<Height> = later.iter().map(earlier).collect();
    scratch.write("a.csv", format!("time,x,y,height,track\n{}", rows(&earlier, 0.0, ",1")));
    scratch.write("b.csv", format!("time,x,y,height,track\n{}", rows(&later, -6.0, ",1")));
    let summary = scratch.run(&two("mission: icesat", "mission: icesat2, tide_system: mean_tide"));
    assert_warns(&summary, "m3 does not span the gap");
    // A ramp of 6 m over the middle 12.3 of 17.7 years adds 6 × (3 − 0.69²) / (2 × 17.7) to the slope.
    assert_near(volume(&summary) / 1.6, TREND - 0.427, 0.03);
}

#[test]
fn passes_that_do_not_repeat_or_span_no_year_give_no_record() {
    let scratch = Scratch::new();
    let config = format!(
        "{HEIGHTS_ONLY}{SQUARE}period: {{start: 2019-01-01, end: 2019-12-31}}\ninputs: {{altimetry: {{path: a.csv, {TABLE}}}}}"
    );
    let pass = |cycle: usize, east_m: f64| {
        let own = laser().into_iter().filter(move |each| each.cycle == cycle && each.beam == 2);
        own.map(move |each| Height { place_m: [each.place_m[0] + east_m, each.place_m[1]], ..each })
    };
    write(&scratch, "a.csv", &pass(0, 500.0).chain(pass(1, 1500.0)).collect::<Vec<_>>(), 0.0);
    scratch.attempt(&config).refused(&["do not repeat"]);
    write(&scratch, "a.csv", &pass(0, 0.0).chain(pass(1, 0.0)).collect::<Vec<_>>(), 0.0);
    scratch.attempt(&config).refused(&["span at most 91 days"]);
}

/// The anomalies that Siegfried and Fricker (2021) give have a slope of −0.03 to +0.06 m/yr.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn two_real_lasers_over_lake_foundation_give_no_trend_by_rates_or_by_record() {
    let scratch = Scratch::with_shared();
    let folder = "shared/data/altimetry/icesat";
    let text = scratch.read(&format!("{folder}/is2_t0096.xyz"));
    let shots: Vec<Vec<f64>> = text
        .lines()
        .map(|line| line.split_whitespace().map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let row = |(index, shot): (usize, &Vec<f64>)| {
        format!("{},{},{},{},96\n", 0.025 * index as f64, shot[0], shot[1], shot[2])
    };
    scratch.write(
        "later.csv",
        format!("time,x,y,height,track\n{}", shots.iter().enumerate().map(row).collect::<String>()),
    );
    let over_lake = || shots.iter().filter(|shot| (313e3..341e3).contains(&shot[1]));
    let edge = |shot: &Vec<f64>, east_m: f64| format!("{} {}\n", shot[0] + east_m, shot[1]);
    let ring =
        over_lake().map(|shot| edge(shot, -500.0)).chain(over_lake().rev().map(|shot| edge(shot, 500.0)));
    scratch.write("strip.xy", ring.collect::<String>());
    for (pipeline, grid) in [("recommended", ", grid: {drift: []}"), ("record", "")] {
        let summary = scratch.run(&format!(
            "pipeline: {pipeline}\ngrid: {{crs: 'EPSG:3031', cell_km: 1}}\nstages: {{bias: off, firn: off, gia: off, elastic: off{grid}}}
inputs:
  basins: strip.xy
  altimetry:
    - {{path: {folder}/glah12_track0096_antarctica.csv, mission: icesat, time_units: 'seconds since 2000-01-01 12:00:00'}}
    - {{path: later.csv, mission: icesat2, columns: {{x: x, y: y}}, time_units: seconds since 2019-09-06}}"
        ));
        assert_near(1e3 * volume(&summary) / crate::support::area(&summary), 0.02, 0.12);
    }
}
