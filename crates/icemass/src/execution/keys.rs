//! What each stage's result depends on. Whatever is missing here would be a stale result, so err towards too much.

use super::{Fingerprints, Key};
use crate::{Config, Stage};
use icemass_core::Result;
use icemass_ingest::IngestSettings;

pub(crate) struct Keys {
    pub(crate) batches: Vec<Key>,
    pub(crate) dhdt: Key,
    pub(crate) grid: Key,
    pub(crate) firn: Key,
    pub(crate) elastic: Key,
    pub(crate) bootstrap: Key,
    pub(crate) amplitudes: Key,
    pub(crate) products: Key,
}

impl Keys {
    pub(crate) fn new(config: &Config, files: &Fingerprints, until: Stage) -> Result<Self> {
        let (product, inputs, stages) = (&config.product, &config.product.inputs, &config.product.stages);
        let resolved = config.resolved_yaml()?;
        // Without basins or a mask, a grid of rates is the ice.
        let region = Key::new(
            "region",
            &(
                &product.grid,
                &inputs.basins,
                &inputs.mask,
                &inputs.rate_grid,
                files.of(&["basins", "mask", "rate_grid"]),
            ),
        );
        let mut culling: IngestSettings = stages.ingest.on().cloned().unwrap_or_default();
        culling.skip_unreadable = false;
        let of_batch = |batch: usize| {
            let sources = files.batch(batch);
            Key::new(
                "ingest",
                &(
                    &region,
                    &product.period,
                    &culling,
                    &inputs.altimetry[sources.clone()],
                    &files.files[sources],
                ),
            )
        };
        let batches: Vec<Key> = (0..files.batches()).map(of_batch).collect();
        let heights =
            Key::new("heights", &(&region, &product.period, &batches, &inputs.rates, files.of(&["rates"])));
        let dem = (&inputs.dem, files.of(&["dem"]));
        let fitting = stages.dhdt.on().filter(|_| Stage::Dhdt <= until);
        let uses_dem = fitting.is_some_and(|settings| settings.methods().contains(&icemass_dhdt::Method::M1));
        let bias = stages.bias.on().filter(|_| Stage::Bias <= until);
        let dhdt = Key::new(
            "dhdt",
            &(&heights, bias, fitting, stages.series.on().is_some(), uses_dem.then_some(&dem)),
        );
        let has_drift = stages.grid.on().is_some_and(|settings| !settings.drift.is_empty());
        let grid = Key::new(
            "grid",
            &(&dhdt, &stages.grid, has_drift.then_some(&dem), &inputs.ice_speed, files.of(&["ice_speed"])),
        );
        let climate = (&inputs.climate, &inputs.firn_air, files.of(&["climate", "firn_air"]));
        let firn = Key::new("firn", &(&heights, &stages.firn, climate));
        let others = (&inputs.gia, &inputs.equilibrium_line, &inputs.love_numbers, &inputs.ocean);
        let other_files = files.of(&["gia", "equilibrium_line", "love_numbers", "ocean"]);
        Ok(Self {
            elastic: Key::new(
                "elastic",
                &(&grid, &firn, &dem, &stages.gia, &stages.elastic, &stages.mass, others, other_files),
            ),
            bootstrap: Key::new("bootstrap", &(&grid, &stages.bootstrap)),
            amplitudes: Key::new("amplitudes", &(&dhdt, &firn)),
            products: Key::new("products", &(resolved, &files.files, until.key())),
            batches,
            dhdt,
            grid,
            firn,
        })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Key> {
        self.batches.iter().chain([
            &self.dhdt,
            &self.grid,
            &self.firn,
            &self.elastic,
            &self.bootstrap,
            &self.amplitudes,
            &self.products,
        ])
    }
}
