//! Fits everything that depends on time, for given patterns: the weather, the radars' depth, each pattern's
//! history and the instruments' errors.

use super::data::Data;
use super::features::first_pattern;
use super::instruments::{Instruments, unseen_m};
use super::places::{BROAD, PLANE};
use super::strands::{Kind, REGULAR, Strand};
use super::weights::Weights;
use crate::algebra::{DRAWS, Dice, Evidence, Factor, Lanes, Priors, Rows, Skyline, Vectors, solve};
use crate::sites::Visit;
use icemass_core::Sensor;
use nalgebra::{SMatrix, SVector};
use ndarray::{Array2, Axis};

/// The strands that every window has: the weather's, one for each broad polynomial, and the depth's.
pub(super) const FIXED: usize = BROAD + PLANE;
/// The part of a site's weight that ties any sensor. With less, the solver would chase errors of rounding.
const LEAST_TIE: f32 = 1e-4;
/// About the size of a weather system.
const WEATHER_M: f64 = 600e3;

pub(super) struct Histories {
    pub(super) instruments: Instruments,
    pub(super) strands: Vec<Strand>,
    /// Each column is a mix of the polynomials whose weather is taken to be independent of the others'.
    axes: SMatrix<f64, BROAD, BROAD>,
    /// What guided the last solve. It serves until the priors change.
    factor: Option<Factor>,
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

/// From the unknowns to the visits.
struct Design<'a> {
    given: &'a Given<'a>,
    features: &'a [f32],
    width: usize,
    /// By pass and feature.
    coefficients: Rows,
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

    fn coefficients(&self, data: &Data<'_>, width: usize) -> Rows {
        let terms = &self.instruments.terms;
        let mut rows = Rows::default();
        let mut next = 0;
        let of_sensors = terms.partition_point(|term| term.pass.is_some())..terms.len();
        for (index, pass) in data.passes.iter().enumerate() {
            let of_pass =
                next..next + terms[next..].iter().take_while(|term| term.pass == Some(index)).count();
            next = of_pass.end;
            for feature in 0..width {
                let strands = [
                    (feature < BROAD).then_some(feature),
                    (feature < PLANE && pass.sensor.is_radar()).then_some(BROAD + feature),
                    feature.checked_sub(first_pattern(data)).map(|pattern| FIXED + pattern),
                ];
                let at_time = |strand| pass.knots.map(|(knot, weight)| (self.start(strand) + knot, weight));
                let applies =
                    |&term: &usize| terms[term].sensor == pass.sensor && terms[term].feature == feature;
                let applying = of_pass.clone().chain(of_sensors.clone()).filter(applies);
                let errors = applying.map(|term| (term, terms[term].factor(data, index)));
                rows.push(errors.chain(strands.into_iter().flatten().flat_map(at_time)));
            }
        }
        rows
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

    /// Each unknown's place in order of time, which keeps the normal matrix near its diagonal.
    fn places(&self, data: &Data<'_>) -> Vec<u32> {
        let month = |pass: Option<usize>| pass.map_or(usize::MAX, |pass| data.passes[pass].knots[0].0);
        let mut months: Vec<usize> = self.instruments.terms.iter().map(|term| month(term.pass)).collect();
        self.strands.iter().for_each(|_| months.extend((0..data.knots.count).chain([usize::MAX; REGULAR])));
        let mut order: Vec<usize> = (0..months.len()).collect();
        let mut places = vec![0; months.len()];
        order.sort_by_key(|&unknown| months[unknown]);
        order.into_iter().zip(0..).for_each(|(unknown, place)| places[unknown] = place);
        places
    }

    /// Fits `heights_m`. Returns what the model gives for each visit, and the evidence of the priors.
    pub(super) fn fit(
        &mut self,
        given: &Given<'_>,
        features: &Array2<f32>,
        heights_m: &[f32],
    ) -> (Vec<f32>, Vec<Evidence>) {
        let data = given.data;
        let width = features.ncols();
        let priors = self.priors(given);
        let features = features.as_slice().unwrap_or_default();
        let design = Design { given, features, width, coefficients: self.coefficients(data, width) };
        let mut unknowns = self.instruments.values.clone();
        self.strands.iter().for_each(|strand| unknowns.extend(&strand.values));
        let mut residual = vec![Lanes::ZERO; unknowns.len()];
        let unseen_m: Vec<Lanes> = data.passes.iter().map(|pass| unseen_m(pass, given.dice)).collect();
        let mut heights_m = given.weights.perturbed(data, heights_m, given.dice);
        heights_m.iter_mut().zip(&data.pass_of).for_each(|(own_m, &pass)| *own_m += unseen_m[pass as usize]);
        design.add_weighed(&unknowns, Some(&heights_m), &mut residual);
        priors.add_residual(&unknowns, &mut residual);
        let places = self.places(data);
        let factor = self.factor.take().unwrap_or_else(|| design.rough_factor(&priors.rows, &places));
        let add_normal = |unknowns: &[Lanes], sums: &mut [Lanes]| {
            design.add_weighed(unknowns, None, sums);
            priors.rows.add_normal(unknowns, sums);
        };
        let guess = |values: &mut [Lanes]| {
            let mut ordered = vec![Lanes::ZERO; factor.len()];
            places.iter().zip(&*values).for_each(|(&place, &value)| ordered[place as usize] = value);
            factor.solve(&mut ordered);
            places.iter().zip(values).for_each(|(&place, value)| *value = ordered[place as usize]);
        };
        let (steps, is_settled) = solve(residual, given.enough, add_normal, guess);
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
        self.instruments.learn(&data.sensors(), of_instruments);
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

impl Design<'_> {
    fn of_passes(&self, unknowns: &[Lanes]) -> Vec<Lanes> {
        (0..self.coefficients.len()).map(|row| self.coefficients.gather(row, unknowns)).collect()
    }

    #[inline(always)]
    fn features_of(&self, visit: usize) -> (&[f32], std::ops::Range<usize>) {
        let first = self.given.data.pass_of[visit] as usize * self.width;
        (&self.features[visit * self.width..][..self.width], first..first + self.width)
    }

    fn modelled_m(&self, unknowns: &[Lanes]) -> Vec<f32> {
        let of_passes: Vec<f32> = self.of_passes(unknowns).iter().map(|lanes| lanes.estimate()).collect();
        let at = |(features, pass): (&[f32], _)| {
            features.iter().zip(&of_passes[pass]).map(|(a, b): (_, &f32)| a * b).sum()
        };
        (0..self.given.data.visits.len()).map(|visit| at(self.features_of(visit))).collect()
    }

    #[inline(always)]
    fn weighed_by_pass(
        &self,
        vectors: Vectors,
        of_passes: &[Lanes],
        heights_m: Option<&[Lanes]>,
    ) -> Vec<Lanes> {
        let mut by_pass = vec![Lanes::ZERO; of_passes.len()];
        let mut values = Vec::new();
        for (site, place) in self.given.data.places.iter().enumerate() {
            values.clear();
            for visit in place.visits.clone() {
                let (features, pass) = self.features_of(visit);
                let modelled_m = vectors.dot(&of_passes[pass], features);
                values.push(heights_m.map_or(modelled_m, |heights_m| heights_m[visit] - modelled_m));
            }
            self.given.weights.weigh(vectors, site, place, &mut values);
            for (visit, &value) in place.visits.clone().zip(&values) {
                let (features, pass) = self.features_of(visit);
                vectors.spread(value, features, &mut by_pass[pass]);
            }
        }
        by_pass
    }

    /// Adds `Aᵀ Q (heights − A x)`, or without heights `Aᵀ Q A x`.
    fn add_weighed(&self, unknowns: &[Lanes], heights_m: Option<&[Lanes]>, sums: &mut [Lanes]) {
        let of_passes = self.of_passes(unknowns);
        let by_pass = Vectors::widest(
            #[inline(always)]
            |vectors| self.weighed_by_pass(vectors, &of_passes, heights_m),
        );
        for (row, &value) in by_pass.iter().enumerate() {
            self.coefficients.scatter(row, value, sums);
        }
    }

    /// By sensor and feature, what the sites say of a step between that sensor's heights and all others'.
    fn ties(&self, sensors: &[Sensor]) -> Array2<f64> {
        let data = self.given.data;
        let mut weighed = Vec::new();
        let mut ties = Array2::from_elem((sensors.len(), self.width), 1e-3);
        for (site, place) in data.places.iter().enumerate() {
            let features = self.features_of(place.visits.start).0;
            let least = LEAST_TIE * self.given.weights.of_visits[place.visits.clone()].iter().sum::<f32>();
            for (sensors, mut ties) in
                sensors.chunks(1 + DRAWS).zip(ties.axis_chunks_iter_mut(Axis(0), 1 + DRAWS))
            {
                let step = |visit: &Visit| {
                    Lanes(std::array::from_fn(|lane| f32::from(sensors.get(lane) == Some(&visit.sensor))))
                };
                weighed.clear();
                weighed.extend(place.site.visits.iter().map(step));
                self.given.weights.weigh(Vectors::Usual, site, place, &mut weighed);
                let sum = place
                    .site
                    .visits
                    .iter()
                    .zip(&weighed)
                    .fold(Lanes::ZERO, |sum, (visit, &value)| sum + value * step(visit));
                for ((lane, feature), tie) in ties.indexed_iter_mut() {
                    *tie += f64::from(sum.0[lane].max(least) * features[feature].powi(2));
                }
            }
        }
        ties
    }

    /// The factor of the normal matrix that would hold if the sites' levels were known, but for one more unknown
    /// for each sensor and map. Without those it would take sensors that seldom meet to be firmly tied, and the
    /// solver would stop before it had moved them.
    fn rough_factor(&self, priors: &Rows, places: &[u32]) -> Factor {
        let width = self.width;
        let passes = self.given.data.passes.len();
        let mut products = vec![0.0f32; passes * width * width];
        for (visit, &weight) in self.given.weights.of_visits.iter().enumerate() {
            let (features, pass) = self.features_of(visit);
            for (row, feature) in
                products[pass.start * width..pass.end * width].chunks_exact_mut(width).zip(features)
            {
                row.iter_mut().zip(features).for_each(|(sum, other)| *sum += weight * feature * other);
            }
        }
        let data = self.given.data;
        let mut priors = priors.renumbered(places);
        let maps: Vec<usize> = (0..BROAD).chain(first_pattern(data)..width).collect();
        let sensors = data.sensors();
        let mut coefficients = Rows::default();
        let step = |sensor: usize, map: usize| places.len() + sensor * maps.len() + map;
        for (sensor, ties) in self.ties(&sensors).outer_iter().enumerate() {
            maps.iter()
                .enumerate()
                .for_each(|(map, &feature)| priors.push([(step(sensor, map), ties[feature].sqrt())]));
        }
        for row in 0..self.coefficients.len() {
            let sensor = sensors.partition_point(|&other| other < data.passes[row / width].sensor);
            let of_row = self
                .coefficients
                .row(row)
                .iter()
                .map(|&(unknown, factor)| (places[unknown as usize] as usize, f64::from(factor)));
            coefficients
                .push(of_row.chain(maps.binary_search(&(row % width)).map(|map| (step(sensor, map), 1.0))));
        }
        let of_passes = (0..passes).map(|pass| coefficients.rows(pass * width..(pass + 1) * width));
        let mut normal = Skyline::joining(
            step(sensors.len(), 0),
            of_passes.chain((0..priors.len()).map(|row| priors.row(row))),
        );
        for (index, &product) in products.iter().enumerate() {
            let row = index / width;
            let other = index / (width * width) * width + index % width;
            // The margin covers the rounding of the sums, which could otherwise make the matrix indefinite.
            let margin = if row == other { 1.0 + 1e-5 } else { 1.0 };
            normal.add_product(coefficients.row(row), coefficients.row(other), margin * f64::from(product));
        }
        normal.add_normal(&priors);
        normal.factor()
    }
}
