//! A sparse matrix, row by row.

use super::lanes::Lanes;
use super::vectors::Vectors;

/// Each row is a few unknowns, and the factor of each.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rows {
    terms: Vec<(u32, f32)>,
    ends: Vec<usize>,
}

impl Rows {
    pub(crate) fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>) {
        let present = terms.into_iter().filter(|&(_, factor)| factor != 0.0);
        self.terms.extend(present.map(|(unknown, factor)| (unknown as u32, factor as f32)));
        self.ends.push(self.terms.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.terms[if row == 0 { 0 } else { self.ends[row - 1] }..self.ends[row]]
    }

    /// The terms of several rows together.
    pub(crate) fn rows(&self, rows: std::ops::Range<usize>) -> &[(u32, f32)] {
        &self.terms[if rows.start == 0 { 0 } else { self.ends[rows.start - 1] }..self.ends[rows.end - 1]]
    }

    /// One row times some values of the unknowns.
    #[inline(always)]
    pub(crate) fn gather(&self, vectors: Vectors, row: usize, unknowns: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for &(unknown, factor) in self.row(row) {
            sum = vectors.add_times(sum, unknowns[unknown as usize], factor);
        }
        sum
    }

    /// The transpose of that, added to `sums`.
    #[inline(always)]
    pub(crate) fn scatter(&self, vectors: Vectors, row: usize, value: Lanes, sums: &mut [Lanes]) {
        for &(unknown, factor) in self.row(row) {
            let sum = &mut sums[unknown as usize];
            *sum = vectors.add_times(*sum, value, factor);
        }
    }

    /// Adds `RᵀR x` to `sums`.
    pub(crate) fn add_normal(&self, unknowns: &[Lanes], sums: &mut [Lanes]) {
        Vectors::widest(
            #[inline(always)]
            |vectors| {
                for row in 0..self.len() {
                    self.scatter(vectors, row, self.gather(vectors, row, unknowns), sums);
                }
            },
        );
    }
}
