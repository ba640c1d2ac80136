//! How far a field's correlation reaches in each direction.

/// The logarithm of the longest range over the shortest, times the cosine and the sine of twice the longest one's direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Shape(pub(super) [f64; 2]);

impl Shape {
    pub(super) fn stretched(ratio: f64, direction_rad: f64) -> Self {
        let (sin, cos) = (2.0 * direction_rad).sin_cos();
        Self([cos, sin].map(|part| part * ratio.ln()))
    }

    pub(super) fn metric(self, range_m: f64) -> Metric {
        let size = self.0[0].hypot(self.0[1]);
        let [cos, sin] = self.0.map(|part| part / size.max(1e-12));
        let per_m2 = range_m.powi(-2);
        let even = per_m2 * size.cosh();
        let odd = per_m2 * size.sinh();
        Metric { xx: even - odd * cos, yy: even + odd * cos, xy: -odd * sin }
    }
}

/// A shape's quadratic form.
#[derive(Clone, Copy)]
pub(super) struct Metric {
    xx: f64,
    yy: f64,
    xy: f64,
}

impl Metric {
    /// The distance between two places, over the range in that direction.
    pub(super) fn ranges(self, a_m: [f64; 2], b_m: [f64; 2]) -> f64 {
        let (x_m, y_m) = (a_m[0] - b_m[0], a_m[1] - b_m[1]);
        (self.xx * x_m * x_m + 2.0 * self.xy * x_m * y_m + self.yy * y_m * y_m).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_of_four_doubles_the_range_along_it_and_halves_it_across() {
        let metric = Shape::stretched(4.0, 0.6_f64.asin()).metric(100.0);
        assert!((metric.ranges([0.0; 2], [160.0, 120.0]) - 1.0).abs() < 1e-12);
        assert!((metric.ranges([0.0; 2], [-30.0, 40.0]) - 1.0).abs() < 1e-12);
    }
}
