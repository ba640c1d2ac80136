//! `icemass validate`, on constructed heights.

use crate::figures::assert_legible;
use crate::support::{Scratch, assert_near, number};

/// Passes along one line in each quarter of four years, over ice that changes at this rate. Their noise is 5 cm RMS.
fn write_heights(scratch: &Scratch, name: &str, north_m: f64, rate_m_per_yr: f64) {
    let mut text = "time,x,y,height,track,mission\n".to_owned();
    for pass in 0..16 {
        for shot in 0..200 {
            let x_m = -9950.0 + 100.0 * f64::from(shot);
            let noise_m = 0.07 * f64::from((200 * pass + shot) * (shot + 7 * pass + 3)).sin();
            let height_m = 1200.0 + 0.002 * x_m + rate_m_per_yr * f64::from(pass) / 4.0 + noise_m;
            let day = format!("{}-{:02}-15", 2020 + pass / 4, 2 + 3 * (pass % 4));
            text += &format!("{day}T12:00:{:02},{x_m},{north_m},{height_m},1,icesat2\n", shot / 70);
        }
    }
    scratch.write(name, text);
}

#[test]
fn unseen_heights_show_a_run_right_or_wrong() {
    let scratch = Scratch::new();
    write_heights(&scratch, "seen.csv", -2_190_100.0, -1.0);
    write_heights(&scratch, "same.csv", -2_190_600.0, -1.0);
    write_heights(&scratch, "faster.csv", -2_190_600.0, -1.5);
    let region = "grid: {extent_km: [-10, -2195, 10, -2185]}\ninputs: {altimetry: {path: seen.csv, crs: 'EPSG:3413'}}\n";
    for recipe in ["stages: {report: off}", "pipeline: record\nstages: {firn: off, gia: off, report: off}"] {
        scratch.run(&format!("{region}{recipe}"));
        let total = |words: &str| {
            scratch.icemass(&format!("validate out {words}")).succeeded();
            scratch.table("validation/validation.csv").pop().unwrap()
        };
        let crs = "--set inputs.altimetry.0.crs=EPSG:3413";
        for words in [&format!("same.csv {crs}"), "--leave-out 0.3"] {
            let same = total(words);
            assert!(
                number(&same, "rms_m") < 0.06 && number(&same, "within_two_sigmas") > 0.9,
                "{words}: {same:?}"
            );
        }
        // The fifteen later passes are two years after the first on average.
        let faster = total(&format!("faster.csv {crs}"));
        assert_near(number(&faster, "bias_m"), 0.5 * 2.0, 0.06);
        assert!(number(&faster, "within_two_sigmas") < 0.3);
        assert_eq!(scratch.table("validation/validation.csv")[0]["band"], "1000 to 1500 m");
    }
    assert_legible(&scratch, "validation", "validation");
    scratch.icemass("validate out seen.csv").refused(&["seen.csv", "own heights"]);
    scratch.icemass("validate out --leave-out envisat").refused(&["nothing to be compared"]);
}
