//! A published series of firn air, in place of a model.

use crate::cadence::date;
use crate::coverage::{Coverage, Ice};
use crate::source::AirSource;
use crate::variable::{is_value, written_steps};
use icemass_core::units::length_in_m;
use icemass_core::{Error, Result};
use icemass_geoio::cube::{Archive, Cube};
use ndarray::Array2;
use std::ops::Range;

const USUAL_NAMES: [&str; 4] = ["FAC", "fac", "FirnAir", "firn_air"];
/// Antarctica's deepest firn holds 50 m.
const MAX_AIR_M: f64 = 100.0;

/// Maps of firn air through time.
pub struct Air {
    cube: Cube,
    written: Range<usize>,
    given_units: Option<String>,
    /// The points that the ice needs.
    pub coverage: Coverage,
    /// Whether it says that it is made up.
    pub is_constructed: bool,
}

impl Air {
    /// Opens the files, and finds the points that some ice needs.
    pub fn open(source: &AirSource, ice: &Ice<'_>, warnings: &mut Vec<String>) -> Result<Self> {
        let mut notes = Vec::new();
        let mut open = || {
            let archive = Archive::open(&source.path)?;
            let given = source.variable.as_deref();
            let name = archive.find(given.as_ref().map_or(&USUAL_NAMES, std::slice::from_ref));
            let name = name.ok_or_else(|| archive.lacks(given.or(Some("FAC")), "variable"))?;
            let cube = archive.cube(name, source.time_units.as_deref())?;
            let nodes = cube.nodes(source.crs.as_deref())?;
            let written = written_steps(&cube)?;
            let mut is_valid = vec![true; nodes.lon_lat_deg.len()];
            for step in
                cube.seams().into_iter().filter(|step| written.contains(step)).chain([written.end - 1])
            {
                cube.read(step..step + 1, |_, _, map| {
                    is_valid
                        .iter_mut()
                        .zip(map)
                        .for_each(|(is_valid, &number)| *is_valid &= is_value(number));
                    Ok(())
                })?;
            }
            notes.extend(cube.notes());
            let coverage = Coverage::new(&nodes, &is_valid, ice, &mut notes)?;
            let air = Self {
                cube,
                written,
                given_units: source.units.clone(),
                coverage,
                is_constructed: archive.is_constructed,
            };
            air.cube.seams().into_iter().try_for_each(|step| air.unit_m(step).map(drop)).map(|()| air)
        };
        let air = open().map_err(|error: Error| error.in_file(&source.path[0]))?;
        warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path[0].display())));
        Ok(air)
    }

    fn unit_m(&self, step: usize) -> Result<f64> {
        let origin = self.cube.origin(step);
        let units = self.given_units.as_ref().or(origin.units.as_ref());
        units.and_then(|units| length_in_m(units.trim_end_matches(" of air"))).ok_or_else(|| {
            Error::input(
                format!("`{}` has no unit of length", origin.name),
                "Give `units: m` beside its path in the config",
            )
            .in_file(&origin.path)
        })
    }

    /// The steps in and just around some years. Each stands for half the time to the next.
    pub fn steps(&self, span_yr: [f64; 2]) -> Result<Range<usize>> {
        let months = &self.cube.months[self.written.clone()];
        let [start, end] = span_yr.map(|year| 12.0 * year);
        let (first, last) = (months[0], months[months.len() - 1]);
        let reach = 0.55 * (last - first) / (months.len() - 1) as f64 + 0.1;
        if !(first - reach <= start && end <= last + reach) {
            let [first, last, start, end] = [first, last, start, end].map(|month| month / 12.0);
            let cause = format!(
                "is too short: it runs from {first:.2} to {last:.2}, but the period is {start:.2} to {end:.2}"
            );
            return Err(
                Error::input(cause, "Give a longer series, or change `period`").in_file(self.cube.path())
            );
        }
        let around = |limit: f64| months.partition_point(|&month| month < limit);
        let (from, to) = (around(start).saturating_sub(2), (around(end) + 2).min(months.len()));
        Ok(self.written.start + from..self.written.start + to)
    }

    /// The years of those steps, and the air by step and by the coverage's point.
    pub fn series_m(&self, span_yr: [f64; 2]) -> Result<(Vec<f64>, Array2<f64>)> {
        let steps = self.steps(span_yr)?;
        let mut all_m = Array2::zeros((steps.len(), self.coverage.nodes.len()));
        self.cube.read(steps.clone(), |path, step, map| {
            let unit_m = self.unit_m(step)?;
            for (air_m, &node) in all_m.row_mut(step - steps.start).iter_mut().zip(&self.coverage.nodes) {
                *air_m = map[node] * unit_m;
                if !is_value(map[node]) || air_m.abs() >= MAX_AIR_M {
                    let cause =
                        format!("has {air_m:.1} m of air on the ice on {}", date(self.cube.months[step]));
                    return Err(Error::input(cause, "Fill its gaps, and check its `units`").in_file(path));
                }
            }
            Ok(())
        })?;
        Ok((self.cube.months[steps].iter().map(|month| month / 12.0).collect(), all_m))
    }
}
