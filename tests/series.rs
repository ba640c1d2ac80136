//! Height, volume and mass through time.

use crate::support::constructed::{SHOTS, SQUARE, TREND, shots};
use crate::support::{Scratch, assert_near, mass, number};

fn centred(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value - values.iter().sum::<f64>() / values.len() as f64).collect()
}

#[test]
fn a_plane_gives_its_trend_and_its_season_in_every_form() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.3));
    scratch.write_rectangles(
        "basins.json",
        &[("1.1", [-20.0, -2210.0, 0.0, -2170.0]), ("1.2", [0.0, -2210.0, 20.0, -2170.0])],
    );
    scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}, basins: basins.json}}\nstages: {{series: {{}}}}"));
    let rows = scratch.table("out/tables/series.csv");
    assert_eq!(rows.len(), 3 * 13);
    let column = |name: &str, basin: usize| {
        rows[13 * basin..][..13].iter().map(|row| number(row, name)).collect::<Vec<_>>()
    };
    let exact_m: Vec<f64> = column("time_yr", 2)
        .iter()
        .map(|year| TREND * year + 0.3 * (std::f64::consts::TAU * year).sin())
        .collect();
    for (epoch, (found_m, exact_m)) in
        centred(&column("height_m", 2)).into_iter().zip(centred(&exact_m)).enumerate()
    {
        // A record fades a little beside so small a patch of heights: by 2% of the 3.5 m that the ice sinks.
        assert_near(found_m, exact_m, 0.04);
        assert_near(
            column("volume_km3", 0)[epoch] + column("volume_km3", 1)[epoch],
            column("volume_km3", 2)[epoch],
            1e-9,
        );
        assert_near(column("mass_gt", 2)[epoch], 0.917 * column("volume_km3", 2)[epoch], 1e-9);
    }
    assert_near(scratch.variable("out/grids/series.nc", "mass")[2 * 13], column("mass_gt", 2)[0], 1e-5);
    scratch
        .attempt(&format!("{SQUARE}inputs: {{{SHOTS}}}\nstages: {{series: {{}}, dhdt: {{method: m4}}}}"))
        .refused(&["`series`", "m4"]);
}

#[test]
fn the_imbie_files_are_whole_and_agree_with_the_tables() {
    let scratch = crate::simulated::ice_cap();
    let options = "--set stages.series.imbie_surname=O'Neil,Jr --set stages.series.rate_window_months=120 --set stages.bootstrap.resamples=20";
    scratch.icemass(&format!("run sim/config.yaml --out out {options}")).succeeded();
    let rows = |name: &str, width: usize| -> Vec<Vec<f64>> {
        let text = scratch.read(&format!("out/imbie/{name}.csv"));
        assert!(text.starts_with("# From simulated"));
        let row = |line: &str| {
            let fields: Vec<&str> = line.split(',').collect();
            assert!(fields.len() == width && fields[..3] == ["O'Neil Jr", "Altimetry", "Zwally"], "{line}");
            fields[3..].iter().map(|field| field.parse().unwrap()).collect()
        };
        text.lines().filter(|line| !line.starts_with('#')).map(row).collect()
    };
    assert!(rows("dm", 9).len() >= 2 * 10 && rows("dm", 9).iter().all(|row| row[5] > 0.0));
    let rates = rows("dmdt", 10);
    assert!(rates.iter().all(|row| (12.0 * row[3] - (12.0 * row[3]).round()).abs() < 1e-4 && row[6] > 0.0));
    // A window longer than the series gives its whole trend.
    assert_near(
        (rates[0][5] + rates[rates.len() - 1][5]) / mass(&scratch.json("out/summary.json")),
        1.0,
        0.03,
    );
}
