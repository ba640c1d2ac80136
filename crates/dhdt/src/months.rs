//! What the height in each month counts for in the rates, on average. That is how much they take up of any swing.

/// No altimeter flew before this year.
const FIRST_YR: f64 = 1970.0;
/// The weights are summed as whole numbers of this size, so that the order of the sums changes nothing.
const UNIT_PER_YR: f64 = 1e-9;

/// The summed weights of the first day of each month. A history is straight between those.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Months(Vec<i64>);

impl Months {
    /// Adds a visit, given its time in years since 2000.
    pub(crate) fn count(&mut self, since_2000_yr: f64, weight_per_yr: f64) {
        let month = 12.0 * (2000.0 + since_2000_yr - FIRST_YR).max(0.0);
        let before = month as usize;
        self.0.resize(self.0.len().max(before + 2), 0);
        let later = month - before as f64;
        self.0[before] += ((1.0 - later) * weight_per_yr / UNIT_PER_YR) as i64;
        self.0[before + 1] += (later * weight_per_yr / UNIT_PER_YR) as i64;
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (sum, weight) in self.0.iter_mut().zip(&other.0) {
            *sum += weight;
        }
    }

    /// Years with their mean weights, which give a steady rate as it is. There are none if no rate was counted.
    pub fn weights_per_yr(&self) -> Vec<(f64, f64)> {
        let counted = || {
            (0..)
                .zip(&self.0)
                .filter(|(_, sum)| **sum != 0)
                .map(|(month, &sum)| (f64::from(month) / 12.0, sum as f64))
        };
        let of_unit_rate: f64 = counted().map(|(years, sum)| years * sum).sum();
        counted().map(|(years, sum)| (FIRST_YR + years, sum / of_unit_rate)).collect()
    }
}
