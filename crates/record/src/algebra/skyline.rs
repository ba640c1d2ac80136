//! Cholesky's factor of a matrix whose rows start near the diagonal, but for a few at the end.
//!
//! Rows are kept in bands of eight, column by column, so that each value that is loaded serves eight products.

use super::lanes::Lanes;
use super::rows::Rows;
use super::vectors::Vectors;

const BAND: usize = 8;

/// The lower half of a symmetric matrix. Each band is kept from its first entry to the diagonal, and fills in no further.
pub(crate) struct Skyline<T = f64> {
    unknowns: usize,
    /// Each band's first column, which is a multiple of [`BAND`].
    firsts: Vec<usize>,
    /// Where each band begins among the columns, and where the last ends.
    starts: Vec<usize>,
    columns: Vec<[T; BAND]>,
}

/// `L` of `L Lᵀ`. Single precision is enough, since it only guides an iteration.
pub(crate) struct Factor {
    below_diagonal: Skyline<f32>,
    inverse_diagonal: Vec<f32>,
}

impl Skyline {
    /// Zeros, from the first column of each row.
    pub(crate) fn new(of_rows: &[usize]) -> Self {
        let first = |rows: &[usize]| rows.iter().min().map_or(0, |first| first / BAND * BAND);
        let firsts: Vec<usize> = of_rows.chunks(BAND).map(first).collect();
        let mut starts = vec![0];
        for (band, first) in firsts.iter().enumerate() {
            starts.push(starts[band] + (band + 1) * BAND - first);
        }
        let columns = vec![[0.0; BAND]; starts[firsts.len()]];
        let mut zeros = Self { unknowns: of_rows.len(), firsts, starts, columns };
        for row in of_rows.len()..of_rows.len().next_multiple_of(BAND) {
            zeros.add_product(&[(row as u32, 1.0)], &[(row as u32, 1.0)], 1.0);
        }
        zeros
    }

    /// Zeros, with room for the products within each group of terms.
    pub(crate) fn joining<'a>(unknowns: usize, groups: impl Iterator<Item = &'a [(u32, f32)]>) -> Self {
        let mut firsts: Vec<usize> = (0..unknowns).collect();
        for group in groups {
            let least = group.iter().map(|&(unknown, _)| unknown as usize).min().unwrap_or(0);
            for &(unknown, _) in group {
                firsts[unknown as usize] = firsts[unknown as usize].min(least);
            }
        }
        Self::new(&firsts)
    }

    /// Adds the lower half of `weight · a bᵀ`.
    #[inline]
    pub(crate) fn add_product(&mut self, a: &[(u32, f32)], b: &[(u32, f32)], weight: f64) {
        for &(row, factor) in a {
            let band = row as usize / BAND;
            let first = self.firsts[band];
            let scaled = weight * f64::from(factor);
            let columns = &mut self.columns[self.starts[band]..];
            for &(column, other) in b.iter().filter(|(column, _)| *column <= row) {
                columns[column as usize - first][row as usize % BAND] += scaled * f64::from(other);
            }
        }
    }

    /// Adds the lower half of `weight · (a bᵀ + b aᵀ)`.
    #[inline]
    pub(crate) fn add_both(&mut self, a: &[(u32, f32)], b: &[(u32, f32)], weight: f64) {
        self.add_product(a, b, weight);
        self.add_product(b, a, weight);
    }

    /// Adds `RᵀR`.
    pub(crate) fn add_normal(&mut self, rows: &Rows) {
        (0..rows.len()).for_each(|row| self.add_product(rows.row(row), rows.row(row), 1.0));
    }

    /// Leaves what is below the factor's diagonal, and returns the inverse of that diagonal.
    #[inline(always)]
    fn eliminate(&mut self, vectors: Vectors) -> Vec<f64> {
        let mut inverses = Vec::new();
        for (band, &first) in self.firsts.iter().enumerate() {
            let (done, rest) = self.columns.split_at_mut(self.starts[band]);
            for other in first / BAND..band {
                let (left, square) = rest[..(other + 1) * BAND - first].split_at_mut(other * BAND - first);
                let of_other = &done[self.starts[other]..self.starts[other + 1]];
                let (others_left, diagonal) = of_other.split_at(of_other.len() - BAND);
                let shared = left.len().min(others_left.len());
                let products =
                    vectors.outer(&left[left.len() - shared..], &others_left[others_left.len() - shared..]);
                for column in 0..BAND {
                    let mut values = vectors.add_multiple(square[column], &products[column], -1.0);
                    for earlier in 0..column {
                        values = vectors.add_multiple(values, &square[earlier], -diagonal[earlier][column]);
                    }
                    square[column] =
                        vectors.add_multiple([0.0; BAND], &values, inverses[other * BAND + column]);
                }
            }
            let (left, square) = rest[..(band + 1) * BAND - first].split_at_mut(band * BAND - first);
            let products = vectors.outer(left, left);
            for column in 0..BAND {
                let mut values = vectors.add_multiple(square[column], &products[column], -1.0);
                for earlier in &square[..column] {
                    values = vectors.add_multiple(values, earlier, -earlier[column]);
                }
                // A pivot that is lost to rounding belongs to an unknown that nothing decides.
                let inverse = values[column].max(1e-10 * square[column][column]).sqrt().recip();
                square[column] =
                    std::array::from_fn(|row| if row > column { values[row] * inverse } else { 0.0 });
                inverses.push(inverse);
            }
        }
        inverses
    }

    pub(crate) fn factor(mut self) -> Factor {
        Vectors::widest(
            #[inline(always)]
            |vectors| {
                let inverse_diagonal =
                    self.eliminate(vectors).into_iter().map(|value| value as f32).collect();
                let mut columns = vec![[0.0; BAND]; self.columns.len()];
                for (single, &double) in
                    columns.as_flattened_mut().iter_mut().zip(self.columns.as_flattened())
                {
                    // Far from the diagonal, values fade into subnormal numbers, on which processors are slow.
                    *single = if double.abs() < 1e-15 { 0.0 } else { double } as f32;
                }
                let Self { unknowns, firsts, starts, .. } = self;
                Factor { below_diagonal: Skyline { unknowns, firsts, starts, columns }, inverse_diagonal }
            },
        )
    }
}

impl Factor {
    /// The number of its unknowns.
    pub(crate) fn len(&self) -> usize {
        self.below_diagonal.unknowns
    }

    /// Replaces `b` by the `x` of `L Lᵀ x = b`.
    pub(crate) fn solve(&self, b: &mut [Lanes]) {
        let mut padded = Vec::with_capacity(self.inverse_diagonal.len());
        padded.extend_from_slice(b);
        padded.resize(self.inverse_diagonal.len(), Lanes::ZERO);
        Vectors::widest(
            #[inline(always)]
            |vectors| self.substitute(vectors, &mut padded),
        );
        b.copy_from_slice(&padded[..b.len()]);
    }

    #[inline(always)]
    fn substitute(&self, vectors: Vectors, b: &mut [Lanes]) {
        let Skyline { firsts, starts, columns, .. } = &self.below_diagonal;
        let parts =
            |band: usize| columns[starts[band]..starts[band + 1]].split_at(band * BAND - firsts[band]);
        for (band, &first) in firsts.iter().enumerate() {
            let (left, square) = parts(band);
            let mut sums = [Lanes::ZERO; BAND];
            for (entries, &x) in left.iter().zip(&b[first..]) {
                vectors.spread(x, entries, &mut sums);
            }
            for row in 0..BAND {
                let at = band * BAND + row;
                let left_over = vectors.add_times(b[at], sums[row], -1.0);
                b[at] = vectors.times(left_over, self.inverse_diagonal[at]);
                vectors.spread(b[at], &square[row], &mut sums);
            }
        }
        for (band, &first) in firsts.iter().enumerate().rev() {
            let (left, square) = parts(band);
            let mut negated = [Lanes::ZERO; BAND];
            for row in (0..BAND).rev() {
                let at = band * BAND + row;
                b[at] =
                    vectors.times(vectors.add_mix(b[at], &negated, &square[row]), self.inverse_diagonal[at]);
                negated[row] = vectors.times(b[at], -1.0);
            }
            for (entries, x) in left.iter().zip(&mut b[first..]) {
                *x = vectors.add_mix(*x, &negated, entries);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_chain_with_a_border_of_any_length() {
        for unknowns in [2_usize, 8, 9, 61] {
            let mut rows = Rows::default();
            for at in 0..unknowns - 1 {
                rows.push([(at, 2.0), (at.saturating_sub(at % 13), 0.5), (unknowns - 1, (at as f64).sin())]);
            }
            rows.push([(unknowns - 1, 1.0)]);
            let mut normal = Skyline::joining(unknowns, (0..rows.len()).map(|row| rows.row(row)));
            normal.add_normal(&rows);
            let x: Vec<Lanes> = (0..unknowns).map(|at| Lanes::of_estimate((at as f32).cos())).collect();
            let mut b = vec![Lanes::ZERO; unknowns];
            rows.add_normal(&x, &mut b);
            normal.factor().solve(&mut b);
            assert!(b.iter().zip(x).all(|(&found, x)| (found - x).estimate().abs() < 1e-4), "{unknowns}");
        }
    }
}
