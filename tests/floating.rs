//! Floating ice and its tides, on constructed data.

use crate::support::constructed::{SQUARE, TREND};
use crate::support::flights::{ATLAS_EPOCH_S, BEAMS, Height, Of, YEAR_S, cycles, laser, radar};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, area, assert_near, assert_warns, mass, number, volume};
use ndarray::{Array, Array3};
use serde_json::Value;
use std::f64::consts::TAU;

/// What a metre of freeboard weighs, in Gt for each km³.
const AFLOAT_GT_PER_KM3: f64 = 0.917 * 1028.0 / (1028.0 - 917.0);

fn afloat(summary: &Value, amount: &str) -> f64 {
    summary["floating"][amount]["value"].as_f64().unwrap_or_else(|| panic!("{summary}"))
}

/// The grounding line cuts a column of cells, and the basin ends on the shelf.
#[test]
fn rates_are_not_kriged_across_the_grounding_line() {
    let scratch = Scratch::new();
    scratch.write_rectangles("shelf.json", &[("", [2.0, -2300.0, 90.0, -2100.0])]);
    scratch.write_rectangles("ice.json", &[("", [-20.0, -2210.0, 20.0, -2170.0])]);
    scratch.write_rectangles("basin.json", &[("A", [-20.0, -2210.0, 10.0, -2170.0])]);
    let row = |point: i32| {
        let (x_m, y_m) = (point % 20 * 2000 - 19_000, point / 20 * 2000 - 2_209_000);
        format!("{x_m},{y_m},{}\n", if x_m < 2000 { -2.0 } else { -0.1 })
    };
    scratch.write("rates.csv", format!("x,y,dhdt\n{}", (0..400).map(row).collect::<String>()));
    let summary =
        scratch.run("inputs: {rates: rates.csv, mask: ice.json, basins: basin.json, floating: shelf.json}");
    assert_near(area(&summary), 880.0, 0.5);
    assert_near(mass(&summary), -2.0 * 0.88 * 0.917, 1e-3);
    assert_near(afloat(&summary, "mass_gt_per_yr"), -0.1 * 0.72 * AFLOAT_GT_PER_KM3, 1e-3);
    let rows = scratch.table("out/tables/floating.csv");
    assert_eq!([0, 1, 2].map(|row| rows[row]["basin"].as_str()), ["A", "no_basin", "total"]);
    assert_near(number(&rows[1], "area_km2"), 400.0, 0.5);
    assert_eq!(rows[2]["sea_level_mm_per_yr"], "");
    assert_near(scratch.value_at("out/floating/maps/dmdt.tif", -44.7, 70.0), -100.0 * AFLOAT_GT_PER_KM3, 0.1);

    scratch.icemass("tables out/floating --basins basin.json --out again").succeeded();
    assert_eq!(scratch.read("again/basins.csv"), scratch.read("out/floating/tables/basins.csv"));
    scratch.run("inputs: {rates: rates.csv, basins: basin.json}");
    assert!(!scratch.path("out/floating/summary.json").exists());
}

/// The Sun's tide, 0.8 m high and 40° late, whose passes here are aliased into a trend.
fn solar_m(each: &Height) -> f64 {
    0.8 * (TAU * each.time_s / 43_200.0 - 40_f64.to_radians()).cos()
}

fn air_m(each: &Height) -> f64 {
    0.03 * each.cycle as f64
}

/// The same heights, each cycle twenty minutes later than the last.
fn drifting(mut heights: Vec<Height>) -> Vec<Height> {
    for each in &mut heights {
        let later_s = 1200.0 * each.cycle as f64;
        (each.time_s, each.height_m) = (each.time_s + later_s, each.height_m + TREND * later_s / YEAR_S);
    }
    heights
}

/// A shelf east of `line_km`, grounded heights to the west of it, and a model of that tide with a load of a tenth of it.
fn coast(line_km: f64) -> Scratch {
    let scratch = Scratch::new();
    scratch.write_rectangles("shelf.json", &[("", [line_km, -2300.0, 90.0, -2100.0])]);
    let row = |each: &Height| {
        format!("{},{},{},{}\n", each.time_s, each.place_m[0] - 18e3, each.place_m[1], each.height_m)
    };
    scratch.write(
        "grounded.csv",
        format!("time,x,y,height\n{}", radar(2019.0).iter().map(row).collect::<String>()),
    );
    let map = |name: &str, value: f64, units: &str| {
        variable(name, "lon wave lat", Array3::from_elem((2, 1, 2), value), &[("units", units)])
    };
    let maps = [
        column("lat", "lat", [69.0, 71.0], "degrees_north"),
        column("lon", "lon", [314.0, 316.0], "degrees_east"),
        map("ocean_amplitude", 80.0, "cm"),
        map("ocean_phase", 40.0, "degrees"),
        map("load_amplitude", 8.0, "cm"),
        map("load_phase", 220.0, "degrees"),
        variable("group/unused", "lat", Array::zeros(2), &[]),
    ];
    write(&scratch.path("tides.nc"), &maps, &[]);
    let mut file = netcdf::append(scratch.path("tides.nc")).unwrap();
    file.add_string_variable("constituent", &["wave"]).unwrap().put_string("S2", 0).unwrap();
    drop(file);
    scratch
}

const TABLE: &str = "columns: {x: x, y: y}, time_units: seconds since 2000-01-01";

fn run_coast(scratch: &Scratch, heights: &str, tides: &str, ingest: &str) -> Value {
    scratch.run(&format!(
        "{SQUARE}inputs: {{altimetry: [{{path: grounded.csv, {TABLE}}}, {heights}], floating: shelf.json, {tides}}}\n\
         stages: {{dhdt: {{method: surface}}, ingest: {{{ingest}}}, report: off}}"
    ))
}

/// The error of the shelf's rate, m/yr.
fn error_m_per_yr(summary: &Value) -> f64 {
    1e3 * afloat(summary, "volume_km3_per_yr") / summary["floating"]["area_km2"].as_f64().unwrap() - TREND
}

fn write_table(scratch: &Scratch, names: &str, rest: impl Fn(&Height) -> String) {
    let row =
        |each: &Height| format!("{},{},{},{}\n", each.time_s, each.place_m[0], each.place_m[1], rest(each));
    let rows: String = drifting(radar(2019.0)).iter().map(row).collect();
    scratch.write("shelf.csv", format!("time,x,y,{names}\n{rows}"));
}

#[test]
fn a_table_loses_its_own_tide_or_the_models_and_never_both() {
    let (scratch, model) = (coast(-10.0), "tides: tides.nc");
    let table = |more: &str| format!("{{path: shelf.csv, {TABLE}, {more}}}");
    write_table(&scratch, "height,tide_ocean,dac", |each| {
        format!("{},{},{}", each.height_m + solar_m(each) + air_m(each), solar_m(each), air_m(each))
    });
    for (tides, ingest) in [("", ""), (model, ""), (model, "tides: given")] {
        assert_near(error_m_per_yr(&run_coast(&scratch, &table(""), tides, ingest)), 0.0, 1e-3);
    }
    // The sea has lifted the shelf by 3 mm a year, so it has thinned by that much more.
    let summary = run_coast(&scratch, &table(""), "", "");
    assert_near(afloat(&summary, "mass_gt_per_yr"), 1.2 * (TREND - 0.003) * AFLOAT_GT_PER_KM3, 0.005);
    assert!(error_m_per_yr(&run_coast(&scratch, &table(""), model, "tides: off")).abs() > 0.1);

    for (removed, part) in [("neither", 0.9), ("load", 1.0), ("all", 0.0)] {
        write_table(&scratch, "height", |each| (each.height_m + part * solar_m(each)).to_string());
        let summary = run_coast(&scratch, &table(&format!("tides_removed: {removed}")), model, "");
        assert_near(error_m_per_yr(&summary), 0.0, 1e-3);
    }
    let summary = run_coast(&scratch, &table(""), "", "");
    assert!(summary["floating"]["mass_gt_per_yr"]["value"].is_null());
    assert_warns(&summary, "have no tide");
    assert_near(volume(&summary), 0.4 * TREND, 1e-3);

    scratch.write("tides.nc", "not NetCDF");
    scratch.write("c.yaml", scratch.read("c.yaml").replace("shelf.json,", "shelf.json, tides: tides.nc"));
    scratch.icemass("check c.yaml").refused(&["tides.nc"]);
}

#[test]
fn heights_dated_by_their_day_get_no_tide() {
    let scratch = coast(-10.0);
    let row = |each: &Height| {
        format!(
            "{},{},{},{}\n",
            each.time_s - each.time_s % 86_400.0,
            each.place_m[0],
            each.place_m[1],
            each.height_m + solar_m(each)
        )
    };
    scratch.write(
        "shelf.csv",
        format!("time,x,y,height\n{}", drifting(radar(2019.0)).iter().map(row).collect::<String>()),
    );
    let summary = run_coast(&scratch, &format!("{{path: shelf.csv, {TABLE}}}"), "tides: tides.nc", "");
    assert!(summary["floating"]["mass_gt_per_yr"]["value"].is_null());
    assert_warns(&summary, "no time of day");
}

/// The western pair of beams lies 3 to 3.6 km from the grounding line.
#[test]
fn icesat2_loses_its_own_tide_and_its_heights_where_the_ice_bends() {
    let scratch = coast(-6.5);
    for flown in cycles(&drifting(laser())) {
        let mut datasets = Vec::new();
        for own in flown.chunk_by(|a, b| a.beam == b.beam) {
            let columns: [(&str, Of<f64>); 7] = [
                ("delta_time", |each| each.time_s - ATLAS_EPOCH_S),
                ("longitude", |each| each.lon_lat[0]),
                ("latitude", |each| each.lon_lat[1]),
                ("h_li", |each| each.height_m + (solar_m(each) + air_m(each)) * f64::from(each.beam > 1)),
                ("atl06_quality_summary", |_| 0.0),
                ("geophysical/tide_ocean", solar_m),
                ("geophysical/dac", air_m),
            ];
            let path = |name| format!("{}/land_ice_segments/{name}", BEAMS[own[0].beam]);
            datasets.extend(columns.map(|(name, value)| (path(name), own.iter().map(value).collect())));
        }
        scratch.write_datasets(
            &format!("ATL06_20190101000000_0627{:02}03_006_01.h5", flown[0].cycle),
            &datasets,
        );
    }
    let summary = run_coast(&scratch, "ATL06*", "", "");
    assert_near(error_m_per_yr(&summary), 0.0, 1e-3);
    assert_warns(&summary, "720 heights are within `flexure_km`");
}

/// Level 2 has taken the tide out of the later cycles, and says so.
#[test]
fn cryosat_loses_only_the_tides_that_it_still_has() {
    let scratch = coast(-10.0);
    for flown in cycles(&drifting(radar(2019.0))) {
        let is_applied = flown[0].cycle >= 8;
        let of =
            |name: &str, value: &dyn Fn(&Height) -> f64| column(name, "time", flown.iter().map(value), "");
        // Its clock is TAI.
        let variables = [
            of("time_20_ku", &|each| each.time_s + 37.0),
            of("lon_poca_20_ku", &|each| each.lon_lat[0]),
            of("lat_poca_20_ku", &|each| each.lon_lat[1]),
            of("height_1_20_ku", &|each| {
                each.height_m + f64::from(!is_applied) * (solar_m(each) + air_m(each))
            }),
            of("ind_meas_1hz_20_ku", &|_| 0.0),
            of("flag_cor_applied_20_ku", &|_| f64::from(is_applied) * f64::from(1 << 21 | 1 << 25)),
            column("ocean_tide_01", "second", [solar_m(&flown[0])], "m"),
            column("inv_bar_cor_01", "second", [air_m(&flown[0])], "m"),
        ];
        write(&scratch.path(&format!("CS_{}.nc", flown[0].cycle)), &variables, &[]);
    }
    assert_near(error_m_per_yr(&run_coast(&scratch, "CS_*", "", "")), 0.0, 1e-3);
}
