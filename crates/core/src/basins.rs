//! How the ice in each cell is shared among basins.

/// The ice of one basin in one cell.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
pub struct Share {
    /// The cell of the run's grid.
    pub cell: usize,
    /// The index of the basin in [`Basins::names`].
    pub basin: usize,
    /// True area, on the ellipsoid.
    pub area_m2: f64,
}

/// A run has too many shares to store each with the names of its fields, so their order is part of the format.
impl serde::Serialize for Share {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        (self.cell, self.basin, self.area_m2).serialize(to)
    }
}

/// The basins of a run, on its grid.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Basins {
    /// The names, in table order.
    pub names: Vec<String>,
    /// The shares, in order of cell.
    pub shares: Vec<Share>,
}
