//! What a load on the ground does to the Stokes coefficients.
//!
//! A coefficient is held as `Σ M (r / a)ⁿ Ȳₙₘ` in Gt, where `ΔC = (1 + kₙ) / (2n + 1) / M_earth` times that
//! (Wahr et al. 1998, eq. 12). Each mass lies on the ellipsoid, at its own radius r (Ditmar 2018).

use crate::square::Square;
use icemass_core::sphere::{
    EARTH_MASS_KG, EARTH_RADIUS_M, GRAVITY_RADIUS_M, Harmonics, Love, Patch, Spectrum, orders,
};
use icemass_core::units::{KG_PER_GT, WGS84_FLATTENING, WGS84_RADIUS_M};
use ndarray::Array1;

/// The Love number that Technical Note 13 is made for.
const K1: f64 = 0.021;

/// Some of the coefficients, each as its degree, its order, and 0 for the cosine or 1 for the sine.
pub(crate) struct Terms(pub(crate) Vec<[usize; 3]>);

impl Terms {
    pub(crate) fn chosen(degree: usize, is_chosen: impl Fn(usize, usize) -> bool) -> Self {
        let kept = orders(degree).filter(|&(n, m)| is_chosen(n, m));
        Self(kept.flat_map(|(n, m)| (0..=m.min(1)).map(move |part| [n, m, part])).collect())
    }

    /// Those that a load beyond 60° of latitude reaches.
    pub(crate) fn polar(degree: usize) -> Self {
        Self::chosen(degree, |n, m| m <= n / 2 + 8)
    }

    pub(crate) fn of(&self, spectrum: &Spectrum) -> Array1<f64> {
        self.0.iter().map(|&[n, m, part]| spectrum.at(n, m)[part]).collect()
    }
}

/// The load that some Stokes coefficients stand for. The Earth's whole mass does not change.
pub(crate) fn of_stokes_gt(stokes: Spectrum, love: &Love) -> Spectrum {
    stokes.times(|n| {
        let k = if n == 1 { K1 } else { love.at(n).1 };
        if n == 0 { 0.0 } else { EARTH_MASS_KG / KG_PER_GT * (2 * n + 1) as f64 / (1.0 + k) }
    })
}

/// The load of one gigatonne that is spread over a square.
pub(crate) fn of_square(square: &Square, degree: usize) -> Spectrum {
    let [lon_deg, lat_deg] = square.lon_lat_deg;
    let (sin, cos) = lat_deg.to_radians().sin_cos();
    let squeeze = (1.0 - WGS84_FLATTENING).powi(2);
    let normal_m = WGS84_RADIUS_M / (cos * cos + squeeze * sin * sin).sqrt();
    let [across_m, up_m] = [normal_m * cos, normal_m * squeeze * sin];
    let centre = Patch { lon_lat_deg: [lon_deg, up_m.atan2(across_m).to_degrees()], ..square.patch() };
    let radius = across_m.hypot(up_m) / GRAVITY_RADIUS_M;
    // A square of side s has the variance s² / 12 each way.
    let blur = square.area_m2 / EARTH_RADIUS_M.powi(2) / 24.0;
    Harmonics::new(&[centre], degree)
        .analyse(&[1.0])
        .times(|n| radius.powi(n as i32) * (-blur * (n * (n + 1)) as f64).exp())
}
