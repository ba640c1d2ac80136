//! The papers' recipes from end to end, and the bedrock's answer to a load.

use crate::support::constructed::SQUARE;
use crate::support::{Row, Scratch, assert_near, assert_warns, mass, number, volume};

fn sum(rows: &[Row], column: &str) -> f64 {
    rows.iter().map(|row| number(row, column)).filter(|value| !value.is_nan()).sum()
}

/// Asserts that every table adds up to the summary, and that the maps do too.
fn assert_adds_up(scratch: &Scratch) {
    let summary = scratch.json("out/summary.json");
    for (table, groups) in [("budget", 1), ("bands", 1), ("systems", 1), ("zones", 2)] {
        let mut rows = scratch.table(&format!("out/tables/{table}.csv"));
        let total = rows.pop().unwrap();
        assert_near(number(&total, "mass_gt_per_yr"), mass(&summary), 1e-9);
        for (group, column) in rows
            .chunks(rows.len() / groups)
            .flat_map(|group| ["mass_gt_per_yr", "volume_km3_per_yr"].map(|column| (group, column)))
        {
            assert_near(sum(group, column), number(&total, column), 1e-8);
        }
    }
    let rows = scratch.table("out/tables/basin_zones.csv");
    for row in &rows {
        for [upper, lower] in [["above_2000m", "below_2000m"], ["above_ela", "below_ela"]]
            .map(|pair| pair.map(|zone| format!("{zone}_gt_per_yr")))
        {
            let row = std::slice::from_ref(row);
            assert_near(sum(row, &upper) + sum(row, &lower), sum(row, "total_gt_per_yr"), 1e-8);
        }
    }
    assert_near(summary["sea_level_mm_per_yr"]["value"].as_f64().unwrap(), -mass(&summary) / 361.8, 1e-12);
    let (areas_m2, total) = (
        scratch.variable("out/grids/all.nc", "ice_area"),
        scratch.table("out/tables/basins.csv").pop().unwrap(),
    );
    for (layer, column, unit) in
        [("dmdt", "mass_gt_per_yr", 1e12), ("firn", "firn_km3_per_yr", 1e9), ("gia", "gia_km3_per_yr", 1e9)]
    {
        let amounts = scratch
            .variable("out/grids/all.nc", layer)
            .into_iter()
            .zip(&areas_m2)
            .map(|(value, area_m2)| value * area_m2);
        assert_near(
            amounts.filter(|amount| !amount.is_nan()).sum::<f64>() / unit,
            number(&total, column),
            1e-8,
        );
        assert!(scratch.path(&format!("out/maps/{layer}.tif")).exists());
    }
}

/// Simulated shots over the real systems 5 and 6, whose 600 columns keep the firn quick; the benchmark runs them all.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn both_recipes_run_on_the_real_basins_dem_and_gia_with_the_constructed_climate() {
    let scratch = Scratch::with_shared();
    let (basins, dem) =
        ("shared/data/basins/zwally2012_2km.tif", "shared/data/dem/BedMachineGreenland_v5_4.8km.nc");
    scratch
        .tool("gdal_translate", &format!("-q -projwin -300000 -2850000 300000 -3350000 {basins} south.tif"));
    scratch
        .icemass(&format!(
            "simulate --out sim --basins south.tif --dem {dem} --dem-variable Hs --thin 2 --firn off"
        ))
        .succeeded();
    let inputs = format!(
        "inputs:\n  altimetry: sim/granules/*.H5\n  basins: south.tif\n  dem: {{path: {dem}, variable: Hs}}\n  \
         gia: {{path: shared/data/solid-earth/GIA_n100_uplift_0km.txt, units: mm/yr}}\n  \
         climate: {{path: shared/data/climate/constructed_monthly_1980_2019.nc, snowfall: snowfall, temperature: tskin}}\n"
    );
    let summary = scratch.run(&format!(
        "pipeline: sorensen2011\n{inputs}stages: {{dhdt: {{compare: [m1]}}, bootstrap: {{resamples: 20}}}}"
    ));
    assert_adds_up(&scratch);
    assert_warns(&summary, "constructed");
    crate::figures::assert_legible(&scratch, "out/figures", "methods firn_layers bootstrap");
    let rows = scratch.table("out/tables/assumptions.csv");
    assert_eq!(rows.len(), 2 * 4);
    assert_near(number(&rows[0], "total_gt_per_yr"), mass(&summary), 1e-9);
    // No assumption reaches below the line.
    assert!(rows[..4].iter().all(|row| row["below_ela_gt_per_yr"] == rows[0]["below_ela_gt_per_yr"]
        && number(row, "total_sigma_as_published") > 0.0));
    assert!(rows[1..4].iter().all(|row| row["above_ela_gt_per_yr"] != rows[0]["above_ela_gt_per_yr"]));
    let budget = scratch.table("out/tables/budget.csv");
    assert_near(
        number(&budget[1], "volume_km3_per_yr"),
        0.0129e-3 * summary["area_km2"].as_f64().unwrap(),
        1e-6,
    );

    let summary = scratch.run(&format!("pipeline: zwally2011\n{inputs}"));
    assert_adds_up(&scratch);
    assert!(
        summary["mass_gt_per_yr"]["sigma"].as_f64().unwrap() > 0.0
            && scratch.path("out/maps/accumulation_density.tif").exists()
    );
    scratch.icemass("compare out out").succeeded();
    crate::figures::assert_legible(
        &scratch,
        "comparison/figures",
        "corrected_dhdt_both corrected_dhdt_change",
    );
    crate::figures::assert_legible(&scratch, "out/figures", "accumulation_density ablation_dynamics_dmdt");
}

#[test]
fn compaction_or_bedrock_alone_is_no_change_of_mass() {
    let scratch = Scratch::new();
    scratch.write_rectangles("cap.json", &[("1.1", [-100.0, -1250.0, 100.0, -1050.0])]);
    let split = "model: split, accumulation_per_k: off";
    for (options, firn) in [
        ("compaction", ""),
        ("compaction", split),
        ("compaction --firn annual", "model: annual"),
        ("bedrock", ""),
    ] {
        scratch
            .icemass(&format!("simulate --out sim --basins cap.json --thin 4 --noise 0 --only {options}"))
            .succeeded();
        assert_near(scratch.json("sim/truth.json")["mass_gt_per_yr"].as_f64().unwrap(), 0.0, 1e-12);
        let inputs = "inputs: {altimetry: sim/granules/*.H5, basins: cap.json, climate: sim/climate.nc, gia: sim/gia.tif}";
        let summary =
            scratch.run(&format!("{inputs}\nstages: {{firn: {{{firn}}}, gia: {{}}, elastic: {{}}}}"));
        println!("{options}, {firn}: {} km³/yr, {} Gt/yr", volume(&summary), mass(&summary));
        assert!(volume(&summary).abs() > 0.3);
        assert_near(mass(&summary) / (0.917 * volume(&summary)), 0.0, 0.02);
    }
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn a_disc_sinks_the_bedrock_as_in_the_benchmark() {
    let scratch = Scratch::with_shared();
    // One cell of 25 km², at the latitude where the map is true to scale.
    scratch.write_raster("rate.tif", "-a_srs EPSG:3413", |x_m, y_m| {
        f64::from((0.0..5e3).contains(&x_m) && (-2190e3..-2185e3).contains(&y_m))
    });
    for table in ["REF_6371_loading_love_numbers.txt", "PREM-LLNs-truncated.dat"] {
        let inputs =
            format!("inputs: {{rate_grid: rate.tif, love_numbers: shared/data/solid-earth/{table}}}");
        assert_warns(
            &scratch.run(&format!("{SQUARE}{inputs}\nstages: {{elastic: {{}}}}")),
            "ice's load alone",
        );
        let uplift_m = scratch.variable("out/grids/all.nc", "elastic");
        println!("{table}: {}", uplift_m[3 * 8 + 4]);
        assert_near(uplift_m[3 * 8 + 4] / -0.639_75e-3, 1.0, 0.01);
    }
    // The benchmark's own profile, 20 km from the centre.
    let profile = scratch.read("shared/data/solid-earth/gf_Greenland_REF6371.dat");
    let uplift_mm = |line: usize| {
        profile.lines().nth(13 + line).unwrap().split_whitespace().nth(2).unwrap().parse::<f64>().unwrap()
    };
    assert_near(
        scratch.variable("out/grids/all.nc", "elastic")[3 * 8] * 1e3
            / (0.55 * uplift_mm(35) + 0.45 * uplift_mm(36)),
        1.0,
        0.03,
    );
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_sea_gains_what_greenland_loses_and_falls_beside_it() {
    let scratch = Scratch::with_shared();
    let summary = scratch.run(
        "grid: {cell_km: 20}\nstages: {elastic: {sea_level_degree: 64}}\ninputs:\n  rate_grid: shared/data/published/gris_dmdt_filt.tif\n  \
         ocean: shared/data/solid-earth/ocean_mask_0.5deg.tif\n  love_numbers: shared/data/solid-earth/Load_Love2_CE.dat",
    );
    scratch.tool("gdal_translate", "-q -of XYZ out/maps/sea_level.tif sea.xyz");
    let (mut sea_m2, mut gained_m3) = (0.0, 0.0);
    for [lon, lat, rise_m] in scratch
        .read("sea.xyz")
        .lines()
        .map(|line| [0, 1, 2].map(|at| line.split(' ').nth(at).unwrap().parse::<f64>().unwrap()))
    {
        let area_m2 = if rise_m.is_nan() {
            0.0
        } else {
            (6371e3 * (180.0_f64 / 128.0).to_radians()).powi(2) * lat.to_radians().cos()
        };
        (sea_m2, gained_m3) = (sea_m2 + area_m2, gained_m3 + area_m2 * rise_m.max(-1.0));
        assert!(lon.abs() < 180.0);
    }
    // The map shows coastal cells whole, though only their sea counts.
    let mean_m = -mass(&summary) / 361.8e3;
    assert_near(gained_m3 / sea_m2 / mean_m, 1.0, 0.03);
    let rise = |lon, lat| scratch.value_at("out/maps/sea_level.tif", lon, lat) / mean_m;
    assert!(
        rise(-57.0, 66.0) < -2.0 && rise(-15.0, 62.0) < 0.0 && (1.05..1.35).contains(&rise(-30.0, -45.0))
    );
    let elastic_km3 = number(&scratch.table("out/tables/basins.csv")[0], "elastic_km3_per_yr");
    assert!((2.0..8.0).contains(&elastic_km3), "{elastic_km3}");
}
