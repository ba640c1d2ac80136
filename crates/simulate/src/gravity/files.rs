//! The folder `gravity`: a Level-2 file for each month, the two Technical Notes, and a model of the bedrock.

use super::harmonics::{DEGREE, RADIUS_M, by_degree, place};
use super::loads::Ice;
use super::stripes;
use crate::world::World;
use crate::{SOURCE, Scenario, bedrock, random_for};
use icemass_core::sphere::{EARTH_MASS_KG, Love};
use icemass_core::time::{Calendar, format_day};
use icemass_core::units::DAY_S;
use icemass_core::{Progress, Result};
use icemass_geoio::write::Staging;
use ndarray::Array1;
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::fmt::Write;

/// Between GRACE and GRACE-FO. In the six years before that, every sixth month is missing too.
const GAP_YR: std::ops::Range<f64> = 2017.5..2018.4;
/// C10, C11, S11, C20 and C30, which the notes give. Each has its own noise in a month, and its own false trend.
const REPLACED: [([usize; 3], [f64; 2]); 5] = [
    ([1, 0, 0], [3e-11, 9e-12]),
    ([1, 1, 0], [3e-11, 9e-12]),
    ([1, 1, 1], [3e-11, 9e-12]),
    ([2, 0, 0], [1.5e-11, 2e-12]),
    ([3, 0, 0], [1.5e-11, 2e-12]),
];
const C20: f64 = -4.841_694e-4;
/// The part of a month's noise that drifts in a year.
const DRIFT_PER_YR: f64 = 0.02;

/// The first day of a month and of the next, as Level-2 files write them.
fn stamps(month: i32) -> String {
    [month, month + 1]
        .map(|month| format_day(Calendar::instant_s(month.into())).replace('-', "") + ".0000")
        .join(" ")
}

/// A row for each degree and order, with what `begins` and `ends` it.
fn rows(stokes: &Array1<f64>, begins: &str, ends: &str) -> String {
    let mut text = String::new();
    for (n, m) in (0..=DEGREE).flat_map(|n| (0..=n).map(move |m| (n, m))) {
        // Writing to a string cannot fail.
        let _ = writeln!(
            text,
            "{begins}{n:3} {m:3} {:.11e} {:.11e}{ends}",
            stokes[place(n, m)],
            stokes[place(n, m) + 1]
        );
    }
    text
}

fn level_2(stokes: &Array1<f64>, month: i32) -> String {
    let header = format!(
        "header:\n  dimensions:\n    degree : {DEGREE}\n    order : {DEGREE}\n  non-standard_attributes:\n    product_id : GSM-2\n    \
         earth_gravity_param :\n      value : 3.9860044150E+14\n    mean_equator_radius :\n      value : {RADIUS_M}\n  global_attributes:\n    \
         summary : '{SOURCE}'\n    institution : icemass\n    product_version : RL06\n# End of YAML header\n"
    );
    header + &rows(stokes, "GRCOF2 ", &format!(" 0 0 {} yynn", stamps(month)))
}

/// Writes the months of a span. Returns the change of the glaciers around each basin, Gt/yr.
pub(crate) fn write(
    world: &World,
    scenario: &Scenario,
    span_yr: [f64; 2],
    staging: &Staging,
    progress: &dyn Progress,
) -> Result<BTreeMap<String, f64>> {
    let time_yr = |month: i32| (f64::from(month) + 0.5) / 12.0;
    let is_missing = |month: i32| {
        GAP_YR.contains(&time_yr(month))
            || ((2011.0..GAP_YR.start).contains(&time_yr(month)) && month % 6 == 0)
    };
    let months: Vec<i32> = ((12.0 * span_yr[0]).floor() as i32..(12.0 * span_yr[1]).ceil() as i32)
        .filter(|&month| !is_missing(month))
        .collect();
    let times_yr: Vec<f64> = months.iter().map(|&month| time_yr(month)).collect();
    progress.start("simulate_gravity", months.len());

    let love = Love::default();
    let to_stokes = by_degree(|n| {
        if n == 0 {
            0.0
        } else {
            (1.0 + if n == 1 { 0.021 } else { love.at(n).1 }) / (2 * n + 1) as f64 / EARTH_MASS_KG
        }
    });
    let ice = Ice::new(world, &times_yr)?;
    let ice_kg = ice.spectra_kg(world)?;
    let (other_kg_per_yr, around_gt_per_yr) = ice.other_ice_kg_per_yr(world, scenario)?;
    let land_kg_per_yr = other_kg_per_yr + ice_kg.row(0);
    let bedrock_per_yr = ice.bedrock_per_yr(world, bedrock::true_gia_m_per_yr(scenario))?;
    let random = &mut random_for(scenario.seed, 1 << 56);
    let drift_kg_per_yr = stripes::usual_kg(random) * (scenario.noise * DRIFT_PER_YR);
    let trend_per_yr =
        (ice.sea_kg(world, scenario, &land_kg_per_yr)? + land_kg_per_yr) * &to_stokes + &bedrock_per_yr;
    let false_trends = REPLACED.map(|(_, [_, per_yr])| per_yr * random.sample::<f64, _>(StandardNormal));

    let error_per_yr = ice.bedrock_per_yr(world, bedrock::gia_error_m_per_yr(scenario))?;
    let model = rows(&(bedrock_per_yr + error_per_yr * f64::from(scenario.noise > 0.0)), "", "");
    staging.text("gravity/gia.txt", &format!("{SOURCE}\ndegree order C S, each a year\n{model}"))?;

    let of_month = |(index, &month): (usize, &i32)| {
        let random = &mut random_for(scenario.seed, 1 << 55 | month as u64);
        let years = times_yr[index] - times_yr[0];
        let truth = &trend_per_yr * years + &ice_kg.row(1 + index) * &to_stokes;
        let mut stokes =
            (stripes::month_kg(random) * scenario.noise + &drift_kg_per_yr * years) * &to_stokes + &truth;
        let [c10, c11, s11, c20, c30] = std::array::from_fn(|term| {
            let ([n, m, part], [sigma, _]) = REPLACED[term];
            truth[place(n, m) + part]
                + scenario.noise
                    * (sigma * random.sample::<f64, _>(StandardNormal) + false_trends[term] * years)
        });
        // The satellites have no degree 1, a poor C20, and after 2016 a poor C30.
        stokes.slice_mut(ndarray::s![..place(2, 0)]).fill(0.0);
        stokes[0] = 1.0;
        stokes[place(2, 0)] = C20 + 2e-10 * random.sample::<f64, _>(StandardNormal);
        stokes[place(3, 0)] +=
            f64::from(times_yr[index] > 2016.6) * 2e-10 * random.sample::<f64, _>(StandardNormal);
        let name = format!("gravity/GSM-2_{}", &format_day(Calendar::instant_s(month.into()))[..7]);
        staging.text(&name, &level_2(&stokes, month))?;
        progress.advance(1);
        let days = stamps(month);
        let [start_mjd, end_mjd] =
            [month, month + 1].map(|month| 51_544.0 + Calendar::instant_s(month.into()) / DAY_S);
        let [start_yr, end_yr] = [month, month + 1].map(|month| f64::from(month) / 12.0);
        Ok((
            format!("GRCOF2 1 0 {c10:.9e} 0 0 0 {days}\nGRCOF2 1 1 {c11:.9e} {s11:.9e} 0 0 {days}\n"),
            format!(
                "{start_mjd:.1} {start_yr:.4} {:.13e} 0 0 {c30:.13e} 0 0 {end_mjd:.1} {end_yr:.4}\n",
                C20 + c20
            ),
        ))
    };
    let notes: Vec<(String, String)> = months.par_iter().enumerate().map(of_month).collect::<Result<_>>()?;
    let (geocentre, low_degrees): (String, String) = notes.into_iter().unzip();
    staging.text("gravity/TN-13.txt", &format!("{SOURCE}\n{geocentre}"))?;
    staging.text("gravity/TN-14.txt", &format!("{SOURCE}\n{low_degrees}"))?;
    Ok(around_gt_per_yr)
}
