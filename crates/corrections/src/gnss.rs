//! What GNSS stations say of models of glacial isostatic adjustment: which to trust, and how far.

use icemass_core::Station;
use icemass_core::statistics::mean;
use icemass_core::units::M_PER_KM;
use serde::{Deserialize, Serialize};

/// No station is surer than this, since the reference frame is not.
const LEAST_SIGMA_M_PER_YR: f64 = 1e-4;
/// Fewer stations than this say nothing of a correlation.
const MIN_STATIONS_FOR_LENGTH: usize = 10;
/// The mantle smooths away anything shorter, and the longest is as good as complete.
const LENGTHS_KM: std::ops::RangeInclusive<u32> = 300..=5000;

/// The error of an adjustment, which has no mean and fades exponentially with distance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct GiaError {
    /// Its standard deviation.
    pub sigma_m_per_yr: f64,
    /// Where its correlation falls to 1/e.
    pub correlation_km: f64,
}

/// A station beside the models.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Witness {
    /// What it measures.
    pub station: Station,
    /// Its place on the map.
    pub place_m: [f64; 2],
    /// Each model's uplift there.
    pub models_m_per_yr: Vec<f64>,
}

/// What some stations show.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Verdict {
    /// The stations.
    pub witnesses: Vec<Witness>,
    /// Each model's part of the weight, as given.
    pub priors: Vec<f64>,
    /// Their weights in the light of the stations.
    pub weights: Vec<f64>,
    /// The error of the weighted mean of the models.
    pub error: GiaError,
}

impl Witness {
    /// Its uplift less a weighted mean of the models.
    pub fn misfit_m_per_yr(&self, weights: &[f64]) -> f64 {
        self.station.uplift_m_per_yr
            - weights.iter().zip(&self.models_m_per_yr).map(|(a, b)| a * b).sum::<f64>()
    }

    fn variance(&self) -> f64 {
        self.station.sigma_m_per_yr.max(LEAST_SIGMA_M_PER_YR).powi(2)
    }

    fn correlation(&self, other: &Self, length_km: f64) -> f64 {
        let [a, b] = [self.place_m, other.place_m];
        (-(a[0] - b[0]).hypot(a[1] - b[1]) / (length_km * M_PER_KM)).exp()
    }
}

/// The mean of something over every two different stations.
fn over_pairs(witnesses: &[Witness], value: impl Fn(&Witness, &Witness) -> f64) -> f64 {
    let value = &value;
    mean(
        (0..witnesses.len())
            .flat_map(|i| witnesses[..i].iter().map(move |other| value(&witnesses[i], other))),
    )
}

impl Verdict {
    /// From one station or more. The `assumed` error counts as one more.
    ///
    /// With Gaussian misfits of unknown size, a model's likelihood is its mean square misfit to the power −ν/2. Neighbours
    /// share their misfit, so ν is the number of stations over the mean sum of their squared correlations.
    pub fn new(witnesses: Vec<Witness>, priors: &[f64], assumed: GiaError) -> Self {
        let count = witnesses.len() as f64;
        let assumed_variance = assumed.sigma_m_per_yr.powi(2);
        let trusted_mean = |value: &dyn Fn(&Witness) -> f64| {
            let trust = |witness: &Witness| (witness.variance() + assumed_variance).recip();
            mean(witnesses.iter().map(|witness| trust(witness) * value(witness)))
                / mean(witnesses.iter().map(trust))
        };
        let noise = trusted_mean(&Witness::variance);
        let shared = over_pairs(&witnesses, |a, b| a.correlation(b, assumed.correlation_km).powi(2)).max(0.0);
        let freedom = count / (1.0 + (count - 1.0) * shared);
        let log_weight = |(model, prior): (usize, &f64)| {
            let square = trusted_mean(&|witness| {
                (witness.station.uplift_m_per_yr - witness.models_m_per_yr[model]).powi(2)
            });
            prior.ln() - 0.5 * freedom * square.max(noise).ln()
        };
        let logs: Vec<f64> = priors.iter().enumerate().map(log_weight).collect();
        let best = logs.iter().copied().fold(f64::MIN, f64::max);
        let weights = parts(logs.iter().map(|log| (log - best).exp()));

        let variance = (trusted_mean(&|witness| witness.misfit_m_per_yr(&weights).powi(2)) - noise).max(0.0);
        let mut error = GiaError {
            sigma_m_per_yr: ((assumed_variance + count * variance) / (count + 1.0)).sqrt(),
            ..assumed
        };
        if witnesses.len() >= MIN_STATIONS_FOR_LENGTH && variance > noise {
            // The length that gives the stations' mean misfit its observed size, since that is what a total feels.
            let observed =
                over_pairs(&witnesses, |a, b| a.misfit_m_per_yr(&weights) * b.misfit_m_per_yr(&weights));
            let is_enough = |km: &u32| {
                variance * over_pairs(&witnesses, |a, b| a.correlation(b, f64::from(*km))) >= observed
            };
            error.correlation_km = LENGTHS_KM.step_by(50).find(is_enough).unwrap_or(*LENGTHS_KM.end()).into();
        }
        Self { witnesses, priors: parts(priors.iter().copied()), weights, error }
    }

    /// The weighted mean of the models' uplift at a place, and its error: that at the stations, or the models' spread if that is more.
    pub fn uplift_m_per_yr(&self, models: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
        let weighted = || self.weights.iter().zip(models.clone());
        let mean: f64 = weighted().map(|(weight, value)| weight * value).sum();
        let variance: f64 = weighted().map(|(weight, value)| weight * (value - mean).powi(2)).sum();
        (mean, variance.sqrt().max(self.error.sigma_m_per_yr))
    }
}

fn parts(weights: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const ASSUMED: GiaError = GiaError { sigma_m_per_yr: 3e-3, correlation_km: 1000.0 };

    /// Stations that stand still, along a line.
    fn still(count: u8, spacing_km: f64, models_mm_per_yr: impl Fn(u8) -> Vec<f64>) -> Vec<Witness> {
        let station = Station {
            name: String::new(),
            lon_lat_deg: [0.0; 2],
            uplift_m_per_yr: 0.0,
            sigma_m_per_yr: 2e-4,
        };
        let witness = |index: u8| Witness {
            station: station.clone(),
            place_m: [1e3 * spacing_km * f64::from(index), 0.0],
            models_m_per_yr: models_mm_per_yr(index).iter().map(|mm| 1e-3 * mm).collect(),
        };
        (0..count).map(witness).collect()
    }

    #[test]
    fn stations_count_for_more_the_further_apart_they_are() {
        let odds = |spacing_km| {
            let found = Verdict::new(still(4, spacing_km, |_| vec![1.0, 2.0]), &[1.0, 3.0], ASSUMED);
            found.weights[0] / found.weights[1]
        };
        // Half the misfit doubles the likelihood, once for each independent station.
        assert!((odds(0.0) - 2.0 / 3.0).abs() < 1e-9 && (odds(1e5) - 16.0 / 3.0).abs() < 1e-9);
    }

    #[test]
    fn the_error_is_the_misfit_and_is_shared_as_far_as_that_is() {
        let error = |model: fn(u8) -> f64| {
            Verdict::new(still(24, 100.0, |index| vec![model(index)]), &[1.0], ASSUMED).error
        };
        let offset = error(|_| 5.0);
        let ragged = error(|index| if index % 2 == 0 { 5.0 } else { -5.0 });
        let sigma_m_per_yr = 1e-3 * f64::sqrt((9.0 + 24.0 * (25.0 - 0.04)) / 25.0);
        assert!([offset, ragged].iter().all(|error| (error.sigma_m_per_yr - sigma_m_per_yr).abs() < 1e-12));
        assert_eq!([offset.correlation_km, ragged.correlation_km], [5000.0, 300.0]);
    }
}
