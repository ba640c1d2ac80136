//! The figures as files, drawing them again, and the tables for a paper. All data are simulated or constructed.

use crate::support::constructed::{SHOTS, SQUARE, shots};
use crate::support::{Scratch, assert_near, has_tool};
use std::collections::BTreeMap;

/// Each file of a folder, by its name.
fn files(scratch: &Scratch, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let paths = std::fs::read_dir(scratch.path(folder)).unwrap().map(|entry| entry.unwrap().path());
    let named = |path: std::path::PathBuf| {
        (path.file_name().unwrap().display().to_string(), std::fs::read(path).unwrap())
    };
    paths.filter(|path| path.is_file()).map(named).collect()
}

/// A PDF as Poppler reads it: its width and height in points, and each word with its left, top, right and bottom.
fn read_pdf(scratch: &Scratch, path: &str) -> (Vec<f64>, Vec<(String, Vec<f64>)>) {
    let text = scratch.tool("pdftotext", &format!("-bbox {path} -"));
    let numbers = |line: &str| line.split('"').skip(1).step_by(2).map(|own| own.parse().unwrap()).collect();
    let word = |line: &str| (line.split(['>', '<']).nth(2).unwrap().to_owned(), numbers(line));
    let words = text.lines().filter(|line| line.contains("<word ")).map(word).collect();
    (numbers(text.lines().find(|line| line.contains("<page ")).unwrap()), words)
}

/// Each figure of a folder is in the manual and has a unit, and none of its words leaves the page or covers another.
pub(crate) fn assert_legible(scratch: &Scratch, folder: &str, expected: &str) {
    let all = files(scratch, folder);
    let names: Vec<&str> = all.keys().filter_map(|name| name.strip_suffix(".svg")).collect();
    assert!(expected.split(' ').all(|name| names.contains(&name)), "{names:?}");
    for name in names.into_iter().filter(|_| has_tool("pdftotext")) {
        let listed = format!("`{}`", name.replace("_sigma_", "_"));
        assert!(include_str!("../docs/figures.md").contains(&listed), "{name} is not in the manual");
        let (size_pt, words) = read_pdf(scratch, &format!("{folder}/{name}.pdf"));
        assert!(words.iter().any(|(word, _)| word.starts_with('(')), "{name} has no unit");
        for (index, (word, own)) in words.iter().enumerate() {
            assert!((0..2).all(|axis| own[axis] >= 0.0 && own[axis + 2] <= size_pt[axis]), "{name}: {word}");
            for (other_word, other) in &words[..index] {
                // A word's box has room above and below its letters.
                let shared_pt = |axis: usize| own[axis + 2].min(other[axis + 2]) - own[axis].max(other[axis]);
                assert!(shared_pt(0).min(shared_pt(1)) < 1.0, "{name}: {word} covers {other_word}");
            }
        }
    }
}

#[test]
fn a_run_is_drawn_again_from_its_folder_alone_and_as_the_settings_say() {
    let scratch = Scratch::plainly_named();
    let basins = [("1.1", [-40.0, -1140.0, 3.0, -1060.0]), ("1.2", [3.0, -1140.0, 41.5, -1060.0])];
    scratch.write_rectangles("cap.json", &basins);
    scratch.icemass("simulate --out sim --basins cap.json --climate-km 40").succeeded();
    let quick = "--set stages.firn.error_columns=2 --set stages.series={} --set stages.dhdt.compare=m3";
    scratch.icemass(&format!("run sim/config.yaml --out out {quick}")).succeeded();
    assert_legible(
        &scratch,
        "out/figures",
        "dhdt dmdt firn corrected_dhdt snowfall temperature methods basins basins_by_zone error_by_passes budget series series_by_basin",
    );
    let (page, figures, tables) =
        (scratch.read("out/report.html"), files(&scratch, "out/figures"), files(&scratch, "out/tables"));
    assert!(!page.contains(scratch.path("").to_str().unwrap()), "the page tells of the user's folders");
    assert!(
        ["<th>volume total (km³&#x2f;yr)", "<th>firn (Gt&#x2f;yr)"].iter().all(|head| page.contains(head))
    );

    std::fs::remove_dir_all(scratch.path("sim")).unwrap();
    scratch.icemass("report out --out again").succeeded();
    assert!(scratch.read("again/report.html") == page && files(&scratch, "again/figures") == figures);

    let own = "{title: 'Isbræ & <b>', limits: [-700, 300], colours: magma, width_mm: 127}";
    let set = format!("stages.report.figures.dmdt={own}");
    scratch.execute(crate::resume::BINARY, "report out --set", &[&set]).succeeded();
    let drawn = files(&scratch, "out/figures");
    let changed: Vec<_> = figures.keys().filter(|name| figures[*name] != drawn[*name]).collect();
    assert!(changed == ["dmdt.pdf", "dmdt.svg"] && files(&scratch, "out/tables") == tables);
    if has_tool("pdftotext") {
        let (size_pt, words) = read_pdf(&scratch, "out/figures/dmdt.pdf");
        assert_near(size_pt[0], 5.0 * 72.0, 0.05);
        for text in ["Isbræ", "&lt;b&gt;", "−700", "300", "(kg/m²/yr)", "km", "Stereographic", "1.2"] {
            assert!(words.iter().any(|(word, _)| word == text), "{text}");
        }
    }
    let misnamed = scratch.icemass("report out --set stages.report.figures.dmtd.title=x").succeeded();
    assert!(misnamed.stderr.contains("names dmtd"));
    scratch.icemass("report out --set stages.report.figures.dmdt.limits=[1,-1]").refused(&["limits"]);
    scratch.icemass("report out --set stages.mass.density_kg_m3=900").refused(&["icemass run"]);
    scratch.icemass("report nowhere").refused(&["no finished run"]);
}

#[test]
fn a_comparison_names_its_runs_and_is_brief_and_its_table_suits_a_paper() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.3));
    scratch.write("c.yaml", format!("{SQUARE}inputs: {{{SHOTS}}}"));
    for options in ["early", "late --set stages.bias.trend_m_per_yr=0.25"] {
        scratch.icemass(&format!("run c.yaml --out {options}")).succeeded();
    }
    let printed = scratch.icemass("compare early late").succeeded().stdout;
    assert!(printed.contains("A: early") && printed.contains("B: late") && printed.lines().count() < 8);
    assert_legible(&scratch, "comparison/figures", "dhdt_both dhdt_change dmdt_both dmdt_change");

    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/stored_runs/first_release");
    scratch.execute(crate::resume::BINARY, "tables --out again", &[stored]).succeeded();
    let latex = scratch.read("again/basins.tex");
    let head = "Basin & Area & Volume & Mass \\\\\n & (km$^2$) & (km$^3$ yr$^{-1}$) & (Gt yr$^{-1}$) \\\\\n";
    assert!(latex.contains(head) && latex.lines().any(|row| row.matches("\\pm").count() == 2), "{latex}");
}

#[test]
fn random_snowfall_is_drawn() {
    let scratch = Scratch::new();
    scratch.icemass("variability --sigma-cm 4.15 --years 10 --out weather").succeeded();
    assert_legible(&scratch, "weather", "heights compaction fading trends lengths");
}
