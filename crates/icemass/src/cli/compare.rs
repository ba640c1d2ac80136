//! `icemass compare`.

use clap::Args;
use icemass_core::{Error, Result};
use icemass_geoio::write::{Layer, Staging};
use icemass_products::report::{map_of, write_figure};
use icemass_products::{grids, layers, tables};
use icemass_report::figures::Map;
use icemass_stages::Run;
use std::path::PathBuf;

/// Areas that differ by more than this part make a change of their own.
const SAME_AREA: f64 = 0.005;

#[derive(Args)]
pub(super) struct Compare {
    /// The folder of a finished run
    run_a: PathBuf,
    /// That of another, with the same basins and cells. The change is B less A
    run_b: PathBuf,
    /// The folder for the table and the maps
    #[arg(long, value_name = "DIR", default_value = "comparison")]
    out: PathBuf,
}

/// B less A on A's grid, with the sigmas in squares.
fn differences([a, b]: &[Run; 2]) -> Vec<Layer> {
    let [of_a, of_b] = [a, b].map(|run| layers::all(&run.findings).unwrap_or_default());
    let difference = |name: &str| {
        let [first, second] = [&of_a, &of_b].map(|layers| layers.iter().find(|layer| layer.name == name));
        let (first, second, is_sigma) = (first?, second?, name.ends_with("_sigma"));
        let at = |(cell, &value): (usize, &f64)| {
            let other = b
                .region
                .grid
                .cell_at(a.region.grid.centre_m(cell))
                .map_or(f64::NAN, |cell| second.values[cell]);
            if is_sigma { other.hypot(value) } else { other - value }
        };
        let long_name = format!(
            "{} {}",
            first.long_name,
            if is_sigma { "for the difference" } else { "in run B, less that in A" }
        );
        Some(Layer::new(
            &format!("{name}_change"),
            &long_name,
            first.units,
            first.values.iter().enumerate().map(at).collect(),
        ))
    };
    ["dhdt", "dhdt_sigma", "dmdt", "dmdt_sigma"].into_iter().filter_map(difference).collect()
}

impl Compare {
    fn open(&self) -> Result<[Run; 2]> {
        let [a, b] = [Run::open(&self.run_a)?, Run::open(&self.run_b)?];
        let probe_m = [a.region.grid.centre_m(0)];
        let moved_m = a.region.crs.to(&b.region.crs)?.apply(&probe_m)[0];
        let is_same_map = (moved_m[0] - probe_m[0][0]).hypot(moved_m[1] - probe_m[0][1]) < 1.0
            && a.region.grid.cell_m == b.region.grid.cell_m;
        let (what, fix) = match (is_same_map, a.region.basins.names == b.region.basins.names) {
            (true, true) => return Ok([a, b]),
            (false, _) => ("another projection or cell size", "Run both with the same `grid`"),
            (_, false) => ("other basins", "Run both with the same `inputs.basins`"),
        };
        Err(Error::input(format!("has {what} than {}", self.run_a.display()), fix).in_file(&self.run_b))
    }

    pub(super) fn execute(self) -> Result<String> {
        let runs = self.open()?;
        let [a, b] = [
            icemass_stages::totals::of(runs[0].balance()?, None, &runs[0].region),
            icemass_stages::totals::of(runs[1].balance()?, None, &runs[1].region),
        ];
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

        let label = |letter: &str, run: &Run| {
            run.findings.span_yr.map_or(letter.to_owned(), |[start_yr, end_yr]| {
                format!("{letter}: {start_yr:.1} to {end_yr:.1}")
            })
        };
        let table = icemass_report::comparison_table([&a, &b], &[label("A", &runs[0]), label("B", &runs[1])]);
        let (region, caveat) = (&runs[0].region, runs.iter().find_map(|run| run.findings.caveat()));
        let (staging, map) = (Staging::new(&self.out, "compare")?, Map::new(&region.grid, &region.drawn));
        tables::write_each_form("compare", &table, caveat, &staging)?;
        let tags: Vec<_> = caveat.map(|caveat| ("comment", caveat.to_owned())).into_iter().collect();
        for layer in differences(&runs) {
            grids::write_map(&layer, &region.crs, &region.grid, &tags, &staging)?;
            write_figure(&map_of(&map, &region.grid, &layer).marked(caveat), &staging)?;
        }
        super::tables::publish(staging, &self.out, &[], "compare.csv")?;
        Ok(super::console::below(caveat, table.narrowed(7).to_text()))
    }
}
