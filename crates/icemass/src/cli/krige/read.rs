//! The tables of points and of targets.

use icemass_core::arrays::from_rows;
use icemass_core::units::speed_in_m_per_yr;
use icemass_core::{Rates, Result};
use icemass_geoio::text::Table;
use icemass_krige::Location;
use std::path::Path;

const COLUMNS: &str = "Give it columns x and y, in metres, and each `--drift`; the points need dhdt too";

pub(super) fn points(path: &Path, drifts: &[String], needs_tracks: bool) -> Result<(Rates, Vec<Location>)> {
    let (table, sites) = locations(path, drifts, &[&["dhdt"]])?;
    let units = table.units(table.require(&["dhdt"], COLUMNS)?);
    let to_m_per_yr = units.and_then(speed_in_m_per_yr).unwrap_or(1.0);
    let rates = icemass_ingest::rates_in(
        &table,
        &sites.iter().map(Location::place_m).collect::<Vec<_>>(),
        to_m_per_yr,
    )?;
    if needs_tracks {
        table.require(&["track", "rgt"], "Add it, so that whole tracks can be left out")?;
    }
    Ok((rates, sites))
}

pub(super) fn targets(path: &Path, drifts: &[String]) -> Result<Vec<Location>> {
    let (table, sites) = locations(path, drifts, &[])?;
    for name in ["x", "y"].into_iter().chain(drifts.iter().map(String::as_str)) {
        table.complete_numbers(table.require(&[name], COLUMNS)?, "a target needs x, y and any drift")?;
    }
    Ok(sites)
}

fn locations(path: &Path, drifts: &[String], also: &[&[&str]]) -> Result<(Table, Vec<Location>)> {
    let table = Table::read(path, &[&[&["x"][..], &["y"]], also].concat(), COLUMNS)?;
    crate::cli::console::warn(&table.warnings());
    let places = ["x", "y"].map(|name| table.lengths_m(table.require(&[name], COLUMNS)?));
    let drifts = drifts.iter().map(|name| table.numbers(table.require(&[name], COLUMNS)?));
    let columns = from_rows(places.into_iter().chain(drifts).collect::<Result<Vec<_>>>()?);
    let site = |row: usize| {
        Location::at([columns[[0, row]], columns[[1, row]]])
            .with_drift(columns.column(row).iter().skip(2).copied())
    };
    let sites = (0..table.rows()).map(site).collect();
    Ok((table, sites))
}
