//! Solving many small kriging systems, one in each lane of the processor's vectors.
//!
//! With C = LLᵀ the covariance of the neighbours, every quantity that kriging needs is a product
//! uᵀC⁻¹v = (L⁻¹u)·(L⁻¹v) of two of these vectors: the covariances c to the target, the values z,
//! and the trend terms F. Appending them to C as extra rows makes one factorisation yield them all.

mod cholesky;
mod covariance;

use crate::data::MAX_DRIFTS;
use crate::{Datum, Prediction, Site, Variogram};
use cholesky::{BLOCK, Column};
use covariance::Covariance;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

/// Added to the diagonal, as a part of the sill and nugget, so that points in one place are averaged.
const JITTER: f64 = 1e-11;
/// The variance, in sills, of the fillers that bring all systems to one size.
const NO_WEIGHT: f64 = 1e30;
/// A drift is left out where the constant explains all but this part of it.
const REDUNDANT: f64 = 1e-10;

/// The extra rows: covariances to the target, values, ones, and the drifts.
const EXTRA: usize = 3 + MAX_DRIFTS;
const TARGET: usize = 0;
const VALUE: usize = 1;
const ONE: usize = 2;
/// What is stored of each neighbour: x, y, variance, then its entry in each extra row.
const FIELDS: usize = 3 + EXTRA;

/// A neighbour, and the factor on its variance: 1/k for one drawn k times.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Member {
    pub(crate) index: u32,
    pub(crate) variance_factor: f64,
}

/// A queue of systems, and the memory to solve them in.
pub(crate) struct Solver<'a> {
    data: &'a [Datum],
    variogram: Variogram,
    has_drift: bool,
    /// Each system's target, and where its members end.
    systems: Vec<(Site, usize)>,
    members: Vec<Member>,
    scratch: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(data: &'a [Datum], variogram: Variogram, has_drift: bool) -> Self {
        Self { data, variogram, has_drift, systems: Vec::new(), members: Vec::new(), scratch: Vec::new() }
    }

    /// Queues a system.
    pub(crate) fn push(&mut self, target: Site, members: impl IntoIterator<Item = Member>) {
        self.members.extend(members);
        self.systems.push((target, self.members.len()));
    }

    /// Solves the queued systems, and appends their predictions in order.
    pub(crate) fn solve(&mut self, predictions: &mut Vec<Prediction>) {
        self.solve_on(Arch::new(), predictions);
    }

    pub(crate) fn solve_on(&mut self, arch: Arch, predictions: &mut Vec<Prediction>) {
        arch.dispatch(Job { solver: self, predictions });
        self.systems.clear();
        self.members.clear();
    }

    fn members_of(&self, system: usize) -> &[Member] {
        let start = system.checked_sub(1).map_or(0, |before| self.systems[before].1);
        &self.members[start..self.systems[system].1]
    }

    /// Writes one system into its lane of `fields`, in units of the range and the sill.
    #[inline(always)]
    fn load(&self, system: usize, lane: usize, lanes: usize, fields: &mut [f64]) {
        let (target, members) = (self.systems[system].0, self.members_of(system));
        let (per_range, per_sill) = (1.0 / self.variogram.range_m, 1.0 / self.variogram.sill);
        let jitter = JITTER * (1.0 + self.variogram.nugget * per_sill);
        for (slot, vectors) in fields.chunks_exact_mut(FIELDS * lanes).enumerate() {
            let mut values = [1.0, 1.0, NO_WEIGHT, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
            if let Some(member) = members.get(slot) {
                let Datum { site, value, variance, .. } = self.data[member.index as usize];
                let [x, y] = [0, 1].map(|axis| (site.place_m[axis] - target.place_m[axis]) * per_range);
                let [a, b, c] = std::array::from_fn(|term| site.drift[term] - target.drift[term]);
                values =
                    [x, y, variance * member.variance_factor * per_sill + jitter, 0.0, value, 1.0, a, b, c];
            }
            for (field, value) in values.into_iter().enumerate() {
                vectors[field * lanes + lane] = value;
            }
        }
    }

    /// The prediction, from the products uᵀC⁻¹v of the extra rows.
    ///
    /// Generalised least squares for the trend gives ẑ = cᵀC⁻¹z + rᵀG⁻¹FᵀC⁻¹z and
    /// σ² = C₀ − cᵀC⁻¹c + rᵀG⁻¹r, with G = FᵀC⁻¹F and r = f₀ − FᵀC⁻¹c (Cressie 1993, section 3.4).
    /// Eliminating the trend terms one by one evaluates both.
    fn finish(&self, mut products: [[f64; EXTRA]; EXTRA]) -> Prediction {
        // The drifts are relative to the target's, so f₀ is 1 for the constant and 0 for them.
        products[ONE][TARGET] -= 1.0;
        products[TARGET][ONE] -= 1.0;
        let sizes: [f64; EXTRA] = std::array::from_fn(|term| products[term][term]);
        let mut lost_drift = false;
        for term in ONE..if self.has_drift { EXTRA } else { ONE + 1 } {
            let pivot = products[term];
            if pivot[term] > REDUNDANT * sizes[term] {
                for (row, factor) in products.iter_mut().zip(pivot.map(|product| product / pivot[term])) {
                    row.iter_mut().zip(pivot).for_each(|(product, other)| *product -= factor * other);
                }
            } else {
                lost_drift |= sizes[term] > 0.0;
            }
        }
        let Variogram { sill, nugget, .. } = self.variogram;
        let variance = (sill * (1.0 - products[TARGET][TARGET]) + nugget).max(JITTER * sill);
        match sizes[ONE] > 0.0 {
            true => Prediction { value: products[TARGET][VALUE], variance, lost_drift },
            false => Prediction::NONE,
        }
    }
}

struct Job<'s, 'a> {
    solver: &'s mut Solver<'a>,
    predictions: &'s mut Vec<Prediction>,
}

impl WithSimd for Job<'_, '_> {
    type Output = ();

    // Closures here would be compiled without the vector instructions, hence the plain loops.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { solver, predictions } = self;
        let lanes = S::F64_LANES;
        let largest =
            (0..solver.systems.len()).map(|system| solver.members_of(system).len()).max().unwrap_or(0);
        let (panels, extra_panels) = (largest.div_ceil(BLOCK), if solver.has_drift { 2 } else { 1 });
        let size = panels * BLOCK;
        let columns = cholesky::start_of(panels) + extra_panels * size;
        let mut scratch = std::mem::take(&mut solver.scratch);
        scratch.resize((size * FIELDS + columns * BLOCK + 1) * lanes, 0.0);
        // Vectors that straddle cache lines load at half the speed.
        let skip = scratch.as_ptr().align_offset(size_of::<S::f64s>()).min(lanes);
        let (fields, matrix) = scratch[skip..].split_at_mut(size * FIELDS * lanes);
        let matrix: &mut [Column<S>] = cast_slice_mut(&mut matrix[..columns * BLOCK * lanes]);
        let covariance = Covariance::new(simd, solver.variogram);
        for first in (0..solver.systems.len()).step_by(lanes) {
            let count = lanes.min(solver.systems.len() - first);
            for lane in 0..lanes {
                solver.load(first + lane.min(count - 1), lane, lanes, fields);
            }
            fill(simd, &covariance, cast_slice::<f64, S::f64s>(fields).as_chunks().0, matrix);
            cholesky::factor(simd, matrix, panels, extra_panels);
            let products =
                cholesky::products::<S, EXTRA>(simd, &matrix[cholesky::start_of(panels)..], extra_panels);
            let products: &[f64] = cast_slice(products.as_flattened());
            for lane in 0..count {
                let of_lane = std::array::from_fn(|i| {
                    std::array::from_fn(|j| products[(i * EXTRA + j) * lanes + lane])
                });
                predictions.push(solver.finish(of_lane));
            }
        }
        solver.scratch = scratch;
    }
}

/// Writes the covariances of the neighbours, and the extra rows below them.
#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    covariance: &Covariance<S>,
    points: &[[S::f64s; FIELDS]],
    mut matrix: &mut [Column<S>],
) {
    for (panel, rows) in points.as_chunks::<BLOCK>().0.iter().enumerate() {
        let columns;
        (columns, matrix) = matrix.split_at_mut((panel + 1) * BLOCK);
        for (block, others) in
            columns.as_chunks_mut::<BLOCK>().0.iter_mut().zip(points.as_chunks::<BLOCK>().0)
        {
            let mut squares = [rows[0][0]; BLOCK * BLOCK];
            for (index, square) in squares.iter_mut().enumerate() {
                let (row, other) = (&rows[index % BLOCK], &others[index / BLOCK]);
                *square = square_of(simd, simd.sub_f64s(row[0], other[0]), simd.sub_f64s(row[1], other[1]));
            }
            block.as_flattened_mut().copy_from_slice(&covariance.at(squares));
        }
        for (row, point) in rows.iter().enumerate() {
            let diagonal = &mut columns[panel * BLOCK + row][row];
            *diagonal = simd.add_f64s(*diagonal, point[2]);
        }
    }
    for (panel, columns) in matrix.chunks_mut(points.len().max(1)).enumerate() {
        for (column, point) in columns.iter_mut().zip(points) {
            column.copy_from_slice(&point[3 + panel * BLOCK..][..BLOCK]);
            if panel == 0 {
                column[TARGET] = covariance.at([square_of(simd, point[0], point[1])])[0];
            }
        }
    }
}

#[inline(always)]
fn square_of<S: Simd>(simd: S, dx: S::f64s, dy: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(dx, dx, simd.mul_f64s(dy, dy))
}
