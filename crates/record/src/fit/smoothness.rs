//! Lets the data set a prior's variance, place by place.
//!
//! A variance is the sum of squares that it governs, over how many of them the data decide (MacKay 1992).
//! Each neighbourhood's ratio is drawn towards that of a wider one, the more so the less the data decide there.

use ndarray::{Array1, Array2, Zip, s};

/// Sums down each column, over a triangle with this half-width and a peak of one. The result is transposed.
fn summed_down(values: &Array2<f64>, radius: usize) -> Array2<f64> {
    let (rows, columns) = values.dim();
    if rows == 1 {
        return values.t().as_standard_layout().into_owned();
    }
    // A triangle is the second difference of the second running sum.
    let mut once = Array1::<f64>::zeros(columns);
    let mut twice = Array2::<f64>::zeros((rows + 2 * radius + 1, columns));
    for row in 0..rows + radius {
        if row < rows {
            once += &values.row(row);
        }
        let (last, next) = twice.multi_slice_mut((s![row + radius, ..], s![row + radius + 1, ..]));
        Zip::from(next).and(&last).and(&once).for_each(|next, last, once| *next = last + once);
    }
    let shifted = |by: usize| twice.slice(s![by..by + rows, ..]);
    let per_radius = (radius as f64).recip();
    let sums = Zip::from(shifted(0)).and(shifted(radius)).and(shifted(2 * radius));
    let sums = sums.map_collect(|first, middle, last| ((last - 2.0 * middle + first) * per_radius).max(0.0));
    sums.t().as_standard_layout().into_owned()
}

/// The same along both axes.
pub(super) fn summed(values: &Array2<f64>, radius: usize) -> Array2<f64> {
    summed_down(&summed_down(values, radius), radius)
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
