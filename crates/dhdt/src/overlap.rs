//! The offsets between sensors at one place, from heights that are near each other in time.

use crate::history::{OVERLAP_YR, SOON_YR};
use crate::offsets::Found;
use crate::trend::{Departure, height_at_m};
use icemass_core::Sensor;
use icemass_core::statistics::mean;

/// Each sensor above the first that it overlaps. `fitted_m` is the offset that is already out of a sensor's history.
/// A sensor that no overlap and no laser ties to the first gets NaN.
pub(crate) fn measure_offsets(history: &[Departure], fitted_m: impl Fn(Sensor) -> f64) -> Vec<Found> {
    let mut sensors: Vec<Sensor> = history.iter().map(|visit| visit.sensor).collect();
    sensors.sort_unstable();
    sensors.dedup();
    if sensors.len() < 2 {
        return Vec::new();
    }
    let of =
        |sensor: Sensor| history.iter().copied().filter(|visit| visit.sensor == sensor).collect::<Vec<_>>();
    let mut found = Vec::new();
    // For each sensor, the first of those that it is tied to.
    let mut groups: Vec<usize> = (0..sensors.len()).collect();
    for (index, &sensor) in sensors.iter().enumerate() {
        for (earlier, &reference) in sensors[..index].iter().enumerate() {
            let of_sensor = of(sensor);
            let other = of(reference);
            let differences_m = above_m(&of_sensor, &other).chain(above_m(&other, &of_sensor).map(|m| -m));
            let offset_m = mean(differences_m) + fitted_m(sensor) - fitted_m(reference);
            if offset_m.is_finite() && groups[index] != groups[earlier] {
                found.push(([sensor, reference], offset_m));
            }
            if offset_m.is_finite() || (sensor.is_laser() && reference.is_laser()) {
                let kept = groups[index].min(groups[earlier]);
                let merged = groups[index].max(groups[earlier]);
                groups.iter_mut().filter(|group| **group == merged).for_each(|group| *group = kept);
            }
        }
    }
    let loose = (1..sensors.len()).filter(|&index| groups[index] == index);
    found.extend(loose.map(|index| ([sensors[index], sensors[0]], f64::NAN)));
    found
}

/// The heights of some visits above another history, where that is known at their times.
fn above_m<'a>(visits: &'a [Departure], other: &'a [Departure]) -> impl Iterator<Item = f64> + 'a {
    let is_known = |visit: &&Departure| {
        let next = other.partition_point(|near| near.time_yr < visit.time_yr);
        let since_yr = other[..next].last().map_or(f64::INFINITY, |before| visit.time_yr - before.time_yr);
        let until_yr = other.get(next).map_or(f64::INFINITY, |after| after.time_yr - visit.time_yr);
        since_yr.max(until_yr) <= OVERLAP_YR || since_yr.min(until_yr) <= SOON_YR
    };
    visits.iter().filter(is_known).map(|visit| visit.height_m - height_at_m(other, visit.time_yr))
}
