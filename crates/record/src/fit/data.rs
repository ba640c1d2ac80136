//! A window's visits in one list, each with its pass and what it is regressed on.

use super::knots::Knots;
use super::splines::{Lattice, Stencil};
use crate::algebra::key;
use crate::sites::{ECHOES, Site, Visit};
use crate::windows::Window;
use icemass_core::Sensor;
use icemass_core::statistics::mean;
use ndarray::Array2;
use std::collections::BTreeMap;
use std::ops::Range;

/// All beams of one sensor within this time are one pass, with one error of orbit and pointing.
const PASS_S: f64 = 1200.0;
/// The echo's change is also averaged along this much of a pass, which removes its noise and keeps the weather.
const STRETCH_M: f64 = 20e3;
/// The polynomials up to the second degree.
pub(super) const BROAD: usize = 6;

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
    /// By visit and regressor: each measure's departure from its mean at the site, then the same along the pass.
    pub(super) echoes: Array2<f32>,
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

/// Each visit's departure from the mean echo of its view of the site, or zero.
pub(super) fn departures(site: &Site, measure: usize) -> Vec<f32> {
    let mut sums =
        vec![[0.0; 2]; site.visits.iter().map(|visit| usize::from(visit.view) + 1).max().unwrap_or(0)];
    for visit in site.visits.iter().filter(|visit| visit.echo[measure].is_finite()) {
        let [sum, count] = &mut sums[usize::from(visit.view)];
        (*sum, *count) = (*sum + visit.echo[measure], *count + 1.0);
    }
    let departure = |visit: &Visit| {
        let [sum, count] = sums[usize::from(visit.view)];
        if visit.echo[measure].is_finite() { visit.echo[measure] - sum / count } else { 0.0 }
    };
    site.visits.iter().map(departure).collect()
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
        let mut data =
            Self { knots, lattice, places, visits, passes, pass_of, echoes: Array2::zeros((0, 0)) };
        data.echoes = data.regressors();
        data
    }

    fn regressors(&self) -> Array2<f32> {
        let mut columns = Vec::new();
        for measure in
            (0..ECHOES).filter(|&measure| self.visits.iter().any(|visit| visit.echo[measure].is_finite()))
        {
            let own: Vec<f32> =
                self.places.iter().flat_map(|place| departures(place.site, measure)).collect();
            let squares = own.iter().filter(|&&value| value != 0.0).map(|&value| f64::from(value).powi(2));
            let size = mean(squares).sqrt() as f32;
            if size > 0.0 {
                let own: Vec<f32> = own.iter().map(|value| value / size).collect();
                columns.extend([self.along_passes(&own), own]);
            }
        }
        Array2::from_shape_fn((self.visits.len(), columns.len()), |(visit, column)| columns[column][visit])
    }

    fn along_passes(&self, values: &[f32]) -> Vec<f32> {
        let stretches = self.places.iter().flat_map(|place| {
            let square = place.site.place_m.map(|m| (m / STRETCH_M).floor() as i32);
            place.visits.clone().map(move |visit| (self.pass_of[visit], square))
        });
        let mut sums: BTreeMap<(u32, [i32; 2]), [f32; 2]> = BTreeMap::new();
        for (stretch, &value) in stretches.clone().zip(values).filter(|(_, value)| **value != 0.0) {
            let [sum, count] = sums.entry(stretch).or_default();
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        stretches.map(|stretch| sums.get(&stretch).map_or(0.0, |[sum, count]| sum / count)).collect()
    }

    pub(super) fn sensors(&self) -> Vec<Sensor> {
        let all = Sensor::ALL.iter().map(|&(sensor, _)| sensor);
        all.filter(|&sensor| self.passes.iter().any(|pass| pass.sensor == sensor)).collect()
    }
}
