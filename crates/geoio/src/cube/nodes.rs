//! The places of a cube's values, and finding them among other places.

use crate::crs::earth_centred_m;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// Single precision and three decimals of a degree both round a place by less.
const SAME_PLACE_M: f64 = 150.0;

/// The places of a cube's values, row by row.
#[derive(Debug, Clone, PartialEq)]
pub struct Nodes {
    /// The numbers of rows and columns.
    pub shape: [usize; 2],
    /// Longitude and latitude.
    pub lon_lat_deg: Vec<[f64; 2]>,
}

impl Nodes {
    /// One node, of which the place is not known.
    pub fn nowhere() -> Self {
        Self { shape: [1, 1], lon_lat_deg: vec![[f64::NAN; 2]] }
    }

    /// For each of the `wanted` nodes, which of these is at its place.
    pub fn find(&self, wanted: &Self) -> Vec<Option<usize>> {
        let bits = |nodes: &Self| {
            nodes.lon_lat_deg.as_flattened().iter().map(|angle| angle.to_bits()).collect::<Vec<_>>()
        };
        let is_unplaced = |nodes: &Self| matches!(nodes.lon_lat_deg[..], [[lon, _]] if lon.is_nan());
        let are_sites = self.shape == wanted.shape && (is_unplaced(self) || is_unplaced(wanted));
        if are_sites || bits(self) == bits(wanted) {
            return (0..wanted.lon_lat_deg.len()).map(Some).collect();
        }
        let is_known = |place_m: &[f64; 3]| place_m.iter().all(|m| m.is_finite());
        let places_m = self.lon_lat_deg.iter().map(|&place| earth_centred_m(place)).zip(0..);
        let known = places_m.filter(|(place_m, _)| is_known(place_m));
        let tree = RTree::bulk_load(known.map(|(place_m, node)| GeomWithData::new(place_m, node)).collect());
        let find = |&place: &[f64; 2]| {
            let place_m = Some(earth_centred_m(place)).filter(is_known)?;
            let (nearest, distance_m2) = tree.nearest_neighbor_iter_with_distance_2(&place_m).next()?;
            (distance_m2 <= SAME_PLACE_M.powi(2)).then_some(nearest.data)
        };
        wanted.lon_lat_deg.iter().map(find).collect()
    }

    /// Adds those of `others` that are new, and tells where each of them now is. With any new ones it becomes a list.
    pub(super) fn absorb(&mut self, others: &Self) -> Vec<usize> {
        let found = self.find(others);
        if found.contains(&None) {
            self.shape = [1, self.lon_lat_deg.len() + found.iter().filter(|node| node.is_none()).count()];
        }
        let place = |(node, &lon_lat_deg): (Option<usize>, &[f64; 2])| {
            node.unwrap_or_else(|| {
                self.lon_lat_deg.push(lon_lat_deg);
                self.lon_lat_deg.len() - 1
            })
        };
        found.into_iter().zip(&others.lon_lat_deg).map(place).collect()
    }
}
