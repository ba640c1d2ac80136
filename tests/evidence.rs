//! GNSS stations and published series beside a run.

use crate::support::constructed::{SHOTS, SQUARE, shots};
use crate::support::{Scratch, area, assert_near, assert_warns, number};
use std::fmt::Write;

const GREENLAND: &str = "period: {start: 2003-10-01, end: 2008-03-31}\ngrid: {cell_km: 20}
stages: {gia: {}, mass: {errors: budget}, report: off}
inputs:
  rate_grid: shared/data/published/gris_dmdt_filt.tif
  basins: shared/data/basins/zwally2012_2km.tif
  gia: shared/data/solid-earth/GIA_n100_uplift_0km.txt
";

#[test]
fn stations_choose_among_the_models_and_set_their_error() {
    let scratch = Scratch::new();
    scratch.write_raster("rate.tif", "-a_srs EPSG:3413", |_, _| 0.1);
    scratch.write_raster("a.tif", "-a_srs EPSG:3413", |_, _| 4.0);
    scratch.write_raster("b.tif", "-a_srs EPSG:3413", |_, _| 10.0);
    let config = |gnss: &str| {
        let models = "[{path: a.tif, units: mm/yr}, {path: b.tif, units: mm/yr}]";
        format!(
            "{SQUARE}inputs: {{rate_grid: rate.tif, gia: {models}, gnss: {gnss}}}\nstages: {{gia: {{}}, mass: {{errors: budget}}}}"
        )
    };
    // One place counts as one station. Its misfits of 1 and 5 mm/yr give odds of five to one.
    scratch.write("gnss.csv", "name;Latitude;Longitude;uplift (cm/yr)\n=A;70;-45;0,5\n=A;70;-45;0,5\nFAR;10;10;2\nNEAR;71;-45;2\nX;70;-45;\n");
    let summary = scratch.run(&config("gnss.csv"));
    ["1 rows repeat", "1 rows lack", "1 stations near the ice are beyond"]
        .iter()
        .for_each(|words| assert_warns(&summary, words));
    assert_near(scratch.column("out/tables/gia.csv", "weight")[0], 5.0 / 6.0, 1e-3);
    assert_near(scratch.variable("out/grids/all.nc", "gia")[0], 0.005, 1e-9);
    assert!(scratch.read("out/tables/gnss.csv").contains("\n'=A,"));
    // The mean fits it exactly, which halves the assumed variance.
    let sigma_mm_per_yr = 1e6 * scratch.column("out/tables/errors.csv", "gia")[0] / (0.917 * area(&summary));
    assert_near(sigma_mm_per_yr, 3.7 / f64::sqrt(2.0), 0.1);

    scratch.write("swapped.csv", "lon,lat,v_vert\n70,-45,5\n");
    scratch.attempt(&config("swapped.csv")).refused(&["swapped.csv", "no station within 250 km", "swapped"]);
    scratch.attempt(&config("{path: gnss.csv, units: m/yr}")).refused(&["gnss.csv", "line 2", "faster"]);
}

/// Greenland's 54 stations exceed ICE-5G by 2.2 mm/yr on average, with an RMS of 3.7.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_sigma_from_half_of_greenlands_stations_holds_the_other_half() {
    let scratch = Scratch::with_shared();
    scratch
        .run(&format!("{GREENLAND}  gnss: shared/data/solid-earth/Schumacher_etal_2018_GIA_no_header.tab"));
    let model = &scratch.table("out/tables/gia.csv")[1];
    assert_near(number(model, "mean_misfit_mm_per_yr"), 2.2, 0.05);
    assert_near(number(model, "rms_misfit"), 3.7, 0.05);
    let stations = scratch.table("out/tables/gnss.csv");
    assert_eq!(stations.len(), 54);
    let mut half = "lon,lat,uplift,sigma\n".to_owned();
    for row in stations.iter().step_by(2) {
        writeln!(half, "{},{},{},{}", row["lon"], row["lat"], row["uplift_mm_per_yr"], row["uplift_sigma"])
            .unwrap();
    }
    scratch.write("half.csv", half);
    scratch.run(&format!("{GREENLAND}  gnss: half.csv"));
    let sigma = number(&scratch.table("out/tables/gia.csv")[1], "sigma");
    let misses: Vec<f64> = (stations.iter().skip(1).step_by(2))
        .map(|row| {
            (number(row, "uplift_mm_per_yr") - number(row, "gia_mm_per_yr")).abs()
                / sigma.hypot(number(row, "uplift_sigma"))
        })
        .collect();
    // Of 27 normal errors, fewer than 23 lie within two sigmas once in a hundred, and more than 24 within one as rarely.
    let [within_one, within_two] =
        [1.0, 2.0].map(|limit| misses.iter().filter(|&&miss| miss <= limit).count());
    assert!(within_two >= 23 && within_one <= 24, "{misses:?}");
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn grace_gives_its_trend_in_each_system() {
    let scratch = Scratch::with_shared();
    scratch.run(&format!("{GREENLAND}  published: shared/data/published/GIS_GMB_basin.dat"));
    let found = scratch.column("out/tables/published.csv", "published_gt_per_yr");
    let expected = [-9.6, 3.5, -68.7, -54.2, -20.1, -16.1, -22.0, -40.9, -228.2];
    assert!(found.len() == 9 && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.06), "{found:?}");
    let own = ["published", "systems"]
        .map(|table| scratch.column(&format!("out/tables/{table}.csv"), "mass_gt_per_yr"));
    assert_eq!(own[0], own[1]);
    let surface = format!("{GREENLAND}  published: shared/data/climate/fettweis_GrIS_Zwally.dat");
    scratch.attempt(&surface).refused(&["fettweis", "not the ice's whole mass balance"]);
}

#[test]
fn imbies_two_formats_and_a_plain_table_give_one_trend() {
    let scratch = Scratch::new();
    // The tracks must differ, for the bootstrap to have a sigma.
    let tilted =
        |(track, days, x_m, y_m, height_m)| (track, days, x_m, y_m, height_m + 1e-4 * days * track as f64);
    scratch.write_shots(&shots(0.3).into_iter().map(tilted).collect::<Vec<_>>());
    scratch.write_rectangles(
        "b.json",
        &[("1.1", [-20.0, -2210.0, 0.0, -2170.0]), ("5.0", [0.0, -2210.0, 20.0, -2170.0])],
    );
    let (mut dm, mut dmdt, mut plain) =
        (String::new(), "# a header\n".to_owned(), "basin,year,mass_gt\n".to_owned());
    let mass_gt = |rate: f64, year: f64| rate * (year - 2000.0) + 0.3 * (std::f64::consts::TAU * year).sin();
    for (basin, area_km2, rate) in
        [("1.1", 800, -0.5), ("5", 8000, -1.0), ("NO", 9, 1.0), ("GrIS", 1600, -1.5)]
    {
        for [year, next] in (0..96).map(|month| [month, month + 1].map(|own| 2002.0 + f64::from(own) / 12.0))
        {
            let (start, gt) = (
                format!("van Dijk, mass budget, Zwally, {basin}, {area_km2}, {area_km2}, {year:.4}"),
                mass_gt(rate, year),
            );
            writeln!(dm, "{start}, {gt}, 0.2").unwrap();
            writeln!(dmdt, "{start}, {next:.4}, {}, 0.4", 12.0 * (mass_gt(rate, next) - gt)).unwrap();
            writeln!(plain, "{},{year},{gt}", basin.replace("GrIS", "total")).unwrap();
        }
    }
    [("dm.csv", dm), ("dmdt.csv", dmdt), ("plain.csv", plain)]
        .iter()
        .for_each(|(name, text)| scratch.write(name, text));
    scratch.write("old.csv", "year,mass_gt\n2000,0\n2004,1\n2005,2\n");
    let inputs = format!("{SHOTS}, basins: b.json, published: [dm.csv, dmdt.csv, plain.csv, old.csv]");
    let summary = scratch.run(&format!("inputs: {{{inputs}}}\nstages: {{bootstrap: {{resamples: 20}}}}"));
    [
        "`dm` are not among the run's",
        "over a fifth in area, and may be other ice of the same name: 5",
        "`old` do not cover",
    ]
    .iter()
    .for_each(|words| assert_warns(&summary, words));

    let (rows, basins) = (scratch.table("out/tables/published.csv"), scratch.table("out/tables/basins.csv"));
    assert_eq!(rows.len(), 12);
    for (row, (rate, own)) in
        rows.iter().zip([(-0.5, Some(0)), (-1.0, Some(1)), (1.0, None), (-1.5, Some(2))].iter().cycle())
    {
        assert_near(number(row, "published_gt_per_yr"), *rate, 0.005);
        assert_eq!(row["mass_gt_per_yr"], own.map_or("", |own: usize| &basins[own]["mass_gt_per_yr"]));
    }
    // 52 months, each good to 0.2 Gt; and 4.35 years, each good to 0.4 Gt/yr.
    let sigmas = [0.2 / f64::sqrt(52.0 * 4.35 * 4.35 / 12.0), 0.4 / f64::sqrt(4.35)];
    for (row, sigma) in [&rows[0], &rows[4]].into_iter().zip(sigmas) {
        assert_near(number(row, "published_sigma") / sigma, 1.0, 0.04);
        let expected = (number(&basins[0], "mass_gt_per_yr") + 0.5) / sigma.hypot(number(row, "mass_sigma"));
        assert_near(number(row, "difference_sigmas") / expected, 1.0, 0.05);
    }
    let before = scratch.read("out/tables/published.csv");
    scratch.icemass("tables out").succeeded();
    assert_eq!(scratch.read("out/tables/published.csv"), before);
}
