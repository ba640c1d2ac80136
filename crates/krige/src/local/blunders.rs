//! Rates that no neighbour bears out. A fit with a bad shot and no pass to spare can be metres out, and claim a small sigma.

use crate::Datum;
use crate::tree::Tree;
use icemass_core::statistics::{SIGMA_PER_MAD, median};
use rayon::prelude::*;

/// A rate is judged by the median of this many, itself among them,
const JURY: usize = 9;
/// or as few as this where clouds leave no more,
const LEAST_JURY: usize = 4;
/// and is a blunder this many of their standard deviations from it.
const BLUNDER_SIGMAS: f64 = 5.0;
/// It is real all the same if another has this part of its departure.
const SHARED: f64 = 0.4;

/// Whether each rate disagrees with all those within `reach_m`. One with too few there is not judged.
pub(super) fn find(data: &[Datum], reach_m: f64) -> Vec<bool> {
    let tree = Tree::new(data.iter().map(|datum| datum.site.place_m));
    let is_blunder = |found: &mut Vec<_>, datum: &Datum| {
        tree.nearest(datum.site.place_m, JURY, reach_m, |_| true, found);
        let jury = || found.iter().map(|near| &data[near.index as usize]);
        let middle = |value: &dyn Fn(&Datum) -> f64| median(&mut jury().map(value).collect::<Vec<_>>());
        let usual = middle(&|other| other.value);
        let sigma = (SIGMA_PER_MAD * middle(&|other| (other.value - usual).abs()))
            .max(middle(&|other| other.variance).sqrt());
        let departure = datum.value - usual;
        let sharers = jury().filter(|other| (other.value - usual) / departure >= SHARED).count();
        found.len() >= LEAST_JURY && sigma > 0.0 && departure.abs() > BLUNDER_SIGMAS * sigma && sharers < 2
    };
    data.par_iter().map_init(Vec::new, is_blunder).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::datum;

    #[test]
    fn a_blunder_is_found_on_a_short_stretch_of_track_and_a_steep_slope_is_not_one() {
        let stretch = |rates: &[f64]| -> Vec<f64> {
            let data: Vec<Datum> = rates
                .iter()
                .zip(0..)
                .map(|(&rate, step)| datum([500.0 * f64::from(step), 0.0], rate, 1e-4, 0))
                .collect();
            rates
                .iter()
                .zip(find(&data, 5e3))
                .filter(|(_, is_blunder)| !is_blunder)
                .map(|(rate, _)| *rate)
                .collect()
        };
        assert_eq!(stretch(&[0.1, 3.8, 0.12, 0.11]), [0.1, 0.12, 0.11]);
        assert_eq!(stretch(&[-1.0, -2.0, -4.0, -8.0]), [-1.0, -2.0, -4.0, -8.0]);
        assert_eq!(stretch(&[0.1, 3.8]), [0.1, 3.8]);
        let narrow_stream = [0.1, 0.11, 0.1, -1.2, -2.5, -1.4, 0.1, 0.12, 0.1];
        assert_eq!(stretch(&narrow_stream), narrow_stream);
    }
}
