//! `report.html`: one file that needs no network.

use crate::figures::Figure;
use crate::{Cell, Table};
use base64::Engine;
use icemass_core::{Error, Result};
use icemass_mass::{Estimate, Total};
use minijinja::{Environment, Value, context};

/// What the page shows.
pub struct Page<'a> {
    /// The product's name.
    pub title: &'a str,
    /// How it was made, in a line.
    pub subtitle: &'a str,
    /// What to say first, if it describes no real ice.
    pub caveat: Option<&'a str>,
    /// The headline.
    pub total: Option<Total>,
    /// What the headline's sigma holds.
    pub sigma_note: &'a str,
    /// The maps.
    pub maps: &'a [Figure],
    /// The other figures.
    pub charts: &'a [Figure],
    /// Tables, each with its heading.
    pub tables: Vec<(&'a str, &'a Table)>,
    /// All that the run warned of.
    pub warnings: &'a [String],
    /// Each input's key, path, size and checksum.
    pub inputs: Table,
    /// The settings, as YAML.
    pub settings: &'a str,
}

/// A figure rounded at the second digit of its sigma.
fn with_sigma(Estimate { value, sigma, .. }: Estimate) -> Option<String> {
    let value = value?;
    let decimals = (1.0 - sigma.unwrap_or(value / 100.0).abs().max(1e-9).log10().floor()).max(0.0) as usize;
    Some(
        format!("{value:+.decimals$}").replace('-', "−")
            + &sigma.map_or(String::new(), |sigma| format!(" ± {sigma:.decimals$}")),
    )
}

fn table(table: &Table) -> Value {
    let shown = table.shown();
    let entry =
        |cell: &Cell| context! { text => cell.for_people(), is_text => matches!(cell, Cell::Text(_)) };
    let rows: Vec<Vec<Value>> =
        table.rows.iter().map(|row| shown.iter().map(|&column| entry(&row[column])).collect()).collect();
    let heading = |&column: &usize| {
        let text = table.columns[column]
            .replace("km3", "km³")
            .replace("km2", "km²")
            .replace("_gt", "_Gt")
            .replace("_per_", "/");
        context! { text => text.replace('_', " "), is_text => table.is_text(column) }
    };
    context! { columns => shown.iter().map(heading).collect::<Vec<_>>(), rows }
}

impl Page<'_> {
    /// The page. The template escapes all text, and figures are images, which can run nothing.
    pub fn to_html(&self) -> Result<String> {
        let figures = |figures: &[Figure]| -> Vec<Value> {
            let encoded = |figure: &Figure| {
                Value::from_safe_string(base64::engine::general_purpose::STANDARD.encode(&figure.svg))
            };
            figures.iter().map(|figure| context! { name => figure.name, caption => figure.caption, data => encoded(figure) }).collect()
        };
        let headline = |total: &Total| {
            [
                ("Gt/yr of mass", total.mass_gt_per_yr),
                ("km³/yr of volume", total.volume_km3_per_yr),
                ("mm/yr of sea level", total.sea_level_mm_per_yr()),
            ]
        };
        let page = context! {
            title => self.title,
            subtitle => self.subtitle,
            caveat => self.caveat,
            headlines => self.total.iter().flat_map(headline).filter_map(|(unit, estimate)| Some((with_sigma(estimate)?, unit))).collect::<Vec<_>>(),
            sigma_note => self.sigma_note,
            galleries => [("Maps", figures(self.maps)), ("Figures", figures(self.charts))],
            tables => self.tables.iter().map(|(heading, rows)| (heading, table(rows))).chain([(&"Inputs", table(&self.inputs))]).collect::<Vec<_>>(),
            warnings => self.warnings,
            settings => self.settings,
        };
        (Environment::new().render_named_str("report.html", include_str!("page.html"), page)).map_err(
            |cause| {
                Error::other(
                    format!("the report cannot be made ({cause})"),
                    "Set `stages.report: off`, and report this",
                )
            },
        )
    }
}
