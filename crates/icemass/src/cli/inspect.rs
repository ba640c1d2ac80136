//! `icemass inspect`.

use clap::Args;
use icemass_core::{Error, Result};
use icemass_ingest::{AltimetrySource, Inspection};
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Inspect {
    /// A granule, or a table of heights
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// What a table's times count, as in "seconds since 2000-01-01 12:00:00"
    #[arg(long, value_name = "UNITS")]
    time_units: Option<String>,
    /// Read another variable in place of a usual one; may be repeated
    #[arg(long, value_name = "USUAL=OTHER", value_parser = renaming)]
    variable: Vec<(String, String)>,
}

fn renaming(text: &str) -> std::result::Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(usual, other)| (usual.to_owned(), other.to_owned()))
        .ok_or("write it as usual_name=other_name")
}

impl Inspect {
    pub(super) fn execute(self) -> Result<String> {
        let mut source = AltimetrySource::at(self.file);
        source.time_units = self.time_units;
        source.variables = self.variable.into_iter().collect();
        let found = icemass_ingest::inspect(&source)?;
        super::console::warn(&found.notes);
        if !self.json {
            return Ok(describe(&found));
        }
        serde_json::to_string_pretty(&found)
            .map(|json| json + "\n")
            .map_err(|cause| Error::unwritable("standard output".as_ref(), cause))
    }
}

fn describe(found: &Inspection) -> String {
    let release = found.release.map_or(String::new(), |release| format!(", release {release}"));
    let tracks = match &found.tracks[..] {
        [first, .., last] if found.tracks.len() > 12 => {
            format!("{} tracks, from {first} to {last}", found.tracks.len())
        }
        tracks => tracks.join(", "),
    };
    let lines = [
        (
            "format",
            Some(format!("{}{release}{}", found.format, if found.simulated { ", simulated" } else { "" })),
        ),
        ("records", Some(found.records.to_string())),
        ("valid", Some(found.valid.to_string())),
        ("first UTC", found.first_utc.clone()),
        ("last UTC", found.last_utc.clone()),
        (
            "extent",
            found.extent_deg.map(|[west, south, east, north]| {
                format!("lon {west:.3} to {east:.3}, lat {south:.3} to {north:.3}")
            }),
        ),
        (
            "first valid",
            found.first_valid.map(|shot| {
                format!("lon {:.6}, lat {:.6}, height {:.3} m", shot.lon, shot.lat, shot.height_m)
            }),
        ),
        ("campaigns", Some(found.campaigns.join(", "))),
        ("tracks", Some(tracks.replace(char::is_control, " "))),
    ];
    lines
        .into_iter()
        .filter_map(|(label, text)| Some(format!("{label:<12} {}\n", text.filter(|text| !text.is_empty())?)))
        .collect()
}
