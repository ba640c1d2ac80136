//! The gridding that a stage's settings describe, with what they leave `auto` taken from the data.

use crate::bootstrap::Resampler;
use crate::cell_means::CellMeans;
use crate::kriging::BATCH;
use crate::local::{Local, Solved};
use crate::settings::{DEFAULT_NEIGHBOURS, Method};
use crate::{
    BootstrapSettings, Datum, Draws, Empirical, Errors, GridSettings, Kriging, Prediction, Site, Trial,
    Variogram,
};
use icemass_core::units::M_PER_KM;
use icemass_core::{Result, Tick};
use rayon::prelude::*;
use serde::Serialize;

/// What was used.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Choices {
    /// The variogram, as given or fitted. Local kriging takes only its range.
    pub variogram: Variogram,
    /// Whether the kriging was local.
    pub is_local: bool,
    /// The number of neighbours, for kriging.
    pub neighbours: Option<usize>,
    /// The numbers tried, if that was `auto`.
    pub trials: Vec<Trial>,
    /// The data's own variogram.
    pub empirical: Empirical,
}

/// Rates, ready to be gridded and resampled.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Gridder {
    kriging: Kriging,
    /// If present, these grid the rates in place of kriging.
    means: Option<CellMeans>,
    /// Likewise, with what it found at the last targets.
    local: Option<(Local, Vec<Solved>)>,
    choices: Choices,
}

impl Gridder {
    /// Prepares `data`, of which there must be some, for a grid of `cell_m`.
    pub fn new(
        data: Vec<Datum>,
        settings: &GridSettings,
        cell_m: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let [bin_m, cutoff_m] = [settings.variogram_bin_km, settings.variogram_cutoff_km]
            .map(|km| km.fixed().map(|km| km * M_PER_KM));
        let empirical = Empirical::of(&data, bin_m, cutoff_m);
        let variogram = empirical.fit(settings);
        if empirical.is_flat() {
            warnings.push("the rates have no spatial structure: near ones differ as much as far ones, so the map shows little but noise".to_owned());
        }
        let is_fitted =
            !settings.is_local() && (settings.sill.fixed().is_none() || settings.range_km.fixed().is_none());
        if is_fitted && empirical.can_be_fitted() && !empirical.is_flat() && empirical.inflates(&variogram) {
            warnings.push(format!(
                "the fitted variogram's sill of {:.2e} is far above the rates' own variance: they are too few, or mostly noise, and the cells' sigmas are too large; try `nugget: auto`",
                variogram.sill
            ));
        }
        if is_fitted && !empirical.can_be_fitted() {
            let Variogram { sill, range_m, .. } = variogram;
            warnings.push(format!("the rates are too few to fit a variogram, so a sill of {sill:.2e} and a range of {} km are assumed, and the cells' sigmas mean little", range_m / M_PER_KM));
        }
        let means = (settings.method == Method::CellMeans)
            .then(|| CellMeans::new(&data, settings.block_km * M_PER_KM, variogram));
        let mut kriging =
            Kriging::new(data, variogram, settings.neighbours.fixed().unwrap_or(DEFAULT_NEIGHBOURS))?;
        let mut trials = Vec::new();
        if means.is_none() && settings.neighbours.fixed().is_none() {
            trials = kriging.choose_neighbours();
            warnings.extend(trials.is_empty().then(|| {
                format!("`neighbours: auto` needs two tracks or more, so {} are used", kriging.neighbours)
            }));
        }
        let neighbours = means.is_none().then_some(kriging.neighbours);
        let local = settings.is_local().then(|| {
            let average_m = settings.average_km.fixed().map_or(cell_m, |km| km * M_PER_KM);
            (
                Local::new(
                    &kriging.data,
                    average_m,
                    variogram.range_m,
                    kriging.neighbours,
                    settings.shared_variance,
                ),
                Vec::new(),
            )
        });
        Ok(Self {
            kriging,
            means,
            local,
            choices: Choices { variogram, is_local: settings.is_local(), neighbours, trials, empirical },
        })
    }

    /// What was used.
    pub fn choices(&self) -> &Choices {
        &self.choices
    }

    /// The distance from each site to the nearest rate.
    pub fn distances_m(&self, sites: &[Site]) -> Vec<f64> {
        self.kriging.distances_m(sites)
    }

    /// The rate at each target, with a tick for each.
    pub fn predict(
        &mut self,
        targets: &[Site],
        tick: Tick<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Prediction>> {
        let (predictions, count, what) = match (&self.means, &mut self.local) {
            (_, Some((local, solved))) => {
                *solved = local.solve(targets, tick);
                let what = "rates disagree with those beside them by over five standard deviations, and are not gridded";
                (solved.iter().map(|found| found.prediction).collect(), local.blunders, what)
            }
            (Some(means), _) => (
                means.predict(targets)?,
                means.empty_blocks(targets),
                "blocks have no rate, and are interpolated from the others",
            ),
            (None, None) => {
                let predictions = self.kriging.predict(targets, tick);
                let lost = predictions.iter().filter(|found| found.lost_drift).count();
                (
                    predictions,
                    lost,
                    "cells are kriged without a drift that does not vary among their neighbours",
                )
            }
        };
        warnings.extend((count > 0).then(|| format!("{count} {what}")));
        crate::overshoot::vet(&self.kriging.data, &predictions, warnings)?;
        Ok(predictions)
    }

    /// For local kriging, which resamples its own model and not the tracks: what `keep` makes of the index
    /// and the errors of each of the `targets` last predicted.
    pub fn draw_errors<S: Send>(
        &self,
        targets: &[Site],
        settings: &BootstrapSettings,
        tick: Tick<'_>,
        keep: impl Fn(usize, Errors<'_>) -> S + Sync,
    ) -> Option<Vec<S>> {
        let (local, solved) = self.local.as_ref()?;
        Some(local.draw(targets, solved, settings.resamples, settings.seed, tick, keep))
    }

    /// Draws the resamples of a bootstrap.
    pub fn draws(&self, settings: &BootstrapSettings) -> Result<Draws> {
        Draws::new(&self.kriging.data, settings)
    }

    /// Grids every resample, and returns what `keep` makes of each target's index and its value in each.
    pub fn resample<S: Send>(
        &self,
        targets: &[Site],
        draws: &Draws,
        tick: Tick<'_>,
        keep: impl Fn(usize, &[f64]) -> S + Sync,
    ) -> Result<Vec<S>> {
        let of_blocks = self.means.as_ref().map(|means| means.resample(targets, draws)).transpose()?;
        let of_batch = |resampler: &mut Resampler<'_>, (batch, targets): (usize, &[Site])| {
            let of_target = |(index, &target): (usize, &Site)| match &of_blocks {
                Some((values, blocks)) => keep(index, icemass_core::arrays::row(values, blocks[index])),
                None => keep(index, resampler.resample(target)),
            };
            let kept: Vec<S> = (batch * BATCH..).zip(targets).map(of_target).collect();
            tick(targets.len());
            kept
        };
        // Batches differ tenfold in work, so threads take them one at a time.
        Ok(targets
            .par_chunks(BATCH)
            .enumerate()
            .with_max_len(1)
            .map_init(|| Resampler::new(&self.kriging, draws), of_batch)
            .flatten_iter()
            .collect())
    }
}
