//! A region's glaciers through time, as the Glacier Mass Balance Intercomparison Exercise takes them (GlaMBIE Team 2025).

use crate::results::Results;
use icemass_config::Config;
use icemass_core::time::day_of;
use icemass_core::{Estimate, MassSeries, rgi_region};
use icemass_mass::{Group, Zone};
use icemass_report::{Cell, Table};
use icemass_stages::Region;

const COLUMNS: [&str; 10] = [
    "region_id",
    "start_date",
    "end_date",
    "glacier_change_observed",
    "glacier_change_uncertainty",
    "unit",
    "glacier_area_reference_start",
    "glacier_area_reference_end",
    "observational_coverage_percentage",
    "remarks",
];

/// Whether a run is one of glaciers, and not of an ice sheet's basins.
pub(crate) fn is_due(config: &Config, region: &Region) -> bool {
    config.fills_by_height() || region.basins.names.iter().all(|name| rgi_region(name).is_some())
}

/// As `31/12/2020`.
fn date(day: &str) -> Cell {
    Cell::Text(day.rsplit('-').collect::<Vec<_>>().join("/"))
}

/// The change of mass from each epoch that has heights to the next, with their days.
fn steps_gt(series: &MassSeries) -> Vec<([String; 2], Estimate)> {
    let seen: Vec<usize> =
        (0..series.epochs.len()).filter(|&epoch| series.epochs[epoch].coverage > 0.0).collect();
    let step = |(&from, &to): (&usize, &usize)| {
        let days = [from, to].map(|epoch| day_of(series.epochs[epoch].time_yr));
        (days, series.weighted_gt(&[(from, -1.0), (to, 1.0)]))
    };
    seen.iter().zip(seen.iter().skip(1)).map(step).collect()
}

/// A row for each step of each region's series, or without one for its whole period; `None` without a mass or a period.
pub(crate) fn table(results: &Results<'_>) -> Option<Table> {
    let groups = results.run.region.groups();
    let totals = results.totals.first()?;
    let mut regions: Vec<Group> = groups.rgi_regions().into_iter().map(|(region, _)| region).collect();
    if regions.len() < 2 {
        regions = vec![groups.whole()];
    }
    let mut rows = Vec::new();
    for group in regions {
        let total = totals.of(&group, Zone::All);
        let number = rgi_region(&groups.names[group.basins[0]]).map(|(number, _)| number);
        let number = number.or(groups.facts.rgi_region.map(usize::from)).map_or(Cell::Empty, Cell::Count);
        let series = results.series.iter().rfind(|series| series.name == group.name);
        let mut steps = series.map_or(Vec::new(), steps_gt);
        if steps.is_empty() {
            let [start_yr, end_yr] = results.span_yr?;
            steps.push((results.run.findings.days()?, total.mass_gt_per_yr.times(end_yr - start_yr)));
        }
        let area = Cell::Number(total.covered_area_km2(), 0);
        let caveat = results.run.findings.caveat().map_or(String::new(), |caveat| format!("{caveat}. "));
        let remarks =
            format!("{caveat}{} outlines. The uncertainty is one standard deviation.", group.basins.len());
        for ([first, last], change_gt) in steps.into_iter().filter(|(_, gt)| gt.value.is_some()) {
            let Estimate { value, sigma, .. } = change_gt.per_km2(total.covered_area_km2());
            rows.push(vec![
                number.clone(),
                date(&first),
                date(&last),
                Cell::number(value, 3),
                Cell::number(sigma, 3),
                Cell::text("mwe"),
                area.clone(),
                area.clone(),
                Cell::Number(100.0 * total.observed_area_km2 / total.area_km2, 0),
                Cell::text(&remarks),
            ]);
        }
    }
    (!rows.is_empty()).then(|| Table::new(&COLUMNS, rows))
}
