//! Which point of a model's own grid stands for each cell of ice: the nearest that has values.

use crate::region::Region;
use icemass_core::statistics::median;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Result};
use icemass_geoio::Crs;
use icemass_geoio::cube::Nodes;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeSet;

/// Without a setting, a point serves ice up to this many of its own cells away.
const REACH_CELLS: f64 = 2.0;

/// The points that are needed, and each ice cell's place among them.
pub(crate) struct Coverage {
    pub(super) nodes: Vec<usize>,
    pub(crate) of_cells: Vec<usize>,
}

impl Coverage {
    pub(super) fn new(
        nodes: &Nodes,
        is_valid: &[bool],
        region: &Region,
        reach_km: Option<f64>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if is_valid == [true] {
            notes.push("it is one site's, and stands for all the ice".to_owned());
            return Ok(Self { nodes: vec![0], of_cells: vec![0; region.cells.len()] });
        }
        let places_m = Crs::lon_lat().to(&region.crs)?.apply(&nodes.lon_lat_deg);
        let usable = || {
            (0..places_m.len()).filter(|&node| is_valid[node] && places_m[node].iter().all(|m| m.abs() < 1e9))
        };
        let tree = RTree::bulk_load(usable().map(|node| GeomWithData::new(places_m[node], node)).collect());
        let distance_m = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        let nearest: Vec<(usize, f64)> = (region.centres_m().into_iter())
            .map(|centre_m| {
                tree.nearest_neighbor(&centre_m)
                    .map_or((0, f64::INFINITY), |found| (found.data, distance_m(*found.geom(), centre_m)))
            })
            .collect();
        let used: Vec<usize> =
            BTreeSet::from_iter(nearest.iter().map(|(node, _)| *node)).into_iter().collect();
        let spacing_along_m = |stride: usize| {
            let beside = |&node: &usize| {
                places_m
                    .get(node + stride)
                    .or(places_m.get(node.wrapping_sub(stride)))
                    .map(|&other| distance_m(places_m[node], other))
            };
            median(&mut used.iter().filter_map(beside).filter(|m| m.is_finite()).collect::<Vec<_>>())
        };
        let spacing_m = spacing_along_m(1).max(spacing_along_m(nodes.shape[1])).max(0.0);

        let reach_m = reach_km.map_or(REACH_CELLS * spacing_m, |km| km * M_PER_KM);
        let beyond = |limit_m: f64| -> Vec<usize> {
            region
                .cells
                .iter()
                .zip(&nearest)
                .filter(|(_, (_, m))| *m > limit_m)
                .map(|(&cell, _)| cell)
                .collect()
        };
        let uncovered = beyond(reach_m);
        if !uncovered.is_empty() {
            let furthest_km = nearest.iter().map(|(_, m)| m / M_PER_KM).fold(0.0, f64::max);
            return Err(Error::input(
                format!(
                    "does not cover {}: they are {:.0} to {furthest_km:.0} km from its nearest value",
                    region.describe(&uncovered),
                    reach_m / M_PER_KM
                ),
                "Give one that covers the ice, check its `crs`, narrow the region, or raise `stages.firn.max_distance_km`",
            ));
        }
        let borrowed = beyond(0.75 * spacing_m);
        notes.extend(
            (!borrowed.is_empty()).then(|| {
                format!("it has no value in {}, which take the nearest", region.describe(&borrowed))
            }),
        );
        Ok(Self {
            of_cells: nearest.iter().map(|(node, _)| used.partition_point(|other| other < node)).collect(),
            nodes: used,
        })
    }
}
