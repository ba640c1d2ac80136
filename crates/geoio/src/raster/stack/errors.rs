//! The sigmas of a stack's maps, and what their errors do to its histories.

use super::Stacked;
use super::files::Files;
use super::spans::SLACK_YR;
use crate::{Crs, FieldSource};
use icemass_core::time::Slope;
use icemass_core::{Error, Grid, Regions, Result};
use ndarray::Array2;

impl Stacked {
    /// What an error of one in each map does to a height, by time and map.
    pub fn effects(&self) -> Array2<f64> {
        let knots_yr = &self.knots_yr;
        if self.stack.units.per.is_none() {
            return Array2::eye(knots_yr.len());
        }
        // Rates whose spans overlap share their errors, so there are as many independent ones as spans that fit in the time.
        let effect = |(knot, map): (usize, usize)| {
            let [from_yr, to_yr] = self.stack.spans_yr[map];
            if knot > map { ((knots_yr[map + 1] - knots_yr[map]) * (to_yr - from_yr)).sqrt() } else { 0.0 }
        };
        Array2::from_shape_fn((knots_yr.len(), self.stack.maps.len()), effect)
    }

    /// What the height at each of its times counts for in the rate of its period.
    pub fn rate_weights(&self) -> Vec<(usize, f64)> {
        Slope::over(self.span_yr).map_or(Vec::new(), |slope| slope.weights(&self.knots_yr))
    }

    /// The mean sigma of the `ice` in some cells, by cell and map; NaN where there is none.
    /// `None` if the `source` of the sigmas is a single map.
    pub fn cell_sigmas(
        &self,
        source: &FieldSource,
        crs: &Crs,
        grid: &Grid,
        cells: &[usize],
        ice: &Regions,
    ) -> Result<Option<Array2<f32>>> {
        let Some(mut files) = Files::open(source, &mut Vec::new())?.filter(|files| files.maps.len() > 1)
        else {
            return Ok(None);
        };
        files.default_to(self.rate.stated_units().unwrap_or("m/yr"));
        let canvas = files.canvas()?;
        let maps = &self.stack.files.maps;
        let is_same_time =
            |map: usize| (files.maps[map].date.time_yr - maps[map].date.time_yr).abs() < SLACK_YR;
        let fits = canvas.shape() == self.canvas.shape()
            && canvas.lattice.axes == self.canvas.lattice.axes
            && files.maps.len() == maps.len()
            && (0..maps.len()).all(is_same_time)
            && files.units()?.per.is_some() == self.stack.units.per.is_some();
        if !fits {
            let cause = "has other pixels, times or units than the maps that it is the `sigma` of";
            return Err(
                Error::input(cause, "Give their own sigmas, a single map, or a number").in_file(&source.path)
            );
        }
        let weights = self.rate.pixel_weights(crs, grid, cells, ice)?;
        let mut sums = Array2::<f32>::zeros((cells.len(), self.stack.maps.len()));
        let mut shares = sums.clone();
        files.read(&canvas, &self.stack.maps, &mut Vec::new(), |map, pixels| {
            for weight in weights.iter().filter(|weight| pixels[weight.pixel][0] >= 0.0) {
                sums[(weight.position, map)] += weight.share as f32 * pixels[weight.pixel][0];
                shares[(weight.position, map)] += weight.share as f32;
            }
        })?;
        Ok(Some(sums / shares))
    }
}
