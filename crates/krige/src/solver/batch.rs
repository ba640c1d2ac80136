//! Systems side by side, one in each lane.
//!
//! Closures here would be compiled without the vector instructions, hence the plain loops.

use super::cholesky::{self, BLOCK, Column};
use super::response::{MAX_TRACKS, ROWS, Response};
use super::system::{JITTER, System};
use super::trend::{Detrended, EXTRA, ONE, TARGET, VALUE};
use crate::covariance::Covariance;
use crate::lanes::Lanes;
use crate::{Datum, Variogram};
use bytemuck::cast_slice_mut;

/// The variance, in sills, of the fillers that bring all systems to one size.
const NO_WEIGHT: f64 = 1e20;

/// What is stored of each neighbour: x, y, variance, its track's place, then its entry in each extra row.
const FIELDS: usize = 4 + EXTRA;
const VARIANCE: usize = 2;
const TRACK: usize = 3;
/// The extra rows, and those of a response.
const ALL_ROWS: usize = EXTRA + ROWS;

pub(super) struct Batch<'m, L: Lanes> {
    lanes: L,
    variogram: Variogram,
    /// How many of the extra rows are in use.
    extra: usize,
    points: &'m mut [[L::Vector; FIELDS]],
    /// C, and then L.
    matrix: &'m mut [Column<L>],
    /// Panels of the extra rows and then of a response's, and last a spare one.
    rows: &'m mut [Column<L>],
}

impl<'m, L: Lanes> Batch<'m, L> {
    /// For systems of up to `largest` neighbours.
    #[inline(always)]
    pub(super) fn new(
        lanes: L,
        variogram: Variogram,
        has_drift: bool,
        largest: usize,
        memory: &'m mut Vec<f64>,
    ) -> Self {
        let size = largest.max(1).next_multiple_of(BLOCK);
        let triangle = cholesky::start_of(size / BLOCK) * BLOCK;
        let rows = (ALL_ROWS + BLOCK) * size;
        let vectors = size * FIELDS + triangle + rows;
        let bytes = size_of::<L::Vector>();
        memory.resize(memory.len().max(((vectors + 1) * bytes).div_ceil(size_of::<f64>())), 0.0);
        // Vectors that straddle cache lines load at half the speed.
        let skip = memory.as_ptr().addr().wrapping_neg() % bytes;
        let all: &mut [L::Vector] =
            cast_slice_mut(&mut cast_slice_mut::<f64, u8>(memory)[skip..][..vectors * bytes]);
        let (points, rest) = all.split_at_mut(size * FIELDS);
        let (matrix, rows) = rest.split_at_mut(triangle);
        let points = points.as_chunks_mut().0;
        let matrix = matrix.as_chunks_mut().0;
        let rows = rows.as_chunks_mut().0;
        Self { lanes, variogram, extra: if has_drift { EXTRA } else { BLOCK }, points, matrix, rows }
    }

    /// Writes a system into each lane, in units of the range and the sill, with its values less its [`System::level`].
    #[inline(always)]
    pub(super) fn load(&mut self, data: &[Datum], systems: &[System<'_>]) {
        let per_range = 1.0 / self.variogram.range_m;
        let per_sill = 1.0 / self.variogram.sill;
        let jitter = JITTER * (1.0 + self.variogram.nugget * per_sill);
        for (slot, vectors) in self.points.iter_mut().enumerate() {
            for (lane, &System { target, members, level }) in systems[..L::COUNT].iter().enumerate() {
                let mut values = [1.0, 1.0, NO_WEIGHT, -1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
                if let Some(member) = members.get(slot) {
                    let Datum { site, value, variance, .. } = &data[member.index as usize];
                    let [x, y] = [0, 1].map(|axis| (site.place_m[axis] - target.place_m[axis]) * per_range);
                    let [a, b, c] = std::array::from_fn(|term| site.drift[term] - target.drift[term]);
                    let variance = variance * member.variance_factor * per_sill + jitter;
                    values = [x, y, variance, f64::from(member.track), 0.0, value - level, 1.0, a, b, c];
                }
                for (vector, value) in vectors.iter_mut().zip(values).take(4 + self.extra) {
                    L::set(vector, lane, value);
                }
            }
        }
    }

    /// Factors C and whitens the extra rows. Gives their products, and the reciprocal of L's least new diagonal entry.
    ///
    /// The first `kept` neighbours in every lane are those of its last system, and so are their rows of L.
    #[inline(always)]
    pub(super) fn factor(&mut self, kept: usize) -> ([[L::Vector; EXTRA]; EXTRA], L::Vector) {
        let s = self.lanes;
        let size = self.points.len();
        self.fill(kept / BLOCK);
        let sharpest = cholesky::factor(s, self.matrix, kept / BLOCK..size / BLOCK);
        let rows = &mut self.rows[..self.extra / BLOCK * size];
        for panel in rows.chunks_mut(size) {
            cholesky::whiten(s, self.matrix, panel);
        }
        (cholesky::products(s, rows, size), sharpest)
    }

    /// One lane of those products, without the trend.
    #[inline(always)]
    pub(super) fn detrend(&self, products: &[[L::Vector; EXTRA]; EXTRA], lane: usize) -> Detrended {
        Detrended::new(
            std::array::from_fn(|i| std::array::from_fn(|j| L::get(&products[i][j], lane))),
            self.extra,
        )
    }

    /// Writes the covariances of the neighbours from the `first` panel on, and the extra rows.
    #[inline(always)]
    fn fill(&mut self, first: usize) {
        let s = self.lanes;
        let covariance = Covariance::new(self.lanes, self.variogram);
        let points = self.points.as_chunks::<BLOCK>().0;
        let blocks = self.matrix[cholesky::start_of(first)..]
            .as_flattened_mut()
            .as_chunks_mut::<{ BLOCK * BLOCK }>()
            .0;
        let mut next: usize = 0;
        for (panel, rows) in points.iter().enumerate().skip(first) {
            for others in &points[..=panel] {
                for (index, distance) in blocks[next].iter_mut().enumerate() {
                    let row = &rows[index % BLOCK];
                    let other = &others[index / BLOCK];
                    *distance = length(s, s.sub(row[0], other[0]), s.sub(row[1], other[1]));
                }
                // The last block's series runs while this one's square roots are still being taken.
                if let Some(last) = next.checked_sub(1) {
                    blocks[last] = covariance.at(blocks[last]);
                }
                next += 1;
            }
        }
        if let Some(last) = blocks.last_mut() {
            *last = covariance.at(*last);
        }
        for (index, point) in self.points.iter().enumerate().skip(first * BLOCK) {
            let diagonal = &mut self.matrix[cholesky::start_of(index / BLOCK) + index][index % BLOCK];
            *diagonal = s.add(*diagonal, point[VARIANCE]);
        }
        for (panel, columns) in self.rows.chunks_mut(self.points.len()).take(self.extra / BLOCK).enumerate() {
            for (column, point) in columns.iter_mut().zip(&*self.points) {
                column.copy_from_slice(&point[4 + panel * BLOCK..][..BLOCK]);
            }
        }
        for (columns, [a, b, c]) in self.rows.as_chunks_mut::<BLOCK>().0.iter_mut().zip(points) {
            let distances = [length(s, a[0], a[1]), length(s, b[0], b[1]), length(s, c[0], c[1])];
            [columns[0][TARGET], columns[1][TARGET], columns[2][TARGET]] = covariance.at(distances);
        }
    }

    /// After [`Self::factor`], the response of each lane's system to the variances of its first so many `tracks`.
    #[inline(always)]
    pub(super) fn respond(
        &mut self,
        lanes: &[(f64, Detrended)],
        tracks: usize,
        responses: &mut Vec<Response>,
    ) {
        let s = self.lanes;
        let size = self.points.len();
        let extra = self.extra;
        let (rows, solved) = self.rows.split_at_mut(ALL_ROWS / BLOCK * size);
        let zero = s.splat(0.0);
        let panels = (2 * tracks).div_ceil(BLOCK);

        // w and α.
        let mut mixtures = [[zero; 2]; EXTRA];
        for (lane, (_, found)) in lanes.iter().enumerate() {
            for (row, [weight, dual]) in mixtures.iter_mut().enumerate() {
                L::set(weight, lane, found.mixtures[TARGET][row]);
                L::set(dual, lane, found.mixtures[VALUE][row]);
            }
        }
        for (point, sums) in solved.iter_mut().enumerate() {
            *sums = [zero; BLOCK];
            for (row, [weight, dual]) in mixtures[..extra].iter().enumerate() {
                let entry = rows[row / BLOCK * size + point][row % BLOCK];
                (sums[0], sums[1]) = (s.mul_add(*weight, entry, sums[0]), s.mul_add(*dual, entry, sums[1]));
            }
        }
        cholesky::unwhiten(s, self.matrix, solved);

        // D w and D α of each track.
        let of_tracks = &mut rows[extra / BLOCK * size..][..panels * size];
        of_tracks.fill([zero; BLOCK]);
        let mut moments = [[zero; 3]; MAX_TRACKS];
        for (track, sums) in moments[..tracks].iter_mut().enumerate() {
            for (point, (fields, &[weight, dual, _])) in self.points.iter().zip(&*solved).enumerate() {
                let variance = s.if_equal(fields[TRACK], track as f64, fields[VARIANCE], zero);
                let of_weight = s.mul(variance, weight);
                let of_dual = s.mul(variance, dual);
                of_tracks[2 * track / BLOCK * size + point][2 * track % BLOCK] = of_weight;
                of_tracks[(2 * track + 1) / BLOCK * size + point][(2 * track + 1) % BLOCK] = of_dual;
                *sums = [
                    s.mul_add(of_weight, weight, sums[0]),
                    s.mul_add(of_weight, dual, sums[1]),
                    s.mul_add(of_dual, dual, sums[2]),
                ];
            }
        }
        for panel in of_tracks.chunks_mut(size) {
            cholesky::whiten(s, self.matrix, panel);
        }

        // P between them.
        let products = cholesky::products::<L, ALL_ROWS>(s, &rows[..(extra / BLOCK + panels) * size], size);
        for (lane, (value, found)) in lanes.iter().enumerate() {
            let product = |i: usize, j: usize| L::get(&products[i][j], lane);
            let mut precision = [[0.0; ROWS]; ROWS];
            for (i, row) in precision[..2 * tracks].iter_mut().enumerate() {
                (0..2 * tracks).for_each(|j| row[j] = product(extra + i, extra + j));
            }
            for term in ONE..extra {
                let with_term: [f64; ROWS] = std::array::from_fn(|i| {
                    (ONE..=term).map(|row| found.mixtures[term][row] * product(extra + i, row)).sum()
                });
                for (row, of_row) in precision[..2 * tracks].iter_mut().zip(with_term) {
                    let factor = of_row / found.pivots[term];
                    row.iter_mut().zip(with_term).for_each(|(value, other)| *value -= factor * other);
                }
            }
            let moments = moments.each_ref().map(|sums| sums.each_ref().map(|sum| L::get(sum, lane)));
            responses.push(Response::new(*value, &moments[..tracks], precision));
        }
    }
}

#[inline(always)]
fn length<L: Lanes>(s: L, dx: L::Vector, dy: L::Vector) -> L::Vector {
    s.sqrt(s.mul_add(dx, dx, s.mul(dy, dy)))
}
