//! `icemass tables`.

use super::period::{self, Period};
use clap::Args;
use icemass_core::time::calendar_year;
use icemass_core::{Error, Result};
use icemass_geoio::RegionSource;
use icemass_geoio::write::Staging;
use icemass_products::{Results, published, series, tables};
use icemass_report::Table;
use icemass_stages::Run;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(super) struct Tables {
    /// The folder of a finished run
    run: PathBuf,
    /// Other basins to share the run's ice among: polygons or a raster
    #[arg(long, value_name = "FILE")]
    basins: Option<PathBuf>,
    /// The attribute that names their polygons
    #[arg(long, value_name = "NAME", requires = "basins")]
    field: Option<String>,
    /// Their NetCDF variable, band or layer
    #[arg(long, value_name = "NAME", requires = "basins")]
    variable: Option<String>,
    /// Their CRS, if the file has none or a wrong one
    #[arg(long, requires = "basins")]
    crs: Option<String>,
    /// Another period within the run's record: its first and last day; may be repeated
    #[arg(long, num_args = 2, value_names = ["START", "END"])]
    period: Vec<String>,
    /// Another depth for the bands of height, m
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u16).range(10..=5000))]
    band_m: Option<u16>,
    /// The folder for the tables [default: the run's `tables`; else `tables-` and the basins' name or the period]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// Publishes what a command made from a run, unless it would be mixed with any run's own files.
pub(super) fn publish(staging: Staging, folder: &Path, last: &str) -> Result<()> {
    if [folder.to_owned(), folder.join("..")]
        .iter()
        .any(|run| run.join(".icemass-run").exists() && (run == folder || folder.ends_with("tables")))
    {
        return Err(Error::input(
            "holds a run's own products, which must not be mixed with others",
            "Choose another `--out`",
        )
        .in_file(folder));
    }

    staging.publish(last)?;
    super::console::tell(&format!("results are in {}", folder.display()));
    Ok(())
}

/// Every table of the run in a folder, over its own period or over some `days`.
fn of_period(
    run: &Run,
    folder: &Path,
    days: Option<&[String; 2]>,
    warnings: &mut Vec<String>,
) -> Result<Vec<(&'static str, Table)>> {
    let period_s = days.map(period::span_s).transpose()?;
    let period_yr = period_s.map(|span_s| span_s.map(calendar_year));
    let mut balance = None;
    if let Some(days) = days.filter(|_| !run.findings.has_other_technique()) {
        balance = Some(run.main()?.balance_over(&Period::of(run, folder, days)?.weights));
    }
    let mut results = Results::of(run);
    if let Some(balance) = &balance {
        results.totals = vec![icemass_stages::totals::of(balance, None, &run.region)];
        results.span_yr = period_yr;
    } else if let Some(period_yr) = period_yr {
        results = results.over(period_yr).map_err(|error| error.in_file(folder))?;
    }
    icemass_stages::totals::warn(&results.basin_rows(), warnings);
    let mut tables = results.tables();
    // These count the heights of the whole record.
    tables.retain(|(name, _)| period_s.is_none() || !["culling", "sensors"].contains(name));
    let series = &results.series;
    if !series.is_empty() {
        tables.push(("series", icemass_report::series_table(series, period_yr.unwrap_or(series::ALL_YEARS))));
    }
    tables.extend(series::annual_table(run, series, period_s).map(|table| ("annual", table)));
    let config = icemass_config::Config::unresolved(&folder.join("config.resolved.yaml"), &[]);
    let sources = config.map_or(Vec::new(), |config| config.inputs.published);
    match published::table(&sources, &results, warnings) {
        Ok(table) => tables.extend(table.map(|table| ("published", table))),
        Err(error) => warnings.push(format!("nothing published is compared, since {error}")),
    }
    Ok(tables)
}

impl Tables {
    pub(super) fn execute(self) -> Result<String> {
        let mut run = Run::open(&self.run)?;
        let mut warnings = Vec::new();
        if let Some(path) = &self.basins {
            let mut source = RegionSource::at(path);
            source.field = self.field;
            source.variable = self.variable;
            source.crs = self.crs;
            run.redivide(&self.run, &source, &mut warnings)?;
        }
        for mass in run.findings.solutions.iter_mut().filter_map(|solution| solution.balance.mass.as_mut()) {
            mass.band_m = self.band_m.unwrap_or(mass.band_m);
        }
        let mut periods: Vec<(&[String; 2], [String; 2])> = Vec::new();
        for given in self.period.as_chunks().0 {
            let days = period::days(period::span_s(given)?);
            periods.extend(periods.iter().all(|(_, other)| *other != days).then_some((given, days)));
        }

        let basins =
            self.basins.as_ref().map(|path| path.file_stem().unwrap_or_default().display().to_string());
        let of_periods = periods
            .first()
            .map(|(_, days)| if periods.len() > 1 { "periods".to_owned() } else { days.join("_") });
        let changes: Vec<String> =
            basins.into_iter().chain(of_periods).chain(self.band_m.map(|m| format!("{m}m"))).collect();
        let in_run = self.run.join("tables");
        let usual =
            if changes.is_empty() { in_run.clone() } else { format!("tables-{}", changes.join("-")).into() };
        let folder = self.out.unwrap_or(usual);
        let mut inputs = icemass_products::inputs_of_run(&self.run);
        inputs.extend(self.basins.iter().flat_map(|path| icemass_geoio::parts(path)));

        let mut all = Vec::new();
        for period in periods.iter().map(Some).chain(periods.is_empty().then_some(None)) {
            let tables = of_period(&run, &self.run, period.map(|(given, _)| *given), &mut warnings)?;
            all.push((period.map(|(_, days)| days.clone()).or_else(|| run.findings.days()), tables));
        }
        let mut staging = Staging::new(&folder, "tables", &inputs)?;
        let caveat = run.findings.caveat();
        let mut shown = Vec::new();
        let mut together: Option<Table> = None;
        for (days, tables) in &all {
            let stated = days.as_ref().map(|days| format!("From {}", days.join(" to ")));
            let note = caveat.into_iter().chain(stated.as_deref()).collect::<Vec<_>>().join(". ");
            let subfolder =
                days.as_ref().filter(|_| all.len() > 1).map_or(String::new(), |days| days.join("_") + "/");
            for (name, table) in tables {
                tables::write_each_form(
                    &format!("{subfolder}{name}"),
                    table,
                    Some(&*note).filter(|note| !note.is_empty()),
                    &staging,
                )?;
            }
            let Some((_, basins)) = tables.iter().find(|(name, _)| *name == "basins") else { continue };
            let heading = stated.filter(|_| all.len() > 1).map_or(String::new(), |stated| stated + "\n");
            shown.push(heading + &icemass_products::for_terminal(basins, &run.region).to_text());
            if let Some([first, last]) = days.as_ref().filter(|_| all.len() > 1) {
                let rows = basins.clone().after(&[("start", first), ("end", last)]);
                together = Some(together.into_iter().fold(rows, |rows, earlier| earlier.followed_by(rows)));
            }
        }
        if let Some(table) = &together {
            tables::write_each_form("basins", table, caveat, &staging)?;
        }
        super::console::warn(&warnings);
        if changes.is_empty() && folder.canonicalize().ok() == in_run.canonicalize().ok() {
            icemass_products::amend_run(&self.run, &mut staging);
            staging.publish("basins.csv")?;
        } else {
            publish(staging, &folder, "basins.csv")?;
        }
        Ok(super::console::below(caveat, shown.join("\n")))
    }
}
