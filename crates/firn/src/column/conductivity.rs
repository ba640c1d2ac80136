//! The thermal conductivity of firn, in W m⁻¹ K⁻¹.

use super::layers::Layers;
use crate::math::{exp, exp_small, ln};
use crate::settings::Conductivity;
use icemass_core::units::ICE_DENSITY_KG_M3;

#[inline(always)]
fn calonne_2011(density_kg_m3: f64) -> f64 {
    density_kg_m3.mul_add(2.5e-6, -1.23e-4).mul_add(density_kg_m3, 0.024)
}

/// Pure ice's `9.828 exp(−0.0057 T)`, over its 2.107 near melting.
#[inline(always)]
fn ice_factor(temperature_k: f64) -> f64 {
    const AT_235_K: f64 = 1.2219773432149361;
    AT_235_K * exp_small(temperature_k.mul_add(-0.0057, 0.0057 * 235.0))
}

/// The conductivity of dense firn near melting, times its thickness.
#[inline(always)]
fn dense_firn(mass_kg_m2: f64, thickness_m: f64) -> f64 {
    mass_kg_m2.mul_add(0.003_618, (2.107 - 0.003_618 * ICE_DENSITY_KG_M3) * thickness_m)
}

/// A blend of snow and firn about 450 kg m⁻³, as a fraction to save a division.
#[inline(always)]
fn calonne_2019(density_kg_m3: f64, temperature_k: f64) -> (f64, f64) {
    let snow_weight = exp(density_kg_m3.mul_add(-0.04, 0.04 * 450.0));
    (
        ice_factor(temperature_k)
            * snow_weight.mul_add(calonne_2011(density_kg_m3), dense_firn(density_kg_m3, 1.0)),
        1.0 + snow_weight,
    )
}

/// The resistances of the layers from `first` on. Two short loops run faster than one long one.
#[inline(always)]
fn fill(values: &mut [f64], layers: &Layers, first: usize, conductivity: impl Fn(f64, f64) -> (f64, f64)) {
    let (values, thickness_m) = (&mut values[first..], &layers.thickness_m[first..]);
    for ((density_kg_m3, mass_kg_m2), thickness_m) in
        values.iter_mut().zip(&layers.mass_kg_m2[first..]).zip(thickness_m)
    {
        *density_kg_m3 = mass_kg_m2 / thickness_m;
    }
    for ((value, thickness_m), &temperature_k) in
        values.iter_mut().zip(thickness_m).zip(&layers.temperature_k[first..])
    {
        let (over, under) = conductivity(*value, temperature_k);
        *value = 0.5 * thickness_m * under / over;
    }
}

impl Conductivity {
    /// The thermal resistance of half of each layer, m² K W⁻¹.
    #[inline(always)]
    pub(super) fn half_resistances(self, layers: &Layers, values: &mut [f64]) {
        match self {
            Self::Calonne2019 => {
                // In dense layers, snow's part in the blend changes under 1e-6 of it.
                let dense = layers.dense();
                let all =
                    layers.mass_kg_m2.iter().zip(layers.thickness_m.iter()).zip(layers.temperature_k.iter());
                for (value, ((&mass_kg_m2, &thickness_m), &temperature_k)) in
                    values[..dense].iter_mut().zip(all)
                {
                    *value = 0.5 * thickness_m * thickness_m
                        / (ice_factor(temperature_k) * dense_firn(mass_kg_m2, thickness_m));
                }
                fill(values, layers, dense, calonne_2019);
            }
            Self::Calonne2011 => fill(values, layers, 0, |density, _| (calonne_2011(density), 1.0)),
            Self::Anderson1976 => {
                fill(values, layers, 0, |density, _| (0.021 + 2.5e-6 * density * density, 1.0))
            }
            Self::Yen1981 => {
                fill(values, layers, 0, |density, _| (2.223_62 * exp(1.885 * ln(density * 1e-3)), 1.0))
            }
            Self::Sturm1997 => fill(values, layers, 0, |density, _| {
                (0.138 - 1.01e-3 * density + 3.233e-6 * density * density, 1.0)
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::layers::Layer;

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
            let mut resistance = [0.0];
            law.half_resistances(
                &Layers::from_iter([Layer::dry(1000.0, 500.0, 250.0, 1.0)]),
                &mut resistance,
            );
            assert!((1.0 / resistance[0] - expected).abs() < 1e-8, "{law:?}: {}", 1.0 / resistance[0]);
        }
    }
}
