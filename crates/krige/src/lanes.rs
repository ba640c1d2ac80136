//! The processor's vectors, in either precision.

use pulp::Simd;
use pulp::bytemuck::Pod;

/// Arithmetic on vectors. Every method is inlined, and so takes the instructions that its caller was compiled for.
pub(crate) trait Lanes: Copy {
    type Number: Pod + Into<f64>;
    type Vector: Pod;
    const COUNT: usize = size_of::<Self::Vector>() / size_of::<Self::Number>();
    const IS_SINGLE: bool = size_of::<Self::Number>() == size_of::<f32>();

    fn number(value: f64) -> Self::Number;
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
        pulp::bytemuck::cast_slice::<_, Self::Number>(std::slice::from_ref(vector))[lane].into()
    }

    /// Changes one.
    #[inline(always)]
    fn set(vector: &mut Self::Vector, lane: usize, value: f64) {
        pulp::bytemuck::cast_slice_mut(std::slice::from_mut(vector))[lane] = Self::number(value);
    }
}

macro_rules! lanes {
    ($name:ident, $number:ty, $vector:ident, $splat:ident, $equal:ident, $select:ident, $($own:ident($($operand:ident),+) = $theirs:ident),+) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name<S>(pub(crate) S);

        impl<S: Simd> Lanes for $name<S> {
            type Number = $number;
            type Vector = S::$vector;

            #[inline(always)]
            fn number(value: f64) -> $number {
                value as $number
            }

            #[inline(always)]
            fn splat(self, value: f64) -> Self::Vector {
                self.0.$splat(Self::number(value))
            }

            #[inline(always)]
            fn if_equal(self, a: Self::Vector, b: f64, then: Self::Vector, otherwise: Self::Vector) -> Self::Vector {
                self.0.$select(self.0.$equal(a, self.splat(b)), then, otherwise)
            }

            $(
                #[inline(always)]
                fn $own(self, $($operand: Self::Vector),+) -> Self::Vector {
                    self.0.$theirs($($operand),+)
                }
            )+
        }
    };
}

lanes! {
    Double, f64, f64s, splat_f64s, equal_f64s, select_f64s,
    add(a, b) = add_f64s, sub(a, b) = sub_f64s, mul(a, b) = mul_f64s, div(a, b) = div_f64s,
    min(a, b) = min_f64s, max(a, b) = max_f64s, sqrt(a) = sqrt_f64s,
    mul_add(a, b, c) = mul_add_e_f64s, mul_sub(a, b, c) = negate_mul_add_e_f64s
}

lanes! {
    Single, f32, f32s, splat_f32s, equal_f32s, select_f32s,
    add(a, b) = add_f32s, sub(a, b) = sub_f32s, mul(a, b) = mul_f32s, div(a, b) = div_f32s,
    min(a, b) = min_f32s, max(a, b) = max_f32s, sqrt(a) = sqrt_f32s,
    mul_add(a, b, c) = mul_add_e_f32s, mul_sub(a, b, c) = negate_mul_add_e_f32s
}
