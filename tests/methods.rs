//! Methods, gridding choices and the bootstrap, through whole runs.

use crate::simulated::ice_cap;
use crate::support::constructed::{SHOTS, SQUARE, TREND, shots, surface_m};
use crate::support::{Scratch, area, assert_near, assert_warns, number, volume};

#[test]
fn every_method_finds_the_trend_of_a_plane_from_one_ingest() {
    let scratch = Scratch::new();
    scratch.write_raster("dem.tif", "-a_srs EPSG:3413", surface_m);
    for (season_m, exact) in [(0.3, &["m3", "m1", "m4", "surface"][..]), (0.0, &["repeat_track"])] {
        scratch.write_shots(&shots(season_m));
        let summary = scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}, dem: dem.tif}}\nstages: {{dhdt: {{compare: [m1, m2, m3, m4, repeat_track, surface]}}}}"));
        let rows = scratch.table("out/tables/methods.csv");
        assert_eq!(
            rows.iter().map(|row| row["method"].as_str()).collect::<Vec<_>>(),
            ["m3", "m1", "m2", "m4", "repeat_track", "surface"]
        );
        for row in &rows {
            let (name, rate) =
                (row["method"].as_str(), 1e3 * number(row, "volume_km3_per_yr") / area(&summary));
            assert_near(scratch.value_at(&format!("out/maps/dhdt_{name}.tif"), -45.0, 70.0), rate, 0.1);
            if exact.contains(&name) {
                assert_near(rate, TREND, 1e-6);
            } else if name == "m2" {
                assert!((rate - TREND).abs() > 1e-3, "M2 is biased");
            }
        }
    }
}

#[test]
fn a_method_that_lacks_its_data_says_so() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.3).into_iter().filter(|shot| shot.0 == 1).collect::<Vec<_>>());
    let config = |stages: &str| format!("{SQUARE}inputs: {{{SHOTS}}}\nstages: {{{stages}}}");
    scratch.attempt(&config("dhdt: {method: m1}")).refused(&["m1", "inputs.dem"]);
    scratch.attempt(&config("dhdt: {method: m4}")).refused(&["No two tracks cross"]);
    scratch.attempt(&config("grid: {drift: elevation}")).refused(&["drift", "inputs.dem"]);
    scratch.attempt(&config("grid: {method: cell_means, block_km: 12}")).refused(&["block_km", "5 km"]);
    let summary = scratch.run(&config(
        "dhdt: {compare: m4}, grid: {neighbours: auto}, bootstrap: {}, mass: {errors: bootstrap}",
    ));
    for words in ["m4 found no rate", "cannot be resampled", "needs two tracks"] {
        assert_warns(&summary, words);
    }
    assert!(
        summary["volume_sigma_as_published"].is_null()
            && scratch.table("out/tables/methods.csv")[1]["volume_km3_per_yr"].is_empty()
    );
}

#[test]
fn the_bootstrap_is_seeded_and_reaches_every_basin_and_method() {
    let scratch = ice_cap();
    let run = |options: &str| {
        let common = "--set stages.bootstrap.resamples=200 --set stages.dhdt.compare=m4 --set stages.grid.neighbours=16 \
                      --set stages.mass.errors=bootstrap";
        scratch.icemass(&format!("run sim/config.yaml --out out {common} {options}")).succeeded();
        scratch.read("out/tables/basins.csv")
    };
    assert!(
        run("--set stages.bootstrap.seed=2") != run("--threads 1")
            && run("--threads 1") == run("--threads 2")
    );
    let rows = [scratch.table("out/tables/basins.csv"), scratch.table("out/tables/methods.csv")].concat();
    for row in &rows {
        assert!(number(row, "volume_sigma") > 0.0);
        assert_near(
            number(row, "mass_sigma_as_published") / number(row, "volume_sigma_as_published"),
            0.917,
            1e-9,
        );
    }
    let volumes = &scratch.column("out/tables/bootstrap.csv", "volume_km3_per_yr")[..200];
    let mean = volumes.iter().sum::<f64>() / 200.0;
    let sigma = (volumes.iter().map(|volume| (volume - mean).powi(2)).sum::<f64>() / 199.0).sqrt();
    assert_near(scratch.json("out/summary.json")["volume_sigma_as_published"].as_f64().unwrap(), sigma, 1e-9);
}

/// In one block the estimate is a mean over 40 tracks, whose bootstrap error is s/√n.
#[test]
fn the_bootstrap_of_a_mean_gives_its_standard_error() {
    let scratch = Scratch::new();
    let rows: String = (0..400)
        .map(|n| {
            format!(
                "{},{},{},0.1,{}\n",
                1000 * (n / 10) + 500,
                -2_190_000 + 2000 * (n % 10),
                n / 10 % 2,
                n / 10
            )
        })
        .collect();
    scratch.write("rates.csv", format!("x,y,dhdt,dhdt_sigma,track\n{rows}"));
    let summary = scratch.run("grid: {extent_km: [0, -2200, 42, -2150], cell_km: 50}\ninputs: {rates: rates.csv}\nstages: {grid: {method: cell_means}, bootstrap: {resamples: 5000}, mass: {errors: bootstrap}}");
    assert_near(area(&summary), 42.0 * 50.0, 3.0);
    assert_near(1e3 * volume(&summary) / area(&summary), 0.5, 1e-12);
    assert_near(
        1e3 * summary["volume_sigma_as_published"].as_f64().unwrap() / area(&summary),
        0.5 / 40_f64.sqrt(),
        0.003,
    );
    assert_warns(&summary, "no spatial structure");
}

#[test]
fn a_drift_carries_a_rate_that_follows_height_beyond_the_tracks() {
    let scratch = Scratch::new();
    let rate = |x_m, y_m| (surface_m(x_m, y_m) - 2100.0) / 200.0;
    scratch.write_raster("dem.tif", "-a_srs EPSG:3413", surface_m);
    let points = (0..60).map(|n| (f64::from(n % 6) * 1500.0, -2200e3 + f64::from(n / 6) * 2e3));
    scratch.write(
        "rates.csv",
        points.fold("x,y,dhdt\n".to_owned(), |text, (x_m, y_m)| {
            text + &format!("{x_m},{y_m},{}\n", rate(x_m, y_m))
        }),
    );
    let corner = |drift: &str| {
        scratch.run(&format!(
            "{SQUARE}inputs: {{rates: rates.csv, dem: dem.tif}}\nstages: {{grid: {{drift: [{drift}]}}}}"
        ));
        scratch.variable("out/grids/all.nc", "dhdt")[0] - rate(-17_500.0, -2_172_500.0)
    };
    assert!(corner("elevation").abs() < 1e-6 && corner("").abs() > 0.5);
}

#[test]
fn a_fine_grid_with_everything_fitted_follows_the_simulated_truth() {
    let scratch = ice_cap();
    let summary = scratch.run(
        "grid: {cell_km: 0.5, extent_km: [-45, -1145, -5, -1105]}\ninputs: {altimetry: sim/granules/*, basins: cap.json}
stages: {grid: {model: auto, range_km: auto, nugget: auto, neighbours: auto}}",
    );
    assert_eq!(summary["gridding"]["trials"].as_array().unwrap().len(), 5);
    assert_eq!(scratch.variable("out/grids/all.nc", "dhdt").len(), 80 * 80);
    for (lon, lat) in [(-46.0, 79.65), (-46.5, 79.7), (-45.6, 79.6)] {
        assert_near(
            scratch.value_at("out/maps/dhdt.tif", lon, lat),
            scratch.value_at("sim/true_dhdt.tif", lon, lat),
            0.06,
        );
    }
}
