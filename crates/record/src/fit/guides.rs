//! Maps that the change may follow between the tracks, such as the ice's speed.
//!
//! A guide gets a mode of its own, whose map is the guide times a smooth factor. So one outlet may thin with its speed
//! while the next does not, and where a guide tells nothing its factor fades to zero.

use super::places::Place;
use super::splines::Lattice;
use crate::Window;
use icemass_core::Result;
use icemass_core::statistics::{mean, median};
use ndarray::Array2;

/// A guide that varies by less than this over a window's sites tells nothing there.
const LEAST_RANGE: f64 = 0.15;

/// Gives each guide's values at some places; NaN where it has none. They are of a size of one on a lively outlet.
pub type GuideMaps<'a> = &'a dyn Fn(&[[f64; 2]]) -> Result<Vec<Vec<f64>>>;

/// The guides that vary in a window, each with a mean square of one at its sites.
pub(super) struct Guides {
    /// By guide and site.
    at_sites: Vec<Vec<f32>>,
    /// By guide, then by cell of ice and part of that.
    at_parts: Vec<Array2<f32>>,
}

/// The centres of the squares between a cell's nodes.
pub(super) fn parts_m(window: &Window, lattice: &Lattice, cell: usize) -> impl Iterator<Item = [f64; 2]> {
    let [x_m, y_m] = window.grid.centre_m(cell);
    let split = window.nodes_per_cell();
    let spacing_m = lattice.spacing_m;
    let offset_m = move |part: usize| (part as f64 - (split - 1) as f64 / 2.0) * spacing_m;
    (0..split * split).map(move |part| [x_m + offset_m(part % split), y_m + offset_m(part / split)])
}

impl Guides {
    pub(super) fn new(
        window: &Window,
        lattice: &Lattice,
        places: &[Place<'_>],
        maps: GuideMaps<'_>,
    ) -> Result<Self> {
        let of_ice_m = window.ice.iter().flat_map(|ice| parts_m(window, lattice, ice.in_window));
        let places_m: Vec<[f64; 2]> = places.iter().map(|place| place.site.place_m).chain(of_ice_m).collect();
        let parts = window.nodes_per_cell().pow(2);
        let mut guides = Self { at_sites: Vec::new(), at_parts: Vec::new() };
        for values in maps(&places_m)? {
            let mut known: Vec<f64> =
                values[..places.len()].iter().copied().filter(|value| value.is_finite()).collect();
            let [least, most] = [f64::min, f64::max].map(|pick| known.iter().copied().fold(f64::NAN, pick));
            if most - least >= LEAST_RANGE {
                let usual = median(&mut known);
                let size = mean(known.iter().map(|value| value * value)).sqrt();
                let at = |place: usize| {
                    (if values[place].is_finite() { values[place] } else { usual } / size) as f32
                };
                guides.at_sites.push((0..places.len()).map(at).collect());
                guides.at_parts.push(Array2::from_shape_fn((window.ice.len(), parts), |(ice, part)| {
                    at(places.len() + ice * parts + part)
                }));
            }
        }
        Ok(guides)
    }

    pub(super) fn len(&self) -> usize {
        self.at_sites.len()
    }

    /// What the splines of a mode with this guide are multiplied by at a site.
    pub(super) fn at_site(&self, guide: Option<usize>, site: usize) -> f32 {
        guide.map_or(1.0, |guide| self.at_sites[guide][site])
    }

    /// What they are multiplied by in one part of a cell of ice.
    pub(super) fn at_part(&self, guide: Option<usize>, ice: usize, part: usize) -> f32 {
        guide.map_or(1.0, |guide| self.at_parts[guide][(ice, part)])
    }
}
