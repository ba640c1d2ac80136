//! The tide at any place and time, from maps of its harmonic constituents.
//!
//! `h = Σ f A cos(V + u − G)`, for a constituent of amplitude A, phase lag G at Greenwich and astronomical argument V.
//! The Moon's node turns in 18.6 years, and so scales it by f and shifts it by u (Schureman's corrections).

use icemass_core::units::DAY_S;
use icemass_core::{Error, Result};
use ndarray::{Array1, Array3, s};

/// Models often stop short of the grounding line. A place takes their values from up to this many nodes away.
const REACH_NODES: i64 = 2;

/// f is the sum of the first figures times cos kN, from k = 0; and u in degrees that of the others times sin kN, from k = 1.
type Nodal = ([f64; 4], [f64; 3]);

const SOLAR: Nodal = ([1.0, 0.0, 0.0, 0.0], [0.0; 3]);
const M2: Nodal = ([1.0004, -0.0373, 0.0002, 0.0], [-2.14, 0.0, 0.0]);
const K2: Nodal = ([1.0241, 0.2863, 0.0083, -0.0015], [-17.74, 0.68, -0.04]);
const K1: Nodal = ([1.0060, 0.1150, -0.0088, 0.0006], [-8.86, 0.68, -0.07]);
const O1: Nodal = ([1.0089, 0.1871, -0.0147, 0.0014], [10.80, -1.34, 0.19]);
const MF: Nodal = ([1.043, 0.414, 0.0, 0.0], [-23.7, 2.7, -0.4]);
const MM: Nodal = ([1.0, -0.130, 0.0, 0.0], [0.0; 3]);

/// V is the sum of these multiples of lunar time, the Moon's longitude, the Sun's, the Moon's perigee and a right angle.
const CONSTITUENTS: [(&str, [i8; 5], Nodal); 11] = [
    ("M2", [2, 0, 0, 0, 0], M2),
    ("S2", [2, 2, -2, 0, 0], SOLAR),
    ("N2", [2, -1, 0, 1, 0], M2),
    ("K2", [2, 2, 0, 0, 0], K2),
    ("2N2", [2, -2, 0, 2, 0], M2),
    ("K1", [1, 1, 0, 0, 1], K1),
    ("O1", [1, -1, 0, 0, -1], O1),
    ("P1", [1, 1, -2, 0, -1], SOLAR),
    ("Q1", [1, -2, 0, 1, -1], O1),
    ("MF", [0, 2, 0, 0, 0], MF),
    ("MM", [0, 1, 0, -1, 0], MM),
];

/// Maps of one tide's constituents.
pub struct Tides {
    /// Their places in [`CONSTITUENTS`].
    known: Vec<usize>,
    /// The first node and the step, in longitude and in latitude.
    axes_deg: [[f64; 2]; 2],
    /// `A cos G` and `A sin G` of each in turn, by latitude and longitude; NaN on land.
    parts_m: Array3<f32>,
}

fn even_axis(nodes_deg: &[f64]) -> Result<[f64; 2]> {
    let step_deg = (nodes_deg.last().unwrap_or(&0.0) - nodes_deg.first().unwrap_or(&0.0))
        / (nodes_deg.len() as f64 - 1.0);
    if !(step_deg.abs() > 0.0
        && nodes_deg.windows(2).all(|pair| ((pair[1] - pair[0]) / step_deg - 1.0).abs() < 0.01))
    {
        return Err(Error::input("its longitudes and latitudes are not evenly spaced", "Regrid it"));
    }
    Ok([nodes_deg[0], step_deg])
}

impl Tides {
    /// Whether a constituent can be predicted. Those that cannot are left out.
    pub fn knows(name: &str) -> bool {
        CONSTITUENTS.iter().any(|(known, ..)| known.eq_ignore_ascii_case(name.trim()))
    }

    /// From amplitudes and phase lags by constituent, latitude and longitude.
    pub fn new(
        names: &[String],
        [lon_deg, lat_deg]: [&[f64]; 2],
        amplitudes_m: &Array3<f64>,
        lags_deg: &Array3<f64>,
    ) -> Result<Self> {
        let place = |name: &String| {
            CONSTITUENTS.iter().position(|(known, ..)| known.eq_ignore_ascii_case(name.trim()))
        };
        let (given, known): (Vec<usize>, Vec<usize>) =
            names.iter().enumerate().filter_map(|(index, name)| Some((index, place(name)?))).unzip();
        if known.is_empty() {
            return Err(Error::input("has none of the main constituents", "Give M2, S2, K1 and O1 at least"));
        }
        let part_m = |(row, column, part): (usize, usize, usize)| {
            let at = (given[part / 2], row, column);
            // Some models have zeros on land, and no sea is without any tide.
            if given.iter().all(|&constituent| amplitudes_m[(constituent, row, column)] == 0.0) {
                return f32::NAN;
            }
            (amplitudes_m[at] * (lags_deg[at] - 90.0 * (part % 2) as f64).to_radians().cos()) as f32
        };
        let parts_m = Array3::from_shape_fn((lat_deg.len(), lon_deg.len(), 2 * known.len()), part_m);
        // A cut across Greenwich or the date line jumps by a turn.
        let mut lon_deg = lon_deg.to_vec();
        for node in 1..lon_deg.len() {
            lon_deg[node] -= 360.0 * ((lon_deg[node] - lon_deg[node - 1]) / 360.0).round();
        }
        Ok(Self { known, axes_deg: [even_axis(&lon_deg)?, even_axis(lat_deg)?], parts_m })
    }

    /// Bilinear between the nodes that have values; or failing those, a weighted mean of others near by.
    fn parts_at_m(&self, [lon_deg, lat_deg]: [f64; 2]) -> Option<Array1<f32>> {
        let [[west_deg, east_step_deg], [south_deg, north_step_deg]] = self.axes_deg;
        let turn = (360.0 / east_step_deg.abs()).round();
        let u = ((lon_deg - west_deg) / east_step_deg).rem_euclid(turn);
        let v = (lat_deg - south_deg) / north_step_deg;
        let mean = |reach: i64, weight: &dyn Fn(f64, f64) -> f64| {
            let mut sum_m = Array1::zeros(self.parts_m.dim().2);
            let mut total = 0.0;
            for row in (v.floor() as i64).saturating_sub(reach - 1)..=(v.floor() as i64).saturating_add(reach)
            {
                for column in u as i64 + 1 - reach..=u as i64 + reach {
                    let at = (row as usize, column.rem_euclid(turn as i64) as usize);
                    if self.parts_m.get((at.0, at.1, 0)).is_some() {
                        let own_m = self.parts_m.slice(s![at.0, at.1, ..]);
                        let weight = weight(column as f64 - u, row as f64 - v) as f32;
                        if own_m.iter().all(|m| m.is_finite()) {
                            sum_m.scaled_add(weight, &own_m);
                            total += weight;
                        }
                    }
                }
            }
            (total > 0.0).then(|| sum_m / total)
        };
        mean(1, &|east, north| (1.0 - east.abs()) * (1.0 - north.abs()))
            .or_else(|| mean(REACH_NODES, &|east, north| (east * east + north * north).powi(-2)))
    }

    /// How far it has raised the surface; `None` beyond the maps.
    pub fn height_m(&self, lon_lat_deg: [f64; 2], time_s: f64) -> Option<f64> {
        let parts_m = self.parts_at_m(lon_lat_deg)?;
        // Mean longitudes, from noon on 1 January 2000.
        let days = time_s / DAY_S - 0.5;
        let [moon_deg, sun_deg, perigee_deg, node_deg] = [
            (218.3164, 13.176_396_48),
            (280.4665, 0.985_647_36),
            (83.3532, 0.111_403_53),
            (125.0445, -0.052_953_77),
        ]
        .map(|(start_deg, deg_per_day)| start_deg + deg_per_day * days);
        let angles_deg =
            [360.0 * (time_s / DAY_S).fract() + sun_deg - moon_deg, moon_deg, sun_deg, perigee_deg, 90.0];
        let node = [0.0, 1.0, 2.0, 3.0].map(|multiple| (multiple * node_deg.to_radians()).sin_cos());
        let of_one = |(index, &known): (usize, &usize)| {
            let (_, multiples, (factors, shifts_deg)) = CONSTITUENTS[known];
            let argument_deg: f64 =
                multiples.iter().zip(angles_deg).map(|(&multiple, deg)| f64::from(multiple) * deg).sum();
            let factor: f64 = factors.iter().zip(node).map(|(term, (_, cos))| term * cos).sum();
            let shift_deg: f64 =
                shifts_deg.iter().zip(&node[1..]).map(|(shift_deg, (sin, _))| shift_deg * sin).sum();
            let (sin, cos) = (argument_deg + shift_deg).to_radians().sin_cos();
            factor * (f64::from(parts_m[2 * index]) * cos + f64::from(parts_m[2 * index + 1]) * sin)
        };
        Some(self.known.iter().enumerate().map(of_one).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One metre of a constituent with a lag of 40°, on a ring of nodes around the pole, with land at 90°E.
    fn alone(name: &str) -> Tides {
        let amplitudes_m =
            Array3::from_shape_fn((1, 2, 4), |(.., column)| if column == 1 { f64::NAN } else { 1.0 });
        let axes = [&[0.0, 90.0, 180.0, 270.0][..], &[-80.0, -79.0]];
        Tides::new(&[name.to_owned()], axes, &amplitudes_m, &Array3::from_elem((1, 2, 4), 40.0)).unwrap()
    }

    /// The Sun's tide is high at noon and midnight in Greenwich, and 40° is 80 minutes of it.
    #[test]
    fn the_solar_tide_keeps_the_clock_across_the_seam_and_beside_land() {
        for lon_deg in [-10.0, 350.0, 45.0, 90.0] {
            assert!(
                (alone("s2").height_m([lon_deg, -79.5], 1234.5 * DAY_S + 4800.0).unwrap() - 1.0).abs() < 1e-6
            );
        }
        assert_eq!(alone("S2").height_m([0.0, -70.0], 0.0), None);
    }

    #[test]
    fn zeros_are_land_and_a_cut_may_cross_greenwich() {
        let amplitudes_m = Array3::from_shape_fn((1, 2, 4), |(.., column)| f64::from(column > 1));
        let axes = [&[358.0, 359.0, 0.0, 1.0][..], &[-71.0, -70.0]];
        let tides = Tides::new(&["S2".to_owned()], axes, &amplitudes_m, &Array3::zeros((1, 2, 4))).unwrap();
        assert!((tides.height_m([-0.7, -70.5], 0.0).unwrap() - 1.0).abs() < 1e-6);
    }

    /// From pyTMD 3.1.0 with its `FES` corrections, 1,500.3 and 7,000.8 days after the start of 2000.
    #[test]
    fn each_constituent_follows_pytmd() {
        #[rustfmt::skip]
        let expected_m = [
            [-0.0236, -0.1666], [-0.9976, -0.9976], [-0.9242, -0.2923], [0.1806, -0.4475], [-0.6037, 0.6912], [-0.3900, 0.6168],
            [0.6153, 0.0816], [0.9440, -0.9992], [1.1107, -0.4874], [0.7831, -0.8632], [-0.3134, -0.4254],
        ];
        for ((name, ..), heights_m) in CONSTITUENTS.iter().zip(expected_m) {
            for (days, expected_m) in [1500.3, 7000.8].into_iter().zip(heights_m) {
                let found_m = alone(name).height_m([200.0, -79.5], days * DAY_S).unwrap();
                assert!((found_m - expected_m).abs() < 0.01, "{name}: {found_m} {expected_m}");
            }
        }
    }
}
