//! A run's change of height, beside the change in heights that it never saw.

use crate::context::Context;
use crate::findings::{Run, Solution};
use crate::parts::shots::with_shots;
use crate::record::fitting::Surveying;
use icemass_core::time::{between, year_of};
use icemass_core::units::YEAR_S;
use icemass_core::{Budget, LeftOut, Result};
use icemass_mass::{Course, ErrorModel};
use icemass_record::{Difference, Site};
use icemass_store::{Kept, Key, Log, Step, Store};
use rayon::prelude::*;

/// Heights this little beyond a run's span still count as within it.
const SLACK_YR: f64 = 0.02;

/// One change that was measured, and the run's at the same place between the same times.
#[derive(Debug, Clone, Copy)]
pub struct Check {
    /// Where, in the run's projection.
    pub place_m: [f64; 2],
    /// The height of the surface there.
    pub height_m: f64,
    /// The time of the visit that is tested.
    pub time_s: f64,
    /// The change in the heights.
    pub measured_m: f64,
    /// Its standard deviation.
    pub noise_m: f64,
    /// The change in the run.
    pub run_m: f64,
    /// Its standard deviation.
    pub run_sigma_m: f64,
}

/// The run's height at one place. It is straight between its times, and a steady rate has two, a year apart.
struct Predicted {
    times_s: Vec<f64>,
    is_steady: bool,
    dh_m: ndarray::Array1<f64>,
    errors_m: Budget,
}

impl Predicted {
    /// What each of its times counts for in a weighted sum over others.
    fn weights(&self, sum: &[(f64, f64)]) -> Vec<(usize, f64)> {
        let mut weights: Vec<(usize, f64)> = (0..self.times_s.len()).map(|time| (time, 0.0)).collect();
        for &(time_s, weight) in sum {
            let around = if self.is_steady {
                [(0, 0.0), (1, time_s / YEAR_S)]
            } else {
                between(&self.times_s, time_s)
            };
            for (time, part) in around {
                weights[time].1 += weight * part;
            }
        }
        weights
    }

    fn sum_m(&self, sum: &[(f64, f64)]) -> f64 {
        self.weights(sum).into_iter().map(|(time, weight)| weight * self.dh_m[time]).sum()
    }
}

/// Reads a solution at any place.
struct Reader<'a> {
    solution: &'a Solution,
    course: Option<Course<'a>>,
    errors: ErrorModel<'a>,
    /// How well the run fitted its own heights.
    sensors: &'a [icemass_record::SensorTally],
}

impl Reader<'_> {
    /// The history of one cell, with its errors.
    fn of_cell(&self, position: usize) -> Option<(ndarray::Array1<f64>, Budget)> {
        if let Some(course) = &self.course {
            return course.change(position).map(|change| (change.dh_m, change.dh_errors_m));
        }
        let cell =
            Some(&self.solution.balance.cells[position]).filter(|cell| !cell.dhdt_m_per_yr.is_nan())?;
        Some((ndarray::arr1(&[0.0, cell.dhdt_m_per_yr]), self.errors.of_dhdt_m_per_yr(cell)))
    }

    /// Bilinear between those of the four cells around a place that have a value.
    fn at(&self, place_m: [f64; 2]) -> Option<Predicted> {
        let balance = &self.solution.balance;
        let epochs = self.solution.surface().epochs();
        let times_s = epochs.map_or(vec![0.0, YEAR_S], |epochs| epochs.times_s.clone());
        let zero_s = epochs.map_or(0.0, |epochs| epochs.times_s[epochs.reference]);
        let years = times_s.iter().map(|time_s| (time_s - zero_s) / YEAR_S).collect();
        let mut dh_m = ndarray::Array1::zeros(times_s.len());
        let mut errors_m = Budget::through_time(years, Vec::new());
        let mut total = 0.0;
        for (position, weight) in balance.around(place_m) {
            let Some((of_cell_m, errors)) = self.of_cell(position) else { continue };
            dh_m.scaled_add(weight, &of_cell_m);
            errors_m.add(&errors, weight);
            total += weight;
        }
        (total > 0.0).then(|| Predicted {
            times_s,
            is_steady: epochs.is_none(),
            dh_m: dh_m / total,
            errors_m: errors_m.times(total.recip()),
        })
    }

    /// The checks at a site, and how many more the run does not reach in place or in time.
    fn checks(
        &self,
        site: &Site,
        left_out: Option<&LeftOut>,
        span_yr: Option<[f64; 2]>,
    ) -> (Vec<Check>, usize) {
        let predicted = self.at(site.place_m());
        let run_m =
            |time_s: f64| predicted.as_ref().map_or(0.0, |predicted| predicted.sum_m(&[(time_s, 1.0)]));
        // Crevasses and sastrugi move, which shows in the run's own heights and not within a visit.
        let misfit_m = |sensor| {
            self.sensors.iter().find(|tally| tally.sensor == sensor).map_or(0.0, |tally| tally.misfit_m())
        };
        let differences = match left_out {
            Some(part @ LeftOut::Part(_)) => site.left_out_less_seen(part, run_m),
            Some(LeftOut::Mission(sensors)) => site.since_first(|sensor| sensors.contains(&sensor), misfit_m),
            None => site.since_first(|_| true, misfit_m),
        };
        let is_inside = |&(time_s, _): &(f64, f64)| {
            span_yr.is_none_or(|[start_yr, end_yr]| {
                (start_yr - SLACK_YR..=end_yr + SLACK_YR).contains(&year_of(time_s))
            })
        };
        let check = |difference: &Difference| {
            let predicted = predicted.as_ref().filter(|_| difference.weights.iter().all(is_inside))?;
            Some(Check {
                place_m: site.place_m(),
                height_m: site.height_m.into(),
                time_s: difference.time_s,
                measured_m: difference.measured_m,
                noise_m: difference.noise_m,
                run_m: predicted.sum_m(&difference.weights),
                run_sigma_m: predicted.errors_m.sigma_of(&predicted.weights(&difference.weights)),
            })
        };
        let checks: Vec<Check> = differences.iter().filter_map(check).collect();
        let beyond = differences.len() - checks.len();
        (checks, beyond)
    }
}

/// Tests a run on the heights of the `context`: those that were `left_out` of it, or else all.
pub fn validate(
    context: &Context<'_>,
    store: &Store,
    run: Run,
    left_out: Option<&LeftOut>,
    log: &mut Log<'_>,
) -> Result<Vec<Check>> {
    run.main()?;
    let Run { region, findings } = run;
    let solution = &findings.solutions[0];
    let sensors = findings.sensors.as_ref().map_or(&[][..], |sensors| &sensors.tallies);
    let reader =
        Reader { solution, sensors, course: solution.course(), errors: ErrorModel::new(&solution.balance) };
    let region = Kept::new(Key::new("region", &"of a run"), region);
    let (checks, beyond) = with_shots(context, store, &region, None, log, |fitting| {
        let blocks = fitting.shots.ingested.blocks().into_iter();
        let lots: Vec<_> = blocks.flat_map(|block| fitting.shots.lots(block)).collect();
        context.progress.start("sites", lots.len());
        let mut checks = Vec::new();
        let mut beyond = 0;
        for lot in lots {
            let sites = Surveying::new(fitting, lot, store).run(&mut Log::new(context.progress))?.sites()?;
            let of_sites: Vec<_> =
                sites.par_iter().map(|site| reader.checks(site, left_out, findings.span_yr)).collect();
            for (of_site, more) in of_sites {
                checks.extend(of_site);
                beyond += more;
            }
        }
        Ok((checks, beyond))
    })?;
    log.warnings.extend(
        (beyond > 0).then(|| {
            format!("{beyond} changes lie beyond the run's period or its rates, and are not compared")
        }),
    );
    Ok(checks)
}
