//! Takes the passes' own errors out of the normal equations of the histories, by Gauss's elimination.
//!
//! They are most of the unknowns. But each meets the others only through the few features of its own pass,
//! so that is far cheaper there than in the whole matrix.

use super::slots::Slots;
use crate::algebra::{Lanes, Vectors};

/// One error that is taken out.
struct Pivot {
    pass: usize,
    /// The feature that it multiplies.
    feature: usize,
    /// Of its diagonal.
    inverse: f32,
}

/// In the order of their unknowns.
pub(super) struct PassErrors {
    pivots: Vec<Pivot>,
    /// By pivot and feature, its column over its diagonal.
    columns: Vec<f32>,
    features: usize,
    /// Room for the column that is being taken out.
    column: Vec<f64>,
}

impl PassErrors {
    pub(super) fn new(features: usize) -> Self {
        Self { pivots: Vec::new(), columns: Vec::new(), features, column: vec![0.0; features] }
    }

    pub(super) fn len(&self) -> usize {
        self.pivots.len()
    }

    /// Takes the next out of its pass's `products`, which are by both features. `precision` is that of its prior.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, pass: usize, feature: usize, precision: f64, products: &mut [f64]) {
        self.column.copy_from_slice(&products[feature * self.features..][..self.features]);
        let column = &self.column;
        let inverse = (column[feature].max(0.0) + precision).recip();
        for (row, factor) in products.chunks_exact_mut(self.features).zip(column) {
            row.iter_mut().zip(column).for_each(|(product, other)| *product -= factor * other * inverse);
        }
        self.columns.extend(column.iter().map(|product| (product * inverse) as f32));
        self.pivots.push(Pivot { pass, feature, inverse: inverse as f32 });
    }

    /// Does the same to their right sides, and adds what that gives the slots'.
    #[inline(always)]
    pub(super) fn forward(&self, vectors: Vectors, slots: &Slots, own: &mut [Lanes], of_slots: &mut [Lanes]) {
        let mut by_feature = vec![Lanes::ZERO; self.features];
        let mut index = 0;
        for pivots in self.pivots.chunk_by(|a, b| a.pass == b.pass) {
            by_feature.fill(Lanes::ZERO);
            for pivot in pivots {
                own[index] = vectors.add_times(own[index], by_feature[pivot.feature], 1.0);
                vectors.spread(vectors.times(own[index], -1.0), self.column(index), &mut by_feature);
                index += 1;
            }
            slots.add_pass(vectors, pivots[0].pass, &by_feature, of_slots);
        }
    }

    /// Replaces those right sides by the errors, given the slots' coefficients.
    #[inline(always)]
    pub(super) fn backward(&self, vectors: Vectors, slots: &Slots, own: &mut [Lanes], of_slots: &[Lanes]) {
        let mut coefficients = vec![Lanes::ZERO; self.features];
        let mut index = self.pivots.len();
        for pivots in self.pivots.chunk_by(|a, b| a.pass == b.pass).rev() {
            slots.at_pass(vectors, pivots[0].pass, of_slots, &mut coefficients);
            for pivot in pivots.iter().rev() {
                index -= 1;
                let explained = vectors.dot(&coefficients, self.column(index));
                own[index] = vectors.add_times(vectors.times(own[index], pivot.inverse), explained, -1.0);
                coefficients[pivot.feature] = vectors.add_times(coefficients[pivot.feature], own[index], 1.0);
            }
        }
    }

    #[inline(always)]
    fn column(&self, pivot: usize) -> &[f32] {
        &self.columns[pivot * self.features..][..self.features]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::Sensor;
    use nalgebra::{Matrix3, SMatrix, SVector, Vector3};

    /// One pass on its first slot, with three features and errors of its own in two.
    #[test]
    fn it_gives_the_solution_of_the_whole_system() {
        let products = Matrix3::new(4.0, 1.0, 2.0, 1.0, 5.0, -1.0, 2.0, -1.0, 6.0);
        let precisions = SVector::<f64, 5>::from([0.5, 2.0, 1.0, 1.0, 1.0]);
        let features =
            SMatrix::<f64, 3, 5>::from_fn(|row, unknown| f64::from([0, 2, 0, 1, 2][unknown] == row));
        let wanted = SVector::<f64, 5>::from([1.0, -2.0, 3.0, 0.5, -1.0]);
        let right =
            (features.transpose() * products * features + SMatrix::from_diagonal(&precisions)) * wanted;

        let mut errors = PassErrors::new(3);
        let mut left = products;
        errors.eliminate(0, 0, precisions[0], left.as_mut_slice());
        errors.eliminate(0, 2, precisions[1], left.as_mut_slice());
        let slots =
            Slots { all: vec![(Sensor::Icesat2, 0), (Sensor::Icesat2, 1)], of_passes: vec![(0, [1.0, 0.0])] };
        let mut values: Vec<Lanes> = right.iter().map(|&value| Lanes::of_estimate(value as f32)).collect();
        values.resize(2 + 2 * 3, Lanes::ZERO);
        let (own, of_slots) = values.split_at_mut(2);
        errors.forward(Vectors::Usual, &slots, own, of_slots);
        let reduced = Vector3::from_fn(|row, _| f64::from(of_slots[row].estimate()));
        let rest = (left + Matrix3::identity()).try_inverse().unwrap() * reduced;
        of_slots.iter_mut().zip(&rest).for_each(|(slot, &value)| *slot = Lanes::of_estimate(value as f32));
        errors.backward(Vectors::Usual, &slots, own, of_slots);
        for (found, wanted) in values.iter().zip(&wanted) {
            assert!((f64::from(found.estimate()) - wanted).abs() < 1e-5, "{values:?}");
        }
    }
}
