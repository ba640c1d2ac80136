//! Fitting a model to an empirical variogram, by least squares with weights of pairs / distance².

use super::empirical::MIN_SILL;
use super::{Empirical, Lag, Model, Variogram};
use crate::GridSettings;
use icemass_core::least_squares::Normal;
use icemass_core::units::M_PER_KM;

/// Sørensen's, for data too few to fit one.
const FALLBACK_RANGE_M: f64 = 150e3;
const MIN_LAGS: usize = 3;
/// Ranges are tried from the first lag to this many times the last,
const MAX_RANGE_FACTOR: f64 = 3.0;
/// in this many steps of equal ratio.
const RANGE_STEPS: u32 = 2000;

impl Variogram {
    /// The model's semivariance at a distance above zero.
    pub fn semivariance(&self, distance_m: f64) -> f64 {
        self.nugget + self.sill * (1.0 - self.model.correlation(distance_m / self.range_m))
    }
}

impl Lag {
    fn weight(&self) -> f64 {
        self.pairs as f64 / self.distance_m.powi(2)
    }

    /// Kriging adds each rate's own variance, so the model must not hold it too.
    fn signal(&self) -> f64 {
        self.semivariance - self.noise
    }
}

impl Empirical {
    /// Whether there are enough pairs for [`Self::fit`] to be a fit and not a fallback.
    pub(crate) fn can_be_fitted(&self) -> bool {
        self.usable().count() >= MIN_LAGS
    }

    fn usable(&self) -> impl Iterator<Item = &Lag> {
        self.lags.iter().filter(|lag| lag.distance_m > 0.0)
    }

    /// The variogram of `settings`, with whatever they leave `auto` fitted.
    pub fn fit(&self, settings: &GridSettings) -> Variogram {
        let sill = settings.sill.fixed();
        let nugget = settings.nugget.fixed();
        let range_m = settings.range_km.fixed().map(|km| km * M_PER_KM);
        let fallback = Variogram {
            model: settings.model.fixed().unwrap_or(Model::Exponential),
            sill: sill.unwrap_or(self.variance.max(MIN_SILL)),
            range_m: range_m.unwrap_or(FALLBACK_RANGE_M),
            nugget: nugget.unwrap_or(0.0),
        };
        let Some((first, last)) = self.usable().next().zip(self.lags.last()).filter(|_| self.can_be_fitted())
        else {
            return fallback;
        };
        let step = |index| {
            first.distance_m
                * (MAX_RANGE_FACTOR * last.distance_m / first.distance_m)
                    .powf(f64::from(index) / f64::from(RANGE_STEPS))
        };
        let ranges_m: Vec<f64> =
            range_m.map_or_else(|| (0..=RANGE_STEPS).map(step).collect(), |range_m| vec![range_m]);
        let models = settings
            .model
            .fixed()
            .map_or(vec![Model::Exponential, Model::Spherical, Model::Matern], |model| vec![model]);
        let shapes = models
            .iter()
            .flat_map(|&model| ranges_m.iter().map(move |&range_m| Variogram { model, range_m, ..fallback }));
        let misfit = |model: &Variogram| {
            self.usable()
                .map(|lag| lag.weight() * (lag.signal() - model.semivariance(lag.distance_m)).powi(2))
                .sum::<f64>()
        };
        let candidates = shapes
            .flat_map(|shape| self.scaled(shape, sill, nugget))
            .map(|candidate| (misfit(&candidate), candidate));
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(fallback, |(_, best)| best)
    }

    /// A shape with its best sill and nugget. Neither may be negative, so the best is the free
    /// solution or has one of them at its bound.
    fn scaled(&self, shape: Variogram, sill: Option<f64>, nugget: Option<f64>) -> [Variogram; 3] {
        [(sill, nugget), (sill, nugget.or(Some(0.0))), (sill.or(Some(MIN_SILL)), nugget)].map(
            |(sill, nugget)| {
                let mut normal = Normal::default();
                for lag in self.usable() {
                    let root = lag.weight().sqrt();
                    let rise = 1.0 - shape.model.correlation(lag.distance_m / shape.range_m);
                    normal.add(
                        &[root, root * rise],
                        root * (lag.signal() - nugget.unwrap_or(0.0) - sill.unwrap_or(0.0) * rise),
                    );
                }
                let [free_nugget, free_sill] = normal.solve([nugget.is_none(), sill.is_none()]).coefficients;
                Variogram {
                    sill: sill.unwrap_or(free_sill.max(MIN_SILL)),
                    nugget: nugget.unwrap_or(free_nugget.max(0.0)),
                    ..shape
                }
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::Auto;

    #[test]
    fn each_model_is_recovered_from_its_own_curve() {
        let settings = GridSettings {
            model: Auto::Auto,
            sill: Auto::Auto,
            range_km: Auto::Auto,
            nugget: Auto::Auto,
            ..GridSettings::default()
        };
        for (model, nugget) in [(Model::Exponential, 0.02), (Model::Spherical, 0.0), (Model::Matern, 0.05)] {
            let truth = Variogram { model, sill: 0.3, range_m: 80e3, nugget };
            let lag = |bin: i32| {
                let distance_m = 5e3 * f64::from(bin) - 2e3;
                Lag {
                    pairs: 1000,
                    distance_m,
                    semivariance: truth.semivariance(distance_m) + 0.01,
                    noise: 0.01,
                }
            };
            let found = Empirical { lags: (1..=30).map(lag).collect(), variance: 9.0 }.fit(&settings);
            assert_eq!(found.model, model);
            // Ranges are tried in steps of 0.25%.
            assert!(
                (found.range_m / 80e3 - 1.0).abs() < 2e-3
                    && (found.sill - 0.3).abs() < 1e-3
                    && (found.nugget - nugget).abs() < 1e-4,
                "{found:?}"
            );
        }
    }
}
