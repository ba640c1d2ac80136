//! The inputs of the `firn` stage: climates to model it in, or its air as others have modelled it.

use crate::climate::{ReadingAir, ReadingClimate};
use crate::context::Context;
use crate::region::Region;
use icemass_climate::{Air, Climate};
use icemass_config::{Config, Ensemble};
use icemass_core::{Error, Result};
use icemass_firn::{FirnSettings, Plan, Sampling};
use icemass_store::{Kept, Log, Step};

/// The members of each ensemble have weights, and the heaviest is first.
pub(crate) struct FirnInputs {
    pub(crate) airs: Vec<(f64, Kept<Air>)>,
    pub(crate) climates: Vec<(f64, Kept<Climate>)>,
}

fn members<T: Ensemble>(first: Option<&T>) -> Vec<(f64, &T)> {
    let mut all = first.map_or(Vec::new(), T::members);
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    all
}

impl FirnInputs {
    /// Opens those that a stage reads.
    pub(super) fn open(
        Context { config, files, .. }: &Context<'_>,
        region: &Kept<Region>,
        log: &mut Log<'_>,
    ) -> Result<Self> {
        let is_on = config.stages.firn.on().is_some();
        let settings = &config.stages.firn.on().cloned().unwrap_or_default();
        let mut airs = Vec::new();
        for (weight, source) in members(config.inputs.firn_air.as_ref().filter(|_| is_on)) {
            let reading = ReadingAir {
                source: files.of("firn_air", source),
                max_distance_km: settings.max_distance_km,
                region,
            };
            airs.push((weight, reading.afresh(log)?));
        }
        let reads_climate = (is_on && airs.is_empty()) || config.wants_amplitudes();
        let mut climates = Vec::new();
        for (weight, source) in members(config.inputs.climate.as_ref().filter(|_| reads_climate)) {
            // Other weights need no columns modelled again.
            let mut unweighted = source.clone();
            unweighted.weight = None;
            climates.push((
                weight,
                ReadingClimate { source: files.of("climate", &unweighted), settings, region }.afresh(log)?,
            ));
        }
        Ok(Self { airs, climates })
    }

    /// The climates that the firn is modelled in, unless its air is given.
    pub(crate) fn modelled(&self) -> &[(f64, Kept<Climate>)] {
        if self.airs.is_empty() { &self.climates } else { &[] }
    }

    /// Whether any that the firn comes from says that it is constructed.
    pub(crate) fn is_constructed(&self) -> bool {
        self.airs.iter().any(|(_, air)| air.is_constructed)
            || self.modelled().iter().any(|(_, climate)| climate.is_constructed)
    }

    /// Refuses a `firn` stage whose input does not reach over the times of the rates, as far as those are known.
    pub(crate) fn admit(
        &self,
        config: &Config,
        settings: &FirnSettings,
        sampling: Option<Sampling>,
    ) -> Result<()> {
        if self.airs.is_empty() && self.climates.is_empty() {
            return Err(Error::input(
                "the `firn` stage has no climate",
                "Add `inputs.climate` or `inputs.firn_air`, or set `stages.firn: off`",
            ));
        }
        let Some(sampling) = sampling else {
            if config.inputs.altimetry.is_empty() {
                return Err(Error::input(
                    "the `firn` stage needs the years that the rates stand for",
                    "Give `period` a `start` and an `end`",
                ));
            }
            return Ok(());
        };
        for (_, air) in &self.airs {
            air.steps(sampling.span_yr)?;
        }
        for ((_, climate), (_, source)) in self.modelled().iter().zip(members(config.inputs.climate.as_ref()))
        {
            Plan::new(settings, climate.timeline, sampling.clone())
                .map_err(|error| error.in_file(&source.path[0]))?;
        }
        Ok(())
    }
}
