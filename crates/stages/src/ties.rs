//! Whether the sensors of a run can be joined. An offset that nothing measures would pass for change.

use std::collections::BTreeSet;

use icemass_core::time::format_day;
use icemass_core::units::YEAR_S;
use icemass_core::{Block, Error, Result, Sensor, a_few};
use icemass_dhdt::{DhdtSettings, Method};
use icemass_ingest::{Group, Ingested};
use icemass_store::{Kept, Log, Step};
use serde::Serialize;

use crate::ingest::StoredShots;

/// Two groups of tables are compared in this many blocks, where both have most shots.
const BLOCKS: usize = 3;
const LEAST_PLACES: usize = 3;
/// Sensors that differ by no more than this, or than three standard errors, agree.
const SAME_M: f64 = 0.1;
const WRONG_LASER_OFFSET_M: f64 = 0.5;

/// Refuses sensors that no chain of overlaps joins. Lasers are calibrated, and so tied to each other.
pub(crate) fn refuse_untied(ingested: &Ingested, most_apart_yr: f64) -> Result<()> {
    let mut loose: Vec<(Sensor, [f64; 2])> = ingested.spans_s.clone().into_iter().collect();
    let mut tied = Vec::from_iter(loose.pop());
    let are_tied = |a: &(Sensor, [f64; 2]), b: &(Sensor, [f64; 2])| {
        (a.0.is_laser() && b.0.is_laser()) || shared_s(a.1, b.1) >= -most_apart_yr * YEAR_S
    };
    while let Some(next) = loose.iter().position(|sensor| tied.iter().any(|other| are_tied(sensor, other))) {
        tied.push(loose.remove(next));
    }
    if loose.is_empty() {
        return Ok(());
    }
    let [one, other] = [loose, tied].map(|sensors| {
        a_few(sensors.iter().map(|(sensor, span_s)| {
            format!("{} ({} to {})", sensor.name(), format_day(span_s[0]), format_day(span_s[1]))
        }))
    });
    Err(Error::input(
        format!(
            "no overlap ties {one} to {other}, so the offset between them cannot be told from a change of the ice"
        ),
        "Add a mission that overlaps both, or give each its own `period`. A table of a laser's heights needs its `mission`",
    ))
}

/// Refuses two lasers that are not on one datum.
pub(crate) fn lasers_differ(sensor: &str, reference: &str, offset_m: f64) -> Result<()> {
    if offset_m.abs() <= WRONG_LASER_OFFSET_M {
        return Ok(());
    }
    Err(Error::input(
        format!(
            "{sensor} reads {offset_m:+.2} m above {reference} where they overlap, but lasers agree to centimetres"
        ),
        "Check the datum of each: ICESat's own heights need `ellipsoid: topex`, which is 0.7 m",
    ))
}

/// Negative for a gap.
fn shared_s(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[1].min(b[1]) - a[0].max(b[0])
}

/// Tests that the groups of tables without a mission are one sensor, as which they are fitted.
#[derive(Serialize)]
pub(crate) struct Comparing<'a> {
    pub(crate) shots: &'a Kept<StoredShots>,
}

enum Agreement {
    Agree,
    /// They share no block, so no fit compares them.
    Apart,
    Untied,
    Differ(f64),
}

impl Step for Comparing<'_> {
    const NAME: &'static str = "groups";
    type Output = ();

    fn run(&self, _: &mut Log<'_>) -> Result<()> {
        let mut loose = self.shots.ingested.unnamed_groups();
        loose.sort_by(|a, b| a.span_s[0].total_cmp(&b.span_s[0]));
        while !loose.is_empty() {
            let mut joined = loose.remove(0);
            let mut next = 0;
            let mut untied = None;
            while let Some(group) = loose.get(next) {
                let cause = |what: String| {
                    format!("`{}` and `{}` name no mission, and {what}", group.name, joined.name)
                };
                match self.compare(&joined, group)? {
                    Agreement::Agree => {
                        joined.absorb(loose.remove(next));
                        next = 0;
                        untied = None;
                        continue;
                    }
                    Agreement::Apart => {}
                    Agreement::Untied => {
                        untied =
                            Some(cause("no overlap shows whether there is an offset between them".to_owned()))
                    }
                    Agreement::Differ(m) => {
                        return Err(refusal(cause(format!(
                            "have an offset of {m:+.2} m where they overlap"
                        ))));
                    }
                }
                next += 1;
            }
            untied.map_or(Ok(()), |cause| Err(refusal(cause)))?;
        }
        Ok(())
    }
}

fn refusal(cause: String) -> Error {
    Error::input(
        cause,
        "Give each entry of `altimetry` its `mission`; or if they are from one sensor, the same `group`, or one glob",
    )
}

impl Comparing<'_> {
    fn compare(&self, joined: &Group, group: &Group) -> Result<Agreement> {
        let in_both = |(block, shots): (&Block, &usize)| Some((*shots.min(joined.shots.get(block)?), *block));
        let blocks: BTreeSet<(usize, Block)> = group.shots.iter().filter_map(in_both).collect();
        if blocks.is_empty() {
            return Ok(Agreement::Apart);
        }
        let mut tally = icemass_dhdt::Tally::default();
        for &(_, block) in blocks.iter().rev().take(BLOCKS) {
            for lot in self.shots.lots(block).into_iter().take(1) {
                let shots = self.shots.load_as_two(lot, [joined, group])?;
                tally.add(
                    &icemass_dhdt::rates(
                        &shots,
                        Some(lot),
                        Method::Surface,
                        &DhdtSettings::default(),
                        None,
                        &(),
                    )?
                    .1,
                );
            }
        }
        let longest_s =
            [joined, group].map(|each| each.span_s[1] - each.span_s[0]).into_iter().fold(0.0, f64::max);
        Ok(match tally.offsets().into_iter().find(|offset| offset.places >= LEAST_PLACES) {
            Some(found)
                if found.offset_m.abs() > SAME_M.max(3.0 * found.spread_m / (found.places as f64).sqrt()) =>
            {
                Agreement::Differ(found.offset_m)
            }
            Some(_) => Agreement::Agree,
            // Between groups of the same years, an offset makes next to no trend.
            None if shared_s(joined.span_s, group.span_s) >= 0.8 * longest_s => Agreement::Agree,
            None => Agreement::Untied,
        })
    }
}
