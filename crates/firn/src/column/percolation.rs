//! Meltwater that sinks through pipes, which wet the firn around them a little at every depth.
//!
//! The flow falls as `dq/dz = −q ((1 − s) / d + s / λ)`, where s is the part of the firn that lenses seal. The first term
//! soaks in and the second runs off. Both are linear in the flow and smooth in the density, so the result depends neither
//! on how much melt comes at once nor on where the layers end.

use super::layers::{Block, Layers};
use super::water::{Fate, freezable_kg_m2, freeze_by_cold};
use crate::math::{BLOCK, Singles, doubles, exp_m1, singles, store};
use crate::settings::{Percolation, Retention};
use fearless_simd::prelude::*;
use icemass_core::bounds::at_least;

/// A flow this small ends at the base of its block, where it freezes or runs off.
const TRICKLE_KG_M2: f64 = 1e-4;
/// Lenses begin to join at the first mean density, and seal the firn at the second.
const SEALING_KG_M3: [f32; 2] = [730.0, 900.0];

#[inline(always)]
fn sealed_part<S: Simd>(density_kg_m3: Singles<S>) -> Singles<S> {
    let [open, sealed] = SEALING_KG_M3;
    let part = ((density_kg_m3 - open) * (1.0 / (sealed - open))).max(0.0).min(1.0);
    part * part * part.mul_add(-2.0, 3.0)
}

/// What each layer of a block does to any flow.
#[derive(Default)]
struct Filter {
    /// The part of the flow that passes it in the pipes,
    passing: [f64; BLOCK],
    /// and the part that does not run off.
    staying: [f64; BLOCK],
    /// Its water, less the most that it can freeze and hold.
    excess_kg_m2: [f64; BLOCK],
}

impl Percolation {
    /// The crust of a site. Where melt far exceeds snowfall, the nights are too mild for one.
    pub(crate) fn crust_pores_at(&self, melt_over_snow: f64) -> f64 {
        self.crust_pores / (1.0 + (melt_over_snow / self.crust_melt_ratio).powi(4))
    }

    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, block: &Block<'_>, retention: Retention) -> Filter {
        let thicknesses_m = singles(simd, block.thickness_m, 0.0);
        let sealed = sealed_part(singles(simd, block.mass_kg_m2, 0.0) / thicknesses_m);
        let open = -sealed + 1.0;
        let shedding_per_m = sealed * self.slab_m.recip() as f32;
        let loss_per_m = open.mul_add(self.depth_m.recip() as f32, shedding_per_m);
        let change = exp_m1(-loss_per_m * thicknesses_m);
        let mut filter = Filter::default();
        let mut opens = [0.0; BLOCK];
        for (changes, parts) in
            [(change, &mut filter.passing), (change * (shedding_per_m / loss_per_m), &mut filter.staying)]
        {
            let (lower, upper) = changes.widen();
            store([lower + 1.0, upper + 1.0], parts);
        }
        store(open.widen().into(), &mut opens);
        for (i, excess_kg_m2) in filter.excess_kg_m2.iter_mut().enumerate() {
            let mut layer = block.get(i);
            let frozen_kg_m2 = freezable_kg_m2(&layer);
            layer.mass_kg_m2 += frozen_kg_m2;
            *excess_kg_m2 =
                layer.water_kg_m2 - frozen_kg_m2 - opens[i] * at_least(retention.capacity_kg_m2(&layer), 0.0);
        }
        filter
    }

    /// Lets water in at the top. What a layer can neither freeze nor hold joins the flow again.
    #[inline(always)]
    pub(super) fn sink<S: Simd>(
        &self,
        simd: S,
        layers: &mut Layers,
        mut flow_kg_m2: f64,
        retention: Retention,
    ) -> Fate {
        let count = layers.fill_up();
        let mut runoff_kg_m2 = 0.0;
        let mut frozen_kg_m2 = [0.0; BLOCK];
        for block in layers.blocks().rev() {
            let [lower_kg_m2, upper_kg_m2] = doubles(simd, block.water_kg_m2);
            if flow_kg_m2 == 0.0 && (lower_kg_m2 + upper_kg_m2).simd_eq(0.0).all_true() {
                continue;
            }
            let Filter { passing, staying, excess_kg_m2 } = self.filter(simd, &block, retention);
            for i in (0..BLOCK).rev() {
                let stays_kg_m2 = flow_kg_m2 * staying[i];
                runoff_kg_m2 += flow_kg_m2 - stays_kg_m2;
                flow_kg_m2 = at_least(flow_kg_m2 * passing[i], stays_kg_m2 + excess_kg_m2[i]);
                block.water_kg_m2[i] = at_least(block.water_kg_m2[i] + (stays_kg_m2 - flow_kg_m2), 0.0);
            }
            if flow_kg_m2 < TRICKLE_KG_M2 {
                let can_freeze = block.water_kg_m2[0] + flow_kg_m2 < freezable_kg_m2(&block.get(0));
                *if can_freeze { &mut block.water_kg_m2[0] } else { &mut runoff_kg_m2 } +=
                    std::mem::take(&mut flow_kg_m2);
            }
            for (i, frozen_kg_m2) in frozen_kg_m2.iter_mut().enumerate() {
                let mut layer = block.get(i);
                *frozen_kg_m2 += freeze_by_cold(&mut layer);
                block.mass_kg_m2[i] = layer.mass_kg_m2;
                block.thickness_m[i] = layer.thickness_m;
                block.temperature_k[i] = layer.temperature_k;
                block.water_kg_m2[i] = layer.water_kg_m2;
            }
        }
        layers.keep(count);
        Fate { frozen_kg_m2: frozen_kg_m2.iter().sum(), runoff_kg_m2: runoff_kg_m2 + flow_kg_m2 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::layers::Layer;

    /// Cold firn in layers of one thickness, from the densities of its metres.
    fn column(thickness_m: f64, densities_kg_m3: &[f64]) -> Layers {
        let metre = |&density: &f64| {
            std::iter::repeat_n(
                Layer::dry(thickness_m * density, density, 253.15, 1.0),
                (1.0 / thickness_m) as usize,
            )
        };
        densities_kg_m3.iter().flat_map(metre).collect()
    }

    /// Two metres of open firn pass e⁻¹ of the flow, and one of ice passes e⁻² of that. The decay is in single precision.
    #[test]
    fn the_flow_decays_exponentially_however_the_layers_are_cut() {
        let percolation = Percolation { depth_m: 2.0, slab_m: 0.5, ..Percolation::default() };
        for thickness_m in [1.0, 0.125] {
            let mut layers = column(thickness_m, &[&[400.0, 400.0, 917.0][..], &[500.0; 40]].concat());
            let fate = fearless_simd::dispatch!(fearless_simd::Level::new(), simd => percolation.sink(simd, &mut layers, 20.0, Retention::Coleou1998));
            let top_kg_m2: f64 =
                layers.downward().take((2.0 / thickness_m) as usize).map(|layer| layer.mass_kg_m2).sum();
            assert!((top_kg_m2 - 800.0 - 20.0 * (1.0 - f64::exp(-1.0))).abs() < 1e-5);
            assert!((fate.runoff_kg_m2 - 20.0 * (f64::exp(-1.0) - f64::exp(-3.0))).abs() < 1e-5);
            assert!((fate.frozen_kg_m2 + fate.runoff_kg_m2 - 20.0).abs() < 1e-9);
        }
    }
}
