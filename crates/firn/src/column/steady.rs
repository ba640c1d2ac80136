//! Solving for the column that a repeating climate leads to, from what one repeat did to it.
//!
//! Waiting would take centuries: heat must reach the base, and the first guess must leave through it. Both are nearly
//! linear, so the change in one repeat tells where they end. The estimate need not be exact. The next repeat judges it,
//! and a column that no repeat changes is left as it is.

use super::Column;
use super::compaction::MIN_ACCUMULATION_KG_M2_PER_YR;
use super::heat::heat_capacity;
use super::layers::{Layer, Layers};
use super::profile::along;
use crate::laws::{At, CRITICAL_DENSITY_KG_M3, ColumnClimate};
use crate::math::BLOCK;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use icemass_core::units::{ICE_DENSITY_KG_M3, MELTING_K, YEAR_S};

/// Added to ρᵢ − ρ, so that its ratios stay finite in solid ice.
const LEAST_DEFICIT_KG_M3: f64 = 1.0;
/// With less new ice in a repeat, the layers are too coarse to follow it.
const LEAST_SLAB_KG_M2: f64 = 20.0;
/// The drift that may be left, for each kg/m² of a year's snow: about a hundredth of what the snowfall's error does to a trend.
const DRIFT_M_PER_KG_M2: f64 = 1e-6;
/// It is held between these, since merging alone makes the first.
const DRIFT_M_PER_YR: [f64; 2] = [1e-4, 6e-4];
/// What is left of the air and of the warming must be no more than would cause such a drift.
const AIR_YR: f64 = 300.0;
const DRIFT_M_PER_YR_PER_K: f64 = 0.025;

/// A column's properties against the load: the mass of ice above.
struct ByLoad {
    depths_m: Vec<(f64, f64)>,
    ages_yr: Vec<(f64, f64)>,
    temperatures_k: Vec<(f64, f64)>,
}

impl ByLoad {
    fn of(layers: &Layers) -> Self {
        let mut all =
            Self { depths_m: vec![(0.0, 0.0)], ages_yr: vec![(0.0, 0.0)], temperatures_k: Vec::new() };
        let mut load_kg_m2 = 0.0;
        let mut depth_m = 0.0;
        for layer in layers.downward() {
            all.temperatures_k.push((load_kg_m2 + 0.5 * layer.mass_kg_m2, layer.temperature_k));
            load_kg_m2 += layer.mass_kg_m2;
            depth_m += layer.thickness_m;
            all.depths_m.push((load_kg_m2, depth_m));
            all.ages_yr.push((load_kg_m2, layer.age_yr));
        }
        all
    }

    fn whole_kg_m2(&self) -> f64 {
        self.depths_m[self.depths_m.len() - 1].0
    }

    /// ρᵢ − ρ between two loads, which compaction makes decay.
    fn deficit_kg_m3(&self, [top_kg_m2, base_kg_m2]: [f64; 2]) -> f64 {
        let thickness_m = along(&self.depths_m, base_kg_m2) - along(&self.depths_m, top_kg_m2);
        (ICE_DENSITY_KG_M3 - (base_kg_m2 - top_kg_m2) / thickness_m).max(0.0) + LEAST_DEFICIT_KG_M3
    }
}

/// The drift of the air that a steady column may have.
pub(crate) fn negligible_m_per_yr(site: ColumnClimate) -> f64 {
    let [least, most] = DRIFT_M_PER_YR;
    (DRIFT_M_PER_KG_M2 * site.accumulation_kg_m2_per_yr).clamp(least, most)
}

/// How far a column is from its steady state.
pub(crate) struct Remaining {
    /// The column in that state.
    pub(crate) layers: Layers,
    /// The air that its slabs have too much or too little, added up without sign.
    air_m: f64,
    /// What is yet to come in the temperature, as a mean over its mass.
    warming_k: f64,
}

impl Remaining {
    /// Whether the column is as good as steady, if its air drifted so fast in the last repeat.
    pub(crate) fn is_negligible(&self, site: ColumnClimate, drift_m_per_yr: f64) -> bool {
        drift_m_per_yr.abs().max(self.air_m / AIR_YR).max(self.warming_k * DRIFT_M_PER_YR_PER_K)
            < negligible_m_per_yr(site)
    }
}

/// What further repeats would add, against the load.
struct ToCome {
    warming_k: Vec<(f64, f64)>,
    ageing_yr: Vec<(f64, f64)>,
}

/// One repeat, and the column at its two ends.
struct Repeat<'a> {
    column: &'a Column<'a>,
    before: ByLoad,
    after: ByLoad,
    years: f64,
    /// The ice that it added at the top, by which it moved every layer down.
    slab_kg_m2: f64,
}

impl Repeat<'_> {
    fn half_resistances(&self, layers: &[Layer]) -> Vec<f32> {
        let of_block = |layers: &[Layer]| {
            let [thickness_m, density_kg_m3, temperature_k] = [
                |layer: &Layer| layer.thickness_m,
                Layer::density_kg_m3,
                |layer: &Layer| layer.temperature_k,
            ]
            .map(|value| std::array::from_fn::<_, BLOCK, _>(|i| value(&layers[i % layers.len()]) as f32));
            let conductivity = self.column.settings.conductivity;
            dispatch!(Level::new(), simd => {
                conductivity.half_resistances(thickness_m.simd_into(simd), density_kg_m3.simd_into(simd), temperature_k.simd_into(simd)).to_array()
            })
        };
        layers.chunks(BLOCK).flat_map(of_block).take(layers.len()).collect()
    }

    /// The warming still to come at each load. A mode of `ρ cp ∂T/∂t = ∂/∂z (k ∂T/∂z) − ρ cp w ∂T/∂z` that decays by e⁻ˣ in
    /// a repeat has `1 / (eˣ − 1) ≈ 1 / (x (1 + x/2))` of its last change to go. Each factor is a tridiagonal system.
    fn warming_k(&self) -> Vec<(f64, f64)> {
        let layers: Vec<Layer> = self.column.layers.downward().collect();
        let resistances = self.half_resistances(&layers);
        // Through the top of a layer, in one repeat.
        let link = |layer: usize| match (layer.checked_sub(1), resistances.get(layer)) {
            (_, None) => 0.0,
            (above, Some(below)) => {
                self.years * YEAR_S / f64::from(below + above.map_or(0.0, |above| resistances[above]))
            }
        };
        let loads_kg_m2 = || self.after.temperatures_k.iter().map(|point| point.0);
        let change_k = |&(load_kg_m2, k): &(f64, f64)| k - along(&self.before.temperatures_k, load_kg_m2);
        let mut values_k: Vec<f64> = self.after.temperatures_k.iter().map(change_k).collect();
        for (kept, given) in [(2.0, 2.0), (0.0, 1.0)] {
            // Thomas's algorithm: each layer's value is its offset, plus its gain times that of the one below.
            let mut gains = Vec::with_capacity(layers.len());
            let mut gain = 0.0;
            let mut offset_k = 0.0;
            for (index, (layer, value_k)) in layers.iter().zip(&mut values_k).enumerate() {
                let per_kg = heat_capacity(layer.temperature_k);
                let capacity = per_kg * layer.mass_kg_m2;
                let above = link(index) + per_kg * self.slab_kg_m2;
                let below = link(index + 1);
                let scale = if layer.water_kg_m2 > 0.0 {
                    0.0
                } else {
                    1.0 / (kept * capacity + above * (1.0 - gain) + below)
                };
                gain = below * scale;
                offset_k = (given * capacity * *value_k + above * offset_k) * scale;
                gains.push(gain);
                *value_k = offset_k;
            }
            for index in (1..layers.len()).rev() {
                values_k[index - 1] += gains[index - 1] * values_k[index];
            }
        }
        loads_kg_m2().zip(values_k).collect()
    }

    /// The ageing still to come at each load: what the repeat did at every whole slab higher up. It is found from changes,
    /// since merging and refreezing move ages in ways that no rule for a steady column would match.
    fn ageing_yr(&self) -> Vec<(f64, f64)> {
        let mut points = Vec::new();
        let mut sum_yr = 0.0;
        for slabs in 0..=(self.after.whole_kg_m2() / self.slab_kg_m2) as usize {
            let load_kg_m2 = slabs as f64 * self.slab_kg_m2;
            sum_yr += along(&self.after.ages_yr, load_kg_m2) - along(&self.before.ages_yr, load_kg_m2);
            points.push((load_kg_m2 + self.slab_kg_m2, sum_yr));
        }
        points
    }

    fn steady_age_yr(&self, load_kg_m2: f64, to_come: &ToCome) -> f64 {
        along(&self.after.ages_yr, load_kg_m2) + along(&to_come.ageing_yr, load_kg_m2)
    }

    /// How many times as fast the steady column compacts at a load as this repeat did.
    fn speeding(&self, load_kg_m2: f64, deficit_kg_m3: f64, to_come: &ToCome) -> f64 {
        let usual = |of: fn(&ByLoad) -> &Vec<(f64, f64)>| {
            0.5 * (along(of(&self.before), load_kg_m2) + along(of(&self.after), load_kg_m2))
        };
        let per_yr = |temperature_k: f64, age_yr: f64| {
            let is_deep = ICE_DENSITY_KG_M3 - deficit_kg_m3 >= CRITICAL_DENSITY_KG_M3;
            let accumulation = (load_kg_m2 / age_yr).max(MIN_ACCUMULATION_KG_M2_PER_YR.into());
            f64::from(
                self.column.settings.law.apply(self.column.site, At(is_deep, temperature_k, accumulation)).0,
            )
        };
        let steady_k = along(&self.after.temperatures_k, load_kg_m2) + along(&to_come.warming_k, load_kg_m2);
        per_yr(steady_k.min(MELTING_K), self.steady_age_yr(load_kg_m2, to_come))
            / per_yr(usual(|column| &column.temperatures_k), usual(|column| &column.ages_yr))
    }

    /// The factor on each slab's ρᵢ − ρ. The top slab is new. Every other is what a repeat makes of the steady one above it.
    fn factors(&self, to_come: &ToCome) -> Vec<f64> {
        let whole_kg_m2 = self.after.whole_kg_m2().min(self.before.whole_kg_m2() + self.slab_kg_m2);
        let slab =
            |index: usize| [index, index + 1].map(|edge| (edge as f64 * self.slab_kg_m2).min(whole_kg_m2));
        let mut factors = vec![1.0];
        let newest_kg_m3 = self.after.deficit_kg_m3(slab(0));
        for index in 1..(whole_kg_m2 / self.slab_kg_m2 - 1e-6).ceil() as usize {
            let came_from = slab(index).map(|load_kg_m2| load_kg_m2 - self.slab_kg_m2);
            let was_kg_m3 = self.before.deficit_kg_m3(came_from);
            let is_kg_m3 = self.after.deficit_kg_m3(slab(index));
            let speeding = self.speeding(0.5 * (came_from[0] + slab(index)[1]), is_kg_m3, to_come);
            let start_kg_m3 = factors[index - 1] * self.after.deficit_kg_m3(came_from);
            let remains = is_kg_m3 / was_kg_m3;
            let steady_kg_m3 = start_kg_m3 * remains * remains.min(1.0).powf(speeding - 1.0);
            factors.push(steady_kg_m3.min(newest_kg_m3) / is_kg_m3);
        }
        factors
    }
}

impl Column<'_> {
    /// From its layers `before` a repeat of some `years`, unless it gains too little ice.
    pub(crate) fn remaining(&self, before: &Layers, years: f64) -> Option<Remaining> {
        let before = ByLoad::of(before);
        let after = ByLoad::of(&self.layers);
        let slab_kg_m2 = self.sums.balance_kg_m2;
        if slab_kg_m2 < LEAST_SLAB_KG_M2 {
            return None;
        }
        let repeat = Repeat { column: self, before, after, years, slab_kg_m2 };
        let to_come = ToCome { warming_k: repeat.warming_k(), ageing_yr: repeat.ageing_yr() };
        let factors = repeat.factors(&to_come);
        // The sum of the factors down to each slab's base, which gives their mean over any layer.
        let mut sums = vec![(0.0, 0.0)];
        for factor in factors.iter().chain(&[factors[factors.len() - 1]; 2]) {
            let (load_kg_m2, sum) = sums[sums.len() - 1];
            sums.push((load_kg_m2 + slab_kg_m2, sum + factor * slab_kg_m2));
        }
        let mut steady = Vec::new();
        let mut air_m = 0.0;
        let mut heat_kg_k = 0.0;
        for ((layer, edges), &(_, warming_k)) in
            self.layers.downward().zip(repeat.after.depths_m.windows(2)).zip(&to_come.warming_k)
        {
            let [top_kg_m2, base_kg_m2] = [edges[0].0, edges[1].0];
            let factor = (along(&sums, base_kg_m2) - along(&sums, top_kg_m2)) / layer.mass_kg_m2;
            let deficit_kg_m3 = ICE_DENSITY_KG_M3 - layer.density_kg_m3();
            let density_kg_m3 = (layer.density_kg_m3()
                + (1.0 - factor) * (deficit_kg_m3 + LEAST_DEFICIT_KG_M3))
                .clamp(self.settings.surface_density_kg_m3, ICE_DENSITY_KG_M3);
            let thickness_m = layer.mass_kg_m2 / density_kg_m3;
            let age_yr = repeat.steady_age_yr(base_kg_m2, &to_come);
            let temperature_k = (layer.temperature_k + warming_k).min(MELTING_K);
            air_m += (thickness_m - layer.thickness_m).abs();
            heat_kg_k += layer.mass_kg_m2 * warming_k.abs();
            steady.push(Layer { thickness_m, temperature_k, age_yr, ..layer });
        }
        let warming_k = heat_kg_k / repeat.after.whole_kg_m2();
        (air_m + warming_k).is_finite().then(|| Remaining {
            layers: steady.into_iter().collect(),
            air_m,
            warming_k,
        })
    }
}
