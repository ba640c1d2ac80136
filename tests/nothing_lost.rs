//! No command replaces an input or a stranger's file, and no older result is left to look current.

use crate::record::HEIGHTS_ONLY;
use crate::support::constructed::SQUARE;
use crate::support::{Scratch, assert_near, volume};

fn with_map() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_raster("map.tif", "-a_srs EPSG:3413", |_, _| -1.0);
    scratch
}

#[test]
fn no_command_replaces_an_input_or_a_file_that_it_did_not_write() {
    let scratch = with_map();
    let outline = "x,y\n-20000,-2210000\n20000,-2210000\n20000,-2170000\n-20000,-2170000\n";
    scratch.write("basins.csv", outline);
    scratch.run("inputs: {rate_grid: map.tif, basins: basins.csv}");
    scratch.icemass("tables out --out .").refused(&["basins.csv", "is an input"]);
    assert_eq!(scratch.read("basins.csv"), outline);

    scratch.write("points.csv", "x,y,dhdt\n0,0,1\n1000,0,2\n0,1000,3\n");
    scratch.write("line.csv", "x,y\n-10000,-2190000\n10000,-2190000\n");
    for (words, file) in [
        ("run c.yaml --out mine", "tables/basins.csv"),
        ("tables out --out mine", "budget.csv"),
        ("report out --out mine", "report.html"),
        ("compare out out --out mine", "compare.csv"),
        ("profile out line.csv --out mine", "profile.csv"),
        ("sweep c.yaml --vary grid.cell_km=5,10 --out mine", "sweep.csv"),
        ("krige points.csv --at points.csv --sill 1 --range-km 5 --out mine/k.csv", "k.csv"),
    ] {
        scratch.write(&format!("mine/{file}"), "my own work");
        scratch.icemass(words).refused(&[file, "did not write"]);
        assert_eq!(scratch.read(&format!("mine/{file}")), "my own work");
        std::fs::remove_file(scratch.path(&format!("mine/{file}"))).unwrap();
        // Its own files it may replace.
        (0..2).for_each(|_| drop(scratch.icemass(words).succeeded()));
        std::fs::remove_dir_all(scratch.path("mine")).unwrap();
    }
}

#[test]
fn a_sweep_leaves_no_run_of_an_earlier_one() {
    let scratch = with_map();
    scratch.write("c.yaml", format!("{SQUARE}inputs: {{rate_grid: map.tif}}\nstages: {{report: off}}"));
    let runs = || glob::glob(scratch.escaped("out/sweep/*/summary.json").to_str().unwrap()).unwrap().count();
    scratch.icemass("sweep c.yaml --vary grid.cell_km=4,5,10 --out out").succeeded();
    assert_eq!(runs(), 3);
    scratch.icemass("sweep c.yaml --vary grid.cell_km=8,20 --out out").succeeded();
    assert_eq!(runs(), 2);
}

#[test]
fn a_rerun_sees_a_change_in_any_file_that_a_source_reads() {
    let scratch = with_map();
    scratch.tool("gdalbuildvrt", "-q inner.vrt map.tif");
    scratch.tool("gdalbuildvrt", "-q outer.vrt inner.vrt");
    let config = format!("{SQUARE}inputs: {{rate_grid: outer.vrt}}\nstages: {{report: off}}");
    assert_near(volume(&scratch.run(&config)), -1.6, 1e-3);
    scratch.write_raster("map.tif", "-a_srs EPSG:3413", |_, _| -2.0);
    assert_near(volume(&scratch.run(&config)), -3.2, 1e-3);
    assert!(scratch.read("out/inputs.csv").contains("map.tif"));
}

#[test]
fn a_record_on_cells_of_ten_metres_is_refused() {
    let scratch = Scratch::new();
    scratch.write("a.csv", "time,lon,lat,height\n2005.1,-45,70,2000\n");
    let grid = "grid: {cell_km: 0.01, extent_km: [0, -2190, 5, -2185]}";
    scratch.attempt(&format!("{HEIGHTS_ONLY}{grid}\ninputs: {{altimetry: a.csv}}")).refused(&["cell_km"]);
}

#[test]
fn a_packed_table_counts_against_the_memory_as_unpacked() {
    let scratch = Scratch::new();
    let row = |row: u32| format!("2005.{row},-45.000000,70.000000,2000.000000,{:040}\n", 1);
    scratch.write(
        "a.csv",
        "time,lon,lat,height,track\n".to_owned() + &(0..500_000).map(row).collect::<String>(),
    );
    scratch.tool("gzip", "-1 a.csv");
    // Its 40 MB shrink to 2.
    let config = format!("{SQUARE}inputs: {{altimetry: a.csv.gz}}\nexecution: {{memory_gb: 0.2}}");
    scratch.attempt(&config).refused(&["reading the largest altimetry file", "memory_gb"]);
}
