//! `icemass compare`.

use super::period::{self, Period};
use clap::Args;
use icemass_core::{Error, Result};
use icemass_geoio::write::{Layer, Staging};
use icemass_mass::Balance;
use icemass_products::report::{map_of, write_figure};
use icemass_products::{grids, layers, tables};
use icemass_report::figures::Map;
use icemass_report::{comparison_table, periods_table};
use icemass_stages::{Run, totals};
use std::borrow::Cow;
use std::path::PathBuf;

/// Areas that differ by more than this part make a change of their own.
const SAME_AREA: f64 = 0.005;
const MAPPED: [&str; 4] = ["dhdt", "dhdt_sigma", "dmdt", "dmdt_sigma"];

#[derive(Args)]
pub(super) struct Compare {
    /// The folder of a finished run
    run_a: PathBuf,
    /// That of another, with the same basins and cells. The change is B less A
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
    label: String,
}

impl<'a> Side<'a> {
    fn of(letter: &str, run: &'a Run, period: Option<&Period>) -> Result<Self> {
        let (balance, times) = match period {
            Some(period) => (Cow::Owned(period::balance(run, &period.weights)?), Some(period.days())),
            None => (
                Cow::Borrowed(run.balance()?),
                run.findings.span_yr.map(|span_yr| span_yr.map(|year| format!("{year:.1}"))),
            ),
        };
        let label = times.map_or(letter.to_owned(), |[start, end]| format!("{letter}: {start} to {end}"));
        Ok(Self { run, balance, label })
    }
}

/// B less A on A's grid. The sigmas are those of the `change`, if that is known, and else add in squares.
fn differences([a, b]: &[Side<'_>; 2], change: Option<&Balance>) -> Vec<Layer> {
    let ([of_a, of_b], of_change) =
        ([a, b].map(|side| layers::of_balance(&side.balance)), change.map(layers::of_balance));
    let difference = |name: &str| {
        let named = |layers: &[Layer]| layers.iter().find(|layer| layer.name == name).cloned();
        let (first, second, is_sigma) = (named(&of_a)?, named(&of_b)?, name.ends_with("_sigma"));
        let at = |(cell, &value): (usize, &f64)| {
            let other = b
                .balance
                .grid
                .cell_at(a.balance.grid.centre_m(cell))
                .map_or(f64::NAN, |cell| second.values[cell]);
            if is_sigma { other.hypot(value) } else { other - value }
        };
        let values = match of_change.as_deref().filter(|_| is_sigma).and_then(named) {
            Some(own) => own.values,
            None => first.values.iter().enumerate().map(at).collect(),
        };
        let long_name = format!(
            "{} {}",
            first.long_name,
            if is_sigma { "for the difference" } else { "in run B, less that in A" }
        );
        Some(Layer::new(&format!("{name}_change"), &long_name, first.units, values))
    };
    MAPPED.into_iter().filter_map(difference).collect()
}

impl Compare {
    /// The other run, if there is one.
    fn open_beside(&self, a: &Run) -> Result<Option<Run>> {
        let Some(folder) =
            self.run_b.as_ref().filter(|own| own.canonicalize().ok() != self.run_a.canonicalize().ok())
        else {
            return Ok(None);
        };
        let b = Run::open(folder)?;
        let probe_m = [a.region.grid.centre_m(0)];
        let moved_m = a.region.crs.to(&b.region.crs)?.apply(&probe_m)[0];
        let is_same_map = (moved_m[0] - probe_m[0][0]).hypot(moved_m[1] - probe_m[0][1]) < 1.0
            && a.region.grid.cell_m == b.region.grid.cell_m;
        let (what, fix) = match (is_same_map, a.region.basins.names == b.region.basins.names) {
            (true, true) => return Ok(Some(b)),
            (false, _) => ("another projection or cell size", "Run both with the same `grid`"),
            (_, false) => ("other basins", "Run both with the same `inputs.basins`"),
        };
        Err(Error::input(format!("has {what} than {}", self.run_a.display()), fix).in_file(folder))
    }

    fn periods(&self, [a, b]: [&Run; 2]) -> Result<Option<[Period; 2]>> {
        let days = match (self.period.as_chunks().0, &self.run_b) {
            ([], _) => return Ok(None),
            ([first, second], _) => [first, second],
            ([both], Some(_)) => [both, both],
            _ => {
                return Err(Error::input(
                    "`compare` needs two periods or two runs",
                    "Give `--period START END` twice",
                ));
            }
        };
        Ok(Some([
            Period::of(a, &self.run_a, days[0])?,
            Period::of(b, self.run_b.as_ref().unwrap_or(&self.run_a), days[1])?,
        ]))
    }

    pub(super) fn execute(self) -> Result<String> {
        let run = Run::open(&self.run_a)?;
        let other = self.open_beside(&run)?;
        let runs = [&run, other.as_ref().unwrap_or(&run)];
        let periods = self.periods(runs)?;
        let side =
            |index: usize| Side::of(["A", "B"][index], runs[index], periods.as_ref().map(|own| &own[index]));
        let sides = [side(0)?, side(1)?];
        let mut change = None;
        if let Some([a, b]) = periods.as_ref().filter(|_| other.is_none()) {
            let less_a = a.weights.iter().map(|&(epoch, weight)| (epoch, -weight));
            change =
                Some(period::balance(&run, &less_a.chain(b.weights.iter().copied()).collect::<Vec<_>>())?);
        }
        let [a, b] = sides.each_ref().map(|side| totals::of(&side.balance, None, &side.run.region));
        let [rows_a, rows_b] = [&a, &b].map(|totals| totals.rows(&totals.basins()));
        let unlike = rows_a
            .iter()
            .zip(&rows_b)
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

        let labels = sides.each_ref().map(|side| side.label.clone());
        let table = match &change {
            Some(change) => periods_table([&a, &b], &totals::of(change, None, &run.region), &labels),
            None => comparison_table([&a, &b], &labels),
        };
        let (region, caveat) = (&runs[0].region, runs.iter().find_map(|run| run.findings.caveat()));
        let (staging, map) = (Staging::new(&self.out, "compare")?, Map::new(&region.grid, &region.drawn));
        tables::write_each_form("compare", &table, caveat, &staging)?;
        let tags: Vec<_> = caveat.map(|caveat| ("comment", caveat.to_owned())).into_iter().collect();
        for layer in differences(&sides, change.as_ref()) {
            grids::write_map(&layer, &region.crs, &region.grid, &tags, &staging)?;
            write_figure(&map_of(&map, &region.grid, &layer).marked(caveat), &staging)?;
        }
        super::tables::publish(staging, &self.out, &[], "compare.csv")?;
        Ok(super::console::below(caveat, table.narrowed(7).to_text()))
    }
}
