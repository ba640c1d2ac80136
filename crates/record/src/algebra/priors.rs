//! What is expected of the unknowns, as rows that should each be zero within one sigma.

use super::lanes::Lanes;
use super::rows::Rows;
use super::vectors::Vectors;

#[derive(Default)]
pub(crate) struct Priors {
    pub(crate) rows: Rows,
    /// What each draw expects of each row.
    draws: Vec<Lanes>,
}

/// What a solution says of one row's variance.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    /// The row's value, in sigmas, squared.
    pub(crate) square: f64,
    /// How far the data decide it, from 0 to 1.
    pub(crate) decided: f64,
}

impl Priors {
    pub(crate) fn expect(
        &mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        variance: f64,
        draws: Lanes,
    ) {
        let sigma = variance.sqrt();
        self.rows.push(terms.into_iter().map(|(unknown, factor)| (unknown, factor / sigma)));
        self.draws.push(draws);
    }

    /// Adds the priors' part of the normal equations' residual.
    pub(crate) fn add_residual(&self, unknowns: &[Lanes], sums: &mut [Lanes]) {
        for (row, &draws) in self.draws.iter().enumerate() {
            self.rows.scatter(
                Vectors::Usual,
                row,
                draws - self.rows.gather(Vectors::Usual, row, unknowns),
                sums,
            );
        }
    }

    /// A row that the data do not decide follows its draws exactly.
    pub(crate) fn evidence(&self, unknowns: &[Lanes]) -> Vec<Evidence> {
        let of = |(row, &draws): (usize, &Lanes)| {
            let missed = draws - self.rows.gather(Vectors::Usual, row, unknowns);
            Evidence {
                square: f64::from(missed.estimate()).powi(2),
                decided: (missed * missed).mean_of_draws(),
            }
        };
        self.draws.iter().enumerate().map(of).collect()
    }
}

/// The variance that some rows call for, given as pairs of their variances and evidence (MacKay 1992).
/// A guess counts as `weight` rows that the data decide.
pub(crate) fn learnt(rows: impl IntoIterator<Item = (f64, Evidence)>, guess: f64, weight: f64) -> f64 {
    let mut squares = weight * guess;
    let mut decided = weight;
    for (variance, evidence) in rows {
        squares += variance * evidence.square;
        decided += evidence.decided;
    }
    squares / decided
}
