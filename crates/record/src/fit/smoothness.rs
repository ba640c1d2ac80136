//! Lets the data set a prior's variance, place by place.
//!
//! A variance is the sum of squares that it governs, over how many of them the data decide (MacKay 1992).
//! Each neighbourhood's ratio is drawn towards that of a wider one, the more so the less the data decide there.

use ndarray::{Array2, Axis, Zip};

/// Sums over a triangle with this half-width and a peak of one, along both axes.
pub(super) fn summed(values: &Array2<f64>, radius: usize) -> Array2<f64> {
    let mut sums = values.clone();
    let mut running = Vec::new();
    for axis in [Axis(0), Axis(1)].into_iter().filter(|&axis| values.len_of(axis) > 1) {
        for mut line in sums.lanes_mut(axis) {
            // A triangle is the second difference of the second running sum.
            let mut once = 0.0;
            let mut twice = 0.0;
            running.clear();
            running.resize(radius + 1, 0.0);
            for index in 0..line.len() + radius {
                once += line.get(index).unwrap_or(&0.0);
                twice += once;
                running.push(twice);
            }
            for (at, value) in line.iter_mut().enumerate() {
                *value = ((running[at + 2 * radius] - 2.0 * running[at + radius] + running[at])
                    / radius as f64)
                    .max(0.0);
            }
        }
    }
    sums
}

/// The variance at each place. `wider` is what a wider neighbourhood counts for, in decided squares.
pub(super) fn local_variances(
    squares: &Array2<f64>,
    decided: &Array2<f64>,
    radii: &[usize],
    wider: f64,
) -> Array2<f64> {
    let overall = (squares.sum() / decided.sum().max(0.1)).max(1e-20);
    let mut logarithms = Array2::from_elem(squares.dim(), overall.ln());
    for &radius in radii {
        Zip::from(&mut logarithms).and(&summed(squares, radius)).and(&summed(decided, radius)).for_each(
            |logarithm, &squares, &decided| {
                let wanted = (squares / decided.max(1e-9)).ln().clamp(*logarithm - 5.0, *logarithm + 8.0);
                *logarithm += (wanted - *logarithm) * decided / (decided + wider);
            },
        );
    }
    logarithms.mapv(f64::exp)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_spreads_into_a_triangle() {
        let spike = Array2::from_shape_fn((1, 6), |(_, at)| f64::from(at == 1));
        assert_eq!(summed(&spike, 4).row(0).to_vec(), [0.75, 1.0, 0.75, 0.5, 0.25, 0.0]);
    }
}
