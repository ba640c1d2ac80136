//! The gridding that a stage's settings describe, with what they leave `auto` taken from the data.

use crate::bootstrap::Resampler;
use crate::cell_means::CellMeans;
use crate::kriging::BATCH;
use crate::local::{Local, Solved};
use crate::settings::{DEFAULT_NEIGHBOURS, Method, Weights};
use crate::variogram::vetting::fit_and_vet;
use crate::{
    BootstrapSettings, Datum, Empirical, Errors, GridSettings, Kriging, Location, Prediction, TrackDraws,
    Trial, Variogram,
};
use crate::{overshoot, repeats, weights};
use icemass_core::statistics::median;
use icemass_core::units::M_PER_KM;
use icemass_core::{Result, Tick};
use rayon::prelude::*;
use serde::Serialize;

/// What was used.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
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

/// Why a rate counts for less than others.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, serde::Deserialize)]
pub enum Slight {
    /// Its sigma is large.
    DownWeighted,
    /// It disagrees with all those beside it, and is not gridded.
    Blunder,
}

/// Rates, ready to be gridded and resampled.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Gridder {
    /// Its data have the variances that they are weighted by.
    kriging: Kriging,
    /// The variances that the data came with.
    own_variances: Vec<f64>,
    slighted: Vec<(Datum, Slight)>,
    /// If present, these grid the rates in place of kriging.
    means: Option<CellMeans>,
    /// The local model, with what it found at the last targets.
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
        let (variogram, noise_factor) = fit_and_vet(&empirical, settings, warnings);
        let means = (settings.method == Method::CellMeans)
            .then(|| CellMeans::new(&data, settings.block_km * M_PER_KM, variogram));
        let mut kriging =
            Kriging::new(data, variogram, settings.neighbours.fixed().unwrap_or(DEFAULT_NEIGHBOURS))?;
        let repeated = repeats::allow_for(&mut kriging.data);
        if repeated > 0 {
            warnings.push(format!("{repeated} rates have no sigma and share their place with another, so the scatter among such rates is taken for their noise"));
        }
        let weightings = match settings.weights {
            Weights::Surroundings => {
                let one_sill = (!settings.is_local()).then_some(variogram.sill);
                weights::from_surroundings(&kriging.data, &kriging.tree, one_sill)
            }
            Weights::Own => weights::from_own(&kriging.data),
        };
        let mut variances: Vec<f64> =
            weightings.iter().map(|weighting| noise_factor * weighting.variance).collect();
        let mut slighted = Vec::new();
        if means.is_none() {
            let lowered = kriging.data.iter().zip(&weightings).filter(|(_, weighting)| weighting.is_lowered);
            slighted.extend(lowered.map(|(datum, _)| (*datum, Slight::DownWeighted)));
        }
        let mut local = None;
        if settings.is_local() {
            let average_m = settings.average_km.fixed().map_or(cell_m, |km| km * M_PER_KM);
            let (found, blunders) =
                Local::new(&kriging.data, &variances, average_m, variogram.range_m, settings);
            slighted.extend(blunders.into_iter().map(|datum| (datum, Slight::Blunder)));
            local = Some((found, Vec::new()));
        }
        kriging.swap_variances(&mut variances);
        let own_variances = variances.into_iter().map(|variance| noise_factor * variance).collect();

        let mut trials = Vec::new();
        if means.is_none() && settings.neighbours.fixed().is_none() {
            trials = kriging.choose_neighbours();
            warnings.extend(trials.is_empty().then(|| {
                format!("`neighbours: auto` needs two tracks or more, so {} are used", kriging.neighbours)
            }));
        }
        let neighbours = means.is_none().then_some(kriging.neighbours);
        if let Some((local, _)) = &mut local {
            local.neighbours = kriging.neighbours;
        }
        Ok(Self {
            kriging,
            own_variances,
            slighted,
            means,
            local,
            choices: Choices { variogram, is_local: settings.is_local(), neighbours, trials, empirical },
        })
    }

    /// What was used.
    pub fn choices(&self) -> &Choices {
        &self.choices
    }

    /// The rates that count for less than others.
    pub fn slighted(&self) -> &[(Datum, Slight)] {
        &self.slighted
    }

    /// The least error that the mean of all the rates can have, by their own sigmas.
    pub fn least_sigma_m_per_yr(&self) -> f64 {
        (median(&mut self.own_variances.clone()) / self.own_variances.len() as f64).sqrt()
    }

    /// The distance from each site to the nearest rate.
    pub fn distances_m(&self, sites: &[Location]) -> Vec<f64> {
        self.kriging.distances_m(sites)
    }

    /// The rate at each target, with a tick for each.
    pub fn predict(
        &mut self,
        targets: &[Location],
        tick: Tick<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Prediction>> {
        let (predictions, count, what) = if let Some((local, solved)) = &mut self.local {
            *solved = local.solve(targets, tick);
            let held = solved.iter().filter(|found| found.is_held).count();
            warnings.extend((held > 0).then(|| {
                format!("{held} cells would lie far beyond every rate, and are held to a tenth of the rates' range beyond it, with wider sigmas")
            }));
            let blunders = self.slighted.iter().filter(|(_, slight)| *slight == Slight::Blunder).count();
            let what = "rates disagree with all those beside them by over five standard deviations, and are not gridded";
            (solved.iter().map(|found| found.prediction).collect(), blunders, what)
        } else if let Some(means) = &self.means {
            let what = "blocks have no rate, and are interpolated from the others";
            (means.predict(targets)?, means.empty_blocks(targets), what)
        } else {
            let predictions = self.krige(targets, tick, warnings);
            let lost = predictions.iter().filter(|found| found.lost_drift).count();
            (predictions, lost, "cells are kriged without a drift that does not vary among their neighbours")
        };
        warnings.extend((count > 0).then(|| format!("{count} {what}")));
        overshoot::vet(&self.kriging.data, &predictions, warnings)?;
        Ok(predictions)
    }

    fn krige(&mut self, targets: &[Location], tick: Tick<'_>, warnings: &mut Vec<String>) -> Vec<Prediction> {
        let mut predictions = self.kriging.predict(targets, tick);
        let wild = overshoot::count(&self.kriging.data, &predictions);
        if wild > 0 {
            // Near rates that disagree, and are taken as exact, make the system ill-conditioned.
            let noise = self.choices.empirical.lags.first().map_or(0.0, |nearest| nearest.semivariance);
            let mut variances: Vec<f64> =
                self.kriging.data.iter().map(|datum| datum.variance.max(noise)).collect();
            self.kriging.swap_variances(&mut variances);
            let tamed = self.kriging.predict(targets, &|_| {});
            if 2 * overshoot::count(&self.kriging.data, &tamed) < wild {
                warnings.push(format!("the kriging was ill-conditioned, and {wild} cells overshot the rates, so each rate is given a sigma of at least {:.3} m/yr, by which near ones differ", noise.sqrt()));
                predictions = tamed;
            } else {
                self.kriging.swap_variances(&mut variances);
            }
        }
        self.widen_where_noisy(targets, &mut predictions);
        predictions
    }

    /// Weights from the surroundings must not make a cell beside noisy rates look surer than their own sigmas allow.
    fn widen_where_noisy(&mut self, targets: &[Location], predictions: &mut [Prediction]) {
        let is_noisy = |found: &mut Vec<_>, target: &Location| {
            let nearest = self.kriging.nearest(target.place_m, found);
            self.own_variances[nearest] > 4.0 * self.kriging.data[nearest].variance
        };
        let are_noisy: Vec<bool> = targets.par_iter().map_init(Vec::new, is_noisy).collect();
        let noisy: Vec<usize> = (0..targets.len()).filter(|&target| are_noisy[target]).collect();
        self.kriging.swap_variances(&mut self.own_variances);
        let by_own =
            self.kriging.predict(&noisy.iter().map(|&target| targets[target]).collect::<Vec<_>>(), &|_| {});
        self.kriging.swap_variances(&mut self.own_variances);
        for (target, alone) in noisy.into_iter().zip(by_own) {
            predictions[target].variance = predictions[target].variance.max(alone.variance);
        }
    }

    /// For local kriging, which resamples its own model and not the tracks: what `keep` makes of the index
    /// and the errors of each of the `targets` last predicted.
    pub fn draw_errors<S: Send>(
        &self,
        targets: &[Location],
        settings: &BootstrapSettings,
        tick: Tick<'_>,
        keep: impl Fn(usize, Errors<'_>) -> S + Sync,
    ) -> Option<Vec<S>> {
        let (local, solved) = self.local.as_ref()?;
        Some(local.draw(targets, solved, settings.resamples, settings.seed, tick, keep))
    }

    /// TrackDraws the resamples of a bootstrap.
    pub fn draws(&self, settings: &BootstrapSettings) -> Result<TrackDraws> {
        TrackDraws::new(&self.kriging.data, settings)
    }

    /// Grids every resample, and returns what `keep` makes of each target's index and its value in each.
    pub fn resample<S: Send>(
        &self,
        targets: &[Location],
        draws: &TrackDraws,
        tick: Tick<'_>,
        keep: impl Fn(usize, &[f64]) -> S + Sync,
    ) -> Result<Vec<S>> {
        let of_blocks = self.means.as_ref().map(|means| means.resample(targets, draws)).transpose()?;
        let of_batch = |resampler: &mut Resampler<'_>, (batch, targets): (usize, &[Location])| {
            let of_target = |(index, &target): (usize, &Location)| match &of_blocks {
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
