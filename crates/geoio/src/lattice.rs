//! Where a raster's pixels are.

use crate::Crs;
use crate::cf::Places;
use crate::mesh::Mesh;
use icemass_core::statistics::median;
use icemass_core::{Error, Result};
use ndarray::{Array2, Axis};

/// From positions on a lattice's axes to its CRS.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Warp {
    /// In the order of a GDAL geotransform.
    Affine([f64; 6]),
    Curved(Mesh),
}

const NO_WARP: Warp = Warp::Affine([0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);

/// Pixel centres on two axes, which need not be evenly spaced or aligned with the CRS.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Lattice {
    pub(crate) crs: Crs,
    /// The centres along a row, and along a column.
    pub(crate) axes: [Vec<f64>; 2],
    pub(crate) warp: Warp,
}

/// Joins the halves of a regional grid that straddles the meridian where its longitudes wrap.
pub(crate) fn close_longitude_gap(longitudes_deg: &mut [f64]) {
    let mut sorted = longitudes_deg.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let Some(widest) = sorted.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) else {
        return;
    };
    let gap = widest[1] - widest[0];
    let outside = 360.0 - (sorted[sorted.len() - 1] - sorted[0]);
    let usual = median(&mut sorted.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>());
    if gap > 180.0 || (gap > outside && gap > 3.0 * usual) {
        longitudes_deg.iter_mut().filter(|lon| **lon >= widest[1]).for_each(|lon| *lon -= 360.0);
    }
}

impl Lattice {
    /// Axes that are the CRS's own.
    pub(crate) fn aligned(crs: Crs, axes: [Vec<f64>; 2]) -> Self {
        Self { crs, axes, warp: NO_WARP }
    }

    /// The lattice of a NetCDF map, and its values turned to fit.
    pub(crate) fn of_places(places: &Places, values: Array2<f64>) -> Result<(Self, Array2<f64>)> {
        let [east, north] = &places.coordinates;
        let [rows, columns] = places.shape;
        let aligned = || {
            let mut axes = [east, north].map(|axis| axis.iter().copied().collect::<Vec<f64>>());
            if places.crs.unit_m().is_none() {
                close_longitude_gap(&mut axes[0]);
            }
            Self::aligned(places.crs.clone(), axes)
        };
        if east.dim() == (1, columns) && north.dim() == (rows, 1) {
            return Ok((aligned(), values));
        }
        if east.dim() == (rows, 1) && north.dim() == (1, columns) {
            return Ok((aligned(), values.reversed_axes()));
        }
        // Angles jump at the pole and at 180°, and a polar projection does not.
        let lon_lat_deg = places.lon_lat_deg()?;
        let is_northern = lon_lat_deg.iter().map(|place| place[1]).sum::<f64>() > 0.0;
        let crs = Crs::parse(if is_northern { "EPSG:3413" } else { "EPSG:3031" })?;
        let centres_m = Array2::from_shape_vec((rows, columns), crs.project(&lon_lat_deg)?).ok();
        let mesh = centres_m
            .filter(|centres_m| rows > 1 && columns > 1 && centres_m.iter().flatten().all(|m| m.is_finite()));
        let mesh = mesh.ok_or_else(|| {
            Error::input(
                "has coordinates that are missing, or that form no grid",
                "Export it again as a regular grid",
            )
        })?;
        let axes = [columns, rows].map(|count| (0..count).map(|index| index as f64).collect());
        Ok((Self { crs, axes, warp: Warp::Curved(Mesh(mesh)) }, values))
    }

    /// Sorts both axes, and `values` with them. A meridian that comes at both ends of the map is kept once.
    pub(crate) fn make_ascending(&mut self, mut values: Array2<f64>) -> Result<Array2<f64>> {
        for (axis, centres) in self.axes.iter_mut().enumerate() {
            let mut order: Vec<usize> = (0..centres.len()).collect();
            order.sort_by(|&a, &b| centres[a].total_cmp(&centres[b]));
            if axis == 0 && self.crs.unit_m().is_none() {
                order.dedup_by(|a, b| centres[*a] == centres[*b] && centres[*a] % 180.0 == 0.0);
            }
            if order.iter().rev().copied().eq(0..centres.len()) {
                values.invert_axis(Axis(1 - axis));
            } else if !order.iter().copied().eq(0..centres.len()) {
                values = values.select(Axis(1 - axis), &order);
            }
            *centres = order.into_iter().map(|index| centres[index]).collect();
        }
        if self.axes.iter().all(|axis| !axis.is_empty() && axis.is_sorted_by(|a, b| a < b)) {
            return Ok(values);
        }
        Err(Error::input(
            "has an axis that is empty, or has missing or repeated coordinates",
            "Export it again as a regular grid",
        ))
    }

    /// The edge before pixel `index` on an axis: halfway between centres, or half a step beyond the ends.
    pub(crate) fn edge(&self, axis: usize, index: usize) -> f64 {
        let centres = &self.axes[axis];
        if centres.len() == 1 {
            return centres[0] + index as f64 - 0.5;
        }
        let after = index.clamp(1, centres.len() - 1);
        centres[after - 1] + (centres[after] - centres[after - 1]) * (index as f64 - after as f64 + 0.5)
    }

    /// A position on the axes, in the CRS.
    pub(crate) fn place(&self, [u, v]: [f64; 2]) -> [f64; 2] {
        let [x, y] = match &self.warp {
            Warp::Affine(t) => [t[0] + t[1] * u + t[2] * v, t[3] + t[4] * u + t[5] * v],
            Warp::Curved(mesh) => mesh.at([u, v]),
        };
        [x, if self.crs.unit_m().is_none() { y.clamp(-90.0, 90.0) } else { y }]
    }

    /// The corner of pixels before `column` and `row`, in the CRS.
    pub(crate) fn corner(&self, column: usize, row: usize) -> [f64; 2] {
        self.place([self.edge(0, column), self.edge(1, row)])
    }

    /// Its four outer corners, in the CRS.
    pub(crate) fn outer_corners(&self) -> [[f64; 2]; 4] {
        let [columns, rows] = [self.axes[0].len(), self.axes[1].len()];
        [(0, 0), (columns, 0), (columns, rows), (0, rows)].map(|(column, row)| self.corner(column, row))
    }

    /// The edges of its columns and of its rows in the CRS, if they run along the CRS's axes.
    pub(crate) fn straight_edges(&self) -> Option<[Vec<f64>; 2]> {
        let Warp::Affine([_, _, 0.0, _, 0.0, _]) = self.warp else { return None };
        let of_columns = (0..=self.axes[0].len()).map(|column| self.corner(column, 0)[0]);
        let of_rows = (0..=self.axes[1].len()).map(|row| self.corner(0, row)[1]);
        Some([of_columns.collect(), of_rows.collect()])
    }

    /// The shorter side of its middle pixel; roughly, if that is in degrees.
    pub(crate) fn pixel_m(&self) -> f64 {
        const DEGREE_M: f64 = 111e3;
        let [column, row] = [self.axes[0].len() / 2, self.axes[1].len() / 2];
        let here = self.corner(column, row);
        let units_m = self
            .crs
            .unit_m()
            .map_or([DEGREE_M * here[1].to_radians().cos().max(0.1), DEGREE_M], |unit_m| [unit_m; 2]);
        let side_m =
            |other: [f64; 2]| ((other[0] - here[0]) * units_m[0]).hypot((other[1] - here[1]) * units_m[1]);
        side_m(self.corner(column + 1, row)).min(side_m(self.corner(column, row + 1)))
    }

    /// A point of the CRS as a fractional column and row, whole at pixel centres.
    pub(crate) fn locate(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let indices = |[u, v]: [f64; 2]| Some([self.index_on(0, u)?, self.index_on(1, v)?]);
        let t = match &self.warp {
            Warp::Affine(t) => t,
            Warp::Curved(mesh) => return indices(mesh.locate([x, y])?),
        };
        let determinant = t[1] * t[5] - t[2] * t[4];
        let turns: &[f64] =
            if self.crs.unit_m().is_none() { &[0.0, 360.0, -360.0, 720.0, -720.0] } else { &[0.0] };
        turns.iter().find_map(|turn| {
            let (east, north) = (x + turn - t[0], y - t[3]);
            indices([(t[5] * east - t[2] * north) / determinant, (t[1] * north - t[4] * east) / determinant])
        })
    }

    fn index_on(&self, axis: usize, coordinate: f64) -> Option<f64> {
        let centres = &self.axes[axis];
        if !(self.edge(axis, 0)..=self.edge(axis, centres.len())).contains(&coordinate) {
            return None;
        }
        if centres.len() == 1 {
            return Some(0.0);
        }
        let after = centres.partition_point(|&centre| centre < coordinate).clamp(1, centres.len() - 1);
        Some(after as f64 - (centres[after] - coordinate) / (centres[after] - centres[after - 1]))
    }

    /// Whether the last column is next to the first, around the globe.
    pub(crate) fn wraps(&self) -> bool {
        let width = self.corner(self.axes[0].len(), 0)[0] - self.corner(0, 0)[0];
        self.crs.unit_m().is_none() && (width.abs() - 360.0).abs() < 1e-3
    }
}
