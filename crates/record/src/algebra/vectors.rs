//! The inner loops, on the widest vector instructions that the processor has. All give the same bits.

use super::lanes::Lanes;
#[cfg(target_arch = "x86_64")]
use fearless_simd::{Avx2, Level, f32x8, f64x4, prelude::*};

#[derive(Clone, Copy)]
pub(crate) enum Vectors {
    /// The instructions that every processor of its kind has.
    Usual,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

impl Vectors {
    /// Does some `work` on the widest. It must be inlined, with all that it calls, to be compiled for them.
    #[inline(always)]
    pub(crate) fn widest<T>(work: impl FnOnce(Self) -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Level::new().as_avx2() {
            return avx2.vectorize(
                #[inline(always)]
                || work(Self::Avx2(avx2)),
            );
        }
        work(Self::Usual)
    }

    /// `sum + value · factor`.
    #[inline(always)]
    pub(crate) fn add_times(self, sum: Lanes, value: Lanes, factor: f32) -> Lanes {
        match self {
            Self::Usual => sum + value * factor,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => {
                Lanes((f32x8::load_array(avx2, sum.0) + f32x8::load_array(avx2, value.0) * factor).to_array())
            }
        }
    }

    /// `value · factor`.
    #[inline(always)]
    pub(crate) fn times(self, value: Lanes, factor: f32) -> Lanes {
        match self {
            Self::Usual => value * factor,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => Lanes((f32x8::load_array(avx2, value.0) * factor).to_array()),
        }
    }

    /// `sum + Σ values[i] · factors[i]`, for a few that the caller keeps at hand.
    #[inline(always)]
    pub(crate) fn add_mix<const N: usize>(
        self,
        mut sum: Lanes,
        values: &[Lanes; N],
        factors: &[f32; N],
    ) -> Lanes {
        for index in 0..N {
            sum = self.add_times(sum, values[index], factors[index]);
        }
        sum
    }

    /// `sums + values · factor`, for a multiple of four.
    #[inline(always)]
    pub(crate) fn add_multiple<const N: usize>(
        self,
        mut sums: [f64; N],
        values: &[f64; N],
        factor: f64,
    ) -> [f64; N] {
        for (sums, &values) in sums.as_chunks_mut().0.iter_mut().zip(values.as_chunks().0) {
            *sums = self.add_products(*sums, values, [factor; 4]);
        }
        sums
    }

    /// `Σ a[i] b[i]ᵀ`, column by column.
    #[inline(always)]
    pub(crate) fn outer(self, a: &[[f64; 8]], b: &[[f64; 8]]) -> [[f64; 8]; 8] {
        let mut products = [[0.0; 8]; 8];
        // Half at a time, which the processor's registers can hold.
        for half in [0, 4] {
            let mut sums = [[0.0; 8]; 4];
            for (a, b) in a.iter().zip(b) {
                for column in 0..4 {
                    sums[column] = self.add_multiple(sums[column], a, b[half + column]);
                }
            }
            products[half..half + 4].copy_from_slice(&sums);
        }
        products
    }

    /// `sums + a · b`.
    #[inline(always)]
    fn add_products(self, sums: [f64; 4], a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        match self {
            Self::Usual => std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => (f64x4::load_array(avx2, sums)
                + f64x4::load_array(avx2, a) * f64x4::load_array(avx2, b))
            .to_array(),
        }
    }

    /// `Σ values[i] · factors[i]`.
    #[inline(always)]
    pub(crate) fn dot(self, values: &[Lanes], factors: &[f32]) -> Lanes {
        // Four sums, so that each addition need not wait for the last.
        let count = values.len().min(factors.len());
        let (fours, rest) = values[..count].as_chunks::<4>();
        let (by, by_rest) = factors[..count].as_chunks::<4>();
        let mut sums = [Lanes::ZERO; 4];
        for (four, by) in fours.iter().zip(by) {
            for index in 0..4 {
                sums[index] = self.add_times(sums[index], four[index], by[index]);
            }
        }
        for (&value, &by) in rest.iter().zip(by_rest) {
            sums[0] = self.add_times(sums[0], value, by);
        }
        let [a, b, c, d] = sums;
        self.add_times(self.add_times(a, b, 1.0), self.add_times(c, d, 1.0), 1.0)
    }

    /// For each lane of the `factors`, `Σ values[i] · factors[i]`.
    #[inline(always)]
    pub(crate) fn by_lane(self, values: &[Lanes], factors: &[Lanes]) -> [Lanes; 8] {
        let mut sums = [Lanes::ZERO; 8];
        for (&value, factors) in values.iter().zip(factors) {
            self.spread(value, &factors.0, &mut sums);
        }
        sums
    }

    /// `sum + a · b`, lane by lane.
    #[inline(always)]
    fn add_by_lane(self, sum: [f32; 8], a: [f32; 8], b: [f32; 8]) -> [f32; 8] {
        match self {
            Self::Usual => (Lanes(sum) + Lanes(a) * Lanes(b)).0,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => (f32x8::load_array(avx2, sum)
                + f32x8::load_array(avx2, a) * f32x8::load_array(avx2, b))
            .to_array(),
        }
    }

    /// `Σ a[i] · b[i]`.
    #[inline(always)]
    pub(crate) fn overlap(self, a: &[f32], b: &[f32]) -> f32 {
        let (eights, rest) = a.as_chunks();
        let (by, by_rest) = b[..a.len()].as_chunks();
        let mut sums = [0.0; 8];
        for (&eight, &by) in eights.iter().zip(by) {
            sums = self.add_by_lane(sums, eight, by);
        }
        let [a, b, c, d] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
        rest.iter().zip(by_rest).fold((a + c) + (b + d), |sum, (value, by)| sum + value * by)
    }

    /// Adds `a[i] · b[i] · factor` to each `sums[i]`, for a multiple of eight.
    #[inline(always)]
    pub(crate) fn add_each_product(self, sums: &mut [f32], a: &[f32], b: &[f32], factor: f32) {
        for (sums, (&a, &b)) in
            sums.as_chunks_mut().0.iter_mut().zip(a.as_chunks().0.iter().zip(b.as_chunks().0))
        {
            *sums = self.add_by_lane(*sums, self.times(Lanes(a), factor).0, b);
        }
    }

    /// Adds `values[i] · factor` to each `sums[i]`, for a multiple of eight.
    #[inline(always)]
    pub(crate) fn add_each(self, sums: &mut [f32], values: &[f32], factor: f32) {
        for (sums, &values) in sums.as_chunks_mut().0.iter_mut().zip(values.as_chunks().0) {
            *sums = self.add_times(Lanes(*sums), Lanes(values), factor).0;
        }
    }

    /// `Σ a[i] · b[i]`, for a multiple of four.
    #[inline(always)]
    pub(crate) fn product<const N: usize>(self, a: &[f64; N], b: &[f64; N]) -> f64 {
        let mut sums = [0.0; 4];
        for (&a, &b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            sums = self.add_products(sums, a, b);
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// Adds `value · factors[i]` to each `sums[i]`.
    #[inline(always)]
    pub(crate) fn spread(self, value: Lanes, factors: &[f32], sums: &mut [Lanes]) {
        for (sum, &factor) in sums.iter_mut().zip(factors) {
            *sum = self.add_times(*sum, value, factor);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_processor_gives_the_same_bits() {
        let numbers: Vec<f64> = (0..99).map(|index| f64::from(index).sin()).collect();
        let factors: Vec<f32> = numbers.iter().map(|&number| number as f32).collect();
        let values: Vec<Lanes> = factors.as_chunks().0.iter().map(|&eight| Lanes(eight)).collect();
        let doubles: [f64; 8] = std::array::from_fn(|index| numbers[index]);
        let work = |vectors: Vectors| {
            (vectors.dot(&values, &factors[..11]), vectors.add_multiple(doubles, &doubles, -3.0))
        };
        assert_eq!(Vectors::widest(work), work(Vectors::Usual));
        assert_eq!(work(Vectors::Usual).1, doubles.map(|value| value - 3.0 * value));
        // Σ sin² k = n/2 − sin n · cos(n − 1) / (2 sin 1), for k below n.
        let exact = 49.5 - 99f32.sin() * 98f32.cos() / 1f32.sin() / 2.0;
        let overlap = |vectors: Vectors| vectors.overlap(&factors, &factors);
        assert!((overlap(Vectors::Usual) - exact).abs() < 1e-4);
        assert_eq!(Vectors::widest(overlap), overlap(Vectors::Usual));
    }
}
