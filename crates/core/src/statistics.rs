//! Summaries of a sample.

/// The mean; NaN for no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

/// The sample variance, with n − 1 degrees of freedom; NaN for fewer than two values.
pub fn variance(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let centre = mean(values.clone());
    let count = values.clone().count() as f64;
    mean(values.map(|v| (v - centre).powi(2))) * count / (count - 1.0)
}

/// The standard deviation of a normal distribution over its median absolute deviation.
pub const SIGMA_PER_MAD: f64 = 1.4826;

/// The slope of y on x, and their correlation.
pub fn regression(points: &[[f64; 2]]) -> (f64, f64) {
    let centre = [0, 1].map(|axis| mean(points.iter().map(|point| point[axis])));
    let product = |a: usize, b: usize| {
        points.iter().map(|point| (point[a] - centre[a]) * (point[b] - centre[b])).sum::<f64>()
    };
    (product(0, 1) / product(0, 0), product(0, 1) / (product(0, 0) * product(1, 1)).sqrt())
}

/// The median, found by reordering `values`; NaN for no values.
pub fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    if count == 0 {
        return f64::NAN;
    }
    let (below, middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match count % 2 {
        1 => *middle,
        _ => 0.5 * (*middle + below.iter().copied().fold(f64::MIN, f64::max)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_of_small_samples() {
        assert_eq!(median(&mut [9.0, 1.0, 4.0]), 4.0);
        assert_eq!(median(&mut [9.0, 1.0, 4.0, 2.0]), 3.0);
        assert_eq!(variance([1.0, 3.0, 5.0].into_iter()), 4.0);
        assert!(variance([1.0].into_iter()).is_nan());
    }
}
