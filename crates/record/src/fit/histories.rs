//! Fits everything that depends on time, for given patterns: the weather, the radars' depth, each pattern's
//! history and the instruments' errors.

use super::data::Data;
use super::design::Design;
use super::features::{Features, PATTERN};
use super::instruments::{Instruments, unseen_m};
use super::places::{BROAD, PLANE};
use super::rough::Rough;
use super::strands::{Kind, REGULAR, Strand};
use super::weights::Weights;
use crate::algebra::{Dice, Evidence, Lanes, Priors, solve};
use icemass_core::Sensor;
use nalgebra::{SMatrix, SVector};

/// The strands that every window has: the weather's, one for each broad polynomial, and the depth's.
pub(super) const FIXED: usize = BROAD + PLANE;
/// About the size of a weather system.
const WEATHER_M: f64 = 600e3;

pub(super) struct Histories {
    pub(super) instruments: Instruments,
    pub(super) strands: Vec<Strand>,
    /// Each column is a mix of the polynomials whose weather is taken to be independent of the others'.
    axes: SMatrix<f64, BROAD, BROAD>,
    /// What guided the last solve. It serves until the priors change.
    factor: Option<Rough>,
    /// Whether the last solve came to rest.
    pub(super) is_settled: bool,
}

/// What one solve is given.
pub(super) struct Given<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) weights: &'a Weights,
    /// Dice that fall alike in every window.
    pub(super) dice: Dice,
    /// For what only this window has.
    pub(super) own_dice: Dice,
    pub(super) centre_m: [f64; 2],
    /// The least gain in χ² that is worth another step of the solver.
    pub(super) enough: f64,
}

impl Histories {
    pub(super) fn new(data: &Data<'_>) -> Self {
        let kinds = (0..BROAD)
            .map(|index| Kind::Weather { is_first: index == 0 })
            .chain((0..PLANE).map(|index| Kind::Depth { is_first: index == 0 }));
        let strands = kinds.map(|kind| Strand::new(kind, vec![0.0; data.knots.count])).collect();
        Self {
            instruments: Instruments::new(data),
            strands,
            axes: SMatrix::identity(),
            factor: None,
            is_settled: true,
        }
    }

    /// Where a strand's unknowns start.
    fn start(&self, strand: usize) -> usize {
        self.instruments.terms.len() + strand * self.strands[0].values.len()
    }

    fn design<'a>(&self, given: &Given<'a>, features: &'a Features) -> Design<'a> {
        let terms = &self.instruments.terms;
        let first_of_sensors = terms.partition_point(|term| term.pass.is_some());
        Design::new(given.data, given.weights, features, |(sensor, knot): (Sensor, usize), feature| {
            let strands = [
                (feature < BROAD).then_some(feature),
                (feature < PLANE && sensor.is_radar()).then_some(BROAD + feature),
                (PATTERN..features.count).contains(&feature).then(|| FIXED + feature - PATTERN),
            ];
            let applying = (first_of_sensors..terms.len())
                .filter(move |&term| terms[term].sensor == sensor && terms[term].feature == feature);
            let errors = applying.map(move |term| (term, terms[term].factor(given.data, knot)));
            errors.chain(strands.into_iter().flatten().map(move |strand| (self.start(strand) + knot, 1.0)))
        })
    }

    fn priors(&self, given: &Given<'_>) -> Priors {
        let mut priors = Priors::default();
        self.instruments.expect(given.dice, &mut priors);
        for (index, strand) in self.strands.iter().enumerate() {
            let mix: Vec<(usize, f64)> = if index < BROAD {
                (0..BROAD)
                    .map(|polynomial| (self.start(polynomial), self.axes[(polynomial, index)]))
                    .collect()
            } else {
                vec![(self.start(index), 1.0)]
            };
            // What is even over a window is much the same in the next.
            let draws = |row: u64| match strand.kind {
                Kind::Weather { is_first: true } | Kind::Depth { is_first: true } => {
                    given.dice.of(index as u64).regional(row, given.centre_m, WEATHER_M)
                }
                _ => given.own_dice.of(index as u64).signs(row),
            };
            strand.expect(given.data.knots, &mix, self.start(index), draws, &mut priors);
        }
        priors
    }

    /// The place in order of time of each unknown but the passes' own, which keeps the normal matrix near its diagonal.
    fn places(&self, data: &Data<'_>) -> Vec<usize> {
        let (strands, knots) = (self.strands.len(), data.knots.count);
        let of_sensors = self.instruments.terms.iter().filter(|term| term.pass.is_none()).count();
        // What has no time comes last.
        let mut timeless = strands * knots..;
        let mut places: Vec<usize> = timeless.by_ref().take(of_sensors).collect();
        for strand in 0..strands {
            places.extend((0..knots).map(|knot| knot * strands + strand));
            places.extend(timeless.by_ref().take(REGULAR));
        }
        places
    }

    /// Fits `heights_m`. Returns what the model gives for each visit, and the evidence of the priors.
    pub(super) fn fit(
        &mut self,
        given: &Given<'_>,
        features: &Features,
        heights_m: &[f32],
    ) -> (Vec<f32>, Vec<Evidence>) {
        let data = given.data;
        let priors = self.priors(given);
        let mut design = self.design(given, features);
        let mut unknowns = self.instruments.values.clone();
        self.strands.iter().for_each(|strand| unknowns.extend(&strand.values));
        let mut residual = vec![Lanes::ZERO; unknowns.len()];
        let unseen_m: Vec<Lanes> = data.passes.iter().map(|pass| unseen_m(pass, given.dice)).collect();
        let mut heights_m = given.weights.perturbed(data, heights_m, given.dice);
        heights_m.iter_mut().zip(&data.pass_of).for_each(|(own_m, &pass)| *own_m += unseen_m[pass as usize]);
        design.add_weighed(&unknowns, Some(&heights_m), &mut residual);
        priors.add_residual(&unknowns, &mut residual);
        let factor =
            self.factor.take().unwrap_or_else(|| Rough::new(&design, &priors.rows, self.places(data)));
        let add_normal = |unknowns: &[Lanes], sums: &mut [Lanes]| {
            design.add_weighed(unknowns, None, sums);
            priors.rows.add_normal(unknowns, sums);
        };
        let (steps, is_settled) =
            solve(residual, given.enough, add_normal, |values| factor.solve(&data.slots, values));
        unknowns.iter_mut().zip(steps).for_each(|(unknown, step)| *unknown += step);
        self.factor = Some(factor);
        self.is_settled = is_settled;
        let owners = self.strands.iter_mut().flat_map(|strand| &mut strand.values);
        self.instruments
            .values
            .iter_mut()
            .chain(owners)
            .zip(&unknowns)
            .for_each(|(unknown, &value)| *unknown = value);
        (design.modelled_m(&unknowns), priors.evidence(&unknowns))
    }

    /// Sets the priors from the evidence of a fit.
    pub(super) fn learn(&mut self, data: &Data<'_>, evidence: &[Evidence]) {
        self.factor = None;
        let (of_instruments, of_strands) = evidence.split_at(self.start(0));
        self.instruments.learn(&data.sensors, of_instruments);
        for (strand, evidence) in self.strands.iter_mut().zip(of_strands.chunks(data.knots.count + REGULAR)) {
            strand.learn(data.knots, evidence);
        }
        // The weather is mostly one map times one history: the principal axis of its steps.
        let mut products = SMatrix::from_diagonal(&SVector::<f64, BROAD>::from_fn(|index, _| {
            1e-3 / (1 + index).pow(2) as f64
        }));
        for knot in 1..data.knots.count {
            let step = |index: usize, _| {
                f64::from(
                    (self.strands[index].values[knot] - self.strands[index].values[knot - 1]).estimate(),
                )
            };
            let step = SVector::<f64, BROAD>::from_fn(step);
            products += step * step.transpose();
        }
        let mut first = SVector::<f64, BROAD>::ith(0, 1.0);
        (0..20).for_each(|_| first = (products * first).normalize());
        // Householder's reflection turns the other axes as little as may be.
        let mirror = (first + SVector::ith(0, 1.0)).normalize();
        self.axes = mirror * mirror.transpose() * 2.0 - SMatrix::identity();
    }
}
