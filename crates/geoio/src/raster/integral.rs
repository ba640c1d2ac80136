//! A raster summed over each region in each cell, at its own resolution.

use super::band::Band;
use super::ice_area;
use super::read::Raster;
use crate::{Crs, Transform};
use icemass_core::{Extent, Grid, Regions, Result};
use rayon::prelude::*;
use std::collections::BTreeMap;

/// Where pixels lie askew, they are sampled this many times along a side, and at least once in `MAX_STEP_M`.
const SAMPLES_PER_PIXEL: f64 = 2.0;
const MAX_STEP_M: f64 = 500.0;
/// Less of an area than this is rounding.
const SLIVER: f64 = 1e-6;

/// A raster within one region's part of one cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RegionMean {
    /// The cell.
    pub cell: usize,
    /// The region.
    pub region: usize,
    /// The mean where it has values; NaN if it has none.
    pub mean: f64,
    /// The part of the area that has values.
    pub known: f64,
}

/// What one pixel counts for in the mean of one cell.
pub(super) struct PixelWeight {
    /// Its number, by rows.
    pub(super) pixel: usize,
    /// The cell's place among those asked for.
    pub(super) position: usize,
    pub(super) share: f64,
}

/// Is given a pixel that has a value, by row and column, and the area that it stands for.
type Visit<'a> = &'a mut dyn FnMut([usize; 2], f64);

#[derive(Default, Clone, Copy)]
struct Sum {
    area: f64,
    known_area: f64,
    integral: f64,
}

impl Sum {
    /// The mean, and the part that it stands for.
    fn mean(&self) -> (f64, f64) {
        match self.known_area / self.area {
            known if known > 1.0 - SLIVER => (self.integral / self.known_area, 1.0),
            known if known > SLIVER => (self.integral / self.known_area, known),
            _ => (f64::NAN, 0.0),
        }
    }
}

/// The pixels between some `edges`, which run either way, that a stretch overlaps, and by how much.
fn overlaps(edges: &[f64], from: f64, to: f64) -> impl Iterator<Item = (usize, f64)> {
    let sign = (edges[1] - edges[0]).signum();
    let [from, to] = if sign > 0.0 { [from, to] } else { [-to, -from] };
    let first = edges.partition_point(|edge| sign * edge <= from).saturating_sub(1);
    let pixels = (first..edges.len() - 1).take_while(move |&pixel| sign * edges[pixel] < to);
    pixels
        .map(move |pixel| (pixel, (to.min(sign * edges[pixel + 1]) - from.max(sign * edges[pixel])).max(0.0)))
}

/// As with outlines, a strip's centre line tells where it has values. So ice that was cut from the same pixels has no gaps.
fn visit_exactly(band: &Band, [columns, rows]: &[Vec<f64>; 2], piece: Extent, visit: Visit<'_>) {
    let [south, north] = [piece.min_m[1], piece.max_m[1]];
    let centre = (south + north) / 2.0;
    let Some((centre_row, _)) = overlaps(rows, centre, centre.next_up()).next() else { return };
    for (column, width) in overlaps(columns, piece.min_m[0], piece.max_m[0]) {
        if band.values[[centre_row, column]].is_nan() {
            continue;
        }
        let known = || overlaps(rows, south, north).filter(|&(row, _)| !band.values[[row, column]].is_nan());
        let known_height: f64 = known().map(|(_, height)| height).sum();
        for (row, height) in known() {
            visit([row, column], width * (north - south) * (height / known_height));
        }
    }
}

fn visit_samples(band: &Band, to_own: &Transform, step_m: f64, piece: Extent, visit: Visit<'_>) {
    let sides_m = [0, 1].map(|axis| piece.max_m[axis] - piece.min_m[axis]);
    let [columns, rows] = sides_m.map(|side_m| (side_m / step_m).ceil().max(1.0) as usize);
    let area_m2 = sides_m[0] * sides_m[1] / (columns * rows) as f64;
    let along_m = |axis: usize, index: usize, count: usize| {
        piece.min_m[axis] + (index as f64 + 0.5) / count as f64 * sides_m[axis]
    };
    for row in 0..rows {
        let line_m: Vec<[f64; 2]> =
            (0..columns).map(|column| [along_m(0, column, columns), along_m(1, row, rows)]).collect();
        for point in along_line(to_own, &line_m) {
            if let Some(pixel) = band.holder(point).filter(|&pixel| !band.values[pixel].is_nan()) {
                visit(pixel, area_m2);
            }
        }
    }
}

/// The images of evenly spaced points on a line. Where that stays straight to a hundredth of their spacing, three are enough.
fn along_line(transform: &Transform, line: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let last = line.len() - 1;
    if last < 4 {
        return transform.apply(line);
    }
    let images = transform.apply(&[line[0], line[last / 2], line[last]]);
    let between = |index: usize| {
        [0, 1].map(|axis| images[0][axis] + (images[2][axis] - images[0][axis]) * index as f64 / last as f64)
    };
    let distance = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    if distance(between(last / 2), images[1]) < 0.01 * distance(between(0), between(1)) {
        return (0..=last).map(between).collect();
    }
    [along_line(transform, &line[..last / 2]), along_line(transform, &line[last / 2..])].concat()
}

impl Raster {
    /// By cell and region, in that order: its area, and what `add` makes of each pixel there with the area of its ice.
    fn gather<T: Default + Send>(
        &self,
        crs: &Crs,
        grid: &Grid,
        regions: &Regions,
        add: impl Fn(&mut T, [usize; 2], f64) + Sync,
    ) -> Result<Vec<([usize; 2], f64, T)>> {
        let band = &self.band;
        let ice = ice_area::within(band, crs, regions)?;
        let to_own = || crs.to(self.crs()).map_err(|error| error.in_file(self.path()));
        let edges = if to_own()?.is_identity() { band.lattice.straight_edges() } else { None };
        let step_m = MAX_STEP_M.min(self.pixel_m() / SAMPLES_PER_PIXEL).max(regions.strip_m() / 4.0);
        let of_rows = |rows: &[usize]| {
            let to_own = to_own()?;
            let mut sums = BTreeMap::<[usize; 2], (f64, T)>::new();
            for &row in rows {
                regions.for_each_piece(row, |column, region, piece| {
                    let (area, sum) = sums.entry([grid.cell(row, column), region]).or_default();
                    *area += (piece.max_m[0] - piece.min_m[0]) * (piece.max_m[1] - piece.min_m[1]);
                    let visit = &mut |pixel: [usize; 2], area: f64| {
                        add(sum, pixel, area * ice.as_ref().map_or(1.0, |ice| ice[pixel]))
                    };
                    match &edges {
                        Some(edges) => visit_exactly(band, edges, piece, visit),
                        None => visit_samples(band, &to_own, step_m, piece, visit),
                    }
                });
            }
            Ok(Vec::from_iter(sums.into_iter().map(|(key, (area, sum))| (key, area, sum))))
        };
        let rows: Vec<usize> = (0..grid.rows).collect();
        Ok(rows.par_chunks(32).map(of_rows).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    fn sums(&self, crs: &Crs, grid: &Grid, regions: &Regions) -> Result<Vec<((usize, usize), Sum)>> {
        let add = |sum: &mut Sum, pixel: [usize; 2], area: f64| {
            sum.known_area += area;
            sum.integral += self.band.values[pixel] * area;
        };
        let sums = self.gather(crs, grid, regions, add)?.into_iter();
        Ok(sums.map(|([cell, region], area, sum)| ((cell, region), Sum { area, ..sum })).collect())
    }

    /// The weights behind [`Self::cell_means`], in order of pixel.
    pub(super) fn pixel_weights(
        &self,
        crs: &Crs,
        grid: &Grid,
        cells: &[usize],
        ice: &Regions,
    ) -> Result<Vec<PixelWeight>> {
        let add =
            |areas: &mut BTreeMap<[usize; 2], f64>, pixel, area| *areas.entry(pixel).or_default() += area;
        let mut weights = Vec::new();
        for parts in self.gather(crs, grid, ice, add)?.chunk_by(|a, b| a.0[0] == b.0[0]) {
            let Ok(position) = cells.binary_search(&parts[0].0[0]) else { continue };
            let pixels = || parts.iter().flat_map(|(.., areas)| areas).filter(|(_, area)| **area > 0.0);
            let whole: f64 = pixels().map(|(_, area)| area).sum();
            for ([row, column], area) in pixels() {
                weights.push(PixelWeight {
                    pixel: row * self.band.values.ncols() + column,
                    position,
                    share: area / whole,
                });
            }
        }
        weights.sort_by_key(|weight| weight.pixel);
        Ok(weights)
    }

    /// Its mean over each region's part of each cell, in order of cell and region.
    pub fn region_means(&self, crs: &Crs, grid: &Grid, regions: &Regions) -> Result<Vec<RegionMean>> {
        let mean = |((cell, region), sum): (_, Sum)| {
            let (mean, known) = sum.mean();
            RegionMean { cell, region, mean, known }
        };
        Ok(self.sums(crs, grid, regions)?.into_iter().map(mean).collect())
    }

    /// For each of `cells`, the mean over the part of its `ice` that has values, and how large a
    /// part that is. Their product keeps the raster's integral.
    pub fn cell_means(
        &self,
        crs: &Crs,
        grid: &Grid,
        cells: &[usize],
        ice: &Regions,
    ) -> Result<Vec<(f64, f64)>> {
        let mut of_cells: BTreeMap<usize, Sum> = BTreeMap::new();
        for ((cell, _), Sum { area, known_area, integral }) in self.sums(crs, grid, ice)? {
            let sum = of_cells.entry(cell).or_default();
            *sum = Sum {
                area: sum.area + area,
                known_area: sum.known_area + known_area,
                integral: sum.integral + integral,
            };
        }
        Ok(cells.iter().map(|cell| of_cells.get(cell).copied().unwrap_or_default().mean()).collect())
    }
}
