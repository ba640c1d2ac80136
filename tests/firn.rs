//! The transient firn model against the Community Firn Model and against real cores.

use crate::support::{Row, Scratch, assert_near, number};
use std::fmt::Write;

/// The largest differences from a reference run: in height or the change of air, in the air, in the
/// depths of 550 and 830 kg/m³, and in density down to 80 m.
fn differences(scratch: &Scratch, case: &Row, options: &[&str]) -> [f64; 5] {
    let (name, site) = (&case["case"], case["case"].split('_').next().unwrap());
    let words = format!("firn shared/reference/cfm/forcing_{site}.csv --law {} --out out", case["law"]);
    let mean = format!("firn.mean_temperature={}", case["mean_temperature"].replace("fixed", "reference"));
    let options: Vec<&str> =
        options.iter().chain([&mean.as_str()]).flat_map(|&option| ["--set", option]).collect();
    scratch.execute(env!("CARGO_BIN_EXE_icemass"), &words, &options).succeeded();
    let misses = |file: &str, column: &str| -> Vec<f64> {
        let theirs = scratch.column(&format!("shared/reference/cfm/{name}_{file}.csv"), column);
        scratch
            .column(&format!("out/{file}.csv"), column)
            .iter()
            .zip(theirs)
            .map(|(own, theirs)| own - theirs)
            .collect()
    };
    let largest = |misses: &[f64], origin: f64| {
        misses.iter().fold(0.0, |most: f64, miss| most.max((miss - origin).abs()))
    };
    let (heights, air, densities) =
        (misses("series", "dh_m"), misses("series", "fac_m"), misses("profile", "density_kg_m3"));
    assert!(heights.len() == 541 && densities.len() > 60);
    let summary = scratch.json("out/summary.json");
    let [z550, z830] =
        ["z550_m", "z830_m"].map(|key| (summary[key].as_f64().unwrap() - number(case, key)).abs());
    [
        largest(&heights, 0.0).max(largest(&air, air[0])),
        largest(&air, 0.0),
        z550,
        z830,
        largest(&densities[..densities.len().min(80)], 0.0),
    ]
}

#[track_caller]
fn assert_within(case: &Row, found: [f64; 5], tolerances: [f64; 5]) {
    println!("{}: {found:?}", case["case"]);
    assert!(
        found.iter().zip(tolerances).all(|(found, tolerance)| *found <= tolerance),
        "{}: {found:?}",
        case["case"]
    );
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn its_numerics_give_every_run_of_the_community_firn_model() {
    let scratch = Scratch::with_shared();
    let cases = scratch.table("shared/reference/cfm/summary.csv");
    assert_eq!(cases.len(), 13);
    for case in &cases[..12] {
        let found = differences(&scratch, case, &["firn.cfm={layers: 6528, repeats: 40}"]);
        assert_within(case, found, [1e-5, 1e-5, 0.002, 0.002, 0.01]);
    }
    // The meltwater's heat is conducted by another scheme, so these are the tolerances for one's own numerics.
    let found = differences(&scratch, &cases[12], &["firn.cfm={layers: 1536, repeats: 20}"]);
    assert_within(&cases[12], found, [0.1, 0.4, 0.1, 0.2, 25.0]);
    assert_near(scratch.column("out/series.csv", "runoff_kg_m2")[540] / 2595.05, 1.0, 0.02);
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_default_numerics_stay_close_to_those_runs_at_summit() {
    let scratch = Scratch::with_shared();
    for case in &scratch.table("shared/reference/cfm/summary.csv")[..12] {
        // The reference columns end at about this density.
        assert_within(
            case,
            differences(&scratch, case, &["firn.bottom_density_kg_m3=898"]),
            [0.02, 0.7, 0.3, 2.5, 10.0],
        );
    }
}

#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn merging_moves_the_air_trend_by_under_a_millimetre_a_year() {
    let scratch = Scratch::with_shared();
    for site in ["summit", "dye2"] {
        let [merged, whole] = ["0.025", "off"].map(|merge| {
            scratch
                .icemass(&format!(
                    "firn shared/reference/cfm/forcing_{site}.csv --out out --set firn.merge={merge}"
                ))
                .succeeded();
            (
                scratch.column("out/series.csv", "fac_m"),
                scratch.json("out/summary.json")["layer_steps"].as_f64().unwrap(),
            )
        });
        assert!(whole.1 > 5.0 * merged.1);
        // ICESat's years, and the whole record.
        for [first, last] in [[285, 339], [0, 540]] {
            let trend = |air_m: &[f64]| (air_m[last] - air_m[first]) * 12.0 / (last - first) as f64;
            println!("{site}: {}", trend(&merged.0) - trend(&whole.0));
            assert_near(trend(&merged.0), trend(&whole.0), 1e-3);
        }
    }
}

/// A site's real daily weather up to a date, made warmer and with factors on its snow and its melt.
fn write_weather(scratch: &Scratch, site: &str, before: &str, [warming_k, snow, melt]: [f64; 3]) {
    let mut text = "date,temperature (K),snowfall (mm/day),rainfall (mm/day),melt (mm/day)\n".to_owned();
    for day in scratch
        .table(&format!("shared/data/climate/merra2_daily_{site}.csv"))
        .iter()
        .filter(|day| *day[""] < *before)
    {
        let [k, snowfall, rain, melted] = ["TSKIN", "BDOT", "RAIN", "SMELT"].map(|name| number(day, name));
        writeln!(text, "{},{},{},{rain},{}", day[""], k + warming_k, snow * snowfall, melt * melted).unwrap();
    }
    scratch.write("weather.csv", text);
}

/// With `--nocapture` this prints the ratios in `docs/validation.md`.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn daily_weather_and_its_monthly_means_give_the_same_air() {
    let scratch = Scratch::with_shared();
    let changes = [[0.0, 1.0, 1.0], [3.0, 1.0, 2.0], [-3.0, 1.0, 0.5], [0.0, 1.5, 1.0], [0.0, 0.6, 1.0]];
    for (site, change) in ["dye2", "summit"].into_iter().flat_map(|site| changes.map(|change| (site, change)))
    {
        write_weather(&scratch, site, "2025", change);
        let [monthly_m, daily_m] = [true, false].map(|monthly| {
            scratch.icemass(&format!("firn weather.csv --out out --set firn.monthly={monthly}")).succeeded();
            scratch.json("out/summary.json")["fac_m"].as_f64().unwrap()
        });
        println!("{site} {change:?}: {daily_m:.1} m, and {:.3} of that", monthly_m / daily_m);
        assert_near(monthly_m / daily_m, 1.0, 0.1);
    }
}

/// The means of the cores of 2013 to 2017 in Vandecrux et al. (2019), which scatter by 0.1 m.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn real_weather_gives_the_air_of_the_cores_with_and_without_melt() {
    let scratch = Scratch::with_shared();
    for (site, cored_m) in [("dye2", 3.54), ("summit", 5.58)] {
        write_weather(&scratch, site, "2017-05", [0.0, 1.0, 1.0]);
        scratch.icemass("firn weather.csv --out out").succeeded();
        let springs: Vec<f64> =
            scratch.column("out/series.csv", "fac10_m").into_iter().rev().step_by(12).take(5).collect();
        assert_near(springs.iter().sum::<f64>() / 5.0, cored_m, 0.3);
    }
}

/// Two years of each core's mean climate, with the annual cycle of Li and Zwally (2003).
fn write_cores_climate(scratch: &Scratch, cores: &[Row]) {
    hdf5::silence_errors(true);
    let mut file = netcdf::create(scratch.path("cores.nc")).unwrap();
    file.add_dimension("time", 24).unwrap();
    file.add_dimension("core", cores.len()).unwrap();
    let mut add = |name: &str, dimensions: &[&str], units: &str, values: Vec<f64>| {
        let mut variable = file.add_variable::<f64>(name, dimensions).unwrap();
        variable.put_attribute("units", units).unwrap();
        variable.put_values(&values, ..).unwrap();
    };
    let monthly = |value: &dyn Fn(&Row, f64) -> f64| {
        (0..24).flat_map(|month| cores.iter().map(move |core| value(core, f64::from(month)))).collect()
    };
    let temperature_k = |core: &Row, month: f64| {
        let warmest_k = 273.15
            + (21.648 - 0.1969 * number(core, "latitude") - 0.003_03 * number(core, "elevation")).min(-0.5);
        number(core, "tskin")
            - (warmest_k - number(core, "tskin")) * (std::f64::consts::TAU * (month + 0.5) / 12.0).cos()
    };
    add("time", &["time"], "months since 1950-01-15", (0..24).map(f64::from).collect());
    add("lon", &["core"], "degrees_east", cores.iter().map(|core| number(core, "longitude")).collect());
    add("lat", &["core"], "degrees_north", cores.iter().map(|core| number(core, "latitude")).collect());
    add("snowfall", &["time", "core"], "kg m-2 s-1", monthly(&|core, _| number(core, "snowfall")));
    add("tskin", &["time", "core"], "K", monthly(&temperature_k));
}

/// With `--nocapture` this prints the table in `docs/validation.md`.
#[test]
#[cfg_attr(not(shared_data), ignore = "needs the real data in ICEMASS_SHARED")]
fn the_default_law_fits_the_real_cores_best() {
    let scratch = Scratch::with_shared();
    let cores = scratch.table("shared/data/firn/ALL_fdm_and_core_depths.csv");
    write_cores_climate(&scratch, &cores);
    let laws = "herron_langway zwally_li2002 li2004 helsen2008 li2011 li2015 arthern2010 ligtenberg2011 kuipers_munneke2015 simonsen2013 gsfc2020";
    let (mut table, mut scores) = (String::new(), Vec::new());
    for law in laws.split(' ') {
        scratch
            .icemass(&format!(
                "firn cores.nc --law {law} --out out --set firn.bottom_density_kg_m3=900 --set firn.merge=0.1"
            ))
            .succeeded();
        write!(table, "| `{law}` |").unwrap();
        let (mut squares_m2, mut count) = (0.0, 0.0);
        for density in [550, 830] {
            let modelled_m = scratch.variable("out/profiles.nc", &format!("z{density}"));
            let pairs = cores
                .iter()
                .zip(modelled_m)
                .map(|(core, modelled_m)| (number(core, &format!("depth_to_{density}")), modelled_m));
            let observed: Vec<(f64, f64)> = pairs.filter(|(observed_m, _)| !observed_m.is_nan()).collect();
            let reached: Vec<&(f64, f64)> =
                observed.iter().filter(|(_, modelled_m)| !modelled_m.is_nan()).collect();
            let mean = |value: fn(&(f64, f64)) -> f64| {
                reached.iter().map(|pair| value(pair)).sum::<f64>() / reached.len() as f64
            };
            let rms_m = mean(|(observed_m, modelled_m)| (modelled_m - observed_m).powi(2)).sqrt();
            write!(
                table,
                " {}/{} | {:+.1} | {rms_m:.1} |",
                reached.len(),
                observed.len(),
                mean(|(observed_m, modelled_m)| modelled_m - observed_m)
            )
            .unwrap();
            (squares_m2, count) =
                (squares_m2 + rms_m * rms_m * reached.len() as f64, count + reached.len() as f64);
        }
        let score = f64::sqrt(squares_m2 / count);
        writeln!(table, " {score:.1} |").unwrap();
        scores.push((score, law));
    }
    println!("{table}");
    scratch.icemass("firn shared/reference/cfm/forcing_summit.csv --out out").succeeded();
    crate::figures::assert_legible(&scratch, "out", "column");
    let best = scores.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
    assert_eq!(scratch.json("out/summary.json")["settings"]["law"], best, "{table}");
}
