//! The shape of the surface in one patch, from the differences within each visit. Those hold no change of height,
//! no bias of a pass and no depth of a radar, so all of these are left in the visits' means.

use super::patches::{Height, Patch, same_visit, shots};
use super::site::{ECHOES, SENSORS, Site, Visit};
use super::terms::{Products, Square, TERMS, Terms, add_times, apply, dot, inverse, mean_terms, multiply};
use crate::algebra::Vectors;
use icemass_core::Stretch;
use icemass_core::statistics::{mean, median};
use icemass_core::units::YEAR_S;
use ndarray::Array2;

pub(super) const DEGREES: usize = 4;
const TILTS: [usize; 2] = [14, 15];
/// Each power's degree, and the binomial factor that makes its variance the same in every direction.
const POWERS: [(usize, f64); 14] = [
    (1, 1.),
    (1, 1.),
    (2, 1.),
    (2, 2.),
    (2, 1.),
    (3, 1.),
    (3, 3.),
    (3, 3.),
    (3, 1.),
    (4, 1.),
    (4, 4.),
    (4, 6.),
    (4, 4.),
    (4, 1.),
];
/// How fast a slope is expected to change, before the data speak.
const TILT_PER_YR: f64 = 3e-5;
/// A shot this many sigmas from the rest of its visit is a blunder.
const BLUNDER: f64 = 4.0;
/// One that the fit leans on may be a blunder from this many.
const SUSPECT: f64 = 2.0;
/// The block's noise counts as this many of a patch's own residuals.
const BLOCK_WEIGHT: f64 = 10.0;
/// No height is better than this.
const LEAST_M2: f64 = 1e-4;
const MOST_ROUNDS: usize = 10;
/// An error of the shape is kept if it adds this part of the visits' own variance.
const NOTABLE: f64 = 0.3;
pub(crate) const MOST_ERRORS: usize = 6;

/// What is known of a patch beforehand.
pub(super) struct Expected {
    /// The variance of the coefficients of each degree, with half the side as the unit of length.
    pub(super) terms_m2: [f64; DEGREES],
    /// What each sensor's shots have beyond their stated variance.
    pub(super) noise_m2: [f64; SENSORS],
}

/// One shot or normal point, as a row of the fit.
struct Row {
    terms: Terms,
    height_m: f64,
    /// Of each of its shots.
    stated_m2: f64,
    stretch: Stretch,
    sensor: usize,
    is_kept: bool,
    /// In the last solution.
    weight: f64,
}

impl Row {
    fn shots(&self) -> f64 {
        self.stretch.shots.into()
    }

    /// The degrees of freedom of its scatter, which was taken about a line.
    fn spare(&self) -> f64 {
        self.stretch.shots.saturating_sub(2).into()
    }
}

/// The weighted mean of a visit's rows.
#[derive(Default)]
struct Mean {
    terms: Terms,
    height_m: f64,
    weight: f64,
}

/// Those of one sensor's rows.
#[derive(Default)]
struct Residuals<'a> {
    /// For each, its shots' mean square in units of their variance, and how many of those it counts for.
    squares: Vec<[f64; 2]>,
    /// The rows that may be blunders, each with its visit's mean and its squared residual in those units.
    suspects: Vec<(usize, &'a Mean, f64)>,
    /// The sum of their stated variances.
    stated_m2: f64,
}

pub(super) struct Fit {
    rows: Vec<Row>,
    visits: Vec<std::ops::Range<usize>>,
    means: Vec<Mean>,
    /// The slope that was taken out first.
    slope: [f64; 2],
    noise_m2: [f64; SENSORS],
    /// The degrees of freedom that each sensor's residuals have.
    freedom: [f64; SENSORS],
    coefficients: Terms,
    covariance: Square,
}

impl Fit {
    /// Drops the worst shots and fits again until none stands out (Baarda 1968).
    pub(super) fn new(patch: &Patch<'_>, slope: [f64; 2], expected: &Expected) -> Self {
        let mut fit = Self::unfitted(patch, slope, expected);
        let first_tilt_m2 = (TILT_PER_YR * patch.side_m / 2.0).powi(2);
        let mut tilt_m2 = first_tilt_m2;
        for round in 1..=MOST_ROUNDS {
            fit.solve(expected, tilt_m2);
            let squares_m2: f64 = TILTS.iter().map(|&term| fit.coefficients[term].powi(2)).sum();
            let decided: f64 = TILTS.iter().map(|&term| 1.0 - fit.covariance[(term, term)] / tilt_m2).sum();
            let last_m2 =
                std::mem::replace(&mut tilt_m2, (squares_m2 + 0.3 * first_tilt_m2) / (decided + 0.3));
            if round == MOST_ROUNDS || (!fit.edit(expected) && tilt_m2 < 3.0 * last_m2) {
                break;
            }
        }
        fit
    }

    fn unfitted(patch: &Patch<'_>, slope: [f64; 2], expected: &Expected) -> Self {
        let middle_s = mean(patch.heights.iter().map(|height| height.shot.time_s));
        let per_m = 2.0 / patch.side_m;
        let row = |&Height { shot, variance_m2, stretch, .. }: &Height<'_>| {
            let offset_m = [shot.x_m - patch.centre_m[0], shot.y_m - patch.centre_m[1]];
            let spread = stretch.spread_m.map(|m| per_m * f64::from(m));
            Row {
                terms: mean_terms(offset_m.map(|m| per_m * m), spread, (shot.time_s - middle_s) / YEAR_S),
                stretch,
                height_m: shot.height_m - slope[0] * offset_m[0] - slope[1] * offset_m[1],
                stated_m2: f64::from(variance_m2),
                sensor: shot.sensor as usize,
                is_kept: true,
                weight: 0.0,
            }
        };
        let mut end = 0;
        let range = |visit: &[Height<'_>]| {
            end += visit.len();
            end - visit.len()..end
        };
        Self {
            rows: patch.heights.iter().map(row).collect(),
            visits: patch.heights.chunk_by(same_visit).map(range).collect(),
            means: Vec::new(),
            slope,
            noise_m2: expected.noise_m2,
            freedom: [0.0; SENSORS],
            coefficients: Terms::zeros(),
            covariance: Square::zeros(),
        }
    }

    /// Weighs the rows, and finds each visit's mean. Returns the normal equations of their departures from it.
    #[inline(always)]
    fn equations(&mut self, vectors: Vectors) -> (Square, Terms) {
        let mut products = Products::new();
        let mut right = Terms::zeros();
        self.means.clear();
        for visit in &self.visits {
            let rows = &mut self.rows[visit.clone()];
            let mut mean = Mean::default();
            for row in rows.iter_mut() {
                let variance_m2 = (row.stated_m2 + self.noise_m2[row.sensor]).max(LEAST_M2);
                row.weight = if row.is_kept { row.shots() / variance_m2 } else { 0.0 };
                mean.weight += row.weight;
                mean.terms = add_times(vectors, mean.terms, &row.terms, row.weight);
                mean.height_m += row.height_m * row.weight;
            }
            let share = mean.weight.max(f64::MIN_POSITIVE).recip();
            mean.terms = add_times(vectors, Terms::zeros(), &mean.terms, share);
            mean.height_m *= share;
            for row in rows.iter().filter(|row| row.is_kept && rows.len() > 1) {
                let root = row.weight.sqrt();
                let centred = add_times(vectors, row.terms, &mean.terms, -1.0);
                let weighted = add_times(vectors, Terms::zeros(), &centred, root);
                products.add(vectors, &weighted);
                right = add_times(vectors, right, &weighted, root * (row.height_m - mean.height_m));
            }
            self.means.push(mean);
        }
        (products.sum(vectors), right)
    }

    fn solve(&mut self, expected: &Expected, tilt_m2: f64) {
        let prior_m2 = Terms::from_fn(|term, _| {
            POWERS.get(term).map_or(tilt_m2, |&(degree, factor)| factor * expected.terms_m2[degree - 1])
        });
        let (covariance, right) = Vectors::widest(
            #[inline(always)]
            |vectors| {
                let (normal, right) = self.equations(vectors);
                (inverse(vectors, normal + Square::from_diagonal(&prior_m2.map(f64::recip))), right)
            },
        );
        self.covariance = covariance.unwrap_or_else(|| Square::from_diagonal(&prior_m2));
        self.coefficients = self.covariance * right;
        // The terms that the data decide take their freedom from all sensors alike.
        let decided: f64 = (0..TERMS).map(|term| 1.0 - self.covariance[(term, term)] / prior_m2[term]).sum();
        self.freedom = [0.0; SENSORS];
        for rows in self.visits.iter().map(|visit| &self.rows[visit.clone()]) {
            let kept = || rows.iter().filter(|row| row.is_kept);
            if kept().nth(1).is_some() {
                self.freedom[rows[0].sensor] += kept().map(|row| 1.0 + row.spare()).sum::<f64>() - 1.0;
            }
        }
        let all: f64 = self.freedom.iter().sum();
        self.freedom = self.freedom.map(|freedom| freedom * (1.0 - decided / all.max(1.0)).max(0.0));
    }

    #[inline(always)]
    fn residuals(&self, vectors: Vectors) -> [Residuals<'_>; SENSORS] {
        let mut by_sensor: [Residuals<'_>; SENSORS] = Default::default();
        for (visit, mean) in self.visits.iter().zip(&self.means) {
            if visit.len() == 1 {
                continue;
            }
            let level_m = mean.height_m - dot(vectors, &mean.terms, &self.coefficients);
            let Residuals { squares, suspects, stated_m2 } = &mut by_sensor[self.rows[visit.start].sensor];
            squares.reserve(self.rows.len() - visit.start);
            for (index, row) in visit.clone().zip(&self.rows[visit.clone()]) {
                if row.is_kept && row.weight < 0.999 * mean.weight {
                    let residual_m = row.height_m - dot(vectors, &row.terms, &self.coefficients) - level_m;
                    let per_m2 = row.weight / row.shots();
                    let scatter_m = 1e-3 * f64::from(row.stretch.scatter_mm);
                    let sum_m2 = row.shots() * residual_m.powi(2) + row.spare() * scatter_m.powi(2);
                    squares.push([per_m2 * sum_m2 / (1.0 + row.spare()), 1.0 + row.spare()]);
                    // The ground's roughness does not average out in a normal point, so it is judged as one shot.
                    let square = per_m2 * residual_m.powi(2);
                    suspects.extend((square > SUSPECT.powi(2)).then_some((index, mean, square)));
                    *stated_m2 += row.stated_m2;
                }
            }
        }
        by_sensor
    }

    /// Learns each sensor's noise and drops the worst shots. Returns whether that changed much.
    fn edit(&mut self, expected: &Expected) -> bool {
        let by_sensor = Vectors::widest(
            #[inline(always)]
            |vectors| self.residuals(vectors),
        );
        let mut noise_m2 = self.noise_m2;
        let mut scales = [1.0; SENSORS];
        let mut has_changed = false;
        for sensor in (0..SENSORS).filter(|&sensor| self.freedom[sensor] > 0.5) {
            let Residuals { squares: of_sensor, stated_m2, .. } = &by_sensor[sensor];
            let mut squares: Vec<f64> = of_sensor.iter().map(|&[square, _]| square).collect();
            let most = 9.0 * (median(&mut squares) / 0.455).max(1.0);
            let stated_m2 = stated_m2 / squares.len() as f64;
            let [now_m2, block_m2] =
                [self.noise_m2, expected.noise_m2].map(|all| (stated_m2 + all[sensor]).max(LEAST_M2));
            let sum_m2 =
                now_m2 * of_sensor.iter().map(|[square, count]| count * square.min(most)).sum::<f64>();
            let found_m2 = (sum_m2 + BLOCK_WEIGHT * block_m2) / (self.freedom[sensor] + BLOCK_WEIGHT);
            scales[sensor] = found_m2.max(stated_m2) / now_m2;
            noise_m2[sensor] = (found_m2 - stated_m2).max(0.0);
            has_changed |= !(0.5..2.0).contains(&scales[sensor]);
        }
        // A shot that the fit leans on hides part of its error.
        let studentised = |&(index, mean, square): &(usize, &Mean, f64)| {
            let row = &self.rows[index];
            let weight = row.weight;
            let variance_m2 = Vectors::widest(
                #[inline(always)]
                |vectors| {
                    let centred = add_times(vectors, row.terms, &mean.terms, -1.0).data.0[0];
                    vectors.product(&centred, &apply(vectors, &self.covariance, &centred))
                },
            );
            let leverage = weight / mean.weight + weight * variance_m2;
            (index, square / scales[row.sensor] / (1.0 - leverage).max(0.02), leverage)
        };
        let suspects: Vec<(usize, f64, f64)> =
            by_sensor.iter().flat_map(|residuals| &residuals.suspects).map(studentised).collect();
        // A blunder spoils another shot's square by at most its own times both their leverages.
        let spoiling = suspects.iter().map(|&(_, square, leverage)| square * leverage).fold(0.0, f64::max);
        let worst = suspects.iter().map(|&(_, square, _)| square).fold(0.0, f64::max);
        for (index, square, leverage) in suspects {
            if square > BLUNDER.powi(2).max((8.0 * spoiling * leverage).min(0.5 * worst)) {
                self.rows[index].is_kept = false;
                has_changed = true;
            }
        }
        self.noise_m2 = noise_m2;
        has_changed
    }

    /// For each degree, the sum of its coefficients' squares and how many of them the data decide.
    pub(super) fn evidence(&self, expected: &Expected) -> [[f64; 2]; DEGREES] {
        let mut sums = [[0.0; 2]; DEGREES];
        for (term, &(degree, factor)) in POWERS.iter().enumerate() {
            sums[degree - 1][0] += self.coefficients[term].powi(2) / factor;
            sums[degree - 1][1] +=
                1.0 - self.covariance[(term, term)] / (factor * expected.terms_m2[degree - 1]);
        }
        sums
    }

    /// The noise of each sensor that shows any.
    pub(super) fn noises_m2(&self) -> impl Iterator<Item = (usize, f64)> {
        self.noise_m2.into_iter().enumerate().filter(|&(sensor, _)| self.freedom[sensor] >= 3.0)
    }

    /// The largest errors that the shape gives the visits, by Cholesky's method with pivots.
    fn errors_m(&self, means: &[&Mean]) -> Array2<f32> {
        // What all the visits share is part of the site's level.
        let weight: f64 = means.iter().map(|mean| mean.weight).sum();
        let centre: Terms = means.iter().map(|mean| mean.terms * (mean.weight / weight)).sum();
        let Some(root) = self.covariance.cholesky().map(|factor| factor.unpack()) else {
            return Array2::zeros((means.len(), 0));
        };
        let mut left = Vectors::widest(
            #[inline(always)]
            |vectors| {
                let mut products = Products::new();
                for mean in means {
                    products.add(vectors, &((mean.terms - centre) * mean.weight.sqrt()));
                }
                multiply(vectors, &root.transpose(), &multiply(vectors, &products.sum(vectors), &root))
            },
        );
        let mut directions = Vec::<Terms>::new();
        while directions.len() < MOST_ERRORS.min(means.len().saturating_sub(1)) && left.trace() > NOTABLE {
            let largest = left.column(left.diagonal().imax()).into_owned();
            let direction = (left * largest).normalize();
            // Projects that direction out, on both sides.
            left.ger(-1.0, &(left * direction), &direction, 1.0);
            left.ger(-1.0, &direction, &left.tr_mul(&direction), 1.0);
            directions.push(root * direction);
        }
        Array2::from_shape_fn((means.len(), directions.len()), |(visit, error)| {
            (means[visit].terms - centre).dot(&directions[error]) as f32
        })
    }

    pub(super) fn into_site(self, patch: &Patch<'_>) -> Site {
        let mut order: Vec<usize> =
            (0..self.visits.len()).filter(|&visit| self.means[visit].weight > 0.0).collect();
        let first = |visit: usize| &patch.heights[self.visits[visit].start];
        order.sort_by(|&a, &b| first(a).shot.time_s.total_cmp(&first(b).shot.time_s));
        let means: Vec<&Mean> = order.iter().map(|&visit| &self.means[visit]).collect();
        let height_m = |mean: &Mean| mean.height_m - mean.terms.dot(&self.coefficients);
        let level_m = median(&mut means.iter().map(|mean| height_m(mean)).collect::<Vec<_>>());
        let mut views = Vec::new();
        let mut visits = Vec::new();
        for &visit in &order {
            let &Height { shot, track, .. } = first(visit);
            let of_visit = &self.means[visit];
            let view =
                (shot.sensor, if shot.sensor.is_laser() { track } else { u32::from(shot.is_ascending) });
            if !views.contains(&view) {
                views.push(view);
            }
            let kept = || {
                self.visits[visit]
                    .clone()
                    .filter(|&row| self.rows[row].is_kept)
                    .map(|row| &patch.heights[row])
            };
            let echo = |measure: usize| {
                let values = kept().map(|height| {
                    f64::from([height.shot.backscatter_db, height.waveform[0], height.waveform[1]][measure])
                });
                mean(values.filter(|value| value.is_finite())) as f32
            };
            visits.push(Visit {
                time_s: shot.time_s,
                height_m: (height_m(of_visit) - level_m) as f32,
                variance_m2: of_visit.weight.recip() as f32,
                shots: kept().map(|height| u32::from(height.stretch.shots)).sum(),
                sensor: shot.sensor,
                view: views.iter().position(|other| *other == view).unwrap_or(0).min(usize::from(u16::MAX))
                    as u16,
                echo: if shot.sensor.is_laser() { [f32::NAN; ECHOES] } else { std::array::from_fn(echo) },
            });
        }
        let half_m = patch.side_m / 2.0;
        let over_shots = |term: usize| {
            self.rows.iter().map(|row| row.shots() * row.terms[term]).sum::<f64>()
                / shots(&patch.heights) as f64
        };
        Site {
            place_m: patch.centre_m,
            height_m: level_m as f32,
            // The shape is centred on the visits' common mean, which so stands for the whole spread of the shots.
            spread_m2: [2, 4].map(|term| (over_shots(term) * half_m * half_m) as f32),
            slope: [0, 1].map(|axis| (self.slope[axis] + self.coefficients[axis] / half_m) as f32),
            visits,
            shape_errors_m: self.errors_m(&means),
        }
    }
}
