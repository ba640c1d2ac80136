//! A visit's height is its features times its pass's coefficients. These are the features, in order: the broad
//! polynomials, the surface's slope, the echo, and each pattern's value at the site.

use super::data::Data;
use super::places::{BROAD, Sight};
use crate::algebra::{Lanes, Vectors};
use crate::sites::ECHOES;
use ndarray::Array2;

pub(super) const SLOPE: usize = BROAD;
pub(super) const ECHO: usize = SLOPE + 2;
pub(super) const PATTERN: usize = ECHO + ECHOES;
/// Patterns are taken so many at a time.
const SET: usize = 4;

/// The features that belong to the sites.
pub(super) struct Features {
    before_echo: Vec<[f32; ECHO]>,
    /// By set and site. The last set is filled up with zeros.
    patterns: Vec<Vec<[f32; SET]>>,
    /// The number of features, without those zeros.
    pub(super) count: usize,
}

/// Adds some features times their coefficients to each visit's height.
#[inline(always)]
fn add_heights<const N: usize>(
    vectors: Vectors,
    coefficients: &[Lanes],
    features: impl Iterator<Item = [f32; N]>,
    heights_m: &mut [Lanes],
) {
    let coefficients: [Lanes; N] = std::array::from_fn(|index| coefficients[index]);
    for (height_m, features) in heights_m.iter_mut().zip(features) {
        *height_m = vectors.add_mix(*height_m, &coefficients, &features);
    }
}

/// The transpose of that.
#[inline(always)]
fn sum_values<const N: usize>(
    vectors: Vectors,
    values: &[Lanes],
    features: impl Iterator<Item = [f32; N]>,
    into: &mut [Lanes],
) {
    let mut sums = [Lanes::ZERO; N];
    for (&value, features) in values.iter().zip(features) {
        vectors.spread(value, &features, &mut sums);
    }
    into[..N].copy_from_slice(&sums);
}

impl Features {
    /// From the patterns by site and pattern.
    pub(super) fn new(data: &Data<'_>, patterns: &Array2<f32>) -> Self {
        let before_echo = data.places.iter().map(|place| {
            std::array::from_fn(|at| if at < SLOPE { place.broad[at] } else { place.site.slope[at - SLOPE] })
        });
        let set = |first: usize| {
            let of_site =
                |site| std::array::from_fn(|at| patterns.get((site, first + at)).map_or(0.0, |m| *m));
            (0..patterns.nrows()).map(of_site).collect()
        };
        Self {
            before_echo: before_echo.collect(),
            patterns: (0..patterns.ncols()).step_by(SET).map(set).collect(),
            count: PATTERN + patterns.ncols(),
        }
    }

    /// How many coefficients a pass has.
    pub(super) fn width(&self) -> usize {
        PATTERN + SET * self.patterns.len()
    }

    /// Writes those of one visit.
    #[inline(always)]
    pub(super) fn of(&self, sight: &Sight, into: &mut [f32]) {
        into[..ECHO].copy_from_slice(&self.before_echo[sight.site as usize]);
        into[ECHO..PATTERN].copy_from_slice(&sight.echo);
        for (into, set) in into[PATTERN..].as_chunks_mut().0.iter_mut().zip(&self.patterns) {
            *into = set[sight.site as usize];
        }
    }

    /// Adds what a pass's coefficients give each of its visits.
    #[inline(always)]
    pub(super) fn add_heights(
        &self,
        vectors: Vectors,
        sights: &[Sight],
        has_echo: bool,
        coefficients: &[Lanes],
        heights_m: &mut [Lanes],
    ) {
        let sites = || sights.iter().map(|sight| sight.site as usize);
        add_heights(vectors, coefficients, sites().map(|site| self.before_echo[site]), heights_m);
        if has_echo {
            add_heights(vectors, &coefficients[ECHO..], sights.iter().map(|sight| sight.echo), heights_m);
        }
        for (set, coefficients) in self.patterns.iter().zip(coefficients[PATTERN..].chunks(SET)) {
            add_heights(vectors, coefficients, sites().map(|site| set[site]), heights_m);
        }
    }

    /// For each feature, the sum over a pass's visits of some values times that feature.
    #[inline(always)]
    pub(super) fn sum(
        &self,
        vectors: Vectors,
        sights: &[Sight],
        has_echo: bool,
        values: &[Lanes],
        sums: &mut [Lanes],
    ) {
        let sites = || sights.iter().map(|sight| sight.site as usize);
        sum_values(vectors, values, sites().map(|site| self.before_echo[site]), sums);
        let with_echo = if has_echo { values } else { &[] };
        sum_values(vectors, with_echo, sights.iter().map(|sight| sight.echo), &mut sums[ECHO..]);
        for (set, sums) in self.patterns.iter().zip(sums[PATTERN..].chunks_mut(SET)) {
            sum_values(vectors, values, sites().map(|site| set[site]), sums);
        }
    }
}
