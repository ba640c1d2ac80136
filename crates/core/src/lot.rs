//! The parts of a block that has too many shots to be fitted at once.

use crate::{Block, Extent};

/// A lot is made of plots, of which a block has this many each way.
const PLOTS: usize = 10;
const PLOT_M: f64 = Block::SIDE_M / PLOTS as f64;

/// A rectangle of a block that is fitted as if it were a block itself. Nearly always it is the whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct Lot {
    /// The block that it lies in.
    pub block: Block,
    /// Its first column and row of plots, and those beyond its last.
    plots: [[usize; 2]; 2],
}

impl From<Block> for Lot {
    fn from(block: Block) -> Self {
        Self { block, plots: [[0; 2], [PLOTS; 2]] }
    }
}

/// The column and the row of the block's plot that is nearest to a place.
#[inline]
fn plot_at(block: Block, place_m: [f64; 2]) -> [usize; 2] {
    let corner_m = block.extent(0.0).min_m;
    [0, 1].map(|axis| (((place_m[axis] - corner_m[axis]) / PLOT_M) as usize).min(PLOTS - 1))
}

impl Lot {
    /// Whether a place is in it.
    #[inline]
    pub fn holds(self, place_m: [f64; 2]) -> bool {
        // Every shot comes here several times, and comparing is quicker than finding its block.
        let Extent { min_m, max_m } = self.block.extent(0.0);
        (0..2).all(|axis| (min_m[axis]..max_m[axis]).contains(&place_m[axis])) && self.takes(place_m)
    }

    /// Whether it holds a place that is known to be its block's.
    #[inline]
    pub fn takes(self, place_m: [f64; 2]) -> bool {
        let [first, end] = self.plots;
        let has = |plot: [usize; 2]| (0..2).all(|axis| (first[axis]..end[axis]).contains(&plot[axis]));
        self == self.block.into() || has(plot_at(self.block, place_m))
    }

    /// By area.
    pub fn part_of_block(self) -> f64 {
        let [first, end] = self.plots;
        ((end[0] - first[0]) * (end[1] - first[1])) as f64 / (PLOTS * PLOTS) as f64
    }

    /// Its edges, moved out by `margin_m`.
    pub fn extent(self, margin_m: f64) -> Extent {
        let corner_m = self.block.extent(0.0).min_m;
        let [min_m, max_m] =
            self.plots.map(|plot| [0, 1].map(|axis| corner_m[axis] + plot[axis] as f64 * PLOT_M));
        Extent { min_m: min_m.map(|m| m - margin_m), max_m: max_m.map(|m| m + margin_m) }
    }
}

/// How many of some shots lie in one plot of their block.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Plot {
    column: u8,
    row: u8,
    shots: u32,
}

impl Plot {
    /// Whether it touches a rectangle.
    pub fn touches(self, block: Block, extent: Extent) -> bool {
        let [first, last] = [extent.min_m, extent.max_m].map(|corner_m| plot_at(block, corner_m));
        (first[0]..=last[0]).contains(&self.column.into()) && (first[1]..=last[1]).contains(&self.row.into())
    }
}

/// The number of shots in each plot of a block.
pub struct Crowding {
    block: Block,
    shots: [[usize; PLOTS]; PLOTS],
}

impl Crowding {
    /// With no shots yet.
    pub fn of(block: Block) -> Self {
        Self { block, shots: [[0; PLOTS]; PLOTS] }
    }

    /// Counts one of the block's.
    #[inline]
    pub fn count(&mut self, place_m: [f64; 2]) {
        let [column, row] = plot_at(self.block, place_m);
        self.shots[column][row] += 1;
    }

    /// The plots that have any.
    pub fn plots(&self) -> Vec<Plot> {
        let mut plots = Vec::new();
        for (of_column, column) in self.shots.iter().zip(0..) {
            let taken = of_column.iter().zip(0..).filter(|(shots, _)| **shots > 0);
            plots.extend(taken.map(|(&shots, row)| Plot { column, row, shots: shots as u32 }));
        }
        plots
    }

    /// Counts those of one plot.
    pub fn add(&mut self, plot: Plot) {
        self.shots[usize::from(plot.column)][usize::from(plot.row)] += plot.shots as usize;
    }

    /// Halves the block until each lot has at most so many shots, or is one plot.
    pub fn lots(&self, most_shots: usize) -> Vec<Lot> {
        let mut open = vec![Lot::from(self.block)];
        let mut lots = Vec::new();
        while let Some(lot @ Lot { plots: [first, end], .. }) = open.pop() {
            let shots: usize =
                self.shots[first[0]..end[0]].iter().flat_map(|column| &column[first[1]..end[1]]).sum();
            let axis = usize::from(end[1] - first[1] > end[0] - first[0]);
            if shots <= most_shots || end[axis] - first[axis] == 1 {
                lots.push(lot);
                continue;
            }
            let mut low = lot;
            let mut high = lot;
            let middle = (first[axis] + end[axis]) / 2;
            low.plots[1][axis] = middle;
            high.plots[0][axis] = middle;
            open.extend([high, low]);
        }
        lots
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The places crowd towards one edge, as tracks do at the orbit's turn, and many lie on the edges of plots.
    #[test]
    fn each_place_is_in_one_lot_and_no_lot_is_too_full() {
        let block = Block([-3, 2]);
        let place_m =
            |n: i32| [-150e3 + 5.0 * f64::from(n % 100).powi(2), 100e3 + 500.0 * f64::from(n / 100)];
        let places_m = (0..10_000).map(place_m).collect::<Vec<_>>();
        let mut crowding = Crowding::of(block);
        places_m.iter().for_each(|&place_m| crowding.count(place_m));
        assert_eq!(crowding.lots(10_000), [block.into()]);
        assert_eq!(Lot::from(block).extent(7.0), block.extent(7.0));
        assert_eq!(crowding.lots(0).len(), 100);

        let lots = crowding.lots(700);
        let mut again = Crowding::of(block);
        crowding.plots().into_iter().for_each(|plot| again.add(plot));
        assert_eq!(again.lots(700), lots);
        for &place_m in &places_m {
            let holding: Vec<&Lot> = lots.iter().filter(|lot| lot.holds(place_m)).collect();
            assert!(holding.len() == 1 && holding[0].extent(0.0).contains(place_m), "{place_m:?}");
            let mut alone = Crowding::of(block);
            alone.count(place_m);
            let plot = alone.plots()[0];
            let touched = lots.iter().filter(|lot| plot.touches(block, lot.extent(0.0)));
            assert!(touched.clone().any(|lot| lot == holding[0]) && touched.count() <= 4, "{place_m:?}");
        }
        let shots = |lot: &Lot| places_m.iter().filter(|&&place_m| lot.holds(place_m)).count();
        assert!(lots.len() < 30 && lots.iter().all(|lot| shots(lot) <= 700), "{lots:?}");
        assert!(!lots.iter().any(|lot| lot.holds([-100e3, 120e3])));
    }
}
