//! Outlines as lines of corners: one to a file, or several with a column that names them, as NASA's drainage systems are.

use super::purpose::Purpose;
use super::rings;
use crate::source::choose_crs;
use crate::text::Numeric;
use crate::{Crs, RegionSource};
use icemass_core::{Error, Outline, Result};
use std::collections::BTreeSet;

const LAYOUT: &str = "the x and y of a corner, and perhaps its basin";
/// No ice sheet reaches nearer to the equator.
const POLAR_DEG: f64 = 55.0;

/// A file's corners. A row of NaN ends a ring.
struct Corners {
    places: Vec<[f64; 2]>,
    /// The basin of each, if there is such a column.
    names: Option<Vec<String>>,
    /// Whether the header names the coordinates, and so settles their order.
    is_ordered: bool,
    are_angles: bool,
}

/// Whether values come in runs that are long enough for rings.
fn comes_in_runs<T: PartialEq>(values: &[T]) -> bool {
    3 * values.chunk_by(|a, b| a == b).count() <= values.len()
}

fn corners(source: &RegionSource, notes: &mut Vec<String>) -> Result<Corners> {
    let mut text = Numeric::<2>::read(&source.path, LAYOUT, source.field.as_deref())?;
    notes.append(&mut text.notes);
    let is_ordered = text.is_named();
    let are_angles = text.names_angles();
    if is_ordered || text.width != 3 {
        let given: Vec<&String> = text.labels.iter().filter(|label| !label.is_empty()).collect();
        let has_names = !given.is_empty() && (source.field.is_some() || comes_in_runs(&given));
        return Ok(Corners {
            places: text.rows,
            names: has_names.then_some(text.labels),
            is_ordered,
            are_angles,
        });
    }
    // Greenland's file has the system first, and Antarctica's last. A third column that never changes is a height.
    let rows = Numeric::<3>::read(&source.path, LAYOUT, None)?.rows;
    let column = |column: usize| {
        rows.iter().map(|row| row[column]).filter(|value| !value.is_nan()).collect::<Vec<_>>()
    };
    let changes = |index: usize| column(index).chunk_by(|a, b| a == b).count();
    let (name, place) = match [0, 2].map(|index| comes_in_runs(&column(index))) {
        [true, _] if changes(0) < changes(2) => (0, [1, 2]),
        [_, true] if changes(2) > 1 || text.has_end_of_header => (2, [0, 1]),
        _ => return Ok(Corners { places: text.rows, names: None, is_ordered, are_angles }),
    };
    let are_whole = column(name).iter().all(|number| number.fract() == 0.0);
    let spelt = |number: f64| if are_whole { number.to_string() } else { format!("{number:?}") };
    Ok(Corners {
        places: rows.iter().map(|row| place.map(|column| row[column])).collect(),
        names: Some(rows.iter().map(|row| spelt(row[name])).collect()),
        is_ordered,
        are_angles: text.has_end_of_header,
    })
}

impl Corners {
    fn all_within(&self, axis: usize, sizes: std::ops::RangeInclusive<f64>) -> bool {
        self.places.iter().all(|place| place[axis].is_nan() || sizes.contains(&place[axis].abs()))
    }

    /// Puts longitudes first, where the header does not tell which they are.
    fn settle_order(&mut self, notes: &mut Vec<String>) -> Result<()> {
        let [first, second] = [0, 1].map(|axis| self.all_within(axis, POLAR_DEG..=90.0));
        if first && second && self.names.is_some() && !self.are_angles {
            return Err(Error::input(
                "is ambiguous: either of two columns could be the latitude",
                "Name the columns in a header line, as in `basin lat lon`",
            ));
        }
        if first && (!second || self.names.is_some()) {
            self.places.iter_mut().for_each(|place| place.reverse());
            if self.names.is_none() {
                notes.push(
                    "only its first column can be the latitude of an ice sheet, and is read so".to_owned(),
                );
            }
        }
        Ok(())
    }
}

/// A ring ends where it closes, or at `>` or NaN.
fn rings_of(places: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
    let mut rings = Vec::new();
    for mut corners in places.split(|place| place.iter().any(|v| v.is_nan())) {
        while corners.len() >= 3 {
            let end = (3..corners.len())
                .find(|&index| corners[index] == corners[0])
                .map_or(corners.len(), |index| index + 1);
            rings.push(corners[..end].to_vec());
            corners = &corners[end..];
        }
    }
    rings
}

/// Without a column of names, the outline is named after its file.
pub(super) fn read(
    source: &RegionSource,
    purpose: Purpose,
    run_crs: &Crs,
    notes: &mut Vec<String>,
) -> Result<(Vec<Outline>, Crs)> {
    let mut corners = corners(source, notes)?;
    // Small numbers may be degrees or kilometres; large ones can only be metres.
    let in_metres = !(0..2).all(|axis| corners.all_within(axis, 0.0..=10_000.0));
    let crs = choose_crs(source.crs.as_deref(), || {
        if corners.are_angles && (0..2).all(|axis| corners.all_within(axis, 0.0..=360.0)) {
            return Some(Crs::lon_lat());
        }
        notes.push("no `crs` is given for this outline, so it is taken to be in the run's".to_owned());
        in_metres.then(|| run_crs.clone())
    })?;
    if crs.is_geographic() && !corners.is_ordered {
        corners.settle_order(notes)?;
    }
    if !crs.is_geographic() && !in_metres && crs.unit_m() == Some(1.0) {
        notes.push(
            "it lies within 10 km of its CRS's origin, so its coordinates may be kilometres or degrees"
                .to_owned(),
        );
    }
    let Some(names) = corners.names else {
        let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
        return Ok((vec![rings::outline(&name, &rings_of(&corners.places), &crs, notes)], crs));
    };
    let mut rows: Vec<(String, [f64; 2])> = names.into_iter().zip(corners.places).collect();
    // A divider belongs to the basin before it.
    for index in (1..rows.len()).filter(|&index| rows[index].1[0].is_nan()).collect::<Vec<_>>() {
        rows[index].0 = rows[index - 1].0.clone();
    }
    let mut outlines = Vec::new();
    for run in rows.chunk_by(|a, b| a.0 == b.0).filter(|run| source.selects(&run[0].0)) {
        let places: Vec<[f64; 2]> = run.iter().map(|(_, place)| *place).collect();
        outlines.push(rings::outline(&run[0].0, &rings_of(&places), &crs, notes));
    }
    purpose.admit(BTreeSet::from_iter(outlines.iter().map(|outline| &outline.name)).len())?;
    Ok((outlines, crs))
}
