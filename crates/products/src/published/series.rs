//! One basin's published mass through time, and its trend over a period.

use icemass_core::statistics::mean;
use icemass_core::{Budget, Epoch, ErrorSource, Estimate, MassSeries};
use icemass_firn::Sampling;

/// What a whole ice sheet is called.
const WHOLE: [&str; 4] = ["total", "GrIS", "GIS", "AIS"];
/// A series may miss this part of a period at each end.
const SLACK: f64 = 0.1;

/// A row of a file. What that does not give is NaN.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) time_yr: f64,
    pub(super) mass_gt: f64,
    pub(super) sigma_gt: f64,
    /// Where the file gives rates: the error of the one up to this time, and the years that share that error.
    pub(super) rate_error: Option<[f64; 2]>,
}

impl Point {
    pub(super) fn new(time_yr: f64, mass_gt: f64, sigma_gt: f64) -> Self {
        Self { time_yr, mass_gt, sigma_gt, rate_error: None }
    }
}

/// A series that others have published.
pub(super) struct Published {
    pub(super) series: MassSeries,
    /// For each epoch, [`Point::rate_error`].
    rate_errors: Vec<Option<[f64; 2]>>,
    /// The rows that lack a time or a mass.
    pub(super) incomplete: usize,
}

impl Published {
    pub(super) fn new(name: String, area_km2: f64, mut points: Vec<Point>) -> Self {
        let incomplete =
            points.iter().filter(|point| point.time_yr.is_nan() || point.mass_gt.is_nan()).count();
        points.retain(|point| !point.time_yr.is_nan());
        points.sort_by(|a, b| a.time_yr.total_cmp(&b.time_yr));
        let epoch = |point: &Point| Epoch {
            time_yr: point.time_yr,
            coverage: 1.0,
            mass_gt: Estimate::new(point.mass_gt, point.sigma_gt),
            ..Epoch::default()
        };
        let noise = ErrorSource::noise("published", points.iter().map(|point| point.sigma_gt));
        let errors_gt = Budget::through_time(vec![0.0; points.len()], vec![noise]);
        let series = MassSeries {
            name,
            area_km2,
            epochs: points.iter().map(epoch).collect(),
            errors_gt,
            ..MassSeries::default()
        };
        Self { series, rate_errors: points.iter().map(|point| point.rate_error).collect(), incomplete }
    }

    pub(super) fn is_whole(&self) -> bool {
        WHOLE.iter().any(|name| name.eq_ignore_ascii_case(&self.series.name))
    }

    /// The slope over a period beside an annual cycle, Gt/yr, and its sigma. `None` unless the series covers the period.
    pub(super) fn trend(&self, [start_yr, end_yr]: [f64; 2]) -> Option<(f64, f64)> {
        let years = end_yr - start_yr;
        let epochs = &self.series.epochs;
        let known: Vec<(f64, f64)> =
            epochs.iter().filter_map(|epoch| Some((epoch.time_yr, epoch.mass_gt.value?))).collect();
        let inside = (0..epochs.len()).filter(|&epoch| (start_yr..=end_yr).contains(&epochs[epoch].time_yr));
        let (inside, gaps): (Vec<usize>, Vec<usize>) =
            inside.partition(|&epoch| epochs[epoch].mass_gt.value.is_some());
        // Masses after a gap in the rates have another zero than those before it.
        let is_broken = gaps.iter().any(|&epoch| self.rate_errors[epoch].is_some());
        let is_covered =
            known.first()?.0 <= start_yr + SLACK * years && known.last()?.0 >= end_yr - SLACK * years;
        if is_broken || !is_covered || inside.len() < 2 {
            return None;
        }
        let (gt_per_yr, of_scatter) = Sampling::even([start_yr, end_yr]).trend(&known);
        // IMBIE takes the errors of different years' rates as independent.
        let of_rate = |[sigma, shared_yr]: [f64; 2]| sigma / (years / shared_yr.max(1.0)).max(1.0).sqrt();
        let of_rates = mean(
            inside
                .iter()
                .filter_map(|&epoch| self.rate_errors[epoch])
                .map(of_rate)
                .filter(|sigma| !sigma.is_nan()),
        );
        let middle_yr = mean(inside.iter().map(|&epoch| epochs[epoch].time_yr));
        let arms: Vec<(usize, f64)> =
            inside.iter().map(|&epoch| (epoch, epochs[epoch].time_yr - middle_yr)).collect();
        let of_masses = self.series.errors_gt.sigma_of(&arms)
            / arms.iter().map(|(_, arm_yr)| arm_yr * arm_yr).sum::<f64>();
        let sigma = if of_rates.is_nan() { of_masses.max(of_scatter) } else { of_rates };
        gt_per_yr.is_finite().then_some((gt_per_yr, sigma))
    }
}
