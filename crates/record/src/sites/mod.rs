//! Takes the static surface out of the heights. What is left is, for each small site, one height for each visit.

mod differences;
mod patches;
mod roughness;
mod shape;
mod site;
mod terms;

pub use differences::Difference;
pub use patches::takes_normal_points;
pub(crate) use shape::MOST_ERRORS;
pub use site::Site;
pub(crate) use site::{ECHOES, MOST_VIEWS, SENSORS, Visit};

use icemass_core::{Lot, Shots};
use patches::Patch;
use serde::{Deserialize, Serialize};

/// What became of the shots.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct ShotCounts {
    /// In a visit.
    pub used: u64,
    /// Far from the others of their visit.
    pub blunders: u64,
    /// Where no other pass came.
    pub alone: u64,
    /// The longest time between the visits of any site.
    #[serde(default)]
    pub longest_s: f64,
}

impl ShotCounts {
    /// Adds those of another lot.
    pub fn add(&mut self, other: &Self) {
        self.used += other.used;
        self.blunders += other.blunders;
        self.alone += other.alone;
        self.longest_s = self.longest_s.max(other.longest_s);
    }
}

/// The heights of a DEM at some places; NaN where it has none.
pub type DemHeights<'a> = &'a dyn Fn(&[[f64; 2]]) -> icemass_core::Result<Vec<f64>>;

/// The DEM's slope across each patch, or zero.
fn slopes(patches: &[Patch<'_>], dem: Option<DemHeights<'_>>) -> icemass_core::Result<Vec<[f64; 2]>> {
    let Some(dem) = dem else { return Ok(vec![[0.0; 2]; patches.len()]) };
    let around = |patch: &Patch<'_>| {
        let [x_m, y_m] = patch.centre_m;
        let half_m = patch.side_m / 2.0;
        [[x_m - half_m, y_m], [x_m + half_m, y_m], [x_m, y_m - half_m], [x_m, y_m + half_m]]
    };
    let heights_m = dem(&patches.iter().flat_map(around).collect::<Vec<_>>())?;
    let slope = |(patch, [west, east, south, north]): (&Patch<'_>, &[f64; 4])| {
        [east - west, north - south]
            .map(|rise_m| if rise_m.is_finite() { rise_m / patch.side_m } else { 0.0 })
    };
    Ok(patches.iter().zip(heights_m.as_chunks().0).map(slope).collect())
}

/// The sites of one lot, for a grid whose cells have this size.
pub fn sites(
    shots: &Shots,
    lot: Lot,
    cell_m: f64,
    dem: Option<DemHeights<'_>>,
) -> icemass_core::Result<(Vec<Site>, ShotCounts)> {
    let (by_size, alone) = patches::divide(shots, lot, cell_m);
    let mut sites = Vec::new();
    let mut counts = ShotCounts { alone, ..ShotCounts::default() };
    for patches in by_size.iter().filter(|patches| !patches.is_empty()) {
        let slopes = slopes(patches, dem)?;
        let expected = roughness::expected(patches, &slopes, lot);
        for (patch, &slope) in patches.iter().zip(&slopes) {
            let site = shape::Fit::new(patch, slope, &expected).into_site(patch);
            let kept: u64 = site.visits.iter().map(|visit| u64::from(visit.shots)).sum();
            counts.blunders += patches::shots(&patch.heights) as u64 - kept;
            if site.visits.len() < 2 {
                counts.alone += kept;
            } else {
                counts.used += kept;
                counts.longest_s = counts.longest_s.max(site.span_s());
                sites.extend(site.divided());
            }
        }
    }
    Ok((sites, counts))
}
