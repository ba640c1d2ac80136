//! A climate in the steps and units of the firn models.

use crate::cadence::{Cadence, date};
use crate::coverage::{Coverage, Ice};
use crate::quantity::Quantity;
use crate::running::Restart;
use crate::source::ClimateSource;
use crate::units::Unit;
use crate::variable::Variable;
use crate::{ecmwf, grids, physics, site, water};
use icemass_core::{Error, Result, Timeline, Weather};
use icemass_geoio::cube::{Archive, Nodes, Origin};
use icemass_geoio::{Kind, Unpacked};
use ndarray::{Array2, Axis, Slice};

/// Each takes four bytes: Greenland at 5 km, monthly since 1940, has 70 million of each quantity.
const MAX_VALUES: usize = 1_000_000_000;

/// What a firn model asks of a climate.
#[derive(Debug, Clone, Copy)]
pub struct Needs {
    /// Whether finer steps are summed to months.
    pub is_monthly: bool,
    /// The quantity that wets the firn.
    pub water: Quantity,
}

/// The weather of some columns.
pub struct Climate {
    /// Its steps.
    pub timeline: Timeline,
    /// All the points of its grid.
    pub nodes: Nodes,
    /// The nodes that are columns.
    pub coverage: Coverage,
    /// Whether it says that it is made up.
    pub is_constructed: bool,
    /// By step and column.
    fields: water::Fields,
}

impl Climate {
    /// Reads the columns that some ice needs, or without it all that have values.
    pub fn read(
        source: &ClimateSource,
        needs: Needs,
        ice: Option<&Ice<'_>>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let path = &source.path[0];
        let mut notes = Vec::new();
        let climate =
            Self::read_noting(source, needs, ice, &mut notes).map_err(|error| error.in_file(path))?;
        warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", path.display())));
        Ok(climate)
    }

    fn read_noting(
        source: &ClimateSource,
        needs: Needs,
        ice: Option<&Ice<'_>>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (variables, nodes, is_constructed) = open(source, notes)?;
        if is_constructed {
            notes.push(
                "this climate is constructed, not modelled or measured, and so is all that follows from it"
                    .to_owned(),
            );
        }
        if !variables.iter().any(|variable| variable.quantity == needs.water) {
            let key = needs.water.key();
            notes.push(format!(
                "it has no {key}, so the firn is taken to be dry; `{key}` beside its path names one"
            ));
        }
        let is_valid = nodes_with_values(&variables, nodes.lon_lat_deg.len())?;
        let coverage = match ice {
            Some(ice) => Coverage::new(&nodes, &is_valid, ice, notes)?,
            None => Coverage::of_all(&is_valid),
        };
        let mut cadences = Vec::new();
        for variable in &variables {
            let cadence = Cadence::of(&variable.months, variable.calendar, needs.is_monthly);
            cadences.push(cadence.map_err(|error| error.in_file(variable.path()))?);
        }
        notes.extend(cadences[0].doubt());
        let timeline = shared_timeline(&variables, &cadences, notes)?;

        let mut fields = Vec::new();
        for (variable, cadence) in variables.iter().zip(&cadences) {
            let mut read = || {
                let mut values = load(variable, source, cadence, &coverage.nodes, &nodes, notes)?;
                let first =
                    ((timeline.first_yr - cadence.timeline.first_yr) / timeline.step_yr).round() as usize;
                values.slice_axis_inplace(
                    Axis(0),
                    Slice::from(first..(first + timeline.steps).min(values.nrows())),
                );
                if variable.quantity == Quantity::Sublimation {
                    water::orient_sublimation(
                        &mut values,
                        variable.name(),
                        source.positive_sublimation,
                        timeline.step_yr,
                        notes,
                    )?;
                }
                physics::vet(variable.quantity, variable.name(), &mut values, timeline.step_yr, notes)
                    .map(|()| values)
            };
            fields.push((variable.quantity, read().map_err(|error| error.in_file(variable.path()))?));
        }
        let snow = variables
            .iter()
            .find(|variable| matches!(variable.quantity, Quantity::Snowfall | Quantity::Precipitation));
        let snow = snow.unwrap_or(&variables[0]);
        water::divide_precipitation(
            &mut fields,
            variables[variables.len() - 1].name(),
            timeline.step_yr,
            notes,
        )?;
        let [temperature_k, snowfall_kg_m2] = [0, 1].map(|field| physics::mean_of(&fields[field].1));
        physics::vet_snowfall(snow.name(), snowfall_kg_m2 / timeline.step_yr, temperature_k, notes)
            .map_err(|error| error.in_file(snow.path()))?;
        if ["t2m", "tas", "T2M"].contains(&variables[0].name()) {
            notes
                .push(format!("the air's temperature `{}` stands in for the surface's", variables[0].name()));
        }
        Ok(Self { timeline, nodes, coverage, is_constructed, fields })
    }

    /// The node of each column.
    pub fn columns(&self) -> &[usize] {
        &self.coverage.nodes
    }

    /// The weather of one column in each step.
    pub fn weather(&self, column: usize) -> Vec<Weather> {
        let mut weather = vec![Weather::default(); self.timeline.steps];
        for (quantity, values) in &self.fields {
            weather
                .iter_mut()
                .zip(values.column(column))
                .for_each(|(step, &value)| quantity.set(step, value.into()));
        }
        weather
    }
}

/// The variables, in the order of the quantities; their nodes; and whether they are constructed.
fn open(source: &ClimateSource, notes: &mut Vec<String>) -> Result<(Vec<Variable>, Nodes, bool)> {
    if let [path] = &source.path[..]
        && let [only] = &Unpacked::all(path)?[..]
        && only.read(Kind::of)? == Kind::Text
    {
        return Ok((site::read(path, source, notes)?, Nodes::nowhere(), false));
    }
    let archive = Archive::open(&source.path)?;
    let (variables, nodes) = grids::read(&archive, source, notes)?;
    Ok((variables, nodes, archive.is_constructed))
}

/// Which nodes have every quantity at the start of every file.
fn nodes_with_values(variables: &[Variable], count: usize) -> Result<Vec<bool>> {
    let all: Vec<usize> = (0..count).collect();
    let mut is_valid = vec![true; count];
    for variable in variables {
        for time in variable.seams() {
            variable.read(time..time + 1, &all, |_, values| {
                is_valid.iter_mut().zip(values).for_each(|(is_valid, value)| *is_valid &= !value.is_nan());
                if is_valid.contains(&true) {
                    return Ok(());
                }
                let cause = format!(
                    "`{}` has no value on {} at any point that the other quantities and files have",
                    variable.name(),
                    date(variable.months[time])
                );
                Err(Error::input(cause, "Check its fill values, and that all the files are on one grid"))
            })?;
        }
    }
    Ok(is_valid)
}

/// What one file's numbers mean. With `is_running`, each is known to be the growth of a sum over its step.
fn unit(
    variable: &Variable,
    origin: &Origin,
    source: &ClimateSource,
    step_days: f64,
    is_running: bool,
) -> Result<(Unit, Option<String>)> {
    let key = variable.quantity.key();
    let given = source.units.of(variable.quantity);
    // A bare metre may be of ice or snow, but ECMWF's are of water.
    let stated_units = origin
        .units
        .as_deref()
        .map(|units| if units == "m" && ecmwf::made(origin) { "m w.e." } else { units });
    let stated = given.or(stated_units);
    let unit = stated.and_then(|text| Unit::parse(text, variable.quantity)).ok_or_else(|| {
        let cause = stated.map_or("does not state its units".to_owned(), |text| {
            format!("has the units `{text}`, which are ambiguous or unknown")
        });
        let example = if variable.quantity == Quantity::Temperature { "K" } else { "kg m-2 day-1" };
        let fix = format!("Give them beside its path in the config, as in `units: {{{key}: {example}}}`");
        Error::input(format!("`{}` {cause}", origin.name), fix).in_file(&origin.path)
    })?;
    let Unit::Mass { kg_m2, per: None } = unit else { return Ok((unit, None)) };
    let doubt = |why: &str| {
        Some(format!(
            "`{}` is read as the sum over each step, but {why}; its `units` can say per day or per hour",
            origin.name
        ))
    };
    if is_running {
        return Ok((unit, None));
    }
    if !ecmwf::made(origin) {
        let is_mean = origin.cell_methods.as_deref().is_some_and(|methods| methods.contains("time: mean"));
        return Ok((unit, doubt("its file calls it a mean").filter(|_| is_mean && given.is_none())));
    }
    match ecmwf::span(origin, step_days, &key) {
        Ok((None, _)) => Ok((unit, None)),
        _ if given.is_some() => Ok((unit, doubt("ERA5's own files hold sums of an hour or a day"))),
        found => found.map(|(per, note)| (Unit::Mass { kg_m2, per }, note)),
    }
}

/// A variable's value at each of the `wanted` nodes in each step of the cadence.
fn load(
    variable: &Variable,
    source: &ClimateSource,
    cadence: &Cadence,
    wanted: &[usize],
    nodes: &Nodes,
    notes: &mut Vec<String>,
) -> Result<Array2<f32>> {
    if cadence.timeline.steps.saturating_mul(wanted.len()) > MAX_VALUES {
        let cause = format!("has over {MAX_VALUES} values of a quantity on the ice");
        return Err(Error::input(cause, "Cut it to fewer years, or use monthly steps"));
    }
    let name = variable.name();
    let step_days = cadence.step_days;
    let is_sum = matches!(
        unit(variable, variable.origin(0), source, step_days, true)?.0,
        Unit::Mass { per: None, .. }
    );
    let restart = if is_sum { Restart::of(variable, wanted, step_days)? } else { None };
    if let Some(restart) = restart {
        notes.push(format!(
            "`{name}` is accumulated since {}, so each step gets the growth of that running sum",
            restart.since()
        ));
    }

    let mut values = Array2::zeros((cadence.timeline.steps, wanted.len()));
    let mut before = vec![0.0; wanted.len()];
    let mut of_step = vec![0.0; wanted.len()];
    let mut known: Option<(&Origin, Unit)> = None;
    variable.read(0..variable.months.len(), wanted, |time, numbers| {
        let origin = variable.origin(time);
        let unit = match known.filter(|(last, _)| std::ptr::eq(*last, origin)) {
            Some((_, unit)) => unit,
            None => {
                let (unit, note) = unit(variable, origin, source, step_days, restart.is_some())?;
                notes.extend(note.filter(|note| !notes.contains(note)));
                known.insert((origin, unit)).1
            }
        };
        if let Some(column) = numbers.iter().position(|number| number.is_nan()) {
            let [lon, lat] = nodes.lon_lat_deg[wanted[column]];
            let cause = format!(
                "`{name}` has no value, or a fill value, on {} at {lon:.2}°, {lat:.2}°, but has one at first",
                date(variable.months[time])
            );
            return Err(Error::input(cause, "Fill the gap, or cut the record before it"));
        }
        of_step.copy_from_slice(numbers);
        if restart.is_some_and(|restart| !restart.starts_at(variable, time)) {
            of_step
                .iter_mut()
                .zip(&before)
                .for_each(|(amount, before)| *amount = (*amount - before).max(0.0));
        }
        before.copy_from_slice(numbers);
        // Nothing tells how long the first sum has run, so the second step stands in for it.
        let times = match (restart, time) {
            (Some(_), 0) => 0..0,
            (Some(_), 1) => 0..2,
            _ => time..time + 1,
        };
        for (step, gain, offset) in times.filter_map(|time| cadence.share(time, unit)) {
            values
                .row_mut(step)
                .iter_mut()
                .zip(&of_step)
                .for_each(|(value, amount)| *value += (gain * amount + offset) as f32);
        }
        Ok(())
    })?;
    Ok(values)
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
    let end_yr = timelines().map(|timeline| timeline.end_yr()).fold(f64::MAX, f64::min);
    let steps = ((end_yr - first_yr) / step_yr).round() as usize;
    let fix = "Give every quantity for the same years, in the same steps";
    if steps == 0 {
        return Err(Error::input("its quantities share no whole step of time", fix));
    }
    for (variable, cadence) in variables.iter().zip(cadences) {
        let name = variable.name();
        if (cadence.timeline.step_yr / step_yr - 1.0).abs() > 1e-6 {
            return Err(Error::input(
                format!("`{name}` has other steps than `{}`", variables[0].name()),
                fix,
            ));
        }
        let dropped = cadence.dropped() + cadence.timeline.steps - steps;
        if dropped > 0 {
            notes.push(format!("{dropped} times of `{name}` are in incomplete months, or lack another quantity, and are left out"));
        }
    }
    Ok(Timeline { first_yr, step_yr, steps })
}
