//! Twenty years that are far from a straight line. Glaciers speed up, surge and stall, each in its own way, and the
//! news travels inland; lakes fill and drain; and each year's snow and melt differ. None of it moves the trend.

use crate::climate::Climate;
use crate::field::Field;
use crate::monthly::{Column, Monthly};
use crate::unsteady::Shape;
use crate::waves::Waves;
use icemass_core::Weather;
use icemass_core::units::ICE_DENSITY_KG_M3;
use rand::{Rng, RngExt};
use std::f64::consts::TAU;

/// Each event's RMS about the trend line is what the place's rate makes in this time.
const SIZE_YR: f64 = 0.6;
/// An event comes this much later far inland than at the margin, and two thirds as late at this distance.
const LATEST_YR: f64 = 6.0;
const REACH_M: f64 = 80e3;
const DELAYS: usize = 300;
/// The ice has a lake under each area of this size.
const LAKE_M2: f64 = 40e9;

/// A change of flow, and where it is strong.
struct Event {
    shape: Shape,
    /// For each delay, from none to the latest.
    lines: Vec<[f64; 3]>,
    pattern: Waves,
}

struct Lake {
    centre_m: [f64; 2],
    radius_m: f64,
    depth_m: f64,
    shape: Shape,
    line: [f64; 3],
}

pub(crate) struct TrueHistory {
    span_yr: [f64; 2],
    events: Vec<Event>,
    lakes: Vec<Lake>,
    inland_m: Field,
    /// Snowfall less runoff, summed, as ice.
    balance_m: Monthly,
}

fn summed_m(weather: &[Weather]) -> Vec<f64> {
    let mut sums_m = vec![0.0];
    for month in weather {
        let gain_m = (month.snowfall_kg_m2 - month.runoff_kg_m2) / ICE_DENSITY_KG_M3;
        sums_m.push(sums_m[sums_m.len() - 1] + gain_m);
    }
    sums_m
}

impl TrueHistory {
    /// `ice_m` are the centres of those cells of `inland_m` that are ice.
    pub(crate) fn new(
        span_yr: [f64; 2],
        climate: &Climate,
        inland_m: Field,
        ice_m: &[[f64; 2]],
        random: &mut impl Rng,
    ) -> Self {
        let years = span_yr[1] - span_yr[0];
        let shapes = [
            Shape::Onset { at: random.random_range(0.1..0.4) },
            Shape::Onset { at: random.random_range(0.5..0.8) },
            Shape::Surge { at: random.random_range(0.1..0.5), length: random.random_range(0.4..2.0) / years },
            Shape::Surge { at: random.random_range(0.5..0.9), length: random.random_range(0.4..2.0) / years },
            Shape::Swing { cycles: random.random_range(1.5..3.0), phase: random.random_range(0.0..TAU) },
        ];
        let events = shapes.map(|shape| Event {
            shape,
            lines: (0..=DELAYS)
                .map(|step| shape.line(step as f64 / DELAYS as f64 * LATEST_YR / years))
                .collect(),
            pattern: Waves::standard(random, 6, [100e3, 1000e3]),
        });
        let lake = |_| {
            let shape = Shape::Surge { at: random.random_range(0.05..0.95), length: 0.15 / years };
            Lake {
                centre_m: ice_m[random.random_range(0..ice_m.len())],
                radius_m: random.random_range(2e3..5e3),
                depth_m: random.random_range(3.0..8.0),
                shape,
                line: shape.line(0.0),
            }
        };
        let lakes = (ice_m.len() as f64 * inland_m.grid.cell_m.powi(2) / LAKE_M2).ceil() as usize;
        let column = |weather: &Option<Vec<Weather>>| Some(Column::of(&summed_m(weather.as_ref()?), span_yr));
        Self {
            span_yr,
            events: events.into(),
            lakes: (0..lakes).map(lake).collect(),
            inland_m,
            balance_m: Monthly::new(climate.grid, &climate.weather.iter().map(column).collect::<Vec<_>>()),
        }
    }

    /// The height above the trend line at any year, for a place with this rate.
    pub(crate) fn departure_m(&self, place_m: [f64; 2], rate_m_per_yr: f64) -> impl Fn(f64) -> f64 {
        let years = self.span_yr[1] - self.span_yr[0];
        let part = 1.0 - (-self.inland_m.at(place_m) / REACH_M).exp();
        // Each term's shape, delay, line and size.
        let mut terms = Vec::new();
        for event in &self.events {
            let size_m = rate_m_per_yr.abs() * event.pattern.at(place_m) * SIZE_YR / event.lines[0][2];
            let line = event.lines[(part * DELAYS as f64).round() as usize];
            terms.push((event.shape, part * LATEST_YR / years, line, size_m));
        }
        for lake in &self.lakes {
            let [dx, dy] = [0, 1].map(|axis| (place_m[axis] - lake.centre_m[axis]) / lake.radius_m);
            if dx * dx + dy * dy < 10.0 {
                terms.push((lake.shape, 0.0, lake.line, -0.5 * lake.depth_m * (-dx * dx - dy * dy).exp()));
            }
        }
        move |time_yr| {
            let gone = (time_yr - self.span_yr[0]) / years;
            let of_term = |&(shape, late, [level, slope, _], size_m): &(Shape, f64, [f64; 3], f64)| {
                size_m * (shape.at(gone - late) - level - slope * (gone - 0.5))
            };
            terms.iter().map(of_term).sum::<f64>() + self.balance_m.swing_m(place_m, time_yr)
        }
    }
}
