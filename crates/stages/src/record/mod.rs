//! The `record` stage, and the rates that follow from a record for any period.

pub(crate) mod fitting;
pub(crate) mod given;
pub(crate) mod rebound;

use crate::coverage;
use crate::firn::Found;
use crate::grid::Gridded;
use crate::region::Region;
use icemass_core::time::format_day;
use icemass_core::units::{DAY_S, M_PER_KM, YEAR_S};
use icemass_core::{Census, Error, Result, a_few};
use icemass_krige::GridSettings;
use icemass_mass::{Balance, Course, Rebound, Resampled, enclosed, mark_gaps};
use icemass_record::{Record, ShotCounts};
use rayon::prelude::*;
use rstar::RTree;

/// The loss of a larger part of the heights gets a warning.
const NOTABLE: f64 = 0.05;
/// Some place must have been seen for about a year.
const LEAST_SPAN_S: f64 = 0.9 * YEAR_S;
/// Clear heights misfit the moving crevasses of Zachariae Isstrøm by up to 3 m.
const LASER_MISFIT_M: f64 = 4.0;

/// A record, and what its mass needs beside the balance of its whole period.
#[derive(serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Recorded {
    /// The change of height.
    pub record: Record,
    /// The whole period.
    pub span_s: [f64; 2],
    /// What became of the shots before the fit, if it was fitted.
    pub counts: Option<ShotCounts>,
    pub(crate) rebound: Rebound,
}

/// What a record's epochs count for in the rate of a period, or in the difference of two periods' rates.
#[derive(Clone)]
pub struct Weights {
    pub(crate) epochs: Vec<(usize, f64)>,
    span_s: [f64; 2],
    /// The period whose rate is subtracted.
    less_s: Option<[f64; 2]>,
}

impl Weights {
    /// Those of its period's rate less another's.
    #[must_use]
    pub fn less(&self, other: &Self) -> Self {
        let negated = other.epochs.iter().map(|&(epoch, weight)| (epoch, -weight));
        Self {
            epochs: negated.chain(self.epochs.iter().copied()).collect(),
            span_s: self.span_s,
            less_s: Some(other.span_s),
        }
    }
}

impl Recorded {
    pub(crate) fn new(record: Record, span_s: [f64; 2], counts: Option<ShotCounts>) -> Self {
        Self { record, span_s, counts, rebound: Rebound::default() }
    }

    /// The same, with the ice filled in that no window reaches and data surround.
    pub(crate) fn filled(mut self, region: &Region) -> Self {
        let is_far: Vec<bool> = self.record.measured(&region.grid).iter().map(Option::is_none).collect();
        let is_hole = enclosed(&region.grid, &is_far);
        self.record.fill(&region.grid, region.cells.iter().copied().filter(|&cell| is_hole[cell]));
        self
    }

    /// Refuses a record that rests on nothing, and warns of what weakens it.
    pub(crate) fn accept(&self, census: &Census, warnings: &mut Vec<String>) -> Result<()> {
        let tallies = self.record.tallies();
        let [kept, edited] =
            tallies.iter().fold([0, 0], |[kept, edited], own| [kept + own.kept, edited + own.edited]);
        if kept == 0 {
            return Err(Error::input(
                "no place on the ice was measured twice: the passes do not repeat, so there is no change to record",
                "Give heights from more passes, or widen `period`",
            ));
        }
        let ShotCounts { blunders, alone, longest_s, .. } = self.counts.unwrap_or_default();
        if longest_s < LEAST_SPAN_S {
            return Err(Error::input(
                format!(
                    "the passes span at most {:.0} days at any place, which cannot tell a trend from the seasons",
                    longest_s / DAY_S
                ),
                "Give heights that repeat a year or more apart",
            ));
        }
        self.refuse_misfits()?;
        for (count, what) in [
            (blunders + edited, "are far from the record, and are edited out"),
            (alone, "lie where no other pass came, and are not used"),
        ] {
            let part = count as f64 / (kept + edited + blunders + alone) as f64;
            warnings
                .extend((part > NOTABLE).then(|| format!("{count} heights ({:.0}%) {what}", 100.0 * part)));
        }
        let blind = tallies.iter().filter(|own| own.sensor.is_radar() && !own.has_echo);
        warnings.extend(blind.map(|own| {
            format!(
                "the {} heights have no backscatter or waveform, so a change in how deep the radar sees is taken for a \
                 change of the surface. In a table, name them under `columns`",
                own.sensor.name()
            )
        }));

        let gaps = coverage::gaps(census);
        warnings.extend((!gaps.is_empty()).then(|| {
            format!("there are no heights {}, so the record is interpolated there", gaps.join(" or "))
        }));
        Ok(())
    }

    /// Refuses a fit that has not settled, or that its lasers contradict.
    fn refuse_misfits(&self) -> Result<()> {
        let tallies = self.record.tallies();
        let lasers: Vec<_> = tallies.iter().filter(|own| own.sensor.is_laser() && own.kept > 0).collect();
        if let Some(own) = lasers.iter().find(|own| own.misfit_m() > LASER_MISFIT_M) {
            return Err(Error::input(
                format!(
                    "the {} heights misfit the record by {:.1} m, so they are not the surface",
                    own.sensor.name(),
                    own.misfit_m()
                ),
                "Check them for cloud, and that their flags, units and datum are those of their product",
            ));
        }
        for pair in lasers.windows(2) {
            crate::ties::lasers_differ(
                pair[1].sensor.name(),
                pair[0].sensor.name(),
                pair[1].offset_m - pair[0].offset_m,
            )?;
        }
        let unsettled_m = self.record.unsettled_m();
        if unsettled_m.is_empty() {
            return Ok(());
        }
        let places = unsettled_m.iter().map(|[x_m, y_m]| format!("({:.0}, {:.0})", x_m / 1e3, y_m / 1e3));
        Err(Error::input(
            format!("the record's fit did not settle around {} km on the grid", a_few(places)),
            "Take a smaller `grid.cell_km`, whose windows hold fewer histories, or a shorter `period`",
        ))
    }

    /// The corrections at its epochs, given the run's own balance.
    pub fn course<'a>(&'a self, balance: &'a Balance, firn: &'a Found) -> Course<'a> {
        let epochs = &self.record.epochs;
        let course = Course::new(
            balance,
            epochs.times_yr(),
            epochs.reference,
            [&firn.swings, &firn.surplus],
            &self.rebound,
        );
        match &firn.smoothing {
            Some(smoothing) => course.smoothed(smoothing),
            None => course,
        }
    }

    /// What each epoch counts for in the rate over a span, which must lie within them.
    pub fn weights(&self, span_s: [f64; 2]) -> Result<Weights> {
        let own_s = self.record.epochs.span_s();
        // A period that is given by its days may end with the day of the last epoch, and maps may miss it by two.
        let slack_s = if self.counts.is_some() { DAY_S } else { 2.0 * DAY_S };
        if span_s[0] < own_s[0] - slack_s || own_s[1] + slack_s < span_s[1] {
            let [first, last] = own_s.map(format_day);
            return Err(Error::input(
                format!("the record runs from {first} to {last}, which does not cover the period"),
                "Choose a period within it",
            ));
        }
        let span_s = [span_s[0].max(own_s[0]), span_s[1].min(own_s[1])];
        let epochs = self.record.epochs.slope_weights(span_s).ok_or_else(|| {
        let [first, last] = span_s.map(format_day);
        Error::input(
            format!("the span from {first} to {last} is under a year, which is too short to tell a trend from the seasons"),
            "Take a year or more",
        )
    })?;
        Ok(Weights { epochs, span_s, less_s: None })
    }

    /// The rate of some cells that `weights` give, and its draws if the record has any.
    pub(crate) fn rates(&self, region: &Region, period: &Weights) -> (Gridded, Vec<Resampled>) {
        let weights = &period.epochs;
        let rate = |&cell: &usize| {
            let Some(history) = self.record.history(cell) else {
                return ((f64::NAN, f64::NAN), Resampled::default());
            };
            let rate: f64 = weights.iter().map(|&(epoch, weight)| weight * history.dh_m[epoch]).sum();
            let mut draws = ndarray::Array1::from_elem(history.errors_m.ncols(), rate);
            weights
                .iter()
                .for_each(|&(epoch, weight)| draws.scaled_add(weight, &history.errors_m.row(epoch)));
            ((rate, history.sigma(weights)), Resampled::new(rate, &draws.to_vec()))
        };
        let ((mut dhdt_m_per_yr, sigma_m_per_yr), resampled): ((Vec<f64>, _), _) =
            region.cells.par_iter().map(rate).collect();
        // Maps may be finer in time than the epochs, and every one counts.
        if let Some(mut rates) = self.record.rates_of_maps_m_per_yr(period.span_s) {
            if let Some(less) = period.less_s.and_then(|span_s| self.record.rates_of_maps_m_per_yr(span_s)) {
                rates -= &less;
            }
            dhdt_m_per_yr = rates.to_vec();
        }
        let grid = Gridded {
            dhdt_m_per_yr,
            sigma_m_per_yr,
            observed_fraction: None,
            details: Vec::new(),
            choices: None,
            source: None,
            gaps_m: self.distances_m(region, period).map(|m| (m, GridSettings::default().gap_km * M_PER_KM)),
        };
        (grid, if self.counts.is_some() { resampled } else { Vec::new() })
    }

    /// How far each of a region's cells is from data early in a period, or from data late in it, whichever is further.
    fn distances_m(&self, region: &Region, period: &Weights) -> Option<Vec<f64>> {
        let centres_m = region.centres_m();
        let mut distances_m = vec![0.0; centres_m.len()];
        for span_s in std::iter::once(period.span_s).chain(period.less_s) {
            for cells in self.record.measured_in(span_s)? {
                let measured =
                    RTree::bulk_load(cells.into_iter().map(|cell| region.grid.centre_m(cell)).collect());
                distances_m.par_iter_mut().zip(&centres_m).for_each(|(distance_m, centre_m)| {
                    let nearest = measured.nearest_neighbor_iter_with_distance_2(centre_m).next();
                    *distance_m = nearest.map_or(f64::INFINITY, |(_, m2)| m2.sqrt()).max(*distance_m);
                });
            }
        }
        Some(distances_m)
    }

    /// The balance that `weights` give: that of a period, or the difference of two periods'.
    pub fn balance(&self, own: &Balance, firn: &Found, region: &Region, weights: &Weights) -> Balance {
        let mut balance = self.course(own, firn).over(&weights.epochs);
        let (grid, resampled) = self.rates(region, weights);
        for (position, cell) in balance.cells.iter_mut().enumerate() {
            cell.dhdt_m_per_yr = grid.dhdt_m_per_yr[position];
            cell.sigma_m_per_yr = grid.sigma_m_per_yr[position];
            cell.gap = None;
        }
        if let Some((distances_m, radius_m)) = &grid.gaps_m {
            mark_gaps(&region.grid, &mut balance.cells, distances_m, *radius_m);
        }
        balance.resampled = resampled;
        balance
    }
}
