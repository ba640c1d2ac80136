//! A published series of firn air, in place of a model.

use super::{AirSource, Coverage};
use crate::region::Region;
use icemass_core::units::length_in_m;
use icemass_core::{Error, FirnChange, Result};
use icemass_firn::Epochs;
use icemass_geoio::cube::{Archive, Cube};
use std::path::Path;

const USUAL_NAMES: [&str; 4] = ["FAC", "fac", "FirnAir", "firn_air"];
/// Antarctica's deepest firn holds 50 m.
const MAX_AIR_M: f64 = 100.0;

pub(crate) struct Air {
    cube: Cube,
    unit_m: f64,
    pub(crate) coverage: Coverage,
    pub(crate) is_constructed: bool,
}

impl Air {
    pub(crate) fn open(
        source: &AirSource,
        region: &Region,
        reach_km: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let mut open = || {
            let (archive, given) = (Archive::open(&source.path)?, source.variable.as_deref());
            let name = archive.find(given.as_ref().map_or(&USUAL_NAMES, std::slice::from_ref));
            let cube = archive.cube(
                name.ok_or_else(|| archive.lacks(given.or(Some("FAC")), "variable"))?,
                source.time_units.as_deref(),
            )?;
            let unit_m = source
                .units
                .as_ref()
                .or(cube.units.as_ref())
                .and_then(|units| length_in_m(units.trim_end_matches(" of air")));
            let unit_m = unit_m.ok_or_else(|| {
                Error::input(
                    format!("`{}` has no unit of length", cube.name),
                    "Give `units: m` beside its path in the config",
                )
            })?;
            if !cube.months.is_sorted_by(|a, b| a < b) {
                return Err(Error::input(
                    "has times that repeat or go back",
                    "Sort them, and leave out files that overlap",
                ));
            }
            let is_valid = cube.has_values(cube.months.len() - 1)?;
            let coverage =
                Coverage::new(&cube.nodes(source.crs.as_deref())?, &is_valid, region, reach_km, &mut notes)?;
            Ok(Self { cube, unit_m, coverage, is_constructed: archive.is_constructed })
        };
        let air = open().map_err(|error: Error| error.in_file(&source.path[0]))?;
        warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path[0].display())));
        Ok(air)
    }

    /// The steps in and just around the period. Each stands for half the time to the next.
    pub(crate) fn steps(&self, epochs: &Epochs) -> Result<std::ops::Range<usize>> {
        let (months, [start, end]) = (&self.cube.months, epochs.span_yr.map(|year| 12.0 * year));
        let (first, last) = (months[0], months[months.len() - 1]);
        let reach = 0.55 * (last - first) / (months.len() - 1) as f64 + 0.1;
        if !(first - reach <= start && end <= last + reach) {
            let cause = format!(
                "is too short: it runs from {:.2} to {:.2}, but the period is {:.2} to {:.2}",
                first / 12.0,
                last / 12.0,
                start / 12.0,
                end / 12.0
            );
            return Err(
                Error::input(cause, "Give a longer series, or change `period`").in_file(self.cube.path())
            );
        }
        let around = |limit: f64| months.partition_point(|&month| month < limit);
        Ok(around(start).saturating_sub(2)..(around(end) + 2).min(months.len()))
    }

    /// The trend at each of the coverage's points, and the swings about it.
    pub(crate) fn changes(&self, epochs: &Epochs) -> Result<(Vec<FirnChange>, Vec<Vec<f32>>)> {
        let mut series = vec![Vec::new(); self.coverage.nodes.len()];
        let take = |path: &Path, step: usize, map: &[f64]| {
            for (series, air_m) in
                series.iter_mut().zip(self.coverage.nodes.iter().map(|&node| map[node] * self.unit_m))
            {
                if !(-MAX_AIR_M..MAX_AIR_M).contains(&air_m) {
                    let cause = format!(
                        "has {air_m:.1} m of air on the ice on {}",
                        super::date(self.cube.months[step])
                    );
                    return Err(Error::input(cause, "Fill its gaps, and check its `units`").in_file(path));
                }
                series.push((self.cube.months[step] / 12.0, air_m));
            }
            Ok(())
        };
        self.cube.read(self.steps(epochs)?, take)?;
        let change = |series: &Vec<_>| {
            let (rate, sigma) = epochs.trend(series);
            (FirnChange::of_air(rate, sigma), epochs.swings(series))
        };
        Ok(series.iter().map(change).unzip())
    }
}
