//! The missions beside ICESat: real samples where there are any, and else constructed and simulated files.

use crate::support::constructed::{SQUARE, shots};
use crate::support::{Scratch, area, assert_near, assert_warns, number, volume};
use serde_json::Value;

const ATL06: &str = "shared/data/altimetry/icesat2/processed_ATL06_20191106230008_06270503_006_01.h5";

fn inspect(scratch: &Scratch, file: &str) -> Value {
    serde_json::from_str(&scratch.icemass(&format!("inspect --json {file}")).succeeded().stdout).unwrap()
}

fn copy(scratch: &Scratch, from: &str, to: &str) {
    scratch.write(to, std::fs::read(scratch.path(from)).unwrap());
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn renamed_files_are_recognised_and_a_missing_beam_is_counted() {
    let scratch = Scratch::with_shared();
    for folder in ["icesat2", "cryosat2", "atm"] {
        for entry in std::fs::read_dir(scratch.path(&format!("shared/data/altimetry/{folder}"))).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if name.starts_with(['p', 'f', 'C', 'I']) {
                let file = format!("shared/data/altimetry/{folder}/{name}");
                copy(&scratch, &file, "renamed.dat");
                if name.starts_with("ILATM2_2019") {
                    scratch.icemass("inspect renamed.dat").refused(&["ATM", "date", "time_units"]);
                    continue;
                }
                let (own, renamed) = (inspect(&scratch, &file), inspect(&scratch, "renamed.dat"));
                assert!(
                    ["format", "valid", "first_utc"].iter().all(|key| own[key] == renamed[key]),
                    "{name}"
                );
                assert!(own["tracks"] == renamed["tracks"] || name.starts_with("flat"), "{name}");
            }
        }
    }
    copy(&scratch, ATL06, "cut.h5");
    let file = hdf5::File::open_rw(scratch.path("cut.h5")).unwrap();
    ["gt1l", "gt3r/land_ice_segments"].iter().for_each(|group| file.unlink(group).unwrap());
    file.close().unwrap();
    let found = inspect(&scratch, "cut.h5");
    assert!(found["records"].as_u64().unwrap() < 6033 - 933 && found["notes"].as_array().unwrap().len() == 2);
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn two_real_repeats_of_icesat_2_show_thinning_of_metres_a_year() {
    let scratch = Scratch::with_shared();
    let summary = scratch.run(
        "grid: {cell_km: 0.5, extent_km: [440, -2560, 470, -2510]}\nstages: {grid: {max_distance_km: 3}}\n\
         inputs: {altimetry: shared/data/altimetry/icesat2/processed_ATL06_*.h5}",
    );
    assert_warns(&summary, "without the seasonal term");
    assert_eq!(summary["fits"]["without_season"], summary["fits"]["fitted"]);
    // The first valid heights of the two files lie a metre apart, and differ by 4.04 m in 1.99 years.
    let mapped = scratch.value_at("out/maps/dhdt.tif", -34.8318, 66.48);
    println!(
        "{} rates, mean {}, {mapped}",
        summary["counts"]["rates"],
        1e3 * volume(&summary) / summary["observed_area_km2"].as_f64().unwrap()
    );
    assert!((-4.0..-1.0).contains(&mapped) && summary["counts"]["rates"].as_u64().unwrap() > 40, "{mapped}");
}

#[test]
fn heights_of_every_mission_reach_one_tide_system() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.0));
    let height_m = |more: &str| {
        scratch.run(&format!("{SQUARE}inputs: {{altimetry: {{path: shots.csv, columns: {{x: x, y: y}}, time_units: days since 2016-01-01{more}}}}}"));
        scratch.column("out/points/dhdt.csv", "height")[0]
    };
    // 0.06029 − 0.180873 sin²70°, in a column that is rounded to centimetres.
    assert_near(height_m(", mission: icesat2") - height_m(""), -0.0994, 0.011);
    assert_eq!(height_m(", mission: icesat2, tide_system: mean_tide"), height_m(""));
}

#[test]
fn an_envisat_file_is_corrected_and_its_variables_can_be_renamed() {
    let scratch = Scratch::new();
    hdf5::silence_errors(true);
    let mut file = netcdf::create_with(scratch.path("ENV.nc"), netcdf::Options::CLASSIC).unwrap();
    let corrections = [
        "mod_dry_tropo_cor_01",
        "mod_wet_tropo_cor_01",
        "iono_cor_gim_01_ku",
        "solid_earth_tide_01",
        "pole_tide_01",
        "load_tide_sol2_01",
    ];
    let mut variables = vec![
        ("time_20", vec![2e8, 2e8 + 1.0, 2e8 + 2.0, 9e9]),
        ("lon_cor_20", vec![315.0; 4]),
        ("lat_cor_20", vec![70.0; 4]),
        ("my_height", vec![2000.0; 4]),
        ("ind_meas_1hz_20", vec![0.0, 1.0, 1.0, 1.0]),
        ("retracking_ice1_qual_20_ku", vec![1.0, 0.0, 0.0, 0.0]),
    ];
    variables.extend(corrections.map(|name| (name, vec![-9.0, -0.25])));
    file.add_dimension("time_20", 4).unwrap();
    file.add_dimension("time_01", 2).unwrap();
    for (name, values) in &variables {
        file.add_variable::<f64>(name, &[if values.len() == 4 { "time_20" } else { "time_01" }]).unwrap();
    }
    file.enddef().unwrap();
    variables
        .iter()
        .for_each(|(name, values)| file.variable_mut(name).unwrap().put_values(values, ..).unwrap());
    file.close().unwrap();

    scratch.icemass("inspect ENV.nc").refused(&["ENV.nc", "elevation_ice1_20_ku", "variables:"]);
    let found = inspect(&scratch, "ENV.nc --variable elevation_ice1_20_ku=my_height");
    assert_eq!([&found["records"], &found["valid"]], [4, 2]);
    assert_eq!([&found["first_valid"]["height_m"], &found["first_valid"]["lon"]], [2001.5, -45.0]);
    assert_eq!(found["first_utc"], "2006-05-03T19:33:20.000");
}

/// An ice cap in the far north, whose rim is too rough for the radar.
fn ers_cap(scratch: &Scratch) {
    scratch.write_rectangles("cap.json", &[("1.1", [-125.0, -1375.0, 125.0, -1125.0])]);
    // A node is a mean over 100 km, so only an even rate can be compared with it point by point.
    scratch.tool("gdal_create", "-q -outsize 4 4 -ot Float64 -burn 0.05 -a_srs EPSG:3413 -a_ullr -200000 -1050000 200000 -1450000 rate.tif");
    scratch
        .icemass("simulate --out sim --basins cap.json --mission ers --thin 3 --rate rate.tif")
        .succeeded();
}

#[test]
fn simulated_ers_gives_back_its_offset_and_its_trend_only_with_the_corrections() {
    let scratch = Scratch::new();
    ers_cap(&scratch);
    // The mean error of the nodes' rates in the interior.
    let interior_error = |options: &str| {
        scratch.icemass(&format!("run sim/config.yaml --out out {options}")).succeeded();
        let nodes: Vec<_> = scratch
            .table("out/points/dhdt.csv")
            .into_iter()
            .filter(|row| row["track"].starts_with("node") && number(row, "height") > 1600.0)
            .collect();
        assert!(!nodes.is_empty());
        let error = |row| {
            number(row, "dhdt")
                - scratch.value_at("sim/true_dhdt.tif", number(row, "lon"), number(row, "lat"))
        };
        nodes.iter().map(error).sum::<f64>() / nodes.len() as f64
    };
    let error = interior_error("");
    let (summary, truth, offsets) = (
        scratch.json("out/summary.json"),
        scratch.json("sim/truth.json"),
        scratch.table("out/tables/offsets.csv"),
    );
    println!("{error} {offsets:?} {} {}", volume(&summary), truth["volume_km3_per_yr"]);
    assert_near(error, 0.0, 0.005);
    assert_eq!([&offsets[0]["sensor"], &offsets[0]["reference"]], ["ers2_ice", "ers1_ice"]);
    assert_near(number(&offsets[0], "offset_m"), truth["ers2_offset_m"].as_f64().unwrap(), 0.02);
    assert!(summary["fits"]["airborne"].as_u64().unwrap() > 50);
    let filled_km2 = summary["filled_area_km2"].as_f64().unwrap_or(0.0);
    assert_near(summary["observed_area_km2"].as_f64().unwrap() + filled_km2, area(&summary), 1e-6);
    assert_eq!(
        summary["counts"]["shots_read"].as_u64().unwrap() / 10_000,
        truth["shots"].as_u64().unwrap() / 10_000
    );
    for off in ["mission_offsets", "backscatter"] {
        let error = interior_error(&format!("--until dhdt --set stages.dhdt.{off}=false"));
        println!("{off}: {error}");
        assert!(error > 0.015, "{off}: {error}");
    }

    scratch.icemass("run sim/config.yaml --out out --set pipeline=lizwally2003").succeeded();
    crate::figures::assert_legible(&scratch, "out/figures", "amplitudes amplitudes_against_model");
    let rows = scratch.table("out/points/amplitudes.csv");
    println!("{:?}", scratch.read("out/tables/amplitudes.csv"));
    for row in &rows {
        // The simulator's own season, and a few centimetres of its firn's.
        let height_m = scratch.value_at("sim/dem.tif", number(row, "lon"), number(row, "lat"));
        assert_near(number(row, "sine_m"), 0.5 * (-height_m / 1500.0).exp() + 0.04, 0.04);
        assert!(number(row, "model_m") > 0.005);
    }
    assert!(
        rows.len() > 1
            && scratch.table("out/tables/amplitudes.csv").len() == 3
            && scratch.path("out/maps/amplitude_three_sines.tif").exists()
    );
}
