//! `icemass compare`.

use super::compare_accounts::{self, label, shared_inputs};
use super::period::Period;
use clap::Args;
use icemass_core::{Error, Result};
use icemass_geoio::write::{Layer, Staging};
use icemass_mass::Shared;
use icemass_mass::{Balance, Total};
use icemass_products::report::{layer_figure, map_of, settings_in, shading, write_figures};
use icemass_products::{grids, layers, tables};
use icemass_report::figures::{self, Figure, Map, Picture, Styles};
use icemass_report::{Cell, Table, comparison_table};
use icemass_stages::{Run, totals};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Areas that differ by more than this part make a change of their own.
const SAME_AREA: f64 = 0.005;
/// The summary names this many of the basins that changed most.
const NAMED: usize = 3;
const MAPPED: [&str; 5] = ["dhdt", "dhdt_sigma", "corrected_dhdt", "dmdt", "dmdt_sigma"];

#[derive(Args)]
pub(super) struct Compare {
    /// The folder of a finished run
    run_a: PathBuf,
    /// The folder of another, with the same basins and cells. The change is B less A
    #[arg(required_unless_present = "period")]
    run_b: Option<PathBuf>,
    /// A part of a record, by its first and last day. Give it twice, for A and for B, or once for both of two runs
    #[arg(long, num_args = 2, value_names = ["START", "END"])]
    period: Vec<String>,
    /// The folder for the table and the maps
    #[arg(long, value_name = "DIR", default_value = "comparison")]
    out: PathBuf,
}

/// A run, or a period of one.
struct Side<'a> {
    run: &'a Run,
    balance: Cow<'a, Balance>,
    /// Its first and last day, or its years.
    times: Option<[String; 2]>,
    label: String,
}

impl<'a> Side<'a> {
    fn of(letter: &str, folder: &Path, run: &'a Run, period: Option<&Period>) -> Result<Self> {
        let (balance, times) = match period {
            Some(period) => (Cow::Owned(run.main()?.balance_over(&period.weights)), Some(period.days())),
            None => (
                Cow::Borrowed(&run.main()?.balance),
                run.findings.span_yr.map(|span_yr| span_yr.map(|year| format!("{year:.1}"))),
            ),
        };
        let label = label(letter, folder, times.as_ref());
        Ok(Self { run, balance, times, label })
    }
}

/// What two sides both rest on.
fn shared([a, b]: &[Side<'_>; 2], folders: [&PathBuf; 2]) -> Shared {
    let of_corrections = Shared::of_corrections([&a.balance, &b.balance]);
    let of_inputs = shared_inputs(folders, std::ptr::eq(a.run, b.run));
    Shared {
        period: a.times == b.times,
        firn: of_corrections.firn,
        gia: of_corrections.gia && (of_inputs.gia || !a.run.findings.has_other_technique()),
        ..of_inputs
    }
}

/// The layers that both sides have, on A's grid.
fn pairs([a, b]: &[Side<'_>; 2]) -> Vec<[Layer; 2]> {
    let of_b = layers::of_balance(&b.balance);
    let grids = [a, b].map(|side| side.balance.grid);
    let pair = |first: Layer| {
        let second =
            of_b.iter().find(|layer| layer.name == first.name && MAPPED.contains(&first.name.as_str()))?;
        let at =
            |cell| grids[1].cell_at(grids[0].centre_m(cell)).map_or(f64::NAN, |cell| second.values[cell]);
        let second =
            Layer::new(&first.name, &first.long_name, first.units, (0..grids[0].cells()).map(at).collect());
        Some([first, second])
    };
    layers::of_balance(&a.balance).into_iter().filter_map(pair).collect()
}

/// B less A. The sigmas are those of the `change`.
fn difference([a, b]: &[Layer; 2], change: &[Layer]) -> Layer {
    let is_sigma = a.name.ends_with("_sigma");
    let values = match change.iter().find(|layer| is_sigma && layer.name == a.name) {
        Some(layer) => layer.values.clone(),
        None => a.values.iter().zip(&b.values).map(|(a, b)| b - a).collect(),
    };
    let long_name = format!(
        "{} {}",
        a.long_name,
        if is_sigma { "for the difference" } else { "in run B, less that in A" }
    );
    Layer::new(&format!("{}_change", a.name), &long_name, a.units, values)
}

/// The two maps with one scale.
fn both(styles: &Styles<'_>, map: &Map, pair: &[Layer; 2], labels: &[String; 2]) -> Figure {
    let panels = [0, 1].map(|side| (labels[side].clone(), Picture::of_grid(&map.grid, &pair[side].values)));
    let shading = shading(&pair.each_ref());
    map.figure(styles, &format!("{}_both", pair[0].name), &shading.label, &shading, &panels)
}

/// The rows of the total, and the change of the basins that changed most.
fn summary(table: Table, rows: [&[Total]; 2]) -> Table {
    let amount = |row: &Total| row.mass_gt_per_yr.value.or(row.volume_km3_per_yr.value);
    let size = |(a, b): (&Total, &Total)| Some(((amount(b)? - amount(a)?).abs(), Cell::text(&a.name)));
    let mut sizes: Vec<(f64, Cell)> = rows[0].iter().zip(rows[1]).rev().skip(1).filter_map(size).collect();
    sizes.sort_by(|a, b| b.0.total_cmp(&a.0));
    sizes.truncate(if sizes.len() > 1 { NAMED } else { 0 });
    let is_named = |row: &[Cell]| {
        row[1..3] == ["basin", "change"].map(Cell::text) && sizes.iter().any(|size| size.1 == row[0])
    };
    table
        .with_rows(|row| row[1] == Cell::text("total") || is_named(row))
        .narrowed(7)
        .keeping(|name| name != "kind")
}

impl Compare {
    /// The other run, if there is one.
    fn open_beside(&self, a: &Run) -> Result<Option<Run>> {
        let Some(folder) =
            self.run_b.as_ref().filter(|folder| folder.canonicalize().ok() != self.run_a.canonicalize().ok())
        else {
            return Ok(None);
        };
        let b = Run::open(folder)?;
        let probe_m = [a.region.grid.centre_m(0)];
        let moved_m = a.region.crs.to(&b.region.crs)?.apply(&probe_m)[0];
        let is_same_map = (moved_m[0] - probe_m[0][0]).hypot(moved_m[1] - probe_m[0][1]) < 1.0
            && a.region.grid.cell_m == b.region.grid.cell_m
            || a.main().is_err()
            || b.main().is_err();
        let (what, fix) = match (is_same_map, a.region.basins.names == b.region.basins.names) {
            (true, true) => return Ok(Some(b)),
            (false, _) => ("another projection or cell size", "Run both with the same `grid`"),
            (_, false) => ("other basins", "Run both with the same `inputs.basins`"),
        };
        Err(Error::input(format!("has {what} than {}", self.run_a.display()), fix).in_file(folder))
    }

    /// The first and last day of each side, if any are given.
    fn days(&self) -> Result<Option<[&[String; 2]; 2]>> {
        match (self.period.as_chunks().0, &self.run_b) {
            ([], _) => Ok(None),
            ([first, second], _) => Ok(Some([first, second])),
            ([both], Some(_)) => Ok(Some([both, both])),
            _ => Err(Error::input(
                "`compare` needs two periods or two runs",
                "Give `--period START END` twice",
            )),
        }
    }

    pub(super) fn execute(self) -> Result<String> {
        let run = Run::open(&self.run_a)?;
        let other = self.open_beside(&run)?;
        let runs = [&run, other.as_ref().unwrap_or(&run)];
        let folders = [&self.run_a, self.run_b.as_ref().unwrap_or(&self.run_a)];
        let days = self.days()?;
        if runs
            .iter()
            .any(|run| run.findings.has_other_technique() && (run.main().is_err() || days.is_some()))
        {
            return compare_accounts::execute(runs, folders, days, &self.out);
        }
        let mut periods = None;
        if let Some([a, b]) = days {
            periods = Some([Period::of(runs[0], folders[0], a)?, Period::of(runs[1], folders[1], b)?]);
        }
        let side = |index: usize| {
            Side::of(
                ["A", "B"][index],
                folders[index],
                runs[index],
                periods.as_ref().map(|periods| &periods[index]),
            )
        };
        let sides = [side(0)?, side(1)?];
        let mut change = None;
        if let Some([a, b]) = periods.as_ref().filter(|_| other.is_none()) {
            change = Some(run.main()?.balance_over(&b.weights.less(&a.weights)));
        }
        let [a, b] = sides.each_ref().map(|side| totals::of(&side.balance, None, &side.run.region));
        let [rows_a, rows_b] = [&a, &b].map(|totals| totals.basin_rows());
        let unlike = rows_a
            .iter()
            .zip(rows_b)
            .filter(|(a, b)| (a.observed_area_km2 - b.observed_area_km2).abs() > SAME_AREA * a.area_km2);
        let unlike: Vec<&str> = unlike.map(|(row, _)| row.name.as_str()).collect();
        super::console::warn(
            (!unlike.is_empty())
                .then(|| {
                    format!(
                        "the runs observe different areas of {}, which is part of their change",
                        icemass_core::a_few(&unlike)
                    )
                })
                .as_slice(),
        );

        for (side, rows) in sides.iter().zip([&rows_a, &rows_b]) {
            let mut warnings = Vec::new();
            totals::warn(rows, &mut warnings);
            super::console::warn(
                &warnings.iter().map(|warning| format!("{}: {warning}", side.label)).collect::<Vec<_>>(),
            );
        }
        let labels = sides.each_ref().map(|side| side.label.clone());
        let of_change = change.as_ref().map(|change| totals::of(change, None, &run.region));
        let shared = shared(&sides, folders);
        let table = comparison_table([&a, &b], shared, of_change.as_ref(), &labels);
        let region = &runs[0].region;
        let caveat = runs.iter().find_map(|run| run.findings.caveat());
        let inputs = folders.map(|folder| icemass_products::inputs_of_run(folder)).concat();
        let staging = Staging::new(&self.out, "compare", &inputs)?;
        let settings = &settings_in(&self.run_a);
        let styles = &Styles { settings, caveat };
        let map = map_of(region, &[&sides[0].balance, &sides[1].balance])?;
        tables::write_each_form("compare", &table, caveat, &staging)?;
        let tags: Vec<_> = caveat.map(|caveat| ("comment", caveat.to_owned())).into_iter().collect();
        let of_change = match &change {
            Some(change) => layers::of_balance(change),
            None => layers::sigmas_of_difference([&sides[0].balance, &sides[1].balance], shared),
        };
        let mut drawn = figures::by_height(styles, &[(&labels[0], &a), (&labels[1], &b)]);
        for pair in pairs(&sides) {
            let layer = difference(&pair, &of_change);
            grids::write_map(&layer, &region.crs, &region.grid, &tags, &staging)?;
            drawn.extend([layer_figure(styles, &map, &layer), both(styles, &map, &pair, &labels)]);
        }
        write_figures(&drawn, "figures/", settings, &staging)?;
        super::tables::publish(staging, &self.out, "compare.csv")?;
        let text = summary(table, [rows_a, rows_b]).to_text()
            + "The change is B less A. Every basin is in compare.csv.\n";
        Ok(super::console::below(caveat, text))
    }
}
