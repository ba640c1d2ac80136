//! The pipeline `gravimetry`, on simulated fields and on real ones.

use crate::support::{Row, Scratch, assert_near, assert_warns, mass, number};
use serde_json::Value;

pub(crate) const SIMULATED: &str = "basins: sim/basins.tif, gia: {path: sim/gravity/gia.txt, kind: stokes},\n  \
    gravity: {fields: sim/gravity/GSM-*, geocentre: sim/gravity/TN-13.txt, low_degrees: sim/gravity/TN-14.txt}";
const REAL: &str = "gravity: {fields: shared/data/gravimetry/csr/GSM-*.gz, geocentre: shared/data/gravimetry/TN-13_GEOC_CSR_RL0602.txt,\n  \
    low_degrees: shared/data/gravimetry/TN-14_C30_C20_GSFC_SLR.txt}";

/// The made-up Greenland in ICESat's years, with next to no heights. Returns its truth too.
pub(crate) fn greenland(options: &str) -> (Scratch, Value) {
    let scratch = Scratch::new();
    scratch.icemass(&format!("simulate --out sim --gravity --firn off --thin 1000 {options}")).succeeded();
    let truth = scratch.json("sim/truth.json");
    (scratch, truth)
}

fn config(inputs: &str) -> String {
    format!("pipeline: gravimetry\ngrid: {{cell_km: 20}}\nstages: {{report: off}}\ninputs: {{{inputs}}}")
}

pub(crate) fn total(scratch: &Scratch, table: &str) -> Row {
    scratch.table(table).pop().unwrap()
}

#[test]
fn a_known_load_is_found_beside_its_neighbours_and_serves_every_command() {
    let (scratch, truth) = greenland("--noise 0");
    let summary = scratch.run(&config(SIMULATED).replace("report: off", "report: {pdf: false}"));
    let around = truth["around_gt_per_yr"].as_object().unwrap().values();
    let true_gt =
        truth["mass_gt_per_yr"].as_f64().unwrap() + around.map(|gt| gt.as_f64().unwrap()).sum::<f64>();
    assert_near(mass(&summary) / true_gt, 1.0, 0.015);
    assert!(summary["volume_km3_per_yr"]["value"].is_null() && summary["simulated"] == true);
    assert_eq!(
        summary["counts"]["gravity_months"],
        scratch.read("sim/gravity/TN-14.txt").lines().count() - 1
    );
    assert_warns(&summary, "The totals hold them");
    assert!(scratch.read("out/imbie/dm.csv").contains(",Gravimetry,Zwally,GrIS,"));
    assert!(
        scratch.read("out/report.html").contains("leakage")
            && scratch.path("out/figures/series.svg").exists()
    );

    // The covariances of the basins add up to the variance of their sum, but for what lies within one square.
    let sigma = number(&total(&scratch, "out/tables/basins.csv"), "mass_sigma");
    assert_near(
        scratch.column("out/tables/covariance.csv", "covariance").iter().sum::<f64>().sqrt() / sigma,
        1.0,
        0.03,
    );

    let before = scratch.read("out/tables/basins.csv");
    scratch.icemass("tables out").succeeded();
    scratch.icemass("report out").succeeded();
    assert_eq!(scratch.read("out/tables/basins.csv"), before);
    scratch.icemass("tables out --period 2004-01-01 2006-12-31 --out part").succeeded();
    assert_near(number(&total(&scratch, "part/basins.csv"), "mass_gt_per_yr") / true_gt, 1.0, 0.02);
    scratch.icemass("tables out --period 2006-01-01 2012-12-31").refused(&["no rate", "2008"]);
    scratch.icemass("profile out --track 1").refused(&["no map"]);

    let halves = [
        ("north", [-900.0, -2000.0, 900.0, -600.0]),
        ("south", [-900.0, -3500.0, 900.0, -2030.0]),
        ("strip", [-900.0, -2030.0, 900.0, -2000.0]),
    ];
    scratch.write_rectangles("halves.json", &halves);
    scratch.icemass("tables out --basins halves.json --out halves").succeeded();
    let statuses: Vec<String> =
        scratch.table("halves/basins.csv").iter().map(|row| row["status"].clone()).collect();
    assert_eq!(statuses, ["ok", "ok", "too small for gravity", "ok"]);

    // GIA is the same error in both periods, and cancels.
    scratch.icemass("compare out --period 2004-01-01 2005-12-31 --period 2006-01-01 2007-12-31").succeeded();
    let change = total(&scratch, "comparison/compare.csv");
    assert!(
        number(&change, "mass_gt_per_yr").abs() < 3.0 && number(&change, "mass_sigma") < sigma / 2.0,
        "{change:?}"
    );
}

#[test]
fn fields_that_do_not_belong_together_are_refused_and_lacking_months_are_counted() {
    let (scratch, _) = greenland("--seed 2");
    let name = "sim/gravity/GSM-2_2005-06";
    let whole = scratch.read(name);
    let check = |text: &str| {
        scratch.write(name, text);
        scratch.write("c.yaml", config(SIMULATED));
        scratch.icemass("check c.yaml")
    };
    check(&whole[..whole.rfind("GRCOF2  90").unwrap()]).refused(&["2005-06", "truncated"]);
    check(&whole[..whole.len() - 70]).refused(&["2005-06", "cut short"]);
    check(&whole.replace("RL06", "RL05")).refused(&["2005-06", "release RL05"]);
    check(&whole.replace("institution : icemass", "institution : NASA/JPL"))
        .refused(&["2005-06", "centre JPL"]);
    check(&whole.replace("GSM-2", "GAC-2")).refused(&["2005-06", "air or the sea"]);
    check(&whole.replace("20050601.0000 20050701", "20050501.0000 20050601")).refused(&["same month"]);
    check(&whole).succeeded();

    let note = scratch.read("sim/gravity/TN-13.txt");
    scratch.write(
        "sim/gravity/TN-13.txt",
        note.lines().filter(|line| !line.contains("20050601.0000 2")).collect::<Vec<_>>().join("\r\n"),
    );
    let summary = scratch.run(&config(SIMULATED));
    assert_warns(&summary, "no geocentre (TN-13) for 1 months, which are left out: 2005-06");
    assert!(scratch.table("out/tables/series.csv").iter().all(|row| !row["date"].starts_with("2005-06")));
    scratch
        .attempt(&config(&SIMULATED.replace("{path: sim/gravity/gia.txt, kind: stokes}", "sim/gia.tif")))
        .refused(&["gia.tif", "globe"]);
}

/// ICGEM's layout for another radius, and the GIA model in each author's layout, all say the same.
#[test]
fn every_layout_gives_the_same_mass() {
    let (scratch, _) = greenland("--seed 3");
    let short = |inputs: &str| {
        config(inputs).replace("stages: {", "period: {end: 2005-12-31}\nstages: {gravity: {max_degree: 40}, ")
    };
    let plain = mass(&scratch.run(&short(SIMULATED)));
    let numbers =
        |line: &str| line.split_whitespace().filter_map(|word| word.parse().ok()).collect::<Vec<f64>>();
    for path in icemass_geoio::pattern::matching(&scratch.escaped("sim/gravity/GSM-2_200[345]*")).unwrap() {
        let mut text = "begin_of_head\nearth_gravity_constant 3.9860044150e+14\nradius 6.3845144363e6\nmax_degree 96\nend_of_head\n".to_owned();
        for row in std::fs::read_to_string(&path)
            .unwrap()
            .lines()
            .filter(|line| line.starts_with("GRCOF2"))
            .map(numbers)
        {
            let scale = 1.001_f64.powf(-row[0]);
            text += &format!("gfc {} {} {:e} {:e}\n", row[0], row[1], scale * row[2], scale * row[3])
                .replace('e', "D");
        }
        scratch.write(&format!("icgem/ITSG_{}.gfc", &path.file_name().unwrap().to_str().unwrap()[6..]), text);
    }
    scratch.tool("gzip", "icgem/ITSG_2004-01.gfc");
    let rows: Vec<Vec<f64>> = scratch.read("sim/gravity/gia.txt").lines().skip(2).map(numbers).collect();
    let lines = |low: bool, line: &dyn Fn(&[f64]) -> String| {
        rows.iter().filter(|row| (row[0] < 3.0) == low).map(|row| line(row)).collect::<String>()
    };
    let plainly = |row: &[f64]| format!("{} {} {:e} {:e}\n", row[0], row[1], row[2], row[3]);
    let signed = |row: &[f64]| {
        format!("{0} {1} {2:e}\n", row[0], row[1], row[2])
            + &format!("{} -{} {:e}\n", row[0], row[1], row[3]).repeat(usize::from(row[1] > 0.0))
    };
    let scaled = |row: &[f64]| {
        format!("{};{};{};{}\n", row[0], row[1], 1e11 * row[2], 1e11 * row[3]).replace('.', ",")
    };
    scratch.write("caron.txt", format!("l m coefficient\n{}{}", lines(true, &signed), lines(false, &signed)));
    scratch.write("ivins.txt", lines(true, &scaled) + &lines(false, &scaled));
    let of_sea = lines(true, &|row| format!("{} {} 1e-10 1e-10\n", row[0], row[1]));
    scratch.write(
        "peltier.txt",
        format!(
            "GRACE Approximation for degrees 0 to 2\n{}Absolute Sea-level Values for degrees 0 to 2\n{of_sea}GRACE Approximation/Absolute Sea-level Values for degrees > 2\n{}",
            lines(true, &plainly),
            lines(false, &plainly)
        ),
    );
    let models = "[{path: caron.txt, kind: stokes}, {path: peltier.txt, kind: stokes}, {path: ivins.txt, kind: stokes, units: '1e-11'}]";
    let others = SIMULATED
        .replace("{path: sim/gravity/gia.txt, kind: stokes}", models)
        .replace("sim/gravity/GSM-*", "icgem/*");
    assert_near(mass(&scratch.run(&short(&others))), plain, 1e-3);
    scratch.attempt(&short(&others.replace(", units: '1e-11'", ""))).refused(&["ivins.txt", "units"]);
}

/// The expected figures are TU Dresden's, from the same fields and the same GIA model. They keep less of what leaks into the sea.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn real_fields_give_greenlands_published_series() {
    let scratch = Scratch::with_shared();
    let inputs = format!(
        "{REAL}, basins: shared/data/basins/zwally2012_2km.tif, published: shared/data/published/GIS_GMB_basin.dat,\n  \
         gia: {{path: shared/data/gravimetry/GIA.Caron_et_al_2018.txt, kind: stokes}}"
    );
    let summary = scratch.run(&format!("period: {{end: 2021-06-30}}\n{}", config(&inputs)));
    let published = scratch.table("out/tables/published.csv");
    assert_eq!(published.len(), 9);
    assert!(published.iter().all(|row| number(row, "difference_sigmas").abs() < 3.0), "{published:?}");
    assert_near(mass(&summary) / -248.1, 1.0, 0.15);
    // The record years of melt, and no year across the gap between the missions.
    let mut years: Vec<Row> =
        scratch.table("out/tables/annual.csv").into_iter().filter(|row| row["basin"] == "total").collect();
    assert!(years.iter().all(|row| row["year"] != "2017" && row["year"] != "2018"));
    years.sort_by(|a, b| number(a, "mass_gt").total_cmp(&number(b, "mass_gt")));
    assert!(
        years[..3].iter().filter(|row| ["2012", "2019"].contains(&row["year"].as_str())).count() == 2,
        "{years:?}"
    );

    let others = |name: &str| {
        inputs.replace(
            "fields: shared/data/gravimetry/csr/GSM-*.gz",
            &format!("fields: [shared/data/gravimetry/csr/GSM-2_2003*, shared/data/gravimetry/other/{name}]"),
        )
    };
    scratch.attempt(&config(&others("GSM*"))).refused(&["release RL05"]);
    scratch.attempt(&config(&others("ITSG*"))).refused(&["centre ITSG"]);
}
