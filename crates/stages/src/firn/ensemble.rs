//! The mean of the firn of several climates, and their spread about it.

use crate::firn::result::Firn;
use crate::region::Region;
use icemass_core::{FirnChange, Modes, Result};
use icemass_mass::{FirnErrors, FirnHistory, Swings};
use icemass_store::{Kept, Log, Step};
use serde::Serialize;
use std::collections::BTreeMap;

/// Weights the members. Of one alone, it only adds the errors.
#[derive(Serialize)]
pub(crate) struct Averaging<'a> {
    /// With weights that add up to one.
    pub(crate) members: &'a [(f64, Kept<Firn>)],
    /// The errors of the first.
    pub(crate) errors: Option<&'a Kept<FirnErrors>>,
    pub(crate) region: &'a Kept<Region>,
}

impl Averaging<'_> {
    /// Over the members that have a value.
    fn mean(&self, value: impl Fn(&Firn) -> f64) -> f64 {
        let known = || self.members.iter().filter(|(_, firn)| !value(firn).is_nan());
        known().map(|(weight, firn)| weight * value(firn)).sum::<f64>()
            / known().map(|(weight, _)| weight).sum::<f64>()
    }

    fn change(&self, position: usize) -> FirnChange {
        let mean = |field: fn(&FirnChange) -> f64| self.mean(|firn| field(&firn.changes[position]));
        let mut change =
            FirnChange::of_air(mean(|change| change.air_m_per_yr), mean(|change| change.air_sigma_m_per_yr));
        change.surface_density_kg_m3 = mean(|change| change.surface_density_kg_m3);
        change.accumulation_m_per_yr = mean(|change| change.accumulation_m_per_yr);
        change.accumulation_sigma_m_per_yr = mean(|change| change.accumulation_sigma_m_per_yr);
        change.accumulation_kg_m2_per_yr = mean(|change| change.accumulation_kg_m2_per_yr);
        change.ice_m_per_yr = mean(|change| change.ice_m_per_yr);
        change.ice_sigma_m_per_yr = mean(|change| change.ice_sigma_m_per_yr);
        change.thickness_sigma_m_per_yr = mean(|change| change.thickness_sigma_m_per_yr);
        change.snowfall_kg_m2_per_yr = mean(|change| change.snowfall_kg_m2_per_yr);
        change.temperature_k = mean(|change| change.temperature_k);
        change
    }

    /// On the columns of the `finest` member, each of which takes the others' by the ice that they share.
    fn swings(&self, finest: &Swings, of: fn(&FirnHistory) -> &Swings) -> Swings {
        let mut sums = finest.clone();
        sums.columns_m.iter_mut().for_each(|column_m| column_m.fill(0.0));
        let mut areas_m2 = vec![0.0; sums.columns_m.len()];
        finest.of_cells.iter().zip(&self.region.areas_m2).for_each(|(&column, m2)| areas_m2[column] += m2);
        for (weight, firn) in self.members {
            let of_member = of(&firn.history);
            let mut shared_m2 = BTreeMap::<_, f64>::new();
            for (columns, area_m2) in
                finest.of_cells.iter().zip(&of_member.of_cells).zip(&self.region.areas_m2)
            {
                *shared_m2.entry(columns).or_default() += area_m2;
            }
            for ((&to, &from), area_m2) in shared_m2 {
                let part = (weight * area_m2 / areas_m2[to]) as f32;
                sums.columns_m[to]
                    .iter_mut()
                    .zip(&of_member.columns_m[from])
                    .for_each(|(sum, m)| *sum += part * m);
            }
        }
        sums
    }

    /// Each member's weighted departure from the mean.
    fn spread(&self, means: &[FirnChange]) -> Modes {
        let departures = |(position, mean): (usize, &FirnChange)| {
            let departure = |(weight, firn): &(f64, Kept<Firn>)| {
                weight.sqrt() * (firn.changes[position].air_m_per_yr - mean.air_m_per_yr)
            };
            self.members.iter().map(|member| departure(member) as f32).collect()
        };
        Modes {
            columns: means.iter().enumerate().map(departures).collect(),
            of_cells: (0..means.len()).collect(),
        }
    }
}

impl Step for Averaging<'_> {
    const NAME: &'static str = "firn";
    type Output = Firn;

    fn run(&self, _: &mut Log<'_>) -> Result<Self::Output> {
        let first = &self.members[0].1;
        let positions = 0..self.region.cells.len();
        let changes: Vec<FirnChange> = positions.clone().map(|position| self.change(position)).collect();
        let is_above = |position: usize| {
            self.mean(|firn| firn.is_above_line.as_ref().map_or(0.0, |zones| f64::from(zones[position])))
                >= 0.5
        };
        let histories = self.members.iter().map(|(_, firn)| &firn.history);
        let finest = histories.max_by_key(|history| history.swings.columns_m.len()).unwrap_or(&first.history);
        let mut errors = self.errors.map(|errors| FirnErrors::clone(errors)).unwrap_or_default();
        // A few members show their spread poorly, so the stated errors stay, as those of their mean.
        let part = self.members.iter().map(|(weight, _)| weight * weight).sum::<f64>().sqrt() as f32;
        for m_per_yr in errors.lasting.columns.iter_mut().chain(&mut errors.yearly.columns).flatten() {
            *m_per_yr *= part;
        }
        if self.members.len() > 1 {
            errors.ensemble = self.spread(&changes);
        }
        let history = FirnHistory {
            reference_years: first.history.reference_years,
            swings: self.swings(&finest.swings, |history| &history.swings),
            surplus: self.swings(&finest.surplus, |history| &history.surplus),
            smoothing: finest.smoothing.clone(),
            errors,
            weather: first.history.weather.clone(),
        };
        let is_above_line = first.is_above_line.as_ref().map(|_| positions.map(is_above).collect());
        Ok(Firn { changes, is_above_line, history })
    }
}
