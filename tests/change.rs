//! Constructed ice whose change is large, rough or unsteady. None of it may be edited or weighted away.

use crate::support::constructed::{SHOTS, SQUARE, Shot, TREND, YEARS, shots, surface_m};
use crate::support::flights::{ATLAS_EPOCH_S, YEAR_S, radar};
use crate::support::netcdf_file::{column, variable, write};
use crate::support::{Scratch, assert_near, assert_warns, number, volume};
use ndarray::Array3;
use std::fmt::Write;

/// Even from −1.7 to 1.7, with a variance of one.
fn noise(number: usize) -> f64 {
    3.46 * ((number * number) as f64 * 0.618_034).fract() - 1.73
}

fn year(shot: &Shot) -> f64 {
    2000.0 + shot.1 / 365.25
}

#[test]
fn the_papers_rules_warn_of_the_change_that_they_lose() {
    let scratch = Scratch::new();
    // North of the crossing the ice thins ever faster, which leaves metres about a line.
    let quickening = |mut shot: Shot| {
        shot.4 -= f64::from(shot.3 > -2189e3) * 3.0 * (year(&shot) - 2003.8).powi(2);
        shot
    };
    scratch.write_shots(&shots(0.0).into_iter().map(quickening).collect::<Vec<_>>());
    let run = |dhdt: &str| scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}}}\nstages: {{dhdt: {{{dhdt}}}}}"));
    // The slope of −3t² from 0 to T is −3T.
    let fast = TREND - 3.0 * 4.39;
    assert_warns(&run("history: line, max_residual_variance_m2: 6"), "real change may be lost");
    let dropped =
        scratch.table("out/tables/editing.csv").into_iter().find(|row| row["rule"] == "poor_fit").unwrap();
    assert!(number(&dropped, "dhdt_m_per_yr") < 0.8 * fast && number(&dropped, "effect_km3_per_yr") < -1.0);

    assert!(!run("")["warnings"].to_string().contains("may be lost"));
    let north: Vec<_> =
        scratch.table("out/points/dhdt.csv").into_iter().filter(|row| number(row, "y") > -2188.5e3).collect();
    assert!(north.len() >= 4);
    // Thirteen passes cannot quite tell so sharp a bend from the slope across the track.
    north.iter().for_each(|row| assert_near(number(row, "dhdt") / fast, 1.0, 0.04));
}

#[test]
fn sigmas_that_grow_with_the_thinning_do_not_shrink_the_total() {
    let scratch = Scratch::new();
    let mut table = "x,y,dhdt,dhdt_sigma,track\n".to_owned();
    for (track, step) in ndarray::indices((25, 400)) {
        let [x_km, y_km] = [4.0 + 8.0 * track as f64, 0.25 + 0.5 * step as f64];
        // A stream of 3 m/yr in every 50 km, with the area of 3√(2π) km of it.
        let rate = -3.0 * (-0.5 * ((y_km % 50.0 - 25.0) / 3.0).powi(2)).exp();
        let sigma = 0.02 + 0.3 * rate.abs();
        let found = rate + sigma * noise(400 * track + step);
        writeln!(table, "{},{},{found},{sigma},{track}", 1e3 * x_km, 1e3 * (y_km - 2290.0)).unwrap();
    }
    scratch.write("r.csv", table);
    let right_km3_per_yr = -4.0 * 200.0 * 3.0 * std::f64::consts::TAU.sqrt() * 3e-3;
    let run = |grid: &str| {
        scratch.run(&format!("grid: {{extent_km: [0, -2290, 200, -2090], cell_km: 2}}\ninputs: {{rates: r.csv}}\nstages: {{grid: {{{grid}}}}}"))
    };
    for grid in ["method: kriging", "method: local"] {
        assert_near(volume(&run(grid)) / right_km3_per_yr, 1.0, 0.04);
    }
    let own = run("weights: own");
    assert!(volume(&own) / right_km3_per_yr < 0.9, "{}", volume(&own));
    assert_warns(&own, "weighted down for their sigmas");
}

#[test]
fn an_offset_between_radars_is_not_taken_from_a_bend_in_the_history() {
    let scratch = Scratch::new();
    for offset_m in [0.0, 0.8] {
        for (name, first_year, offset_m) in [("envisat", 2008.0, 0.0), ("cryosat2", 2010.6, offset_m)] {
            let mut table = "delta_time,lon,lat,height\n".to_owned();
            for (index, each) in radar(first_year).iter().enumerate() {
                let bend_m = -2.0 * (each.time_s / YEAR_S - 11.0).max(0.0);
                let ([lon, lat], height_m) =
                    (each.lon_lat, each.height_m + bend_m + offset_m + 0.1 * noise(index));
                writeln!(table, "{},{lon},{lat},{height_m}", each.time_s - ATLAS_EPOCH_S).unwrap();
            }
            scratch.write(&format!("{name}.csv"), table);
        }
        scratch.run_heights(
            "[{path: envisat.csv, mission: envisat}, {path: cryosat2.csv, mission: cryosat2}]",
            "surface",
        );
        assert_near(scratch.column("out/tables/offsets.csv", "offset_m")[0], offset_m, 0.08);
    }
}

#[test]
fn a_gap_that_nothing_spans_is_named() {
    let scratch = Scratch::new();
    let later = |mut shot: Shot| {
        shot.1 += f64::from(shot.0 == 2) * 12.0 * 365.25;
        shot
    };
    scratch.write_shots(&shots(0.3).into_iter().map(later).collect::<Vec<_>>());
    assert_warns(&scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}}}")), "nothing spans the gap from 2008-03");
}

#[test]
fn the_total_makes_no_step_when_a_basin_misses_an_epoch() {
    let scratch = Scratch::new();
    let hump_m = |year: f64| -0.8 * (year - 2006.0).powi(2);
    // Each track gets a basin, and the second has a hump, on the top of which it is clouded.
    let mut all = shots(0.0);
    for shot in all.iter_mut().filter(|shot| shot.0 == 2) {
        (shot.2, shot.4) = (shot.2 + 10e3, shot.4 + hump_m(year(shot)));
    }
    all.retain(|shot| shot.0 == 1 || (year(shot) - 2006.19).abs() > 0.1);
    scratch.write_shots(&all);
    scratch.write_rectangles(
        "b.json",
        &[("1", [-5.0, -2195.0, 5.0, -2185.0]), ("2", [5.0, -2195.0, 15.0, -2185.0])],
    );
    scratch.run(&format!("inputs: {{{SHOTS}, basins: b.json}}\nstages: {{series: {{}}}}"));
    let total: Vec<_> =
        scratch.table("out/tables/series.csv").into_iter().filter(|row| row["basin"] == "total").collect();
    assert_eq!(total.len(), 13);
    let miss_m = |epoch: usize| {
        let year = number(&total[epoch], "time_yr");
        number(&total[epoch], "height_m") - TREND * year - 0.5 * hump_m(year)
    };
    // Left out, the second basin would take 0.6 m from the total.
    assert_near(miss_m(7), 0.5 * (miss_m(6) + miss_m(8)), 0.15);
}

/// The air drops each July and is back by October, and by more every year. No campaign flew in those months.
#[test]
fn air_that_comes_and_goes_between_the_campaigns_counts_in_the_volume_and_not_in_the_mass() {
    let scratch = Scratch::new();
    let air_m = |month: usize| if [7, 8].contains(&(month % 12)) { -0.3 * (month / 12) as f64 } else { 0.0 };
    let variables = [
        column("time", "time", (0..96).map(|month| 2002.0 + f64::from(month) / 12.0), "decimal years"),
        column("x", "x", [-20e3, 20e3], "m"),
        column("y", "y", [-2210e3, -2170e3], "m"),
        variable(
            "FAC",
            "time y x",
            Array3::from_shape_fn((96, 2, 2), |(month, ..)| 20.0 + air_m(month)),
            &[("units", "m")],
        ),
    ];
    write(&scratch.path("air.nc"), &variables, &[]);
    // Passes from mid-October to mid-June see none of it.
    scratch.write_shots(&shots(0.0));
    let summary = scratch.run(&format!(
        "{SQUARE}inputs: {{{SHOTS}, firn_air: {{path: air.nc, crs: 'EPSG:3413'}}}}\nstages: {{firn: {{}}, report: off}}"
    ));
    // Each year has two months that lie 0.3 m below the last year's. They come four times in the period, as 65% of
    // the year does. The rest comes five times, which counts twice as much in a slope.
    let of_air_m_per_yr = -0.3 * 2.0 / 12.0 / (0.65 + 2.0 * 0.35);
    let km2 = crate::support::area(&summary);
    assert_near(1e3 * volume(&summary) / km2, TREND + of_air_m_per_yr, 0.002);
    assert_near(1e3 * crate::support::mass(&summary) / km2 / 0.917, TREND, 0.001);
}

/// Ice thins with its speed. The tracks cross two streams, and a third lies wholly between them.
#[test]
fn a_record_finds_the_stream_between_its_tracks_from_the_speed() {
    let scratch = Scratch::new();
    let speed_m_per_yr = |x_m: f64, y_m: f64| {
        let stream = |across_m: f64| 600.0 * (-(across_m / 3e3).powi(2)).exp();
        stream(y_m + 2205e3) + stream(y_m + 2175e3) + stream(x_m.hypot((y_m + 2190e3) / 2.0))
    };
    scratch.write_raster("speed.tif", "-a_srs EPSG:3413", speed_m_per_yr);
    let mut all = Vec::new();
    for (track, pass, shot) in ndarray::indices((4, YEARS.len(), 230)) {
        let x_m = [-18e3, -9e3, 9e3, 18e3][track] + 60.0 * noise(7 * pass + track);
        let y_m = -2209.8e3 + 172.0 * shot as f64;
        let years = YEARS[pass] - 2000.0 + (track as f64 * 86_400.0 + shot as f64 / 40.0) / YEAR_S;
        let change_m = -years * speed_m_per_yr(x_m, y_m) / 600.0 + 0.05 * noise(all.len());
        all.push((track, 365.25 * years, x_m, y_m, surface_m(x_m, y_m) + change_m));
    }
    scratch.write_shots(&all);
    let [without, with] = ["", ", ice_speed: {path: speed.tif, units: m/yr}"].map(|speed| {
        scratch.run(&format!("{SQUARE}inputs: {{{SHOTS}{speed}}}\nstages: {{record: {{}}, report: off}}"));
        // The cell from 0 to 5 km east and north of the middle.
        scratch.variable("out/grids/all.nc", "dhdt")[3 * 8 + 4]
    });
    let in_cell = ndarray::indices((10, 10))
        .into_iter()
        .map(|(x, y)| speed_m_per_yr(250.0 + 500.0 * x as f64, 500.0 * y as f64 - 2_189_750.0));
    let right = -in_cell.sum::<f64>() / 100.0 / 600.0;
    assert!(without / right < 0.3, "{without}");
    assert_near(with / right, 1.0, 0.2);
}
