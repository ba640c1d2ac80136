//! Which of a variable's dimensions are its map, which are time, and which are spare.

use super::file::Field;
use super::role::Role;
use icemass_core::{Error, Result};
use ndarray::{Array2, ArrayD};
use netcdf::Extent;
use std::ops::Range;

/// A variable that runs along some of another's dimensions.
#[derive(Clone)]
pub(super) struct Coordinate<'f> {
    pub(super) field: Field<'f>,
    pub(super) role: Option<Role>,
    /// For each of its own dimensions, which of the other's that is.
    pub(super) along: Vec<usize>,
    /// Whether it has its dimension's name.
    pub(super) is_axis: bool,
}

/// A variable as a stack of maps.
pub(crate) struct Layout<'f> {
    pub(crate) field: Field<'f>,
    /// The best first.
    pub(super) coordinates: Vec<Coordinate<'f>>,
    pub(super) time: Option<Coordinate<'f>>,
    /// Two dimensions in the file's order, or one for a list of places, or none for a single place.
    pub(super) map: Vec<usize>,
    /// The other dimensions, those of time first, each with how much of it is read.
    pub(super) stack: Vec<(usize, usize)>,
}

/// How much of a spare dimension belongs to the surface of the ice, if that is known.
fn wanted_of(name: &str, length: usize) -> Option<usize> {
    let name = name.to_lowercase();
    // MAR's first sector is the ice sheet, and its second the tundra.
    if length == 1 || name.starts_with("sector") {
        return Some(1);
    }
    // ERA5's final and preliminary versions each have the times that the other lacks.
    (name == "expver").then_some(length)
}

fn coordinates<'f>(field: &Field<'f>) -> Vec<Coordinate<'f>> {
    let dimensions = field.dimensions();
    let listed = field.text("coordinates").unwrap_or_default();
    let coordinate = |other: Field<'f>| {
        let of_other = other.dimensions();
        let place = |dimension| dimensions.iter().position(|known| known == dimension);
        // A dimension of length 1 takes no room, whoever has it.
        let along = of_other
            .iter()
            .filter(|dimension| dimension.1 != 1 || dimensions.contains(dimension))
            .map(place)
            .collect::<Option<_>>()?;
        let is_axis = matches!(&of_other[..], [(name, _)] if name == other.name());
        other.is_numeric().then(|| Coordinate { role: Role::of(&other), field: other, along, is_axis })
    };
    let mut all: Vec<Coordinate<'f>> = field.neighbours().into_iter().filter_map(coordinate).collect();
    all.sort_by_key(|found| (!found.is_axis, !listed.split(' ').any(|name| name == found.field.name())));
    all
}

impl<'f> Layout<'f> {
    /// With `needs_time`, a first dimension that says nothing of itself is taken for time.
    pub(crate) fn of(field: Field<'f>, needs_time: bool) -> Result<Self> {
        let dimensions = field.dimensions();
        let coordinates = coordinates(&field);
        let axis_of = |dimension: usize| {
            let axis = coordinates.iter().find(|found| found.is_axis && found.along == [dimension]);
            axis.and_then(|axis| axis.role).or_else(|| Role::of_name(&dimensions[dimension].0))?.axis()
        };
        let is_on_map = |&dimension: &usize| {
            let is_place = |found: &Coordinate<'_>| found.role.and_then(Role::axis).is_some();
            axis_of(dimension).is_some()
                || coordinates.iter().any(|found| {
                    is_place(found) && found.along.len() <= 2 && found.along.contains(&dimension)
                })
        };

        let times = || {
            coordinates
                .iter()
                .filter(|found| found.role == Some(Role::Time) && !found.along.iter().any(is_on_map))
        };
        // A forecast has the time of its start beside the time that it is valid for.
        let valid = times().find(|found| found.field.name() == "valid_time");
        let first = coordinates.iter().find(|found| needs_time && found.along == [0] && !is_on_map(&0));
        let time = valid
            .or_else(|| times().find(|found| !found.along.is_empty()))
            .or_else(|| times().next())
            .or(first)
            .cloned();
        let of_time = time.as_ref().map_or(Vec::new(), |time| time.along.clone());

        let others: Vec<usize> =
            (0..dimensions.len()).filter(|dimension| !of_time.contains(dimension)).collect();
        let is_spare =
            |&dimension: &usize| wanted_of(&dimensions[dimension].0, dimensions[dimension].1).is_some();
        let mut map: Vec<usize> = others.iter().copied().filter(is_on_map).collect();
        for &dimension in
            others.iter().rev().filter(|dimension| !is_on_map(dimension) && !is_spare(dimension))
        {
            if map.len() < 2 {
                map.push(dimension);
            }
        }
        map.sort_unstable();
        map.drain(..map.len().saturating_sub(2));

        let mut stack: Vec<(usize, usize)> =
            of_time.iter().map(|&dimension| (dimension, dimensions[dimension].1)).collect();
        for &dimension in others.iter().filter(|dimension| !map.contains(dimension)) {
            let (name, length) = &dimensions[dimension];
            let wanted = wanted_of(name, *length).ok_or_else(|| {
                Error::input(
                    format!("`{}` varies along `{name}`, which has {length} values and is neither its map nor a time with dates", field.name()),
                    format!("Extract the one that you want, for example with `ncks -d {name},0`"),
                )
            })?;
            stack.push((dimension, wanted));
        }
        Ok(Self { field, coordinates, time, map, stack })
    }

    /// The rows and columns of each map, as stored.
    pub(crate) fn shape(&self) -> [usize; 2] {
        let lengths = self.field.shape();
        match self.map[..] {
            [rows, columns] => [lengths[rows], lengths[columns]],
            [places] => [1, lengths[places]],
            _ => [1, 1],
        }
    }

    /// Whether each map has two dimensions.
    pub(crate) fn is_gridded(&self) -> bool {
        self.map.len() == 2
    }

    /// The number of maps.
    pub(crate) fn maps(&self) -> usize {
        self.stack.iter().map(|(_, length)| *length).fold(1, usize::saturating_mul)
    }

    /// How many maps lie along each step of the first stacked dimension. They are read together.
    pub(crate) fn maps_together(&self) -> usize {
        self.stack.iter().skip(1).map(|(_, length)| length).product()
    }

    /// How many maps a chunk reaches through. To read any of them, the library inflates all.
    pub(crate) fn maps_in_chunk(&self) -> usize {
        let steps = self
            .stack
            .first()
            .map_or(1, |&(dimension, length)| self.field.chunk_length(dimension).min(length));
        steps.saturating_mul(self.maps_together())
    }

    /// Some of the maps as stored, one to a row. Both ends must be multiples of [`Self::maps_together`].
    pub(crate) fn stored(&self, maps: Range<usize>) -> Result<Array2<f64>> {
        let mut ranges: Vec<Range<usize>> = self.field.shape().into_iter().map(|length| 0..length).collect();
        for &(dimension, length) in &self.stack {
            ranges[dimension] = 0..length;
        }
        if let Some(&(first, _)) = self.stack.first() {
            ranges[first] = maps.start / self.maps_together()..maps.end / self.maps_together();
        }
        let lengths: Vec<usize> = ranges.iter().map(Range::len).collect();
        let numbers = self.field.stored(ranges.into_iter().map(Extent::from).collect::<Vec<_>>())?;

        let misshapen = |_| {
            Error::input(
                format!("`{}` has fewer values than it declares", self.field.name()),
                "Download it again",
            )
        };
        let order: Vec<usize> =
            self.stack.iter().map(|(dimension, _)| *dimension).chain(self.map.iter().copied()).collect();
        let mut stacked = ArrayD::from_shape_vec(lengths, numbers).map_err(misshapen)?.permuted_axes(order);
        if !stacked.is_standard_layout() {
            stacked = stacked.as_standard_layout().into_owned();
        }
        let [rows, columns] = self.shape();
        stacked.into_shape_with_order((maps.len(), rows * columns)).map_err(misshapen)
    }

    /// Some maps, unpacked, with NaN for what is missing.
    pub(crate) fn values(&self, maps: Range<usize>) -> Result<Array2<f64>> {
        let mut values = self.stored(maps)?;
        self.field.coding().decode(values.as_slice_mut().unwrap_or_default());
        Ok(values)
    }
}
