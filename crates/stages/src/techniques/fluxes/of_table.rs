//! A table's fluxes, matched to the run's basins.

use icemass_core::statistics::mean;
use icemass_core::time::day_of;
use icemass_core::{Error, Result, a_few};
use icemass_ingest::FluxTable;
use icemass_mass::{Flux, Groups};
use ndarray::{Array1, Array2};

/// What tables call all the ice. MAR's submissions to IMBIE call it 9.9.
const WHOLE: [&str; 5] = ["total", "GrIS", "GIS", "AIS", "9.9"];
/// A step may lack this part of its time, as dates are rounded.
const SLACK: f64 = 0.1;

/// The flux of some basins as it was given, with its errors by cause.
pub(super) struct Given {
    pub(super) name: String,
    pub(super) basins: Vec<usize>,
    pub(super) spans_yr: Vec<[f64; 2]>,
    pub(super) gt_per_yr: Vec<f64>,
    pub(super) errors_gt_per_yr: Vec<Vec<f64>>,
}

impl Given {
    pub(super) fn span_yr(&self) -> [f64; 2] {
        [self.spans_yr[0][0], self.spans_yr[self.spans_yr.len() - 1][1]]
    }

    /// Its mean in each step between some times. A step that it misses stops the run.
    pub(super) fn in_steps(&self, times_yr: &[f64]) -> Result<Flux> {
        let steps = times_yr.len() - 1;
        let mut flux = Flux {
            basins: self.basins.clone(),
            gt_per_yr: Array1::zeros(steps),
            errors_gt_per_yr: Array2::zeros((self.errors_gt_per_yr.len(), steps)),
        };
        for (step, bounds_yr) in times_yr.windows(2).enumerate() {
            let first = self.spans_yr.partition_point(|span_yr| span_yr[1] <= bounds_yr[0]);
            let rows = (first..self.spans_yr.len()).take_while(|&row| self.spans_yr[row][0] < bounds_yr[1]);
            let shared: Vec<(usize, f64)> = rows
                .map(|row| {
                    (row, self.spans_yr[row][1].min(bounds_yr[1]) - self.spans_yr[row][0].max(bounds_yr[0]))
                })
                .collect();
            let covered_yr: f64 = shared.iter().map(|(_, years)| years).sum();
            if covered_yr < (1.0 - SLACK) * (bounds_yr[1] - bounds_yr[0]) {
                let cause =
                    format!("has no value for {} in the month from {}", self.name, day_of(bounds_yr[0]));
                return Err(Error::input(cause, "Give a table that covers the `period`, or shorten that"));
            }
            let mean_of = |values: &[f64]| {
                shared.iter().map(|&(row, years)| values[row] * years).sum::<f64>() / covered_yr
            };
            flux.gt_per_yr[step] = mean_of(&self.gt_per_yr);
            for (cause, errors) in self.errors_gt_per_yr.iter().enumerate() {
                flux.errors_gt_per_yr[(cause, step)] = mean_of(errors);
            }
        }
        Ok(flux)
    }
}

/// Its sigmas. Where it has none they are those of its other rows, or else `part` of its mean size in a year.
fn sigmas(table: &FluxTable, part: f64, assumed: &mut usize) -> Vec<f64> {
    let is_known = |sigma: &f64| *sigma > 0.0;
    let mut usual = mean(table.sigmas.iter().copied().filter(is_known));
    if usual.is_nan() {
        let rows: Vec<_> = table.spans_yr.iter().zip(&table.gt_per_yr).collect();
        let years = rows.chunk_by(|a, b| (a.0[0] + 1e-6).floor() == (b.0[0] + 1e-6).floor());
        usual = part * mean(years.map(|year| mean(year.iter().map(|(_, gt_per_yr)| **gt_per_yr)).abs()));
    }
    *assumed += table.sigmas.iter().filter(|sigma| !is_known(sigma)).count();
    table.sigmas.iter().map(|&sigma| if is_known(&sigma) { sigma } else { usual }).collect()
}

/// The fluxes of a table. With `only_total`, each of its basins is a part of the whole, and there is one list of them to be summed.
/// Returns also how many sigmas were assumed.
pub(super) fn matched(
    tables: Vec<FluxTable>,
    groups: Groups<'_>,
    only_total: bool,
    error_part: f64,
) -> Result<(Vec<Given>, usize)> {
    let whole = groups.whole().basins;
    let is_whole = |table: &FluxTable| {
        let is_called = |name: &String| {
            WHOLE.iter().any(|whole| whole.eq_ignore_ascii_case(name))
                && (only_total || groups.named(name).is_none())
        };
        table.name.as_ref().is_none_or(is_called)
    };
    let has_whole = tables.iter().any(is_whole);
    let mut assumed = 0;
    let mut unknown = Vec::new();
    let mut all = Vec::new();
    for table in tables.into_iter().filter(|table| !(only_total && has_whole) || is_whole(table)) {
        let name = table.name.clone().unwrap_or_else(|| "all the ice".to_owned());
        let basins = if only_total || is_whole(&table) {
            Some(whole.clone())
        } else {
            groups.named(&name).map(|group| group.basins)
        };
        let Some(basins) = basins else {
            unknown.push(name);
            continue;
        };
        let errors_gt_per_yr = vec![sigmas(&table, error_part, &mut assumed)];
        all.push(Given {
            name,
            basins,
            errors_gt_per_yr,
            spans_yr: table.spans_yr,
            gt_per_yr: table.gt_per_yr,
        });
    }
    let is_listed = |basin: &usize| {
        all.iter().any(|flux| flux.basins.contains(basin) && (only_total || flux.basins.len() < whole.len()))
    };
    let missing: Vec<&String> =
        whole.iter().filter(|basin| !is_listed(basin)).map(|&basin| &groups.names[basin]).collect();
    let fix = "Give `inputs.basins` that are the table's. If both fluxes cover the same ice, `stages.input_output.only_total: true` gives the total alone";
    if !unknown.is_empty() {
        return Err(Error::input(format!("has basins that are not the run's: {}", a_few(&unknown)), fix));
    }
    if !missing.is_empty() && whole.len() > 1 {
        return Err(Error::input(format!("lacks basins of the run: {}", a_few(missing)), fix));
    }
    all.sort_by_key(|flux| flux.basins.len());
    Ok((all, assumed))
}
