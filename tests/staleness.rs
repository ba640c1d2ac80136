//! Each setting and each input is changed in turn. The reused result must be that of a fresh run, and only the
//! stages downstream may run again. All data are simulated or constructed.

use crate::resume::{reused, tables};
use crate::support::Scratch;
use serde_json::Value;
use std::collections::BTreeSet;

const ALL: &str = "ingest, dhdt, grid, firn, elastic, bootstrap";
const BUT_ELASTIC: &str = "ingest, dhdt, grid, firn, bootstrap";
const BUT_FIRN: &str = "ingest, dhdt, grid, bootstrap";
const BUT_GRID: &str = "ingest, dhdt, firn";

/// The start of some keys, what a change to any of them leaves to reuse, and another value for each.
/// A no-break space stands for a space within a value.
#[rustfmt::skip]
const CHANGES: [(&str, &str, &str); 22] = [
    ("period", "spin_up", "start=2004-01-01 end=2007-12-31"),
    // A spin-up is of the climate's columns, and only these cells need others.
    ("grid", "nothing", "cell_km=15"),
    ("grid", "spin_up", "extent_km=[-20,-1520,25,-1480] crs=EPSG:3411 extent_deg=[-46,76,-44,77]"),
    ("grid", ALL, "basin_files=false"),
    ("stages.ingest", "spin_up", "campaigns=[2A,2B,3A,3B,3C,3D,3E,3G,3H,3I] use_flag=false saturation_correction=false max_saturation_flag=1 \
        max_attitude_flag=off max_peaks=2 max_misfit_v=0.03 max_gain=200 min_reflectivity=0.05 min_cloud_flag=0 min_height_m=100 max_height_m=8000 \
        tides=given flexure_km=2 fit_quality=false max_sigma_m=1 max_off_dem_m=100 max_jump_m=20 leave_out=[envisat]"),
    ("stages.ingest", ALL, "skip_unreadable=true"),
    ("stages.bias", "ingest, firn", "published=borsa2019 trend_m_per_yr=0.02 campaigns_m={2A:\u{a0}0.05}"),
    ("stages.dhdt", "ingest, firn", "method=m1 compare=[m2] segment_m=600 point_spacing_m=200 max_gap_m=400 cell_km=2 min_cell_shots=15 max_offset_m=150 \
        min_passes=7 min_span_yr=3 seasonal=false min_passes_for_season=9 max_variance_inflation=3 outlier_sigmas=2.5 min_noise_m=0.2 \
        max_residual_variance_m2=1 errors=regression mission_offsets=false direction_bias=false backscatter=false nodes.spacing_km=20 \
        nodes.radius_km=50 nodes.height_range_m=500 nodes.interval_days=100 nodes.min_crossovers=5 nodes.airborne_cell_km=2"),
    // The DEM is aligned by heights off the ice, which are not kept otherwise.
    ("stages.dhdt", "firn", "above_dem=true"),
    // The firn is taken at the same times, with the same weights, as the heights.
    ("stages.dhdt", "ingest, spin_up", "history=line"),
    ("stages.grid", BUT_GRID, "method=local model=spherical sill=0.1 range_km=50 nugget=0.01 neighbours=8 drift=[elevation] max_distance_km=8 block_km=20 \
        weights=own average_km=2 shared_variance=0.2 variogram_cutoff_km=15 variogram_bin_km=2 gap_km=5"),
    ("stages.firn", BUT_FIRN, "model=annual equilibrium_line=latitude max_distance_km=300 monthly=false at_shot_times=false law=li2011 other_laws=[li2011] \
        error_columns=2 detect_m_per_yr=0.05 cycle_yr=5 surface_density_kg_m3=330 reference_years=[1982,1992] reference_span_yr=12 mean_temperature=running \
        conductivity=yen1981 heat_steps=2 wet_heat_steps=2 smooth=false snowfall_error=0.2 melt_error=0.1 temperature_error_k=1 climate_correlation_km=200 percolation=off \
        retention=two_percent bottom_density_kg_m3=850 merge=0.1 max_spin_up_yr=50 annual_layers=10 \
        refrozen_part=0.5 accumulation_per_k=0.1 other_accumulation_per_k=0.1 cfm={layers:\u{a0}300,repeats:\u{a0}2}"),
    ("stages", BUT_ELASTIC, "gia.station_distance_km=100 elastic.max_degree=64 elastic.sea_level_degree=32"),
    ("stages.mass", BUT_ELASTIC, "density_kg_m3=900 density_above_line_kg_m3=600 density_rule=surface errors=propagation error_block_km=20 sea_water_kg_m3=1025 sea_rise_m_per_yr=0.004 band_m=200"),
    ("stages.mass.assumed", BUT_ELASTIC, "bias_m_per_yr=0.01 firn_part=1 density_kg_m3=20 gia_m_per_yr=0.002 gia_correlation_km=200 elastic_part=0.5 \
        firn_swing_part=0.5 sea_level_m_per_yr=0.01 usual_firn_m_per_yr=0.1 usual_firn_weather_m=0.3 missed_firn_part=1 \
        usual_season_m=0.2 usual_gia_m_per_yr=0.01 usual_elastic_part=0.1"),
    // A record takes the place of the rates, and counts all times alike.
    ("stages.record", "ingest, spin_up", "step_months=6 reference=2006-01-01"),
    ("stages.bootstrap", "ingest, dhdt, grid, firn, elastic", "resamples=12 seed=2"),
    // A run with series keeps each rate's visits too.
    ("stages.series", "ingest, firn", "step_months=6 min_coverage=0.5 rate_window_months=24 imbie_surname=x amplitudes=true"),
    ("stages.report", ALL, "title=x geopackage=false pdf=false width_mm=90 font_pt=9 figures={dhdt:\u{a0}{title:\u{a0}x}}"),
    ("fetch", ALL, "product=ATL06 version=6 provider=x"),
    ("execution", ALL, "memory_gb=8 slurm.partition=x slurm.account=x slurm.qos=x slurm.retries=1 slurm.time='1:00' slurm.memory=1G slurm.cpus=2 slurm.max_tasks=3"),
    ("execution", "ingest, grid, firn, elastic, bootstrap", "tile_km=50"),
];

const STAGES: &str = "firn: {error_columns: 1, other_laws: [], max_spin_up_yr: 100}, gia: {}, elastic: {sea_level_degree: 16}, report: off";
const INPUTS: &str = "basins: cap.json, dem: sim/dem.tif, climate: sim/climate.nc, gia: sim/gia.tif";
const FROM_SHOTS: &str = "bias: {}, mass: {errors: budget}, bootstrap: {resamples: 8}";

fn write_basins(scratch: &Scratch, name: &str, east_km: f64) {
    scratch.write_rectangles(
        name,
        &[("1", [-20.0, -1520.0, 3.0, -1480.0]), ("2", [3.0, -1520.0, east_km, -1480.0])],
    );
}

fn scale_climate(scratch: &Scratch, name: &str, factor: f64) {
    let mut file = netcdf::append(scratch.path("sim/climate.nc")).unwrap();
    let mut variable = file.variable_mut(name).unwrap();
    let values: Vec<f64> = variable.get_values(..).unwrap();
    variable.put_values(&values.iter().map(|value| value * factor).collect::<Vec<_>>(), ..).unwrap();
}

fn small_cap() -> Scratch {
    let scratch = Scratch::new();
    write_basins(&scratch, "cap.json", 30.0);
    scratch
        .icemass("simulate --out sim --basins cap.json --thin 4 --climate-km 100 --firn annual")
        .succeeded();
    // Amplitudes are compared only in cold firn.
    scale_climate(&scratch, "tskin", 0.92);
    scratch
}

fn configure(scratch: &Scratch, inputs: &str, stages: &str) {
    let period = "period: {start: 2003-10-01, end: 2008-03-31}";
    scratch.write(
        "c.yaml",
        format!(
            "{period}\ngrid: {{cell_km: 20}}\ninputs: {{{INPUTS}, {inputs}}}\nstages: {{{STAGES}, {stages}}}"
        ),
    );
}

/// Runs in `out` and afresh, and compares the two.
#[track_caller]
fn assert_reuses(scratch: &Scratch, options: &[&str], expected: &str, change: &str) {
    let run = |words| scratch.execute(crate::resume::BINARY, words, options);
    let told = reused(run("run c.yaml --out out"));
    assert_eq!(told, expected, "after {change}");
    if told == "nothing" {
        return;
    }
    run("run c.yaml --out fresh --force").succeeded();
    let [own, fresh] = ["out", "fresh"].map(|run| scratch.read(&format!("{run}/summary.json")));
    assert!(own == fresh && tables(scratch, "out") == tables(scratch, "fresh"), "stale after {change}");
}

/// The keys below a schema, in any of its forms.
fn inner_keys(schema: &Value) -> Vec<(&String, &Value)> {
    let forms = ["anyOf", "oneOf"].iter().filter_map(|key| schema[key].as_array()).flatten();
    forms.flat_map(inner_keys).chain(schema["properties"].as_object().into_iter().flatten()).collect()
}

/// The keys at the ends of a schema's branches.
fn keys(schema: &Value, path: &str, found: &mut BTreeSet<String>) {
    let inner = inner_keys(schema);
    if inner.is_empty() {
        found.insert(path.trim_start_matches('.').to_owned());
    }
    inner.iter().for_each(|(key, schema)| keys(schema, &format!("{path}.{key}"), found));
}

#[test]
fn every_setting_reruns_the_stages_downstream_and_no_others() {
    let scratch = small_cap();
    configure(&scratch, "altimetry: sim/granules/*.H5", FROM_SHOTS);
    scratch.icemass("run c.yaml --out base").succeeded();
    let mut untried = BTreeSet::new();
    keys(&serde_json::from_str(&scratch.icemass("schema").stdout).unwrap(), "", &mut untried);
    // A pipeline only supplies settings.
    // Nothing that the other techniques find is stored, so nothing of it can be stale.
    untried.retain(|key| {
        !["gravity", "input_output", "joint"].iter().any(|stage| key.starts_with(&format!("stages.{stage}.")))
    });
    untried.retain(|key| !key.starts_with("inputs.") && !["pipeline", "output"].contains(&key.as_str()));
    for (start, expected, changes) in CHANGES {
        for change in changes.split(' ').map(|change| format!("{start}.{}", change.replace('\u{a0}', " "))) {
            let key = change.split('=').next().unwrap();
            let before = untried.len();
            untried.retain(|other| other != key && !other.starts_with(&format!("{key}.")));
            assert!(untried.len() < before, "{change}");
            scratch.tool("rm", "-rf out");
            scratch.tool("cp", "-a base out");
            assert_reuses(&scratch, &["--set", &change], expected, &change);
        }
    }
    assert!(untried.is_empty(), "{untried:?}");
}

#[test]
fn every_input_reruns_the_stages_downstream_and_no_others() {
    let scratch = small_cap();
    let scaled = |from: &str, to: &str, factor: f64| {
        scratch
            .tool("gdal_translate", &format!("-q -ot Float32 -scale 0 1 0 {factor} sim/{from}.tif {to}.tif"));
    };
    let write = |input: &str, factor: f64| match input {
        "basins" => write_basins(&scratch, "cap.json", 28.0 * factor),
        "mask" => write_basins(&scratch, "mask.json", 25.0 * factor),
        "floating" => {
            scratch.write_rectangles("shelf.json", &[("", [10.0 * factor, -1520.0, 40.0, -1480.0])])
        }
        "dem" => {
            scaled("dem", "new", factor);
            scratch.tool("mv", "new.tif sim/dem.tif");
        }
        "gia" => {
            scaled("gia", "new", factor);
            scratch.tool("mv", "new.tif sim/gia.tif");
        }
        "ice_speed" | "equilibrium_line" => scaled("dem", input, 0.9 * factor * factor),
        "rate_grid" | "outside_load" => scaled("dem", input, 1e-4 * factor),
        "rates" => scratch.write("rates.csv", format!("x,y,dhdt\n0,-1500000,{factor}\n9000,-1490000,0.5\n")),
        "love_numbers" => scratch.write(
            "love.csv",
            format!("n,h,k\n1,-0.29,0\n2,-1,-0.31\n10,-1.42,-0.07\n2000,{},-0.001\n", -6.0 * factor),
        ),
        "ocean" => drop(scratch.tool(
            "gdal_create",
            &format!(
                "-q -outsize 36 18 -ot Float32 -burn {} -a_srs EPSG:4326 -a_ullr -180 90 180 -90 ocean.tif",
                0.68 * factor
            ),
        )),
        "gnss" => scratch.write("gnss.csv", format!("lon,lat,uplift\n-45,76.2,{factor}\n")),
        "published" => scratch.write("grace.csv", format!("year,mass_gt\n2004,0\n2005,{factor}\n2006,3\n")),
        "altimetry" if factor > 1.0 => {
            std::fs::remove_file(scratch.path(&crate::simulated::granules(&scratch)[0])).unwrap()
        }
        "altimetry" => {}
        "climate" => scale_climate(&scratch, "snowfall", factor),
        _ => drop(
            scratch
                .icemass(&format!(
                    "firn sim/climate.nc --out air --set firn.surface_density_kg_m3={}",
                    330.0 * factor
                ))
                .succeeded(),
        ),
    };
    for (input, entry, expected) in [
        // The granule that goes gave no rate, so each tile stays as it is.
        ("altimetry", "", "dhdt, spin_up"),
        ("basins", "", "spin_up"),
        ("mask", "mask: mask.json", "spin_up"),
        ("floating", "floating: shelf.json", "spin_up"),
        ("dem", "", BUT_ELASTIC),
        ("ice_speed", "ice_speed: {path: ice_speed.tif, units: m/yr}", BUT_GRID),
        ("climate", "", BUT_FIRN),
        ("firn_air", "firn_air: air/series.nc", BUT_FIRN),
        ("equilibrium_line", "equilibrium_line: equilibrium_line.tif", BUT_ELASTIC),
        ("gia", "", BUT_ELASTIC),
        ("gnss", "gnss: gnss.csv", BUT_ELASTIC),
        ("love_numbers", "love_numbers: love.csv", BUT_ELASTIC),
        ("outside_load", "outside_load: {path: outside_load.tif, units: m/yr}", BUT_ELASTIC),
        ("ocean", "ocean: ocean.tif", BUT_ELASTIC),
        ("published", "published: grace.csv", ALL),
        ("rates", "rates: rates.csv", "firn"),
        ("rate_grid", "rate_grid: {path: rate_grid.tif, units: m/yr}", "spin_up"),
    ] {
        if input.starts_with("rate") {
            configure(&scratch, entry, "");
        } else {
            configure(&scratch, &format!("altimetry: sim/granules/*.H5, {entry}"), FROM_SHOTS);
        }
        write(input, 1.0);
        scratch.icemass("run c.yaml --out out --force").succeeded();
        write(input, 1.05);
        assert_reuses(&scratch, &[], expected, input);
    }
}
