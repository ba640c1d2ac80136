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
    /// Weigh the ice by its gravity.
    Gravity,
    /// Subtract the discharge from the surface balance.
    #[value(name = "input_output")]
    InputOutput,
    /// Join the techniques.
    Joint,
    /// Follow the totals through time.
    Series,
    /// Write the report.
    Report,
}

impl Stage {
    /// Its key under `stages` in a config.
    #[doc(hidden)]
    pub fn key(self) -> String {
        clap::ValueEnum::to_possible_value(&self).map_or(String::new(), |value| value.get_name().to_owned())
    }
}
