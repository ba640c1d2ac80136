//! Elementary functions without branches or calls, so that loops over layers become vector code.
//! Each is good to 1e-8, far beyond any law's coefficients.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this leaves a number's nearest integer in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// The larger of two numbers. `f64::max` also looks for NaN, which takes three times as long.
#[inline(always)]
pub(crate) fn at_least(x: f64, least: f64) -> f64 {
    if x > least { x } else { least }
}

/// eˣ for |x| up to about 0.35.
#[inline(always)]
pub(crate) fn exp_small(x: f64) -> f64 {
    // Estrin's scheme, whose chain of results to wait for is half as long as Horner's.
    let square = x * x;
    let low = square.mul_add(x.mul_add(1.0 / 6.0, 0.5), x + 1.0);
    let high = square.mul_add(x.mul_add(1.0 / 5040.0, 1.0 / 720.0), x.mul_add(1.0 / 120.0, 1.0 / 24.0));
    (square * square).mul_add(high, low)
}

/// eˣ for |x| below 700.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let fraction = exp_small((rounded - ROUNDER).mul_add(-LN_2, x));
    f64::from_bits(fraction.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// ln x for a positive x.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let one = 1.0_f64.to_bits();
    let biased = x.to_bits().wrapping_add(one - FRAC_1_SQRT_2.to_bits()) >> 52;
    let exponent = f64::from_bits(biased | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let near_one = f64::from_bits(x.to_bits().wrapping_add(one).wrapping_sub(biased << 52));
    let z = (near_one - 1.0) / (near_one + 1.0);
    let square = z * z;
    let series = (square * square)
        .mul_add(square.mul_add(square.mul_add(2.0 / 9.0, 2.0 / 7.0), 0.4), square.mul_add(2.0 / 3.0, 2.0));
    z.mul_add(series, exponent * LN_2)
}

/// The sum, in eight strands that do not wait for each other.
#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut strands = [0.0; 8];
    for chunk in chunks {
        for (strand, value) in strands.iter_mut().zip(chunk) {
            *strand += value;
        }
    }
    strands.iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_equal_the_standard_library() {
        for x in (-6000..6000).map(|step| f64::from(step) * 0.0123) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-8, "{x}");
            assert!((ln(x.exp()) - x).abs() < 1e-9, "{x}");
        }
    }
}
