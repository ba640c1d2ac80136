//! What the firn adds to a rate of height change.

/// The firn's part in the change of one place. What a model does not give is NaN.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct FirnChange {
    /// The change of height that is no change of mass.
    pub air_m_per_yr: f64,
    /// The error of fitting a line to it.
    pub air_sigma_m_per_yr: f64,
    /// The density of the top year's layer, with its ice lenses.
    pub surface_density_kg_m3: f64,
    /// The change of height that changing accumulation drives, where it is kept apart from the air.
    pub accumulation_m_per_yr: f64,
    /// Its standard deviation.
    pub accumulation_sigma_m_per_yr: f64,
    /// The change of mass that goes with it.
    pub accumulation_kg_m2_per_yr: f64,
    /// Of the annual model's layers: the change of their thickness as ice.
    pub ice_m_per_yr: f64,
    /// The error of fitting a line to that.
    pub ice_sigma_m_per_yr: f64,
    /// The error of fitting a line for their whole thickness, which is that and the air.
    pub thickness_sigma_m_per_yr: f64,
    /// The mean snowfall of the climate that drove the model.
    pub snowfall_kg_m2_per_yr: f64,
    /// Its mean temperature.
    pub temperature_k: f64,
}

impl Default for FirnChange {
    fn default() -> Self {
        Self {
            air_m_per_yr: f64::NAN,
            air_sigma_m_per_yr: f64::NAN,
            surface_density_kg_m3: f64::NAN,
            accumulation_m_per_yr: f64::NAN,
            accumulation_sigma_m_per_yr: f64::NAN,
            accumulation_kg_m2_per_yr: f64::NAN,
            ice_m_per_yr: f64::NAN,
            ice_sigma_m_per_yr: f64::NAN,
            thickness_sigma_m_per_yr: f64::NAN,
            snowfall_kg_m2_per_yr: f64::NAN,
            temperature_k: f64::NAN,
        }
    }
}

impl FirnChange {
    /// A trend of the air, and nothing else.
    pub fn of_air(air_m_per_yr: f64, air_sigma_m_per_yr: f64) -> Self {
        Self { air_m_per_yr, air_sigma_m_per_yr, ..Self::default() }
    }

    /// This model's answer for bare ice, which has no firn to change.
    #[must_use]
    pub fn on_bare_ice(self) -> Self {
        let zero_if_known = |value: f64| if value.is_nan() { value } else { 0.0 };
        Self {
            air_m_per_yr: 0.0,
            air_sigma_m_per_yr: zero_if_known(self.air_sigma_m_per_yr),
            accumulation_m_per_yr: zero_if_known(self.accumulation_m_per_yr),
            accumulation_sigma_m_per_yr: zero_if_known(self.accumulation_sigma_m_per_yr),
            accumulation_kg_m2_per_yr: zero_if_known(self.accumulation_kg_m2_per_yr),
            snowfall_kg_m2_per_yr: self.snowfall_kg_m2_per_yr,
            temperature_k: self.temperature_k,
            ..Self::default()
        }
    }

    /// `ρa = ΔM_A / ΔH_CA` (Zwally et al. 2011, section 4.3). Near a zero of ΔH_CA the ratio can be
    /// anything, so one that no firn could have is NaN.
    pub fn accumulation_density_kg_m3(&self) -> f64 {
        let density_kg_m3 = self.accumulation_kg_m2_per_yr / self.accumulation_m_per_yr;
        if (100.0..=crate::units::ICE_DENSITY_KG_M3).contains(&density_kg_m3) {
            density_kg_m3
        } else {
            f64::NAN
        }
    }
}
