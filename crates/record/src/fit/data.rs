//! A window's visits in one list, each with its pass and what it is regressed on.

use super::echoes;
use super::guides::{GuideMaps, Guides};
use super::knots::Knots;
use super::places::{Pass, Place, Sight, broad};
use super::plate::Mesh;
use super::slots::Slots;
use super::splines::Lattice;
use crate::algebra::key;
use crate::sites::{Site, Visit};
use crate::windows::Window;
use icemass_core::Result;
use icemass_core::Sensor;
use icemass_core::statistics::mean;
use ndarray::Array2;
use std::collections::BTreeMap;

/// All beams of one sensor within this time are one pass, with one error of orbit and pointing.
const PASS_S: f64 = 1200.0;

pub(super) struct Data<'a> {
    pub(super) knots: Knots,
    pub(super) lattice: Lattice,
    pub(super) mesh: Mesh,
    pub(super) places: Vec<Place<'a>>,
    pub(super) visits: Vec<&'a Visit>,
    pub(super) passes: Vec<Pass>,
    pub(super) slots: Slots,
    /// Of each visit.
    pub(super) pass_of: Vec<u32>,
    /// The visits again, pass by pass. The beams of a laser that see one site together are one sight.
    pub(super) sights: Vec<Sight>,
    /// Each visit's place among those.
    pub(super) sight_of: Vec<u32>,
    /// For each measure that any echo has, its mean departure by sensor and knot.
    pub(super) monthly_echoes: Vec<Array2<f64>>,
    /// Those of the passes, in order.
    pub(super) sensors: Vec<Sensor>,
    pub(super) guides: Guides,
}

impl<'a> Data<'a> {
    pub(super) fn new(
        window: &Window,
        sites: &[&'a Site],
        knots: Knots,
        guides: GuideMaps<'_>,
    ) -> Result<Self> {
        let lattice = Lattice::over(window);
        let mut places = Vec::new();
        let mut visits = Vec::<&Visit>::new();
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
        let mut by_pass: BTreeMap<(i64, u64), Vec<Sight>> = BTreeMap::new();
        for (place, site) in places.iter().zip(0..) {
            for visit in place.visits.clone() {
                let sight = Sight { visit: visit as u32, site, echo: Default::default() };
                by_pass.entry(name(visits[visit])).or_default().push(sight);
            }
        }
        let mut passes = Vec::new();
        let mut pass_of = vec![0; visits.len()];
        let mut sights = Vec::with_capacity(visits.len());
        let mut sight_of = vec![0; visits.len()];
        for ((slot, sensor), of_pass) in by_pass {
            let first = sights.len();
            let is_laser = visits[of_pass[0].visit as usize].sensor.is_laser();
            let are_one = |a: &Sight, b: &Sight| is_laser && a.site == b.site && a.visit + 1 == b.visit;
            for beams in of_pass.chunk_by(are_one) {
                for beam in beams {
                    pass_of[beam.visit as usize] = passes.len() as u32;
                    sight_of[beam.visit as usize] = sights.len() as u32;
                }
                sights.push(beams[0]);
            }
            let key = key(slot as u64, sensor);
            let time_s = mean(sights[first..].iter().map(|sight| visits[sight.visit as usize].time_s));
            let sensor = visits[sights[first].visit as usize].sensor;
            passes.push(Pass {
                key,
                sensor,
                time_s,
                knots: knots.around(time_s),
                sights: first..sights.len(),
            });
        }
        let monthly_echoes = echoes::describe(&places, &passes, &mut sights, knots);
        let guides = Guides::new(window, &lattice, &places, guides)?;
        let all = Sensor::ALL.iter().map(|&(sensor, _)| sensor);
        let sensors = all.filter(|&sensor| passes.iter().any(|pass| pass.sensor == sensor)).collect();
        Ok(Self {
            knots,
            mesh: Mesh::of(&lattice),
            lattice,
            places,
            visits,
            slots: Slots::new(&passes),
            passes,
            pass_of,
            sights,
            sight_of,
            monthly_echoes,
            sensors,
            guides,
        })
    }

    /// Adds up some values of the visits.
    pub(super) fn by_sight(&self, of_visits: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; self.sights.len()];
        self.sight_of.iter().zip(of_visits).for_each(|(&sight, value)| sums[sight as usize] += value);
        sums
    }
}
