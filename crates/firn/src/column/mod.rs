//! A column of firn, and one step of its life: it compacts, melts, gains snow, conducts heat and
//! loses ice at its base.

mod base;
mod bucket;
mod compaction;
mod conductivity;
mod heat;
mod ladder;
mod layers;
mod merge;
mod percolation;
mod profile;
mod saved;
pub(crate) mod start;
pub(crate) mod steady;
mod water;

pub use profile::Profile;
pub(crate) use saved::Saved;

use crate::FirnSettings;
use crate::laws::ColumnClimate;
use compaction::{Compaction, Load, find_loads};
use fearless_simd::{Level, Simd, dispatch};
use heat::{Boundary, Heat};
use icemass_core::Weather;
use icemass_core::units::{ICE_DENSITY_KG_M3, MELTING_K, YEAR_S};
use layers::{Layer, Layers};
use water::Fate;

/// Layers are merged whenever this many have been added.
const MERGE_EVERY: usize = 12;
/// This much water freezes at once in any firn, so its step need not be divided.
const DAMP_KG_M2: f64 = 10.0;
const CFM_WET_STEPS: u16 = 30;
/// Less snow than this makes no layer of its own.
const MIN_LAYER_KG_M2: f64 = 1e-6;

/// A column at the end of a step. Heights and fluxes are sums since the spin-up ended.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct State {
    /// The height that snow added.
    pub snow_m: f64,
    /// The height that compaction added, which is negative.
    pub compaction_m: f64,
    /// Height lost to melt and sublimation since the start.
    pub melt_m: f64,
    /// Height lost to the steady flow of ice out through the base.
    pub flow_m: f64,
    /// Snow and rain, less sublimation and runoff.
    pub balance_kg_m2: f64,
    /// The ice and water that left through the base.
    pub export_kg_m2: f64,
    /// Water that froze.
    pub refrozen_kg_m2: f64,
    /// Water that ran off.
    pub runoff_kg_m2: f64,
    /// The water present.
    pub liquid_kg_m2: f64,
    /// The firn air content: the thickness that the column would lose if it were all ice.
    pub air_m: f64,
    /// The air in the top 10 m, which most cores measure.
    pub air_10m_m: f64,
    /// The temperature 10 m down.
    pub temperature_10m_k: f64,
}

impl State {
    /// The change of the surface's height.
    pub fn height_m(&self) -> f64 {
        self.snow_m + self.compaction_m + self.melt_m + self.flow_m
    }

    /// The change of the column's mass.
    pub(crate) fn mass_kg_m2(&self) -> f64 {
        self.balance_kg_m2 - self.export_kg_m2
    }

    /// The change of height that is not the change of mass as ice. Water in pores takes the place of air.
    pub fn massless_m(&self) -> f64 {
        self.height_m() - self.mass_kg_m2() / ICE_DENSITY_KG_M3
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Column<'a> {
    settings: &'a FirnSettings,
    step_yr: f64,
    pub(crate) site: ColumnClimate,
    /// The steady flow out through the base; negative where ice comes up to be melted.
    pub(crate) export_kg_m2_per_yr: f64,
    /// How often melt fills the pores of the surface before that is gone.
    pub(crate) crust_pores: f64,
    pub(crate) layers: Layers,
    pub(crate) sums: State,
    pub(crate) is_guarded: bool,
    /// The number of layers, summed over all steps.
    pub(crate) layer_steps: usize,
    unmerged: usize,
    heat: Heat,
    loads: Vec<Load>,
    /// False only if no layer holds water.
    is_wet: bool,
}

impl<'a> Column<'a> {
    pub(crate) fn new(layers: Layers, site: ColumnClimate, step_yr: f64, settings: &'a FirnSettings) -> Self {
        Self {
            settings,
            step_yr,
            site,
            export_kg_m2_per_yr: 0.0,
            crust_pores: 0.0,
            layers,
            sums: State::default(),
            is_guarded: false,
            layer_steps: 0,
            unmerged: 0,
            heat: Heat::default(),
            loads: Vec::new(),
            is_wet: false,
        }
    }

    pub(crate) fn step(&mut self, weather: &Weather) {
        self.layer_steps += self.layers.len();
        dispatch!(Level::new(), simd => self.advance(simd, weather));
        if let Some(part_of_depth) = self.settings.merging().filter(|_| self.unmerged >= MERGE_EVERY) {
            merge::merge(&mut self.layers, part_of_depth);
            self.unmerged = 0;
        }
    }

    // All that is inlined here is compiled for the processor's widest vectors.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, weather: &Weather) {
        let parts = self.parts(weather);
        let weather = weather.part(1.0 / f64::from(parts));
        let part_yr = self.step_yr / f64::from(parts);
        self.compact(simd);
        // Melt takes the snow that falls with it. The bucket scheme melts first, as the Community Firn Model does.
        let snows_first = self.settings.percolating().is_some();
        for part in 1..=parts {
            if snows_first {
                self.accumulate(&weather, part_yr);
            }
            self.ablate(simd, &weather);
            if !snows_first {
                self.accumulate(&weather, part_yr);
            }
            if part == parts {
                self.export();
            }
            self.conduct(simd, &weather, part_yr);
        }
    }

    pub(crate) fn state(&self) -> State {
        State {
            liquid_kg_m2: self.layers.liquid_kg_m2(),
            air_m: self.layers.depth_m() - self.layers.ice_kg_m2() / ICE_DENSITY_KG_M3,
            air_10m_m: profile::air_m(&self.layers, 10.0),
            temperature_10m_k: profile::temperature_k(&self.layers, 10.0),
            ..self.sums
        }
    }

    /// A long step's melt, snow and cold take turns, in this many parts.
    fn parts(&self, weather: &Weather) -> u16 {
        let is_wet = self.is_wet || weather.melt_kg_m2 + weather.rainfall_kg_m2 > DAMP_KG_M2;
        if self.settings.percolating().is_none() || !is_wet {
            return 1;
        }
        (f64::from(self.settings.wet_heat_steps) * 12.0 * self.step_yr).round().max(1.0) as u16
    }

    #[inline(always)]
    fn compact<S: Simd>(&mut self, simd: S) {
        let count = self.layers.fill_up();
        let is_cfm = self.settings.cfm.on().is_some();
        let sum_kg_m2_per_yr = find_loads(simd, &mut self.layers, &mut self.loads);
        if is_cfm {
            self.site.accumulation_kg_m2_per_yr = sum_kg_m2_per_yr / count as f64;
        }
        let layers = &mut self.layers;
        let loads = &mut self.loads;
        let step_yr = self.step_yr as f32;
        let (change_m, is_guarded) = self
            .settings
            .law
            .apply(self.site, Compaction { simd, layers, loads, step_yr, is_explicit: is_cfm });
        self.layers.keep(count);
        self.is_guarded |= is_guarded;
        self.sums.compaction_m += change_m;
    }

    #[inline(always)]
    fn ablate<S: Simd>(&mut self, simd: S, weather: &Weather) {
        let sublimated_kg_m2 = (-weather.net_snow_kg_m2()).max(0.0);
        let lost_kg_m2 = weather.melt_kg_m2 + sublimated_kg_m2;
        if lost_kg_m2 + weather.rainfall_kg_m2 == 0.0 && !self.is_wet {
            return;
        }
        // Ice added at the base only deepens the part of the ice sheet that is modelled.
        let least_kg_m2 =
            lost_kg_m2 + if self.settings.cfm.on().is_some() { 1.0 } else { 0.5 * start::MIN_COLUMN_KG_M2 };
        while self.layers.ice_kg_m2() < least_kg_m2 {
            self.layers.push_bottom(start::ice_layer(self.layers.temperature_k[0]));
        }
        let percolation = self.settings.percolating();
        let retention = self.settings.retention;
        let sublimated = water::strip(&mut self.layers, sublimated_kg_m2, 0.0);
        let melted = water::strip(&mut self.layers, weather.melt_kg_m2, self.crust_pores);
        let held_kg_m2 = sublimated.water_kg_m2 + melted.water_kg_m2;
        let inflow_kg_m2 = weather.melt_kg_m2 - melted.crust_kg_m2 + weather.rainfall_kg_m2 + held_kg_m2;
        let Fate { frozen_kg_m2, runoff_kg_m2 } = match percolation {
            Some(percolation) => percolation.sink(simd, &mut self.layers, inflow_kg_m2, retention),
            None => {
                if let Some(top_k) = self.layers.temperature_k.last_mut().filter(|_| weather.melt_kg_m2 > 0.0)
                {
                    *top_k = MELTING_K;
                }
                bucket::fill(&mut self.layers, inflow_kg_m2, retention)
            }
        };
        self.is_wet = self.layers.liquid_kg_m2() > 0.0;
        self.sums.melt_m -= sublimated.thickness_m + melted.thickness_m;
        self.sums.refrozen_kg_m2 += frozen_kg_m2 + melted.crust_kg_m2;
        self.sums.runoff_kg_m2 += runoff_kg_m2;
        self.sums.balance_kg_m2 += weather.rainfall_kg_m2 - sublimated_kg_m2 - runoff_kg_m2;
    }

    #[inline(always)]
    fn accumulate(&mut self, weather: &Weather, part_yr: f64) {
        for age_yr in self.layers.age_yr.iter_mut() {
            *age_yr += part_yr;
        }
        let mass_kg_m2 = weather.net_snow_kg_m2();
        if mass_kg_m2 > MIN_LAYER_KG_M2 {
            let snow =
                Layer::dry(mass_kg_m2, self.settings.surface_density_kg_m3, weather.surface_k(), part_yr);
            self.layers.push_top(snow);
            self.unmerged += 1;
            self.sums.snow_m += snow.thickness_m;
            self.sums.balance_kg_m2 += mass_kg_m2;
        }
    }

    fn export(&mut self) {
        let mass_kg_m2 = self.export_kg_m2_per_yr * self.step_yr;
        self.sums.export_kg_m2 += mass_kg_m2;
        if let Some(cfm) = self.settings.cfm.on() {
            self.layers.drop_bottom(self.layers.len().saturating_sub(cfm.layers));
            while self.layers.len() < cfm.layers {
                self.layers.push_bottom(self.layers.get(0));
            }
            self.sums.flow_m -= mass_kg_m2 / self.layers.get(0).density_kg_m3();
            return;
        }
        let gone = base::export(&mut self.layers, self.export_kg_m2_per_yr, self.step_yr);
        self.sums.flow_m -= gone.thickness_m;
        self.sums.export_kg_m2 += gone.water_kg_m2;
        // What is left is solid ice: from below the column if it has run out, or into it if negative.
        self.sums.flow_m -= (mass_kg_m2 - gone.mass_kg_m2) / ICE_DENSITY_KG_M3;
        if mass_kg_m2 < 0.0 {
            let ice = start::ice_layer(self.layers.temperature_k[0]);
            self.layers.push_bottom(ice.part(-mass_kg_m2 / ice.mass_kg_m2));
            self.unmerged += 1;
        }
    }

    #[inline(always)]
    fn conduct<S: Simd>(&mut self, simd: S, weather: &Weather, part_yr: f64) {
        let FirnSettings { heat_steps, wet_heat_steps, conductivity, cfm, .. } = self.settings;
        let wet_steps = if cfm.on().is_some() { CFM_WET_STEPS } else { *wet_heat_steps };
        let is_bucket = self.settings.percolating().is_none();
        let steps = if self.is_wet && is_bucket { wet_steps.max(*heat_steps) } else { *heat_steps };
        let boundary = Boundary {
            surface_k: weather.surface_k(),
            step_s: part_yr * YEAR_S / f64::from(steps),
            holds_top_layer: cfm.on().is_some(),
        };
        for _ in 0..steps {
            self.sums.refrozen_kg_m2 +=
                self.heat.conduct(simd, &mut self.layers, *conductivity, boundary, self.is_wet);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{LAWS, seeded};
    use proptest::prelude::*;

    fn weather() -> impl Strategy<Value = Weather> {
        let amount = |most: f64| prop_oneof![Just(0.0), 0.0..most];
        (230.0..276.0, amount(150.0), amount(30.0), amount(120.0), -5.0..15.0).prop_map(
            |(temperature_k, snowfall_kg_m2, rainfall_kg_m2, melt_kg_m2, sublimation_kg_m2)| Weather {
                rainfall_kg_m2,
                melt_kg_m2,
                sublimation_kg_m2,
                ..Weather::dry(temperature_k, snowfall_kg_m2)
            },
        )
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn mass_water_and_height_are_conserved_in_any_weather(
            record in prop::collection::vec(weather(), 120),
            law in prop::sample::select(&LAWS),
            export in -500.0..500.0,
            crust_pores in prop::option::of(0.0..2.0),
        ) {
            let mut settings = FirnSettings { law, ..FirnSettings::default() };
            if crust_pores.is_none() {
                settings.percolation = icemass_core::Switch::Off;
            }
            let site = ColumnClimate { temperature_k: 255.0, accumulation_kg_m2_per_yr: 400.0 };
            let mut column = Column::new(start::steady(site, 1.0 / 12.0, &settings), site, 1.0 / 12.0, &settings);
            column.export_kg_m2_per_yr = export;
            column.crust_pores = crust_pores.unwrap_or(0.0);
            let ice_kg_m2 = column.layers.ice_kg_m2();
            let depth_m = column.layers.depth_m();
            let mut water_kg_m2 = 0.0;
            let mut gained_kg_m2 = 0.0;
            for weather in &record {
                column.step(weather);
                let state = column.state();
                water_kg_m2 += weather.melt_kg_m2 + weather.rainfall_kg_m2;
                gained_kg_m2 += weather.net_snow_kg_m2() + weather.rainfall_kg_m2 - export / 12.0;
                prop_assert!((water_kg_m2 - state.refrozen_kg_m2 - state.runoff_kg_m2 - state.liquid_kg_m2).abs() < 1e-8);
                let change_kg_m2 = column.layers.ice_kg_m2() + state.liquid_kg_m2 - ice_kg_m2;
                prop_assert!((change_kg_m2 - (gained_kg_m2 - state.runoff_kg_m2)).abs() < 1e-7);
                prop_assert!((change_kg_m2 - state.mass_kg_m2()).abs() < 1e-7);
                prop_assert!((column.layers.depth_m() - depth_m - state.height_m()).abs() < 1e-9);
                for layer in column.layers.downward() {
                    prop_assert!((349.0..917.000_001).contains(&layer.density_kg_m3()), "{layer:?}");
                    prop_assert!((230.0..273.150_001).contains(&layer.temperature_k) && layer.water_kg_m2 >= 0.0);
                }
            }
        }
    }
}
