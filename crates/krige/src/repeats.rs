//! Rates that lie in one place and differ. Taken as exact, they would make the kriging's system singular.

use crate::Datum;
use icemass_core::statistics::{mean, variance};

/// Gives those without a variance the scatter among all such. Returns how many there are. Rates of one place must be adjacent.
pub(crate) fn allow_for(data: &mut [Datum]) -> usize {
    let is_same = |a: &Datum, b: &Datum| a.site.place_m == b.site.place_m;
    let scatter = |run: &[Datum]| variance(run.iter().map(|datum| datum.value));
    let pooled = mean(data.chunk_by(is_same).filter(|run| run.len() > 1).map(scatter));
    let mut count = 0;
    for run in data.chunk_by_mut(is_same).filter(|run| run.len() > 1) {
        for datum in run.iter_mut().filter(|datum| datum.variance == 0.0) {
            datum.variance = pooled;
            count += 1;
        }
    }
    count
}
