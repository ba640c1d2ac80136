//! A NetCDF variable that is a map at each of many times, in one file or several.

use crate::Crs;
use crate::netcdf_support::{self as nc, text};
use crate::raster::{from_netcdf, which_variable};
use icemass_core::time::Calendar;
use icemass_core::{Error, Result};
use netcdf::{Extent, Extents, File, Variable};
use std::path::{Path, PathBuf};

/// Five times Greenland at 1 km.
const MAX_NODES: usize = 20_000_000;
/// Three-hourly for three thousand years.
const MAX_TIMES: usize = 10_000_000;
/// About this many values are read at once.
const SLAB_VALUES: usize = 4_000_000;

/// A set of NetCDF files, and the names of the variables in each.
pub struct Archive {
    files: Vec<(PathBuf, Vec<String>)>,
    /// Whether any says that it is made up.
    pub is_constructed: bool,
}

/// The places of a cube's values, row by row.
#[derive(Debug, Clone, PartialEq)]
pub struct Nodes {
    /// The numbers of rows and columns.
    pub shape: [usize; 2],
    /// Longitude and latitude.
    pub lon_lat_deg: Vec<[f64; 2]>,
}

/// One variable of an archive.
pub struct Cube {
    /// Its name.
    pub name: String,
    /// Its units, if the files state them.
    pub units: Option<String>,
    /// The calendar of its dates.
    pub calendar: Calendar,
    /// The middle of each step, in that calendar's months, file after file.
    pub months: Vec<f64>,
    /// The rows and columns of each map.
    pub shape: [usize; 2],
    /// The files, earliest first, with their numbers of steps.
    parts: Vec<(PathBuf, usize)>,
}

impl Archive {
    /// Lists what the files hold.
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let mut archive = Self { files: Vec::new(), is_constructed: false };
        for path in paths {
            let file = nc::open(path)?;
            let says = |key| {
                text(file.attribute(key)).is_some_and(|text| {
                    text.starts_with("Constructed") || text.starts_with("Simulated by icemass")
                })
            };
            archive.is_constructed |= ["title", "comment", "source"].into_iter().any(says);
            let is_series = |variable: &Variable<'_>| {
                variable.dimensions().first().is_some_and(|time| time.name() != variable.name())
            };
            archive.files.push((
                path.clone(),
                file.variables().filter(is_series).map(|variable| variable.name()).collect(),
            ));
        }
        Ok(archive)
    }

    /// The first of these variables that any file has.
    pub fn find<'n>(&self, names: &[&'n str]) -> Option<&'n str> {
        names
            .iter()
            .copied()
            .find(|name| self.files.iter().any(|(_, present)| present.iter().any(|other| other == name)))
    }

    /// The error for a variable that is not there, which the config's `key` names.
    pub fn lacks(&self, asked: Option<&str>, key: &str) -> Error {
        let present: std::collections::BTreeSet<String> =
            self.files.iter().flat_map(|(_, names)| names.iter().cloned()).collect();
        which_variable(asked, "variable", key, &Vec::from_iter(present))
    }

    /// A variable, joined from all the files that have it. `time_units` override theirs.
    pub fn cube(&self, name: &str, time_units: Option<&str>) -> Result<Cube> {
        let holders = self.files.iter().filter(|(_, names)| names.iter().any(|other| other == name));
        let open = |(path, _): &(PathBuf, _)| {
            Cube::in_file(path, name, time_units).map_err(|error| error.in_file(path))
        };
        let mut parts: Vec<Cube> = holders.map(open).collect::<Result<_>>()?;
        parts.sort_by(|a, b| a.months[0].total_cmp(&b.months[0]));
        let mut parts = parts.into_iter();
        let mut whole = parts.next().ok_or_else(|| self.lacks(Some(name), "variable"))?;
        for mut part in parts {
            if (&part.units, part.calendar, part.shape) != (&whole.units, whole.calendar, whole.shape) {
                let cause = format!(
                    "its `{name}` has other units, another calendar or another grid than in {}",
                    whole.path().display()
                );
                return Err(Error::input(cause, "Give files from one run of one model").in_file(part.path()));
            }
            whole.months.append(&mut part.months);
            whole.parts.append(&mut part.parts);
        }
        Ok(whole)
    }
}

fn variable<'f>(file: &'f File, name: &str) -> Result<Variable<'f>> {
    file.variable(name)
        .ok_or_else(|| Error::input(format!("has no variable `{name}`"), "Check that it has not changed"))
}

/// The dimensions of a variable's maps. MAR's first `SECTOR` is the ice sheet, and its second the tundra.
fn map_dimensions<'v>(variable: &'v Variable<'_>) -> Vec<&'v netcdf::Dimension<'v>> {
    let after_time = variable.dimensions().get(1..).unwrap_or_default();
    let is_level = |&(index, dimension): &(usize, &netcdf::Dimension<'_>)| {
        index + 2 < after_time.len() && (dimension.len() == 1 || dimension.name().starts_with("SECTOR"))
    };
    after_time.iter().enumerate().filter(|entry| !is_level(entry)).map(|(_, dimension)| dimension).collect()
}

impl Cube {
    fn in_file(path: &Path, name: &str, time_units: Option<&str>) -> Result<Self> {
        let file = nc::open(path)?;
        let variable = variable(&file, name)?;
        let shape = match map_dimensions(&variable)[..] {
            [] => [1, 1],
            [points] => [1, points.len()],
            [rows, columns] => [rows.len(), columns.len()],
            _ => {
                let names: Vec<String> =
                    variable.dimensions().iter().map(|dimension| dimension.name()).collect();
                let cause =
                    format!("`{name}` varies along ({}), but time and a map are needed", names.join(", "));
                return Err(Error::input(cause, "Extract the surface level, for example with `ncks -d`"));
            }
        };
        if !(1..=MAX_NODES).contains(&shape[0].saturating_mul(shape[1]))
            || !(1..=MAX_TIMES).contains(&variable.dimensions()[0].len())
        {
            let cause =
                format!("`{name}` is empty, or over the limit of {MAX_NODES} points or {MAX_TIMES} times");
            return Err(Error::input(cause, "Cut it to the region, for example with `cdo sellonlatbox`"));
        }
        let (calendar, months) = dates(path, &file, &variable, time_units)?;
        let units = text(variable.attribute("units"));
        Ok(Self {
            name: name.to_owned(),
            units,
            calendar,
            shape,
            parts: vec![(path.to_owned(), months.len())],
            months,
        })
    }

    /// Its first file.
    pub fn path(&self) -> &Path {
        &self.parts[0].0
    }

    /// Where its values are: by the axes in `crs` if that is given, else by its own longitudes and
    /// latitudes, else by its own CRS. A single point may have no place, which is then NaN.
    pub fn nodes(&self, crs: Option<&str>) -> Result<Nodes> {
        let path = self.path();
        let read = || {
            let file = nc::open(path)?;
            let variable = variable(&file, &self.name)?;
            let dimensions: Vec<String> =
                map_dimensions(&variable).iter().map(|dimension| dimension.name()).collect();
            let angles = |names: &[&str], units: &str| {
                let is_it = |other: &Variable<'_>| {
                    let along =
                        other.dimensions().iter().filter(|d| d.len() > 1 || dimensions.contains(&d.name()));
                    let is_named = names.contains(&other.name().to_lowercase().as_str())
                        || text(other.attribute("units")).as_deref() == Some(units);
                    let is_scalar = other.len() == 1 && self.shape == [1, 1];
                    is_named
                        && !other.name().starts_with("rl")
                        && (is_scalar || along.map(|d| d.name()).eq(dimensions.iter().cloned()))
                };
                file.variables().find(is_it).map(|found| nc::values(path, &found, Extents::All))
            };
            let own = angles(&["lon", "longitude", "lon2d"], "degrees_east")
                .zip(angles(&["lat", "latitude", "lat2d"], "degrees_north"));
            match (own, &dimensions[..]) {
                (Some((lon, lat)), _) if crs.is_none() => {
                    Ok(lon?.into_iter().zip(lat?).map(Into::into).collect())
                }
                (_, [slow, fast]) => {
                    let (lattice, is_transposed) =
                        from_netcdf::lattice(path, &file, &variable, [slow, fast], crs)?;
                    let [rows, columns] = self.shape;
                    let place = |node: usize| {
                        let (row, column) = (node / columns, node % columns);
                        let [x, y] = if is_transposed { [row, column] } else { [column, row] };
                        [lattice.axes[0][x], lattice.axes[1][y]]
                    };
                    Ok(lattice
                        .crs
                        .to(&Crs::lon_lat())?
                        .apply(&(0..rows * columns).map(place).collect::<Vec<_>>()))
                }
                _ if self.shape == [1, 1] => Ok(vec![[f64::NAN; 2]]),
                _ => Err(Error::input(
                    format!("has no coordinates for `{}`", self.name),
                    "Add `lon` and `lat` along its dimensions",
                )),
            }
        };
        read()
            .map(|lon_lat_deg| Nodes { shape: self.shape, lon_lat_deg })
            .map_err(|error: Error| error.in_file(path))
    }

    /// Which points have a value in one step.
    pub fn has_values(&self, step: usize) -> Result<Vec<bool>> {
        let mut has_values = Vec::new();
        self.read(step..step + 1, |_, _, map| {
            has_values.extend(map.iter().map(|value| !value.is_nan()));
            Ok(())
        })?;
        Ok(has_values)
    }

    /// Calls `take` with the file, number and map of each of some steps, in order.
    pub fn read(
        &self,
        steps: std::ops::Range<usize>,
        mut take: impl FnMut(&Path, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let nodes = self.shape[0] * self.shape[1];
        let mut offset = 0;
        for (path, count) in &self.parts {
            let wanted = steps.start.saturating_sub(offset)..steps.end.saturating_sub(offset).min(*count);
            if !wanted.is_empty() {
                let file = nc::open(path)?;
                let variable = variable(&file, &self.name)?;
                let map: Vec<String> =
                    map_dimensions(&variable).iter().map(|dimension| dimension.name()).collect();
                let slab = 1 + SLAB_VALUES / nodes;
                for first in wanted.clone().step_by(slab) {
                    let rest = variable.dimensions()[1..]
                        .iter()
                        .map(|d| Extent::from(0..if map.contains(&d.name()) { d.len() } else { 1 }));
                    let extents: Vec<Extent> =
                        std::iter::once((first..wanted.end.min(first + slab)).into()).chain(rest).collect();
                    let values = nc::values(path, &variable, extents)?;
                    values
                        .chunks(nodes)
                        .zip(offset + first..)
                        .try_for_each(|(map, step)| take(path, step, map))?;
                }
            }
            offset += count;
        }
        Ok(())
    }
}

/// The middle of each step's bounds, since some models stamp a mean with its end; without bounds, its stamp.
fn dates(
    path: &Path,
    file: &File,
    variable: &Variable<'_>,
    time_units: Option<&str>,
) -> Result<(Calendar, Vec<f64>)> {
    let not_time = |why: String| {
        let cause = format!("`{}` needs time as its first dimension, but {why}", variable.name());
        Error::input(
            cause,
            "Give a series of maps; if it is one, add `time_units` beside its path, as in `days since 1980-01-01`",
        )
    };
    let dimension = variable.dimensions()[0].name();
    let axis = from_netcdf::axis_variable(file, &dimension)
        .map_err(|_| not_time(format!("`{dimension}` has no values")))?;
    let name = text(axis.attribute("calendar")).unwrap_or("standard".to_owned());
    let calendar = Calendar::named(&name).ok_or_else(|| {
        Error::input(format!("has the calendar `{name}`, which CF does not define"), "Correct that attribute")
    })?;
    let bounds = text(axis.attribute("bounds"))
        .and_then(|name| file.variable(&name))
        .filter(|bounds| bounds.len() == 2 * axis.len());
    let numbers = match bounds {
        Some(bounds) => nc::values(path, &bounds, Extents::All)?,
        None => nc::values(path, &axis, Extents::All)?,
    };
    let units = time_units.map(str::to_owned).or_else(|| text(axis.attribute("units"))).unwrap_or_default();
    let months = calendar
        .months(&units, &numbers)
        .ok_or_else(|| not_time(format!("`{dimension}` has the units `{units}`")))?;
    if !months.iter().all(|month| (0.0..120_000.0).contains(month)) {
        return Err(not_time(format!("`{dimension}` has missing or absurd dates")));
    }
    Ok((
        calendar,
        months
            .chunks(numbers.len() / axis.len())
            .map(|ends| (ends[0] + ends[ends.len() - 1]) / 2.0)
            .collect(),
    ))
}
