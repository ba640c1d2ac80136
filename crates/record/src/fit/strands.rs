//! One history, and what is expected of it: a trend, seasons, and steps that wander.

use super::knots::{Knots, PER_YEAR};
use super::smoothness::local_variances;
use crate::algebra::{Evidence, Lanes, Priors, learnt};
use icemass_core::statistics::{mean, median};
use ndarray::Array2;
use std::f64::consts::TAU;

/// The trend, and the yearly and half-yearly waves.
pub(super) const REGULAR: usize = 5;
/// A history's level is lost among the sites' own. This only keeps the equations from being singular.
const LEVEL_VARIANCE: f64 = 1.0;
/// A step of the weather beyond so many sigmas has its variance raised to match.
const ORDINARY: f64 = 2.0;
/// The most that the median month's step may be expected to differ from the last.
const ROUGHEST_STEP: f64 = 0.025;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Snowfall and melt, in metres: each month's step is new. The first has the pattern that varies most.
    Weather { is_first: bool },
    /// How deep radars see, in metres: it strays, and returns as new snow buries the cause.
    Depth { is_first: bool },
    /// What has a pattern of its own, as flow has: each step is much like the last. Its root mean square is one.
    Flow,
}

pub(super) struct Strand {
    pub(super) kind: Kind,
    /// At the knots, and then the sizes of the regular terms.
    pub(super) values: Vec<Lanes>,
    step_variances: Vec<f64>,
    season_variance: f64,
}

impl Kind {
    /// How much of a month's value, and of its step, lasts into the next.
    fn memory(self) -> [f64; 2] {
        match self {
            Self::Weather { .. } => [1.0, 0.0],
            Self::Depth { .. } => [0.96, 0.0],
            Self::Flow => [1.0, 0.8],
        }
    }

    /// The variances of a step, of a seasonal wave and of the yearly trend, before the data speak.
    fn guesses(self) -> [f64; 3] {
        let sigmas = match self {
            // The mean trend is as good as free, or ice beside a small patch of heights would be drawn towards no change.
            Self::Weather { is_first: true } => [0.04, 0.1, 5.0],
            Self::Weather { is_first: false } => [0.02, 0.01, 0.1],
            Self::Depth { is_first: true } => [0.012, 0.05, 1e-4],
            Self::Depth { is_first: false } => [0.003, 0.01, 1e-4],
            Self::Flow => [0.012, 0.03, 1.0],
        };
        sigmas.map(|sigma: f64| sigma * sigma)
    }
}

fn regular(knots: Knots, knot: usize) -> [f64; REGULAR] {
    let angle = TAU * knots.month(knot) as f64 / PER_YEAR as f64;
    [knots.years(knot), angle.cos(), angle.sin(), 0.4 * (2.0 * angle).cos(), 0.4 * (2.0 * angle).sin()]
}

impl Strand {
    pub(super) fn new(kind: Kind, history: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<Lanes> =
            history.into_iter().map(|value| Lanes::of_estimate(value as f32)).collect();
        let [step_variance, season_variance, _] = kind.guesses();
        let step_variances = vec![step_variance; values.len()];
        values.extend([Lanes::ZERO; REGULAR]);
        Self { kind, values, step_variances, season_variance }
    }

    pub(super) fn history(&self) -> &[Lanes] {
        &self.values[..self.step_variances.len()]
    }

    /// Adds a row for each of its values. Its history is a `mix` of those whose unknowns start at some places,
    /// and its own start at `first`.
    pub(super) fn expect(
        &self,
        knots: Knots,
        mix: &[(usize, f64)],
        first: usize,
        draws: impl Fn(u64) -> Lanes,
        priors: &mut Priors,
    ) {
        let [value, step] = self.kind.memory();
        let [_, _, trend_variance] = self.kind.guesses();
        for (knot, &variance) in self.step_variances.iter().enumerate() {
            let (filter, variance, draws): (&[f64], _, _) = match knot {
                0 if value == 1.0 => (&[1.0], LEVEL_VARIANCE, Lanes::ZERO),
                0 => (&[1.0], variance / (1.0 - value * value), draws(0)),
                1 => (&[1.0, -value], variance / (1.0 - step * step), draws(1)),
                _ => (&[1.0, -value - step, value * step], variance, draws(knot as u64)),
            };
            let lags = || filter.iter().enumerate().map(|(lag, &factor)| (knot - lag, factor));
            let terms = mix
                .iter()
                .flat_map(|&(start, part)| lags().map(move |(knot, factor)| (start + knot, part * factor)));
            let filtered =
                |term: usize| lags().map(|(knot, factor)| factor * regular(knots, knot)[term]).sum::<f64>();
            let less_regular = (0..REGULAR).map(|term| (first + knots.count + term, -filtered(term)));
            priors.expect(terms.chain(less_regular), variance, draws);
        }
        for term in 0..REGULAR {
            let variance = if term == 0 { trend_variance } else { self.season_variance };
            priors.expect([(first + knots.count + term, 1.0)], variance, draws((knots.count + term) as u64));
        }
    }

    /// Sets its variances from the evidence of its rows.
    pub(super) fn learn(&mut self, knots: Knots, evidence: &[Evidence]) {
        let [step_guess, season_guess, _] = self.kind.guesses();
        let (steps, regular) = evidence.split_at(knots.count);
        self.season_variance =
            learnt(regular[1..].iter().map(|&found| (self.season_variance, found)), season_guess, 0.3);
        let rows = || self.step_variances.iter().copied().zip(steps.iter().copied()).enumerate().skip(1);
        self.step_variances = if let Kind::Weather { .. } = self.kind {
            self.weather_variances(knots, steps)
        } else {
            // A surge, a lake's draining or a melt summer is a short time of large steps.
            let share = 0.5 / knots.count as f64;
            let mut squares = Array2::zeros((1, knots.count));
            let mut decided = Array2::zeros((1, knots.count));
            for (knot, (variance, found)) in rows() {
                squares[(0, knot)] = variance * found.square + share * step_guess;
                decided[(0, knot)] = found.decided + share;
            }
            let variances = local_variances(&squares, &decided, &[16, 4], 2.0);
            // Only a short time may be so rough: a history that jumps with every pass would fit the passes' errors.
            let typical = median(&mut variances.iter().copied().collect::<Vec<_>>());
            let variances = variances * (ROUGHEST_STEP.powi(2) / typical).min(1.0);
            variances.iter().map(|variance| variance.max(1e-7)).collect()
        };
    }

    /// Summers differ more than winters do. A step far beyond its month's others gets its own variance, and so
    /// counts in the month's as an ordinary one.
    fn weather_variances(&self, knots: Knots, steps: &[Evidence]) -> Vec<f64> {
        let of_month = |month: usize| (1..knots.count).filter(move |&knot| knots.month(knot) == month);
        let rows = |month: usize| {
            let usual = of_month(month).map(|knot| self.step_variances[knot]).fold(f64::INFINITY, f64::min);
            of_month(month).map(move |knot| (usual, steps[knot]))
        };
        let overall = learnt((0..PER_YEAR).flat_map(rows), self.kind.guesses()[0], 1.0);
        let by_month: [f64; PER_YEAR] = std::array::from_fn(|month| learnt(rows(month), overall, 2.0));
        let variance = |(knot, step): (usize, &Evidence)| {
            let of_step = self.step_variances[knot] * step.square / step.decided.max(0.3) / ORDINARY.powi(2);
            by_month[knots.month(knot)].max(of_step)
        };
        steps.iter().enumerate().map(variance).collect()
    }

    /// Centres the history and brings its root mean square to one. Returns what it was divided by.
    pub(super) fn normalise(&mut self) -> f64 {
        let estimates = || self.history().iter().map(|value| f64::from(value.estimate()));
        let level = mean(estimates());
        let size = mean(estimates().map(|value| (value - level).powi(2))).sqrt().max(1e-3);
        let knots = self.step_variances.len();
        self.values[..knots].iter_mut().for_each(|value| *value -= Lanes::of_estimate(level as f32));
        self.values.iter_mut().for_each(|value| *value = *value * size.recip() as f32);
        self.step_variances
            .iter_mut()
            .chain([&mut self.season_variance])
            .for_each(|variance| *variance /= size * size);
        size
    }
}
