//! Which release of a granule a file is, by the name that its agency gave it. Of two releases only the later counts.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Edition {
    /// What all releases of the granule share. Granules of other times may share it too.
    identity: String,
    /// The product's version.
    pub(crate) release: String,
    /// What orders the editions within that.
    revision: String,
}

impl Edition {
    fn new(identity: &[&str], release: &str, revision: &[&str]) -> Option<Self> {
        Some(Self { identity: identity.join("_"), release: release.to_owned(), revision: revision.concat() })
    }

    /// Names may have gained a prefix, such as `processed_`.
    pub(crate) fn of_name(name: &str) -> Option<Self> {
        let starts = ["ATL06_", "ATL11_", "GLAH", "ILATM2_", "CS_", "_F4A_", "_REAP_"];
        let start = starts.iter().find_map(|start| name.find(start))?;
        let is_esa = ["_F4A_", "_REAP_"].iter().any(|middle| name[start..].starts_with(middle));
        let stem = name[if is_esa { 0 } else { start }..].split('.').next()?;
        let words: Vec<&str> = stem.split('_').filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["ATL06", _, place, release, revision, ref rest @ ..] => {
                let beam = rest.iter().copied().find(|word| word.starts_with("gt"));
                Self::new(&["ATL06", place, beam.unwrap_or_default()], release, &[revision])
            }
            ["ATL11", place, cycles, release, revision, ..] => {
                Self::new(&["ATL11", place], release, &[cycles.get(2..)?, revision])
            }
            [product, release, phase, cycle, track, segment, version, ..] if product.starts_with("GLAH") => {
                Self::new(&[product, phase, cycle, track, segment], release.get(1..)?, &[version])
            }
            ["ILATM2", day, time, ..] => {
                Self::new(&["ILATM2", day, time], if name.contains(".csv") { "2" } else { "1" }, &[])
            }
            [ref before @ .., last]
                if last.starts_with(char::is_alphabetic) && last.ends_with(|c: char| c.is_ascii_digit()) =>
            {
                // ESA's names hold the times and the kind of processing, which change with the baseline.
                let changes =
                    |word: &&str| ["OFFL", "LTA", "RPRO"].contains(word) || word.get(8..9) == Some("T");
                let identity: Vec<&str> = before.iter().copied().filter(|word| !changes(word)).collect();
                let release =
                    if last.len() == 4 && !last.starts_with(['V', 'R']) { last.get(..1)? } else { last };
                Self::new(&identity, release, &[last])
            }
            _ => None,
        }
    }

    fn is_later_than(&self, other: &Self) -> bool {
        (&self.release, &self.revision) > (&other.release, &other.revision)
    }
}

/// Which of some files, given with their editions and spans of time, a later edition replaces.
pub(crate) fn superseded(files: &[(Option<&Edition>, [f64; 2])]) -> Vec<bool> {
    let mut by_identity: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for (file, &(edition, span_s)) in files.iter().enumerate() {
        if let Some(edition) = edition.filter(|_| span_s[0] <= span_s[1]) {
            by_identity.entry(&edition.identity).or_default().push((file, edition, span_s));
        }
    }
    let mut is_superseded = vec![false; files.len()];
    for mut alike in by_identity.into_values() {
        alike.sort_by(|a, b| a.2[0].total_cmp(&b.2[0]));
        for (index, &(first, edition, [start_s, end_s])) in alike.iter().enumerate() {
            for &(second, other, [other_start_s, other_end_s]) in
                alike[index + 1..].iter().take_while(|other| other.2[0] <= end_s)
            {
                let shorter_s = (end_s - start_s).min(other_end_s - other_start_s);
                if end_s.min(other_end_s) - other_start_s >= shorter_s / 2.0 {
                    is_superseded[first] |= other.is_later_than(edition);
                    is_superseded[second] |= edition.is_later_than(other);
                }
            }
        }
    }
    is_superseded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_later_of_two_editions_replaces_the_earlier_only_at_the_same_time() {
        for names in [
            ["ATL06_20191106230008_06270503_005_01.h5", "processed_ATL06_20191106230009_06270503_006_01.h5"],
            ["ATL06_20191106230008_06270503_006_01.h5", "ATL06_20191106230008_06270503_006_02.h5"],
            ["ATL11_135803_0311_006_01.h5", "ATL11_135803_0319_006_01.h5"],
            ["GLAH12_633_2103_002_0407_0_01_0001.H5", "GLAH12_634_2103_002_0407_0_01_0001.H5"],
            [
                "CS_OFFL_SIR_LRM_2__20191005T151255_20191005T151621_D001.nc",
                "CS_LTA__SIR_LRM_2__20191005T151256_20191005T151621_E001.nc",
            ],
            [
                "CS_OFFL_THEM_POINT_GREENLAND_2012_01_0_-2200000_V201.nc",
                "CS_OFFL_THEM_POINT_GREENLAND_2012_01_0_-2200000_V301.nc",
            ],
            [
                "ILATM2_20090331_151600_50pt_smooth_nadir3seg",
                "ILATM2_20090331_151600_smooth_nadir3seg_50pt.csv",
            ],
        ] {
            let [earlier, later] = names.map(Edition::of_name);
            let with_later_at =
                |span_s| superseded(&[(later.as_ref(), span_s), (earlier.as_ref(), [0.0, 100.0])]);
            assert_eq!(
                [[1.0, 100.0], [99.0, 200.0]].map(with_later_at),
                [[false, true], [false, false]],
                "{names:?}"
            );
        }
        let [left, right] =
            ["ATL06_20190101003047_00540212_208_01_gt1l.h5", "ATL06_20190101003047_00540212_209_01_gt1r.h5"]
                .map(Edition::of_name);
        assert_eq!(superseded(&[(left.as_ref(), [0.0, 1.0]), (right.as_ref(), [0.0, 1.0])]), [false; 2]);
    }
}
