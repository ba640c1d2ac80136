//! Two runs and their difference: Table 1 of Zwally et al. (2011), which has a row for each period and one for the change.

use crate::{Cell, Table};
use icemass_mass::{Group, Total, Totals, Zone};

/// For runs with the same basins. The change is the second less the first, and its sigma takes them as independent.
pub fn comparison_table(runs: [&Totals<'_>; 2], labels: &[String; 2]) -> Table {
    table(runs, None, labels)
}

/// For two periods of one record, which share errors. The sigmas of the change are those of its own totals.
pub fn periods_table(periods: [&Totals<'_>; 2], change: &Totals<'_>, labels: &[String; 2]) -> Table {
    table(periods, Some(change), labels)
}

fn table(runs: [&Totals<'_>; 2], own_change: Option<&Totals<'_>>, labels: &[String; 2]) -> Table {
    let zones: Vec<Zone> =
        runs[0].zones().into_iter().filter(|zone| runs[1].zones().contains(zone)).collect();
    let figures = |totals: &Totals<'_>, group: &Group| {
        let Total { volume_km3_per_yr: volume, mass_gt_per_yr: mass, accumulation_gt_per_yr: snow, .. } =
            totals.of(group, Zone::All);
        let by_zone = zones.iter().map(|&zone| totals.mass_gt_per_yr(group, zone, 0));
        let estimates =
            [volume, mass].into_iter().chain(by_zone).map(|estimate| [estimate.value, estimate.sigma]);
        (estimates.collect::<Vec<_>>(), [snow, mass.value.zip(snow).map(|(all, snow)| all - snow)])
    };
    let kinds = [
        ("basin", runs[0].basins()),
        ("system", runs[0].systems().unwrap_or_default()),
        ("total", vec![runs[0].whole()]),
    ];
    let mut rows = Vec::new();
    for (kind, group) in kinds.iter().flat_map(|(kind, groups)| groups.iter().map(move |group| (kind, group)))
    {
        let [first, second] = runs.map(|totals| figures(totals, group));
        let less = |a: Option<f64>, b: Option<f64>| Some(b? - a?);
        let mut change: (Vec<_>, _) = (
            first
                .0
                .iter()
                .zip(&second.0)
                .map(|(a, b)| [less(a[0], b[0]), a[1].zip(b[1]).map(|(a, b)| a.hypot(b))])
                .collect(),
            [0, 1].map(|part| less(first.1[part], second.1[part])),
        );
        if let Some(totals) = own_change {
            change
                .0
                .iter_mut()
                .zip(figures(totals, group).0)
                .for_each(|(estimate, own)| estimate[1] = own[1]);
        }
        for (label, (estimates, parts)) in
            [(labels[0].as_str(), first), (&labels[1], second), ("change", change)]
        {
            let numbers = estimates.into_iter().flatten().chain(parts).map(|figure| Cell::number(figure, 2));
            rows.push([&group.name, *kind, label].map(Cell::text).into_iter().chain(numbers).collect());
        }
    }
    let first = ["basin", "kind", "run", "volume_km3_per_yr", "volume_sigma", "mass_gt_per_yr", "mass_sigma"];
    let last = ["accumulation_gt_per_yr", "ablation_dynamics_gt_per_yr"].map(String::from).to_vec();
    Table::new(&[crate::balance_tables::zone_columns(&first, &zones), last].concat(), rows)
}
