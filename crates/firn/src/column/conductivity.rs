//! The thermal conductivity of firn, in W m⁻¹ K⁻¹.

use crate::math::{Singles, all, exp, exp_m1_small, ln};
use crate::settings::Conductivity;
use fearless_simd::prelude::*;
use icemass_core::units::ICE_DENSITY_KG_M3;

/// In denser firn, snow's part in the blend of 2019 changes under 1e-6 of it.
const DENSE_KG_M3: f32 = 740.0;

#[inline(always)]
fn calonne_2011<S: Simd>(density_kg_m3: Singles<S>) -> Singles<S> {
    density_kg_m3.mul_add(2.5e-6, -1.23e-4).mul_add(density_kg_m3, 0.024)
}

/// Pure ice's `9.828 exp(−0.0057 T)`, over its 2.107 near melting.
#[inline(always)]
fn ice_factor<S: Simd>(temperature_k: Singles<S>) -> Singles<S> {
    const AT_235_K: f32 = 1.221_977_4;
    exp_m1_small(temperature_k.mul_add(-0.0057, 0.0057 * 235.0)).mul_add(AT_235_K, AT_235_K)
}

/// A blend of snow and firn about 450 kg m⁻³, as a fraction to save a division.
#[inline(always)]
fn calonne_2019<S: Simd>(density_kg_m3: Singles<S>, temperature_k: Singles<S>) -> (Singles<S>, Singles<S>) {
    let of_firn = density_kg_m3.mul_add(0.003_618, (2.107 - 0.003_618 * ICE_DENSITY_KG_M3) as f32);
    if density_kg_m3.simd_gt(DENSE_KG_M3).all_true() {
        return (ice_factor(temperature_k) * of_firn, all(1.0, of_firn));
    }
    let snow_weight = exp(density_kg_m3.mul_add(-0.04, 0.04 * 450.0));
    (ice_factor(temperature_k) * snow_weight.mul_add(calonne_2011(density_kg_m3), of_firn), snow_weight + 1.0)
}

impl Conductivity {
    /// The thermal resistance of half of each layer, m² K W⁻¹.
    #[inline(always)]
    pub(super) fn half_resistances<S: Simd>(
        self,
        thickness_m: Singles<S>,
        density_kg_m3: Singles<S>,
        temperature_k: Singles<S>,
    ) -> Singles<S> {
        let conductivity = match self {
            Self::Calonne2019 => {
                let (over, under) = calonne_2019(density_kg_m3, temperature_k);
                return thickness_m * 0.5 * under / over;
            }
            Self::Calonne2011 => calonne_2011(density_kg_m3),
            Self::Anderson1976 => (density_kg_m3 * density_kg_m3).mul_add(2.5e-6, 0.021),
            Self::Yen1981 => exp(ln(density_kg_m3 * 1e-3) * 1.885) * 2.223_62,
            Self::Sturm1997 => density_kg_m3.mul_add(3.233e-6, -1.01e-3).mul_add(density_kg_m3, 0.138),
        };
        thickness_m * 0.5 / conductivity
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_gives_its_value_at_500_kg_m3_and_250_k() {
        let ice = 9.828 * f64::exp(-0.0057 * 250.0) / 2.107;
        let weight = 1.0 / (1.0 + f64::exp(-2.0));
        for (law, expected) in [
            (
                Conductivity::Calonne2019,
                ice * ((1.0 - weight) * 0.5875 + weight * (2.107 - 0.003_618 * 417.0)),
            ),
            (Conductivity::Calonne2011, 0.5875),
            (Conductivity::Anderson1976, 0.646),
            (Conductivity::Yen1981, 2.223_62 * 0.5_f64.powf(1.885)),
            (Conductivity::Sturm1997, 0.441_25),
        ] {
            let resistance = fearless_simd::dispatch!(fearless_simd::Level::new(), simd => {
                let [thickness_m, density_kg_m3, temperature_k] = [2.0, 500.0, 250.0].map(|value| Singles::splat(simd, value));
                law.half_resistances(thickness_m, density_kg_m3, temperature_k)[0]
            });
            // A few roundings in single precision.
            assert!((f64::from(resistance) * expected - 1.0).abs() < 1e-6, "{law:?}: {}", 1.0 / resistance);
        }
    }
}
