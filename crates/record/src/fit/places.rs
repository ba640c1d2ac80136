//! A window's sites and passes, as its fit sees them.

use super::splines::Stencil;
use crate::sites::{ECHOES, Site};
use crate::windows::Window;
use icemass_core::Sensor;
use std::ops::Range;

/// The polynomials up to the second degree.
pub(super) const BROAD: usize = 6;
/// The first of them make a plane.
pub(super) const PLANE: usize = 3;

pub(super) struct Pass {
    pub(super) key: u64,
    pub(super) sensor: Sensor,
    pub(super) time_s: f64,
    pub(super) knots: [(usize, f64); 2],
    /// Among the window's.
    pub(super) sights: Range<usize>,
}

/// A visit, as its pass lists it.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    /// The first, if several beams share it.
    pub(super) visit: u32,
    pub(super) site: u32,
    /// How each measure of its echo departs from the usual.
    pub(super) echo: [f32; ECHOES],
}

pub(super) struct Place<'a> {
    pub(super) site: &'a Site,
    /// Among the window's.
    pub(super) visits: Range<usize>,
    pub(super) stencil: Stencil,
    pub(super) broad: [f32; BROAD],
}

/// Legendre's polynomials over a window, each with a mean square of one.
pub(super) fn broad(window: &Window, place_m: [f64; 2]) -> [f32; BROAD] {
    let extent = window.grid.extent();
    let half_m = (extent.max_m[0] - extent.min_m[0]).max(extent.max_m[1] - extent.min_m[1]) / 2.0;
    let [x, y] =
        [0, 1].map(|axis| (place_m[axis] - (extent.min_m[axis] + extent.max_m[axis]) / 2.0) / half_m);
    let line = |u: f64| 3f64.sqrt() * u;
    let curve = |u: f64| 1.25f64.sqrt() * (3.0 * u * u - 1.0);
    [1.0, line(x), line(y), curve(x), line(x) * line(y), curve(y)].map(|value| value as f32)
}
