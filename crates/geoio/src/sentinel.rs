//! Numbers such as −9999 that stand for a missing value, in files that do not say so.

/// The ends of the integer types, and what some archives use beside the nines.
const OTHERS: [f32; 10] =
    [127.0, 128.0, 255.0, 888.0, 8888.0, 32_766.0, 32_767.0, 32_768.0, 65_535.0, 2_147_483_648.0];
/// A file may have one for the sea, one for voids and one for cloud.
const MAX_KINDS: usize = 4;

/// Whether a number is written with nines alone, from 99 up: −99, 999.9, −9999.
pub fn is_nines(number: f64) -> bool {
    let size = number.abs() as f32;
    let has = |digits: i32| {
        (0..=3).any(|decimals| ((10_f64.powi(digits) - 1.0) / 10_f64.powi(decimals)) as f32 == size)
    };
    size >= 99.0 && (2..=10).any(has)
}

/// Whether people use a number as a sentinel.
pub(crate) fn is_customary(number: f64) -> bool {
    is_nines(number) || OTHERS.contains(&(number.abs() as f32)) || number.abs() >= 1e9
}

/// The least or the greatest value, if it is customary and stands far from all the others.
fn find(values: &[f64]) -> Option<f64> {
    let ends = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
    let is_sentinel = |&end: &f64| {
        if is_nines(end) && end.abs() >= 9999.0 {
            return true;
        }
        let gap = values
            .iter()
            .filter(|&&value| value != end)
            .map(|value| (value - end).abs())
            .fold(f64::NAN, f64::min);
        gap > end.abs() / 2.0
    };
    ends.into_iter().filter(|&end| is_customary(end)).find(is_sentinel)
}

/// Turns the sentinels among measurements into NaN, and tells of each kind.
pub fn remove(values: &mut [f64]) -> Vec<String> {
    let mut notes = Vec::new();
    while let Some(sentinel) = find(values).filter(|_| notes.len() < MAX_KINDS) {
        notes.push(remove_one(values, sentinel));
    }
    notes
}

pub(crate) fn remove_one(values: &mut [f64], sentinel: f64) -> String {
    let count = values.iter_mut().filter(|value| **value == sentinel).map(|value| *value = f64::NAN).count();
    format!("{count} values of {} are taken for an undeclared fill value, and are left out", sentinel as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_customary_number_is_a_sentinel_only_far_from_the_rest() {
        for (values, left) in [
            (vec![-0.8, -99.0, 0.3, f64::from(-999.9_f32), 32_767.0], 2),
            (vec![-9000.0, -9999.0], 1),
            (vec![-99.0, -80.0, 0.0], 3),
            (vec![0.0, 200.0, 255.0], 3),
            (vec![1.0, 1000.0], 2),
            (vec![99.0, 99.0], 2),
        ] {
            let mut cleaned = values.clone();
            let notes = remove(&mut cleaned);
            assert_eq!(cleaned.iter().filter(|value| !value.is_nan()).count(), left, "{values:?}");
            assert_eq!(notes.len(), values.len() - left);
        }
    }
}
