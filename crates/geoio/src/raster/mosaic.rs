//! Tiles joined into one raster, each placed by its own coordinates.

use super::band::{Band, check_size};
use super::quantity::Quantity;
use crate::lattice::Lattice;
use icemass_core::{Error, Extent, Result};
use ndarray::{Array2, Zip};
use std::ops::Range;

/// A tile's outline is followed at this many points a side, since it may bend in another CRS.
const SIDE_POINTS: u32 = 16;

/// The rectangle around a tile, in the CRS of `finest`.
fn reach(tile: &Band, finest: &Lattice) -> Result<Option<Extent>> {
    let corners = tile.lattice.outer_corners();
    let side = |side: usize| {
        let [from, to] = [corners[side], corners[(side + 1) % 4]];
        (0..SIDE_POINTS).map(move |step| {
            [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(step) / f64::from(SIDE_POINTS))
        })
    };
    let outline: Vec<[f64; 2]> = (0..4).flat_map(side).collect();
    Ok(Extent::around(tile.lattice.crs.to(&finest.crs)?.apply(&outline)))
}

/// The pixels of the finest tile, carried on in every direction.
struct Pixels {
    corner: [f64; 2],
    size: [f64; 2],
}

impl Pixels {
    /// The columns and the rows whose centres are in a rectangle.
    fn within(&self, extent: Extent) -> [Range<i64>; 2] {
        let index = |axis: usize, at: f64| ((at - self.corner[axis]) / self.size[axis]).round() as i64;
        [0, 1].map(|axis| index(axis, extent.min_m[axis])..index(axis, extent.max_m[axis]))
    }

    fn centre(&self, axis: usize, index: i64) -> f64 {
        self.corner[axis] + (index as f64 + 0.5) * self.size[axis]
    }
}

/// Joins some tiles on the pixels of the finest. Where they overlap, measures are averaged, and of numbers the greatest is kept.
pub(super) fn join(tiles: &[Band], quantity: Quantity) -> Result<Band> {
    let unjoinable = || {
        Error::input(
            "has tiles that cannot be joined on one grid",
            "Join them first, for example with gdalwarp",
        )
    };
    let finest = tiles
        .iter()
        .min_by(|a, b| a.lattice.pixel_m().total_cmp(&b.lattice.pixel_m()))
        .ok_or_else(unjoinable)?;
    let crs = &finest.lattice.crs;
    let edges = finest.lattice.straight_edges().ok_or_else(unjoinable)?;
    let size =
        edges.each_ref().map(|edges| (edges[edges.len() - 1] - edges[0]).abs() / (edges.len() - 1) as f64);
    let pixels = Pixels { corner: [edges[0][0], edges[1][0]], size };

    let reaches = tiles
        .iter()
        .map(|tile| reach(tile, &finest.lattice)?.ok_or_else(unjoinable))
        .collect::<Result<Vec<Extent>>>()?;
    let whole =
        Extent::around(reaches.iter().flat_map(|reach| [reach.min_m, reach.max_m])).ok_or_else(unjoinable)?;
    let [all_columns, all_rows] = pixels.within(whole);
    let [width, height] = [&all_columns, &all_rows].map(|range| range.end.abs_diff(range.start) as usize);
    check_size(width, height)?;

    let mut sums = Array2::<f64>::zeros((height, width));
    let mut counts = Array2::<u16>::zeros((height, width));
    for (tile, reach) in tiles.iter().zip(reaches) {
        let [columns, rows] = pixels.within(reach);
        let to_own = crs.to(&tile.lattice.crs)?;
        for row in rows {
            let centres: Vec<[f64; 2]> =
                columns.clone().map(|column| [pixels.centre(0, column), pixels.centre(1, row)]).collect();
            for (column, point) in columns.clone().zip(to_own.apply(&centres)) {
                let at = [(row - all_rows.start) as usize, (column - all_columns.start) as usize];
                let value =
                    if quantity == Quantity::Height { tile.bilinear(point) } else { tile.nearest(point) };
                if value.is_nan() {
                    continue;
                }
                if quantity == Quantity::Number && counts[at] > 0 {
                    sums[at] = sums[at].max(value);
                } else {
                    sums[at] += value;
                    counts[at] = counts[at].saturating_add(1);
                }
            }
        }
    }
    Zip::from(&mut sums).and(&counts).for_each(|sum, &count| *sum /= f64::from(count));
    let axes = [(0, all_columns), (1, all_rows)]
        .map(|(axis, range)| range.map(|index| pixels.centre(axis, index)).collect());
    let mut band = Band::new(Lattice::aligned(crs.clone(), axes), sums, None)?;
    band.description = finest.description.clone();
    band.flag_meanings = finest.flag_meanings.clone();
    band.matter = finest.matter;
    if tiles.iter().any(|tile| tile.ice.is_some()) {
        let of_tile = |tile: &Band| {
            let parts = tile.ice.clone().unwrap_or_else(|| Array2::ones(tile.values.dim()));
            Band::new(tile.lattice.clone(), parts, None)
        };
        band.ice =
            Some(join(&tiles.iter().map(of_tile).collect::<Result<Vec<_>>>()?, Quantity::Number)?.values);
    }
    Ok(band)
}

/// Refuses maps of change that are not parts of one map.
pub(super) fn refuse_unlike(tiles: &[Band]) -> Result<()> {
    for (index, tile) in tiles.iter().enumerate() {
        if tile.matter != tiles[0].matter {
            return Err(Error::input("has tiles of both height and mass", "Give tiles of one quantity"));
        }
        let differs = |other: &Band| tile.values.iter().zip(&other.values).any(|(a, b)| (a - b).abs() > 0.0);
        if tiles[..index].iter().any(|other| other.lattice == tile.lattice && differs(other)) {
            return Err(Error::input(
                "matches different maps of the same pixels, which are no tiles and may be of different times",
                "Name one of them; maps through time must be NetCDF, each with its `time`",
            ));
        }
    }
    Ok(())
}
