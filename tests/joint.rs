//! The pipeline `joint`, on simulated data.

use crate::gravity::{SIMULATED, greenland, total};
use crate::support::{Row, Scratch, assert_near, mass, number};

fn technique(scratch: &Scratch, table: &str, name: &str) -> Row {
    scratch.table(table).into_iter().rfind(|row| row["technique"] == name).unwrap()
}

/// The map is the true change of mass, but 60 kg/m² a year too high: 100 Gt/yr, which is more than twice its stated error.
#[test]
fn gravity_mends_the_large_scales_of_a_map_and_the_sigma_widens_for_their_tension() {
    let (scratch, truth) = greenland("--seed 4");
    scratch.tool("gdal_translate", "-q -ot Float32 -scale 0 1 60 61 sim/true_dmdt.tif map.tif");
    let config = |sigma: f64| {
        format!(
            "pipeline: joint\nperiod: {{start: 2003-10-01, end: 2008-03-31}}\ngrid: {{cell_km: 20}}\nstages: {{report: {{pdf: false}}}}\n\
             inputs: {{rate_grid: {{path: map.tif, units: kg m-2 yr-1, sigma: {sigma}, correlation_km: 2000}}, {SIMULATED}}}"
        )
    };
    let true_gt = truth["mass_gt_per_yr"].as_f64().unwrap();
    let summary = scratch.run(&config(20.0));
    let [heights, gravity, joint] = ["altimetry", "gravimetry", "joint"]
        .map(|name| technique(&scratch, "out/tables/techniques.csv", name));
    let [of_heights, of_gravity] = [&heights, &gravity].map(|row| number(row, "mass_gt_per_yr"));
    assert_near(of_heights - true_gt, 60e-6 * crate::support::area(&summary), 1.0);
    assert!(
        of_gravity < mass(&summary)
            && mass(&summary) < of_heights
            && mass(&summary) == number(&joint, "mass_gt_per_yr")
    );
    assert!(
        number(&joint, "tension_sigmas") > 1.5
            && number(&total(&scratch, "out/tables/errors.csv"), "tension") > 10.0,
        "{joint:?}"
    );
    assert!((mass(&summary) - true_gt).abs() < 2.0 * number(&joint, "mass_sigma"));

    // The map shares no error with gravity, so the sigma of their difference is the root sum of squares.
    let rows = scratch.table("out/tables/techniques.csv");
    let mut widened = 0;
    for errors in scratch.table("out/tables/errors.csv") {
        let of = |name: &str| {
            let row =
                rows.iter().find(|row| row["basin"] == errors["basin"] && row["technique"] == name).unwrap();
            ["mass_gt_per_yr", "mass_sigma"].map(|column| number(row, column))
        };
        let ([of_heights, first], [of_gravity, second]) = (of("altimetry"), of("gravimetry"));
        let z = (of_heights - of_gravity).abs() / first.hypot(second);
        if z > 1.2 {
            let [sigma, added] = ["total", "tension"].map(|column| number(&errors, column));
            assert!(sigma / (sigma * sigma - added * added).sqrt() > 0.95 * z, "{errors:?}");
            widened += 1;
        }
    }
    assert!(widened > 3, "{widened}");

    // The grid, the basins and the series are one estimate.
    let cells = scratch
        .variable("out/grids/all.nc", "dmdt")
        .into_iter()
        .zip(scratch.variable("out/grids/all.nc", "ice_area"));
    assert_near(cells.filter(|(_, m2)| *m2 > 0.0).map(|(kg, m2)| kg * m2 / 1e12).sum(), mass(&summary), 0.01);
    scratch.icemass("tables out --period 2003-10-01 2008-03-31 --out again").succeeded();
    for column in ["mass_gt_per_yr", "mass_sigma"] {
        assert_near(number(&total(&scratch, "again/basins.csv"), column), number(&joint, column), 1e-6);
    }
    let before = scratch.read("out/tables/techniques.csv");
    scratch.icemass("tables out").succeeded();
    assert_eq!(scratch.read("out/tables/techniques.csv"), before);
    assert!(
        ["techniques", "techniques_by_basin"]
            .iter()
            .all(|name| scratch.path(&format!("out/figures/{name}.svg")).exists())
    );

    scratch
        .attempt(&config(20.0).replace(", sigma: 20, correlation_km: 2000", ""))
        .refused(&["joint", "sigma"]);
    scratch.attempt(&config(20.0).replace("2008-03-31", "2012-03-31")).refused(&["both cover"]);
}

/// An ice cap is too small for gravity to say much, so this tests that a record's grids and series stay one estimate.
#[test]
fn a_joint_record_adds_up_at_every_epoch() {
    let scratch = Scratch::new();
    scratch.write_rectangles(
        "cap.json",
        &[("NW", [-60.0, -1560.0, 0.0, -1440.0]), ("NE", [0.0, -1560.0, 60.0, -1440.0])],
    );
    scratch
        .icemass("simulate --out sim --basins cap.json --gravity --thin 4 --climate-km 100 --wrong-climate")
        .succeeded();
    scratch.write("d.csv", "start,end,NW,NE\n2000-01-01,2010-12-31,4,4\n");
    let settings =
        "--set inputs.discharge=../d.csv --set stages.firn.error_columns=4 --set stages.report=off";
    scratch.icemass(&format!("run sim/config.yaml --out out {settings}")).succeeded();
    let series: Vec<Row> =
        scratch.table("out/tables/series.csv").into_iter().filter(|row| row["basin"] == "total").collect();
    let areas_m2 = scratch.variable("out/grids/record.nc", "ice_area");
    for (row, map) in series.iter().zip(scratch.variable("out/grids/record.nc", "dm").chunks(areas_m2.len()))
    {
        let summed_gt: f64 =
            map.iter().zip(&areas_m2).filter(|(_, m2)| **m2 > 0.0).map(|(kg, m2)| kg * m2 / 1e12).sum();
        assert_near(summed_gt, number(row, "mass_gt"), 0.01);
    }
    let rows = scratch.table("out/tables/techniques.csv");
    let names: Vec<&str> =
        rows.iter().filter(|row| row["basin"] == "total").map(|row| row["technique"].as_str()).collect();
    assert_eq!(names, ["altimetry", "input_output", "gravimetry", "joint"]);
    // Gravity spreads most of the cap's loss over the ice around it, and its sigma must say so.
    let of_gravity = technique(&scratch, "out/tables/techniques.csv", "gravimetry");
    let true_gt = scratch.json("sim/truth.json")["mass_gt_per_yr"].as_f64().unwrap();
    assert_near(number(&of_gravity, "mass_gt_per_yr"), true_gt, 2.0 * number(&of_gravity, "mass_sigma"));
    let inferred = total(&scratch, "out/tables/corrections.csv");
    assert!(
        number(&inferred, "joint_firn_sigma") > 0.0
            && inferred["joint_firn_km3_per_yr"] != inferred["firn_km3_per_yr"]
    );
    assert!(scratch.column("out/tables/dynamics.csv", "discharge_gt").iter().all(|gt| gt.is_finite()));

    // The heights' row is what they give alone.
    scratch.icemass(&format!("run sim/config.yaml --out alone {settings} --set pipeline=record")).succeeded();
    let alone = total(&scratch, "alone/tables/basins.csv");
    for column in ["mass_gt_per_yr", "mass_sigma"] {
        assert_near(
            number(&technique(&scratch, "out/tables/techniques.csv", "altimetry"), column),
            number(&alone, column),
            1e-6,
        );
    }
    scratch.icemass("compare alone out --out both").succeeded();
    scratch.icemass("compare out --period 2004-01-01 2005-12-31 --period 2006-01-01 2007-12-31").succeeded();
}
