//! Arithmetic on a block of layers at once, in the processor's vectors.
//!
//! A column's state is in double precision. Its rates of change are in single, which is twice as fast and good to a millionth.
//! All here is inlined, and so takes the instructions that its caller was compiled for.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, i32x16, mask32x16};
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// The layers in a block.
pub(crate) const BLOCK: usize = 16;
/// Adding this leaves a number's nearest integer in the low bits.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// A value for each layer of a block.
pub(crate) type Singles<S> = f32x16<S>;
/// Whether something holds for each.
pub(crate) type Mask<S> = mask32x16<S>;

/// One value for all, beside some others.
#[inline(always)]
pub(crate) fn all<S: Simd>(value: f32, beside: Singles<S>) -> Singles<S> {
    Singles::splat(beside.simd, value)
}

/// A block's lower and upper half.
#[inline(always)]
pub(crate) fn doubles<S: Simd>(simd: S, values: &[f64; BLOCK]) -> [f64x8<S>; 2] {
    [f64x8::from_slice(simd, &values[..BLOCK / 2]), f64x8::from_slice(simd, &values[BLOCK / 2..])]
}

/// Some values less an origin, which is taken out before any digit is lost.
#[inline(always)]
pub(crate) fn singles<S: Simd>(simd: S, values: &[f64; BLOCK], origin: f64) -> Singles<S> {
    let [lower, upper] = doubles(simd, values);
    (lower - origin).narrow(upper - origin)
}

/// Writes a block's two halves.
#[inline(always)]
pub(crate) fn store<S: Simd>([lower, upper]: [f64x8<S>; 2], values: &mut [f64; BLOCK]) {
    lower.store_slice(&mut values[..BLOCK / 2]);
    upper.store_slice(&mut values[BLOCK / 2..]);
}

/// eˣ − 1 for |x| up to about 0.35.
#[inline(always)]
pub(crate) fn exp_m1_small<S: Simd>(x: Singles<S>) -> Singles<S> {
    // Estrin's scheme, whose chain of results to wait for is half as long as Horner's.
    let square = x * x;
    let high = square.mul_add(1.0 / 720.0, x.mul_add(1.0 / 120.0, 1.0 / 24.0));
    square.mul_add(square.mul_add(high, x.mul_add(1.0 / 6.0, 0.5)), x)
}

/// eˣ as `p (1 + q)`, where p is a power of two.
#[inline(always)]
fn exp_parts<S: Simd>(x: Singles<S>) -> (Singles<S>, Singles<S>) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let power = (rounded.bitcast::<i32x16<S>>() << 23) + 1.0_f32.to_bits() as i32;
    (power.bitcast(), exp_m1_small((rounded - ROUNDER).mul_add(-LN_2, x)))
}

/// eˣ for |x| below 85.
#[inline(always)]
pub(crate) fn exp<S: Simd>(x: Singles<S>) -> Singles<S> {
    let (power, rest) = exp_parts(x);
    power.mul_add(rest, power)
}

/// eˣ − 1 for x below 85, which keeps its digits where x is small.
#[inline(always)]
pub(crate) fn exp_m1<S: Simd>(x: Singles<S>) -> Singles<S> {
    let (power, rest) = exp_parts(x.max(-80.0));
    power.mul_add(rest, power - 1.0)
}

/// ln x for a positive x.
#[inline(always)]
pub(crate) fn ln<S: Simd>(x: Singles<S>) -> Singles<S> {
    let bits: i32x16<S> = x.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let near_one: Singles<S> = (bits - (exponent << 23)).bitcast();
    let z = (near_one - 1.0) / (near_one + 1.0);
    let square = z * z;
    let series = (square * square).mul_add(square.mul_add(2.0 / 7.0, 0.4), square.mul_add(2.0 / 3.0, 2.0));
    z.mul_add(series, exponent.to_float::<Singles<S>>() * LN_2)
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
    use fearless_simd::{Level, dispatch};

    #[test]
    fn they_equal_the_standard_library_with_and_without_wide_vectors() {
        for level in [Level::new(), Level::baseline()] {
            for x in (-3000..3000_i16).map(|step| f32::from(step) * 0.003 + 1e-5) {
                let exact = f64::from(x);
                let large = x.exp();
                let found = dispatch!(level, simd => {
                    let [x, large] = [x, large].map(|value| Singles::splat(simd, value));
                    [exp(x)[0], exp_m1(x)[0], ln(large)[0]].map(f64::from)
                });
                assert!((found[0] / exact.exp() - 1.0).abs() < 1e-6, "{x}");
                assert!((found[1] / exact.exp_m1() - 1.0).abs() < 1e-6, "{x}");
                assert!((found[2] - f64::from(large).ln()).abs() < 2e-7 * exact.abs().max(1.0), "{x}");
            }
        }
    }
}
