//! A cell's rate in each resample of a bootstrap.

/// Departures from the cell's own rate, in 16 bits each, which loses 1e-5 of a sigma and saves gigabytes.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Resampled {
    step_m_per_yr: f64,
    /// Little-endian.
    #[serde(with = "serde_bytes")]
    steps: Vec<u8>,
}

impl Resampled {
    /// From the rate in each resample.
    pub fn new(dhdt_m_per_yr: f64, rates_m_per_yr: &[f64]) -> Self {
        let departures = || rates_m_per_yr.iter().map(|rate| rate - dhdt_m_per_yr);
        let step_m_per_yr =
            departures().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max) / f64::from(i16::MAX);
        Self {
            step_m_per_yr,
            steps: departures()
                .map(|departure| ((departure / step_m_per_yr).round() as i16).to_le_bytes())
                .collect::<Vec<_>>()
                .into_flattened(),
        }
    }

    pub(crate) fn rates_m_per_yr(&self, dhdt_m_per_yr: f64) -> impl ExactSizeIterator<Item = f64> {
        self.steps
            .as_chunks()
            .0
            .iter()
            .map(move |&steps| dhdt_m_per_yr + f64::from(i16::from_le_bytes(steps)) * self.step_m_per_yr)
    }

    /// The standard deviation, between resamples, of the mean over all cells.
    pub fn spread_of_mean_m_per_yr(cells: &[Self]) -> f64 {
        let mut sums = Vec::new();
        for rates in cells.iter().map(|cell| cell.rates_m_per_yr(0.0)) {
            sums.resize(sums.len().max(rates.len()), 0.0);
            sums.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += rate / cells.len() as f64);
        }
        icemass_core::statistics::variance(sums.into_iter()).sqrt()
    }
}
