//! A curved grid, of which only each pixel's centre is known.

use ndarray::Array2;

/// Newton's method needs three or four on any grid that a model uses.
const MAX_STEPS: usize = 30;
const SETTLED_PIXELS: f64 = 1e-7;

/// Centres in a projection, by row and column. There are two of each at least.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mesh(pub(crate) Array2<[f64; 2]>);

impl Mesh {
    /// The place at a fractional column and row, bilinear between centres and beyond them.
    pub(crate) fn at(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        let (left, top) = ((column as usize).min(self.0.ncols() - 2), (row as usize).min(self.0.nrows() - 2));
        let mix =
            |a: [f64; 2], b: [f64; 2], part: f64| [a[0] + (b[0] - a[0]) * part, a[1] + (b[1] - a[1]) * part];
        let along = |row: usize| mix(self.0[[row, left]], self.0[[row, left + 1]], column - left as f64);
        mix(along(top), along(top + 1), row - top as f64)
    }

    /// The inverse of [`Self::at`].
    pub(crate) fn locate(&self, place: [f64; 2]) -> Option<[f64; 2]> {
        let [mut column, mut row] = [self.0.ncols() as f64 / 2.0, self.0.nrows() as f64 / 2.0];
        for _ in 0..MAX_STEPS {
            let here = self.at([column, row]);
            let from_here = |other: [f64; 2]| [other[0] - here[0], other[1] - here[1]];
            let [right, down, miss] =
                [self.at([column + 1.0, row]), self.at([column, row + 1.0]), place].map(from_here);
            let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
            let step = [cross(miss, down), cross(right, miss)].map(|area| area / cross(right, down));
            (column, row) = (column + step[0], row + step[1]);
            if step[0].abs() + step[1].abs() < SETTLED_PIXELS {
                return Some([column, row]);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_on_a_fan_are_found_again() {
        let on_fan = |row: f64, column: f64| {
            [(900.0 + 10.0 * row) * (0.02 * column).cos(), (900.0 + 10.0 * row) * (0.02 * column).sin()]
        };
        let mesh = Mesh(Array2::from_shape_fn((30, 50), |(row, column)| on_fan(row as f64, column as f64)));
        for [column, row] in [[0.0, 0.0], [49.0, 3.0], [17.0, 29.0]] {
            let found = mesh.locate(on_fan(row, column)).unwrap();
            assert!((found[0] - column).hypot(found[1] - row) < 1e-5, "{found:?}");
        }
    }
}
