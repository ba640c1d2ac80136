//! Inputs that are too large, mixed or spoilt: a clear refusal, and never a panic.

use crate::support::Scratch;
use crate::support::constructed::{SHOTS, SQUARE, shots};
use rand::{RngExt, SeedableRng};

#[test]
fn what_is_past_a_limit_is_refused() {
    let scratch = Scratch::new();
    scratch.write_shots(&shots(0.3));
    let laughs: String = (1..12)
        .map(|level| format!("a{level}: &a{level} [{}]\n", format!("*a{},", level - 1).repeat(9)))
        .collect();
    let plain = format!("{SQUARE}inputs: {{{SHOTS}}}\n");
    for (config, words) in [
        (format!("a0: &a0 {}\n{laughs}", "x".repeat(100_000)), &["limit"][..]),
        (format!("a0: &a0 x\n{laughs}"), &["limit"]),
        (format!("a: {}", "[\n".repeat(200_000)), &["nests", "limit"]),
        (format!("a:\n{}x", "- ".repeat(100)), &["nests", "limit"]),
        ("# padding\n".repeat(2_000_000), &["16 MB"]),
        (format!("{plain}stages: {{grid: {{neighbours: 1000000}}}}"), &["neighbours", "at most 2000"]),
        (format!("{plain}stages: {{bootstrap: {{resamples: 1e12}}}}"), &["resamples", "at most 100000"]),
        (
            format!("grid: {{cell_km: 0.01, extent_km: [0, 0, 900, 900]}}\ninputs: {{{SHOTS}}}"),
            &["cells", "limit"],
        ),
        (
            format!("grid: {{cell_km: 0.01, extent_km: [0, -9000, 0.01, 9000]}}\ninputs: {{{SHOTS}}}"),
            &["cells", "limit"],
        ),
    ] {
        scratch.attempt(&config).refused(words);
    }
    scratch.write("long.csv", format!("time,lon,lat,height\n{}", "9".repeat(3 << 20)));
    scratch.icemass("inspect long.csv").refused(&["long.csv", "line", "1 MB"]);
    let file = hdf5::File::create(scratch.path("huge.h5")).unwrap();
    file.new_dataset::<f64>()
        .chunk(1024)
        .shape(1_usize << 40)
        .create("Data_40HZ/Elevation_Surfaces/d_elev")
        .unwrap();
    file.close().unwrap();
    scratch.icemass("inspect huge.h5").refused(&["huge.h5", "declares", "limit"]);
}

#[test]
fn mixed_epochs_are_named() {
    let scratch = Scratch::new();
    for (times, options) in
        [(["160000000", "2005.5"], "s since 2000-01-01"), (["2005-03-04", "160000000"], "")]
    {
        scratch.write(
            "t.csv",
            format!("time,lon,lat,height\n{},-45,70,2000\n{},-45,70,2000\n", times[0], times[1]),
        );
        let units = if options.is_empty() { vec![] } else { vec!["--time-units", options] };
        scratch.execute(env!("CARGO_BIN_EXE_icemass"), "inspect t.csv", &units).refused(&["line 3", "mixed"]);
    }
}

#[test]
fn granules_with_bytes_cut_or_changed_are_read_or_refused() {
    let scratch = Scratch::new();
    scratch.write_rectangles("cap.json", &[("a", [-10.0, -1110.0, 10.0, -1090.0])]);
    let mut granules = Vec::new();
    for mission in ["icesat", "ers"] {
        scratch
            .icemass(&format!("simulate --out {mission} --mission {mission} --basins cap.json --firn off"))
            .succeeded();
        let paths = std::fs::read_dir(scratch.path(&format!("{mission}/granules")))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        granules.push(std::fs::read(paths.min().unwrap()).unwrap());
    }
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let cases = std::env::var("ICEMASS_CASES").map_or(40, |cases| cases.parse().unwrap());
    for (case, whole) in granules.iter().flat_map(|whole| std::iter::repeat_n(whole, cases)).enumerate() {
        // Most of a small granule is padding.
        let (mut bytes, used) =
            (whole.clone(), (0..whole.len()).filter(|&place| whole[place] != 0).collect::<Vec<_>>());
        match case % 4 {
            0 => bytes.truncate(random.random_range(0..whole.len())),
            changes => {
                (0..changes).for_each(|_| bytes[used[random.random_range(0..used.len())]] = random.random())
            }
        }
        scratch.write(&format!("spoilt/{case}.h5"), bytes);
    }
    // An empty first object in the heap of strings sends HDF5 1.10 into an endless loop.
    let heap = granules[0].windows(4).position(|bytes| bytes == b"GCOL").unwrap();
    granules[0][heap + 16..heap + 32].fill(0);
    scratch.write("spoilt/loop.h5", &granules[0]);

    scratch.write("c.yaml", "inputs: {altimetry: spoilt/*.h5, basins: cap.json}");
    let outcome = scratch.icemass("run c.yaml --out out");
    let listed = |name: String| outcome.stderr.contains(&format!("spoilt/{name}.h5: "));
    assert!(outcome.code == Some(2) && !outcome.stderr.contains("panic"), "{}", outcome.stderr);
    assert!((0..2 * cases).step_by(4).all(|cut| listed(cut.to_string())), "{}", outcome.stderr);
    assert!(!(0..2 * cases).all(|case| listed(case.to_string())), "some changes are harmless");
}
