//! Inputs against physics and against each other, on constructed files.

use crate::support::constructed::{SHOTS, SQUARE, TREND, shots, surface_m};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, assert_near, assert_warns, number, volume};
use ndarray::Array;

const MAP: &str = "-a_srs EPSG:3413";

#[test]
fn an_undeclared_fill_is_left_out_and_counted_in_any_unit() {
    let scratch = Scratch::new();
    for (fill, rate, units) in [
        (-9999.0, TREND, "m/yr"),
        (-9999.0, 1e3 * TREND, "mm/yr"),
        (-99.0, TREND, "m/yr"),
        (32_767.0, TREND, "m/yr"),
        (-1234.5, TREND, "m/yr"),
    ] {
        // The raster's own nodata is changed, so that it declares none of these.
        scratch.write_raster("a.tif", &format!("{MAP} -a_nodata none"), |x_m, y_m| {
            if x_m == 500.0 && y_m == -2_190_500.0 { fill } else { rate }
        });
        let summary = scratch.run(&format!("{SQUARE}inputs: {{rate_grid: {{path: a.tif, units: {units}}}}}"));
        assert_near(volume(&summary), TREND * 1.599, 3e-4);
        assert_warns(&summary, "fill value");
    }
    scratch.write("rates.csv", "x,y,dhdt\n0,-2190000,-0.8\n9000,-2190000,-0.8\n0,-2180000,-99.9\n");
    assert_near(volume(&scratch.run(&format!("{SQUARE}inputs: {{rates: rates.csv}}"))), TREND * 1.6, 3e-4);
    scratch.write_raster("a.tif", MAP, |_, _| -800.0);
    scratch.attempt(&format!("{SQUARE}inputs: {{rate_grid: a.tif}}")).refused(&[
        "a.tif",
        "impossible",
        "units",
    ]);
}

#[test]
fn a_background_of_255_is_no_basin() {
    let scratch = Scratch::new();
    scratch.write_raster("rate.tif", MAP, |_, _| 1.0);
    scratch.write_raster("b.tif", &format!("{MAP} -ot Byte -a_nodata none"), |x_m, y_m| {
        if x_m.abs().max((y_m + 2190e3).abs()) < 5e3 { 3.0 } else { 255.0 }
    });
    let summary = scratch.run("inputs: {rate_grid: rate.tif, basins: b.tif}");
    assert_near(volume(&summary), 0.1, 2e-5);
    assert_warns(&summary, "values of 255");
}

#[test]
fn a_dem_that_does_not_fit_the_shots_is_named_by_check_and_by_run() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.0));
    scratch.write("c.yaml", format!("{SQUARE}inputs: {{{SHOTS}, dem: dem.tif}}"));
    for (factor, offset_m, is_wrong) in [(1.0, -60.0, false), (0.0, 100.0, true), (1.0 / 0.3048, 0.0, true)] {
        scratch.write_raster("dem.tif", MAP, |x_m, y_m| factor * surface_m(x_m, y_m) + offset_m);
        for command in ["check", "run"] {
            let said = scratch.icemass(&format!("{command} c.yaml")).succeeded().stderr;
            assert_eq!(
                said.contains("dem.tif: the DEM does not fit the shots"),
                is_wrong,
                "{command}: {said}"
            );
        }
    }
}

#[test]
fn places_that_may_be_kilometres_are_asked_about() {
    let scratch = Scratch::new();
    let config = |more: &str| {
        format!(
            "grid: {{crs: 'EPSG:3031', extent_km: [-100, -100, 100, 100], cell_km: 20}}\ninputs: {{rates: {{path: r.csv{more}}}}}"
        )
    };
    let run_with = |header: &str, factor: f64, more: &str| {
        scratch.write(
            "r.csv",
            format!("{header}\n{0},{0},-1\n{1},{0},-2\n{0},{1},-3\n", -60.0 * factor, 10.0 * factor),
        );
        scratch.attempt(&config(more))
    };
    let in_metres = run_with("x,y,dhdt", 1e3, "").succeeded().stdout;
    run_with("x,y,dhdt", 1.0, "").refused(&["r.csv", "kilometres", "xy_units"]);
    assert_eq!(run_with("x,y,dhdt", 1.0, ", xy_units: km").succeeded().stdout, in_metres);
    assert_eq!(run_with("x (km),y (km),dhdt (m/yr)", 1.0, "").succeeded().stdout, in_metres);

    scratch.write_shots(
        &shots(0.0)
            .iter()
            .map(|&(track, days, x, y, height)| (track, days, x / 1e3, y / 1e3, height))
            .collect::<Vec<_>>(),
    );
    scratch.attempt(&format!("{SQUARE}inputs: {{{SHOTS}}}")).refused(&["shots.csv", "kilometres"]);
    scratch.icemass("check c.yaml").refused(&["kilometres"]);
}

#[test]
fn a_gia_model_is_read_by_colatitude_and_refused_as_water() {
    let scratch = Scratch::new();
    scratch.write_raster("rate.tif", MAP, |_, _| 0.0);
    let attempt = |header: &str, row: fn(f64, f64) -> String| {
        let rows: String = ndarray::indices((72, 37))
            .into_iter()
            .map(|(lon, lat)| row(5.0 * lon as f64, 5.0 * lat as f64 - 90.0))
            .collect();
        scratch.write("gia.txt", format!("{header}\n{rows}"));
        scratch
            .attempt(&format!("{SQUARE}inputs: {{rate_grid: rate.tif, gia: gia.txt}}\nstages: {{gia: {{}}}}"))
    };
    attempt("% Colatitude (deg) Longitude (deg) VLM (mm/yr) Geoid rate (mm/yr)", |lon, lat| {
        format!("{} {lon} {} 0.5 9 0.1\n", 90.0 - lat, lat / 10.0)
    })
    .succeeded();
    assert_near(number(&scratch.table("out/tables/basins.csv")[0], "gia_km3_per_yr"), 7e-6 * 1600.0, 2e-5);
    attempt("# Variable=GIA as water equivalent\n# Units=mm/yr", |lon, lat| format!("{lon} {lat} 9\n"))
        .refused(&["gia.txt", "not uplift"]);
}

#[test]
fn a_map_far_outside_its_rates_is_mended_and_noise_is_named() {
    let scratch = Scratch::new();
    let noise = |number: usize| 3.4 * ((number * number) as f64 * 0.618_034).fract() - 1.7;
    let close: String = (0..400)
        .map(|n| {
            format!("{},{},{}\n", 19e3 * (n / 200) as f64, -2192e3 + 20.0 * (n % 200) as f64, 0.05 * noise(n))
        })
        .collect();
    scratch.write("r.csv", format!("x,y,dhdt\n{close}"));
    let config =
        |model: &str| format!("{SQUARE}inputs: {{rates: r.csv}}\nstages: {{grid: {{model: {model}}}}}");
    assert!(!scratch.run(&config("exponential"))["warnings"].to_string().contains("overshoot"));
    let mended = scratch.run(&config("matern"));
    assert_warns(&mended, "ill-conditioned");
    let map = scratch.variable("out/grids/all.nc", "dhdt");
    assert!(map.iter().all(|rate| rate.abs() < 2.0 * 0.05 * 1.7));

    let few: String = (0..25)
        .map(|n| format!("{},{},{}\n", 11e3 * noise(n + 100), 11e3 * noise(n + 200) - 2190e3, noise(n)))
        .collect();
    scratch.write("r.csv", format!("x,y,dhdt\n{few}"));
    assert_warns(&scratch.run(&config("exponential")), "too few, or mostly noise");
}

/// The surface falls 1 m in each of its first two years and 3 m in each of the next two.
#[test]
fn maps_through_time_give_the_least_squares_rate_of_the_period() {
    let scratch = Scratch::new();
    let height_m = |years: f64| -years - 2.0 * (years - 2.0).max(0.0);
    let group = |group: &str, name: &str, years: Vec<f64>, units: &str, value: &dyn Fn(f64) -> f64| {
        let values = Array::from_shape_fn((years.len(), 2, 2), |(time, ..)| value(years[time]));
        let days = years.iter().map(|years| 365.25 * (1.0 + years));
        [
            column(&format!("{group}/time"), &format!("{group}_t"), days, "days since 2018-01-01"),
            variable(&format!("{group}/{name}"), &format!("{group}_t y x"), values, &[("units", units)]),
        ]
    };
    let heights = group(
        "heights",
        "delta_h",
        (0..=16).map(|quarter| f64::from(quarter) / 4.0).collect(),
        "meters",
        &height_m,
    );
    let rate = |years: f64| 4.0 * (height_m(years + 0.125) - height_m(years - 0.125));
    let rates = group(
        "lag1",
        "dhdt",
        (0..16).map(|quarter| f64::from(quarter) / 4.0 + 0.125).collect(),
        "meters years^-1",
        &rate,
    );
    let axes = [column("x", "x", [-10e3, 10e3], "m"), column("y", "y", [-2200e3, -2180e3], "m")];
    write(&scratch.path("ATL15.nc"), &[axes, heights, rates].concat(), &[("epsg", "3413")]);
    let config = |period: &str, variable: &str| {
        format!("{period}\n{SQUARE}inputs: {{rate_grid: {{path: ATL15.nc, variable: {variable}}}}}")
    };
    for variable in ["/heights/delta_h", "dhdt"] {
        assert_near(
            volume(&scratch.run(&config("period: {start: 2019-01-01, end: 2022-12-31}", variable))),
            -2.0 * 1.6,
            0.005,
        );
        assert_near(
            volume(&scratch.run(&config("period: {start: 2019-01-01, end: 2020-12-31}", variable))),
            -1.6,
            0.005,
        );
        scratch.attempt(&config("", variable)).refused(&["maps, from 2019", "`period`"]);
        scratch
            .attempt(&config("period: {start: 2019-01-01, end: 2024-12-31}", variable))
            .refused(&["do not cover"]);
    }
}

#[test]
fn what_stands_in_for_a_file_or_a_database_is_named() {
    let scratch = Scratch::new();
    scratch.write("page.h5", "<!DOCTYPE html>\n<html><body>Sign in</body></html>");
    for input in ["altimetry", "rates", "rate_grid"] {
        scratch.attempt(&format!("{SQUARE}inputs: {{{input}: page.h5}}")).refused(&[
            "page.h5",
            "web page",
            "download it again",
        ]);
    }
    let mut command = scratch.command(env!("CARGO_BIN_EXE_icemass"), "check c.yaml");
    scratch.write("r.csv", "x,y,dhdt\n0,-2190000,1\n");
    scratch.write("c.yaml", format!("{SQUARE}inputs: {{rates: r.csv}}"));
    let outcome = crate::support::Outcome::of(
        command.envs(["PROJ_DATA", "PROJ_LIB"].map(|name| (name, scratch.path("")))),
    );
    assert!(outcome.code == Some(0) || outcome.stderr.contains("proj.db"), "{}", outcome.stderr);

    let nested: String = (1..12)
        .map(|level| format!("a{level}: &a{level} [{}]\n", vec![format!("*a{}", level - 1); 9].join(", ")))
        .collect();
    let outcome = scratch.attempt(&format!("a0: &a0 x\n{nested}"));
    assert!(!outcome.stderr.contains("indentation"));
    outcome.refused(&["aliases"]);
}
