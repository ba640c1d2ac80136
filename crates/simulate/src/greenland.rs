//! A made-up ice sheet with roughly Greenland's shape, in EPSG:3413.

use crate::waves::Waves;
use icemass_core::Outline;
use rand::{Rng, RngExt};

/// The margin, clockwise from the north-west, km.
#[rustfmt::skip]
const MARGIN_KM: [[f64; 2]; 44] = [
    [-400.0, -1060.0], [-300.0, -980.0], [-170.0, -905.0], [-40.0, -880.0], [90.0, -860.0], [230.0, -900.0], [350.0, -960.0],
    [440.0, -1080.0], [490.0, -1220.0], [520.0, -1350.0], [565.0, -1480.0], [545.0, -1620.0], [555.0, -1780.0], [570.0, -1930.0],
    [610.0, -2050.0], [760.0, -2080.0], [750.0, -2200.0], [620.0, -2290.0], [490.0, -2340.0], [430.0, -2480.0], [330.0, -2590.0],
    [220.0, -2690.0], [205.0, -2850.0], [150.0, -3000.0], [135.0, -3160.0], [70.0, -3290.0], [-10.0, -3180.0], [-150.0, -3210.0],
    [-230.0, -3060.0], [-235.0, -2880.0], [-255.0, -2690.0], [-225.0, -2500.0], [-215.0, -2330.0], [-195.0, -2170.0],
    [-235.0, -2020.0], [-315.0, -1900.0], [-310.0, -1720.0], [-335.0, -1560.0], [-420.0, -1420.0], [-570.0, -1390.0],
    [-500.0, -1270.0], [-610.0, -1200.0], [-500.0, -1150.0], [-410.0, -1130.0],
];

/// A point in each drainage system, numbered as by Zwally et al. (2012), km. Ice belongs to the nearest.
#[rustfmt::skip]
const SYSTEMS_KM: [(&str, [f64; 2]); 19] = [
    ("1.1", [-230.0, -1130.0]), ("1.2", [-60.0, -1010.0]), ("1.3", [110.0, -990.0]), ("1.4", [280.0, -960.0]),
    ("2.1", [270.0, -1330.0]), ("2.2", [490.0, -1520.0]), ("3.1", [420.0, -1820.0]), ("3.2", [650.0, -2170.0]),
    ("3.3", [390.0, -2240.0]), ("4.1", [270.0, -2480.0]), ("4.2", [140.0, -2740.0]), ("4.3", [90.0, -3010.0]),
    ("5.0", [-40.0, -3160.0]), ("6.1", [-150.0, -2920.0]), ("6.2", [-120.0, -2570.0]), ("7.1", [-30.0, -2290.0]),
    ("7.2", [-60.0, -1990.0]), ("8.1", [-150.0, -1560.0]), ("8.2", [-500.0, -1290.0]),
];

/// The mouths of the outlet glaciers, km, and their typical rate there, m/yr.
#[rustfmt::skip]
const OUTLETS_KM: [([f64; 2], f64); 10] = [
    ([-205.0, -2275.0], -9.0), ([490.0, -2335.0], -8.0), ([335.0, -2585.0], -7.0), ([215.0, -2740.0], -4.0),
    ([165.0, -2960.0], -3.5), ([-310.0, -1830.0], -3.0), ([-330.0, -1590.0], -3.0), ([-390.0, -1465.0], -2.0),
    ([455.0, -1120.0], -1.5), ([515.0, -1330.0], 1.5),
];
/// An outlet's thinning falls to 1/e at this distance from its mouth.
const OUTLET_REACH_M: f64 = 22e3;

fn metres(point_km: [f64; 2]) -> [f64; 2] {
    point_km.map(|km| km * 1e3)
}

fn distance_m([ax, ay]: [f64; 2], [bx, by]: [f64; 2]) -> f64 {
    ((ax - bx).powi(2) + (ay - by).powi(2)).sqrt()
}

/// The margin, with bays and lobes between its corners.
pub(crate) fn outline() -> Outline {
    let bends = Waves::standard(&mut crate::random_for(0, 0), 6, [50e3, 160e3]);
    let edges = Outline::of_ring("", &MARGIN_KM.map(metres)).edges_m;
    let corner = &|[a, b]: [[f64; 2]; 2], step: i32| {
        let [x_m, y_m] = [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * f64::from(step) / 16.0);
        [x_m + 6e3 * bends.at([x_m, y_m]), y_m + 6e3 * bends.at([y_m, x_m])]
    };
    Outline::of_ring(
        "",
        &edges.into_iter().flat_map(|edge| (0..16).map(move |step| corner(edge, step))).collect::<Vec<_>>(),
    )
}

pub(crate) fn system_names() -> Vec<String> {
    SYSTEMS_KM.iter().map(|(name, _)| (*name).to_owned()).collect()
}

/// The index of the drainage system that a place belongs to.
pub(crate) fn system_at(place_m: [f64; 2]) -> usize {
    let distance_m = |index: &usize| distance_m(place_m, metres(SYSTEMS_KM[*index].1));
    (0..SYSTEMS_KM.len()).min_by(|a, b| distance_m(a).total_cmp(&distance_m(b))).unwrap_or(0)
}

/// A dome: close to the square-root profile of plastic ice, with a finite slope at the margin.
pub(crate) fn surface_m(inland_m: f64) -> f64 {
    let root = |distance_m: f64| (1.0 - (-(distance_m + 4e3) / 260e3).exp()).sqrt();
    3500.0 * root(inland_m) - 100.0
}

/// A pattern of change: a thickening interior, a thinning margin and fast-thinning outlets.
pub(crate) struct Change {
    regional: Waves,
    outlets: Vec<([f64; 2], f64)>,
}

impl Change {
    pub(crate) fn new(random: &mut impl Rng) -> Self {
        let outlets = OUTLETS_KM
            .iter()
            .map(|&(mouth_km, rate)| (metres(mouth_km), rate * random.random_range(0.5..1.3)))
            .collect();
        Self { outlets, regional: Waves::standard(random, 8, [200e3, 1500e3]) }
    }

    pub(crate) fn rate_m_per_yr(&self, place_m: [f64; 2], inland_m: f64) -> f64 {
        let regional = self.regional.at(place_m);
        let margin = (-0.6 + 0.3 * regional) * (-inland_m / 45e3).exp();
        let outlets: f64 = self
            .outlets
            .iter()
            .map(|&(mouth_m, rate)| rate * (-distance_m(place_m, mouth_m) / OUTLET_REACH_M).exp())
            .sum();
        0.02 + 0.02 * regional + margin + outlets
    }
}
