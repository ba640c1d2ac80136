//! One constructed climate, written as different models write theirs, gives one correction.

use crate::support::constructed::SQUARE;
use crate::support::{Scratch, assert_near, assert_warns, mass, number};
use std::fmt::Write;

const MONTH_DAYS: [u32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/// A month's temperature in K and snowfall in kg/m², counted from January 1989.
fn weather(month: u32) -> [f64; 2] {
    let years = f64::from(month) / 12.0;
    [245.0 - 12.0 * (std::f64::consts::TAU * years).cos() + 0.1 * years, 20.0 + 0.04 * years * years]
}

/// How a model lays out its files.
struct Layout<'a> {
    time_units: &'a str,
    calendar: &'a str,
    /// The time of each step, with its temperature and snowfall as the file has them.
    steps: Vec<(f64, [f64; 2])>,
    variables: [(&'a str, &'a str); 2],
    is_rotated: bool,
}

impl Layout<'_> {
    /// Three by three points around the square, with one level between time and the map.
    fn write(&self, scratch: &Scratch, name: &str, steps: std::ops::Range<usize>, variables: &[usize]) {
        hdf5::silence_errors(true);
        let mut file = netcdf::create(scratch.path(name)).unwrap();
        for (dimension, length) in [("TIME", steps.len()), ("height", 1), ("rlat", 3), ("rlon", 3)] {
            file.add_dimension(dimension, length).unwrap();
        }
        let mut add = |name: &str, dimensions: &[&str], attributes: &[(&str, &str)], values: Vec<f64>| {
            let mut variable = file.add_variable::<f64>(name, dimensions).unwrap();
            for (key, text) in attributes.iter().filter(|(_, text)| !text.is_empty()) {
                variable.put_attribute(key, *text).unwrap();
            }
            variable.put_values(&values, ..).unwrap();
        };
        let steps = &self.steps[steps];
        add(
            "TIME",
            &["TIME"],
            &[("units", self.time_units), ("calendar", self.calendar)],
            steps.iter().map(|step| step.0).collect(),
        );
        for &index in variables {
            let (name, units) = self.variables[index];
            add(
                name,
                &["TIME", "height", "rlat", "rlon"],
                &[("units", units)],
                steps.iter().flat_map(|step| [step.1[index]; 9]).collect(),
            );
        }
        if self.is_rotated {
            // The rotated equator and prime meridian cross at 45°W, 70°N.
            ["rlat", "rlon"]
                .into_iter()
                .for_each(|axis| add(axis, &[axis], &[("units", "degrees")], vec![-0.15, 0.0, 0.15]));
            let pole = [("grid_north_pole_latitude", "20"), ("grid_north_pole_longitude", "135")];
            add(
                "rotated_pole",
                &[],
                &[("grid_mapping_name", "rotated_latitude_longitude"), pole[0], pole[1]],
                vec![0.0],
            );
        } else {
            add(
                "LON",
                &["rlat", "rlon"],
                &[],
                (0..9).map(|node| -45.4 + 0.4 * f64::from(node % 3)).collect(),
            );
            add(
                "LAT",
                &["rlat", "rlon"],
                &[],
                (0..9).map(|node| 69.85 + 0.15 * f64::from(node / 3)).collect(),
            );
        }
    }
}

fn mar() -> Layout<'static> {
    let step = |month: u32| (f64::from(month), [weather(month)[0] - 273.15, weather(month)[1]]);
    let variables = [("ST", "C"), ("SF", "mmWE/month")];
    Layout {
        time_units: "MONTHS since 1989-01-15 00:00:00",
        calendar: "",
        steps: (0..240).map(step).collect(),
        variables,
        is_rotated: false,
    }
}

fn site() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_raster("rate.tif", "-a_srs EPSG:3413", |_, _| 0.0);
    let mut table = "year,month,temperature (K),snowfall (kg m-2)\n".to_owned();
    (0..240).for_each(|month| {
        writeln!(
            table,
            "{},{},{},{}",
            1989 + month / 12,
            month % 12 + 1,
            weather(month)[0],
            weather(month)[1]
        )
        .unwrap()
    });
    scratch.write("site.csv", table);
    scratch
}

fn config(input: &str, firn: &str) -> String {
    format!(
        "{SQUARE}period: {{start: 2003-10-01, end: 2008-03-31}}\ninputs: {{rate_grid: rate.tif, {input}}}\nstages: {{firn: {{{firn}}}}}"
    )
}

#[test]
fn every_models_layout_gives_the_result_of_the_plain_table() {
    let scratch = site();
    let mass_with =
        |climate: &str, firn: &str| mass(&scratch.run(&config(&format!("climate: {climate}"), firn)));
    let [transient, annual] = ["", "model: annual"].map(|firn| mass_with("site.csv", firn));
    assert!(transient < -0.05 && annual < -0.05, "more snow is more air: {transient} {annual}");

    // MAR: a file a year, whose names sort in the wrong order.
    (0..20).for_each(|year| {
        mar().write(&scratch, &format!("mar_{}.nc", 99 - year), 12 * year..12 * year + 12, &[0, 1])
    });
    assert_near(mass_with("mar_*.nc", "") / transient, 1.0, 1e-4);

    // RACMO: daily rates on a rotated pole, a file for each variable, here without leap days.
    let days = |month: u32| {
        let ([kelvin, kg_m2], count) = (weather(month), MONTH_DAYS[month as usize % 12]);
        std::iter::repeat_n([kelvin, kg_m2 / f64::from(count) / 86_400.0], count as usize)
    };
    let steps: Vec<_> =
        (0..240).flat_map(days).zip(0..).map(|(values, day)| (f64::from(39 * 365 + day), values)).collect();
    let variables = [("tskin", "K"), ("snowfall", "kg m-2 s-1")];
    let racmo = Layout {
        time_units: "days since 1950-01-01",
        calendar: "noleap",
        steps,
        variables,
        is_rotated: true,
    };
    (0..2).for_each(|variable| racmo.write(&scratch, &format!("racmo_{variable}.nc"), 0..7300, &[variable]));
    assert_near(mass_with("[racmo_0.nc, racmo_1.nc]", "") / transient, 1.0, 1e-4);
    assert_near(mass_with("racmo_*.nc", "monthly: false") / transient, 1.0, 0.05);

    // HIRHAM: annual sums, with the dates of CDO and units that only the config knows.
    let year = |year: u32| {
        let sum = |index: usize| (12 * year..12 * year + 12).map(|month| weather(month)[index]).sum::<f64>();
        (f64::from(1989 + year) * 1e4 + 701.5, [sum(0) / 12.0, sum(1) / 1000.0])
    };
    let (steps, variables) = ((0..20).map(year).collect(), [("tas", "K"), ("snfall", "m")]);
    Layout { time_units: "day as %Y%m%d.%f", calendar: "360_day", steps, variables, is_rotated: true }.write(
        &scratch,
        "hirham.nc",
        0..20,
        &[0, 1],
    );
    scratch.attempt(&config("climate: {path: hirham.nc, temperature: tas}", "")).refused(&[
        "hirham.nc",
        "`snfall`",
        "`m`",
        "units: {snowfall:",
    ]);
    assert_near(
        mass_with("{path: hirham.nc, temperature: tas, units: {snowfall: m w.e.}}", "model: annual") / annual,
        1.0,
        1e-4,
    );
}

#[test]
fn more_years_of_a_climate_start_from_its_stored_spin_up() {
    let scratch = site();
    let whole = scratch.read("site.csv");
    scratch.write("site.csv", whole.lines().take(1 + 234).collect::<Vec<_>>().join("\n"));
    scratch.write("c.yaml", config("climate: site.csv", "reference_years: [1989, 1998]"));
    scratch.icemass("run c.yaml --out out").succeeded();
    scratch.write("site.csv", whole);
    assert_eq!(crate::resume::reused(scratch.icemass("run c.yaml --out out")), "spin_up");
    scratch.icemass("run c.yaml --out fresh").succeeded();
    assert!(crate::resume::tables(&scratch, "out") == crate::resume::tables(&scratch, "fresh"));
}

#[test]
fn a_climate_that_cannot_serve_is_named_with_its_cause() {
    let scratch = site();
    let refused =
        |input: &str, firn: &str, words: &[&str]| scratch.attempt(&config(input, firn)).refused(words);
    for (name, steps) in [("late", 60..240), ("early", 0..48), ("short", 0..200), ("whole", 0..240)] {
        mar().write(&scratch, &format!("{name}.nc"), steps, &[0, 1]);
    }
    refused("climate: late.nc", "model: annual", &["late.nc", "too short", "1994.00", "1989.00"]);
    refused("climate: short.nc", "", &["short.nc", "too short", "2005.67"]);
    refused("climate: late.nc", "reference_years: [1980, 1995]", &["late.nc", "1980 to 1995"]);
    refused("climate: [early.nc, late.nc]", "", &["from 1992-12", "to 1994-01", "gap"]);
    assert_warns(&scratch.run(&config("climate: [whole.nc, late.nc]", "")), "twice");
    refused("climate: {path: whole.nc, melt: ME}", "", &["whole.nc", "`ME`", "SF, ST"]);
    refused("climate: {path: whole.nc, units: {temperature: K}}", "", &["`ST`", "another unit"]);
    refused("climate: {path: whole.nc, units: {snowfall: kg m-2 s-1}}", "", &["`SF`", "another unit"]);
    refused("dem: rate.tif", "", &["inputs.climate", "firn: off"]);
    scratch.write("bare.csv", scratch.read("site.csv").replace(" (K)", ""));
    refused("climate: bare.csv", "", &["bare.csv", "does not state its units"]);

    let wide = config("climate: whole.nc", "").replace("[-20, -2210, 20, -2170]", "[-20, -2210, 80, -2170]");
    scratch.attempt(&wide).refused(&["whole.nc", "does not cover", "km²", "max_distance_km"]);
    assert_warns(&scratch.run(&wide.replace("firn: {}", "firn: {max_distance_km: 80}")), "take the nearest");
    scratch.attempt(&config("climate: whole.nc", "").replace("period", "#")).refused(&["`period`"]);
}

#[test]
fn a_series_of_air_gives_what_the_model_that_wrote_it_does() {
    let scratch = site();
    mar().write(&scratch, "mar.nc", 0..240, &[0, 1]);
    let modelled = mass(&scratch.run(&config("climate: mar.nc", "")));
    scratch.icemass("firn mar.nc --out firn").succeeded();
    assert_near(mass(&scratch.run(&config("firn_air: firn/series.nc", ""))) / modelled, 1.0, 1e-3);
    assert_eq!(
        scratch
            .variable("firn/profiles.nc", "z550")
            .iter()
            .filter(|depth_m| (5.0..25.0).contains(*depth_m))
            .count(),
        9
    );
    scratch
        .attempt(&config("firn_air: firn/series.nc", "").replace("2008", "2011"))
        .refused(&["series.nc", "too short"]);
}

#[test]
fn the_equilibrium_line_comes_from_a_raster_from_latitude_or_from_the_balance() {
    let scratch = site();
    scratch.write_raster("dem.tif", "-a_srs EPSG:3413", |x_m, _| 1400.0 + 0.01 * x_m);
    scratch.write_raster("line.tif", "-a_srs EPSG:3413", |_, _| 1500.0);
    let part_above = |input: &str, firn: &str| {
        scratch.run(&config(&format!("dem: dem.tif, {input}"), &format!("model: annual, {firn}")));
        let zones = scratch.table("out/tables/zones.csv");
        assert_eq!([&zones[2]["zone"], &zones[4]["zone"]], ["above_ela", "total"]);
        assert!(number(&zones[3], "firn_km3_per_yr").abs().max(0.0) == 0.0);
        number(&zones[2], "area_km2") / number(&zones[4], "area_km2")
    };
    assert_near(part_above("climate: site.csv, equilibrium_line: line.tif", ""), 0.25, 1e-3);
    // West of 43°W the line is at 1400 m at 70°N, and within 8 m of that across the square.
    assert_near(part_above("climate: site.csv", "equilibrium_line: latitude"), 0.5, 1e-3);
    assert_eq!(part_above("climate: site.csv", ""), 1.0);
    let wet: String = scratch
        .read("site.csv")
        .lines()
        .zip(0..)
        .map(|(line, row)| format!("{line},{}\n", if row == 0 { "runoff_mm" } else { "40" }))
        .collect();
    scratch.write("wet.csv", wet);
    assert_eq!(part_above("climate: wet.csv", ""), 0.0);
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn real_daily_weather_sums_to_the_reference_months() {
    let scratch = Scratch::with_shared();
    scratch
        .icemass("firn shared/data/climate/merra2_daily_dye2.csv --out daily")
        .refused(&["TSKIN", "units"]);
    let units = "--set climate.units.temperature=K --set climate.units.snowfall=mm/day --set climate.units.melt=mm/day --set climate.units.rainfall=mm/day";
    scratch
        .icemass(&format!("firn shared/data/climate/merra2_daily_dye2.csv --out daily {units}"))
        .succeeded();
    scratch.icemass("firn shared/reference/cfm/forcing_dye2.csv --out monthly").succeeded();
    let [daily, monthly] =
        ["daily", "monthly"].map(|out| scratch.column(&format!("{out}/series.csv"), "snow_m")[540]);
    assert_near(daily, monthly, 1e-4);
}
