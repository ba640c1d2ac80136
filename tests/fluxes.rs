//! The pipeline `input_output`, on constructed tables and on published ones.

use crate::gravity::total;
use crate::support::{Scratch, assert_near, assert_warns, mass, number};

fn two_basins() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_rectangles(
        "basins.json",
        &[("NW", [-100.0, -2000.0, 0.0, -1900.0]), ("NE", [0.0, -2000.0, 100.0, -1900.0])],
    );
    let row = |year: i32| {
        format!("NW,{year}-01-01,{year}-12-31,30,3,20,4\nne,{year}-01-01,{year}-12-31,5,1,8,0.5\n")
    };
    scratch.write(
        "both.csv",
        format!(
            "basin,start,end,discharge,discharge_sigma,smb,smb_sigma\n{}",
            (2001..2005).map(row).collect::<String>()
        ),
    );
    scratch
}

fn config(discharge: &str, more: &str) -> String {
    format!(
        "pipeline: input_output\ninputs: {{basins: basins.json, surface_balance: both.csv, discharge: {discharge}}}\n{more}"
    )
}

#[test]
fn the_balance_is_the_surfaces_less_the_discharge_in_every_layout() {
    let scratch = two_basins();
    let summary = scratch.run(&config("both.csv", ""));
    assert_near(mass(&summary), -7.0, 1e-9);
    let last = total(&scratch, "out/tables/series.csv");
    assert_near(number(&last, "mass_gt"), -28.0, 1e-9);
    // The basins' sigmas add to 4 and 4.5. Of their variance 0.8 grows with the square of the four years, and 0.2 with the years.
    assert_near(number(&last, "mass_sigma"), 4.0_f64.hypot(4.5) * f64::sqrt(0.8 * 16.0 + 0.2 * 4.0), 1e-9);
    assert_eq!(
        scratch
            .column("out/tables/discharge.csv", "discharge_gt_per_yr")
            .iter()
            .map(|gt| gt.round())
            .collect::<Vec<_>>(),
        [5.0, 30.0, 35.0]
    );
    scratch.icemass("tables out --period 2002-01-01 2002-12-31 --out year").succeeded();
    assert_near(number(&total(&scratch, "year/basins.csv"), "mass_sigma"), 4.0_f64.hypot(4.5), 1e-6);
    scratch.icemass("tables out --basins basins.json").refused(&["only of its own basins"]);

    let wide = |values: &str| {
        format!(
            "Date,NE,NW\n{}",
            (2000..2006)
                .flat_map(|year| ["02-11", "05-30", "10-03"].map(|day| format!("{year}-{day},{values}\n")))
                .collect::<String>()
        )
    };
    scratch.write("region_D.csv", wide("5,30"));
    scratch.write("region_err.csv", wide("1,3"));
    let of_wide = scratch.run(&config("{path: region_D.csv, errors: region_err.csv}", ""));
    for part in ["value", "sigma"] {
        assert_near(
            of_wide["mass_gt_per_yr"][part].as_f64().unwrap(),
            summary["mass_gt_per_yr"][part].as_f64().unwrap(),
            1e-9,
        );
    }
    assert_warns(&scratch.run(&config("region_D.csv", "")), "have no sigma");

    scratch.write("remarks.csv", wide("5,30,checked").replace(",NW", ",NW,Remarks"));
    scratch.write("case.csv", scratch.read("both.csv").replace("NW,2002", "nw,2002"));
    for table in ["remarks.csv", "case.csv"] {
        assert_near(mass(&scratch.run(&config(table, ""))), -7.0, 1e-9);
    }
}

#[test]
fn tables_that_do_not_fit_are_refused() {
    let scratch = two_basins();
    let both = scratch.read("both.csv");
    let attempt = |text: &str, more: &str| {
        scratch.write("d.csv", text);
        scratch.attempt(&config("d.csv", more))
    };
    attempt(&both.replace("ne,", "CE,"), "").refused(&["d.csv", "not the run's: CE", "only_total"]);
    attempt(&both.replace("ne,", "CE,"), "stages: {input_output: {only_total: true}}").succeeded();
    assert_near(number(&scratch.table("out/tables/basins.csv")[0], "mass_gt_per_yr"), -7.0, 1e-9);
    assert_eq!(scratch.table("out/tables/basins.csv").len(), 1);
    attempt(&both.lines().filter(|line| !line.starts_with("ne")).collect::<Vec<_>>().join("\n"), "")
        .refused(&["lacks basins", "NE"]);
    attempt(&both.replace("NW,2002-01-01,2002-12-31,30", "NW,2002-01-01,2002-12-31,"), "")
        .refused(&["NW", "2002-01-01"]);
    attempt(&both.replace("NW,2002-01-01", "NW,2001-07-01"), "").refused(&["overlaps"]);
    attempt(
        "Date,NE,NW\n2001-01-01,#REF!,30\n2002-01-01,#REF!,30\n",
        "stages: {input_output: {only_total: true}}",
    )
    .refused(&["#REF!", "NE"]);
    attempt(&format!("{both}Total,,,140,,112,\n"), "").refused(&["no value with a date for Total"]);
    attempt(&both.replace(",30,", ",-30,"), "").refused(&["positive rate"]);
    attempt(&both.replace("discharge,", "discharge (km3/yr),"), "").refused(&["km3/yr"]);
    attempt(&both, "period: {end: 2006-12-31}").refused(&["no value", "2005-01-01"]);
}

#[test]
fn two_tables_alone_give_a_total_without_an_area() {
    let scratch = two_basins();
    assert_near(mass(&scratch.run(&config("both.csv", "").replace("basins: basins.json, ", ""))), -7.0, 1e-9);
    assert_eq!(total(&scratch, "out/tables/basins.csv")["area_km2"], "");
    scratch.icemass("tables out").succeeded();
}

/// The two basins thin by half a metre of ice a year.
#[test]
fn heights_beside_the_fluxes_imply_a_discharge() {
    let scratch = two_basins();
    scratch.tool("gdal_create", "-q -outsize 20 10 -ot Float32 -burn -0.5 -a_srs EPSG:3413 -a_ullr -100000 -1900000 100000 -2000000 map.tif");
    let with_map = config(
        "both.csv, rate_grid: {path: map.tif, units: m ice/yr, sigma: 0.1}",
        "period: {start: 2001-01-01, end: 2004-12-31}\nstages: {gia: off}",
    );
    let summary = scratch.run(&with_map);
    assert_near(mass(&summary), -7.0, 1e-6);
    let of_heights_gt = -0.5 * 0.917e-3 * crate::support::area(&summary);
    assert_near(
        number(&total(&scratch, "out/tables/discharge.csv"), "implied_gt_per_yr"),
        28.0 - of_heights_gt,
        1e-4,
    );
    let before = scratch.read("out/tables/techniques.csv");
    scratch.icemass("tables out").succeeded();
    assert!(before.contains("total,altimetry,") && before == scratch.read("out/tables/techniques.csv"));
}

/// From July 2002 to June 2018 MAR's surface balance averages 286.1 Gt/yr, and RACMO's 289.5.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn published_tables_are_read_as_they_come() {
    let scratch = Scratch::with_shared();
    let discharge = "shared/data/budget/pnas.1904242116.sd02_discharge.csv";
    let rows = scratch.read(discharge);
    let of_year = |year: i32| {
        rows.lines()
            .find(|line| line.starts_with(&year.to_string()))
            .unwrap()
            .split(',')
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    let discharged_gt = (2003..2018).map(of_year).sum::<f64>() + (of_year(2002) + of_year(2018)) / 2.0;
    for (table, gt_per_yr) in
        [("climate/fettweis_GrIS_Zwally.dat", 286.1), ("budget/ERA5-3H_RACMO2.3p2_GrIS1_IMBIE2.csv", 289.5)]
    {
        scratch.run(&format!(
            "pipeline: input_output\nperiod: {{start: 2002-07-01, end: 2018-06-30}}\nstages: {{report: off}}\n\
             inputs: {{discharge: {discharge}, surface_balance: shared/data/{table}}}"
        ));
        assert_near(
            (number(&total(&scratch, "out/tables/series.csv"), "mass_gt") + discharged_gt) / 16.0,
            gt_per_yr,
            0.1,
        );
    }
}
