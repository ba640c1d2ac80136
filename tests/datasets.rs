//! Data by name, and the examples. Every download is from a mock on the loopback.

use crate::support::server::{Server, answer};
use crate::support::{Outcome, Scratch, assert_near, mass};

const SERIES: &str = "imbie_greenland_2021_Gt.csv";
const CONFIG: &str = "inputs: {rate_grid: r.tif, published: {dataset: IMBIE2021_greenland}}";

fn fetch(scratch: &Scratch, mirror: &Server, options: &str) -> Outcome {
    let mut command = scratch.command(env!("CARGO_BIN_EXE_icemass"), &format!("fetch c.yaml {options}"));
    Outcome::of(command.env("ICEMASS_DATA_MIRROR", &mirror.url).env("EARTHDATA_TOKEN", "t0ps3cret"))
}

#[test]
fn a_wrong_name_is_told_and_a_run_never_downloads() {
    let scratch = Scratch::new();
    scratch.write_raster("r.tif", "-a_srs EPSG:3413", |_, _| -1.0);
    scratch.attempt(CONFIG).refused(&[
        "`imbie2021_greenland`",
        "icemass fetch c.yaml",
        "icemass data import",
    ]);
    for (basins, words) in [
        ("{dataset: ../../x}", "icemass data list"),
        ("{dataset: ice5g}", "`inputs.gia`"),
        ("{dataset: mouginot2019, path: b.shp}", "both"),
    ] {
        scratch.attempt(&format!("inputs: {{rate_grid: r.tif, basins: {basins}}}")).refused(&[words]);
    }
    assert!(scratch.icemass("data list").succeeded().stdout.contains("csr_rl06"));
    assert!(scratch.icemass("data list mouginot2019").succeeded().stdout.contains("doi.org/10.7280/D1WT11"));
    assert!(!scratch.path("cache").exists());
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn a_missing_altered_or_cut_download_never_looks_whole_and_the_next_try_finishes_it() {
    let scratch = Scratch::with_shared();
    scratch.write("c.yaml", CONFIG);
    let whole = scratch.read(&format!("shared/data/published/{SERIES}"));
    let (text, length) = (whole.clone(), whole.len());
    let mirror = Server::new(move |request, count| match count {
        0 => answer(404, "", ""),
        1 => answer(200, "", &text.replacen('1', "2", 1)),
        2 => answer(200, "", &text.repeat(50)),
        3 => answer(200, &format!("Content-Length: {length}\n"), &text[..1000]),
        4 => answer(410, "", ""),
        _ if request.contains("range: bytes=1000-") => {
            answer(206, &format!("Content-Range: bytes 1000-{}/{length}\n", length - 1), &text[1000..])
        }
        _ => answer(200, "", &text),
    });
    assert!(fetch(&scratch, &mirror, "--dry-run").succeeded().stdout.contains("Would download 1 files"));
    assert!(mirror.requests().is_empty());
    let path = format!("cache/imbie2021_greenland/{SERIES}");
    for words in ["404", "checksum is wrong", "checksum is wrong", "410"] {
        let failed = fetch(&scratch, &mirror, "");
        assert!(failed.code == Some(1) && failed.stderr.contains(words), "{}", failed.stderr);
        assert!(!scratch.path(&path).exists());
    }
    fetch(&scratch, &mirror, "").succeeded();
    assert!(scratch.read(&path) == whole && mirror.requests()[5].contains("range:"));
    assert_eq!(std::fs::read_dir(scratch.path("cache/imbie2021_greenland")).unwrap().count(), 1);

    scratch.write(&path, whole.replacen('1', "2", 1));
    scratch.icemass("check c.yaml").refused(&["altered"]);
    fetch(&scratch, &mirror, "").succeeded();
    assert!(
        scratch.read(&path) == whole
            && mirror.requests().iter().all(|request| !request.contains("t0ps3cret"))
    );
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn after_an_import_every_data_set_opens_and_the_examples_need_no_network() {
    let scratch = Scratch::with_shared();
    let listed = scratch.icemass("data import shared/data").succeeded().stdout;
    assert_eq!(listed.matches(" yes ").count(), icemass_fetch::Dataset::all().len(), "{listed}");

    let said = scratch.icemass("example zachariae").succeeded().stdout;
    assert!(said.contains("zachariae/results/report.html"), "{said}");
    // The differences between the two flights average −3.6 m/yr there.
    assert_near(
        scratch.json("zachariae/results/summary.json")["dhdt_m_per_yr"]["value"].as_f64().unwrap(),
        -3.6,
        0.4,
    );
    assert!(scratch.read("zachariae/results/methods.md").contains("From 2014-04-29 to 2018-04-18"));
    scratch.write("zachariae/config.yaml", "mine");
    scratch.icemass("example zachariae").refused(&["exists already"]);
    scratch.icemass("example iceland").succeeded();

    // IMBIE's three techniques give −205 to −244 Gt/yr.
    scratch.icemass("example greenland --out g").succeeded();
    let summary = scratch.json("g/results/summary.json");
    assert_near(mass(&summary), -225.0, 2.0 * summary["mass_gt_per_yr"]["sigma"].as_f64().unwrap());

    assert!(
        scratch.read("g/results/methods.md").contains("@smith2020")
            && scratch.read("g/results/references.bib").contains("{loomis2020,")
    );
    // Its map is mass already.
    assert!(scratch.read("g/results/methods.md").contains("subtracted from the gravity fields only"));

    scratch.write("a.yaml", include_str!("../configs/examples/antarctica.yaml"));
    scratch
        .icemass("check a.yaml --set pipeline=joint --set inputs.rate_grid.dataset=smith2020_antarctica")
        .succeeded();
    scratch.write(
        "others.yaml",
        "pipeline: input_output
inputs:
  discharge: {dataset: mouginot2019_discharge}
  surface_balance: {dataset: racmo_greenland}",
    );
    scratch.icemass("check others.yaml").succeeded();
    scratch.write(
        "others.yaml",
        "inputs:
  rates: zachariae/results/points/dhdt.csv
  basins: {dataset: imbie_basins_greenland}
  gia: {dataset: ice5g}
  gnss: {dataset: schumacher2018}
stages: {gia: {}}",
    );
    scratch.icemass("check others.yaml").succeeded();
}
