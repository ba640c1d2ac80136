//! Method 3 of Sørensen et al. (2011), eq. 7:
//!
//! `H = B + (∂H/∂x)(x − x₀) + (∂H/∂y)(y − y₀) + α cos ωt + β sin ωt + (dH/dt) t`

use super::Task;
use crate::refusal::Refusal;
use crate::regression;
use crate::rows::{Clock, Observation, Row};
use crate::trend::{Trend, Trends};
use crate::{DhdtSettings, Tally, segments};
use icemass_core::Result;

pub(crate) fn rates(task: &Task<'_>) -> Result<(Trends, Tally)> {
    task.by_track(|track, tally| {
        Ok(segments::fit_each(track, task.settings, tally, |segment| fit(segment, task.settings)))
    })
}

fn fit(segment: &[Observation], settings: &DhdtSettings) -> std::result::Result<Trend, Refusal> {
    let origin = segment[segment.len() / 2].shot;
    let mut clock = Clock::from(origin.time_s);
    let row = |source: &Observation| {
        let shot = source.shot;
        let [cos, sin, time_yr] = clock.terms(shot.time_s);
        Row::new(
            [1.0, shot.x_m - origin.x_m, shot.y_m - origin.y_m, cos, sin, time_yr],
            shot.height_m - origin.height_m,
            *source,
        )
    };
    regression::fit(&mut segment.iter().map(row).collect::<Vec<_>>(), 1, settings)
}

#[cfg(test)]
mod tests {
    use crate::settings::Errors;
    use crate::testing::{CAMPAIGN_YEARS, Flight, Noise, TREND, assert_trend, fit};
    use crate::{DhdtSettings, Method};
    use icemass_core::statistics::mean;

    fn m3(flights: &[Flight]) -> (Vec<icemass_core::Rate>, crate::Tally) {
        fit(&Flight::shots(flights), Method::M3, &DhdtSettings::default())
    }

    #[test]
    fn a_sloping_plane_with_seasons_gives_its_trend() {
        let (rates, tally) = m3(&[Flight::default()]);
        assert_trend(&rates, 39);
        assert_eq!((tally.outliers, tally.without_season), (0, 0));
    }

    #[test]
    fn passes_exactly_on_the_line_need_no_cross_slope() {
        assert_trend(&m3(&[Flight { offsets_m: vec![0.0; 13], ..Flight::default() }]).0, 39);
    }

    #[test]
    fn opposite_passes_under_one_number_are_two_lines() {
        let mut shots =
            Flight::shots(&[Flight::default(), Flight { heading_deg: 225.0, ..Flight::default() }]);
        let other = shots.tracks.pop().unwrap();
        shots.tracks[0].passes.extend(other.passes);
        assert_trend(&fit(&shots, Method::M3, &DhdtSettings::default()).0, 78);
    }

    #[test]
    fn cloud_returns_are_rejected_and_counted() {
        let mut shots = Flight::shots(&[Flight::default()]);
        for (pass, shot, error_m) in [(0, 10, 300.0), (6, 40, -25.0), (12, 70, 4.0)] {
            shots.tracks[0].passes[pass].shots[shot].height_m += error_m;
        }
        let (rates, tally) = fit(&shots, Method::M3, &DhdtSettings::default());
        assert_trend(&rates, 39);
        assert_eq!(tally.outliers, 3);
    }

    #[test]
    fn an_offset_that_follows_time_gives_no_rate() {
        let offsets_m = CAMPAIGN_YEARS.iter().map(|year| 60.0 * (year - 6.0)).collect();
        let (rates, tally) = m3(&[Flight { offsets_m, ..Flight::default() }]);
        assert!(rates.is_empty() && tally.ill_conditioned >= 39, "{tally:?}");
    }

    #[test]
    fn a_season_that_mimics_the_trend_is_dropped() {
        // Each pass comes a week later in the year than the last.
        let years = (0..7).map(|n| 3.0 + 1.02 * f64::from(n)).collect();
        let (rates, tally) = m3(&[Flight { years, season_m: 0.0, ..Flight::default() }]);
        assert_trend(&rates, 39);
        assert_eq!(tally.without_season, rates.len());
    }

    #[test]
    fn rough_segments_fail_the_variance_limit() {
        let noise = Some(Noise { shot_m: 6.0, pass_m: 0.0, seed: 1 });
        let settings = DhdtSettings {
            max_residual_variance_m2: icemass_core::Switch::On(6.0),
            ..DhdtSettings::default()
        };
        let (rates, tally) =
            fit(&Flight::shots(&[Flight { noise, ..Flight::default() }]), Method::M3, &settings);
        assert!(rates.len() <= 1 && tally.poor_fit >= 39, "{tally:?}");
    }

    /// With errors shared within passes, z = error / sigma should have a mean square near 1
    /// (8/6 for Student's t with 8 passes to spare); the plain regression's exceeds the 2.9 shots of a pass.
    #[test]
    fn sigmas_allow_for_errors_shared_within_a_pass() {
        let flight = |seed| Flight {
            length_m: 2000.0,
            noise: Some(Noise { shot_m: 0.05, pass_m: 0.15, seed }),
            ..Flight::default()
        };
        let shots = Flight::shots(&(0..600).map(flight).collect::<Vec<_>>());
        let mean_square_z = |errors| {
            let (rates, _) = fit(&shots, Method::M3, &DhdtSettings { errors, ..DhdtSettings::default() });
            mean(rates.iter().map(|rate| ((rate.dhdt_m_per_yr - TREND) / rate.sigma_m_per_yr).powi(2)))
        };
        let passes = mean_square_z(Errors::Passes);
        let regression = mean_square_z(Errors::Regression);
        assert!((1.0..1.7).contains(&passes) && regression > 3.0, "{passes} {regression}");
    }
}
