//! The errors of the instruments: each pass's bias and pointing, and each sensor's offset and dependence on its echo.

use super::data::Data;
use super::features::{ECHO, SLOPE};
use super::places::{PLANE, Pass};
use crate::algebra::{Dice, Evidence, Lanes, Priors, key, learnt};
use icemass_core::time::year_of;
use icemass_core::{Campaign, Sensor};

/// Calibration is assumed to tie each laser to the true surface this well.
const LASER_OFFSET_M: f64 = 0.02;
const OTHER_OFFSET_M: f64 = 3.0;
/// How much a radar's offset changes from a window's centre to its edge.
const TILT_M: f64 = 0.2;
/// The height that goes with a typical departure of the echo, and its change to the edge.
const ECHO_M: f64 = 0.3;
const ECHO_TILT_M: f64 = 0.03;
/// What is left of the bias of each ICESat campaign, as the published sets differ.
const CAMPAIGN_M: f32 = 0.02;
/// How fast any sensor is assumed to drift.
const DRIFT_M_PER_YR: f64 = 0.002;
/// How far each summer is assumed to move a radar's depth without a trace in its echo, and how fast new snow buries that.
const HIDDEN_DEPTH_M: f64 = 0.04;
const BURIAL_YR: f64 = 2.0;
/// The summers whose trace is left.
const SUMMERS: u32 = 6;
/// A pass further off than this many sigmas has its variance raised to match.
const ORDINARY: f64 = 2.5;

/// One unknown, which multiplies one feature of the visits.
pub(super) struct Term {
    pub(super) sensor: Sensor,
    /// Without one, it belongs to all the sensor's passes.
    pub(super) pass: Option<usize>,
    pub(super) feature: usize,
    /// The measure of the echo whose monthly mean it is multiplied by, if any.
    echo: Option<usize>,
    variance: f64,
    key: u64,
}

impl Term {
    /// Its factor at a knot.
    pub(super) fn factor(&self, data: &Data<'_>, knot: usize) -> f64 {
        self.echo.map_or(1.0, |measure| data.monthly_echoes[measure][(self.sensor as usize, knot)])
    }
}

pub(super) struct Instruments {
    /// The passes', in order, and then the sensors'.
    pub(super) terms: Vec<Term>,
    pub(super) values: Vec<Lanes>,
}

/// The features that a pass has unknowns of its own for. A radar's echo comes from the nearest point, wherever it is aimed.
pub(super) fn own_features(pass: &Pass) -> &'static [usize] {
    if pass.sensor.is_radar() { &[0] } else { &[0, SLOPE, SLOPE + 1] }
}

/// The variance of a pass's bias or of its shift, m², before the data speak.
fn guess_m2(sensor: Sensor, feature: usize) -> f64 {
    let sigma_m: f64 = match (feature, sensor.is_laser()) {
        (0, true) => 0.03,
        (0, false) => 0.1,
        _ => 4.0,
    };
    sigma_m * sigma_m
}

/// Draws of the errors that a pass shares with the whole ice sheet, and that no window can tell from change.
pub(super) fn unseen_m(pass: &Pass, dice: Dice) -> Lanes {
    // Any fixed year will do, since the sensor's offset takes up the rest.
    let years = year_of(pass.time_s) - (pass.sensor.years().start + 3.0);
    let mut drift_m = dice.signs(pass.sensor as u64) * (DRIFT_M_PER_YR * years) as f32;
    let since_midsummer_yr = year_of(pass.time_s) - 0.5;
    for summer in (0..SUMMERS).filter(|_| pass.sensor.is_radar()) {
        let summer_yr = since_midsummer_yr.floor() - f64::from(summer);
        let left_m = HIDDEN_DEPTH_M * ((summer_yr - since_midsummer_yr) / BURIAL_YR).exp();
        drift_m += dice.signs(summer_yr.to_bits()) * left_m as f32;
    }
    let campaign = Campaign::at(pass.time_s).filter(|_| pass.sensor == Sensor::Icesat);
    drift_m
        + campaign
            .map_or(Lanes::ZERO, |campaign| dice.signs(campaign.period().start_s.to_bits()) * CAMPAIGN_M)
}

impl Instruments {
    pub(super) fn new(data: &Data<'_>) -> Self {
        let mut terms = Vec::new();
        let measures = data.monthly_echoes.len();
        for (index, pass) in data.passes.iter().enumerate() {
            for &feature in own_features(pass) {
                let variance = guess_m2(pass.sensor, feature);
                let key = key(pass.key, feature as u64);
                terms.push(Term {
                    sensor: pass.sensor,
                    pass: Some(index),
                    feature,
                    echo: None,
                    variance,
                    key,
                });
            }
        }
        for &sensor in &data.sensors {
            let mut add = |feature: usize, echo: Option<usize>, sigma_m: f64| {
                let key =
                    key(key(sensor as u64, feature as u64), echo.map_or(0, |measure| 1 + measure as u64));
                terms.push(Term { sensor, pass: None, feature, echo, variance: sigma_m * sigma_m, key });
            };
            if sensor.is_laser() {
                add(0, None, LASER_OFFSET_M);
                continue;
            }
            for feature in 0..PLANE {
                add(feature, None, if feature == 0 { OTHER_OFFSET_M } else { TILT_M });
                let sigma_m = if feature == 0 { ECHO_M } else { ECHO_TILT_M };
                (0..measures).for_each(|measure| add(feature, Some(measure), sigma_m));
            }
            (0..measures).for_each(|measure| add(ECHO + measure, None, ECHO_M));
        }
        Self { values: vec![Lanes::ZERO; terms.len()], terms }
    }

    /// How far each pass was from where it is said to be, in x and y.
    pub(super) fn shifts_m(&self, data: &Data<'_>) -> Vec<[f32; 2]> {
        let mut shifts_m = vec![[0.0; 2]; data.passes.len()];
        for (term, value) in self.terms.iter().zip(&self.values) {
            if let (Some(pass), Some(axis)) = (term.pass, term.feature.checked_sub(SLOPE)) {
                shifts_m[pass][axis] = value.estimate();
            }
        }
        shifts_m
    }

    /// Adds a row for each term. They are the first unknowns.
    pub(super) fn expect(&self, dice: Dice, priors: &mut Priors) {
        for (index, term) in self.terms.iter().enumerate() {
            priors.expect([(index, 1.0)], term.variance, dice.signs(term.key));
        }
    }

    /// Sets the variances of the passes' terms, sensor by sensor.
    pub(super) fn learn(&mut self, sensors: &[Sensor], evidence: &[Evidence]) {
        for (sensor, feature) in sensors.iter().flat_map(|&sensor| [(sensor, 0), (sensor, SLOPE)]) {
            let is_alike = |term: &Term| {
                term.pass.is_some() && term.sensor == sensor && term.feature.min(SLOPE) == feature
            };
            let mut of_sensor: Vec<_> =
                self.terms.iter_mut().zip(evidence).filter(|(term, _)| is_alike(term)).collect();
            let least_m2 = of_sensor.iter().map(|(term, _)| term.variance).fold(f64::INFINITY, f64::min);
            let variance_m2 = learnt(
                of_sensor.iter().map(|(_, found)| (least_m2, **found)),
                guess_m2(sensor, feature),
                2.0,
            );
            for (term, found) in &mut of_sensor {
                term.variance = variance_m2.max(term.variance * found.square / ORDINARY.powi(2));
            }
        }
    }
}
