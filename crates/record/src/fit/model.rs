//! The state of a window's fit, and the steps that improve it.

use super::data::Data;
use super::features::Features;
use super::histories::{FIXED, Given, Histories};
use super::patterns::{Equations, Pattern};
use super::seeds::Seed;
use super::strands::{Kind, Strand};
use super::weights::Weights;
use crate::Window;
use crate::algebra::{DRAWS, Dice, Lanes, Vectors, key};
use icemass_core::statistics::mean;
use ndarray::Array2;

/// The least gain in χ² that is worth another step of a solver. A fit that only teaches the next may be rougher.
const ENOUGH: f64 = 10.0;
const ENOUGH_TO_LEARN: f64 = 30.0;

pub(super) struct Model<'a> {
    pub(super) window: &'a Window,
    pub(super) data: &'a Data<'a>,
    pub(super) weights: Weights,
    pub(super) histories: Histories,
    pub(super) patterns: Vec<Pattern>,
    heights_m: Vec<f32>,
    pub(super) residuals_m: Vec<f32>,
    dice: Dice,
    are_patterns_settled: bool,
    /// Whether the residuals still show a history that it has no room for.
    pub(super) lacks_modes: bool,
}

fn given<'a>(
    window: &Window,
    data: &'a Data<'a>,
    weights: &'a Weights,
    dice: Dice,
    learn: bool,
) -> Given<'a> {
    let extent = window.grid.extent();
    let centre_m = [0, 1].map(|axis| (extent.min_m[axis] + extent.max_m[axis]) / 2.0);
    let own_dice = dice.of(key(centre_m[0].to_bits(), centre_m[1].to_bits()));
    Given { data, weights, dice, own_dice, centre_m, enough: if learn { ENOUGH_TO_LEARN } else { ENOUGH } }
}

impl<'a> Model<'a> {
    pub(super) fn new(window: &'a Window, data: &'a Data<'a>) -> Self {
        let heights_m: Vec<f32> = data.visits.iter().map(|visit| visit.height_m).collect();
        let weights = Weights::new(data);
        let histories = Histories::new(data);
        let residuals_m = heights_m.clone();
        let dice = Dice(0);
        let mut model = Self {
            window,
            data,
            weights,
            histories,
            patterns: Vec::new(),
            heights_m,
            residuals_m,
            dice,
            are_patterns_settled: true,
            lacks_modes: false,
        };
        // Blunders must not steer the first fit.
        (0..2).for_each(|_| {
            model.weights.learn(data, &model.residuals_m, 0.0, &model.histories.instruments.shifts_m(data))
        });
        model
    }

    /// By site and mode.
    fn at_sites(&self) -> Array2<f32> {
        Array2::from_shape_fn((self.data.places.len(), self.patterns.len()), |(site, mode)| {
            let pattern = &self.patterns[mode];
            self.data.places[site].stencil.gather(Vectors::Usual, &pattern.nodes).estimate()
                * self.data.guides.at_site(pattern.guide, site)
        })
    }

    /// For each set of as many modes as there are lanes, by pass.
    fn at_passes(&self) -> Vec<Vec<Lanes>> {
        let of_set = |strands: &[Strand]| {
            let mut values = vec![Lanes::ZERO; self.data.passes.len()];
            for (lane, strand) in strands.iter().enumerate() {
                for (value, pass) in values.iter_mut().zip(&self.data.passes) {
                    value.0[lane] = pass
                        .knots
                        .iter()
                        .map(|&(knot, part)| strand.values[knot].estimate() * part as f32)
                        .sum();
                }
            }
            values
        };
        self.histories.strands[FIXED..].chunks(1 + DRAWS).map(of_set).collect()
    }

    /// Adds the modes' part of each visit's height, times `sign`, to the residuals.
    fn add_modes(&mut self, sign: f32, histories: &[Vec<Lanes>]) {
        let patterns = self.at_sites();
        for (set, by_pass) in histories.iter().enumerate() {
            for (site, place) in self.data.places.iter().enumerate() {
                let of_lane = |lane| patterns.get((site, set * (1 + DRAWS) + lane)).map_or(0.0, |m| sign * m);
                let of_site = Lanes(std::array::from_fn(of_lane));
                let passes = &self.data.pass_of[place.visits.clone()];
                for (residual_m, &pass) in self.residuals_m[place.visits.clone()].iter_mut().zip(passes) {
                    *residual_m += Vectors::Usual.overlap(&of_site.0, &by_pass[pass as usize].0);
                }
            }
        }
    }

    pub(super) fn fit_patterns(&mut self, learn: bool) {
        if self.patterns.is_empty() {
            return;
        }
        let histories = self.at_passes();
        self.add_modes(1.0, &histories);
        let given = given(self.window, self.data, &self.weights, self.dice, learn);
        self.are_patterns_settled = Equations::new(&given, &histories, &self.patterns, &self.residuals_m)
            .fit(&mut self.patterns, learn);
        self.add_modes(-1.0, &histories);
    }

    /// Returns how many unknowns the data decide.
    pub(super) fn fit_histories(&mut self, learn: bool) -> f64 {
        let given = given(self.window, self.data, &self.weights, self.dice, learn);
        let (modelled_m, evidence) =
            self.histories.fit(&given, &Features::new(self.data, &self.at_sites()), &self.heights_m);
        self.residuals_m = self
            .heights_m
            .iter()
            .zip(modelled_m)
            .map(|(height_m, modelled_m)| height_m - modelled_m)
            .collect();
        if learn {
            self.histories.learn(self.data, &evidence);
        }
        evidence.iter().map(|row| row.decided).sum()
    }

    /// Fits the patterns and then the histories, and learns from both.
    pub(super) fn round(&mut self) {
        self.fit_patterns(true);
        let decided =
            self.fit_histories(true) + self.patterns.iter().map(|pattern| pattern.decided).sum::<f64>();
        self.weights.learn(
            self.data,
            &self.residuals_m,
            decided,
            &self.histories.instruments.shifts_m(self.data),
        );
        for (pattern, strand) in self.patterns.iter_mut().zip(&mut self.histories.strands[FIXED..]) {
            pattern.scale(strand.normalise());
        }
    }

    /// Takes new dice. The next fits start from no error, which is nearer to their draws than the last draws are.
    pub(super) fn throw_again(&mut self) {
        self.dice = self.dice.of(u64::MAX);
        let Histories { instruments, strands, .. } = &mut self.histories;
        let of_strands = strands.iter_mut().flat_map(|strand| &mut strand.values);
        let of_patterns = self.patterns.iter_mut().flat_map(|pattern| &mut pattern.nodes);
        for value in instruments.values.iter_mut().chain(of_strands).chain(of_patterns) {
            *value = Lanes::of_estimate(value.estimate());
        }
    }

    pub(super) fn seed(&self, earlier: &[Seed]) -> Seed {
        Seed::best(self.data, &self.weights, &self.residuals_m, earlier)
    }

    /// Whether the last fits of both patterns and histories came to rest, with all the modes that they need.
    pub(super) fn is_settled(&self) -> bool {
        self.are_patterns_settled && self.histories.is_settled && !self.lacks_modes
    }

    /// Adds a mode with the part of this history that the others with its guide lack.
    pub(super) fn add_mode(&mut self, seed: &Seed, guide: Option<usize>) {
        let mut history = seed.history.clone();
        let level = mean(history.iter().copied());
        history.iter_mut().for_each(|value| *value -= level);
        // The others are not quite orthogonal, so one sweep leaves some of them in.
        for _ in 0..2 {
            let modes = self.histories.strands[FIXED..].iter().zip(&self.patterns);
            for (strand, _) in modes.filter(|(_, pattern)| pattern.guide == guide) {
                let other = || strand.history().iter().map(|value| f64::from(value.estimate()));
                let overlap = mean(other().zip(&history).map(|(other, value)| other * value));
                history.iter_mut().zip(other()).for_each(|(value, other)| *value -= overlap * other);
            }
        }
        let size_m = mean(history.iter().map(|value| value * value)).sqrt().max(1e-6);
        self.histories.strands.push(Strand::new(Kind::Flow, history.iter().map(|value| value / size_m)));
        let nodes = (self.data.lattice.rows, self.data.lattice.columns);
        self.patterns.push(Pattern::new(
            Array2::from_shape_fn(nodes, |node| size_m * size_m * seed.roughness(node)),
            guide,
        ));
    }
}
