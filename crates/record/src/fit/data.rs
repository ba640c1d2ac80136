//! A window's visits in one list, each with its pass and what it is regressed on.

use super::echoes::Echoes;
use super::knots::Knots;
use super::splines::{Lattice, Stencil};
use crate::algebra::key;
use crate::sites::{Site, Visit};
use crate::windows::Window;
use icemass_core::Sensor;
use icemass_core::statistics::mean;
use std::collections::BTreeMap;
use std::ops::Range;

/// All beams of one sensor within this time are one pass, with one error of orbit and pointing.
const PASS_S: f64 = 1200.0;
/// The polynomials up to the second degree.
pub(super) const BROAD: usize = 6;
/// The first of them make a plane.
pub(super) const PLANE: usize = 3;

pub(super) struct Pass {
    pub(super) key: u64,
    pub(super) sensor: Sensor,
    pub(super) time_s: f64,
    pub(super) knots: [(usize, f64); 2],
}

pub(super) struct Place<'a> {
    pub(super) site: &'a Site,
    /// Among the window's.
    pub(super) visits: Range<usize>,
    pub(super) stencil: Stencil,
    pub(super) broad: [f32; BROAD],
}

pub(super) struct Data<'a> {
    pub(super) knots: Knots,
    pub(super) lattice: Lattice,
    pub(super) places: Vec<Place<'a>>,
    pub(super) visits: Vec<&'a Visit>,
    pub(super) passes: Vec<Pass>,
    /// Of each visit.
    pub(super) pass_of: Vec<u32>,
    pub(super) echoes: Echoes,
}

/// Legendre's polynomials over a window, each with a mean square of one.
pub(super) fn broad(window: &Window, place_m: [f64; 2]) -> [f32; BROAD] {
    let extent = window.grid.extent();
    let half_m = (extent.max_m[0] - extent.min_m[0]).max(extent.max_m[1] - extent.min_m[1]) / 2.0;
    let [x, y] =
        [0, 1].map(|axis| (place_m[axis] - (extent.min_m[axis] + extent.max_m[axis]) / 2.0) / half_m);
    let (line, curve) = (|u: f64| 3f64.sqrt() * u, |u: f64| 1.25f64.sqrt() * (3.0 * u * u - 1.0));
    [1.0, line(x), line(y), curve(x), line(x) * line(y), curve(y)].map(|value| value as f32)
}

impl<'a> Data<'a> {
    pub(super) fn new(window: &Window, sites: &[&'a Site], knots: Knots) -> Self {
        let (lattice, mut places, mut visits) = (Lattice::over(window), Vec::new(), Vec::<&Visit>::new());
        for &site in sites {
            let first = visits.len();
            visits.extend(&site.visits);
            let stencil = lattice.stencil(site.place_m, site.spread_m2.map(f64::from));
            places.push(Place {
                site,
                visits: first..visits.len(),
                stencil,
                broad: broad(window, site.place_m),
            });
        }
        let name = |visit: &Visit| ((visit.time_s / PASS_S).floor() as i64, visit.sensor as u64);
        let mut by_pass: BTreeMap<(i64, u64), Vec<usize>> = BTreeMap::new();
        visits
            .iter()
            .enumerate()
            .for_each(|(index, visit)| by_pass.entry(name(visit)).or_default().push(index));
        let (mut passes, mut pass_of) = (Vec::new(), vec![0; visits.len()]);
        for ((slot, sensor), own) in by_pass {
            own.iter().for_each(|&visit| pass_of[visit] = passes.len() as u32);
            let (key, time_s) =
                (key(slot as u64, sensor), mean(own.iter().map(|&visit| visits[visit].time_s)));
            passes.push(Pass { key, sensor: visits[own[0]].sensor, time_s, knots: knots.around(time_s) });
        }
        let echoes = Echoes::new(&places, &passes, &pass_of, knots);
        Self { knots, lattice, places, visits, passes, pass_of, echoes }
    }

    pub(super) fn sensors(&self) -> Vec<Sensor> {
        let all = Sensor::ALL.iter().map(|&(sensor, _)| sensor);
        all.filter(|&sensor| self.passes.iter().any(|pass| pass.sensor == sensor)).collect()
    }
}
