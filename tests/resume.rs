//! Reruns, kills, full disks, damage, and every way of sharing out the work.

use crate::support::{Outcome, Scratch};
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::process::Stdio;
use std::time::Instant;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_icemass");

/// A simulated ice cap of several blocks, and in `c.yaml` a run of it with every stage.
pub(crate) fn every_stage() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_rectangles(
        "cap.json",
        &[("1.1", [-70.0, -1560.0, 3.0, -1440.0]), ("1.2", [3.0, -1560.0, 61.5, -1440.0])],
    );
    scratch.icemass("simulate --out sim --basins cap.json --thin 3").succeeded();
    let stages = "bias: {trend_m_per_yr: 0.01}, dhdt: {compare: [m3, m4]}, firn: {error_columns: 2}, bootstrap: {resamples: 32}, series: {}";
    let inputs = "altimetry: sim/granules/*.H5, basins: cap.json, dem: sim/dem.tif, climate: sim/climate.nc, gia: sim/gia.tif";
    scratch.write("c.yaml", format!("pipeline: recommended\nstages: {{{stages}}}\ninputs: {{{inputs}}}\n"));
    scratch
}

/// The text of every table and list of points.
pub(crate) fn tables(scratch: &Scratch, run: &str) -> BTreeMap<String, String> {
    let files = ["tables", "points"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(scratch.path(&format!("{run}/{folder}"))).into_iter().flatten());
    assert!(scratch.path(&format!("{run}/tables")).is_dir());
    files
        .map(|entry| entry.unwrap())
        .map(|entry| {
            (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap())
        })
        .collect()
}

pub(crate) fn reused(outcome: Outcome) -> String {
    outcome
        .succeeded()
        .stderr
        .lines()
        .find_map(|line| line.strip_prefix("reused "))
        .unwrap_or("nothing")
        .to_owned()
}

pub(crate) fn entries(scratch: &Scratch, stage: &str) -> Vec<std::path::PathBuf> {
    let all =
        std::fs::read_dir(scratch.path("out/.icemass-store/1")).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.file_name().unwrap().to_str().unwrap().starts_with(stage)).collect()
}

#[test]
fn a_rerun_does_only_what_changed() {
    let scratch = every_stage();
    let run = |options: &str| reused(scratch.icemass(&format!("run c.yaml --out out {options}")));
    let first = scratch.icemass("run c.yaml --out out").succeeded();
    let (expected, again) = (tables(&scratch, "out"), scratch.icemass("run c.yaml --out out"));
    assert_eq!(
        (&again.stdout, reused(first)),
        (&scratch.icemass("run c.yaml --out out").stdout, "nothing".to_owned())
    );
    assert_eq!(reused(again), "every stage, and the products");

    assert_eq!(
        run("--set stages.mass.density_kg_m3=900"),
        "ingest, dhdt, grid, sites, record, firn, bootstrap"
    );
    scratch.icemass("run c.yaml --out fresh --set stages.mass.density_kg_m3=900").succeeded();
    assert!(tables(&scratch, "out") == tables(&scratch, "fresh") && tables(&scratch, "out") != expected);
    assert_eq!(run(""), "ingest, dhdt, grid, sites, record, firn, elastic, bootstrap");
    assert_eq!(run("--set stages.bootstrap.seed=2"), "ingest, dhdt, grid, sites, record, firn, elastic");
    assert_eq!(
        run("--set stages.dhdt.segment_m=600"),
        "ingest, sites, record, firn, 1 of 4 parts of elastic"
    );
    assert_eq!(run("--force"), "nothing");
    std::fs::remove_file(scratch.path("out/maps/dhdt.tif")).unwrap();
    assert!(
        run("").starts_with("ingest")
            && scratch.path("out/maps/dhdt.tif").exists()
            && tables(&scratch, "out") == expected
    );

    // Other heights under the same name, and with the same time of change.
    let name = crate::simulated::granules(&scratch)
        .into_iter()
        .max_by_key(|name| scratch.path(name).metadata().unwrap().len())
        .unwrap();
    let (path, heights) = (scratch.path(&name), "Data_40HZ/Elevation_Surfaces/d_elev");
    let changed = path.metadata().unwrap().modified().unwrap();
    let dataset = hdf5::File::open_rw(&path).unwrap().dataset(heights).unwrap();
    dataset
        .write_raw(&dataset.read_raw::<f64>().unwrap().iter().map(|m| m + 0.05).collect::<Vec<_>>())
        .unwrap();
    drop(dataset);
    std::fs::File::options().write(true).open(&path).unwrap().set_modified(changed).unwrap();
    assert!(!run("").contains(", dhdt") && tables(&scratch, "out")["basins.csv"] != expected["basins.csv"]);
}

#[test]
fn a_new_granule_is_read_alone_and_fits_only_what_it_touches() {
    let scratch = every_stage();
    let inputs = "inputs: {altimetry: sim/granules/*.H5, basins: cap.json}\nexecution: {tile_km: 50}";
    let record = "pipeline: record\nstages: {firn: off, gia: off, elastic: off}\ngrid: {cell_km: 1}";
    let granules = crate::simulated::granules(&scratch);
    // A short track, from neither end of the mission.
    let middle = granules[granules.len() / 3..2 * granules.len() / 3].iter().map(|name| scratch.path(name));
    let added = middle.min_by_key(|path| path.metadata().unwrap().len()).unwrap();
    // The checksums of brand-new files are not kept.
    std::thread::sleep(std::time::Duration::from_millis(1200));
    for (out, recipe, stages) in [("rates", "", &["dhdt"][..]), ("record", record, &["sites", "record"])] {
        scratch.write("c.yaml", format!("{recipe}\n{inputs}"));
        std::fs::rename(&added, scratch.path("later")).unwrap();
        scratch.icemass(&format!("run c.yaml --out {out}")).succeeded();
        let before = tables(&scratch, out);
        std::fs::rename(scratch.path("later"), &added).unwrap();
        let plan = scratch.icemass(&format!("run c.yaml --out {out} --executor slurm --dry-run")).succeeded();
        assert!(plan.stdout.contains("1 of 3 batches, with 1 files"), "{}", plan.stdout);
        let told = reused(scratch.icemass(&format!("run c.yaml --out {out}")));
        assert!(told.starts_with("2 of 3 parts of ingest"), "{told}");
        assert!(stages.iter().all(|stage| told.contains(&format!("parts of {stage}"))), "{told}");
        scratch.icemass("run c.yaml --out fresh --force").succeeded();
        assert!(tables(&scratch, out) == tables(&scratch, "fresh") && tables(&scratch, out) != before);
    }
}

#[test]
fn a_record_that_gains_its_last_cycle_equals_a_fresh_one_and_keeps_its_spin_ups() {
    let scratch = every_stage();
    let inputs = "altimetry: sim/granules/*.H5, basins: cap.json, climate: sim/climate.nc, gia: sim/gia.tif";
    scratch.write(
        "c.yaml",
        format!("pipeline: record\nstages: {{firn: {{error_columns: 2}}}}\ninputs: {{{inputs}}}"),
    );
    let granules = crate::simulated::granules(&scratch);
    let last = &granules[granules.len() * 11 / 12..];
    let rename = |from: &str, to: &str| {
        for name in last {
            std::fs::rename(scratch.path(&format!("{name}{from}")), scratch.path(&format!("{name}{to}")))
                .unwrap();
        }
    };
    rename("", ".later");
    scratch.icemass("run c.yaml --out out").succeeded();
    let epochs = scratch.table("out/tables/series.csv").len();
    rename(".later", "");
    let told = reused(scratch.icemass("run c.yaml --out out"));
    assert!(told.contains("parts of ingest") && told.contains("spin_up") && !told.contains("firn"), "{told}");
    scratch.icemass("run c.yaml --out fresh").succeeded();
    assert!(tables(&scratch, "out") == tables(&scratch, "fresh"));
    assert!(scratch.table("out/tables/series.csv").len() > epochs);
}

#[test]
fn kills_a_full_disk_damage_and_rivals_all_end_in_the_same_tables() {
    let scratch = every_stage();
    let start = Instant::now();
    scratch.icemass("run c.yaml --out calm").succeeded();
    let (whole, expected) = (start.elapsed(), tables(&scratch, "calm"));
    let resume = |after: &str| {
        scratch.icemass("run c.yaml --out out").succeeded();
        assert!(tables(&scratch, "out") == expected, "after {after}");
    };
    let spawn = |options: &str| {
        scratch
            .command(BINARY, &format!("run c.yaml --out out {options}"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };

    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for kill in 0..20 {
        // Each round starts afresh and is killed four times on its way.
        let mut child = spawn(if kill % 4 == 0 { "--force" } else { "" });
        std::thread::sleep(whole.mul_f64(random.random_range(0.02..0.4)));
        child.kill().and_then(|()| child.wait()).unwrap();
        if kill % 4 == 3 {
            resume("kills");
        }
    }

    // A limit on the size of files stands in for a full disk.
    for (blocks, options) in [(100, "--force"), (60, "--set stages.mass.density_kg_m3=900")] {
        let full = scratch.execute(
            "sh",
            "-c",
            &[
                &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run c.yaml --out out {options}"),
                BINARY,
            ],
        );
        assert!(
            full.code == Some(1) && full.stderr.contains("disk has room"),
            "{:?} {}",
            full.code,
            full.stderr
        );
        assert!(tables(&scratch, "out") == expected && scratch.path("out/summary.json").exists());
        resume("a full disk");
    }

    for stage in ["ingest", "dhdt", "grid", "firn", "bootstrap", "products"] {
        for path in entries(&scratch, stage)
            .into_iter()
            .filter(|path| stage != "ingest" || path.extension().is_some())
        {
            let mut bytes = std::fs::read(&path).unwrap();
            let middle = bytes.len() / 2;
            bytes[middle] ^= 4;
            std::fs::write(path, bytes).unwrap();
        }
    }
    resume("damage");

    for mut child in [spawn("--force"), spawn("--force --set stages.mass.density_kg_m3=900")] {
        assert!(child.wait().unwrap().success());
    }
    let is_lighter = scratch.read("out/config.resolved.yaml").contains("density_kg_m3: 900");
    assert_eq!(tables(&scratch, "out") != expected, is_lighter);
    resume("a rival");
    assert!(entries(&scratch, ".partial").is_empty() && entries(&scratch, "products").len() <= 2);
}

#[test]
fn threads_tiles_and_memory_change_no_result() {
    let scratch = every_stage();
    let run = |out: &str, options: &str| {
        scratch
            .icemass(&format!(
                "run c.yaml --out {out} --set stages.dhdt.compare=[m1,m4,surface,repeat_track] {options}"
            ))
            .succeeded();
        tables(&scratch, out)
    };
    let expected = run("one", "--threads 1");
    assert!(run("small", "--threads 2 --set execution.tile_km=1 --set execution.memory_gb=0.5") == expected);
    assert!(run("large", "--threads 3 --set execution.tile_km=5000") == expected);
    scratch
        .icemass("run c.yaml --out one --set execution.memory_gb=0.3 --set stages.bootstrap.resamples=100000")
        .refused(&["needs about", "memory_gb"]);
}

#[test]
fn unreadable_granules_are_all_listed_or_else_skipped_and_counted() {
    let scratch = crate::simulated::ice_cap();
    let whole = scratch.run("inputs: {altimetry: sim/granules/*.H5, basins: cap.json}");
    let bytes = std::fs::read(scratch.path(&crate::simulated::granules(&scratch)[0])).unwrap();
    scratch.write("sim/granules/cut.H5", &bytes[..bytes.len() / 2]);
    scratch.write("sim/granules/empty.H5", "");
    scratch.write("sim/granules/login.H5", "<html>Log in</html>");
    for command in ["run c.yaml --out out", "check c.yaml"] {
        scratch.icemass(command).refused(&["3 of", "cut.H5", "empty.H5", "login.H5", "skip_unreadable"]);
    }
    let skipping = scratch.run(
        "stages: {ingest: {skip_unreadable: true}}\ninputs: {altimetry: sim/granules/*.H5, basins: cap.json}",
    );
    assert_eq!(
        (&skipping["counts"]["files_skipped"], &skipping["mass_gt_per_yr"]),
        (&3.into(), &whole["mass_gt_per_yr"])
    );
    crate::support::assert_warns(&skipping, "login.H5");
}
