//! Measured density profiles, and what two of one site tell (Morris and Wingham 2011, section 4 and appendix A).

use crate::HeightError;
use crate::height_error::Deposit;
use crate::laws::CRITICAL_DENSITY_KG_M3;
use icemass_core::statistics::{mean, regression};
use icemass_core::units::ICE_DENSITY_KG_M3;

/// Profiles are compared in slices of this mass, which is about a centimetre of firn.
const SLICE_KG_M2: f64 = 4.0;
/// The least overlap that can show the same layers: two or three metres.
const MIN_OVERLAP_KG_M2: f64 = 1000.0;
/// Below this correlation of their layering, two profiles do not match.
const MIN_MATCH: f64 = 0.5;

/// Densities by depth.
#[derive(Debug, Clone)]
pub struct Core {
    /// Depth and density, downward.
    samples: Vec<[f64; 2]>,
    /// The mass above each sample.
    loads_kg_m2: Vec<f64>,
}

/// `ln(ρ / (ρᵢ − ρ)) = intercept + slope × depth`, eq. A6.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DensityStage {
    /// The density where the line meets the surface.
    pub surface_kg_m3: f64,
    /// The slope.
    pub slope_per_m: f64,
}

/// What changed between two profiles.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Revisit {
    /// The mass of the new snow.
    pub added_kg_m2: f64,
    /// Its mean density.
    pub surface_density_kg_m3: f64,
    /// The change of height, if the flow carries off the usual accumulation.
    pub height_m: f64,
    /// The part of that which is not ice.
    pub error: HeightError,
}

fn logit(density_kg_m3: f64) -> f64 {
    (density_kg_m3 / (ICE_DENSITY_KG_M3 - density_kg_m3)).ln()
}

fn density_kg_m3(logit: f64) -> f64 {
    ICE_DENSITY_KG_M3 / (1.0 + (-logit).exp())
}

impl DensityStage {
    fn fit(samples: &[[f64; 2]]) -> Option<Self> {
        let points: Vec<[f64; 2]> = samples
            .iter()
            .map(|&[depth_m, density]| [depth_m, logit(density)])
            .filter(|point| point[1].is_finite())
            .collect();
        let [depth_m, level] = [0, 1].map(|axis| mean(points.iter().map(|point| point[axis])));
        let slope_per_m = regression(&points).0;
        (points.len() >= 3 && slope_per_m.is_finite())
            .then(|| Self { surface_kg_m3: density_kg_m3(level - slope_per_m * depth_m), slope_per_m })
    }

    fn at_kg_m3(&self, depth_m: f64) -> f64 {
        density_kg_m3(logit(self.surface_kg_m3) + self.slope_per_m * depth_m)
    }
}

impl Core {
    /// From depths and densities in any order, of which there must be some. The top one holds up to the surface.
    pub fn new(mut samples: Vec<[f64; 2]>) -> Self {
        samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let steps = std::iter::once(samples[0][0] * samples[0][1]).chain(
            samples.windows(2).map(|pair| (pair[1][0] - pair[0][0]) * 0.5 * (pair[0][1] + pair[1][1])),
        );
        let loads_kg_m2 =
            steps.scan(0.0, |load, step| Some(*load + step).inspect(|sum| *load = *sum)).collect();
        Self { samples, loads_kg_m2 }
    }

    /// Herron and Langway's profile above and below 550 kg/m³. As many samples are above as are lighter, so lenses do not decide.
    pub fn stages(&self) -> [Option<DensityStage>; 2] {
        let lighter = self.samples.iter().filter(|sample| sample[1] < CRITICAL_DENSITY_KG_M3).count();
        let (upper, lower) = self.samples.split_at(lighter);
        // A few lenses alone make no second stage.
        [
            DensityStage::fit(upper),
            DensityStage::fit(lower)
                .filter(|_| mean(lower.iter().map(|sample| sample[1])) >= CRITICAL_DENSITY_KG_M3),
        ]
    }

    fn mass_kg_m2(&self) -> f64 {
        self.loads_kg_m2[self.samples.len() - 1]
    }

    /// The depth and density under a load.
    fn under(&self, load_kg_m2: f64) -> [f64; 2] {
        let after = self.loads_kg_m2.partition_point(|&load| load < load_kg_m2).min(self.samples.len() - 1);
        let (above_kg_m2, above) = match after {
            0 => (0.0, [0.0, self.samples[0][1]]),
            _ => (self.loads_kg_m2[after - 1], self.samples[after - 1]),
        };
        let part = (load_kg_m2 - above_kg_m2) / (self.loads_kg_m2[after] - above_kg_m2).max(1e-12);
        [0, 1].map(|field| above[field] + part * (self.samples[after][field] - above[field]))
    }

    /// The density in each slice, less the mean of the metre or so around it.
    fn layering(&self) -> Vec<f64> {
        let slices: Vec<f64> = (0..(self.mass_kg_m2() / SLICE_KG_M2) as usize)
            .map(|slice| self.under(slice as f64 * SLICE_KG_M2)[1])
            .collect();
        (0..slices.len())
            .map(|i| {
                slices[i] - mean(slices[i.saturating_sub(50)..(i + 51).min(slices.len())].iter().copied())
            })
            .collect()
    }

    /// The mass added before `later`, up to `most_kg_m2`, at which their layers match best; and the correlation there.
    pub fn matched_kg_m2(&self, later: &Self, most_kg_m2: f64) -> Option<(f64, f64)> {
        let old = self.layering();
        let new = later.layering();
        let at = |shift: usize| {
            let pairs: Vec<[f64; 2]> = old.iter().zip(new.get(shift..)?).map(|(&a, &b)| [a, b]).collect();
            (pairs.len() as f64 * SLICE_KG_M2 >= MIN_OVERLAP_KG_M2)
                .then(|| (shift as f64 * SLICE_KG_M2, regression(&pairs).1))
        };
        let shifts = 1..=((most_kg_m2 / SLICE_KG_M2) as usize).min(new.len());
        shifts.filter_map(at).filter(|found| found.1 >= MIN_MATCH).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The change until `later`, given the mass added and the mass that usually is. The usual profile is this one's fit,
    /// and firn below the overlap compacts as usual. `None` if the profiles do not overlap.
    pub fn revisit(&self, later: &Self, added_kg_m2: f64, usual_kg_m2: f64) -> Option<Revisit> {
        let [upper, lower] = self.stages();
        let upper = upper?;
        let usual_kg_m3 = |depth_m: f64| match (upper.at_kg_m3(depth_m), lower) {
            (density, Some(lower)) if density > CRITICAL_DENSITY_KG_M3 => lower.at_kg_m3(depth_m),
            (density, _) => density,
        };
        let thickness_m =
            |top_m: f64| (0..1000).fold(0.0, |m, _| m + usual_kg_m2 / 1000.0 / usual_kg_m3(top_m + m));
        let overlap_kg_m2 =
            Some(self.mass_kg_m2().min(later.mass_kg_m2() - added_kg_m2)).filter(|&kg_m2| kg_m2 > 0.0)?;
        let actual = Deposit { mass_kg_m2: added_kg_m2, thickness_m: later.under(added_kg_m2)[0] };
        let was_m = self.under(overlap_kg_m2)[0];
        let is_m = later.under(added_kg_m2 + overlap_kg_m2)[0] - actual.thickness_m;
        let compaction_m = is_m - was_m + usual_kg_m2 / ICE_DENSITY_KG_M3 - thickness_m(was_m);
        Some(Revisit {
            added_kg_m2,
            surface_density_kg_m3: added_kg_m2 / actual.thickness_m,
            height_m: actual.thickness_m + compaction_m - usual_kg_m2 / ICE_DENSITY_KG_M3,
            error: HeightError::new(
                Deposit { mass_kg_m2: usual_kg_m2, thickness_m: thickness_m(0.0) },
                actual,
                compaction_m,
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A steady profile with layers that keep their place in the mass, under `added_kg_m2` of new snow.
    fn core(added_kg_m2: f64, layering: f64, bottom_m: f64) -> Core {
        let mut samples = Vec::new();
        let mut load_kg_m2 = 0.0_f64;
        let critical_m = (logit(550.0) - logit(350.0)) / 0.06;
        for depth_m in (0..(100.0 * bottom_m) as u32).map(|cm| 0.01 * f64::from(cm)) {
            let old_kg_m2 = load_kg_m2 - added_kg_m2;
            let layers =
                layering * ((old_kg_m2 / 17.0).sin() + (old_kg_m2 / 7.3).sin() + (old_kg_m2 / 29.0).cos());
            let density =
                density_kg_m3(logit(350.0) + 0.06 * depth_m - 0.03 * (depth_m - critical_m).max(0.0))
                    + layers;
            samples.push([depth_m, density]);
            load_kg_m2 += 0.01 * density;
        }
        Core::new(samples)
    }

    #[test]
    fn both_stages_are_fitted() {
        let [upper, lower] = core(0.0, 0.0, 40.0).stages().map(Option::unwrap);
        assert!(
            (upper.surface_kg_m3 - 350.0).abs() < 1e-6
                && (upper.slope_per_m - 0.06).abs() < 1e-9
                && (lower.slope_per_m - 0.03).abs() < 1e-9
        );
    }

    /// By Sorge's law a steady profile under the usual snow neither rises nor errs.
    #[test]
    fn layers_give_the_new_mass_and_steady_firn_no_error() {
        let first = core(0.0, 10.0, 11.0);
        let second = core(600.0, 10.0, 11.0);
        let (added_kg_m2, correlation) = first.matched_kg_m2(&second, 1800.0).unwrap();
        assert!((added_kg_m2 - 600.0).abs() <= 4.0 && correlation > 0.9);
        let found = first.revisit(&second, 600.0, 600.0).unwrap();
        assert!(
            found.height_m.abs() < 0.01 && found.error.parts_m().iter().all(|m| m.abs() < 0.01),
            "{found:?}"
        );
        // Had less been usual, the height and its error differ by the surplus as ice.
        let found = first.revisit(&second, 600.0, 500.0).unwrap();
        assert!(
            (found.height_m - found.error.parts_m()[3] - 100.0 / 917.0).abs() < 1e-12
                && found.error.mass_m > 0.15
        );
        assert_eq!(first.matched_kg_m2(&core(0.0, 0.0, 11.0), 1800.0), None);
    }
}
