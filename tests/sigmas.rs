//! What a sigma means on every route, on constructed data.

use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, assert_near, assert_warns, number};
use ndarray::{Array, Array2};
use serde_json::Value;

const SQUARE: &str = "grid: {extent_km: [-50, -2240, 50, -2140]}\n";
const NO_DRIFT: &str = "stages: {report: off, mass: {assumed: {bias_m_per_yr: 0}}}\n";

/// The sigma of the mean rate in m/yr.
fn mean_sigma(summary: &Value) -> f64 {
    1e3 * summary["volume_km3_per_yr"]["sigma"].as_f64().unwrap() / summary["area_km2"].as_f64().unwrap()
}

/// A name, its units, and its value on every pixel in any year.
type Level<'a> = (&'a str, &'a str, &'a dyn Fn(f64) -> f64);

/// Writes variables on 100 by 100 pixels of 1 km; with some years, a map for each.
fn write_maps(scratch: &Scratch, name: &str, years: &[f64], variables: &[Level<'_>]) {
    let axis = |name: &str, first_m: f64| {
        column(name, name, (0..100).map(|step| first_m + 1e3 * f64::from(step)), "m")
    };
    let mut all = vec![axis("x", -49_500.0), axis("y", -2_239_500.0)];
    if !years.is_empty() {
        all.push(column(
            "time",
            "time",
            years.iter().map(|year| 365.25 * (year - 2020.0)),
            "days since 2020-01-01",
        ));
    }
    for &(name, units, value) in variables {
        let units = [("units", units)];
        all.push(if years.is_empty() {
            variable(name, "y x", Array2::from_elem((100, 100), value(0.0)), &units)
        } else {
            variable(
                name,
                "time y x",
                Array::from_shape_fn((years.len(), 100, 100), |(time, ..)| value(years[time])),
                &units,
            )
        });
    }
    write(&scratch.path(name), &all, &[("proj4", "+init=EPSG:3413")]);
}

#[test]
fn a_maps_sigma_is_a_number_a_variable_or_a_raster_and_adds_up_by_its_correlation() {
    let scratch = Scratch::new();
    write_maps(&scratch, "map.nc", &[], &[("rate", "cm/yr", &|_| -100.0), ("doubt", "cm/yr", &|_| 20.0)]);
    write_maps(&scratch, "sigma.nc", &[], &[("doubt", "m/yr", &|_| 0.2)]);
    let config = |more: &str| {
        format!("{SQUARE}{NO_DRIFT}inputs: {{rate_grid: {{path: map.nc, variable: rate, {more}}}}}")
    };
    for sigma in ["20", "doubt", "sigma.nc", "{path: sigma.nc, variable: doubt}"] {
        assert_near(
            mean_sigma(&scratch.run(&config(&format!("sigma: {sigma}, correlation_km: 100000")))),
            0.2,
            1e-3,
        );
    }
    // Ten thousand pixels that are independent; and errors of a length L, of which an area holds one in each 2πL².
    assert_near(mean_sigma(&scratch.run(&config("sigma: 20, correlation_km: 0"))), 0.002, 2e-5);
    let expected = 0.2 * (std::f64::consts::TAU * 4.0 / 1e4).sqrt();
    assert_near(mean_sigma(&scratch.run(&config("sigma: 20, correlation_km: 2"))), expected, 0.06 * expected);
    let summary = scratch.run(&config("units: cm/yr"));
    assert!(summary["volume_km3_per_yr"]["sigma"].is_null());
    assert_warns(&summary, "give `sigma`");
    scratch.attempt(&config("sigma: -1")).refused(&["rate_grid.sigma", "above 0"]);
    scratch.attempt(&config("sigma: dubt")).refused(&["map.nc", "dubt"]);
}

#[test]
fn the_errors_beside_maps_through_time_are_used_unasked() {
    let scratch = Scratch::new();
    let years = [2019.0, 2020.0, 2021.0, 2022.0];
    write_maps(
        &scratch,
        "h.nc",
        &years,
        &[("delta_h", "m", &|year| 2020.0 - year), ("delta_h_sigma", "m", &|_| 0.3)],
    );
    write_maps(&scratch, "r.nc", &years, &[("SEC", "m/year", &|_| -1.0), ("SECer", "m/year", &|_| 0.3)]);
    // Over one year, a rate is the difference of two maps of height, or one map of rates.
    for (source, expected) in
        [("h.nc, variable: delta_h", 0.3 * 2.0_f64.sqrt()), ("r.nc, variable: SEC, stamps: start", 0.3)]
    {
        let inputs = format!("{SQUARE}inputs: {{rate_grid: {{path: {source}, correlation_km: 100000}}}}\n");
        let summary =
            scratch.run(&format!("{inputs}{NO_DRIFT}period: {{start: 2020-01-01, end: 2020-12-31}}"));
        assert_near(mean_sigma(&summary), expected, 0.02 * expected);
        let summary =
            scratch.run(&format!("{inputs}pipeline: record\nstages: {{firn: off, gia: off, report: off}}"));
        let area_km2 = summary["area_km2"].as_f64().unwrap();
        let year =
            scratch.table("out/tables/annual.csv").into_iter().rfind(|row| row["year"] == "2020").unwrap();
        assert_near(1e3 * number(&year, "volume_sigma") / area_km2, expected, 0.02 * expected);
    }
}

/// Rates of −2 m/yr, give or take a centimetre, every 500 m along lines from west to east.
fn write_lines(scratch: &Scratch, ys_km: &[f64]) {
    let mut text = "x,y,dhdt,dhdt_sigma,track\n".to_owned();
    for (track, y_km) in ys_km.iter().enumerate() {
        for step in -99..100 {
            let rate = -2.0 + 0.01 * (f64::from(step * step) + y_km).sin();
            text += &format!("{},{},{rate},0.01,{track}\n", 500 * step, 1e3 * y_km);
        }
    }
    scratch.write("rates.csv", text);
}

#[test]
fn one_line_through_an_outline_leaves_its_volume_in_doubt_and_many_do_not() {
    let scratch = Scratch::new();
    let config =
        "grid: {extent_km: [-50, -2205, 50, -2175]}\ninputs: {rates: rates.csv}\nstages: {report: off}";
    write_lines(&scratch, &[-2190.0]);
    // The ice lies 7.5 km from the line on average, and rates differ by 3% in a kilometre.
    assert_near(mean_sigma(&scratch.run(config)), 2.0 * 0.03 * 7.5, 0.07);
    write_lines(&scratch, &[-2203.0, -2196.0, -2190.0, -2184.0, -2177.0]);
    assert!(mean_sigma(&scratch.run(config)) < 0.02);
}

#[test]
fn a_papers_sigma_stands_beside_the_whole_and_two_runs_share_their_heights_errors() {
    let scratch = Scratch::new();
    write_lines(&scratch, &Vec::from_iter((0..12).map(|line| -2235.0 + 8.0 * f64::from(line))));
    let stages = "stages: {report: off, bootstrap: {resamples: 50}, mass: {errors: bootstrap}}";
    scratch.run(&format!("{SQUARE}inputs: {{rates: rates.csv}}\n{stages}"));
    let total = scratch.table("out/tables/basins.csv").pop().unwrap();
    // Without a firn stage, the air alone is in doubt by centimetres a year, and the rates by a millimetre.
    assert!(number(&total, "mass_sigma") > 20.0 * number(&total, "mass_sigma_as_published"));

    scratch.icemass("run c.yaml --out lighter --set stages.mass.density_kg_m3=900").succeeded();
    scratch.icemass("compare out lighter").succeeded();
    let change = scratch.table("comparison/compare.csv").pop().unwrap();
    assert_eq!(number(&change, "volume_sigma"), 0.0);
    assert!(number(&change, "mass_sigma") < 0.03 * number(&total, "mass_sigma"));

    // Other rates have errors of their own.
    scratch.write("rates.csv", scratch.read("rates.csv") + "0,-2190100,-2,0.01,12\n");
    scratch.icemass("run c.yaml --out other").succeeded();
    scratch.icemass("compare out other").succeeded();
    let change = scratch.table("comparison/compare.csv").pop().unwrap();
    assert_near(number(&change, "volume_sigma") / number(&total, "volume_sigma"), 2.0_f64.sqrt(), 0.1);
}
