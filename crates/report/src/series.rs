//! Series as tables.

use crate::table::{Cell, Table};
use icemass_core::time::day_of;
use icemass_core::{MassSeries, Year};

/// A row for each basin in each epoch within a span.
pub fn series_table(all: &[MassSeries], [start_yr, end_yr]: [f64; 2]) -> Table {
    #[rustfmt::skip]
    let mut columns = vec![
        "basin", "date", "time_yr", "height_m", "height_sigma", "volume_km3", "volume_sigma", "mass_gt", "mass_sigma", "coverage",
    ];
    if all.iter().flat_map(|series| &series.epochs).any(|epoch| epoch.surface_gt.value.is_some()) {
        columns.extend(["surface_gt", "dynamics_gt", "surface_sigma", "dynamics_sigma"]);
    }
    let mut rows = Vec::new();
    for series in all {
        for epoch in series.epochs.iter().filter(|epoch| (start_yr..=end_yr).contains(&epoch.time_yr)) {
            let day = day_of(epoch.time_yr);
            let [surface, dynamics] = [epoch.surface_gt, epoch.dynamics_gt];
            let mut row = vec![Cell::text(&series.name), Cell::Text(day), Cell::Number(epoch.time_yr, 3)];
            row.extend(
                [epoch.height_m, epoch.volume_km3, epoch.mass_gt]
                    .into_iter()
                    .flat_map(|figure| Cell::with_sigma(figure, 3)),
            );
            row.extend(
                [Some(epoch.coverage), surface.value, dynamics.value, surface.sigma, dynamics.sigma]
                    .map(|figure| Cell::number(figure, 3)),
            );
            row.truncate(columns.len());
            row.extend(Cell::with_sigma(epoch.mass_gt.per_km2(series.covered_km2), 3));
            rows.push(row);
        }
    }
    columns.extend(["balance_mwe", "balance_sigma"]);
    Table::new(&columns, rows).describing("surface_sigma", "sigma of the surface", "Gt").describing(
        "dynamics_sigma",
        "sigma of the dynamics",
        "Gt",
    )
}

/// A row for each year of each basin.
pub fn annual_table(years: &[(&MassSeries, Year)]) -> Table {
    let row = |(basin, year): &(&MassSeries, Year)| {
        let mut row = vec![Cell::text(&basin.name), Cell::Text(year.year.to_string())];
        row.extend(
            [year.mass_gt.value, year.mass_gt.sigma, year.volume_km3.value]
                .map(|figure| Cell::number(figure, 3)),
        );
        row.push(Cell::text(if year.is_measured { "ok" } else { "no observations: interpolated" }));
        row.push(Cell::number(year.volume_km3.sigma, 3));
        row
    };
    Table::new(
        &["basin", "year", "mass_gt", "mass_sigma", "volume_km3", "status", "volume_sigma"],
        years.iter().map(row),
    )
    .describing("volume_sigma", "sigma of the volume", "km³")
    .with_means(
        years.iter().map(|(basin, year)| {
            [year.volume_km3, year.mass_gt].map(|change| change.per_km2(basin.covered_km2))
        }),
    )
}
