//! What the firn columns do from month to month.

use ndarray::Array2;

/// The departures of the firn's air from its trend; or those of the surface balance from the usual.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Swings {
    /// The time of each column's first value. The rest follow monthly.
    pub first_yr: f64,
    /// The columns.
    pub columns_m: Vec<Vec<f32>>,
    /// The column of each of the balance's cells.
    pub of_cells: Vec<usize>,
}

/// Level beyond the ends.
fn between_m(column_m: &[f32], month: f64) -> f64 {
    if column_m.len() < 2 {
        return 0.0;
    }
    let month = month.clamp(0.0, column_m.len() as f64 - 1.001);
    let (before, after) = (f64::from(column_m[month as usize]), f64::from(column_m[month as usize + 1]));
    before + (after - before) * month.fract()
}

/// Beyond each end, the nearest year repeats. A record's outer epochs lie there, and their seasons must be taken out too.
fn continued_m(column_m: &[f32], month: f64) -> f64 {
    let last = column_m.len() as f64 - 1.0;
    let end = month.min(last).max(0.0);
    let year = 12.0 * (month - end).signum();
    let years = ((month - end) / year).ceil();
    let yearly_m = between_m(column_m, end) - between_m(column_m, end - year);
    between_m(column_m, month - years * year) + years * yearly_m
}

impl Swings {
    pub(crate) fn at_m(&self, position: usize, time_yr: f64) -> f64 {
        let month = 12.0 * (time_yr - self.first_yr);
        self.of_cells.get(position).map_or(0.0, |&column| between_m(&self.columns_m[column], month))
    }

    /// Since one of some times, by column and time; `None` if no column has values.
    pub(crate) fn since_m(&self, times_yr: &[f64], reference: usize) -> Option<Array2<f64>> {
        let at_m = |column: usize, time: usize| {
            continued_m(&self.columns_m[column], 12.0 * (times_yr[time] - self.first_yr))
        };
        let shape = (self.columns_m.len(), times_yr.len());
        let has_values = self.columns_m.iter().any(|column_m| column_m.len() > 1);
        has_values.then(|| {
            Array2::from_shape_fn(shape, |(column, time)| at_m(column, time) - at_m(column, reference))
        })
    }

    /// Takes out the slope that some `weights` of these times find, and returns it for each cell in m/yr.
    pub fn detrend(&mut self, times_yr: &[f64], weights: &[(usize, f64)]) -> Vec<f64> {
        let Some(all_m) = self.since_m(times_yr, 0) else { return Vec::new() };
        let slope =
            |column: usize| weights.iter().map(|&(time, weight)| weight * all_m[(column, time)]).sum::<f64>();
        for (column, own_m) in self.columns_m.iter_mut().enumerate() {
            let m_per_month = slope(column) / 12.0;
            own_m.iter_mut().zip(0..).for_each(|(m, month)| *m -= (m_per_month * f64::from(month)) as f32);
        }
        self.of_cells.iter().map(|&column| slope(column)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trend_and_its_seasons_go_on_beyond_both_ends() {
        let truth = |month: f64| 0.1 * month + (std::f64::consts::TAU * month / 12.0).cos();
        let column_m: Vec<f32> = (0..=30).map(|month| truth(f64::from(month)) as f32).collect();
        for month in [-15.0, -2.0, 0.0, 7.0, 30.0, 33.0, 60.0] {
            assert!((continued_m(&column_m, month) - truth(month)).abs() < 0.01, "{month}");
        }
    }
}
