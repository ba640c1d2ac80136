//! One quantity of a climate, as its files have it.

use crate::quantity::Quantity;
use icemass_core::Result;
use icemass_core::time::Calendar;
use icemass_geoio::cube::{Cube, Origin};
use icemass_geoio::sentinel;
use std::ops::Range;
use std::path::Path;

/// Whether a number is a value: neither missing, nor a sentinel that its file does not declare.
pub(crate) fn is_value(number: f64) -> bool {
    let may_be_sentinel = number <= -99.0 || number >= 9999.0;
    number.abs() < 1e9 && !(may_be_sentinel && sentinel::is_nines(number))
}

/// The steps from the first that has any value to the last. A running year's file has room for more.
pub(crate) fn written_steps(cube: &Cube) -> Result<Range<usize>> {
    let mut steps = 0..cube.months.len();
    while steps.len() > 1 && !cube.has_values(steps.end - 1)?.contains(&true) {
        steps.end -= 1;
    }
    while steps.len() > 1 && !cube.has_values(steps.start)?.contains(&true) {
        steps.start += 1;
    }
    Ok(steps)
}

pub(crate) enum Values {
    /// With the first step that is used, and for each node of the whole climate its own.
    Grid {
        cube: Cube,
        first: usize,
        nodes: Vec<Option<usize>>,
    },
    Site {
        origin: Origin,
        values: Vec<f64>,
    },
}

pub(crate) struct Variable {
    pub(crate) quantity: Quantity,
    pub(crate) calendar: Calendar,
    /// The date of each value.
    pub(crate) months: Vec<f64>,
    pub(crate) values: Values,
}

impl Variable {
    /// What the file of one value says of it.
    pub(crate) fn origin(&self, time: usize) -> &Origin {
        match &self.values {
            Values::Grid { cube, first, .. } => cube.origin(first + time),
            Values::Site { origin, .. } => origin,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.origin(0).name
    }

    pub(crate) fn path(&self) -> &Path {
        &self.origin(0).path
    }

    /// The first time, and those at which other files take over.
    pub(crate) fn seams(&self) -> Vec<usize> {
        let Values::Grid { cube, first, .. } = &self.values else { return vec![0] };
        let later = cube.seams().into_iter().filter_map(|step| step.checked_sub(*first));
        std::iter::once(0).chain(later.filter(|time| (1..self.months.len()).contains(time))).collect()
    }

    /// Calls `take` with each of some times and the values of the `wanted` nodes then; NaN where there is none.
    pub(crate) fn read(
        &self,
        times: Range<usize>,
        wanted: &[usize],
        mut take: impl FnMut(usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        match &self.values {
            Values::Site { values, .. } => {
                times.into_iter().try_for_each(|time| take(time, &values[time..=time]))
            }
            Values::Grid { cube, first, nodes } => {
                let mut values = vec![f64::NAN; wanted.len()];
                cube.read(first + times.start..first + times.end, |path, step, map| {
                    for (value, &node) in values.iter_mut().zip(wanted) {
                        *value = nodes[node]
                            .map(|column| map[column])
                            .filter(|&number| is_value(number))
                            .unwrap_or(f64::NAN);
                    }
                    take(step - first, &values).map_err(|error| error.in_file(path))
                })
            }
        }
    }
}
