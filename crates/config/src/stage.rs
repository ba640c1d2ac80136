//! The stages of a run, in order.

/// A step of a run. Stages compare by their order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
#[non_exhaustive]
pub enum Stage {
    /// Read and cull the altimetry.
    Ingest,
    /// Subtract the campaign bias.
    Bias,
    /// Fit rates of elevation change.
    Dhdt,
    /// Bring the rates to the grid.
    Grid,
    /// Fit a grid of height change for each epoch.
    Record,
    /// Model the firn.
    Firn,
    /// Find the glacial isostatic adjustment.
    Gia,
    /// Find the elastic uplift.
    Elastic,
    /// Turn height into mass.
    Mass,
    /// Find the errors of the totals by resampling.
    Bootstrap,
    /// Follow the totals through time.
    Series,
    /// Write the report.
    Report,
}

impl Stage {
    /// Its key under `stages` in a config.
    #[doc(hidden)]
    pub fn key(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
