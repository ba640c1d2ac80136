//! Reading a climate into the steps and units of the firn models.

mod air;
mod cadence;
mod coverage;
mod site;
mod source;
mod units;

pub(crate) use air::Air;
pub(crate) use coverage::Coverage;
pub(crate) use source::{AirSource, ClimateSource, Quantity};

use crate::region::Region;
use cadence::{Cadence, date};
use icemass_core::statistics::mean;
use icemass_core::time::Calendar;
use icemass_core::units::MELTING_K;
use icemass_core::{Error, Result};
use icemass_firn::{FirnSettings, Model, Timeline, Weather};
use icemass_geoio::Kind;
use icemass_geoio::cube::{Archive, Cube, Nodes};
use std::path::{Path, PathBuf};
use units::Unit;

/// Each takes four bytes: Greenland at 5 km, monthly since 1940, has 70 million of each quantity.
const MAX_VALUES: usize = 1_000_000_000;
const TEMPERATURES_K: std::ops::Range<f64> = 150.0..340.0;
/// The driest ice sheet gets 20 kg m⁻² of snow a year, and the wettest 5000.
const SNOWFALLS_KG_M2_PER_YR: std::ops::Range<f64> = 5.0..8000.0;
/// Ten times the fastest ablation.
const MAX_MASS_KG_M2_PER_YR: f64 = 100_000.0;

enum Values {
    Cube(Cube),
    Site(Vec<f64>),
}

/// One quantity, as its files have it.
struct Variable {
    quantity: Quantity,
    name: String,
    path: PathBuf,
    units: Option<String>,
    calendar: Calendar,
    months: Vec<f64>,
    values: Values,
}

impl Variable {
    fn read(
        &self,
        steps: std::ops::Range<usize>,
        mut take: impl FnMut(&Path, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        match &self.values {
            Values::Cube(cube) => cube.read(steps, take),
            Values::Site(values) => {
                steps.into_iter().try_for_each(|step| take(&self.path, step, &values[step..=step]))
            }
        }
    }

    fn unit(&self, source: &ClimateSource) -> Result<Unit> {
        let (key, stated) = (self.quantity.key(), self.quantity.of(&source.units).or(self.units.as_deref()));
        stated.and_then(|text| Unit::parse(text, self.quantity)).ok_or_else(|| {
            let cause = stated.map_or("does not state its units".to_owned(), |text| {
                format!("has the units `{text}`, which are ambiguous or unknown")
            });
            let example = if self.quantity == Quantity::Temperature { "K" } else { "kg m-2 day-1" };
            Error::input(
                format!("`{}` {cause}", self.name),
                format!("Give them beside its path in the config, as in `units: {{{key}: {example}}}`"),
            )
        })
    }

    /// Its value at each of `nodes` in each step of the cadence, step by step.
    fn load(&self, cadence: &Cadence, unit: Unit, nodes: &[usize], all: &Nodes) -> Result<Vec<f32>> {
        let mut values = vec![0.0_f32; cadence.timeline.steps * nodes.len()];
        self.read(0..self.months.len(), |path, time, map| {
            let Some((step, gain, offset)) = cadence.share(time, unit) else { return Ok(()) };
            for (value, &node) in values[step * nodes.len()..].iter_mut().zip(nodes) {
                if map[node].is_nan() {
                    let [lon, lat] = all.lon_lat_deg[node];
                    let cause = format!(
                        "`{}` has no value on {} at {lon:.2}°, {lat:.2}°, but has one at first",
                        self.name,
                        date(self.months[time])
                    );
                    return Err(
                        Error::input(cause, "Fill the gap, or cut the record before it").in_file(path)
                    );
                }
                *value += (gain * map[node] + offset) as f32;
            }
            Ok(())
        })?;
        Ok(values)
    }

    /// Refuses what no ice sheet has, and clamps and counts what is only a little impossible.
    fn vet(&self, values: &mut [f32], step_yr: f64, notes: &mut Vec<String>) -> Result<()> {
        let (name, all) = (&self.name, || values.iter().map(|&value| f64::from(value)));
        let per_yr = mean(all()) / step_yr;
        let fault = match self.quantity {
            Quantity::Temperature => {
                all().find(|k| !TEMPERATURES_K.contains(k)).map(|k| format!("reaches {k:.1} K"))
            }
            Quantity::Snowfall if !SNOWFALLS_KG_M2_PER_YR.contains(&per_yr) => {
                Some(format!("averages {per_yr:.3} kg/m² a year"))
            }
            Quantity::Melt | Quantity::Rainfall | Quantity::Runoff if per_yr < -1.0 => {
                Some("is negative on average".to_owned())
            }
            _ => all()
                .find(|kg| kg.abs() > MAX_MASS_KG_M2_PER_YR * step_yr.max(0.1))
                .map(|kg| format!("reaches {kg:.0} kg/m² in one step")),
        };
        if let Some(fault) = fault {
            let fix =
                "Correct its `units` beside its path in the config, and check its sign and its fill value";
            return Err(Error::input(format!("`{name}` {fault}, which looks like another unit"), fix));
        }
        let (count, what) = match self.quantity {
            Quantity::Temperature => {
                (all().filter(|&k| k > MELTING_K + 1e-3).count(), "are above melting, and are held at it")
            }
            Quantity::Snowfall | Quantity::Sublimation => (0, ""),
            _ => (
                values.iter_mut().filter(|kg| **kg < 0.0).map(|kg| *kg = 0.0).count(),
                "are negative, and are taken as zero",
            ),
        };
        notes.extend(
            (count > 0).then(|| format!("{count} of the {} values of `{name}` {what}", values.len())),
        );
        Ok(())
    }
}

/// The weather of some columns.
pub(crate) struct Climate {
    pub(crate) timeline: Timeline,
    /// All the points of its grid, and those that are columns.
    pub(crate) nodes: Nodes,
    pub(crate) coverage: Coverage,
    pub(crate) is_constructed: bool,
    /// Step by step, from the timeline's first.
    fields: Vec<(Quantity, Vec<f32>)>,
}

impl Climate {
    /// Reads the columns that a region needs, or without one all that have values.
    pub(crate) fn read(
        source: &ClimateSource,
        settings: &FirnSettings,
        region: Option<&Region>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (path, mut notes) = (&source.path[0], Vec::new());
        let climate =
            Self::read_noting(source, settings, region, &mut notes).map_err(|error| error.in_file(path))?;
        warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", path.display())));
        Ok(climate)
    }

    fn read_noting(
        source: &ClimateSource,
        settings: &FirnSettings,
        region: Option<&Region>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (variables, nodes, is_constructed) = open(source)?;
        notes.extend(is_constructed.then(|| {
            "this climate is constructed, not modelled or measured, and so is all that follows from it"
                .to_owned()
        }));
        let water = if settings.model == Model::Annual { Quantity::Runoff } else { Quantity::Melt };
        if !variables.iter().any(|variable| variable.quantity == water) {
            notes.push(format!(
                "it has no {0}, so the firn is taken to be dry; `{0}` beside its path names one",
                water.key()
            ));
        }
        let mut is_valid = vec![true; nodes.lon_lat_deg.len()];
        for variable in &variables {
            if let Values::Cube(cube) = &variable.values {
                is_valid
                    .iter_mut()
                    .zip(cube.has_values(0)?)
                    .for_each(|(is_valid, has_value)| *is_valid &= has_value);
            }
        }
        let coverage = match region {
            _ if !is_valid.contains(&true) => {
                return Err(Error::input(
                    "has no point with a value of every quantity",
                    "Check its fill values",
                ));
            }
            Some(region) => Coverage::new(&nodes, &is_valid, region, settings.max_distance_km, notes)?,
            None => Coverage {
                nodes: (0..is_valid.len()).filter(|&node| is_valid[node]).collect(),
                of_cells: Vec::new(),
            },
        };
        let cadence = |variable: &Variable| {
            Cadence::of(&variable.months, variable.calendar, settings.monthly)
                .map_err(|error| error.in_file(&variable.path))
        };
        let cadences: Vec<Cadence> = variables.iter().map(cadence).collect::<Result<_>>()?;
        let timeline = shared_timeline(&variables, &cadences, notes)?;
        let mut load = |(variable, cadence): (&Variable, &Cadence)| {
            if cadence.timeline.steps.saturating_mul(coverage.nodes.len()) > MAX_VALUES {
                return Err(Error::input(
                    format!("has over {MAX_VALUES} values of a quantity on the ice"),
                    "Cut it to fewer years, or use monthly steps",
                ));
            }
            let mut values = variable.load(cadence, variable.unit(source)?, &coverage.nodes, &nodes)?;
            values.drain(
                ..((timeline.first_yr - cadence.timeline.first_yr) / timeline.step_yr).round() as usize
                    * coverage.nodes.len(),
            );
            variable.vet(&mut values, timeline.step_yr, notes)?;
            Ok((variable.quantity, values))
        };

        let fields = variables
            .iter()
            .zip(&cadences)
            .map(|pair| load(pair).map_err(|error: Error| error.in_file(&pair.0.path)))
            .collect::<Result<_>>()?;
        Ok(Self { timeline, nodes, coverage, is_constructed, fields })
    }

    /// The node of each column.
    pub(crate) fn columns(&self) -> &[usize] {
        &self.coverage.nodes
    }

    pub(crate) fn weather(&self, column: usize) -> Vec<Weather> {
        let mut weather = vec![Weather::default(); self.timeline.steps];
        for (quantity, values) in &self.fields {
            let own = values.iter().skip(column).step_by(self.columns().len());
            weather.iter_mut().zip(own).for_each(|(step, &value)| quantity.set(step, value.into()));
        }
        weather
    }
}

fn open(source: &ClimateSource) -> Result<(Vec<Variable>, Nodes, bool)> {
    match (Kind::of(&source.path[0])?, &source.path[..]) {
        (Kind::Text, [path]) => {
            return Ok((
                site::read(path, source)?,
                Nodes { shape: [1, 1], lon_lat_deg: vec![[f64::NAN; 2]] },
                false,
            ));
        }
        (Kind::Hdf5 | Kind::ClassicNetcdf, _) => {}
        _ => {
            return Err(Error::input(
                "is not a climate that icemass reads",
                "Give NetCDF files, or one table",
            ));
        }
    }
    let archive = Archive::open(&source.path)?;
    let (mut variables, mut nodes): (Vec<Variable>, Option<Nodes>) = (Vec::new(), None);
    for quantity in Quantity::ALL {
        let given = quantity.of(&source.names);
        let name = match archive.find(given.as_ref().map_or(quantity.usual_names(), std::slice::from_ref)) {
            Some(name) => name,
            None if given.is_some() || quantity.is_required() => {
                return Err(archive.lacks(given.or(Some(&quantity.key())), &quantity.key()));
            }
            None => continue,
        };
        let cube = archive.cube(name, source.time_units.as_deref())?;
        match &nodes {
            None => nodes = Some(cube.nodes(source.crs.as_deref())?),
            Some(nodes) if nodes.shape == cube.shape => {}
            Some(_) => {
                return Err(Error::input(
                    format!("`{name}` is on another grid than the temperature"),
                    "Bring them to one grid",
                )
                .in_file(cube.path()));
            }
        }
        let (name, path, units, months) =
            (name.to_owned(), cube.path().to_owned(), cube.units.clone(), cube.months.clone());
        variables.push(Variable {
            quantity,
            name,
            path,
            units,
            calendar: cube.calendar,
            months,
            values: Values::Cube(cube),
        });
    }
    nodes
        .map(|nodes| (variables, nodes, archive.is_constructed))
        .ok_or_else(|| archive.lacks(None, "temperature"))
}

/// The steps that every quantity has.
fn shared_timeline(
    variables: &[Variable],
    cadences: &[Cadence],
    notes: &mut Vec<String>,
) -> Result<Timeline> {
    let step_yr = cadences[0].timeline.step_yr;
    let timelines = || cadences.iter().map(|cadence| cadence.timeline);
    let first_yr = timelines().map(|timeline| timeline.first_yr).fold(f64::MIN, f64::max);
    let steps = ((timelines().map(|timeline| timeline.end_yr()).fold(f64::MAX, f64::min) - first_yr)
        / step_yr)
        .round() as usize;
    for (variable, cadence) in variables.iter().zip(cadences) {
        if steps == 0 || (cadence.timeline.step_yr / step_yr - 1.0).abs() > 1e-6 {
            let cause =
                format!("`{}` and `{}` share no whole step of time", variables[0].name, variables[1].name);
            let cause = if steps == 0 {
                cause
            } else {
                format!("`{}` has other steps than `{}`", variable.name, variables[0].name)
            };
            return Err(Error::input(cause, "Give every quantity for the same years, in the same steps"));
        }
        let dropped = cadence.dropped() + cadence.timeline.steps - steps;
        notes.extend((dropped > 0).then(|| format!("{dropped} times of `{}` are in incomplete months, or lack another quantity, and are left out", variable.name)));
    }
    Ok(Timeline { first_yr, step_yr, steps })
}
