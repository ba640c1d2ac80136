//! `icemass compare`, where a side has only totals by basin.

use super::period::{self, Period};
use icemass_core::time::calendar_year;
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use icemass_mass::{Account, Shared};
use icemass_products::{Results, tables};
use icemass_report::{Cell, accounts_comparison_table};
use icemass_stages::{Run, totals};
use std::path::{Path, PathBuf};

/// What a side is called, given its first and last day or its years.
pub(super) fn label(letter: &str, folder: &Path, times: Option<&[String; 2]>) -> String {
    let name =
        folder.canonicalize().unwrap_or_default().file_name().unwrap_or_default().display().to_string();
    format!("{letter}: {name}{}", times.map_or(String::new(), |[start, end]| format!(", {start} to {end}")))
}

/// The files that the runs in two folders both read. They may be `one_run`.
pub(super) fn shared_inputs(folders: [&PathBuf; 2], one_run: bool) -> Shared {
    let is_same = |keys: &[&str]| {
        let [of_a, of_b] = folders.map(|folder| icemass_products::sums_of_run(folder, keys));
        one_run || (!of_a.is_empty() && of_a == of_b)
    };
    Shared {
        heights: is_same(&["altimetry", "rates", "rate_grid"]),
        climate: is_same(&["climate", "firn_air"]),
        gravity: is_same(&["gravity"]),
        fluxes: is_same(&["discharge", "surface_balance"]),
        gia: is_same(&["gia", "gnss"]),
        firn: one_run,
        period: false,
    }
}

/// A run's own result, over its own period or between some `days`.
fn account(run: &Run, folder: &Path, days: Option<&[String; 2]>) -> Result<Account> {
    let span_yr = days.map(period::span_s).transpose()?.map(|span_s| span_s.map(calendar_year));
    let mut accounts = if run.findings.has_other_technique() {
        let results = Results::of(run);
        match span_yr {
            Some(span_yr) => results.over(span_yr).map_err(|error| error.in_file(folder))?.accounts,
            None => results.accounts,
        }
    } else {
        let main = run.main()?;
        let balance = match days {
            Some(days) => main.balance_over(&Period::of(run, folder, days)?.weights),
            None => main.balance.clone(),
        };
        let span_yr = span_yr.or(run.findings.span_yr).unwrap_or([f64::NAN; 2]);
        vec![Account::of_rates(&totals::of(&balance, None, &run.region), span_yr)]
    };
    accounts
        .pop()
        .ok_or_else(|| Error::input("has no totals", "Run it again without `--until`").in_file(folder))
}

/// Writes the table, and returns its rows of the total.
pub(super) fn execute(
    runs: [&Run; 2],
    folders: [&PathBuf; 2],
    days: Option<[&[String; 2]; 2]>,
    out: &Path,
) -> Result<String> {
    let [a, b] = [0, 1].map(|side| account(runs[side], folders[side], days.map(|days| days[side])));
    let accounts = [&a?, &b?];
    let times = [0, 1].map(|side| match days {
        Some(days) => Some(days[side].clone()),
        None => Some(accounts[side].span_yr)
            .filter(|span_yr| !span_yr[0].is_nan())
            .map(|span_yr| span_yr.map(|year| format!("{year:.1}"))),
    });
    let labels = [0, 1].map(|side| label(["A", "B"][side], folders[side], times[side].as_ref()));
    let shared =
        Shared { period: times[0] == times[1], ..shared_inputs(folders, std::ptr::eq(runs[0], runs[1])) };
    let table = accounts_comparison_table(accounts, shared, &labels);
    let is_of_gravity = |account: &&Account| account.technique == icemass_mass::Technique::Gravimetry;
    if accounts.iter().filter(|account| is_of_gravity(account)).count() == 1 {
        super::console::warn(&[
            "only gravity's totals hold the glaciers around the ice sheet, which are part of the change"
                .to_owned(),
        ]);
    }
    let caveat = runs.iter().find_map(|run| run.findings.caveat());
    let staging = Staging::new(
        out,
        "compare",
        &folders.map(|folder| icemass_products::inputs_of_run(folder)).concat(),
    )?;
    tables::write_each_form("compare", &table, caveat, &staging)?;
    super::tables::publish(staging, out, "compare.csv")?;
    let of_total = table.with_rows(|row| row[1] == Cell::text("total")).keeping(|name| name != "kind");
    Ok(super::console::below(
        caveat,
        of_total.to_text() + "The change is B less A. Every basin is in compare.csv.\n",
    ))
}
