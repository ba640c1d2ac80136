//! What a made-up ice sheet is made from, and its shape and its change.

use crate::waves::Waves;
use icemass_core::Outline;
use rand::{Rng, RngExt};
use std::f64::consts::TAU;

/// The margin's change falls to 1/e this far inland.
const MARGIN_REACH_M: f64 = 45e3;

pub(crate) struct Sheet {
    pub(crate) name: &'static str,
    pub(crate) crs: &'static str,
    /// The side of the cells on which the truth is known.
    pub(crate) cell_m: f64,
    pub(crate) margin_km: &'static [[f64; 2]],
    /// Ice floats inside these ellipses, each given by its centre and its half-axes.
    pub(crate) shelves_km: &'static [[f64; 4]],
    /// Ice belongs to the nearest of these.
    pub(crate) systems_km: &'static [(&'static str, [f64; 2])],
    /// The height that the dome tends to, and the distance over which it does.
    pub(crate) dome_m: [f64; 2],
    /// The mean rate inland, and its spread from region to region; and what the margin adds to each.
    pub(crate) interior_m_per_yr: [f64; 2],
    pub(crate) margin_m_per_yr: [f64; 2],
    /// The mouths of the outlet glaciers, and their typical rate there, m/yr.
    pub(crate) outlets_km: &'static [([f64; 2], f64)],
    /// An outlet's thinning falls to 1/e at this distance from its mouth.
    pub(crate) outlet_reach_m: f64,
    /// The temperature of the year and of midsummer, by the distance from the equator in degrees and the height in km.
    pub(crate) usual_c: fn(f64, f64) -> [f64; 2],
    pub(crate) warming_k_per_yr: f64,
    /// The standard deviation of the error of a wrong model of glacial isostatic adjustment.
    pub(crate) gia_error_m_per_yr: f64,
    /// The least and the greatest change of the glaciers around it.
    pub(crate) around_gt_per_yr: [f64; 2],
    /// The longitude, the latitude and the change in Gt/yr of the ice of other regions near by.
    pub(crate) neighbours: &'static [[f64; 3]],
}

fn metres(point_km: [f64; 2]) -> [f64; 2] {
    point_km.map(|km| km * 1e3)
}

fn distance_m([ax, ay]: [f64; 2], [bx, by]: [f64; 2]) -> f64 {
    ((ax - bx).powi(2) + (ay - by).powi(2)).sqrt()
}

/// A ring with bays and lobes between its corners.
fn bent(corners_km: impl Iterator<Item = [f64; 2]>) -> Outline {
    let bends = Waves::standard(&mut crate::random_for(0, 0), 6, [50e3, 160e3]);
    let edges = Outline::of_ring("", &corners_km.map(metres).collect::<Vec<_>>()).edges_m;
    let corner = &|[a, b]: [[f64; 2]; 2], step: i32| {
        let [x_m, y_m] = [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * f64::from(step) / 16.0);
        [x_m + 6e3 * bends.at([x_m, y_m]), y_m + 6e3 * bends.at([y_m, x_m])]
    };
    Outline::of_ring(
        "",
        &edges.into_iter().flat_map(|edge| (0..16).map(move |step| corner(edge, step))).collect::<Vec<_>>(),
    )
}

impl Sheet {
    pub(crate) fn outline(&self) -> Outline {
        bent(self.margin_km.iter().copied())
    }

    pub(crate) fn shelves(&self) -> Vec<Outline> {
        let shelf = |&[x_km, y_km, wide_km, high_km]: &[f64; 4]| {
            let angles = (0..12).map(|corner| (TAU * f64::from(corner) / 12.0).sin_cos());
            bent(angles.map(|(sin, cos)| [x_km + wide_km * cos, y_km + high_km * sin]))
        };
        self.shelves_km.iter().map(shelf).collect()
    }

    pub(crate) fn system_names(&self) -> Vec<String> {
        self.systems_km.iter().map(|(name, _)| (*name).to_owned()).collect()
    }

    /// The index of the drainage system that a place belongs to.
    pub(crate) fn system_at(&self, place_m: [f64; 2]) -> usize {
        let distance_m = |index: &usize| distance_m(place_m, metres(self.systems_km[*index].1));
        (0..self.systems_km.len()).min_by(|a, b| distance_m(a).total_cmp(&distance_m(b))).unwrap_or(0)
    }

    /// A dome: close to the square-root profile of plastic ice, with a finite slope at the margin.
    pub(crate) fn surface_m(&self, inland_m: f64) -> f64 {
        let [height_m, length_m] = self.dome_m;
        height_m * (1.0 - (-(inland_m + 4e3) / length_m).exp()).sqrt() - 100.0
    }
}

/// A pattern of change: a thickening interior, a thinning margin and fast-thinning outlets.
pub(crate) struct Change {
    sheet: &'static Sheet,
    regional: Waves,
    outlets: Vec<([f64; 2], f64)>,
}

impl Change {
    pub(crate) fn new(sheet: &'static Sheet, random: &mut impl Rng) -> Self {
        let outlets = sheet
            .outlets_km
            .iter()
            .map(|&(mouth_km, rate)| (metres(mouth_km), rate * random.random_range(0.5..1.3)))
            .collect();
        Self { sheet, outlets, regional: Waves::standard(random, 8, [200e3, 1500e3]) }
    }

    fn of_outlets_m_per_yr(&self, place_m: [f64; 2]) -> f64 {
        let part = |mouth_m| (-distance_m(place_m, mouth_m) / self.sheet.outlet_reach_m).exp();
        self.outlets.iter().map(|&(mouth_m, rate)| rate * part(mouth_m)).sum()
    }

    pub(crate) fn rate_m_per_yr(&self, place_m: [f64; 2], inland_m: f64) -> f64 {
        let regional = self.regional.at(place_m);
        let [interior, margin] = [self.sheet.interior_m_per_yr, self.sheet.margin_m_per_yr]
            .map(|[mean, spread]| mean + spread * regional);
        interior + margin * (-inland_m / MARGIN_REACH_M).exp() + self.of_outlets_m_per_yr(place_m)
    }

    /// Shelves thin most beside the outlets. Their regions are not those of the grounded ice.
    pub(crate) fn afloat_m_per_yr(&self, [x_m, y_m]: [f64; 2]) -> f64 {
        -0.015 + 0.025 * self.regional.at([y_m, x_m]) + 0.15 * self.of_outlets_m_per_yr([x_m, y_m])
    }
}
