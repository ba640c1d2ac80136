//! The parts of a cube, joined by date and by place.

use super::nodes::Nodes;
use super::part::{Origin, Part, Reader};
use crate::Crs;
use crate::cf::Places;
use icemass_core::time::{Calendar, format_day};
use icemass_core::{Error, Result};
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// Dates this close, about two seconds, are one.
const SAME_MONTH: f64 = 1e-6;
/// Two files may pack one value differently, by this part of the largest in its map.
const SAME_VALUE: f64 = 1e-3;

/// One variable of an archive.
pub struct Cube {
    /// Its name.
    pub name: String,
    /// Its units, if the first file states them.
    pub units: Option<String>,
    /// The calendar of its dates.
    pub calendar: Calendar,
    /// The middle of each step, in that calendar's months, in order.
    pub months: Vec<f64>,
    /// The rows and columns of each map of the first file.
    pub shape: [usize; 2],
    /// The earliest first.
    parts: Vec<Part>,
    /// The maps that make up each step: their part, and their number in it.
    steps: Vec<Vec<(usize, usize)>>,
    placed: OnceLock<Placed>,
}

struct Placed {
    nodes: Nodes,
    /// The node of each value in the maps of each part.
    of_parts: Vec<Arc<Vec<usize>>>,
    notes: Vec<String>,
    /// The first node of each grid by a given CRS, and by its file's own coordinates.
    corners: Vec<[Nodes; 2]>,
}

/// A given CRS would lay two windows on each other if their axes count from their own centres.
fn refuse_other_windows(known: &[[Nodes; 2]], [given, stated]: &[Nodes; 2], path: &Path) -> Result<()> {
    let is_same = |a: &Nodes, b: &Nodes| a.find(b)[0].is_some();
    if known.iter().any(|other| is_same(&other[0], given) && !is_same(&other[1], stated)) {
        return Err(Error::input(
            "has the axes of the other files, but by its own coordinates it lies on another window",
            "Remove `crs` beside its path in the config, so that each file is placed by its own",
        )
        .in_file(path));
    }
    Ok(())
}

impl Cube {
    /// Joins some parts, of which there must be one at least.
    pub(super) fn join(mut parts: Vec<Part>) -> Result<Self> {
        let start = |part: &Part| part.clock.months.iter().copied().fold(f64::INFINITY, f64::min);
        parts.sort_by(|a, b| start(a).total_cmp(&start(b)));
        let first = &parts[0].origin;
        let calendar = parts[0].clock.calendar;
        if let Some(other) = parts.iter().find(|part| part.clock.calendar != calendar) {
            let cause = format!("its `{}` has another calendar than in {}", first.name, first.path.display());
            return Err(
                Error::input(cause, "Give files from one run of one model").in_file(&other.origin.path)
            );
        }
        let mut maps: Vec<(f64, usize, usize)> = Vec::new();
        for (number, part) in parts.iter().enumerate() {
            let dated = part.clock.months.iter().enumerate().filter(|(_, month)| !month.is_nan());
            maps.extend(dated.map(|(map, &month)| (month, number, map)));
        }
        if maps.is_empty() {
            let cause = format!("`{}` has no time but fill values", first.name);
            return Err(Error::input(cause, "Download it again").in_file(&first.path));
        }
        maps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let steps = || maps.chunk_by(|a, b| b.0 - a.0 < SAME_MONTH);
        Ok(Self {
            name: first.name.clone(),
            units: first.units.clone(),
            calendar,
            months: steps().map(|step| step[0].0).collect(),
            shape: parts[0].shape,
            steps: steps().map(|step| step.iter().map(|&(_, part, map)| (part, map)).collect()).collect(),
            parts,
            placed: OnceLock::new(),
        })
    }

    /// Its first file.
    pub fn path(&self) -> &Path {
        &self.parts[0].origin.path
    }

    /// What the file of one step says of it.
    pub fn origin(&self, step: usize) -> &Origin {
        &self.parts[self.steps[step][0].0].origin
    }

    /// The first step, and those at which other files take over.
    pub fn seams(&self) -> Vec<usize> {
        let mut firsts = vec![usize::MAX; self.parts.len()];
        for (step, maps) in self.steps.iter().enumerate() {
            maps.iter().for_each(|&(part, _)| firsts[part] = firsts[part].min(step));
        }
        BTreeSet::from_iter(firsts).into_iter().filter(|&step| step < self.steps.len()).collect()
    }

    /// What to know of how it was read.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.placed.get().map_or(Vec::new(), |placed| placed.notes.clone());
        let undated =
            self.parts.iter().flat_map(|part| &part.clock.months).filter(|month| month.is_nan()).count();
        if undated > 0 {
            notes.push(format!(
                "{undated} steps of `{}` have a fill value for their time, and are left out",
                self.name
            ));
        }
        let repeated = self.placed.get().map_or(0, |placed| self.repeated_steps(placed));
        if repeated > 0 {
            notes.push(format!("{repeated} steps of `{}` come twice, and count once", self.name));
        }
        notes
    }

    /// The steps for which two files have a map on one grid.
    fn repeated_steps(&self, placed: &Placed) -> usize {
        let has_repeat = |maps: &&Vec<(usize, usize)>| {
            let mut others = maps.iter().skip(1).filter(|(part, _)| *part != maps[0].0);
            others.any(|&(part, _)| Arc::ptr_eq(&placed.of_parts[part], &placed.of_parts[maps[0].0]))
        };
        self.steps.iter().filter(has_repeat).count()
    }

    /// Where its values are, in any of its files: by the axes in `crs` if that is given, else as each file says.
    /// A single point may have no place, which is then NaN. The first call settles this for all that is read later.
    pub fn nodes(&self, crs: Option<&str>) -> Result<Nodes> {
        Ok(self.placed(crs)?.nodes.clone())
    }

    fn placed(&self, crs: Option<&str>) -> Result<&Placed> {
        if let Some(placed) = self.placed.get() {
            return Ok(placed);
        }
        let mut placed =
            Placed { nodes: Nodes::nowhere(), of_parts: Vec::new(), notes: Vec::new(), corners: Vec::new() };
        // Most files repeat the grid of another.
        let mut grids: Vec<(Option<Places>, Arc<Vec<usize>>)> = Vec::new();
        for part in &self.parts {
            let mut notes = Vec::new();
            let places = part.places(crs, &mut notes)?;
            if let Some((places, file_crs)) = places
                .as_ref()
                .filter(|_| crs.is_some())
                .and_then(|places| Some((places, part.own_corner()?)))
            {
                let lon_lat_deg = places.crs.to(&Crs::lon_lat())?.apply(&[places.at(0, 0)]);
                let corners = [Nodes { shape: [1, 1], lon_lat_deg }, file_crs];
                refuse_other_windows(&placed.corners, &corners, &part.origin.path)?;
                if !placed.corners.contains(&corners) {
                    placed.corners.push(corners);
                }
            }
            if let Some((_, known)) = grids.iter().find(|(other, _)| *other == places) {
                placed.of_parts.push(known.clone());
                continue;
            }
            let nodes = match &places {
                Some(places) => Nodes { shape: part.shape, lon_lat_deg: places.lon_lat_deg()? },
                None => Nodes::nowhere(),
            };
            if grids.is_empty() {
                placed.nodes = nodes.clone();
            }
            let of_part = Arc::new(placed.nodes.absorb(&nodes));
            placed.of_parts.push(of_part.clone());
            placed.notes.append(&mut notes);
            grids.push((places, of_part));
        }
        Ok(self.placed.get_or_init(|| placed))
    }

    /// Refuses it if only a given CRS lays it on another variable's window.
    pub fn refuse_another_window(&self, other: &Self) -> Result<()> {
        let known = &other.placed(None)?.corners;
        self.placed(None)?
            .corners
            .iter()
            .try_for_each(|corners| refuse_other_windows(known, corners, self.path()))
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
        steps: Range<usize>,
        mut take: impl FnMut(&Path, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let placed = self.placed(None)?;
        let mut readers: BTreeMap<usize, Reader> = BTreeMap::new();
        let mut whole = vec![f64::NAN; placed.nodes.lon_lat_deg.len()];
        for (step, maps) in self.steps.iter().enumerate().take(steps.end).skip(steps.start) {
            readers.retain(|open, _| maps.iter().any(|(part, _)| part == open));
            whole.fill(f64::NAN);
            for (turn, &(number, map)) in maps.iter().enumerate() {
                let part = &self.parts[number];
                let reader = match readers.entry(number) {
                    Entry::Occupied(open) => open.into_mut(),
                    Entry::Vacant(slot) => slot.insert(part.reader()?),
                };
                let values = part.map(reader, map, steps.len() - 1)?;
                let nodes = &placed.of_parts[number];
                if turn > 0
                    && !self.agrees(
                        step,
                        part,
                        values.iter().zip(nodes.iter()).map(|(&value, &node)| [value, whole[node]]),
                    )
                {
                    return Err(self.twice(step, part));
                }
                for (&value, &node) in values.iter().zip(nodes.iter()) {
                    if whole[node].is_nan() {
                        whole[node] = value;
                    }
                }
            }
            take(&self.origin(step).path, step, &whole)?;
        }
        Ok(())
    }

    /// Whether a further map of a step says the same as those before, given their values in pairs.
    fn agrees(&self, step: usize, part: &Part, pairs: impl Iterator<Item = [f64; 2]>) -> bool {
        let mut largest = 0.0_f64;
        let mut furthest = 0.0_f64;
        for [value, earlier] in pairs {
            largest = largest.max(value.abs());
            furthest = furthest.max((value - earlier).abs());
        }
        part.origin.units == self.origin(step).units && furthest <= SAME_VALUE * largest
    }

    fn twice(&self, step: usize, part: &Part) -> Error {
        let cause = format!(
            "has `{}` on {} with other values or units than in {}, so that time comes twice",
            part.origin.name,
            format_day(Calendar::instant_s(self.months[step])),
            self.origin(step).path.display()
        );
        Error::input(cause, "Leave out the times or files that come twice").in_file(&part.origin.path)
    }
}
