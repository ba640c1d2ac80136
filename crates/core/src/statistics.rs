//! Summaries of a sample.

use crate::bounds::{at_least, at_most};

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

/// The standard deviation of a weighted sum over an area, `(Σⱼ Σₖ wⱼ wₖ C(xⱼ, xₖ))^½`: eq. 15 of Morris and Wingham (2011).
/// Each term is a place and its weight times its sigma; their correlation falls to 1/e at `length_m`, and is none for zero.
pub fn area_sigma(terms: &[([f64; 2], f64)], length_m: f64) -> f64 {
    let with_earlier = |(index, (a, size)): (usize, &([f64; 2], f64))| {
        let distance_m = |b: &[f64; 2]| ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt();
        let pair = |(b, other): &([f64; 2], f64)| other * (-distance_m(b) / length_m).exp();
        size * (size + if length_m > 0.0 { 2.0 * terms[..index].iter().map(pair).sum::<f64>() } else { 0.0 })
    };
    terms.iter().enumerate().map(with_earlier).sum::<f64>().sqrt()
}

/// Up to this many values, counting those below each of a few is quicker than moving them.
const FEW: usize = 64;

/// The median of some finite values.
fn median_by_counting(values: &[f64]) -> f64 {
    // The upper middle value is the greatest that has at most half below it.
    let mut middle = f64::NEG_INFINITY;
    let mut below_middle = 0;
    let mut too_high = f64::INFINITY;
    for &candidate in values {
        if (middle < candidate) & (candidate < too_high) {
            match values.iter().map(|&value| usize::from(value < candidate)).sum() {
                below if below > values.len() / 2 => too_high = candidate,
                below => (middle, below_middle) = (candidate, below),
            }
        }
    }
    if 2 * below_middle < values.len() {
        return middle;
    }
    let below = values.iter().map(|&value| if value < middle { value } else { f64::MIN });
    0.5 * (middle + below.fold(f64::MIN, at_least))
}

/// The median, for which it may reorder `values`; NaN for no values.
#[inline]
pub fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    // Most medians are of one visit's few shots.
    match *values {
        [] => return f64::NAN,
        [only] => return only,
        [a, b] => return 0.5 * (a + b),
        [a, b, c] if !(a + b + c).is_nan() => return at_least(at_most(a, b), at_most(at_least(a, b), c)),
        _ if count <= FEW && values.iter().fold(true, |all, value| all & value.is_finite()) => {
            return median_by_counting(values);
        }
        _ => {}
    }
    let (below, middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match count % 2 {
        1 => *middle,
        _ => 0.5 * (*middle + below.iter().copied().fold(f64::MIN, f64::max)),
    }
}

/// What a spread found from so few independent values must be multiplied by, for 1.96 of it to hold 95% of further ones:
/// Student's t over the normal quantile, by Abramowitz and Stegun (1964), eq. 26.7.5. It is a tenth too small for one value.
pub fn student_widening(values: usize) -> f64 {
    let z2 = 1.96_f64.powi(2);
    let per = (values.max(1) as f64).recip();
    let terms = [
        1.0,
        (z2 + 1.0) / 4.0,
        ((5.0 * z2 + 16.0) * z2 + 3.0) / 96.0,
        (((3.0 * z2 + 19.0) * z2 + 17.0) * z2 - 15.0) / 384.0,
        ((((79.0 * z2 + 776.0) * z2 + 1482.0) * z2 - 1920.0) * z2 - 945.0) / 92_160.0,
    ];
    terms.iter().rfold(0.0, |sum, term| sum * per + term)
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

    /// Remainders make many ties.
    #[test]
    fn a_median_is_the_middle_of_the_sorted_values() {
        for (count, kinds) in (1..2 * FEW).flat_map(|count| [2, 7, 1009].map(|kinds| (count, kinds))) {
            let mut values: Vec<f64> =
                (0..count).map(|n| ((n * n * 389 + 5 * count) % kinds) as f64 - 3.0).collect();
            let found = median(&mut values.clone());
            values.sort_by(f64::total_cmp);
            assert_eq!(found, 0.5 * (values[(count - 1) / 2] + values[count / 2]), "{values:?}");
        }
        assert_eq!(median(&mut [1.0, f64::INFINITY, f64::INFINITY, 2.0, f64::INFINITY]), f64::INFINITY);
    }

    /// The nested grids of Table 6 of Morris and Wingham (2011), whose sites are taken as independent.
    #[test]
    fn the_means_of_morris_and_wingham_have_their_errors() {
        let t21_m = [-0.241, -0.250, -0.237, -0.204, -0.189, -0.032, -0.261, -0.027, 0.081];
        let t12_m = [-0.14, -0.27, -0.08, 0.02, 0.03, -0.39, -0.29, 0.01, -0.29];
        for (changes_m, expected_m) in [(t21_m, [-0.151, 0.042]), (t12_m, [-0.156, 0.053])] {
            let term = ([0.0; 2], variance(changes_m.into_iter()).sqrt() / 9.0);
            let found_m = [mean(changes_m), area_sigma(&[term; 9], 0.0)];
            assert!((0..2).all(|i| (found_m[i] - expected_m[i]).abs() < 6e-4), "{found_m:?}");
        }
    }

    /// Along a line of length L with u = L / ℓ, the mean has the variance `2 (u − 1 + e⁻ᵘ) / u²`.
    #[test]
    fn a_correlated_mean_follows_its_integral() {
        let terms: Vec<_> = (0..400).map(|km| ([1e3 * f64::from(km), 0.0], 1.0 / 400.0)).collect();
        let exact = (2.0 * (3.0 + (-4.0_f64).exp()) / 16.0).sqrt();
        assert!((area_sigma(&terms, 100e3) - exact).abs() < 1e-4);
    }

    #[test]
    fn the_widening_is_that_of_the_tables_of_students_t() {
        for (values, t) in [(3, 3.182), (6, 2.447), (30, 2.042)] {
            assert!((1.96 * student_widening(values) - t).abs() < 0.005);
        }
    }
}
