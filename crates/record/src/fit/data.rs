//! A window's visits in one list, each with its pass and what it is regressed on.

use super::echoes::Echoes;
use super::guides::{GuideMaps, Guides};
use super::knots::Knots;
use super::places::{Pass, Place, broad};
use super::splines::Lattice;
use crate::algebra::key;
use crate::sites::{Site, Visit};
use crate::windows::Window;
use icemass_core::Result;
use icemass_core::Sensor;
use icemass_core::statistics::mean;
use std::collections::BTreeMap;

/// All beams of one sensor within this time are one pass, with one error of orbit and pointing.
const PASS_S: f64 = 1200.0;
pub(super) struct Data<'a> {
    pub(super) knots: Knots,
    pub(super) lattice: Lattice,
    pub(super) places: Vec<Place<'a>>,
    pub(super) visits: Vec<&'a Visit>,
    pub(super) passes: Vec<Pass>,
    /// Of each visit.
    pub(super) pass_of: Vec<u32>,
    pub(super) echoes: Echoes,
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
        let mut by_pass: BTreeMap<(i64, u64), Vec<usize>> = BTreeMap::new();
        visits
            .iter()
            .enumerate()
            .for_each(|(index, visit)| by_pass.entry(name(visit)).or_default().push(index));
        let mut passes = Vec::new();
        let mut pass_of = vec![0; visits.len()];
        for ((slot, sensor), of_pass) in by_pass {
            of_pass.iter().for_each(|&visit| pass_of[visit] = passes.len() as u32);
            let key = key(slot as u64, sensor);
            let time_s = mean(of_pass.iter().map(|&visit| visits[visit].time_s));
            passes.push(Pass { key, sensor: visits[of_pass[0]].sensor, time_s, knots: knots.around(time_s) });
        }
        let echoes = Echoes::new(&places, &passes, &pass_of, knots);
        let guides = Guides::new(window, &lattice, &places, guides)?;
        Ok(Self { knots, lattice, places, visits, passes, pass_of, echoes, guides })
    }

    pub(super) fn sensors(&self) -> Vec<Sensor> {
        let all = Sensor::ALL.iter().map(|&(sensor, _)| sensor);
        all.filter(|&sensor| self.passes.iter().any(|pass| pass.sensor == sensor)).collect()
    }
}
