//! The method of conjugate gradients (Hestenes and Stiefel 1952), in every lane at once.

use super::lanes::{DRAWS, Lanes};

const MOST_STEPS: usize = 400;

fn products(a: &[Lanes], b: &[Lanes]) -> [f64; 1 + DRAWS] {
    let mut sums = [0.0; 1 + DRAWS];
    for (&a, &b) in a.iter().zip(b) {
        sums.iter_mut().zip((a * b).0).for_each(|(sum, product)| *sum += f64::from(product));
    }
    sums
}

fn ratios(above: [f64; 1 + DRAWS], below: [f64; 1 + DRAWS]) -> Lanes {
    Lanes(std::array::from_fn(
        |lane| if below[lane] > 1e-12 { (above[lane] / below[lane]) as f32 } else { 0.0 },
    ))
}

/// The `x` of the normal equations `A x = b`, once a step gains less than `enough` in χ², and whether that came about.
/// `add_normal` adds `A x` to its second argument, and `guess` replaces `b` by something like `A⁻¹ b`.
pub(crate) fn solve(
    b: Vec<Lanes>,
    enough: f64,
    mut add_normal: impl FnMut(&[Lanes], &mut [Lanes]),
    guess: impl Fn(&mut [Lanes]),
) -> (Vec<Lanes>, bool) {
    let zeros = vec![Lanes::ZERO; b.len()];
    let mut x = zeros.clone();
    let mut direction = zeros.clone();
    let mut scratch = zeros;
    let mut residual = b;
    let mut last = [0.0; 1 + DRAWS];
    for _ in 0..MOST_STEPS {
        scratch.copy_from_slice(&residual);
        guess(&mut scratch);
        let size = products(&residual, &scratch);
        let kept = ratios(size, last);
        direction.iter_mut().zip(&scratch).for_each(|(old, &new)| *old = new + *old * kept);
        scratch.fill(Lanes::ZERO);
        add_normal(&direction, &mut scratch);
        let step = ratios(size, products(&direction, &scratch));
        x.iter_mut().zip(&direction).for_each(|(x, &direction)| *x += direction * step);
        residual.iter_mut().zip(&scratch).for_each(|(residual, &change)| *residual -= change * step);
        if size.iter().zip(step.0).all(|(size, step)| size * f64::from(step) < enough) {
            // No step is taken where rounding has left the matrix indefinite.
            return (x, size.iter().zip(step.0).all(|(size, step)| step > 0.0 || size.abs() < enough));
        }
        last = size;
    }
    (x, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve_diagonal(diagonal: &[f32]) -> (Vec<Lanes>, bool) {
        let add_normal = |x: &[Lanes], sums: &mut [Lanes]| {
            sums.iter_mut().zip(x).zip(diagonal).for_each(|((sum, &x), &factor)| *sum += x * factor)
        };
        solve(vec![Lanes::of_estimate(1.0); diagonal.len()], 1e-6, add_normal, |_| ())
    }

    #[test]
    fn an_easy_system_settles_on_its_solution() {
        let (x, is_settled) = solve_diagonal(&[1.0, 2.0, 5.0]);
        assert!(is_settled);
        assert!(x.iter().zip([1.0, 0.5, 0.2]).all(|(x, wanted)| (x.estimate() - wanted).abs() < 1e-5));
    }

    #[test]
    fn a_stiff_or_indefinite_or_spoilt_system_does_not_settle() {
        let stiff: Vec<f32> = (0..1000).map(|index| 1e-6 * 1.014_f32.powi(index)).collect();
        for diagonal in [&stiff[..], &[1.0, -2.0], &[1.0, f32::NAN]] {
            assert!(!solve_diagonal(diagonal).1, "{:?}", &diagonal[..2]);
        }
    }
}
