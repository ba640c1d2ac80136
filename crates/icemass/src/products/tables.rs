//! The tables and the rates at points.

use crate::findings::{Findings, Solution};
use crate::region::Region;
use icemass_core::Result;
use icemass_geoio::Crs;
use icemass_geoio::write::Staging;
use icemass_report::{
    Table, bootstrap_table, culling_table, methods_table, points_csv, totals_table, variogram_table,
};

pub(super) fn write(region: &Region, findings: &Findings, staging: &Staging) -> Result<()> {
    for (index, solution) in findings.solutions().enumerate() {
        let Some(rates) = &solution.rates else { continue };
        let places_m: Vec<[f64; 2]> = rates.points.iter().map(|rate| rate.place_m()).collect();
        let name = if index == 0 {
            "points/dhdt.csv".to_owned()
        } else {
            format!("points/dhdt_{}.csv", solution.name())
        };
        staging.text(&name, &points_csv(rates, &region.crs.to(&Crs::lon_lat())?.apply(&places_m)))?;
    }
    let totals = findings.main.totals.as_ref();
    let with_total =
        |key, rows| totals.map(|totals| totals_table(key, &[rows, vec![totals.total()]].concat()));
    let resampled = |solution: &Solution| {
        Some((solution.name(), solution.totals.as_ref()?.resampled_totals()))
            .filter(|(_, all)| !all.is_empty())
    };
    let resampled: Vec<_> = findings.solutions().filter_map(resampled).collect();
    let source = findings.main.gridded.as_ref().and_then(|gridded| gridded.source.as_ref());
    let tables = [
        ("culling", findings.culling.as_ref().map(culling_table)),
        ("basins", totals.and_then(|totals| with_total("basin", totals.basins()))),
        ("systems", totals.and_then(|totals| with_total("system", totals.systems()?))),
        ("methods", methods(findings)),
        ("bootstrap", (!resampled.is_empty()).then(|| bootstrap_table(&resampled))),
        ("variogram", source.map(|source| variogram_table(source.gridder.choices()))),
    ];
    tables
        .iter()
        .filter_map(|(name, table)| Some((name, table.as_ref()?)))
        .try_for_each(|(name, table)| staging.text(&format!("tables/{name}.csv"), &table.to_csv()))
}

/// A row for each method, if the run fitted any.
pub(super) fn methods(findings: &Findings) -> Option<Table> {
    let row = |solution: &Solution| {
        (
            solution.name(),
            solution.rates.as_ref().map_or(0, |rates| rates.points.len()),
            solution.totals.as_ref().map(|totals| totals.total()),
        )
    };
    findings.main.method.map(|_| methods_table(&findings.solutions().map(row).collect::<Vec<_>>()))
}
