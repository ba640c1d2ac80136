//! Densification laws. Each is `dρ/dt = c (ρᵢ − ρ)`, with its own rate coefficient c.

pub(crate) mod arthern;
pub(crate) mod herron_langway;
pub(crate) mod li_zwally;
mod rate;

pub(crate) use rate::{CRITICAL_DENSITY_KG_M3, ColumnClimate, Rate};

use crate::math::{Mask, Singles};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use icemass_core::units::MELTING_K;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A densification law.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Law {
    /// Herron and Langway (1980).
    HerronLangway,
    /// Zwally and Li (2002), fitted at Summit.
    ZwallyLi2002,
    /// Li and Zwally (2004).
    Li2004,
    /// Helsen et al. (2008), for Antarctica.
    Helsen2008,
    /// Li and Zwally (2011), for Greenland.
    Li2011,
    /// Li and Zwally (2015), for Antarctica.
    Li2015,
    /// Arthern et al. (2010), semi-empirical.
    Arthern2010,
    /// Ligtenberg et al. (2011), for Antarctica.
    Ligtenberg2011,
    /// Kuipers Munneke et al. (2015), for Greenland.
    KuipersMunneke2015,
    /// Simonsen et al. (2013), for Greenland.
    Simonsen2013,
    /// Medley et al. (2022), for both ice sheets.
    Gsfc2020,
}

/// Work that is compiled once for each family of laws.
pub(crate) trait WithRate {
    type Output;
    fn with(self, rate: impl Rate) -> Self::Output;
}

/// Whether a layer is below the critical density, its temperature in K, and its lifetime's accumulation in kg m⁻² a year.
pub(crate) struct At(pub(crate) bool, pub(crate) f64, pub(crate) f64);

impl WithRate for At {
    /// Its c, per year, and whether a guard changed it.
    type Output = (f32, bool);

    fn with(self, rate: impl Rate) -> (f32, bool) {
        dispatch!(Level::new(), simd => {
            let [celsius, accumulation] = [self.1 - MELTING_K, self.2].map(|value| Singles::splat(simd, value as f32));
            let (per_yr, is_guarded) = rate.per_yr(Mask::splat(simd, self.0), celsius, accumulation, rate.prepare(celsius, accumulation));
            (per_yr[0], is_guarded.any_true())
        })
    }
}

impl Law {
    #[inline(always)]
    pub(crate) fn apply<W: WithRate>(self, site: ColumnClimate, work: W) -> W::Output {
        match self {
            Self::HerronLangway => work.with(herron_langway::herron_langway()),
            Self::ZwallyLi2002 => work.with(li_zwally::zwally_li_2002()),
            Self::Li2004 => work.with(li_zwally::li_2004(site)),
            Self::Helsen2008 => work.with(li_zwally::helsen_2008(site)),
            Self::Li2011 => work.with(li_zwally::li_2011(site)),
            Self::Li2015 => work.with(li_zwally::li_2015(site)),
            Self::Arthern2010 => work.with(arthern::arthern_2010(site)),
            Self::Ligtenberg2011 => work.with(arthern::ligtenberg_2011(site)),
            Self::KuipersMunneke2015 => work.with(arthern::kuipers_munneke_2015(site)),
            Self::Simonsen2013 => work.with(arthern::simonsen_2013(site)),
            Self::Gsfc2020 => work.with(arthern::gsfc_2020(site)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::LAWS;

    #[test]
    fn every_law_gives_a_finite_positive_rate_in_any_climate() {
        for (law, mean_k) in LAWS.into_iter().flat_map(|law| (200..274).map(move |k| (law, f64::from(k)))) {
            for accumulation in [1e-9, 1.0, 50.0, 240.0, 800.0, 4000.0, 20_000.0] {
                let site = ColumnClimate { temperature_k: mean_k, accumulation_kg_m2_per_yr: accumulation };
                for (is_deep, layer_k) in [(false, mean_k), (true, mean_k), (false, 273.15), (true, 273.15)] {
                    let (rate, _) = law.apply(site, At(is_deep, layer_k, accumulation));
                    assert!(rate.is_finite() && rate > 0.0, "{law:?} {site:?}: {rate}");
                }
            }
        }
    }

    #[test]
    fn guards_act_just_where_the_equations_fail() {
        let is_guarded = |law: Law, mean_k, layer_k, accumulation| {
            let site = ColumnClimate { temperature_k: mean_k, accumulation_kg_m2_per_yr: accumulation };
            law.apply(site, At(true, layer_k, accumulation)).1
        };
        assert!(LAWS.iter().all(|&law| !is_guarded(law, 241.0, 250.0, 210.0)));
        // β = 139.21 − 0.542 Tm is 1 at 255.0 K, and 1.734 − 0.2039 ln b is 0.25 at b = 1448.
        assert!(
            !is_guarded(Law::Li2004, 254.9, 250.0, 210.0) && is_guarded(Law::Li2004, 255.1, 250.0, 210.0)
        );
        assert!(is_guarded(Law::Li2011, 241.0, 272.5, 210.0) && is_guarded(Law::Li2011, 255.0, 250.0, 50.0));
        let floor = |accumulation| is_guarded(Law::KuipersMunneke2015, 250.0, 250.0, accumulation);
        assert!(!floor(1440.0) && floor(1455.0));
    }
}
