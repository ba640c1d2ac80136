//! The columns of each table.

use crate::{Cell, Table};
use icemass_ingest::{Counts, Culling, Reason};
use icemass_mass::{Status, Total};

/// Basins or systems, as `key` says.
pub fn totals_table(key: &str, rows: &[Total]) -> Table {
    let columns = [
        key,
        "area_km2",
        "volume_km3_per_yr",
        "volume_sigma",
        "mass_gt_per_yr",
        "mass_sigma",
        "observed_area_km2",
        "rates",
        "status",
        "gia_km3_per_yr",
    ];
    let row = |total: &Total| {
        let status = match total.status() {
            Status::Complete => "ok",
            Status::Partial => "partly observed",
            Status::Interpolated => "no observations: interpolated",
            _ => "no observations",
        };
        vec![
            Cell::text(&total.name),
            Cell::Number(total.area_km2, 0),
            Cell::number(total.volume_km3_per_yr.value, 2),
            Cell::number(total.volume_km3_per_yr.sigma, 2),
            Cell::number(total.mass_gt_per_yr.value, 2),
            Cell::number(total.mass_gt_per_yr.sigma, 2),
            Cell::Number(total.observed_area_km2, 0),
            total.rates.map_or(Cell::Empty, Cell::Count),
            Cell::text(status),
            Cell::number(total.gia_km3_per_yr, 2),
        ]
    };
    Table::new(&columns, rows.iter().map(row))
}

/// The records read in each campaign, those dropped for each reason, and those kept.
pub fn culling_table(culling: &Culling) -> Table {
    let columns = [&["campaign", "read"][..], &Reason::ALL.map(|(_, name)| name), &["kept"]].concat();
    let row = |(name, counts): (&str, Counts)| {
        let numbers = [&[counts.read][..], &counts.dropped, &[counts.kept()]].concat();
        std::iter::once(Cell::text(name)).chain(numbers.into_iter().map(Cell::Count)).collect()
    };
    let campaigns = culling
        .by_campaign()
        .map(|(campaign, counts)| (campaign.map_or("none", |campaign| campaign.name()), counts));
    Table::new(&columns, campaigns.chain([("total", culling.total())]).map(row))
}
