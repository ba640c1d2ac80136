//! The processor's vectors, in either precision.

use bytemuck::Pod;
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4, f64x2};
use std::marker::PhantomData;

/// Arithmetic on vectors. Every method is inlined, and so takes the instructions that its caller was compiled for.
pub(crate) trait Lanes: Copy {
    type Number: Number;
    type Vector: Pod;
    const COUNT: usize = size_of::<Self::Vector>() / size_of::<Self::Number>();
    const IS_SINGLE: bool = size_of::<Self::Number>() == size_of::<f32>();

    fn splat(self, value: f64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sqrt(self, a: Self::Vector) -> Self::Vector;
    /// `c + a b`.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `c − a b`.
    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// `then` in the lanes where `a` is `b`.
    fn if_equal(self, a: Self::Vector, b: f64, then: Self::Vector, otherwise: Self::Vector) -> Self::Vector;

    /// One lane of a vector.
    #[inline(always)]
    fn get(vector: &Self::Vector, lane: usize) -> f64 {
        bytemuck::cast_slice::<_, Self::Number>(std::slice::from_ref(vector))[lane].into()
    }

    /// Changes one lane.
    #[inline(always)]
    fn set(vector: &mut Self::Vector, lane: usize, value: f64) {
        bytemuck::cast_slice_mut(std::slice::from_mut(vector))[lane] = Self::Number::of(value);
    }
}

pub(crate) trait Number: Pod + Into<f64> {
    fn of(value: f64) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

impl Number for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as Self
    }
}

/// The vectors `V` of the instructions `S`. They are held as plain arrays, so that one block of memory serves all kinds.
#[derive(Clone, Copy)]
struct Vectors<S, V>(S, PhantomData<V>);

macro_rules! operations {
    ($($name:ident($($operand:ident),+) = $result:expr;)+) => {
        $(#[inline(always)]
        fn $name(self, $($operand: Self::Vector),+) -> Self::Vector {
            $(let $operand = V::load_array(self.0, $operand);)+
            $result.to_array()
        })+
    };
}

impl<S: Simd, V: SimdFloat<S, Array: Pod, Element: Number>> Lanes for Vectors<S, V> {
    type Number = V::Element;
    type Vector = V::Array;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        V::splat(self.0, V::Element::of(value)).to_array()
    }

    #[inline(always)]
    fn if_equal(self, a: Self::Vector, b: f64, then: Self::Vector, otherwise: Self::Vector) -> Self::Vector {
        let is_equal = V::load_array(self.0, a).simd_eq(V::load_array(self.0, self.splat(b)));
        is_equal.select(V::load_array(self.0, then), V::load_array(self.0, otherwise)).to_array()
    }

    operations! {
        add(a, b) = a + b;
        sub(a, b) = a - b;
        mul(a, b) = a * b;
        div(a, b) = a / b;
        min(a, b) = a.min(b);
        max(a, b) = a.max(b);
        sqrt(a) = a.sqrt();
        mul_add(a, b, c) = a.mul_add(b, c);
        mul_sub(a, b, c) = (-a).mul_add(b, c);
    }
}

/// Work that is compiled for each width of vectors.
pub(crate) trait Kernel: Sized {
    /// It must be inlined, with all that it calls.
    fn run<D: Lanes, F: Lanes>(self, double: D, single: F);

    /// Runs it on the widest vectors of a `level`.
    fn run_on(self, level: Level) {
        #[cfg(target_arch = "x86_64")]
        {
            use fearless_simd::{f32x8, f32x16, f64x4, f64x8};
            if let Some(simd) = level.as_avx512() {
                return run_as::<_, f64x8<_>, f32x16<_>>(simd, self);
            } else if let Some(simd) = level.as_avx2() {
                return run_as::<_, f64x4<_>, f32x8<_>>(simd, self);
            } else if let Some(simd) = level.as_sse2() {
                return run_as::<_, f64x2<_>, f32x4<_>>(simd, self);
            }
            unreachable!("every x86-64 processor has SSE2");
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(level, simd => run_as::<_, f64x2<_>, f32x4<_>>(simd, self));
    }
}

fn run_as<S: Simd, D, F>(simd: S, kernel: impl Kernel)
where
    Vectors<S, D>: Lanes,
    Vectors<S, F>: Lanes,
{
    simd.vectorize(
        #[inline(always)]
        || kernel.run(Vectors::<S, D>(simd, PhantomData), Vectors::<S, F>(simd, PhantomData)),
    );
}
