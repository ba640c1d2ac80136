//! Whether a record that was fitted to heights can be trusted.

use crate::coverage;
use icemass_core::units::{DAY_S, YEAR_S};
use icemass_core::{Census, Error, Result, a_few};
use icemass_record::{Record, ShotCounts};

/// The loss of a larger part of the heights gets a warning.
const NOTABLE: f64 = 0.05;
/// Some place must have been seen for about a year.
const LEAST_SPAN_S: f64 = 0.9 * YEAR_S;
/// Clear heights misfit the moving crevasses of Zachariae Isstrøm by up to 3 m.
const LASER_MISFIT_M: f64 = 4.0;

/// Refuses a record that rests on nothing, and warns of what weakens it.
pub(crate) fn accept(
    record: &Record,
    counts: ShotCounts,
    census: &Census,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let tallies = record.tallies();
    let [kept, edited] =
        tallies.iter().fold([0, 0], |[kept, edited], tally| [kept + tally.kept, edited + tally.edited]);
    if kept == 0 {
        return Err(Error::input(
            "no place on the ice was measured twice: the passes do not repeat, so there is no change to record",
            "Give heights from more passes, or widen `period`",
        ));
    }
    let ShotCounts { blunders, alone, longest_s, .. } = counts;
    if longest_s < LEAST_SPAN_S {
        return Err(Error::input(
            format!(
                "the passes span at most {:.0} days at any place, which cannot tell a trend from the seasons",
                longest_s / DAY_S
            ),
            "Give heights that repeat a year or more apart",
        ));
    }
    refuse_misfits(record)?;
    for (count, what) in [
        (blunders + edited, "are far from the record, and are edited out"),
        (alone, "lie where no other pass came, and are not used"),
    ] {
        let part = count as f64 / (kept + edited + blunders + alone) as f64;
        warnings.extend((part > NOTABLE).then(|| format!("{count} heights ({:.0}%) {what}", 100.0 * part)));
    }
    let blind = tallies.iter().filter(|tally| tally.sensor.is_radar() && !tally.has_echo);
    warnings.extend(blind.map(|tally| {
            format!(
                "the {} heights have no backscatter or waveform, so a change in how deep the radar sees is taken for a \
                 change of the surface. In a table, name them under `columns`",
                tally.sensor.name()
            )
        }));

    let gaps = coverage::gaps(census);
    warnings.extend(
        (!gaps.is_empty()).then(|| {
            format!("there are no heights {}, so the record is interpolated there", gaps.join(" or "))
        }),
    );
    Ok(())
}

/// Refuses a fit that has not settled, or that its lasers contradict.
fn refuse_misfits(record: &Record) -> Result<()> {
    let tallies = record.tallies();
    let lasers: Vec<_> = tallies.iter().filter(|tally| tally.sensor.is_laser() && tally.kept > 0).collect();
    if let Some(tally) = lasers.iter().find(|tally| tally.misfit_m() > LASER_MISFIT_M) {
        return Err(Error::input(
            format!(
                "the {} heights misfit the record by {:.1} m, so they are not the surface",
                tally.sensor.name(),
                tally.misfit_m()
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
    let unsettled_m = record.unsettled_m();
    if unsettled_m.is_empty() {
        return Ok(());
    }
    let places = unsettled_m.iter().map(|[x_m, y_m]| format!("({:.0}, {:.0})", x_m / 1e3, y_m / 1e3));
    Err(Error::input(
        format!("the record's fit did not settle around {} km on the grid", a_few(places)),
        "Take a smaller `grid.cell_km`, whose windows hold fewer histories, or a shorter `period`",
    ))
}
