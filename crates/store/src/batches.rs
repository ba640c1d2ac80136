//! Which altimetry files are read and stored together. A batch keeps its files from run to run, so new files disturb none.

use std::collections::BTreeMap;

/// A batch has about this size, or this many files.
const BATCH_BYTES: u64 = 16 << 20;
const BATCH_FILES: usize = 100;

/// Each batch's places among some `files`, which are given by name and size. It keeps each `earlier` batch that is still whole.
pub(crate) fn divide(files: &[(String, u64)], earlier: &[Vec<String>]) -> Vec<Vec<usize>> {
    // A file may be listed twice.
    let mut places: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (place, (name, _)) in files.iter().enumerate().rev() {
        places.entry(name).or_default().push(place);
    }
    let find = |names: &Vec<String>| names.iter().map(|name| places.get_mut(name.as_str())?.pop()).collect();
    let mut batches: Vec<Vec<usize>> = earlier.iter().filter_map(find).collect();

    let mut is_new = vec![true; files.len()];
    batches.iter().flatten().for_each(|&place| is_new[place] = false);
    let mut batch = Vec::new();
    let mut bytes = 0;
    for place in (0..files.len()).filter(|&place| is_new[place]) {
        batch.push(place);
        bytes += files[place].1;
        if bytes >= BATCH_BYTES || batch.len() == BATCH_FILES {
            batches.push(std::mem::take(&mut batch));
            bytes = 0;
        }
    }
    batches.extend((!batch.is_empty()).then_some(batch));
    batches
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Files are letters, and two fill a batch.
    fn divided(files: &str, earlier: &str) -> String {
        let sized: Vec<_> = files.chars().map(|name| (name.to_string(), BATCH_BYTES / 2)).collect();
        let names = |batch: &str| batch.chars().map(String::from).collect();
        let batches = divide(&sized, &earlier.split_whitespace().map(names).collect::<Vec<_>>());
        let word = |batch: &Vec<usize>| batch.iter().map(|&place| &files[place..=place]).collect::<String>();
        batches.iter().map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn new_files_get_batches_of_their_own_and_a_lost_file_ends_only_its_own() {
        assert_eq!(divided("bdfhj", ""), "bd fh j");
        assert_eq!(divided("abcdfghj", "bd fh j"), "bd fh j ac g");
        assert_eq!(divided("abcdfghj", "bd fh j ac g"), "bd fh j ac g");
        assert_eq!(divided("abcfghj", "bd fh j ac g"), "fh j ac g b");
        assert_eq!(divided("aaa", "aa aa"), "aa a");
    }
}
