//! The tables of gravimetry, of input and output, and of the techniques side by side.

use crate::table::{Cell, Table};
use crate::units;
use icemass_core::time::{between, day_of};
use icemass_core::{Budget, Estimate, covariances};
use icemass_mass::{Account, Entry, Fluxes, Group, Shared, Technique, Total, Totals, corrections_km3_per_yr};

/// More basins than this have no table of covariances.
const MOST_BASINS: usize = 300;

fn in_gt_per_yr(table: Table, columns: &[&str]) -> Table {
    columns.iter().fold(table, |table, name| table.describing(name, &units::words(name), "Gt/yr"))
}

/// Each source's standard deviation of a rate, for a technique that measures no heights.
pub fn account_errors_table(account: &Account) -> Table {
    let sources: &[(&str, &[&str])] = match account.technique {
        Technique::InputOutput => {
            &[("surface_balance", &["flux/balance", "firn"]), ("discharge", &["flux/discharge"])]
        }
        _ => &[
            ("noise", &["gravity/noise"]),
            ("leakage", &["gravity/leakage"]),
            ("gia", &["gia"]),
            ("low_degrees", &["gravity/low_degrees"]),
        ],
    };
    let row = |Entry { total, errors_gt_per_yr: errors, .. }: &Entry| {
        let sigma = |(_, parts): &(&str, &[&str])| {
            parts.iter().filter_map(|part| errors.part(part).sigma()).reduce(f64::hypot)
        };
        let sigmas = sources.iter().map(sigma).chain([errors.sigma()]).map(|sigma| Cell::number(sigma, 2));
        std::iter::once(Cell::text(&total.name)).chain(sigmas).collect()
    };
    let columns: Vec<&str> = sources.iter().map(|(name, _)| *name).chain(["total"]).collect();
    in_gt_per_yr(
        Table::new(&[&["basin"], &columns[..]].concat(), account.of_kind("basin").map(row)),
        &columns,
    )
}

/// The covariance and the correlation of the rates of each two basins.
pub fn covariance_table(account: &Account) -> Option<Table> {
    let basins: Vec<&Entry> = account.entries.iter().filter(|entry| entry.kind == "basin").collect();
    if !(2..=MOST_BASINS).contains(&basins.len()) {
        return None;
    }
    // These are each basin's own, though they have one name.
    let shared =
        |entry: &&Entry| entry.errors_gt_per_yr.clone().without("gravity/leakage/within").without("tension");
    let budgets: Vec<Budget> = basins.iter().map(shared).collect();
    let sigma = |basin: usize| basins[basin].total.mass_gt_per_yr.sigma.unwrap_or(f64::NAN);
    let row = |((i, j), &covariance): ((usize, usize), &f64)| {
        let covariance = if i == j { sigma(i).powi(2) } else { covariance };
        let names = [i, j].map(|basin| Cell::text(&basins[basin].total.name));
        [names, [covariance, covariance / (sigma(i) * sigma(j))].map(|figure| Cell::number(Some(figure), 3))]
            .concat()
    };
    let table = Table::new(
        &["basin", "other_basin", "covariance", "correlation"],
        covariances(&budgets, &budgets).indexed_iter().map(row),
    );
    Some(table.describing("covariance", "covariance", "Gt²/yr²"))
}

/// Each technique's rate for each group. Its tension is its distance, in its own sigmas, from the joint rate, or without one from their weighted mean.
/// That of the joint rate is the root of the sum of their squares.
pub fn techniques_table(accounts: &[&Account]) -> Option<Table> {
    let main = accounts.last().filter(|_| accounts.len() > 1)?;
    let mut rows = Vec::new();
    let mut means = Vec::new();
    for Entry { group, kind, .. } in &main.entries {
        let rate = |account: &&Account| {
            let Estimate { value, sigma, .. } = account.of(group)?.total.mass_gt_per_yr;
            Some((account.technique, value?, sigma.unwrap_or(f64::NAN)))
        };
        let rates: Vec<(Technique, f64, f64)> = accounts.iter().filter_map(rate).collect();
        let sum = |power: i32| {
            rates.iter().map(|(_, value, sigma)| value.powi(power) / (sigma * sigma)).sum::<f64>()
        };
        let agreed =
            rates.iter().find(|rate| rate.0 == Technique::Joint).map_or(sum(1) / sum(0), |rate| rate.1);
        let tension = |&(_, value, sigma): &(Technique, f64, f64)| (value - agreed) / sigma;
        let totals = accounts.iter().filter_map(|account| Some(&account.of(group)?.total));
        means.extend(totals.filter(|total| total.mass_gt_per_yr.value.is_some()).map(Total::means));
        for rate in &rates {
            let tension = if rate.0 == Technique::Joint {
                rates.iter().map(tension).fold(0.0, f64::hypot)
            } else {
                tension(rate)
            };
            let figures = [Some(rate.1), Some(rate.2), Some(tension).filter(|_| rates.len() > 1)]
                .map(|figure| Cell::number(figure, 2));
            rows.push(
                [&[Cell::text(&group.name), Cell::text(rate.0.name())][..], &figures, &[Cell::text(kind)]]
                    .concat(),
            );
        }
    }
    Some(
        Table::new(&["basin", "technique", "mass_gt_per_yr", "mass_sigma", "tension_sigmas", "kind"], rows)
            .with_means(means),
    )
}

/// Both fluxes over the period of their `account`; and beside them the discharge that any `heights` imply.
pub fn discharge_table(fluxes: &Fluxes, account: &Account, heights: Option<&Account>) -> Table {
    let row = |Entry { group, .. }: &Entry| {
        let parts =
            fluxes.parts(group)?.map(|series| series.rate_gt_per_yr(account.span_yr).unwrap_or_default());
        let implied = heights.and_then(|heights| heights.of(group)).and_then(|entry| {
            fluxes.implied_discharge(
                group,
                account.span_yr,
                entry.total.mass_gt_per_yr.value?,
                &entry.errors_gt_per_yr,
            )
        });
        let figures = parts
            .into_iter()
            .chain([implied.unwrap_or_default()])
            .flat_map(|estimate| Cell::with_sigma(estimate, 2));
        Some(std::iter::once(Cell::text(&group.name)).chain(figures).collect())
    };
    let columns = [
        "basin",
        "smb_gt_per_yr",
        "smb_sigma",
        "discharge_gt_per_yr",
        "discharge_sigma",
        "implied_gt_per_yr",
        "implied_sigma",
    ];
    Table::new(&columns, account.entries.iter().filter(|entry| entry.kind != "system").filter_map(row))
        .keeping(|name| heights.is_some() || !name.starts_with("implied"))
        .describing("smb_gt_per_yr", "surface balance", "Gt/yr")
        .describing("implied_gt_per_yr", "discharge that the heights imply", "Gt/yr")
}

/// The dynamics of a record of `heights`, beside those that the measured discharge gives with the same surface balance.
pub fn dynamics_table(heights: &Account, fluxes: &Account) -> Option<Table> {
    let mut rows = Vec::new();
    for entry in heights.entries.iter().filter(|entry| entry.kind != "system") {
        let Some((own, measured)) =
            entry.series.as_ref().zip(fluxes.of(&entry.group).and_then(|entry| entry.series.as_ref()))
        else {
            continue;
        };
        let times_yr = measured.times_yr();
        let is_inside =
            |time_yr: f64| (fluxes.span_yr[0] - 0.01..fluxes.span_yr[1] + 0.01).contains(&time_yr);
        let epochs = own
            .epochs
            .iter()
            .enumerate()
            .filter(|(_, epoch)| epoch.dynamics_gt.value.is_some() && is_inside(epoch.time_yr));
        // Both agree at the epoch that is nearest to the record's reference.
        let years = own.errors_gt.years();
        let Some((_, zero)) = epochs.clone().min_by(|a, b| years[a.0].abs().total_cmp(&years[b.0].abs()))
        else {
            continue;
        };
        for (_, epoch) in epochs {
            let since = between(&times_yr, zero.time_yr).map(|(time, weight)| (time, -weight));
            let Estimate { value, sigma, .. } =
                measured.weighted_gt(&[between(&times_yr, epoch.time_yr), since].concat());
            let of_discharge = value
                .zip(zero.mass_gt.value)
                .zip(epoch.surface_gt.value)
                .map(|((change, start), surface)| start + change - surface);
            let day = day_of(epoch.time_yr);
            let figures =
                [Some(epoch.time_yr), epoch.dynamics_gt.value, epoch.dynamics_gt.sigma, of_discharge, sigma];
            rows.push(
                [Cell::text(&entry.group.name), Cell::Text(day)]
                    .into_iter()
                    .chain(figures.map(|figure| Cell::number(figure, 3)))
                    .collect(),
            );
        }
    }
    let columns =
        ["basin", "date", "time_yr", "dynamics_gt", "dynamics_sigma", "discharge_gt", "discharge_sigma"];
    (!rows.is_empty()).then(|| {
        Table::new(&columns, rows).describing("discharge_gt", "dynamics from the measured discharge", "Gt")
    })
}

/// The volumes of the firn's air and of glacial isostatic adjustment: as modelled, and as a joint estimate finds them.
pub fn corrections_table(totals: &Totals<'_>) -> Option<Table> {
    let groups: Vec<Group> = totals
        .groups
        .all()
        .into_iter()
        .filter(|(kind, _)| *kind != "system")
        .map(|(_, group)| group)
        .collect();
    let row = |(group, found): (&Group, [[Estimate; 2]; 2])| {
        std::iter::once(Cell::text(&group.name))
            .chain(found.into_iter().flatten().flat_map(|estimate| Cell::with_sigma(estimate, 2)))
            .collect()
    };
    let rows = groups.iter().zip(corrections_km3_per_yr(totals, &groups)?).map(row);
    let pairs = ["firn", "joint_firn", "gia", "joint_gia"]
        .map(|name| [format!("{name}_km3_per_yr"), format!("{name}_sigma")]);
    Some(Table::new(&[vec!["basin".to_owned()], pairs.concat()].concat(), rows))
}

/// Two accounts of the same basins, and the second less the first.
pub fn accounts_comparison_table([a, b]: [&Account; 2], shared: Shared, labels: &[String; 2]) -> Table {
    let mut rows = Vec::new();
    let mut means = Vec::new();
    for (first, second) in a.entries.iter().filter_map(|entry| Some((entry, b.of(&entry.group)?))) {
        let [of_first, of_second] = [first, second].map(|entry| entry.total.mass_gt_per_yr);
        let change = Estimate::new(
            of_second.value.zip(of_first.value).map_or(f64::NAN, |(b, a)| b - a),
            shared.sigma_of_difference([&second.errors_gt_per_yr, &first.errors_gt_per_yr]),
        );
        let [first_km2, second_km2] = [first, second].map(|entry| entry.total.covered_area_km2());
        let both_km2 = if (first_km2 / second_km2 - 1.0).abs() < 1e-3 { first_km2 } else { f64::NAN };
        means.extend([
            first.total.means(),
            second.total.means(),
            [Estimate::default(), change.per_km2(both_km2)],
        ]);
        let volumes = [first.total.volume_km3_per_yr, second.total.volume_km3_per_yr, Estimate::default()];
        for ((label, mass), volume) in
            [(labels[0].as_str(), of_first), (&labels[1], of_second), ("change", change)]
                .into_iter()
                .zip(volumes)
        {
            let figures = [volume, mass].into_iter().flat_map(|estimate| Cell::with_sigma(estimate, 2));
            rows.push(
                [&first.group.name, first.kind, label].map(Cell::text).into_iter().chain(figures).collect(),
            );
        }
    }
    Table::new(
        &["basin", "kind", "run", "volume_km3_per_yr", "volume_sigma", "mass_gt_per_yr", "mass_sigma"],
        rows,
    )
    .with_means(means)
}
