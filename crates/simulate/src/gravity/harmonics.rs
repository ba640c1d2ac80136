//! The Stokes coefficients of point masses, as one vector: by degree, then by order, with the cosine before the sine.

use icemass_core::units::{WGS84_FLATTENING, WGS84_RADIUS_M};
use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

pub(super) const DEGREE: usize = 96;
pub(super) const TERMS: usize = (DEGREE + 1) * (DEGREE + 2);
pub(super) const RADIUS_M: f64 = 6_378_136.3;

/// The place of the cosine term of a degree and an order. The sine follows it.
pub(super) fn place(n: usize, m: usize) -> usize {
    n * (n + 1) + 2 * m
}

/// Some factor of each term's degree.
pub(super) fn by_degree(factor: impl Fn(usize) -> f64) -> Array1<f64> {
    (0..=DEGREE).flat_map(|n| std::iter::repeat_n(factor(n), 2 * (n + 1))).collect()
}

/// `(r / a)ⁿ P̄ₙₘ cos mλ` and `sin mλ` at a place on the ellipsoid. Each degree follows from the one before, by Belikov's recursion.
pub(super) fn at([lon_deg, lat_deg]: [f64; 2]) -> Array1<f64> {
    let reduced = ((1.0 - WGS84_FLATTENING) * lat_deg.to_radians().tan()).atan();
    let across = WGS84_RADIUS_M * reduced.cos() / RADIUS_M;
    let up = WGS84_RADIUS_M * (1.0 - WGS84_FLATTENING) * reduced.sin() / RADIUS_M;
    let waves: Vec<(f64, f64)> = (0..=DEGREE).map(|m| (m as f64 * lon_deg.to_radians()).sin_cos()).collect();
    let mut terms = Array1::zeros(TERMS);
    // These are `2ᵐ n! / (n + m)!` times the functions without any normalisation.
    let mut row = vec![0.0; DEGREE + 3];
    row[0] = 1.0;
    for n in 0..=DEGREE {
        let mut norm = (2.0 * n as f64 + 1.0).sqrt();
        for m in 0..=n {
            if m > 0 {
                norm *= ((n + m) as f64 / (n - m + 1) as f64 * if m == 1 { 2.0 } else { 1.0 }).sqrt() / 2.0;
            }
            terms[place(n, m)] = norm * row[m] * waves[m].1;
            terms[place(n, m) + 1] = norm * row[m] * waves[m].0;
        }
        let last = row.clone();
        row[0] = up * last[0] - across * last[1] / 2.0;
        for m in 1..=n + 1 {
            row[m] = up * last[m] - across * (last[m + 1] / 4.0 - last[m - 1]);
        }
    }
    terms
}

/// The sum over some places of their terms, times each column of `amounts`, which are by place. It is by column and term.
pub(super) fn summed(places_deg: &[[f64; 2]], amounts: ArrayView2<'_, f64>) -> Array2<f64> {
    const PLACES: usize = 512;
    let of_some = |(block, places_deg): (usize, &[[f64; 2]])| {
        let terms =
            icemass_core::arrays::from_rows(places_deg.iter().map(|&place_deg| at(place_deg).to_vec()));
        amounts.slice(ndarray::s![block * PLACES..block * PLACES + places_deg.len(), ..]).t().dot(&terms)
    };
    let blocks: Vec<_> = places_deg.chunks(PLACES).enumerate().collect();
    let mut sum = Array2::zeros((amounts.ncols(), TERMS));
    for some in blocks.chunks(8) {
        for part in some.par_iter().copied().map(of_some).collect::<Vec<_>>() {
            sum += &part;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The squares of one degree's functions add up to 2n + 1, and P̄₂₂ = √15 / 2 on the equator.
    #[test]
    fn each_degree_is_fully_normalised() {
        assert!((at([0.0, 0.0])[place(2, 2)] - 15.0_f64.sqrt() / 2.0).abs() < 1e-5);
        let terms = at([33.0, 71.0]);
        let radius = terms.slice(ndarray::s![place(1, 0)..place(2, 0)]).mapv(|term| term * term).sum() / 3.0;
        let squares = terms.slice(ndarray::s![place(DEGREE, 0)..]).mapv(|term| term * term).sum();
        assert!((squares / (193.0 * radius.powi(96)) - 1.0).abs() < 1e-9, "{squares}");
    }
}
