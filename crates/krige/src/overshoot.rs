//! A map that leaves the range of its rates, which an ill-conditioned kriging system does.

use crate::{Datum, Prediction};
use icemass_core::{Error, Result};

/// A drift carries a map a little beyond its rates. These parts of their range are worth a warning, and a refusal.
const DOUBTFUL: f64 = 0.4;
const IMPOSSIBLE: f64 = 5.0;
/// Rates that hardly differ are taken to range over this much.
const LEAST_RANGE_M_PER_YR: f64 = 0.05;

/// How far a value lies beyond the range of the data, in such ranges; and the ends of that.
fn beyond(data: &[Datum]) -> (impl Fn(&f64) -> f64, [f64; 2]) {
    let [least, most] =
        [f64::min, f64::max].map(|pick| data.iter().map(|datum| datum.value).fold(f64::NAN, pick));
    (
        move |value: &f64| (least - value).max(value - most) / (most - least).max(LEAST_RANGE_M_PER_YR),
        [least, most],
    )
}

/// How many predictions lie well outside the range of the data.
pub(crate) fn count(data: &[Datum], predictions: &[Prediction]) -> usize {
    let (beyond, _) = beyond(data);
    predictions.iter().filter(|found| beyond(&found.value) > DOUBTFUL).count()
}

/// Warns of predictions that lie well outside the range of the data, and refuses those far outside it.
pub(crate) fn vet(data: &[Datum], predictions: &[Prediction], warnings: &mut Vec<String>) -> Result<()> {
    let (beyond, [least, most]) = beyond(data);
    let doubtful: Vec<f64> =
        predictions.iter().map(|found| found.value).filter(|value| beyond(value) > DOUBTFUL).collect();
    let Some(worst) = doubtful.iter().max_by(|a, b| beyond(a).total_cmp(&beyond(b))) else { return Ok(()) };
    let cause = format!(
        "the map overshoots: {} cells lie well outside the range of the rates, {least:.2} to {most:.2} m/yr, and one has {worst:.2}",
        doubtful.len()
    );
    let fix = "a larger `stages.grid.nugget`, the model `exponential`, or less `drift`";
    if beyond(worst) > IMPOSSIBLE {
        return Err(Error::input(
            cause,
            format!("Rates that lie close together and disagree do this: give {fix}"),
        ));
    }
    warnings.push(format!("{cause}; try {fix}"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::datum;

    #[test]
    fn a_map_beyond_its_rates_is_named_and_one_far_beyond_is_refused() {
        let data = [datum([0.0; 2], -1.0, 0.0, 0), datum([1.0; 2], 1.0, 0.0, 0)];
        let warnings = |value: f64| {
            let mut warnings = Vec::new();
            vet(&data, &[Prediction { value, variance: 1.0, lost_drift: false }], &mut warnings)
                .map(|()| warnings.len())
        };
        assert_eq!([1.5, -3.0, 12.0].map(|value| warnings(value).ok()), [Some(0), Some(1), None]);
    }
}
