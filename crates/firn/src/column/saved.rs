//! A column between two steps, as plain values that can be stored.

use super::Column;
use super::layers::Layer;
use crate::FirnSettings;
use crate::laws::ColumnClimate;

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Saved {
    /// From the surface down.
    layers: Vec<Layer>,
    site: ColumnClimate,
    export_kg_m2_per_yr: f64,
    crust_pores: f64,
    layer_steps: usize,
    unmerged: usize,
    is_wet: bool,
}

impl Saved {
    /// It leaves out the sums so far.
    pub(crate) fn of(column: &Column<'_>) -> Self {
        let &Column { site, export_kg_m2_per_yr, crust_pores, layer_steps, unmerged, is_wet, .. } = column;
        let layers = column.layers.downward().collect();
        Self { layers, site, export_kg_m2_per_yr, crust_pores, layer_steps, unmerged, is_wet }
    }

    pub(crate) fn column<'a>(&self, step_yr: f64, settings: &'a FirnSettings) -> Column<'a> {
        let &Self { site, export_kg_m2_per_yr, crust_pores, layer_steps, unmerged, is_wet, .. } = self;
        let bare = Column::new(self.layers.iter().copied().collect(), site, step_yr, settings);
        Column { export_kg_m2_per_yr, crust_pores, layer_steps, unmerged, is_wet, ..bare }
    }
}
