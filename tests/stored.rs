//! Folders that releases wrote must go on opening, with their numbers. All of them are simulated.
//!
//! `stored_runs/` has one from the first release, a rate, a record and an Antarctic run with shelves in
//! findings 1, and a rate and a record in findings 2. Their tables are those that their release gave.

use crate::figures::assert_legible;
use crate::products::assert_same;
use crate::support::Scratch;

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored_runs");

/// A scratch folder with a copy of a stored run as `run`.
fn copy(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.execute("cp", "-r", &[&format!("{STORED}/{name}"), "run"]).succeeded();
    scratch
}

/// Every table in `run` comes again from its findings. A later release may add columns.
fn assert_tables_again(scratch: &Scratch, run: &str) {
    scratch.icemass(&format!("tables {run} --out again")).succeeded();
    let names: Vec<_> = std::fs::read_dir(scratch.path(&format!("{run}/tables")))
        .unwrap()
        .map(|entry| entry.unwrap().file_name())
        // The run of the grounded ice only copies this one from that of the floating ice.
        .filter(|name| name != "floating.csv")
        .collect();
    assert!(names.len() >= 4);
    for name in names {
        let name = name.to_str().unwrap();
        println!("{run}: {name}");
        assert_same(
            &scratch.table(&format!("{run}/tables/{name}")),
            &scratch.table(&format!("again/{name}")),
        );
    }
}

#[test]
fn every_stored_run_gives_its_tables_and_opens_in_every_command() {
    for (name, line_m) in [
        ("findings_1/rate", "-9000,-1100000\n9000,-1100000\n"),
        ("findings_1/record", "-9000,-1100000\n9000,-1100000\n"),
        ("findings_1/antarctica", "-290000,-850000\n-260000,-850000\n"),
        ("findings_2/rate", "-9000,-1100000\n9000,-1100000\n"),
        ("findings_2/record", "-9000,-1100000\n9000,-1100000\n"),
    ] {
        let scratch = copy(name);
        assert_tables_again(&scratch, "run");
        scratch.icemass("report run --out page --set stages.report.pdf=false").succeeded();
        assert!(scratch.path("page/figures/dmdt.svg").exists(), "{name}");
        scratch.icemass("compare run run").succeeded();
        let [first, .., change] = scratch.column("comparison/compare.csv", "mass_gt_per_yr")[..] else {
            panic!("{name}")
        };
        assert!(
            change == 0.0
                && (first / scratch.column("run/tables/basins.csv", "mass_gt_per_yr")[0] - 1.0).abs() < 1e-9,
            "{name}"
        );
        scratch.write("line.csv", line_m);
        scratch.icemass("profile run line.csv").succeeded();
        assert!(scratch.column("profile/profile.csv", "dhdt").iter().all(|rate| rate.is_finite()), "{name}");
    }
}

#[test]
fn stored_shelves_give_their_tables_too() {
    assert_tables_again(&copy("findings_1/antarctica"), "run/floating");
}

/// The same heights went into both, and no fault of the earlier fit touches them.
#[test]
fn a_record_of_either_version_gives_any_period() {
    let [old, new] = ["findings_1/record", "findings_2/record"].map(|name| {
        let scratch = copy(name);
        scratch.icemass("tables run --period 2012-01-01 2016-12-31 --out period").succeeded();
        let [mass, sigma] =
            ["mass_gt_per_yr", "mass_sigma"].map(|column| scratch.column("period/basins.csv", column)[0]);
        (mass, sigma)
    });
    assert!((old.0 - new.0).abs() < 0.25 * new.1 && (old.1 / new.1 - 1.0).abs() < 0.25, "{old:?} {new:?}");
}

#[test]
fn the_first_releases_run_opens_and_a_damaged_or_later_one_is_refused() {
    let scratch = copy("first_release");
    assert_tables_again(&scratch, "run");
    scratch.write("run/config.resolved.yaml", "inputs: {altimetry: gone.H5, basins: gone.tif}");
    scratch.icemass("report run").succeeded();
    assert_legible(&scratch, "run/figures", "dhdt dmdt basins series");

    let mut bytes = std::fs::read(scratch.path("run/findings.bin")).unwrap();
    bytes[5000] ^= 1;
    scratch.write("run/findings.bin", bytes);
    scratch.icemass("tables run").refused(&["findings.bin", "damaged"]);
    icemass_geoio::record::write(&scratch.path("run/findings.bin"), "icemass findings 99", &()).unwrap();
    scratch.icemass("tables run").refused(&["findings.bin", "later icemass"]);
}
