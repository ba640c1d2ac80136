//! Totals by basin.

use crate::Resamples;
use icemass_core::Basins;
use icemass_core::statistics::variance;
use icemass_core::units::{KG_PER_GT, M2_PER_KM2, M3_PER_KM3};
use serde::Serialize;

/// A figure and its standard deviation. What is unknown is `None`, never zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure.
    pub value: Option<f64>,
    /// One standard deviation.
    pub sigma: Option<f64>,
}

/// How far observations stand behind a total.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// All its ice has a rate.
    Complete,
    /// Some of its ice has no rate, and is not in the total.
    Partial,
    /// No rate was measured inside it, so its figures are interpolated from outside.
    Interpolated,
    /// None of its ice has a rate.
    Empty,
}

/// The figures of one basin, or of several together.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// Its name.
    pub name: String,
    /// The true area of its ice.
    pub area_km2: f64,
    /// The part of that which has a rate.
    pub observed_area_km2: f64,
    /// The rates measured inside it, if the run has points.
    pub rates: Option<usize>,
    /// As gridded, before any correction for firn or bedrock.
    pub volume_km3_per_yr: Estimate,
    /// After all corrections.
    pub mass_gt_per_yr: Estimate,
    /// The volume that glacial isostatic adjustment accounts for.
    pub gia_km3_per_yr: Option<f64>,
}

impl Total {
    /// How far observations stand behind it.
    pub fn status(&self) -> Status {
        match self.rates {
            _ if self.observed_area_km2 == 0.0 => Status::Empty,
            Some(0) => Status::Interpolated,
            _ if self.observed_area_km2 < self.area_km2 * (1.0 - 1e-9) => Status::Partial,
            _ => Status::Complete,
        }
    }
}

/// The integral of a field over each basin; `None` for a basin where it has no value.
pub fn integrate(basins: &Basins, field: impl Fn(usize) -> f64) -> Vec<Option<f64>> {
    let mut sums = vec![None; basins.names.len()];
    for share in &basins.shares {
        let value = field(share.cell);
        if !value.is_nan() {
            *sums[share.basin].get_or_insert(0.0) += value * share.area_m2;
        }
    }
    sums
}

/// The basins' figures, from which those of any group of them follow.
#[derive(Debug, Clone)]
pub struct Totals {
    names: Vec<String>,
    area_m2: Vec<Option<f64>>,
    observed_m2: Vec<Option<f64>>,
    volume_m3_per_yr: Vec<Option<f64>>,
    mass_kg_per_yr: Vec<Option<f64>>,
    gia_m3_per_yr: Vec<Option<f64>>,
    rates: Option<Vec<usize>>,
    resamples: Resamples,
}

impl Totals {
    /// Integrates fields that have a value for each cell of the grid. `observed` is the part of a cell's
    /// ice that counts, or NaN for none; `rates` counts the points in each basin.
    pub fn new(
        basins: &Basins,
        observed: impl Fn(usize) -> f64,
        dhdt_m_per_yr: &[f64],
        dmdt_kg_m2_per_yr: Option<&[f64]>,
        gia_m_per_yr: Option<&[f64]>,
        rates: Option<Vec<usize>>,
    ) -> Self {
        let over_observed = |field: Option<&[f64]>| {
            integrate(basins, |cell| field.map_or(f64::NAN, |field| field[cell] * observed(cell)))
        };
        Self {
            names: basins.names.clone(),
            area_m2: integrate(basins, |_| 1.0),
            observed_m2: integrate(basins, &observed),
            volume_m3_per_yr: over_observed(Some(dhdt_m_per_yr)),
            mass_kg_per_yr: over_observed(dmdt_kg_m2_per_yr),
            gia_m3_per_yr: over_observed(gia_m_per_yr),
            rates,
            resamples: Resamples::default(),
        }
    }

    /// The same totals, with the spread of `resamples` as their sigmas.
    #[must_use]
    pub fn with_resamples(self, resamples: Resamples) -> Self {
        Self { resamples, ..self }
    }

    /// The whole region's volume in km³/yr and mass in Gt/yr, in each resample.
    pub fn resampled_totals(&self) -> Vec<[f64; 2]> {
        self.resampled(&(0..self.names.len()).collect::<Vec<_>>())
    }

    fn resampled(&self, basins: &[usize]) -> Vec<[f64; 2]> {
        self.resamples
            .of(basins)
            .into_iter()
            .map(|[volume, mass]| [volume / M3_PER_KM3, mass / KG_PER_GT])
            .collect()
    }

    /// A row for each basin.
    pub fn basins(&self) -> Vec<Total> {
        self.names.iter().enumerate().map(|(basin, name)| self.of(name, &[basin])).collect()
    }

    /// A row for each drainage system, if the basins are numbered within systems, as `1.1` is.
    pub fn systems(&self) -> Option<Vec<Total>> {
        let system = |name: &String| {
            name.split_once('.').filter(|(_, part)| part.parse::<u32>().is_ok())?.0.parse::<u32>().ok()
        };
        let systems: Vec<u32> = self.names.iter().map(system).collect::<Option<_>>()?;
        let basins: Vec<usize> = (0..systems.len()).collect();
        Some(
            basins
                .chunk_by(|&a, &b| systems[a] == systems[b])
                .map(|group| self.of(&systems[group[0]].to_string(), group))
                .collect(),
        )
    }

    /// The row for all basins.
    pub fn total(&self) -> Total {
        self.of("total", &(0..self.names.len()).collect::<Vec<_>>())
    }

    fn of(&self, name: &str, basins: &[usize]) -> Total {
        let sum = |values: &[Option<f64>], unit: f64| {
            basins.iter().filter_map(|&basin| values[basin]).reduce(|a, b| a + b).map(|sum| sum / unit)
        };
        let resampled = self.resampled(basins);
        let sigma = |amount: usize| {
            Some(variance(resampled.iter().map(|amounts| amounts[amount])).sqrt())
                .filter(|&sigma| sigma > 0.0)
        };
        Total {
            name: name.to_owned(),
            area_km2: sum(&self.area_m2, M2_PER_KM2).unwrap_or(0.0),
            observed_area_km2: sum(&self.observed_m2, M2_PER_KM2).unwrap_or(0.0),
            rates: self.rates.as_ref().map(|rates| basins.iter().map(|&basin| rates[basin]).sum()),
            volume_km3_per_yr: Estimate { value: sum(&self.volume_m3_per_yr, M3_PER_KM3), sigma: sigma(0) },
            mass_gt_per_yr: Estimate { value: sum(&self.mass_kg_per_yr, KG_PER_GT), sigma: sigma(1) },
            gia_km3_per_yr: sum(&self.gia_m3_per_yr, M3_PER_KM3),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::Share;

    #[test]
    fn errors_that_move_together_add_and_opposite_ones_cancel() {
        let shares = [0, 1].map(|basin| Share { cell: basin, basin, area_m2: 1e9 });
        let basins = Basins { names: ["a", "b"].map(String::from).to_vec(), shares: shares.to_vec() };
        for (sign, expected) in [(1.0, 4.0), (-1.0, 2.0)] {
            let mut resamples = Resamples::default();
            resamples.add(&shares[0], [-3.0, 0.0, 3.0].map(|rate| [rate, f64::NAN]).into_iter());
            resamples.add(&shares[1], [-sign, 0.0, sign].map(|rate| [rate, f64::NAN]).into_iter());
            let total =
                Totals::new(&basins, |_| 1.0, &[0.0; 2], None, None, None).with_resamples(resamples).total();
            assert_eq!((total.volume_km3_per_yr.sigma, total.mass_gt_per_yr.sigma), (Some(expected), None));
        }
    }

    #[test]
    fn shared_cells_add_up_and_an_empty_basin_is_not_zero() {
        let shares = [(0, 0, 1e9), (1, 0, 1e9), (1, 1, 3e9), (2, 1, 5e9), (2, 2, 2e9)]
            .map(|(cell, basin, area_m2)| Share { cell, basin, area_m2 });
        let basins =
            Basins { names: ["1.1", "1.2", "2.0"].map(String::from).to_vec(), shares: shares.to_vec() };
        let totals = Totals::new(
            &basins,
            |cell| [1.0, 1.0, f64::NAN][cell],
            &[1.0, -2.0, f64::NAN],
            None,
            Some(&[0.5; 3]),
            None,
        );
        let rows: Vec<_> =
            totals.basins().iter().map(|row| (row.volume_km3_per_yr.value, row.status())).collect();
        assert_eq!(
            rows,
            [(Some(-1.0), Status::Complete), (Some(-6.0), Status::Partial), (None, Status::Empty)]
        );
        let total = totals.total();
        assert_eq!(
            (total.area_km2, total.observed_area_km2, total.volume_km3_per_yr.value),
            (12_000.0, 5000.0, Some(-7.0))
        );
        assert_eq!((total.gia_km3_per_yr, total.mass_gt_per_yr.value), (Some(2.5), None));
        assert_eq!(totals.systems().unwrap()[0].volume_km3_per_yr.value, Some(-7.0));
    }
}
