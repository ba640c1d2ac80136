//! The record, on constructed heights and maps and on a simulated ice cap.

use crate::resume::{reused, tables};
use crate::support::constructed::SQUARE;
use crate::support::histories::{CRUST_YR, RADAR_OFFSET_M, since_2020_m};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Row, Scratch, assert_near, assert_warns, mass, number, volume};
use icemass_core::statistics::{mean, regression};
use ndarray::{Array3, Axis, s};

pub(crate) const HEIGHTS_ONLY: &str = "pipeline: record\nstages: {firn: off, gia: off, elastic: off}\n";

/// A record's file.
struct Cube<'a> {
    scratch: &'a Scratch,
    path: &'a str,
    years: Vec<f64>,
    y_m: Vec<f64>,
    x_m: Vec<f64>,
}

impl<'a> Cube<'a> {
    fn open(scratch: &'a Scratch, path: &'a str) -> Self {
        let [days, y_m, x_m] = ["time", "y", "x"].map(|axis| scratch.variable(path, axis));
        Self { scratch, path, years: days.iter().map(|day| 2000.0 + day / 365.25).collect(), y_m, x_m }
    }

    fn get(&self, name: &str) -> Array3<f64> {
        let shape = (self.years.len(), self.y_m.len(), self.x_m.len());
        Array3::from_shape_vec(shape, self.scratch.variable(self.path, name)).unwrap()
    }

    fn epoch(&self, year: f64) -> usize {
        self.years.iter().position(|own| (own - year).abs() < 0.01).unwrap()
    }

    /// Those of `dh`, against the constructed history at the cells' centres.
    fn errors_m(&self) -> Array3<f64> {
        let mut errors_m = self.get("dh");
        for ((epoch, row, column), error_m) in errors_m.indexed_iter_mut() {
            *error_m -= since_2020_m(self.x_m[column], self.y_m[row], self.years[epoch]);
        }
        errors_m
    }
}

fn rms<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    mean(values.into_iter().map(|value| value * value)).sqrt()
}

fn rows(scratch: &Scratch, table: &str, key: &str, name: &str) -> Vec<Row> {
    scratch.table(table).into_iter().filter(|row| row[key] == name).collect()
}

/// Two basins that are wide enough for two windows, with a laser over all but the last 6 km.
pub(crate) fn two_windows(scratch: &Scratch) -> String {
    scratch.write_rectangles(
        "two.json",
        &[("west", [-20.0, -2200.0, 10.5, -2180.0]), ("east", [10.5, -2200.0, 56.0, -2180.0])],
    );
    let laser = scratch.write_laser(2016.0, 50);
    format!("{HEIGHTS_ONLY}grid: {{cell_km: 1}}\ninputs: {{altimetry: {laser}, basins: two.json}}\n")
}

#[test]
fn a_lake_is_kept_blunders_are_not_and_sigmas_grow_in_gaps() {
    let scratch = Scratch::new();
    let summary = scratch.run(&two_windows(&scratch));
    let cube = Cube::open(&scratch, "out/grids/record.nc");
    assert!(cube.years.len() == 33 && cube.epoch(2016.0) == 0);
    let (errors_m, sigmas_m, counts) = (cube.errors_m(), cube.get("dh_sigma"), cube.get("data_count"));
    // The heights' noise is 0.05 m, and the lake falls by 4.
    assert!(
        rms(&errors_m) < 0.04 && errors_m.iter().all(|error_m| error_m.abs() < 0.5),
        "{}",
        rms(&errors_m)
    );
    let held = mean(
        errors_m.iter().zip(&sigmas_m).map(|(error_m, sigma_m)| f64::from(error_m.abs() <= 2.0 * sigma_m)),
    );
    assert!(held > 0.9 && rms(&sigmas_m) < 0.15, "{held} within {}", rms(&sigmas_m));
    // No seam: where the windows overlap, neighbours' errors differ as little as elsewhere.
    let steps_m = &errors_m.slice(s![.., .., 31..]) - &errors_m.slice(s![.., .., 30..75]);
    assert!(steps_m.axis_iter(Axis(2)).all(|column| rms(column) < 0.02));

    let (seen, unseen) = (cube.epoch(2019.0), cube.epoch(2021.75));
    let sigma_m = |epoch: usize, column: usize| rms(sigmas_m.slice(s![epoch, .., column]));
    assert!(sigma_m(unseen, 60) > 2.0 * sigma_m(seen, 60) && sigma_m(seen, 75) > 2.0 * sigma_m(seen, 60));
    assert!(counts.index_axis(Axis(0), unseen).sum() == 0.0 && counts.slice(s![.., .., 70..]).sum() == 0.0);
    // Every height is accounted for.
    let [used, left_out] =
        ["used", "left_out"].map(|name| scratch.column("out/tables/sensors.csv", name).iter().sum::<f64>());
    assert!(counts.sum() == used && Some(used + left_out) == summary["counts"]["shots_kept"].as_f64());
    // A site has two heights of each pass, and a blunder takes the other with it.
    assert_near(left_out / used, 0.02, 0.003);
    assert_near(cube.get("dhdt")[(seen, 10, 70)], -0.5 * 1.505, 0.02);

    crate::figures::assert_legible(&scratch, "out/figures", "years profile_through_time series_by_basin");
    let bands = scratch.tool("gdalinfo", "out/maps/dh.tif");
    assert!(bands.matches("\nBand ").count() == 33 && bands.contains("Description = 2016-04-01"));
    let [west, east, total] =
        ["west", "east", "total"].map(|name| rows(&scratch, "out/tables/series.csv", "basin", name));
    let areas_m2 = scratch.variable(cube.path, "ice_area");
    for (epoch, map) in cube.get("dm").outer_iter().enumerate() {
        let [west, east, total] = [&west, &east, &total].map(|rows| number(&rows[epoch], "mass_gt"));
        assert_near(west + east, total, 1e-9);
        assert_near(
            map.iter().zip(&areas_m2).map(|(dm, area_m2)| dm * area_m2).sum::<f64>() / 1e12,
            total,
            1e-5,
        );
    }

    let run = |options: &str| reused(scratch.icemass(&format!("run c.yaml --out out {options}")));
    let expected = tables(&scratch, "out");
    assert_eq!(run("--set stages.mass.density_kg_m3=900"), "ingest, sites, record");
    assert_eq!(run("--set stages.record.step_months=6"), "ingest, sites");
    run("--force --threads 1 --set execution.tile_km=50 --set execution.memory_gb=0.5");
    assert!(tables(&scratch, "out") == expected);
}

/// The least-squares slope of the square's volume, in km³/yr.
fn true_rate([start_yr, end_yr]: [f64; 2]) -> f64 {
    let volume = |year: f64| {
        let at_m = |cell: i32| 1e3 * f64::from(cell) - 19.5e3;
        (0..1600).map(|cell| since_2020_m(at_m(cell % 40), at_m(cell / 40) - 2190e3, year) / 1e3).sum::<f64>()
    };
    let years = (0..200).map(|step| start_yr + (end_yr - start_yr) * (f64::from(step) + 0.5) / 200.0);
    regression(&years.map(|year| [year, volume(year)]).collect::<Vec<_>>()).0
}

#[test]
fn any_period_has_its_tables_and_two_can_be_compared() {
    let scratch = Scratch::new();
    let summary = scratch
        .run(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{altimetry: {}}}", scratch.write_laser(2016.0, 20)));
    assert_near(volume(&summary), true_rate([2016.0, 2024.0]), 0.005);
    let (draining, after) = ("2017-01-01 2018-12-31", "2019-01-01 2020-12-31");
    let found = [(draining, [2017.0, 2019.0]), (after, [2019.0, 2021.0])].map(|(days, span_yr)| {
        scratch.icemass(&format!("tables out --period {days}")).succeeded();
        let total = scratch.table(&format!("tables-{}/basins.csv", days.replace(' ', "_"))).pop().unwrap();
        assert_near(number(&total, "volume_km3_per_yr"), true_rate(span_yr), 0.02);
        [number(&total, "mass_gt_per_yr"), number(&total, "mass_sigma")]
    });
    assert_near(
        found[1][0] - found[0][0],
        0.917 * (true_rate([2019.0, 2021.0]) - true_rate([2017.0, 2019.0])),
        0.02,
    );

    let change = |periods: [&str; 2]| {
        scratch.icemass(&format!("compare out --period {} --period {}", periods[0], periods[1])).succeeded();
        let row = scratch.table("comparison/compare.csv").pop().unwrap();
        [number(&row, "mass_gt_per_yr"), number(&row, "mass_sigma")]
    };
    assert_near(change([draining, after])[0], found[1][0] - found[0][0], 1e-9);
    // Periods that all but coincide share their errors.
    assert!(change([after, "2019-01-02 2020-12-31"])[1] < 0.05 * found[1][1]);

    for (words, error) in [
        ("tables out --period 2010-01-01 2018-01-01", &["out", "2016-01-01", "within"][..]),
        ("tables out --period 2019-01-01 2018-01-01", &["ends before"]),
        ("tables out --period 01/02/2018 2019-01-01", &["01/02/2018", "ambiguous"]),
        ("compare out --period 2018-01-01 2019-01-01", &["twice"]),
        ("run c.yaml --set stages.record.reference=2010-01-01", &["reference", "2016-01"]),
        ("run c.yaml --set stages.record.reference=spring", &["spring", "not a date"]),
        ("run c.yaml --set period.start=2023-12-25", &["measured twice"]),
    ] {
        scratch.icemass(words).refused(error);
    }
    scratch
        .icemass("run c.yaml --out rates --set pipeline=basic --set stages.dhdt.segment_m=3000")
        .succeeded();
    scratch.icemass("tables rates --period 2018-01-01 2019-01-01").refused(&["rates", "pipeline: record"]);
}

#[test]
fn a_radar_is_tied_to_the_laser_and_its_crust_is_not_snow() {
    let (scratch, laser_yr) = (Scratch::new(), 2018.0);
    let laser = scratch.write_laser(laser_yr, 20);
    let jump_m = |column: &str| {
        let radar = scratch.write_radar(column);
        let summary =
            scratch.run(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{altimetry: [{laser}, {radar}]}}"));
        let cube = Cube::open(&scratch, "out/grids/record.nc");
        let errors_m = cube.errors_m();
        let at_m = |year: f64| errors_m.index_axis(Axis(0), cube.epoch(year)).mean().unwrap();
        (at_m(CRUST_YR + 0.25) - at_m(CRUST_YR - 0.25), summary)
    };
    // The crust lifts the echo by 0.44 m between those epochs.
    let (blind_m, summary) = jump_m("unknown");
    assert!(blind_m > 0.25, "{blind_m}");
    assert_warns(&summary, "no backscatter or waveform");
    assert_near(jump_m("backscatter").0, 0.0, 0.08);
    // Over the radar's nine years, the crust adds 0.5 m × 2 / 9.
    let offset_m =
        number(&rows(&scratch, "out/tables/sensors.csv", "sensor", "cryosat2_sarin")[0], "offset_m");
    assert_near(offset_m, RADAR_OFFSET_M + 0.11, 0.03);
}

#[test]
fn a_stack_of_rates_or_heights_is_a_record() {
    let scratch = Scratch::new();
    let axis = |name: &str, first_m: f64| {
        column(name, name, (0..4).map(|step| first_m + 10e3 * f64::from(step)), "m")
    };
    // The square thins by 1 m/yr in 2019, by 3 in 2020 and by 2 in 2021.
    for (units, days, values) in [
        ("m/yr", &[7122.5, 7488.0, 7853.5][..], &[-1.0, -3.0, -2.0][..]),
        ("m", &[6940.0, 7305.0, 7671.0, 8036.0], &[7.0, 6.0, 3.0, 1.0]),
    ] {
        let maps = Array3::from_shape_fn((days.len(), 4, 4), |(map, ..)| values[map]);
        let time = column("time", "time", days.iter().copied(), "days since 2000-01-01");
        let variables = [
            time,
            axis("y", -2205e3),
            axis("x", -15e3),
            variable("v", "time y x", maps, &[("units", units)]),
        ];
        write(&scratch.path("stack.nc"), &variables, &[]);
        let input = "rate_grid: {path: stack.nc, variable: v, crs: 'EPSG:3413'}";
        let summary = scratch.run(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{{input}}}"));
        let cube = Cube::open(&scratch, "out/grids/record.nc");
        for (year, expected_m) in [(2019.0, 1.0), (2020.0, 0.0), (2020.5, -1.5), (2022.0, -5.0)] {
            assert_near(cube.get("dh")[(cube.epoch(year), 3, 3)], expected_m, 0.02);
        }
        // Only times whole years apart are compared, so the years count for 1, 2 and 1 in 4 of the slope. And the maps have no sigmas.
        assert_near(volume(&summary), -1.6 * 9.0 / 4.0, 0.02);
        assert!(summary["volume_km3_per_yr"]["sigma"].is_null());
    }
    scratch.write("rates.csv", "x,y,dhdt\n0,-2190000,1\n");
    scratch
        .attempt(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{rates: rates.csv}}"))
        .refused(&["record", "inputs.rates"]);
}

#[test]
fn three_simulated_missions_give_the_true_mass_through_time() {
    let scratch = Scratch::new();
    scratch.write_rectangles("cap.json", &[("1", [-60.0, -1560.0, 60.0, -1440.0])]);
    scratch
        .icemass("simulate --out sim --basins cap.json --mission several --thin 16 --seed 301")
        .succeeded();
    scratch.icemass("run sim/config.yaml --out out --set stages.firn.error_columns=30").succeeded();
    let (own, truth) =
        (Cube::open(&scratch, "out/grids/record.nc"), Cube::open(&scratch, "sim/true_record.nc"));
    assert_eq!(own.years, truth.years);
    // The truth's grid has a border of four cells.
    let [true_m, true_kg_m2] = ["dh", "dm"].map(|name| truth.get(name).slice_move(s![.., 4..28, 4..28]));
    for (name, expected) in [("dh", true_m), ("dm", true_kg_m2)] {
        let (errors, sigmas) = (own.get(name) - &expected, own.get(&format!("{name}_sigma")));
        let held =
            mean(errors.iter().zip(&sigmas).map(|(error, sigma)| f64::from(error.abs() <= 2.0 * sigma)));
        // Sigmas as large as the signal would hold any error.
        assert!(rms(&sigmas) < 0.5 * rms(&expected), "{name}: sigma {} of {}", rms(&sigmas), rms(&expected));
        assert!(
            rms(&errors) < 0.15 * rms(&expected) && held > 0.9,
            "{name}: {} of {}, {held}",
            rms(&errors),
            rms(&expected)
        );
    }
    // So few tracks seldom tie ICESat to the later missions.
    let series = rows(&scratch, "out/tables/series.csv", "basin", "total");
    let true_m = truth.get("dh").slice(s![truth.epoch(2006.0), 4..28, 4..28]).mean().unwrap();
    let early = &series[own.epoch(2006.0)];
    assert_near(number(early, "height_m"), true_m, 2.5 * number(early, "height_sigma").min(0.1));
    let (summary, expected) = (scratch.json("out/summary.json"), scratch.json("sim/truth.json"));
    assert_near(mass(&summary) / expected["mass_gt_per_yr"].as_f64().unwrap(), 1.0, 0.05);
    assert_warns(&summary, "simulated");

    // The climate's errors of single years average out only over many. Its lasting ones are the same in any period.
    scratch.icemass("tables out --period 2015-01-01 2015-12-31 --out year").succeeded();
    let of_climate = |table: &str| scratch.column(table, "firn_climate")[0];
    let ratio = of_climate("year/errors.csv") / of_climate("out/tables/errors.csv");
    assert!(ratio > 1.05, "{ratio}");

    // The surface's part is the climate's snowfall less its runoff, beyond the mean of 1980 to 1995.
    let [snow, runoff] = ["snowfall", "runoff"].map(|name| scratch.variable("sim/climate.nc", name));
    let monthly: Vec<f64> = snow
        .chunks(snow.len() / 552)
        .zip(runoff.chunks(snow.len() / 552))
        .map(|(snow, runoff)| mean(snow.iter().zip(runoff).map(|(a, b)| a - b).filter(|gain| !gain.is_nan())))
        .collect();
    let surplus_kg_m2 = monthly[288..480].iter().sum::<f64>() - monthly[..192].iter().sum::<f64>();
    let found_kg_m2 = -own.get("dm_surface").index_axis(Axis(0), own.epoch(2004.0)).mean().unwrap();
    assert_near(found_kg_m2 / surplus_kg_m2, 1.0, 0.2);
    assert!(
        (own.get("dm_surface") + own.get("dm_dynamics") - own.get("dm")).iter().all(|rest| rest.abs() < 0.1)
    );
}
