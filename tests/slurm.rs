//! `--executor slurm`, on a real Slurm of one node.

use crate::resume::{BINARY, every_stage, tables};
use crate::support::{Outcome, has_tool};

#[test]
fn slurm_names_a_failed_task_resumes_and_gives_the_local_tables() {
    let scratch = every_stage();
    let settings = "execution: {tile_km: 100, slurm: {partition: ice, account: polar, time: '10:00', memory: 2G, max_tasks: 2}}";
    scratch.write("c.yaml", scratch.read("c.yaml") + settings);
    let scripts = scratch.icemass("run c.yaml --out dry --executor slurm --dry-run").succeeded().stdout;
    assert!(
        ["--partition=ice", "--account=polar", "--time=10:00", "--mem=2G", "--array=0-1"]
            .iter()
            .all(|option| scripts.contains(option))
    );
    assert!(scripts.matches("#!/bin/sh").count() == 4 && !scratch.path("dry").exists());
    scratch
        .icemass("run c.yaml --executor slurm --set execution.slurm.account=a;b")
        .refused(&["account", "plain word"]);
    if !has_tool("sbatch") {
        return;
    }

    // Files go a hundred to a batch, and there are just over a hundred, so the last is the second task's.
    let granule = std::fs::read(scratch.path(&crate::simulated::granules(&scratch)[0])).unwrap();
    scratch.write("whole.H5", &granule);
    scratch.write("sim/granules/last.H5", &granule[..1000]);
    let out = r#"it's "50%a" $HOME"#;
    let steps = r#"run() { "$0" run c.yaml --executor slurm --out "$OUT" >"$1.out" 2>"$1.err"; echo $? >>"$1.err"; }
        run broken; cp whole.H5 sim/granules/last.H5; run mended; run again
        "$0" run record.yaml --executor slurm --out recorded 2>recorded.err"#;
    scratch.write("record.yaml", crate::record::two_windows(&scratch) + settings);
    let mut command =
        scratch.command(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/with-slurm"), "bash -c");
    Outcome::of(command.args([steps, BINARY]).env("OUT", out)).succeeded();

    let [broken, mended, again] =
        ["broken", "mended", "again"].map(|step| scratch.read(&format!("{step}.err")));
    assert!(
        ["ingest task 1, with its log in", "ingest-1.log", "last.H5", "truncated", "\n1\n"]
            .iter()
            .all(|words| broken.contains(words)),
        "{broken}"
    );
    assert!(
        mended.lines().any(|line| line.starts_with("submitted ingest") && line.ends_with("tasks 1"))
            && mended.ends_with("\n0\n"),
        "{mended}"
    );
    assert!(scratch.read(&format!("{out}/slurm/gather.log")).contains("reused ingest, dhdt, "));
    assert!(!again.contains("submitted") && again.ends_with("\n0\n"), "{again}");
    let local = scratch.icemass("run c.yaml --out local").succeeded();
    assert!(tables(&scratch, out) == tables(&scratch, "local") && scratch.read("mended.out") == local.stdout);

    assert!(scratch.read("recorded.err").contains("submitted record"));
    assert!(scratch.read("recorded/slurm/gather.log").contains("reused ingest, sites, record"));
    scratch.icemass("run record.yaml --out here").succeeded();
    assert!(tables(&scratch, "recorded") == tables(&scratch, "here"));
}
