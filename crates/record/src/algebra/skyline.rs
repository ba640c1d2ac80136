//! Cholesky's factor of a matrix whose rows start near the diagonal, but for a few at the end.

use super::lanes::Lanes;
use super::rows::Rows;
use super::vectors::Vectors;

/// The lower half of a symmetric matrix. Each row is kept from its first entry to the diagonal, and fills in no further.
#[derive(Clone)]
pub(crate) struct Skyline<T = f64> {
    firsts: Vec<usize>,
    /// Where each row begins among the values, and where the last ends.
    starts: Vec<usize>,
    values: Vec<T>,
}

/// `L` of `L Lᵀ`, with its diagonal inverted. Single precision is enough, since it only guides an iteration.
pub(crate) struct Factor(Skyline<f32>);

impl Skyline {
    /// Zeros, from the first column of each row.
    pub(crate) fn new(firsts: Vec<usize>) -> Self {
        let mut starts = vec![0];
        for (row, first) in firsts.iter().enumerate() {
            starts.push(starts[row] + row + 1 - first);
        }
        Self { values: vec![0.0; starts[firsts.len()]], firsts, starts }
    }

    /// Zeros, with room for the products within each group of terms.
    pub(crate) fn joining<'a>(unknowns: usize, groups: impl Iterator<Item = &'a [(u32, f32)]>) -> Self {
        let mut firsts: Vec<usize> = (0..unknowns).collect();
        for group in groups {
            let least = group.iter().map(|&(unknown, _)| unknown as usize).min().unwrap_or(0);
            group
                .iter()
                .for_each(|&(unknown, _)| firsts[unknown as usize] = firsts[unknown as usize].min(least));
        }
        Self::new(firsts)
    }

    /// Adds the lower half of `weight · a bᵀ`.
    #[inline]
    pub(crate) fn add_product(&mut self, a: &[(u32, f32)], b: &[(u32, f32)], weight: f64) {
        for &(row, factor) in a {
            let first = self.firsts[row as usize];
            let scaled = weight * f64::from(factor);
            let values = &mut self.values[self.starts[row as usize]..];
            for &(column, other) in b.iter().filter(|(column, _)| *column <= row) {
                values[column as usize - first] += scaled * f64::from(other);
            }
        }
    }

    /// Adds `RᵀR`.
    pub(crate) fn add_normal(&mut self, rows: &Rows) {
        (0..rows.len()).for_each(|row| self.add_product(rows.row(row), rows.row(row), 1.0));
    }

    #[inline(always)]
    fn eliminate(&mut self, vectors: Vectors) {
        for (row, &first) in self.firsts.iter().enumerate() {
            let (done, rest) = self.values.split_at_mut(self.starts[row]);
            let current = &mut rest[..=row - first];
            for column in first..row {
                let other = &done[self.starts[column]..self.starts[column + 1]];
                let start = self.firsts[column];
                let from = first.max(start);
                let sum = vectors
                    .inner(&current[from - first..column - first], &other[from - start..column - start]);
                current[column - first] = (current[column - first] - sum) * other[column - start];
            }
            let (left, diagonal) = current.split_at_mut(row - first);
            // A pivot that is lost to rounding belongs to an unknown that nothing decides.
            diagonal[0] = (diagonal[0] - vectors.inner(left, left)).max(1e-10 * diagonal[0]).sqrt().recip();
        }
    }

    pub(crate) fn factor(mut self) -> Factor {
        Vectors::widest(
            #[inline(always)]
            |vectors| self.eliminate(vectors),
        );
        // Far from the diagonal, values fade into subnormal numbers, on which processors are slow.
        let values =
            self.values.iter().map(|&value| if value.abs() < 1e-15 { 0.0 } else { value as f32 }).collect();
        Factor(Skyline { firsts: self.firsts, starts: self.starts, values })
    }
}

impl Factor {
    /// The number of its unknowns.
    pub(crate) fn len(&self) -> usize {
        self.0.firsts.len()
    }

    /// Replaces `b` by the `x` of `L Lᵀ x = b`.
    pub(crate) fn solve(&self, b: &mut [Lanes]) {
        Vectors::widest(
            #[inline(always)]
            |vectors| self.substitute(vectors, b),
        );
    }

    #[inline(always)]
    fn substitute(&self, vectors: Vectors, b: &mut [Lanes]) {
        let Skyline { firsts, starts, values } = &self.0;
        for (row, &first) in firsts.iter().enumerate() {
            let entries = &values[starts[row]..starts[row + 1]];
            b[row] = (b[row] - vectors.dot(&b[first..row], entries)) * entries[row - first];
        }
        for (row, &first) in firsts.iter().enumerate().rev() {
            let entries = &values[starts[row]..starts[row + 1]];
            b[row] = b[row] * entries[row - first];
            vectors.spread(b[row] * -1.0, entries, &mut b[first..row]);
        }
    }
}
