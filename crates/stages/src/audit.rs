//! What the editing and the weights have done to the total.

use crate::grid::Gridded;
use crate::region::Region;
use icemass_core::Rates;
use icemass_core::statistics::mean;
use icemass_core::units::M3_PER_KM3;
use icemass_dhdt::SetAside;
use icemass_krige::Slight;
use std::collections::HashMap;

/// The rates in a square of this side, or of a cell's if that is more, share its ice equally.
const SQUARE_M: f64 = 25e3;
/// An effect matters if it is over this many of its sigmas, and this part of all gain and loss together.
const SIGNIFICANT: f64 = 2.0;
const MATTERS: f64 = 0.01;

/// The rates that one rule has dropped, changed or weighted down, beside those that count.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Omission {
    /// The rule's name.
    pub rule: String,
    /// How many rates.
    pub rates: usize,
    /// Their mean.
    pub dhdt_m_per_yr: f64,
    /// The mean of what stands in their places: the map, or for a changed rate its new value.
    pub used_m_per_yr: f64,
    /// What the volume would gain if they counted like the others.
    pub effect_km3_per_yr: f64,
    /// How large that would be by chance.
    pub effect_sigma: f64,
}

/// A rate of that kind.
#[derive(Clone, Copy)]
struct Omitted {
    place_m: [f64; 2],
    dhdt_m_per_yr: f64,
    used_m_per_yr: f64,
}

/// A row for each rule that has touched any rate on the map, and a warning for each that matters.
pub(crate) fn omissions(
    rates: &Rates,
    set_aside: &[SetAside],
    grid: &Gridded,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Vec<Omission> {
    let on_map = |cell: usize| {
        let rate = grid.cells[region.cells.binary_search(&cell).ok()?].dhdt_m_per_yr;
        Some(rate).filter(|rate| !rate.is_nan())
    };
    let omitted = |place_m: [f64; 2], dhdt_m_per_yr: f64, instead: Option<f64>| {
        let map_m_per_yr = on_map(region.grid.cell_at(place_m)?)?;
        Some(Omitted { place_m, dhdt_m_per_yr, used_m_per_yr: instead.unwrap_or(map_m_per_yr) })
    };
    let by_fit = |is_dropped: bool| -> Vec<Omitted> {
        let chosen = set_aside.iter().filter(|rate| rate.used_m_per_yr.is_none() == is_dropped);
        chosen.filter_map(|rate| omitted(rate.place_m, rate.dhdt_m_per_yr, rate.used_m_per_yr)).collect()
    };
    let by_gridding = |wanted: Slight| -> Vec<Omitted> {
        let chosen = grid.gridder.slighted().iter().filter(|(_, slight)| *slight == wanted);
        chosen.filter_map(|(datum, _)| omitted(datum.site().place_m(), datum.value(), None)).collect()
    };
    let rules = [
        (
            "poor_fit",
            by_fit(true),
            "were dropped as poor fits",
            "`stages.dhdt.max_residual_variance_m2: off` keeps them",
        ),
        (
            "passes_left_out",
            by_fit(false),
            "left out passes that look like real change",
            "`stages.dhdt.history: smooth` keeps those",
        ),
        (
            "blunder",
            by_gridding(Slight::Blunder),
            "were dropped as blunders",
            "look at them in points/dhdt.csv",
        ),
        (
            "down_weighted",
            by_gridding(Slight::DownWeighted),
            "were weighted down for their sigmas",
            "compare with `stages.grid.weights: surroundings`, or without the sigmas",
        ),
    ];

    let side_m = SQUARE_M.max(region.grid.cell_m);
    let square_of = |place_m: [f64; 2]| place_m.map(|m| (m / side_m).floor() as i64);
    let mut areas_m2 = HashMap::<_, f64>::new();
    let mut counts = HashMap::<_, f64>::new();
    let mut gross_km3_per_yr = 0.0;
    for share in &region.basins.shares {
        *areas_m2.entry(square_of(region.grid.centre_m(share.cell))).or_default() += share.area_m2;
        gross_km3_per_yr += on_map(share.cell).unwrap_or(0.0).abs() * share.area_m2 / M3_PER_KM3;
    }
    // A rate goes by its cell's centre, as the ice does.
    let home =
        |place_m: [f64; 2]| region.grid.cell_at(place_m).map(|cell| square_of(region.grid.centre_m(cell)));
    let dropped = rules[0].1.iter().map(|rate| rate.place_m);
    for square in rates.points.iter().map(|rate| rate.place_m()).chain(dropped).filter_map(home) {
        *counts.entry(square).or_default() += 1.0;
    }
    let effect_km3_per_yr = |rate: &Omitted| {
        let square = home(rate.place_m)?;
        Some(
            areas_m2.get(&square)? / counts.get(&square)? * (rate.dhdt_m_per_yr - rate.used_m_per_yr)
                / M3_PER_KM3,
        )
    };

    let mut all = Vec::new();
    for (rule, omitted, fate, remedy) in rules.iter().filter(|(_, omitted, ..)| !omitted.is_empty()) {
        let effects: Vec<f64> = omitted.iter().filter_map(effect_km3_per_yr).collect();
        let row = Omission {
            rule: (*rule).to_owned(),
            rates: omitted.len(),
            dhdt_m_per_yr: mean(omitted.iter().map(|rate| rate.dhdt_m_per_yr)),
            used_m_per_yr: mean(omitted.iter().map(|rate| rate.used_m_per_yr)),
            effect_km3_per_yr: effects.iter().sum(),
            effect_sigma: effects.iter().map(|effect| effect * effect).sum::<f64>().sqrt(),
        };
        if row.effect_km3_per_yr.abs() > (SIGNIFICANT * row.effect_sigma).max(MATTERS * gross_km3_per_yr) {
            warnings.push(format!(
                "real change may be lost: {} rates {fate}, and they average {:+.2} m/yr where {:+.2} is used, which is worth {:+.2} km³/yr; {remedy}",
                row.rates, row.dhdt_m_per_yr, row.used_m_per_yr, row.effect_km3_per_yr
            ));
        }
        all.push(row);
    }
    all
}
