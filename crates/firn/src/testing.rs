//! Constructed climates.

use crate::Law;
use icemass_core::{Timeline, Weather};
use proptest::test_runner::{Config, RngSeed};

pub(crate) const LAWS: [Law; 11] = [
    Law::HerronLangway,
    Law::ZwallyLi2002,
    Law::Li2004,
    Law::Helsen2008,
    Law::Li2011,
    Law::Li2015,
    Law::Arthern2010,
    Law::Ligtenberg2011,
    Law::KuipersMunneke2015,
    Law::Simonsen2013,
    Law::Gsfc2020,
];

pub(crate) fn seeded() -> Config {
    Config { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Thirty years from 1980, from the weather in the middle of each step, with its masses per year.
pub(crate) fn climate(steps_per_yr: usize, at: impl Fn(f64) -> Weather) -> (Timeline, Vec<Weather>) {
    let timeline =
        Timeline { first_yr: 1980.0, step_yr: 1.0 / steps_per_yr as f64, steps: 30 * steps_per_yr };
    let step = |step: usize| {
        let rates = at(timeline.time_yr(step) + 0.5 * timeline.step_yr);
        Weather {
            snowfall_kg_m2: rates.snowfall_kg_m2 * timeline.step_yr,
            melt_kg_m2: rates.melt_kg_m2 * timeline.step_yr,
            runoff_kg_m2: rates.runoff_kg_m2 * timeline.step_yr,
            ..rates
        }
    };
    (timeline, (0..timeline.steps).map(step).collect())
}
