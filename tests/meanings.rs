//! What a number measures: a constructed snowfall of 1 kg/m² a day, as each product would write it.

use crate::support::Scratch;
use crate::support::constructed::SQUARE;
use crate::support::netcdf_file::{Variable, column, variable, write};
use icemass_climate::{Climate, Needs, Quantity};
use icemass_core::Result;
use ndarray::Array;
use serde_json::{Value, json};

const MONTH_DAYS: [f64; 12] = [31.0, 28.0, 31.0, 30.0, 31.0, 30.0, 31.0, 31.0, 30.0, 31.0, 30.0, 31.0];
const WATER: (&str, &str) = ("units", "m of water equivalent");

/// The hours of 2001 at which its months start.
fn month_starts_h() -> Vec<f64> {
    (0..12).map(|month| 24.0 * MONTH_DAYS[..month].iter().sum::<f64>()).collect()
}

/// Showers whose mean over any day is 1 kg/m² a day, by the hour that they end.
fn hourly_kg_m2(hour: usize) -> f64 {
    [0.2, 1.9, 0.7, 1.2][hour % 4] / 24.0
}

/// Two places at 245 K, with a variable of snow, at some hours of 2001.
fn climate(
    hours: &[f64],
    (name, attributes): (&str, &[(&str, &str)]),
    snow: impl Fn(usize) -> f64,
) -> Vec<Variable> {
    vec![
        column("time", "time", hours.iter().copied(), "hours since 2001-01-01"),
        column("lat", "lat", [70.0], "degrees_north"),
        column("lon", "lon", [-45.0, -44.0], "degrees_east"),
        variable("skt", "time lat lon", Array::from_elem((hours.len(), 1, 2), 245.0), &[("units", "K")]),
        variable(
            name,
            "time lat lon",
            Array::from_shape_fn((hours.len(), 1, 2), |(time, ..)| snow(time)),
            attributes,
        ),
    ]
}

/// Each month's snowfall and melt, and the warnings.
fn read(files: &[Vec<Variable>], mut source: Value) -> Result<(Vec<[f64; 2]>, String)> {
    let (scratch, mut warnings) = (Scratch::new(), Vec::new());
    let paths: Vec<_> = (0..files.len()).map(|number| scratch.path(&format!("{number}.nc"))).collect();
    files.iter().zip(&paths).for_each(|(variables, path)| write(path, variables, &[]));
    source["path"] = json!(paths);
    let needs = Needs { is_monthly: true, water: Quantity::Melt };
    let climate = Climate::read(&serde_json::from_value(source).unwrap(), needs, None, &mut warnings)?;
    assert_eq!(climate.timeline.first_yr, 2001.0);
    Ok((
        climate.weather(0).iter().map(|step| [step.snowfall_kg_m2, step.melt_kg_m2]).collect(),
        warnings.join("\n"),
    ))
}

#[track_caller]
fn assert_snows_a_kilogram_a_day(files: &[Vec<Variable>], source: Value, warning: &str) {
    let (months, warnings) = read(files, source).unwrap();
    assert_eq!(months.len(), 12);
    // An hour that is stamped with its end falls into the next month.
    assert!(months.iter().zip(MONTH_DAYS).all(|(month, days)| (month[0] - days).abs() < 0.1), "{months:?}");
    assert!(warnings.contains(warning), "{warnings}");
}

#[track_caller]
fn assert_refused(files: &[Vec<Variable>], words: &str) {
    let message = read(files, json!({})).map(drop).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn era5s_monthly_means_are_per_day_and_a_file_that_does_not_say_is_asked() {
    let monthly = |attributes| [climate(&month_starts_h(), ("sf", attributes), |_| 1e-3)];
    assert_snows_a_kilogram_a_day(&monthly(&[WATER, ("GRIB_stepType", "avgad")]), json!({}), "read per day");
    assert_refused(&monthly(&[WATER]), "does not say what it is summed over");
    assert_snows_a_kilogram_a_day(&monthly(&[WATER]), json!({"units": {"snowfall": "m w.e./day"}}), "");
    let summed = climate(&month_starts_h(), ("sf", &[WATER, ("cell_methods", "time: sum")]), |month| {
        1e-3 * MONTH_DAYS[month]
    });
    assert_snows_a_kilogram_a_day(&[summed], json!({}), "");
}

#[test]
fn sums_of_an_hour_and_running_sums_are_told_apart_by_their_values() {
    let era5 = ("sf", &[WATER, ("GRIB_stepType", "accum")][..]);
    let every = |step: usize| (0..8760).step_by(step).map(|hour| hour as f64).collect::<Vec<_>>();
    let since_midnight_m = |hour: usize| (1..=(hour + 23) % 24 + 1).map(hourly_kg_m2).sum::<f64>() / 1e3;
    assert_snows_a_kilogram_a_day(
        &[climate(&every(1), era5, |hour| hourly_kg_m2(hour) / 1e3)],
        json!({}),
        "",
    );
    assert_snows_a_kilogram_a_day(&[climate(&every(6), era5, |_| 1e-3 / 24.0)], json!({}), "sum of one hour");
    assert_snows_a_kilogram_a_day(&[climate(&every(1), era5, since_midnight_m)], json!({}), "since midnight");
    assert_snows_a_kilogram_a_day(
        &[climate(&every(12), era5, |step| [1e-3, 5e-4][step % 2])],
        json!({}),
        "since midnight",
    );
    assert_refused(&[climate(&every(24), era5, |_| 1e-3)], "does not say what it is summed over");
    let ever = climate(&every(24), ("snowfall", &[("units", "mm")]), |day| 1.0 + day as f64);
    assert_snows_a_kilogram_a_day(&[ever], json!({}), "since the record began");
}

#[test]
fn a_month_is_that_of_its_stamp_from_its_first_instant_to_its_last() {
    let per_day = ("snowfall", &[("units", "kg m-2 day-1")][..]);
    let last_seconds_h: Vec<f64> = month_starts_h()
        .iter()
        .zip(MONTH_DAYS)
        .map(|(start, days)| start + 24.0 * days - 1.0 / 3600.0)
        .collect();
    assert_snows_a_kilogram_a_day(&[climate(&last_seconds_h, per_day, |_| 1.0)], json!({}), "");
    let years: Vec<f64> = month_starts_h().iter().map(|hour| 2001.0 + hour / 8760.0).collect();
    assert_snows_a_kilogram_a_day(
        &[climate(&years, per_day, |_| 1.0)],
        json!({"time_units": "decimal years"}),
        "",
    );
}

#[test]
fn files_join_whatever_their_units_editions_and_unwritten_steps() {
    let starts_h = month_starts_h();
    let with_melt = |mut variables: Vec<Variable>, name: &str| {
        variables.push(Variable { name: name.to_owned(), ..variables[4].clone() });
        variables
    };
    let early = with_melt(climate(&starts_h[..7], ("SF", &[("units", "mmWE/day")]), |_| 1.0), "ME");
    let unwritten_h = [&starts_h[7..], &[8760.0, 9.97e36]].concat();
    let snow = |step: usize| MONTH_DAYS.get(7 + step).copied().unwrap_or(f64::NAN);
    let late = with_melt(climate(&unwritten_h, ("SF", &[("units", "mmWE/month")]), snow), "MEcorr");
    for source in [json!({}), json!({"melt": "ME"})] {
        let files = [late.clone(), early.clone(), early.clone()];
        assert_snows_a_kilogram_a_day(&files, source.clone(), "have a fill value for their time");
        assert!(read(&files, source).unwrap().0.iter().all(|[snow, melt]| snow == melt));
    }
    let other = climate(&starts_h[..7], ("SF", &[("units", "mmWE/day")]), |_| 1.5);
    assert_refused(&[early, other], "comes twice");
}

#[test]
fn final_and_preliminary_era5_make_one_record() {
    let mut variables = climate(&month_starts_h(), ("snowfall", &[]), |_| 0.0);
    let own = |(month, version, ..): (usize, usize, usize, usize)| {
        if (month < 9) == (version == 0) { 1.0 } else { f64::NAN }
    };
    variables[4] = variable(
        "snowfall",
        "time expver lat lon",
        Array::from_shape_fn((12, 2, 1, 2), own),
        &[("units", "mm/day")],
    );
    assert_snows_a_kilogram_a_day(&[variables.clone()], json!({}), "");
    variables[4].dimensions[1] = "number".to_owned();
    assert_refused(&[variables], "varies along `number`");
}

#[test]
fn snowfall_that_no_ice_sheet_has_is_refused_or_doubted() {
    let monthly =
        |snow: fn(usize) -> f64| [climate(&month_starts_h(), ("snowfall", &[("units", "kg m-2")]), snow)];
    assert_refused(&monthly(|_| 1.0), "may be a mean per day");
    assert_refused(&monthly(|month| if month == 4 { -9999.0 } else { 30.0 }), "a fill value, on 2001-05-01");
    let warnings = |snow| read(&monthly(snow), json!({})).unwrap().1;
    assert!(
        warnings(|_| 3.0).contains("unusual")
            && warnings(|_| 400.0).contains("unusual")
            && !warnings(|_| 30.0).contains("unusual")
    );
}

#[test]
fn a_forcings_faults_are_named_and_its_units_and_totals_are_ordinary() {
    let scratch = Scratch::new();
    let rows: String =
        (0..36).map(|month| format!("{},{},245,25\n", 2001 + month / 12, month % 12 + 1)).collect();
    let firn = |table: String| {
        scratch.write("site.csv", table);
        scratch.icemass("firn site.csv --out out")
    };
    let plain = firn(format!("year,month,temperature (K),snowfall (kg m-2)\n{rows}")).succeeded();
    let dressed =
        firn(format!("year,month,temperature,snowfall\n-,-,K,kg m-2\n{rows}Total,,,900\n")).succeeded();
    assert!(dressed.stdout == plain.stdout && dressed.stderr.contains("1 rows of totals"));
    let pasted = firn(format!("```csv\nyear,month,temperature（K）,snowfall (kg m-2)\n,,-,-\n{rows}```\n"));
    assert_eq!(pasted.succeeded().stdout, plain.stdout);
    let spoilt = firn(format!("year,month,temperature (K),snowfall (kg m-2)\n{rows}2004,1,245,#DIV/0!\n"));
    assert!(!spoilt.stderr.contains("empty"));
    spoilt.refused(&["line 38", "spreadsheet's error", "needs every step"]);
    firn("date,temperature (K),snowfall (kg m-2)\n36892,245,25\n36923,245,25\n".to_owned())
        .refused(&["serial", "1899-12-30"]);
}

/// A year of daily rates at 245 K or warmer, each under a name and perhaps a standard name. Returns January's weather.
fn january(
    temperature_k: f64,
    fluxes: &[(&str, &str, f64)],
    mut source: Value,
) -> Result<icemass_core::Weather> {
    let (scratch, mut variables) = (Scratch::new(), climate(&month_starts_h(), ("unused", &[]), |_| 0.0));
    variables[3].values.fill(temperature_k);
    for &(name, standard, kg_m2) in fluxes {
        let attributes = [("units", "kg m-2 day-1"), ("standard_name", standard)];
        variables.push(variable(
            name,
            "time lat lon",
            Array::from_elem((12, 1, 2), kg_m2 / 31.0),
            &attributes,
        ));
    }
    write(&scratch.path("a.nc"), &variables, &[]);
    source["path"] = json!([scratch.path("a.nc")]);
    let needs = Needs { is_monthly: true, water: Quantity::Melt };
    Ok(Climate::read(&serde_json::from_value(source).unwrap(), needs, None, &mut Vec::new())?.weather(0)[0])
}

#[test]
fn water_is_found_under_its_makers_names_and_within_the_total() {
    let found = |fluxes: &[(&str, &str, f64)]| {
        let own = january(245.0, fluxes, json!({})).unwrap();
        [own.snowfall_kg_m2, own.rainfall_kg_m2, own.melt_kg_m2, own.runoff_kg_m2].map(f64::round)
    };
    assert_eq!(
        found(&[("prsn", "", 30.0), ("prra", "", 4.0), ("snm", "", 3.0), ("mrro", "", 2.0)]),
        [30.0, 4.0, 3.0, 2.0]
    );
    assert_eq!(found(&[("sf", "", 30.0), ("tp", "", 34.0), ("smlt", "", 3.0)]), [30.0, 4.0, 3.0, 0.0]);
    assert_eq!(
        found(&[("a", "precipitation_flux", 34.0), ("b", "rainfall_flux", 4.0)]),
        [30.0, 4.0, 0.0, 0.0]
    );
    assert_eq!(found(&[("tp", "", 30.0)]), [30.0, 0.0, 0.0, 0.0]);
    assert!(
        january(272.0, &[("tp", "", 30.0)], json!({}))
            .unwrap_err()
            .to_string()
            .contains("some of that is rain")
    );
}

#[test]
fn sublimation_is_a_loss_whichever_way_it_counts() {
    let lost = |name: &str, kg_m2: f64, sign: Value| {
        let source = json!({"sublimation": name, "positive_sublimation": sign});
        january(245.0, &[("sf", "", 30.0), (name, "", kg_m2)], source)
            .map(|own| own.sublimation_kg_m2.round())
    };
    for (name, kg_m2, sign) in
        [("SU", 5.0, Value::Null), ("es", -5.0, Value::Null), ("own", -5.0, json!("gain"))]
    {
        assert_eq!(lost(name, kg_m2, sign).unwrap(), 5.0);
    }
    assert!(lost("own", -5.0, Value::Null).unwrap_err().to_string().contains("sign"));
}

#[test]
fn a_given_crs_does_not_lay_two_windows_on_each_other() {
    let year = |first_h: f64, lon_deg: f64| {
        let hours: Vec<f64> = month_starts_h().iter().map(|hour| first_h + hour).collect();
        let field = |name: &str, value: f64, units: &str| {
            variable(name, "time y x", Array::from_elem((12, 2, 2), value), &[("units", units)])
        };
        let angles = |name: &str, units: &str, at: &dyn Fn((usize, usize)) -> f64| {
            variable(name, "y x", Array::from_shape_fn((2, 2), at), &[("units", units)])
        };
        vec![
            column("time", "time", hours, "hours since 2001-01-01"),
            column("x", "x", [0.0, 20.0], "km"),
            column("y", "y", [-2190.0, -2170.0], "km"),
            angles("lon", "degrees_east", &|(_, column)| lon_deg + 0.52 * column as f64),
            angles("lat", "degrees_north", &|(row, _)| 69.98 + 0.18 * row as f64),
            field("skt", 245.0, "K"),
            field("sf", 1.0, "kg m-2 day-1"),
        ]
    };
    let joined = |lon_deg: f64| read(&[year(0.0, -45.0), year(8760.0, lon_deg)], json!({"crs": "EPSG:3413"}));
    assert_eq!(joined(-45.0).unwrap().0.len(), 24);
    assert!(joined(-43.0).unwrap_err().to_string().contains("another window"));
}

#[test]
fn stations_too_slow_for_millimetres_are_asked_for_their_units() {
    let scratch = Scratch::new();
    scratch.write_raster("map.tif", "-a_srs EPSG:3413", |_, _| 1.0);
    scratch.write("gnss.csv", "lon,lat,uplift,sigma\n-45,70,0.008,0.0005\n-45.2,70.1,0.007,0.0005\n");
    let config = |units: &str| {
        let inputs = format!(
            "rate_grid: map.tif, gia: {{path: map.tif, units: mm/yr}}, gnss: {{path: gnss.csv, {units}}}"
        );
        format!("{SQUARE}inputs: {{{inputs}}}\nstages: {{gia: {{}}, report: off}}")
    };
    scratch.attempt(&config("")).refused(&["gnss.csv", "`units`"]);
    scratch.run(&config("units: m/yr"));
}
