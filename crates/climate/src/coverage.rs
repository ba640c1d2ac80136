//! Which point of a model's own grid stands for each cell of ice: the nearest that has values.

use icemass_core::statistics::median;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Result};
use icemass_geoio::Crs;
use icemass_geoio::cube::Nodes;
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// Without a setting, a point serves ice up to this many of its own cells away.
const REACH_CELLS: f64 = 2.0;
/// The grid's spacing is measured at this many points.
const SPACING_SAMPLES: usize = 15;

/// The cells that need a climate.
pub struct Ice<'a> {
    /// The run's projection.
    pub crs: &'a Crs,
    /// Their centres.
    pub centres_m: &'a [[f64; 2]],
    /// How far a point may be from the ice that it serves, if that is set.
    pub reach_km: Option<f64>,
    /// Puts some of them in words, given their places among the centres in order.
    pub describe: &'a dyn Fn(&[usize]) -> String,
}

/// The points that are needed, and each ice cell's place among them.
pub struct Coverage {
    pub(crate) nodes: Vec<usize>,
    /// The column of each ice cell.
    pub of_cells: Vec<usize>,
}

/// The longer side of the grid's cell at a point: the distance to the nearest point that is not in line with the very nearest.
fn spacing_m(places_m: &[[f64; 2]], here_m: [f64; 2]) -> f64 {
    let length_m = |step: &[f64; 2]| (step[0] * step[0] + step[1] * step[1]).sqrt();
    let steps = || {
        places_m
            .iter()
            .map(|place| [place[0] - here_m[0], place[1] - here_m[1]])
            .filter(|step| length_m(step) > 1.0)
    };
    let Some(nearest) = steps().min_by(|a, b| length_m(a).total_cmp(&length_m(b))) else { return 0.0 };
    let is_across = |step: &[f64; 2]| {
        (step[0] * nearest[0] + step[1] * nearest[1]).abs() < 0.5 * length_m(step) * length_m(&nearest)
    };
    steps().filter(is_across).map(|step| length_m(&step)).reduce(f64::min).unwrap_or(length_m(&nearest))
}

impl Coverage {
    pub(crate) fn of_all(is_valid: &[bool]) -> Self {
        Self { nodes: (0..is_valid.len()).filter(|&node| is_valid[node]).collect(), of_cells: Vec::new() }
    }

    pub(crate) fn new(
        nodes: &Nodes,
        is_valid: &[bool],
        ice: &Ice<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if is_valid == [true] {
            notes.push("it is one site's, and stands for all the ice".to_owned());
            return Ok(Self { nodes: vec![0], of_cells: vec![0; ice.centres_m.len()] });
        }
        let places_m = Crs::lon_lat().to(ice.crs)?.apply(&nodes.lon_lat_deg);
        let mut usable: Vec<usize> = (0..places_m.len())
            .filter(|&node| is_valid[node] && places_m[node].iter().all(|m| m.abs() < 1e9))
            .collect();
        // From the north-west, so that nothing depends on the order of the files' rows and columns.
        usable
            .sort_by_key(|&node| [-places_m[node][1], places_m[node][0]].map(|m| (m / 100.0).round() as i64));
        let whole_m = |node: usize| places_m[node].map(f64::round);
        let tree = RTree::bulk_load(
            usable.iter().zip(0..).map(|(&node, rank)| GeomWithData::new(whole_m(node), rank)).collect(),
        );
        let nearest = |centre_m: &[f64; 2]| {
            let found = tree.nearest_neighbor_iter_with_distance_2(centre_m).next();
            found.map_or((0, f64::INFINITY), |(point, distance_m2)| (point.data, distance_m2.sqrt()))
        };
        let (ranks, distances_m): (Vec<usize>, Vec<f64>) = ice.centres_m.iter().map(nearest).unzip();
        let mut used = ranks.clone();
        used.sort_unstable();
        used.dedup();

        let samples = used
            .iter()
            .step_by(used.len().div_ceil(SPACING_SAMPLES).max(1))
            .filter_map(|&rank| usable.get(rank));
        let spacing_m =
            median(&mut samples.map(|&node| spacing_m(&places_m, places_m[node])).collect::<Vec<_>>())
                .max(0.0);
        let reach_m = ice.reach_km.map_or(REACH_CELLS * spacing_m, |km| km * M_PER_KM);
        let beyond = |limit_m: f64| -> Vec<usize> {
            (0..distances_m.len()).filter(|&cell| distances_m[cell] > limit_m).collect()
        };
        let uncovered = beyond(reach_m);
        if !uncovered.is_empty() {
            let furthest_km = distances_m.iter().fold(0.0, |furthest, m| m.max(furthest)) / M_PER_KM;
            return Err(Error::input(
                format!(
                    "does not cover {}: they are {:.0} to {furthest_km:.0} km from its nearest value",
                    (ice.describe)(&uncovered),
                    reach_m / M_PER_KM
                ),
                "Give one that covers the ice, check its `crs`, narrow the region, or raise `stages.firn.max_distance_km`",
            ));
        }
        let borrowed = beyond(0.75 * spacing_m);
        if !borrowed.is_empty() {
            notes.push(format!("it has no value in {}, which take the nearest", (ice.describe)(&borrowed)));
        }
        Ok(Self {
            of_cells: ranks.iter().map(|rank| used.partition_point(|other| other < rank)).collect(),
            nodes: used.into_iter().map(|rank| usable[rank]).collect(),
        })
    }
}
