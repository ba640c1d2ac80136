//! Errors whose correlation from place to place is known from an ensemble.

/// Independent patterns of error, each of one standard deviation. Cells that share a column share its errors.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Modes {
    /// Each column's value in each pattern.
    pub columns: Vec<Vec<f32>>,
    /// The column of each ice cell.
    pub of_cells: Vec<usize>,
}

impl Modes {
    /// One cell's value in each pattern; `None` without any pattern.
    pub fn at(&self, position: usize) -> Option<impl Iterator<Item = f64>> {
        Some(self.columns.get(*self.of_cells.get(position)?)?.iter().map(|&value| value.into()))
    }

    /// The standard deviation of a weighted sum over some cells; `None` without any pattern.
    pub fn sigma(&self, weights: impl IntoIterator<Item = (usize, f64)>) -> Option<f64> {
        let mut sums = vec![0.0; self.columns.first()?.len()];
        for (position, weight) in weights {
            sums.iter_mut().zip(self.at(position)?).for_each(|(sum, value)| *sum += weight * value);
        }
        sums.into_iter().reduce(f64::hypot).map(f64::abs)
    }
}
