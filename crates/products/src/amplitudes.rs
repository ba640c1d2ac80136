//! The seasonal amplitudes as points, maps and a comparison.

use icemass_core::Result;
use icemass_core::statistics::regression;
use icemass_geoio::write::{Layer, Staging};
use icemass_mass::Balance;
use icemass_report::{Cell, Table};
use icemass_stages::amplitudes::{Amplitudes, KINDS, SIDE_M};
use std::collections::HashMap;

/// Each estimate's name, and for each square the model's amplitude and its own.
pub(crate) fn against_model_m(all: &[Amplitudes]) -> Vec<(&'static str, Vec<[f64; 2]>)> {
    let pairs_m = |kind: usize| all.iter().map(|found| [found.by_kind_m[0], found.by_kind_m[kind]]).collect();
    (1..KINDS.len()).map(|kind| (KINDS[kind].0, pairs_m(kind))).collect()
}

/// Each estimate against the model.
pub(crate) fn table(all: &[Amplitudes]) -> Option<Table> {
    let row = |(name, pairs_m): (&str, Vec<[f64; 2]>)| {
        let (slope, correlation) = regression(&pairs_m);
        vec![
            Cell::text(name),
            Cell::number((all.len() > 2).then_some(correlation), 2),
            Cell::number(Some(slope), 2),
            Cell::Count(all.len()),
        ]
    };
    let columns = ["estimate", "correlation", "slope", "squares"];
    (!all.is_empty()).then(|| Table::new(&columns, against_model_m(all).into_iter().map(row)))
}

pub(crate) fn write_points(all: &[Amplitudes], staging: &Staging) -> Result<()> {
    let columns =
        [["x", "y", "lon", "lat"].map(String::from), KINDS.map(|(name, _)| format!("{name}_m"))].concat();
    let row = |found: &Amplitudes| {
        [&found.place_m[..], &found.lon_lat_deg, &found.by_kind_m]
            .concat()
            .into_iter()
            .map(|value| Cell::Number(value, 3))
            .collect()
    };
    if all.is_empty() {
        Ok(())
    } else {
        staging.text("points/amplitudes.csv", &Table::new(&columns, all.iter().map(row)).to_csv())
    }
}

pub(crate) fn layers(all: &[Amplitudes], balance: &Balance) -> Vec<Layer> {
    let square = |place_m: [f64; 2]| place_m.map(|m| (m / SIDE_M).floor() as i64);
    let by_square: HashMap<_, _> = all.iter().map(|found| (square(found.place_m), found.by_kind_m)).collect();
    let layer = |(kind, (name, long_name)): (usize, (&str, &str))| {
        let values = balance.field(|cell| {
            by_square
                .get(&square(balance.grid.centre_m(cell.index)))
                .map_or(f64::NAN, |by_kind_m| by_kind_m[kind])
        });
        Layer::new(&format!("amplitude_{name}"), long_name, "m", values)
    };
    KINDS.into_iter().enumerate().filter(|_| !all.is_empty()).map(layer).collect()
}
