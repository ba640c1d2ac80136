//! The recommended recipe, its error budget, and the weather beside it.

use crate::simulated::ice_cap;
use crate::support::{Scratch, assert_near, mass, number, volume};

const BARE: &str = "pipeline: recommended\nstages: {firn: off, gia: off, elastic: off}\n";
const SOURCES: [&str; 7] =
    ["measurement", "interpolation", "campaign_bias", "firn", "density", "gia", "elastic"];

#[test]
fn the_budget_is_the_sigma_and_the_total_is_not_the_basins_in_squares() {
    let scratch = Scratch::new();
    scratch.write_rectangles(
        "cap.json",
        &[("1.1", [-60.0, -1560.0, 3.0, -1440.0]), ("1.2", [3.0, -1560.0, 61.5, -1440.0])],
    );
    scratch.icemass("simulate --out sim --basins cap.json --thin 2 --unknowns --firn gsfc2020").succeeded();
    scratch.icemass("run sim/config.yaml --out out --set stages.firn.error_columns=10").succeeded();
    let [errors, basins, weather, parts] = ["errors", "basins", "weather", "height_errors"]
        .map(|name| scratch.table(&format!("out/tables/{name}.csv")));
    for (row, basin) in errors.iter().zip(&basins) {
        let sigmas = SOURCES.map(|source| number(row, source));
        assert!(sigmas.iter().all(|&sigma| sigma > 0.0), "{row:?}");
        assert_near(sigmas.into_iter().fold(0.0, f64::hypot), number(basin, "mass_sigma"), 1e-12);
        assert_near(number(row, "volume_total"), number(basin, "volume_sigma"), 1e-12);
        assert_near(number(row, "volume_campaign_bias"), 0.004 * number(basin, "area_km2") / 1e3, 1e-12);
    }
    let [west, east, total] = [0, 1, 2].map(|row| number(&errors[row], "total"));
    assert!(1.1 * west.hypot(east) < total && total < west + east);
    let (summary, truth) = (scratch.json("out/summary.json"), scratch.json("sim/truth.json"));
    assert_near(mass(&summary), truth["mass_gt_per_yr"].as_f64().unwrap(), 3.0 * total);

    // The simulated snowfall scatters by 15% a year, nearly in step over so small a cap.
    let snow = scratch.variable("sim/climate.nc", "snowfall");
    let usual_kg_m2 = 12.0 * snow.iter().filter(|kg| !kg.is_nan()).sum::<f64>()
        / snow.iter().filter(|kg| !kg.is_nan()).count() as f64;
    let scatter_gt = number(&weather[2], "snowfall_sigma_gt");
    assert_near(scatter_gt / (usual_kg_m2 * number(&basins[2], "area_km2") / 1e6), 0.15, 0.06);
    // Five annual values: √(1.2 × 26 / 120). Fresh snow is 2.86 times as thick as water.
    assert_near(number(&weather[2], "false_mass_gt_per_yr") / scatter_gt, 0.5099, 1e-4);
    assert_near(number(&weather[2], "false_volume_km3_per_yr") / (0.5099 * scatter_gt), 2.75, 0.12);
    let causes = ["mass", "surface_density", "compaction"]
        .map(|part| number(&parts[2], &format!("{part}_km3_per_yr")));
    assert_near(causes.iter().sum(), number(&parts[2], "total_km3_per_yr"), 1e-6);
    assert!(
        ["weather_dhdt", "weather_dmdt", "firn_spread"]
            .iter()
            .all(|map| scratch.path(&format!("out/maps/{map}.tif")).exists())
    );
}

#[test]
fn recommended_runs_on_altimetry_basins_and_a_dem_and_says_what_it_lacks() {
    let scratch = ice_cap();
    let config =
        format!("{BARE}inputs: {{altimetry: sim/granules/*.H5, basins: cap.json, dem: sim/dem.tif}}");
    let summary = scratch.run(&config);
    assert_near(
        volume(&summary) / scratch.json("sim/truth.json")["volume_km3_per_yr"].as_f64().unwrap(),
        1.0,
        0.03,
    );
    let air_gt_per_yr = 0.917e-3 * 0.03 * summary["area_km2"].as_f64().unwrap();
    assert!(scratch.column("out/tables/errors.csv", "firn")[2] > air_gt_per_yr);
    scratch.icemass("run c.yaml --out one --threads 1").succeeded();
    assert_eq!(scratch.read("one/tables/errors.csv"), scratch.read("out/tables/errors.csv"));

    scratch.icemass("run c.yaml --out out --set stages.bootstrap=off").succeeded();
    // It then has 96 draws in place of 400, whose sigma is good to 7%.
    let sigma = |summary: &serde_json::Value| summary["volume_km3_per_yr"]["sigma"].as_f64().unwrap();
    assert_near(sigma(&scratch.json("out/summary.json")) / sigma(&summary), 1.0, 0.2);
}

/// Constructed: thinning in proportion to the speed, along streams that the tracks cross only here and there.
#[test]
fn ice_speed_finds_a_stream_between_the_tracks() {
    let scratch = Scratch::new();
    let speed = |x_km: f64, y_km: f64| 2000.0 * (x_km / 3.0 + y_km / 9.0).cos().powi(4);
    scratch.write_raster("dem.tif", "-a_srs EPSG:3413", |_, _| 1000.0);
    scratch.write_raster("speed.tif", "-a_srs EPSG:3413", |x_m, y_m| speed(x_m / 1e3, y_m / 1e3));
    let mut rows = "x,y,dhdt,dhdt_sigma,track\n".to_owned();
    for (track, step) in (0..3).flat_map(|track| (0..80).map(move |step| (track, step))) {
        let (x_km, y_km) = (-15.0 + 15.0 * f64::from(track), -2209.8 + 0.5 * f64::from(step));
        rows += &format!("{},{},{},0.02,{track}\n", 1e3 * x_km, 1e3 * y_km, -speed(x_km, y_km) / 1e3);
    }
    scratch.write("rates.csv", rows);
    let error = |more: &str| {
        scratch.run(&format!("{BARE}grid: {{cell_km: 1, extent_km: [-20, -2210, 20, -2170]}}\ninputs: {{rates: rates.csv, dem: dem.tif{more}}}"));
        let [rates, xs_m, ys_m] = ["dhdt", "x", "y"].map(|name| scratch.variable("out/grids/all.nc", name));
        let square = |(cell, rate): (usize, &f64)| {
            (rate + speed(xs_m[cell % 40] / 1e3, ys_m[cell / 40] / 1e3) / 1e3).powi(2)
        };
        (rates.iter().enumerate().map(square).sum::<f64>() / 1600.0).sqrt()
    };
    let [without, with] = ["", ", ice_speed: {path: speed.tif, units: m/yr}"].map(error);
    assert!(with < 0.3 * without, "{with} against {without}");
}

#[test]
fn variability_gives_the_figures_of_remy_and_parrenin() {
    let scratch = Scratch::new();
    let printed = scratch
        .icemass("variability --sigma-cm 4 --years 10 --k 0.1 --cycle-years 62.832 --trend-cm 2.81")
        .succeeded()
        .stdout;
    assert!(
        ["1.400", "2.808", "1.549", "0.403", " 10"].iter().all(|figure| printed.contains(figure)),
        "{printed}"
    );
    scratch.icemass("variability --sigma-cm 4 --years 10 --surface-density 0.35").refused(&["350"]);
}

/// Constructed: uniform firn that does not compact, so all new snow is extra height.
#[test]
fn cores_splits_the_error_of_repeated_profiles() {
    let scratch = Scratch::new();
    let mut rows = "Site;Date;Depth_m;Density;accumulation_kg_m2_per_yr;added_kg_m2;x;y\n".to_owned();
    for (site, x_m, added) in [("=A", 0, 480), ("B", 150_000, 400)] {
        for (date, depth) in
            ["2004-05-01", "2006-05-01"].into_iter().flat_map(|date| (0..100).map(move |depth| (date, depth)))
        {
            rows += &format!("{site};{date};{},{};400;200;{added};{x_m};0\n", depth / 10, depth % 10);
        }
    }
    scratch.write("p.csv", &rows);
    scratch.write("out.csv", scratch.icemass("cores p.csv --out drawn").succeeded().stdout);
    crate::figures::assert_legible(&scratch, "drawn", "sites");
    let (found, air_m_per_kg) = (scratch.table("out.csv"), 1.0 / 400.0 - 1.0 / 917.0);
    assert_eq!(found[0]["site"], "'=A");
    assert_near(number(&found[0], "mass_m_per_yr"), 40.0 * air_m_per_kg, 3e-4);
    assert_near(number(&found[0], "height_m"), 0.2, 1e-3);
    assert_near(number(&found[1], "error_m_per_yr"), 0.0, 1e-3);
    let sigmas = [3, 4].map(|row| number(&found[row], "error_m_per_yr"));
    assert_near(sigmas[0], 20.0 * air_m_per_kg, 1e-4);
    assert_near(sigmas[1] / sigmas[0], (1.0 + f64::exp(-1.0)).sqrt(), 1e-9);
    scratch.write("p.csv", rows.replace(";400;200;", ";0,4;200;"));
    scratch.icemass("cores p.csv").refused(&["p.csv", "line 2", "350"]);
}
