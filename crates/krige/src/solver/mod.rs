//! Solving many small kriging systems, one in each lane of the processor's vectors.
//!
//! With C = LLᵀ the covariance of the neighbours, every quantity that kriging needs is a product
//! uᵀC⁻¹v = (L⁻¹u)·(L⁻¹v) of two of these vectors: the covariances c to the target, the values z,
//! and the trend terms F. Appending them to C as extra rows makes one factorisation yield them all.

mod batch;
mod cholesky;
mod response;
mod system;
mod trend;
mod whole;

pub(crate) use response::{MAX_TRACKS, Response};
pub(crate) use system::Member;
pub(crate) use whole::Whole;

use crate::lanes::{Kernel, Lanes};
use crate::{Datum, Location, Prediction, Variogram};
use batch::Batch;
use fearless_simd::Level;
use system::System;
use trend::Detrended;

/// Single precision will do where no neighbour follows from the others to within this part of the sill.
const LEAST_SINGLE_PIVOT: f64 = 5e-4;

/// A queue of systems, and the memory to solve them in.
pub(crate) struct Solver<'a> {
    data: &'a [Datum],
    variogram: Variogram,
    has_drift: bool,
    /// Each system's target, and where its members end.
    systems: Vec<(Location, usize)>,
    members: Vec<Member>,
    memory: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(data: &'a [Datum], variogram: Variogram, has_drift: bool) -> Self {
        Self { data, variogram, has_drift, systems: Vec::new(), members: Vec::new(), memory: Vec::new() }
    }

    /// Queues a system.
    pub(crate) fn push(&mut self, target: Location, members: impl IntoIterator<Item = Member>) {
        self.members.extend(members);
        self.systems.push((target, self.members.len()));
    }

    /// Solves the queued systems, and appends their predictions in order. They are taken in pairs, and the members that
    /// both of a pair begin with are factored once.
    pub(crate) fn solve(&mut self, predictions: &mut Vec<Prediction>) {
        self.solve_on(Level::new(), predictions);
    }

    pub(crate) fn solve_on(&mut self, level: Level, predictions: &mut Vec<Prediction>) {
        Predicting(self, predictions).run_on(level);
        self.clear();
    }

    /// Solves them for their responses, which are good to a thousandth or so of the change between resamples.
    pub(crate) fn respond(&mut self, responses: &mut Vec<Response>) {
        Responding(self, responses).run_on(Level::new());
        self.clear();
    }

    fn clear(&mut self) {
        self.systems.clear();
        self.members.clear();
    }

    fn system(&self, number: usize) -> System<'_> {
        let start = number.checked_sub(1).map_or(0, |before| self.systems[before].1);
        let (target, end) = &self.systems[number];
        let members = &self.members[start..*end];
        System {
            target,
            members,
            level: members.first().map_or(0.0, |first| self.data[first.index as usize].value),
        }
    }

    #[inline(always)]
    fn batch<'m, L: Lanes>(&self, lanes: L, memory: &'m mut Vec<f64>) -> Batch<'m, L> {
        let largest = (0..self.systems.len()).map(|number| self.system(number).members.len()).max();
        Batch::new(lanes, self.variogram, self.has_drift, largest.unwrap_or(0), memory)
    }

    /// Fills the lanes with some systems, over and over if they are too few.
    #[inline(always)]
    fn load<L: Lanes>(&self, batch: &mut Batch<'_, L>, numbers: impl Iterator<Item = usize> + Clone) {
        let systems: Vec<_> = numbers.cycle().take(L::COUNT).map(|number| self.system(number)).collect();
        batch.load(self.data, &systems);
    }

    /// The numbers of each pair of systems, after that of the members that they share. Lanes move in step, so those
    /// that share alike come together.
    fn pairs(&self) -> Vec<(usize, [usize; 2])> {
        let pair = |first: usize| {
            let second = (first + 1).min(self.systems.len() - 1);
            (self.system(first).shared_with(self.system(second)), [first, second])
        };
        let mut pairs: Vec<_> = (0..self.systems.len()).step_by(2).map(pair).collect();
        pairs.sort_unstable();
        pairs
    }

    fn prediction(&self, number: usize, found: &Detrended) -> Prediction {
        found.prediction(self.system(number).level, self.variogram)
    }

    /// Appends the responses from system `first` on, until the precision is too low for one. Returns the next to do.
    #[inline(always)]
    fn respond_in<L: Lanes>(
        &self,
        lanes: L,
        mut first: usize,
        memory: &mut Vec<f64>,
        responses: &mut Vec<Response>,
    ) -> usize {
        let mut batch = self.batch(lanes, memory);
        let mut found = Vec::with_capacity(L::COUNT);
        while first < self.systems.len() {
            let count = L::COUNT.min(self.systems.len() - first);
            self.load(&mut batch, first..first + count);
            let (products, sharpest) = batch.factor(0);
            if L::IS_SINGLE
                && (0..count).any(|lane| L::get(&sharpest, lane).powi(2) * LEAST_SINGLE_PIVOT > 1.0)
            {
                break;
            }
            found.clear();
            for lane in 0..count {
                let detrended = batch.detrend(&products, lane);
                found.push((self.prediction(first + lane, &detrended).value, detrended));
            }
            let members = (first..first + count).flat_map(|number| self.system(number).members);
            let tracks = members.map(|member| member.track + 1).max().unwrap_or(0);
            batch.respond(&found, tracks as usize, responses);
            first += count;
        }
        first
    }
}

struct Predicting<'s, 'a>(&'s mut Solver<'a>, &'s mut Vec<Prediction>);

impl Kernel for Predicting<'_, '_> {
    #[inline(always)]
    fn run<D: Lanes, F: Lanes>(self, double: D, _: F) {
        let Self(solver, predictions) = self;
        let mut memory = std::mem::take(&mut solver.memory);
        let mut batch = solver.batch(double, &mut memory);
        let start = predictions.len();
        predictions.resize(start + solver.systems.len(), Prediction::NONE);
        for pairs in solver.pairs().chunks(D::COUNT) {
            for (turn, kept) in [0, pairs[0].0].into_iter().enumerate() {
                let numbers = pairs.iter().map(|(_, numbers)| numbers[turn]);
                solver.load(&mut batch, numbers.clone());
                let (products, _) = batch.factor(kept);
                for (lane, number) in numbers.enumerate() {
                    predictions[start + number] = solver.prediction(number, &batch.detrend(&products, lane));
                }
            }
        }
        solver.memory = memory;
    }
}

struct Responding<'s, 'a>(&'s mut Solver<'a>, &'s mut Vec<Response>);

impl Kernel for Responding<'_, '_> {
    #[inline(always)]
    fn run<D: Lanes, F: Lanes>(self, double: D, single: F) {
        let Self(solver, responses) = self;
        let mut memory = std::mem::take(&mut solver.memory);
        // Drifts that are nearly alike need all their digits.
        let done = if solver.has_drift { 0 } else { solver.respond_in(single, 0, &mut memory, responses) };
        solver.respond_in(double, done, &mut memory, responses);
        solver.memory = memory;
    }
}
