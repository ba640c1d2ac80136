//! The equilibrium line, above which snow outlasts the summer.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How to find the equilibrium line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum EquilibriumLine {
    /// Where the climate's mean surface balance is zero.
    SurfaceBalance,
    /// Parabolas in latitude for east and west Greenland; it needs `inputs.dem`.
    Latitude,
}
