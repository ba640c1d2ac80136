//! Glaciers, on constructed heights of a steep slope whose thinning is known; and a history at a place.

use crate::support::constructed::SQUARE;
use crate::support::histories::since_2020_m;
use crate::support::{Scratch, assert_near, assert_warns, number};
use icemass_core::statistics::mean;
use std::fmt::Write;

/// The ground rises to the north by 60 m in each kilometre, over ridges.
fn ground_m(x_m: f64, y_m: f64) -> f64 {
    1300.0 + 0.06 * (y_m + 2190e3) + 150.0 * (x_m / 2500.0).sin()
}

fn rate_m_per_yr(x_m: f64, y_m: f64) -> f64 {
    -3.0 * (-ground_m(x_m, y_m) / 900.0).exp()
}

/// Sixty glaciers of 1 by 8 km, in three rows.
fn outlines_km() -> Vec<[f64; 4]> {
    let outline = |number: u32| {
        let (west_km, south_km) =
            (1.5 * f64::from(number % 20) - 15.0, 10.0 * f64::from(number / 20) - 2204.0);
        [west_km, south_km, west_km + 1.0, south_km + 8.0]
    };
    (0..60).map(outline).collect()
}

fn true_m_per_yr([west_km, south_km, ..]: [f64; 4]) -> f64 {
    let place = |step: u32| {
        (
            1e3 * west_km + 50.0 + 100.0 * f64::from(step % 10),
            1e3 * south_km + 50.0 + 100.0 * f64::from(step / 10),
        )
    };
    mean((0..800).map(place).map(|(x_m, y_m)| rate_m_per_yr(x_m, y_m)))
}

/// Tracks run up every third glacier, in each of some years. The DEM shows 2010, and lies 40 m too low.
fn glaciers(years: &[f64]) -> Scratch {
    let scratch = Scratch::new();
    let outlines_km = outlines_km();
    let names: Vec<String> = (1..=60).map(|number| format!("RGI60-05.{number:05}")).collect();
    let named: Vec<_> = names.iter().map(String::as_str).zip(outlines_km.iter().copied()).collect();
    scratch.write_rectangles("named.json", &named);
    scratch.write("rgi.json", scratch.read("named.json").replace("{\"name\":\"RGI", "{\"RGIId\":\"RGI"));

    let mut dem = "ncols 400\nnrows 400\nxllcorner -20000\nyllcorner -2210000\ncellsize 100\n".to_owned();
    for cell in 0..160_000 {
        let (x_m, y_m) =
            (-19_950.0 + 100.0 * f64::from(cell % 400), -2_170_050.0 - 100.0 * f64::from(cell / 400));
        writeln!(dem, "{:.2}", ground_m(x_m, y_m) - 40.0).unwrap();
    }
    scratch.write("dem.asc", dem);

    let mut text = "track,time,x,y,height\n".to_owned();
    for (track, (pass, year)) in
        (0..7).flat_map(|track| years.iter().enumerate().map(move |pass| (track, pass)))
    {
        for step in 0..800 {
            let (x_m, y_m) = (
                4500.0 * f64::from(track) - 14_520.0 + 5.0 * (pass % 7) as f64,
                -2210e3 + 50.0 * f64::from(step),
            );
            let is_ice = outlines_km
                .iter()
                .any(|[w, s, e, n]| (*w..*e).contains(&(x_m / 1e3)) && (*s..*n).contains(&(y_m / 1e3)));
            let change_m = if is_ice { rate_m_per_yr(x_m, y_m) * (year - 2010.0) } else { 0.0 };
            let time_yr = year + 1e-3 * f64::from(track) + 1e-10 * f64::from(step);
            writeln!(text, "{track},{time_yr},{x_m},{y_m},{:.3}", ground_m(x_m, y_m) + change_m).unwrap();
        }
    }
    scratch.write("heights.csv", text);
    scratch
}

fn config(dem: &str) -> String {
    format!(
        "pipeline: glaciers
inputs:
  altimetry: {{path: heights.csv, mission: icesat2, columns: {{x: x, y: y}}}}
  basins: rgi.json
  dem: {{path: dem.asc, crs: 'EPSG:3413', {dem}}}"
    )
}

fn assert_each_glacier(scratch: &Scratch, tolerance_m_per_yr: f64) {
    let rows = scratch.table("out/tables/basins.csv");
    assert_eq!(rows.len(), 61);
    for (index, (row, outline_km)) in rows.iter().zip(outlines_km()).enumerate() {
        assert_near(number(row, "dhdt_m_per_yr"), true_m_per_yr(outline_km), tolerance_m_per_yr);
        assert_eq!(row["status"] == "no observations: interpolated", index % 20 % 3 != 0, "{row:?}");
    }
}

#[test]
fn glaciers_without_a_track_are_filled_by_height() {
    let years: Vec<f64> = (0..16).map(|cycle| 2019.1 + f64::from(cycle) / 4.0).collect();
    let scratch = glaciers(&years);
    let summary = scratch.run(&config(""));
    assert_each_glacier(&scratch, 0.04);
    let true_m_per_yr = mean(outlines_km().into_iter().map(true_m_per_yr));
    let balance = &summary["balance_mwe_per_yr"];
    assert_near(balance["value"].as_f64().unwrap(), 0.85 * true_m_per_yr, 0.01);
    assert_near(
        scratch.column("out/tables/errors.csv", "density")[60]
            / summary["mass_gt_per_yr"]["value"].as_f64().unwrap(),
        -60.0 / 850.0,
        1e-6,
    );

    // Each glacier's bands add up to it, and the lowest thins fastest.
    let bands: Vec<_> = scratch
        .table("out/tables/basin_bands.csv")
        .into_iter()
        .filter(|row| row["basin"] == "RGI60-05.00002")
        .collect();
    let of_bands_gt: f64 = bands.iter().map(|row| number(row, "mass_gt_per_yr")).sum();
    assert_near(of_bands_gt, scratch.column("out/tables/basins.csv", "mass_gt_per_yr")[1], 1e-12);
    assert!(bands.len() > 4 && bands.is_sorted_by_key(|row| number(row, "dhdt_m_per_yr")));
    assert_eq!(number(&bands[0], "to_m") - number(&bands[0], "from_m"), 100.0);
    scratch.icemass("tables out --band-m 250").succeeded();
    assert_eq!(scratch.table("tables-250m/bands.csv")[1]["band"], "500 to 750 m");

    let steps = scratch.table("out/glambie.csv");
    assert_eq!(
        (steps.len(), &*steps[0]["region_id"], &*steps[0]["unit"], &steps[0]["start_date"][2..]),
        (15, "5", "mwe", "/02/2019")
    );
    assert_near(
        steps.iter().map(|row| number(row, "glacier_change_observed")).sum(),
        3.75 * 0.85 * true_m_per_yr,
        0.05,
    );
    assert!(scratch.path("out/figures/glaciers.svg").exists() && !scratch.path("out/imbie").exists());
    assert!(!scratch.path("out/grids/basin_RGI60-05.00001.nc").exists());
    // The 24 largest are drawn, each under a label of its own.
    let figure = scratch.read("out/figures/basins.svg");
    assert_eq!((1..=60).filter(|number| figure.contains(&format!(">05.{number:05}<"))).count(), 24);
}

#[test]
fn one_visit_gives_the_change_since_a_dated_dem_once_that_is_levelled() {
    let scratch = glaciers(&[2020.0]);
    scratch.attempt(&config("")).refused(&["`date`"]);
    let summary = scratch.run(&config("date: 2010-01-01"));
    assert_warns(&summary, "since_dem");
    assert_near(scratch.column("out/tables/dem_shift.csv", "up_m")[0], 40.0, 0.1);
    assert_each_glacier(&scratch, 0.05);
    assert_near(summary["span_yr"][0].as_f64().unwrap(), 2010.0, 0.01);
    assert_eq!(scratch.table("out/glambie.csv")[0]["start_date"], "01/01/2010");
}

#[test]
fn thousands_of_outlines_add_up_to_their_total() {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..2500).map(|number| format!("g{number}")).collect();
    let tile = |number: u32| {
        let (west_km, south_km) =
            (0.5 * f64::from(number % 50) - 12.0, 0.5 * f64::from(number / 50) - 2200.0);
        (names[number as usize].as_str(), [west_km, south_km, west_km + 0.4, south_km + 0.4])
    };
    scratch.write_rectangles("many.json", &(0..2500).map(tile).collect::<Vec<_>>());
    scratch.write_raster("rate.tif", "-a_srs EPSG:3413", |_, _| -2.0);
    scratch.run("inputs: {rate_grid: {path: rate.tif, units: m/yr, sigma: 0.1}, basins: many.json}");
    let rows = scratch.table("out/tables/basins.csv");
    assert!(
        rows.len() == 2501
            && rows.iter().all(|row| (number(row, "balance_mwe_per_yr") + 2.0 * 0.917).abs() < 1e-9)
    );
    assert_near(number(&rows[2500], "area_km2"), 400.0, 2.0);
    assert!(number(&rows[2500], "dhdt_sigma") < number(&rows[0], "dhdt_sigma"));
    assert_eq!(scratch.table("out/tables/errors.csv").len(), 1);
}

#[test]
fn a_history_follows_the_lake_and_a_profile_finds_the_tracks() {
    let scratch = Scratch::new();
    let laser = scratch.write_laser(2016.0, 20);
    scratch.run(&format!(
        "pipeline: record\n{}inputs: {{altimetry: [{laser}]}}\nstages: {{firn: off, gia: off, elastic: off}}",
        SQUARE.replace("{extent", "{cell_km: 2, extent")
    ));
    scratch.write("places.csv", "name,x,y\nlake,0,-2190000\nsea,900000,-2190000\n");
    let said = scratch.icemass("history out places.csv").succeeded();
    assert!(said.stderr.contains("1 places are on no ice"), "{}", said.stderr);
    let rows = scratch.table("history/history.csv");
    let at = |date: &str| rows.iter().find(|row| row["date"] == date).unwrap();
    let fall_m = number(at("2019-01-01"), "height_m") - number(at("2017-01-01"), "height_m");
    // The four cells around it have their centres 1 km away in x and in y.
    assert_near(fall_m, since_2020_m(1e3, -2189e3, 2019.0) - since_2020_m(1e3, -2189e3, 2017.0), 0.25);
    assert_near(number(at("2019-01-01"), "mass_mwe"), 0.917 * number(at("2019-01-01"), "height_m"), 1e-6);
    assert_eq!(
        [&at("2019-01-01")["status"], &at("2021-10-01")["status"]],
        ["ok", "no heights then: interpolated"]
    );
    assert_eq!(rows[rows.len() - 1]["status"], "no rate");
    assert!(scratch.table("history/heights.csv").len() > 20);
    scratch.icemass("history out --at 70 -45").refused(&["longitude first"]);

    // Away from the lake the surface sinks by 0.5 m/yr on average.
    scratch.icemass("tables out --period 2019-01-01 2020-12-31 --period 2017-01-01 2018-12-31").succeeded();
    let totals: Vec<_> = scratch
        .table("tables-periods/basins.csv")
        .into_iter()
        .filter(|row| row["basin"] == "total")
        .collect();
    assert_eq!([&totals[0]["start"], &totals[1]["end"]], ["2019-01-01", "2018-12-31"]);
    assert_near(number(&totals[0], "dhdt_m_per_yr"), -0.5, 0.02);
    assert!(number(&totals[1], "dhdt_m_per_yr") < -0.55);
    assert!(
        scratch
            .read("tables-periods/2017-01-01_2018-12-31/basins.tex")
            .contains("From 2017-01-01 to 2018-12-31")
    );

    // The tracks lie 2 km apart.
    scratch.write("line.txt", "-10500 -2190000\n9500 -2190000\n");
    let said = scratch.icemass("profile out line.txt --within-km 0.5").succeeded();
    assert!(said.stdout.starts_with("10 tracks cross"), "{}", said.stdout);
    assert!(scratch.table("profile/profile_through_time.csv").iter().any(|row| row["date"] == "2019-01-01"));

    std::fs::remove_file(scratch.path("laser.csv")).unwrap();
    let said = scratch.icemass("history out --at -45 69.98").succeeded();
    assert!(said.stderr.contains("heights are not drawn"), "{}", said.stderr);
}
