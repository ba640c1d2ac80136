//! A record from maps through time that were made elsewhere.

use crate::Epochs;
use icemass_core::units::YEAR_S;
use ndarray::Array2;

/// What each map counts for in the change since the reference, by map and epoch. Heights are joined by straight
/// lines. A rate holds from halfway to the map before until halfway to the next.
pub(crate) fn weights(times_s: &[f64], are_heights: bool, epochs: &Epochs) -> Array2<f64> {
    let last = times_s.len() - 1;
    let at = |map: usize, epoch: usize| {
        let time_s = epochs.times_s[epoch];
        if are_heights {
            let after = times_s.partition_point(|&own_s| own_s < time_s).clamp(1, last);
            let later = (time_s - times_s[after - 1]) / (times_s[after] - times_s[after - 1]);
            return f64::from(map == after) * later + f64::from(map + 1 == after) * (1.0 - later);
        }
        let halfway_s = |other: usize| (times_s[map] + times_s[other]) / 2.0;
        let from_s = if map > 0 { halfway_s(map - 1) } else { f64::MIN };
        time_s.clamp(from_s, if map < last { halfway_s(map + 1) } else { f64::MAX }) / YEAR_S
    };
    Array2::from_shape_fn((times_s.len(), epochs.times_s.len()), |(map, epoch)| {
        at(map, epoch) - at(map, epochs.reference)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::array;

    #[test]
    fn rates_add_up_and_heights_are_interpolated() {
        let epochs =
            Epochs { times_s: [0.0, 0.5, 1.0, 2.0, 3.0].map(|yr| yr * YEAR_S).to_vec(), reference: 2 };
        let (times_s, maps) = ([0.5, 1.5, 2.5].map(|yr| yr * YEAR_S), array![2.0, -4.0, 1.0]);
        for (are_heights, expected) in
            [(false, array![-2.0, -1.0, 0.0, -4.0, -3.0]), (true, array![6.0, 3.0, 0.0, -0.5, 4.5])]
        {
            let found = maps.dot(&weights(&times_s, are_heights, &epochs));
            assert!((&found - expected).iter().all(|error| error.abs() < 1e-9), "{found}");
        }
    }
}
