//! Spherical harmonics of masses at any points, and their sums at any points.
//!
//! The Legendre functions are worked out on rings of latitude a tenth of a radian over the degree apart,
//! and are linear between them to 0.1%.

use super::globe::Patch;
use super::spectrum::{Spectrum, orders};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A cosine and a sine term.
type Pair = [f64; 2];

/// Points, sorted onto rings.
pub struct Harmonics {
    degree: usize,
    /// The two factors of the recursion in degree, for each coefficient.
    recursion: Vec<Pair>,
    /// The cosine and sine of each point's longitude.
    turns: Vec<Pair>,
    /// Each ring's latitude, and its points with their weights.
    rings: Vec<(f64, Vec<(usize, f64)>)>,
}

/// cos mλ and sin mλ, for m from zero.
fn waves([cos, sin]: Pair) -> impl Iterator<Item = Pair> {
    std::iter::successors(Some([1.0, 0.0]), move |[c, s]| Some([c * cos - s * sin, s * cos + c * sin]))
}

impl Harmonics {
    /// Prepares the sums up to a degree.
    pub fn new(patches: &[Patch], degree: usize) -> Self {
        let step = 0.1 / degree as f64;
        let mut rings: BTreeMap<u64, Vec<(usize, f64)>> = BTreeMap::new();
        let mut latitudes: Vec<u64> = patches.iter().map(|patch| patch.lon_lat_deg[1].to_bits()).collect();
        latitudes.dedup();
        // Points that already lie on few rings keep them.
        let is_regular = latitudes.len() * 16 < patches.len();
        for (index, patch) in patches.iter().enumerate() {
            let latitude = patch.lon_lat_deg[1].to_radians();
            let below = (latitude / step).floor();
            let part = (latitude / step).rem_euclid(1.0);
            let shares = if is_regular {
                vec![(latitude, 1.0)]
            } else {
                vec![(below * step, 1.0 - part), ((below + 1.0) * step, part)]
            };
            shares
                .into_iter()
                .for_each(|(ring, weight)| rings.entry(ring.to_bits()).or_default().push((index, weight)));
        }
        let factors = |(n, m): (usize, usize)| {
            let n = n as f64;
            let m = m as f64;
            let scale = (2.0 * n + 1.0) / ((n - m) * (n + m));
            [
                (scale * (2.0 * n - 1.0)).sqrt(),
                (scale * (n + m - 1.0) * (n - m - 1.0) / (2.0 * n - 3.0)).sqrt(),
            ]
        };
        Self {
            degree,
            recursion: orders(degree).map(factors).collect(),
            turns: patches
                .iter()
                .map(|patch| patch.lon_lat_deg[0].to_radians())
                .map(|lon| [lon.cos(), lon.sin()])
                .collect(),
            rings: rings.into_iter().map(|(bits, points)| (f64::from_bits(bits), points)).collect(),
        }
    }

    /// Calls `term` with the index, the order and the function of every coefficient (Holmes and Featherstone 2002, eq. 11).
    fn legendre(&self, latitude: f64, mut term: impl FnMut(usize, usize, f64)) {
        let (sin, cos) = latitude.sin_cos();
        let mut index = 0;
        let mut sectoral = 1.0;
        for m in 0..=self.degree {
            let mut last = sectoral;
            let mut before = 0.0;
            term(index, m, last);
            for (index, [a, b]) in self.recursion.iter().enumerate().skip(index + 1).take(self.degree - m) {
                (last, before) = (a * sin * last - b * before, last);
                term(index, m, last);
            }
            index += self.degree - m + 1;
            sectoral *=
                cos * if m == 0 { 3.0 } else { (2.0 * m as f64 + 3.0) / (2.0 * m as f64 + 2.0) }.sqrt();
        }
    }

    /// Σ mass × Y, over the points.
    pub fn analyse(&self, masses_kg: &[f64]) -> Spectrum {
        let empty = || Spectrum::zeros(self.degree);
        let of_rings = |rings: &[(f64, Vec<(usize, f64)>)]| {
            let mut spectrum = empty();
            for (latitude, points) in rings {
                let mut fourier = vec![[0.0; 2]; self.degree + 1];
                for &(point, weight) in points.iter().filter(|(point, _)| masses_kg[*point] != 0.0) {
                    let mass_kg = weight * masses_kg[point];
                    fourier
                        .iter_mut()
                        .zip(waves(self.turns[point]))
                        .for_each(|(sum, [c, s])| *sum = [sum[0] + mass_kg * c, sum[1] + mass_kg * s]);
                }
                self.legendre(*latitude, |index, m, p| {
                    (0..2).for_each(|part| spectrum.pairs[index][part] += p * fourier[m][part])
                });
            }
            spectrum
        };
        let parts: Vec<Spectrum> = self.rings.par_chunks(32).map(of_rings).collect();
        parts.iter().fold(empty(), |sum, part| sum.plus(part, 1.0))
    }

    /// At each point, Σ mass × Σₙ gain(n) Pₙ(cos ψ), by the addition theorem.
    pub fn synthesise(&self, spectrum: &Spectrum, gain: impl Fn(usize) -> f64) -> Vec<f64> {
        let gains: Vec<f64> = (0..=self.degree).map(|n| gain(n) / (2 * n + 1) as f64).collect();
        let scaled: Vec<Pair> = orders(self.degree)
            .zip(&spectrum.pairs)
            .map(|((n, _), pair)| pair.map(|part| part * gains[n]))
            .collect();
        let of_ring = |(latitude, points): &(f64, Vec<(usize, f64)>)| {
            let mut fourier = vec![[0.0; 2]; self.degree + 1];
            self.legendre(*latitude, |index, m, p| {
                (0..2).for_each(|part| fourier[m][part] += p * scaled[index][part])
            });
            let value = |point: usize| {
                fourier
                    .iter()
                    .zip(waves(self.turns[point]))
                    .map(|(sum, [c, s])| sum[0] * c + sum[1] * s)
                    .sum::<f64>()
            };
            points.iter().map(|&(point, weight)| (point, weight * value(point))).collect::<Vec<_>>()
        };
        let mut values = vec![0.0; self.turns.len()];
        self.rings
            .par_iter()
            .map(of_ring)
            .collect::<Vec<_>>()
            .into_iter()
            .flatten()
            .for_each(|(point, value)| values[point] += value);
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_degree_of_a_point_mass_is_its_legendre_polynomial() {
        let patches = [[-40.0, 72.0], [-31.0, 65.5], [120.0, -33.0]]
            .map(|lon_lat_deg| Patch { lon_lat_deg, area_m2: 1.0 });
        let harmonics = Harmonics::new(&patches, 40);
        let found = harmonics.synthesise(&harmonics.analyse(&[2.0, 0.0, 0.0]), |n| f64::from(n == 5));
        for (patch, found) in patches.iter().zip(found) {
            let x: f64 = patch.direction().iter().zip(patches[0].direction()).map(|(a, b)| a * b).sum();
            assert!(
                (found - 2.0 * (63.0 * x.powi(5) - 70.0 * x.powi(3) + 15.0 * x) / 8.0).abs() < 1e-4,
                "{found}"
            );
        }
    }
}
