//! Tables and configs as people save them.

use crate::support::constructed::{SHOTS, SQUARE, shots};
use crate::support::{Scratch, assert_near, assert_warns, volume};

#[test]
fn a_spreadsheets_table_and_a_windows_config_give_the_clean_result() {
    let scratch = Scratch::new();
    let noisy: Vec<_> = shots(0.3)
        .into_iter()
        .map(|(track, days, x, y, height)| (track, days, x, y, height + 0.1 * (x * y).sin()))
        .collect();
    scratch.write_shots(&noisy);
    let config = format!("{SQUARE}inputs: {{{SHOTS}}}\n");
    scratch.run(&config);
    let expected = scratch.read("out/points/dhdt.csv");

    let clean = scratch.read("shots.csv");
    let mut lines: Vec<&str> =
        clean.lines().skip(1).chain(clean.lines().skip(1).take(50)).chain(["1,,0,0,NaN", ",,,,"]).collect();
    lines.reverse();
    let body = lines.join("\r\n").replace(',', ";").replace('.', ",");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    scratch.write(
        "shots.csv",
        utf16(format!("\u{feff}Survey of 2008\r\n\r\nTrack; Time; X; Y; HEIGHT\r\n{body}")),
    );
    scratch.write(
        "c.yaml",
        utf16(format!("\u{feff}---\r\nPipeline: Basic\r\n{}", config.replace('\n', "\r\n"))),
    );
    scratch.icemass("run c.yaml --out out").succeeded();
    assert!(scratch.read("out/points/dhdt.csv") == expected);
    assert_warns(&scratch.json("out/summary.json"), "50 shots were duplicates");
}

#[test]
fn dates_and_longitudes_in_any_spelling_give_one_answer() {
    let scratch = Scratch::new();
    for (time, other, lon) in [
        ("2005-07-02T12:00:00Z", "2005-12-31", "-45"),
        ("2005.5", "2005.9", "315"),
        ("02/07/2005 12:00", "31/12/2005", "315.0"),
    ] {
        scratch.write(
            "t.csv",
            format!("Date,Longitude,Latitude,Elevation\n{time},{lon},70,2000\n{other},{lon},70,NaN\n"),
        );
        let text = scratch.icemass("inspect t.csv").succeeded().stdout;
        assert!(
            ["2005-07-02T12:00:00.000", "lon -45.000000", "valid        1"]
                .iter()
                .all(|words| text.contains(words)),
            "{text}"
        );
    }
    scratch.write("t.csv", "date,lon,lat,h\n02/07/2005,-45,70,2000\n");
    scratch.icemass("inspect t.csv").refused(&["t.csv", "line 2", "day or the month"]);
    scratch.write("t.csv", "date,lon,lat,h\n2005.5,70,315,2000\n");
    scratch.icemass("inspect t.csv").refused(&["t.csv", "line 2", "swapped"]);
}

#[test]
fn rates_may_come_in_angles_or_another_projection() {
    let scratch = Scratch::new();
    let run = |table: &str, options: &str| {
        scratch.write("r.csv", table);
        scratch.run(&format!("{SQUARE}inputs: {{rates: {{path: r.csv, {options}}}}}"))
    };
    let expected = volume(&run("x,y,dhdt,dhdt_sigma\n0,-2187928,-2,0.1\n", ""));
    assert_near(expected, -3.2, 0.001);
    assert_near(
        volume(&run("lon,lat,dhdt\n315,70,-200\n315,70,-200\n10,10,5\n", "units: cm/yr")),
        expected,
        1e-9,
    );
    assert_near(volume(&run("x,y,dhdt\n500000,7765873,-2\n", "crs: 32623")), expected, 1e-9);
    assert_warns(&run("x,y,lon,lat,dhdt\n500000,7765873,-45,70,-2\n", ""), "lon and lat are used");
    scratch.write("r.csv", "x,y,dhdt\n0,-2187928,-9999\n");
    scratch.icemass("run c.yaml").refused(&["r.csv", "no row", "-9999"]);
}
