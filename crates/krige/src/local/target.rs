//! The kriging of one place from the means around it.

use super::average::Mean;
use super::model::{self, Parts, Scales, trend_precision, trend_terms};
use super::{Local, Solved, surroundings};
use crate::dense;
use crate::{Location, Prediction};
use icemass_core::arrays::row;
use icemass_core::least_squares::dot;

impl Local {
    /// `w = C⁻¹(c + F G⁻¹r)` and `σ² = C₀ − cᵀC⁻¹c + rᵀG⁻¹r`, with `r = f₀ − FᵀC⁻¹c` (Rasmussen and Williams 2006, eq. 2.41).
    pub(super) fn solve_at(&self, target: Location, scales: &Scales) -> Solved {
        let indices = self.across_tracks(target.place_m, self.neighbours);
        let means = self.pick(&indices);
        let metric = surroundings::shape(target.place_m, &means, self.has_height).metric(self.range_m);
        let liveliness = surroundings::liveliness(target.place_m, &means);
        let parts = Parts::of(&means, metric);
        let factor = parts.covariance(scales).factor();
        let to_target = |mean: &&Mean| {
            liveliness * mean.liveliness * scales.covariance(metric.ranges(mean.site.place_m, target.place_m))
        };
        let mut white = factor.whiten(means.iter().map(to_target).collect());
        let terms = factor.whiten_rows(&trend_terms(&means, target.drift, self.drifts));
        let trend = trend_precision(|i, j| dot(row(&terms, i), row(&terms, j)), self.drifts, scales).factor();
        let missed = trend.whiten(
            (0..terms.nrows()).map(|term| f64::from(term == 0) - dot(row(&terms, term), &white)).collect(),
        );
        let variance =
            liveliness * liveliness * scales.covariance(0.0) - dot(&white, &white) + dot(&missed, &missed);
        for (column, coefficient) in terms.rows().into_iter().zip(trend.finish(missed)) {
            white.iter_mut().zip(column).for_each(|(value, term)| *value += coefficient * term);
        }
        let weights = factor.finish(white);
        let free: f64 = weights.iter().zip(&means).map(|(weight, mean)| weight * mean.value).sum();
        let mut value = free;
        if free < self.limits[0] || free > self.limits[1] {
            // What the drifts make of any neighbour at this place is no overshoot.
            let values = factor.whiten(means.iter().map(|mean| mean.value).collect());
            let slopes = trend.finish(
                trend.whiten((0..terms.nrows()).map(|term| dot(row(&terms, term), &values)).collect()),
            );
            let moved = |mean: &&Mean| {
                mean.value + dot(&slopes[1..], &target.drift) - dot(&slopes[1..], &mean.site.drift)
            };
            value = free.max(means.iter().map(moved).fold(self.limits[0], f64::min));
            value = value.min(means.iter().map(moved).fold(self.limits[1], f64::max));
        }
        let interpolated = (variance - parts.noise.quadratic(&weights)).max(0.0) + (value - free).powi(2);
        let measured = model::errors(&means, |mean| mean.noise).quadratic(&weights);
        let of_unit_field = model::miss_of_unit_field(&means, &weights, target.place_m, self.range_m);
        Solved {
            prediction: Prediction {
                value,
                variance: (interpolated + measured).max(f64::MIN_POSITIVE),
                lost_drift: false,
            },
            is_held: (value - free).abs() > 1e-9,
            interpolation_scale: (interpolated / of_unit_field.max(dense::JITTER)).sqrt(),
            weights: indices.into_iter().zip(weights).map(|(index, weight)| (index, weight as f32)).collect(),
        }
    }
}
