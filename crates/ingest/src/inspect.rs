//! What one altimetry file holds.

use crate::records::NO_TRACK;
use crate::soundings::{lenient, unproject};
use crate::{AltimetrySource, open};
use icemass_core::time::format_instant;
use icemass_core::units::wrap_longitude;
use icemass_core::{Campaign, Error, Extent, Result, natural_order};
use serde::Serialize;
use std::collections::BTreeSet;

const USUAL_TIME_UNITS: &str = "seconds since 2000-01-01 00:00:00";

/// A summary of one file. Valid records are those that pass the product's own flags.
#[derive(Debug, Clone, Serialize)]
pub struct Inspection {
    /// The product.
    pub format: String,
    /// The GLAS release.
    pub release: Option<u32>,
    /// Whether icemass simulated it.
    pub simulated: bool,
    /// The number of records.
    pub records: usize,
    /// The number of valid records.
    pub valid: usize,
    /// The earliest time of any record.
    pub first_utc: Option<String>,
    /// The latest time of any record.
    pub last_utc: Option<String>,
    /// West, south, east and north limits of the valid records, degrees.
    pub extent_deg: Option<[f64; 4]>,
    /// The first valid record, in storage order.
    pub first_valid: Option<Sounding>,
    /// The ICESat campaigns of the records.
    pub campaigns: Vec<&'static str>,
    /// The tracks of the records.
    pub tracks: Vec<String>,
    /// What to know of how the file was read.
    pub notes: Vec<String>,
}

/// One height and its place.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Sounding {
    /// Longitude, degrees.
    pub lon: f64,
    /// Latitude, degrees.
    pub lat: f64,
    /// Height above WGS84, in the product's own tide system.
    pub height_m: f64,
}

/// Reads one file and sums it up.
pub fn inspect(source: &AltimetrySource) -> Result<Inspection> {
    let settings = lenient();
    // A run never guesses an epoch, but a look at a file may, if it says so.
    let guessing = |error: Error| {
        let guess = AltimetrySource { time_units: Some(USUAL_TIME_UNITS.to_owned()), ..source.clone() };
        let mut records = open::read(&guess, &settings)
            .ok()
            .filter(|found| source.time_units.is_none() && found.format == "table")
            .ok_or(error)?;
        records.notes.push(format!(
            "the times have no epoch, and are shown as if {USUAL_TIME_UNITS}; a run needs `time_units`"
        ));
        Ok(records)
    };
    let mut records = open::read(source, &settings).or_else(guessing)?;
    unproject(&mut records)?;
    let valid: Vec<usize> =
        (0..records.time_s.len()).filter(|&i| records.is_located(i) && records.flaw[i].is_none()).collect();
    let place = |&index: &usize| [wrap_longitude(records.place[index][0]), records.place[index][1]];
    let times_s = || records.time_s.iter().copied().filter(|time_s| !time_s.is_nan());
    let campaigns: BTreeSet<Campaign> = records.campaign.iter().flatten().copied().collect();
    let tracks: BTreeSet<u32> = records.track.iter().copied().filter(|&track| track != NO_TRACK).collect();
    let mut tracks: Vec<String> =
        tracks.into_iter().map(|track| records.track_names[track as usize].clone()).collect();
    tracks.retain(|name| !name.is_empty());
    tracks.sort_by(|a, b| natural_order(a, b));
    tracks.dedup();
    Ok(Inspection {
        release: records.release,
        simulated: records.is_simulated,
        records: records.time_s.len(),
        valid: valid.len(),
        first_utc: times_s().reduce(f64::min).map(format_instant),
        last_utc: times_s().reduce(f64::max).map(format_instant),
        extent_deg: Extent::around(valid.iter().map(place))
            .map(|e| [e.min_m[0], e.min_m[1], e.max_m[0], e.max_m[1]]),
        first_valid: valid.first().map(|i| Sounding {
            lon: place(i)[0],
            lat: place(i)[1],
            height_m: records.height_m[*i],
        }),
        campaigns: campaigns.into_iter().map(Campaign::name).collect(),
        tracks,
        format: records.format.clone(),
        notes: records.notes.clone(),
    })
}
