//! The tracks in a table's columns, and the beams that fly them.

use crate::records::{NO_TRACK, Records};
use icemass_core::{Sensor, natural_order};
use icemass_geoio::text::{Column, Table};
use std::collections::{BTreeMap, HashMap};

pub(crate) const TRACK: &[&str] = &["track", "rgt"];
pub(crate) const BEAM: &[&str] = &["gt", "beam", "ground_track", "spot", "pair"];
/// The shots of one flight over an ice sheet share a stretch of this length, or two.
const FLIGHT_S: f64 = 3000.0;

/// Each row's index among the names of the tracks. Without a column, all share the empty name.
pub(crate) fn tracks(table: &Table, column: Option<Column>) -> (Vec<u32>, Vec<String>) {
    let Some(column) = column else {
        return (vec![0; table.rows()], vec![String::new()]);
    };
    let mut names: Vec<String> = Vec::new();
    let mut by_name: HashMap<String, u32> = HashMap::new();
    let mut by_spelling: HashMap<&str, u32> = HashMap::new();
    let mut index_of = |name: String| {
        *by_name.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() as u32 - 1
        })
    };
    let index = |row| {
        *by_spelling
            .entry(table.cell(row, column))
            .or_insert_with(|| table.label(row, column).map_or(NO_TRACK, &mut index_of))
    };
    ((0..table.rows()).map(index).collect(), names)
}

/// The place from the left, from 0 to 5, of an ICESat-2 beam called `gt2l`, `2L` or `30`. A pair such as `pt2` has its left beam's.
fn from_the_left(label: &str) -> Option<u8> {
    let label = label.to_lowercase();
    // Python writes bytes as b'gt1l'.
    let label = label.trim_start_matches("b'").trim_matches(['\'', '/']);
    match label.strip_prefix("gt").unwrap_or(label).as_bytes() {
        [pair @ b'1'..=b'3', b'l'] | [b'p', b't', pair @ b'1'..=b'3'] => Some(2 * (pair - b'1')),
        [pair @ b'1'..=b'3', b'r'] => Some(2 * (pair - b'1') + 1),
        [place @ b'1'..=b'6', b'0'] => Some(place - b'1'),
        _ => None,
    }
}

/// A table's column of beams.
pub(crate) struct Beams {
    of_rows: Vec<u32>,
    labels: Vec<String>,
    are_spots: bool,
}

impl Beams {
    pub(crate) fn read(table: &Table, column: Column, is_icesat2: bool) -> Self {
        let (of_rows, labels) = tracks(table, Some(column));
        let name = table.name(column).to_lowercase();
        let are_small = labels.iter().all(|label| matches!(label.as_bytes(), [b'1'..=b'6']));
        let are_spots = are_small && !name.contains("pair") && (is_icesat2 || name.contains("spot"));
        Self { of_rows, labels, are_spots }
    }

    /// Whether they have the names that ICESat-2's have.
    pub(crate) fn are_icesat2(&self) -> bool {
        !self.labels.is_empty()
            && (self.are_spots || self.labels.iter().all(|label| from_the_left(label).is_some()))
    }

    /// Makes each pair of ICESat-2's beams a track, as its granules do; and any other beam a track of its own.
    pub(crate) fn divide(&self, records: &mut Records) {
        let mut sorted = self.labels.clone();
        sorted.sort_by(|a, b| natural_order(a, b));
        let is_icesat2 = self.are_icesat2();
        let place = |label: &String| match from_the_left(label) {
            _ if self.are_spots => label.as_bytes()[0] - b'1',
            Some(place) if is_icesat2 => place,
            _ => (sorted.partition_point(|other| natural_order(other, label).is_lt()) % 8) as u8,
        };
        let places: Vec<u8> = self.labels.iter().map(place).collect();
        records.beam =
            self.of_rows.iter().map(|&label| places.get(label as usize).copied().unwrap_or(0)).collect();
        if self.are_spots {
            turn_spots(records);
        }
        let mut has_beams = [false; Sensor::ALL.len()];
        for (&label, &sensor) in self.of_rows.iter().zip(&records.sensor) {
            has_beams[sensor as usize] |= label != NO_TRACK;
        }
        let whole = std::mem::take(&mut records.track_names);
        let mut known = HashMap::new();
        for (row, track) in records.track.iter_mut().enumerate().filter(|(_, track)| **track != NO_TRACK) {
            let Some(label) = self.labels.get(self.of_rows[row] as usize) else {
                // In a table of several missions, those with one beam name none.
                if has_beams[records.sensor[row] as usize] {
                    *track = NO_TRACK;
                } else {
                    let name = &whole[*track as usize];
                    *track = *known.entry((*track, u32::MAX)).or_insert_with(|| {
                        records.track_names.push(name.clone());
                        records.track_names.len() as u32 - 1
                    });
                }
                continue;
            };
            let part = if is_icesat2 { u32::from(records.beam[row] / 2 + 1) } else { self.of_rows[row] };
            let name = &whole[*track as usize];
            *track = *known.entry((*track, part)).or_insert_with(|| {
                let suffix = if is_icesat2 { part.to_string() } else { label.clone() };
                records.track_names.push(if name.is_empty() {
                    String::new()
                } else {
                    format!("{name}-{suffix}")
                });
                records.track_names.len() as u32 - 1
            });
        }
    }
}

/// ICESat-2's spots count from the left while it flies backward, and from the right while it flies forward.
/// Their places tell which it did on each flight.
fn turn_spots(records: &mut Records) {
    let mut flights: BTreeMap<(u32, i64), BTreeMap<u8, Vec<usize>>> = BTreeMap::new();
    for row in (0..records.beam.len()).filter(|&row| records.is_located(row)) {
        let flight = (records.track[row], (records.time_s[row] / FLIGHT_S) as i64);
        flights.entry(flight).or_default().entry(records.beam[row]).or_default().push(row);
    }
    for mut spots in flights.into_values().map(|spots| Vec::from_iter(spots.into_values())) {
        spots
            .iter_mut()
            .for_each(|rows| rows.sort_by(|&a, &b| records.time_s[a].total_cmp(&records.time_s[b])));
        let [low, .., high] = &spots[..] else { continue };
        // Two shots of the lowest spot give the heading, and one of the highest lies to its left or right.
        let beside = high[high.len() / 2];
        let next = low.partition_point(|&row| records.time_s[row] < records.time_s[beside]);
        let [from, to] = [next.saturating_sub(20), (next + 20).min(low.len() - 1)].map(|index| low[index]);
        let [ahead, across] = [to, beside].map(|row| records.step(from, row));
        if records.time_s[from] < records.time_s[to] && ahead[0] * across[1] > ahead[1] * across[0] {
            spots.iter().flatten().for_each(|&row| records.beam[row] = 5 - records.beam[row]);
        }
    }
}
