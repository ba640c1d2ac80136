//! Outlines laid over the grid.
//!
//! Each row of cells is cut into thin strips, and each strip into spans where outlines cross its
//! centre line. Areas are then exact from west to east, and holes, self-intersections, overlaps
//! and masks all reduce to comparing intervals.

use crate::{Extent, Grid, Share, natural_order};
use std::sync::OnceLock;

const MAX_STRIP_M: f64 = 100.0;
const MIN_STRIPS_PER_CELL: usize = 20;
/// Greenland in strips of 14 m.
const MAX_FINE_STRIPS: usize = 200_000;

/// A named area in the run's projection. A point is inside if a ray from it crosses an odd
/// number of edges.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Outline {
    /// The basin that it belongs to; several outlines may share a name.
    pub name: String,
    /// The ends of each edge, in any order.
    pub edges_m: Vec<[[f64; 2]; 2]>,
}

impl Outline {
    /// The area inside one ring of corners, which need not repeat its first.
    pub fn of_ring(name: &str, corners_m: &[[f64; 2]]) -> Self {
        let next = corners_m.iter().cycle().skip(1);
        Self { name: name.to_owned(), edges_m: corners_m.iter().zip(next).map(|(&a, &b)| [a, b]).collect() }
    }

    /// The area inside a rectangle.
    pub fn of_extent(name: &str, Extent { min_m, max_m }: Extent) -> Self {
        Self::of_ring(name, &[min_m, [max_m[0], min_m[1]], max_m, [min_m[0], max_m[1]]])
    }

    /// Its edges joined end to end. Each ring repeats its first corner.
    pub fn rings_m(&self) -> Vec<Vec<[f64; 2]>> {
        // To the millimetre, since a projection may round one corner in two ways.
        let key = |corner_m: [f64; 2]| corner_m.map(|m| (m * 1e3).round() as i64);
        let mut at: std::collections::HashMap<[i64; 2], Vec<usize>> = std::collections::HashMap::new();
        for (edge, ends) in self.edges_m.iter().enumerate() {
            ends.iter().for_each(|&end| at.entry(key(end)).or_default().push(edge));
        }
        let mut is_used = vec![false; self.edges_m.len()];
        let mut rings = Vec::new();
        for &[start, _] in &self.edges_m {
            let mut ring = vec![start];
            let mut here = start;
            while let Some(&edge) = at[&key(here)].iter().find(|&&edge| !is_used[edge]) {
                is_used[edge] = true;
                here = self.edges_m[edge][usize::from(key(self.edges_m[edge][0]) == key(here))];
                ring.push(here);
            }
            if let [first, _, _, .., last] = &mut ring[..] {
                *last = *first;
                rings.push(ring);
            }
        }
        rings
    }

    /// The rectangle around some outlines, if they have any edge.
    pub fn extent(outlines: &[Self]) -> Option<Extent> {
        Extent::around(outlines.iter().flat_map(|outline| outline.edges_m.as_flattened()).copied())
    }
}

#[derive(Debug, Clone, Copy, serde::Deserialize)]
struct Span {
    west_m: f64,
    east_m: f64,
    region: usize,
}

/// A run has too many spans to store each with the names of its fields, so their order is part of the format.
impl serde::Serialize for Span {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (self.west_m, self.east_m, self.region).serialize(to)
    }
}

/// Named areas that do not overlap, cut to a grid's extent.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Regions {
    names: Vec<String>,
    grid: Grid,
    strips_per_cell: usize,
    /// From north to south; the spans of each from west to east.
    strips: Vec<Vec<Span>>,
    overlap_m2: f64,
    /// Whether each cell lies wholly in the regions. It is found when first needed.
    #[serde(skip)]
    is_covered: OnceLock<Vec<bool>>,
}

impl Regions {
    /// Joins outlines of the same name. Where names overlap, the first in table order wins.
    pub fn new(outlines: &[Outline], grid: Grid) -> Self {
        Self::in_strips(outlines, grid, MAX_STRIP_M)
    }

    /// Cuts outlines in strips at most `strip_m` wide, as far as the grid's size allows.
    pub fn in_strips(outlines: &[Outline], grid: Grid, strip_m: f64) -> Self {
        let [usual, wanted] = [MAX_STRIP_M, strip_m].map(|m| (grid.cell_m / m).ceil() as usize);
        Self::cut(outlines, grid, wanted.min(MAX_FINE_STRIPS / grid.rows).max(usual).max(MIN_STRIPS_PER_CELL))
    }

    /// Other outlines on the same grid and in the same strips, as [`Self::within`] needs them.
    #[must_use]
    pub fn alike(&self, outlines: &[Outline]) -> Self {
        Self::cut(outlines, self.grid, self.strips_per_cell)
    }

    fn cut(outlines: &[Outline], grid: Grid, strips_per_cell: usize) -> Self {
        let mut names: Vec<String> = outlines.iter().map(|outline| outline.name.clone()).collect();
        names.sort_by(|a, b| natural_order(a, b));
        names.dedup();
        let strips = vec![Vec::new(); grid.rows * strips_per_cell];
        let mut regions =
            Self { names, grid, strips_per_cell, strips, overlap_m2: 0.0, is_covered: OnceLock::new() };
        for outline in outlines {
            regions.add(outline);
        }
        let overlap_m: f64 = regions.strips.iter_mut().map(remove_overlaps).sum();
        regions.overlap_m2 = overlap_m * regions.strip_m();
        regions
    }

    /// The width of its strips.
    pub fn strip_m(&self) -> f64 {
        self.grid.cell_m / self.strips_per_cell as f64
    }

    fn add(&mut self, outline: &Outline) {
        let region = self.names.partition_point(|name| natural_order(name, &outline.name).is_lt());
        let north_m = self.grid.north_m;
        let strip_m = self.strip_m();
        let mut crossings: Vec<(usize, f64)> = Vec::new();
        for [a, b] in &outline.edges_m {
            // In strips, counted so that centre lines are whole numbers.
            let [from, to] = [a, b].map(|end| (north_m - end[1]) / strip_m - 0.5);
            let strips = from.min(to).ceil() as usize..(from.max(to).ceil() as usize).min(self.strips.len());
            crossings.extend(
                strips.map(|strip| (strip, a[0] + (b[0] - a[0]) * (strip as f64 - from) / (to - from))),
            );
        }
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Extent { min_m, max_m } = self.grid.extent();
        for pair in crossings.chunk_by(|a, b| a.0 == b.0).flat_map(|strip| strip.chunks_exact(2)) {
            let (west_m, east_m) = (pair[0].1.max(min_m[0]), pair[1].1.min(max_m[0]));
            if west_m < east_m {
                self.strips[pair[0].0].push(Span { west_m, east_m, region });
            }
        }
    }

    /// The names, in table order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The map area that more than one name claimed.
    pub fn overlap_m2(&self) -> f64 {
        self.overlap_m2
    }

    /// The map area of all regions.
    pub fn area_m2(&self) -> f64 {
        self.strips.iter().flatten().map(|span| span.east_m - span.west_m).sum::<f64>() * self.strip_m()
    }

    /// The index of the region that holds a point.
    pub fn at(&self, [x_m, y_m]: [f64; 2]) -> Option<usize> {
        let strip = (self.grid.north_m - y_m) / self.strip_m();
        let spans = self.strips.get(strip as usize).filter(|_| strip >= 0.0)?;
        let span = spans.get(spans.partition_point(|span| span.east_m <= x_m))?;
        (span.west_m <= x_m).then_some(span.region)
    }

    /// Whether any region holds a point. Inside the ice that takes no search, which for millions of shots is worth having.
    #[inline]
    pub fn contains(&self, place_m: [f64; 2]) -> bool {
        let Grid { west_m, north_m, cell_m, columns, .. } = self.grid;
        let column = (place_m[0] - west_m) / cell_m;
        let strip = (north_m - place_m[1]) / self.strip_m();
        let is_on_grid =
            (0.0..columns as f64).contains(&column) && (0.0..self.strips.len() as f64).contains(&strip);
        let cell = || self.grid.cell(strip as usize / self.strips_per_cell, column as usize);
        (is_on_grid && self.is_covered.get_or_init(|| self.covered())[cell()]) || self.at(place_m).is_some()
    }

    fn covered(&self) -> Vec<bool> {
        let Grid { west_m, cell_m, columns, .. } = self.grid;
        let mut is_covered = vec![true; self.grid.cells()];
        // With room for rounding.
        let column = |x_m: f64, beyond: f64| (((x_m - west_m) / cell_m + beyond) as usize).min(columns);
        for (strips, cells) in
            self.strips.chunks(self.strips_per_cell).zip(is_covered.chunks_mut(columns.max(1)))
        {
            for spans in strips {
                for gap in between(spans) {
                    cells[column(gap.west_m, -1e-6)..column(gap.east_m, 1.0 + 1e-6)].fill(false);
                }
            }
        }
        is_covered
    }

    /// The parts of these regions that lie inside `mask`, which is on the same grid and in the same strips.
    #[must_use]
    pub fn within(mut self, mask: &Self) -> Self {
        for (spans, windows) in self.strips.iter_mut().zip(&mask.strips) {
            let cut = |span: &Span| {
                let span = *span;
                let first = windows.partition_point(|window| window.east_m <= span.west_m);
                windows[first..].iter().take_while(move |window| window.west_m < span.east_m).map(
                    move |window| Span {
                        west_m: span.west_m.max(window.west_m),
                        east_m: span.east_m.min(window.east_m),
                        ..span
                    },
                )
            };
            *spans = spans.iter().flat_map(cut).collect();
        }
        self.is_covered.take();
        self
    }

    /// The parts of them that lie outside `mask`, likewise.
    #[must_use]
    pub fn without(self, mask: &Self) -> Self {
        let strips = mask.strips.iter().map(|windows| between(windows).collect()).collect();
        self.within(&Self { strips, names: Vec::new(), is_covered: OnceLock::new(), ..*mask })
    }

    /// Adds a last region, of all that is in `whole` and in none of these.
    pub fn add_rest(&mut self, name: &str, whole: &Self) {
        let rest = whole.clone().without(self);
        let region = self.names.len();
        for (spans, more) in self.strips.iter_mut().zip(rest.strips) {
            spans.extend(more.into_iter().map(|span| Span { region, ..span }));
            spans.sort_by(|a, b| a.west_m.total_cmp(&b.west_m));
        }
        self.names.push(name.to_owned());
    }

    /// Visits the thin rectangles that the regions consist of in one row of cells, each with its column and its region.
    pub fn for_each_piece(&self, row: usize, mut visit: impl FnMut(usize, usize, Extent)) {
        let Grid { west_m, north_m, cell_m, columns, .. } = self.grid;
        for strip in row * self.strips_per_cell..(row + 1) * self.strips_per_cell {
            let [top_m, bottom_m] = [strip, strip + 1].map(|strip| north_m - strip as f64 * self.strip_m());
            for span in &self.strips[strip] {
                let [from, to] = [span.west_m, span.east_m].map(|x_m| (x_m - west_m) / cell_m);
                for column in from as usize..columns.min(to.ceil() as usize) {
                    let left_m = west_m + column as f64 * cell_m;
                    let min_m = [span.west_m.max(left_m), bottom_m];
                    let max_m = [span.east_m.min(left_m + cell_m), top_m];
                    visit(column, span.region, Extent { min_m, max_m });
                }
            }
        }
    }

    /// Each region's **map** area in each cell, in order of cell.
    pub fn shares(&self) -> Vec<Share> {
        let Grid { cell_m, columns, rows, .. } = self.grid;
        let mut shares = Vec::new();
        let mut widths: Vec<Vec<(usize, f64)>> = vec![Vec::new(); columns];
        for row in 0..rows {
            self.for_each_piece(row, |column, region, piece| {
                let width = (piece.max_m[0] - piece.min_m[0]) / cell_m;
                match widths[column].iter_mut().find(|(other, _)| *other == region) {
                    Some((_, sum)) => *sum += width,
                    None => widths[column].push((region, width)),
                }
            });
            for (column, cell) in widths.iter_mut().enumerate() {
                // Slivers thinner than this are rounding in the projection.
                shares.extend(cell.drain(..).filter(|&(_, width)| width > 1e-9).map(|(basin, width)| {
                    Share { cell: row * columns + column, basin, area_m2: width * cell_m * self.strip_m() }
                }));
            }
        }
        shares
    }
}

/// What lies before, between and after one strip's spans.
fn between(spans: &[Span]) -> impl Iterator<Item = Span> {
    let starts_m = std::iter::once(f64::MIN).chain(spans.iter().map(|span| span.east_m));
    let ends_m = spans.iter().map(|span| span.west_m).chain([f64::MAX]);
    let gaps = starts_m.zip(ends_m).filter(|(west_m, east_m)| west_m < east_m);
    gaps.map(|(west_m, east_m)| Span { west_m, east_m, region: 0 })
}

/// Sorts one strip's spans and gives contested stretches to the first region. Returns their length.
fn remove_overlaps(spans: &mut Vec<Span>) -> f64 {
    let mut ends: Vec<(f64, bool, usize)> = spans
        .drain(..)
        .flat_map(|span| [(span.west_m, true, span.region), (span.east_m, false, span.region)])
        .collect();
    ends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut open: Vec<usize> = Vec::new();
    let mut west_m = f64::NEG_INFINITY;
    let mut contested_m = 0.0;
    for (east_m, opens, region) in ends {
        if let Some(&first) = open.iter().min().filter(|_| east_m > west_m) {
            spans.push(Span { west_m, east_m, region: first });
            if open.iter().any(|&other| other != first) {
                contested_m += east_m - west_m;
            }
        }
        if opens {
            open.push(region);
        } else if let Some(index) = open.iter().position(|&other| other == region) {
            open.swap_remove(index);
        }
        west_m = east_m;
    }
    contested_m
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rectangle(name: &str, [west, south, east, north]: [f64; 4]) -> Outline {
        Outline::of_extent(
            name,
            Extent { min_m: [west * 1e3, south * 1e3], max_m: [east * 1e3, north * 1e3] },
        )
    }

    fn regions(outlines: &[Outline]) -> Regions {
        Regions::new(outlines, Grid::covering(Extent { min_m: [0.0; 2], max_m: [20e3; 2] }, 5e3).unwrap())
    }

    fn assert_areas_km2(regions: &Regions, expected: &[f64]) {
        for (basin, expected) in expected.iter().enumerate() {
            let area: f64 =
                regions.shares().iter().filter(|s| s.basin == basin).map(|s| s.area_m2 / 1e6).sum();
            assert!((area - expected).abs() < 1e-9, "basin {basin}: {area}, not {expected}");
        }
    }

    #[test]
    fn a_cell_is_shared_by_fractions() {
        let shares =
            regions(&[rectangle("a", [0.0, 15.0, 2.0, 20.0]), rectangle("b", [2.0, 17.0, 5.0, 20.0])])
                .shares();
        let found: Vec<_> = shares.iter().map(|s| (s.cell, s.basin, s.area_m2.round())).collect();
        assert_eq!(found, [(0, 0, 10e6), (0, 1, 9e6)]);
    }

    #[test]
    fn holes_and_bow_ties_have_their_geometric_areas() {
        let mut frame = rectangle("frame", [1.0, 1.0, 9.0, 9.0]);
        frame.edges_m.extend(rectangle("", [3.0, 3.0, 6.0, 6.0]).edges_m);
        let bow_tie = Outline::of_ring("tie", &[[10e3, 10e3], [18e3, 18e3], [18e3, 10e3], [10e3, 18e3]]);
        let regions = regions(&[frame, bow_tie]);
        assert_areas_km2(&regions, &[64.0 - 9.0, 32.0]);
        assert_eq!(
            [[2e3, 2e3], [4e3, 4e3], [11e3, 14e3], [2e3, 30e3]].map(|p| regions.at(p)),
            [Some(0), None, Some(1), None]
        );
    }

    #[test]
    fn whole_cells_are_a_short_cut_that_keeps_holes_edges_and_later_masks() {
        let mut west = rectangle("west", [0.0, 0.0, 7.0, 20.0]);
        west.edges_m.extend(rectangle("", [1.0, 1.0, 1.5, 1.5]).edges_m);
        let mut ice = regions(&[west, rectangle("east", [7.0, 0.0, 15.0, 20.0])]);
        for east_km in [15.0, 6.0] {
            ice = ice.within(&regions(&[rectangle("", [0.0, 0.0, east_km, 20.0])]));
            for [x_km, y_km] in
                (-4..90).flat_map(|i| (-4..90).map(move |j| [i, j].map(|step| 0.25 * f64::from(step) + 0.01)))
            {
                let is_hole = [x_km, y_km].iter().all(|km| (1.0..1.5).contains(km));
                let is_ice = (0.0..east_km).contains(&x_km) && (0.0..20.0).contains(&y_km) && !is_hole;
                assert_eq!(ice.contains([1e3 * x_km, 1e3 * y_km]), is_ice, "{x_km} {y_km}");
            }
        }
    }

    #[test]
    fn overlaps_count_once_and_are_measured() {
        let regions = regions(&[
            rectangle("10", [4.0, 0.0, 12.0, 10.0]),
            rectangle("9", [0.0, 0.0, 6.0, 10.0]),
            rectangle("9", [1.0, 1.0, 2.0, 2.0]),
        ]);
        assert_eq!(regions.names(), ["9", "10"]);
        assert_areas_km2(&regions, &[60.0, 60.0]);
        assert!((regions.overlap_m2() - 20e6).abs() < 1e-3);
    }

    #[test]
    fn a_mask_and_the_grid_cut_a_basin() {
        let mask = regions(&[
            rectangle("ice", [3.0, -50.0, 7.0, 50.0]),
            rectangle("ice", [18.0, -50.0, 50.0, 50.0]),
        ]);
        assert_areas_km2(
            &regions(&[rectangle("a", [4.0, -9.0, 30.0, 3.0])]).within(&mask),
            &[(3.0 + 2.0) * 3.0],
        );
    }
}
