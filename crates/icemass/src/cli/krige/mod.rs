//! `icemass krige`.

mod method;
mod read;

pub use method::krige_points;

use crate::cli::bars::Bars;
use clap::Args;
use icemass_core::{Error, Result};
use icemass_krige::MAX_DRIFTS;
use icemass_report::Cell;
use method::Method;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Krige {
    /// A table with x, y (m), dhdt and, if known, dhdt_sigma
    points: PathBuf,
    /// A table with the x and y to predict at
    #[arg(long, value_name = "TARGETS", required_unless_present = "leave_track_out")]
    at: Option<PathBuf>,
    /// In place of --at: predict each point from the other tracks
    #[arg(long, conflicts_with = "at")]
    leave_track_out: bool,
    /// A column of both tables that the rate follows linearly; up to three
    #[arg(long, value_name = "COLUMN")]
    drift: Vec<String>,
    #[command(flatten)]
    method: Method,
    /// Write x,y,dhdt,dhdt_sigma here [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Krige {
    pub(super) fn execute(self) -> Result<String> {
        self.validate()?;
        let (rates, sites) = read::points(&self.points, &self.drift, self.leave_track_out)?;
        let mut warnings = Vec::new();
        let targets = self.at.as_deref().map(|path| read::targets(path, &self.drift)).transpose()?;
        let found = self.method.predict(rates, sites, targets, &Bars::new(), &mut warnings);
        let rows = found.map_err(|error| error.in_file(&self.points))?.into_iter();
        crate::cli::console::warn(
            &warnings
                .iter()
                .map(|warning| format!("{}: {warning}", self.points.display()))
                .collect::<Vec<_>>(),
        );
        let rows = rows.map(|row| row.map(|number| Cell::number(Some(number), 6)).to_vec());
        let csv = icemass_report::Table::new(&["x", "y", "dhdt", "dhdt_sigma"], rows).to_csv();
        let inputs: Vec<PathBuf> = self.at.iter().chain([&self.points]).cloned().collect();
        match &self.out {
            Some(path) => icemass_geoio::write::whole_text(path, &csv, &inputs).map(|()| String::new()),
            None => Ok(csv),
        }
    }

    fn validate(&self) -> Result<()> {
        if self.drift.len() > MAX_DRIFTS {
            return Err(Error::input(
                format!("{} drifts are over the limit of {MAX_DRIFTS}", self.drift.len()),
                "Give fewer",
            ));
        }
        Ok(())
    }
}
