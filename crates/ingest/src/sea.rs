//! What the tide and the air's pressure do to floating heights, and taking that out exactly once.

use crate::Reason;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The sea sinks this much under each hectopascal: the inverse barometer, 1 / ρg.
const SINKING_M_PER_HPA: f64 = 0.009_95;
const USUAL_HPA: f64 = 1013.25;

/// Whose ocean tide is taken out of floating heights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TideChoice {
    /// The mission's own where it has one, and else that of `inputs.tides`.
    Own,
    /// The tide of `inputs.tides` where it has one, and else the mission's own.
    Given,
    /// None, nor the air's pressure. A tide that the mission took out is put back.
    Off,
}

/// The tides that are already out of a file's heights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Removed {
    /// Neither the ocean's nor that of its load on the bedrock.
    Neither,
    /// The tide of the load.
    Load,
    /// Both, and the air's pressure.
    All,
}

/// What a product tells of the sea under one record.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sea {
    /// The ocean tide that is already out of the height; NaN if it is, but its size is not told.
    pub(crate) taken_m: f32,
    /// The tide of the product's own model; NaN if it has none.
    pub(crate) tide_m: f32,
    /// What the air's pressure still adds to the height; NaN if unknown.
    pub(crate) air_m: f32,
}

impl Sea {
    pub(crate) const UNKNOWN: Self = Self { taken_m: 0.0, tide_m: f32::NAN, air_m: f32::NAN };
    pub(crate) const REMOVED: Self = Self { taken_m: f32::NAN, tide_m: f32::NAN, air_m: 0.0 };

    /// Neither is out of the height. No tide reaches 10 m, so a larger one is a fill value.
    pub(crate) fn left_in(tide_m: f64, air_m: f64) -> Self {
        let [tide_m, air_m] = [tide_m, air_m].map(|m| if m.abs() < 10.0 { m as f32 } else { f32::NAN });
        Self { taken_m: 0.0, tide_m, air_m }
    }

    /// The tide is out already, if it has one.
    pub(crate) fn taken(self) -> Self {
        Self { taken_m: if self.tide_m.is_nan() { 0.0 } else { self.tide_m }, ..self }
    }
}

/// The pressure at the sea's level, from that on ice which stands above it: the hypsometric equation, `p exp(g z / R T)`.
pub(crate) fn at_sea_level_hpa(pressure_hpa: f64, above_sea_m: f64, temperature_c: f64) -> f64 {
    const G_OVER_R_K_PER_M: f64 = 9.81 / 287.05;
    let temperature_k = if (-90.0..50.0).contains(&temperature_c) { temperature_c + 273.15 } else { 255.0 };
    pressure_hpa * (G_OVER_R_K_PER_M * above_sea_m / temperature_k).exp()
}

/// How far a pressure raises the sea; NaN for one that no shelf has.
pub(crate) fn inverse_barometer_m(pressure_hpa: f64) -> f64 {
    if (850.0..1100.0).contains(&pressure_hpa) {
        SINKING_M_PER_HPA * (USUAL_HPA - pressure_hpa)
    } else {
        f64::NAN
    }
}

/// The ocean's tide and that of its load at a longitude, latitude and time, where a model has them.
pub type TideModel<'a> = &'a (dyn Fn([f64; 2], f64) -> [Option<f64>; 2] + Sync);

/// The side of the grounding line that a run wants.
#[derive(Clone, Copy)]
pub enum Side<'a> {
    /// The ice on the bed.
    Grounded,
    /// The ice on the sea.
    Floating {
        /// Whether a place on the map is too near the grounded ice to float freely.
        is_flexing: &'a (dyn Fn([f64; 2]) -> bool + Sync),
        /// The tide of `inputs.tides`.
        model: Option<TideModel<'a>>,
    },
}

/// Corrects one file's heights, and counts what it does.
pub(crate) struct Correcting<'a> {
    pub(crate) side: Side<'a>,
    pub(crate) choice: TideChoice,
    pub(crate) removed: Removed,
    pub(crate) counts: BTreeMap<&'static str, usize>,
}

impl Correcting<'_> {
    fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }

    /// What to add to a height, or why it is dropped. It has a time only if that tells the time of day.
    pub(crate) fn shift_m(
        &mut self,
        sea: Sea,
        place_m: [f64; 2],
        lon_lat_deg: [f64; 2],
        time_s: Option<f64>,
    ) -> Result<f64, Reason> {
        let sea = if self.removed == Removed::All { Sea::REMOVED } else { sea };
        let [taken_m, own_m, air_m] =
            [sea.taken_m, sea.tide_m, sea.air_m].map(|m| Some(f64::from(m)).filter(|m| !m.is_nan()));
        let Side::Floating { is_flexing, model } = self.side else {
            if taken_m.is_some_and(|m| m != 0.0) {
                self.count(
                    "grounded heights had an ocean tide taken out by their mission, which is put back",
                );
            }
            return Ok(taken_m.unwrap_or(0.0));
        };
        if is_flexing(place_m) {
            self.count(
                "heights are within `flexure_km` of the grounded ice, and are left out under `surface_type`",
            );
            return Err(Reason::Surface);
        }
        let Some(taken_m) = taken_m else { return Ok(0.0) };
        if self.choice == TideChoice::Off {
            self.count("heights keep the tide and the air's pressure, since `stages.ingest.tides` is off");
            return Ok(taken_m);
        }
        let is_wanted =
            own_m.is_none() || self.choice == TideChoice::Given || self.removed == Removed::Neither;
        let [given_m, load_m] = model
            .filter(|_| is_wanted)
            .zip(time_s)
            .map_or([None; 2], |(model, time_s)| model(lon_lat_deg, time_s));
        let tide_m = if self.choice == TideChoice::Given { given_m.or(own_m) } else { own_m.or(given_m) };
        let Some(tide_m) = tide_m else {
            self.count(match (model, time_s) {
    (Some(_), None) => "heights have no time of day, which their tide needs to some minutes, and are left out under `no_height`",
    _ => "heights have no tide, from their mission or from `inputs.tides`, and are left out under `no_height`",
});
            return Err(Reason::NoHeight);
        };
        if air_m.is_none() {
            self.count("heights have no pressure of the air, which moves them by about 0.1 m");
        }
        let load_m = load_m.filter(|_| self.removed == Removed::Neither).unwrap_or(0.0);
        Ok(taken_m - tide_m - load_m - air_m.unwrap_or(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The scale height of air at 255 K is 7,462 m.
    #[test]
    fn the_usual_pressure_does_not_raise_the_sea_under_a_high_shelf() {
        let on_top_hpa = 1013.25 * (-60.0_f64 / 7462.0).exp();
        assert!(inverse_barometer_m(at_sea_level_hpa(on_top_hpa, 60.0, -18.15)).abs() < 1e-4);
    }

    #[test]
    fn each_tide_leaves_a_height_exactly_once() {
        let floating = Side::Floating {
            is_flexing: &|[x_m, _]| x_m < 0.0,
            model: Some(&|_, _| [Some(0.75), Some(-0.125)]),
        };
        let shift_m = |side, choice, removed, sea| {
            Correcting { side, choice, removed, counts: BTreeMap::new() }
                .shift_m(sea, [1.0; 2], [0.0; 2], Some(0.0))
                .unwrap()
        };
        let (left_in, taken) = (Sea::left_in(0.5, 0.25), Sea::left_in(0.5, 0.25).taken());
        let by_product = |side, choice| {
            [left_in, taken, Sea::UNKNOWN, Sea::REMOVED].map(|sea| shift_m(side, choice, Removed::Load, sea))
        };
        assert_eq!(by_product(floating, TideChoice::Own), [-0.75, -0.25, -0.75, 0.0]);
        assert_eq!(by_product(floating, TideChoice::Given), [-1.0, -0.5, -0.75, 0.0]);
        assert_eq!(by_product(floating, TideChoice::Off), [0.0, 0.5, 0.0, 0.0]);
        assert_eq!(by_product(Side::Grounded, TideChoice::Own), [0.0, 0.5, 0.0, 0.0]);
        let of_table = [Removed::Neither, Removed::All]
            .map(|removed| shift_m(floating, TideChoice::Own, removed, Sea::UNKNOWN));
        assert_eq!(of_table, [-0.625, 0.0]);
        assert!((inverse_barometer_m(983.25) - 3000.0 / (1025.0 * 9.81)).abs() < 1e-3);
    }
}
