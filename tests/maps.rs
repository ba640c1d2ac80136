//! Constructed maps in place of heights: stacks through time, maps of mass, and what lies beside the basins.

use crate::record::HEIGHTS_ONLY;
use crate::support::constructed::SQUARE;
use crate::support::netcdf_file::{Variable, column, variable, write};
use crate::support::{Scratch, assert_near, assert_warns, mass, number, volume};
use ndarray::{Array2, Array3};
use std::f64::consts::TAU;

const STACK: &str = "path: stack.nc, variable: v, crs: 'EPSG:3413'";

/// Four by four pixels over the square, with a value for each year and column.
fn maps(name: &str, years: &[f64], units: &str, value: impl Fn(f64, usize) -> f64) -> Variable {
    let values = Array3::from_shape_fn((years.len(), 4, 4), |(map, _, column)| value(years[map], column));
    variable(name, "time y x", values, &[("units", units)])
}

fn write_stack(scratch: &Scratch, years: &[f64], variables: &[Variable]) {
    let axis = |name: &str, first_m: f64| {
        column(name, name, (0..4).map(|step| first_m + 10e3 * f64::from(step)), "m")
    };
    let days = years.iter().map(|year| 365.0 * (year - 2000.0)).collect();
    let bounds = if variables.iter().any(|own| own.name == "spans") { "spans" } else { "" };
    let attributes = [("units", "days since 2000-01-01"), ("calendar", "noleap"), ("bounds", bounds)];
    let axes =
        [variable::<ndarray::Ix1>("time", "time", days, &attributes), axis("y", -2205e3), axis("x", -15e3)];
    write(&scratch.path("stack.nc"), &[&axes, variables].concat(), &[]);
}

fn config(recipe: &str, [first, last]: [&str; 2], more: &str) -> String {
    format!(
        "{recipe}{SQUARE}period: {{start: {first}, end: {last}}}\ninputs: {{rate_grid: {{{STACK}, {more}}}}}"
    )
}

fn months(first_yr: f64, count: u32) -> Vec<f64> {
    (0..=count).map(|month| first_yr + f64::from(month) / 12.0).collect()
}

#[test]
fn seasons_are_no_trend_on_any_route_and_a_year_is_the_change_between_its_ends() {
    let (scratch, years) = (Scratch::new(), months(2019.0, 48));
    // The ice loses 0.5 m in each year but 2021, when it loses 1.5 m.
    let height_m =
        |year: f64, _| -0.5 * (year - 2019.0) - (year - 2021.0).clamp(0.0, 1.0) + 0.6 * (TAU * year).sin();
    write_stack(&scratch, &years, &[maps("v", &years, "m", height_m)]);
    assert_near(volume(&scratch.run(&config("", ["2019-01-01", "2020-06-30"], ""))), -0.8, 0.01);
    scratch.attempt(&config("", ["2019-01-01", "2019-08-31"], "")).refused(&["season"]);

    scratch.run(&config(HEIGHTS_ONLY, ["2019-01-01", "2022-12-31"], ""));
    let rows = scratch.table("out/tables/annual.csv");
    let totals: Vec<_> = rows.iter().filter(|row| row["basin"] == "total").collect();
    assert_eq!(totals.len(), 4);
    for (row, lost_m) in totals.into_iter().zip([0.5, 0.5, 1.5, 0.5]) {
        assert_near(number(row, "mass_gt"), -1.6 * 0.917 * lost_m, 0.02);
        scratch
            .icemass(&format!("tables out --period {0}-01-01 {0}-12-31 --out year", row["year"]))
            .succeeded();
        assert_near(
            scratch.column("year/basins.csv", "mass_gt_per_yr").pop().unwrap(),
            -1.6 * 0.917 * lost_m,
            0.02,
        );
    }
    scratch.icemass("compare out --period 2019-01-01 2020-03-31 --period 2019-07-01 2020-12-31").succeeded();
    assert_near(scratch.column("comparison/compare.csv", "mass_gt_per_yr").pop().unwrap(), 0.0, 0.02);
    scratch.icemass("tables out --period 2020-03-01 2020-10-01").refused(&["under a year"]);
}

#[test]
fn each_map_has_its_span_and_nothing_is_extrapolated() {
    let scratch = Scratch::new();
    let (years, rate) = ([2011.0, 2012.0, 2013.0], |year: f64, _| if year < 2011.9 { -1.0 } else { -3.0 });
    write_stack(&scratch, &years, &[maps("v", &years, "m/yr", rate)]);
    let year = ["2011-01-01", "2011-12-31"];
    scratch.attempt(&config("", year, "")).refused(&["stack.nc", "stamps"]);
    for (stamps, m_per_yr) in [("start", -1.0), ("middle", -2.0), ("end", -3.0)] {
        assert_near(
            volume(&scratch.run(&config("", year, &format!("stamps: {stamps}")))),
            1.6 * m_per_yr,
            0.02,
        );
    }
    scratch.attempt(&config("", ["2011-01-01", "2014-12-31"], "stamps: start")).refused(&["stack.nc"]);

    let edges_yr = [2003.0, 2011.75, 2012.5, 2014.0];
    let spans = Array2::from_shape_fn((3, 2), |(map, end)| 365.0 * (edges_yr[map + end] - 2000.0));
    write_stack(
        &scratch,
        &years,
        &[maps("v", &years, "m/yr", rate), variable("spans", "time end", spans, &[])],
    );
    assert_near(volume(&scratch.run(&config("", year, ""))), 1.6 * -1.5, 0.02);
}

#[test]
fn each_map_has_its_gaps_and_its_ice_area() {
    let (scratch, years, period) = (Scratch::new(), months(2019.0, 24), ["2019-01-01", "2020-12-31"]);
    let with_gaps = |year: f64, column: usize| {
        if (12.0 * year).round() as usize % 6 == column + 1 { f64::NAN } else { 2019.0 - year }
    };
    write_stack(&scratch, &years, &[maps("v", &years, "m", with_gaps)]);
    assert_near(volume(&scratch.run(&config("", period, ""))), -1.6, 0.01);
    let areas = maps("ice_area", &years, "m^2", |_, column| if column < 2 { 0.4e8 } else { 1e8 });
    write_stack(&scratch, &years, &[maps("v", &years, "m", with_gaps), areas]);
    assert_near(volume(&scratch.run(&config("", period, ""))), -1.6 * 0.7, 0.01);
}

#[test]
fn a_map_of_mass_is_not_corrected_again() {
    let scratch = Scratch::new();
    scratch.write_raster("map.tif", "-a_srs EPSG:3413", |_, _| -1.0);
    scratch.write_raster("gia.tif", "-a_srs EPSG:3413", |_, _| 10.0);
    for (units, gt_per_km3) in [("m ice/yr", 0.917), ("m w.e./yr", 1.0), ("kg m-2 yr-1", 1e-3)] {
        let summary = scratch.run(&format!(
            "{SQUARE}inputs: {{rate_grid: {{path: map.tif, units: {units}}}, gia: {{path: gia.tif, units: mm/yr}}}}\nstages: {{gia: {{}}, elastic: {{}}}}"
        ));
        assert_near(mass(&summary) / gt_per_km3, -1.6, 1e-3);
        assert!(summary["volume_km3_per_yr"]["value"].is_null());
        assert!(!scratch.path("out/maps/dhdt.tif").exists());
    }
}

#[test]
fn rates_beside_the_basins_are_summed_and_named() {
    let scratch = Scratch::new();
    scratch.write_rectangles("basin.json", &[("A", [-20.0, -2210.0, 20.0, -2170.0])]);
    let rate = |x_m: f64, y_m: f64| match (x_m, (y_m + 2190e3).abs()) {
        (-20e3..20e3, ..20e3) => -0.5,
        (20e3..23e3, ..20e3) => -3.0,
        _ => f64::NAN,
    };
    scratch.write_raster("map.tif", "-a_srs EPSG:3413", rate);
    let summary = scratch.run("inputs: {rate_grid: map.tif, basins: basin.json}");
    assert_near(volume(&summary), -0.8, 1e-3);
    assert_near(summary["outside"]["area_km2"].as_f64().unwrap(), 120.0, 0.5);
    assert_near(volume(&summary["outside"]), -0.36, 1e-3);
    assert_warns(&summary, "outside the basins, and change by -0.330 Gt/yr");
}

#[test]
fn a_period_without_heights_says_so_in_its_status() {
    let scratch = Scratch::new();
    scratch.run(&format!("{HEIGHTS_ONLY}{SQUARE}inputs: {{altimetry: {}}}", scratch.write_laser(2019.0, 20)));
    scratch.icemass("tables out --period 2021-04-01 2022-03-31 --out gap").succeeded();
    assert_eq!(scratch.table("gap/basins.csv").pop().unwrap()["status"], "no observations: interpolated");
    let years = scratch.table("out/tables/annual.csv");
    let status = |year: &str| years.iter().find(|row| row["year"] == year).unwrap()["status"].as_str();
    assert_eq!(["2020", "2021"].map(status), ["ok", "no observations: interpolated"]);
}
