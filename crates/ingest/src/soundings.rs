//! One altimetry file's records, as plain columns.

use crate::missions::{ATL06, BEAMS};
use crate::records::{NO_TRACK, Positions, Records};
use crate::{AltimetrySource, IngestSettings, Reason, open};
use icemass_core::units::wrap_longitude;
use icemass_core::{Campaign, Result, Sensor, Switch};
use icemass_geoio::Crs;

/// A column of names: each record's place in a list of them, or −1 for none.
#[derive(Debug, Clone)]
pub struct Labels {
    /// The names that occur.
    pub names: Vec<String>,
    /// Each record's place among the names.
    pub codes: Vec<i32>,
}

/// A file's records in storage order. A column that its product lacks is left out.
#[derive(Debug, Clone)]
pub struct Soundings {
    /// The product.
    pub format: String,
    /// Whether icemass simulated it.
    pub is_simulated: bool,
    /// Whether its heights lack the permanent tide.
    pub is_tide_free: bool,
    /// What to know of how it was read.
    pub notes: Vec<String>,
    /// UTC, from the start of 2000.
    pub time_s: Vec<f64>,
    /// Each with its name and unit.
    pub numbers: Vec<(&'static str, &'static str, Vec<f64>)>,
    /// Each with its name. `flaw` is none for the records that pass the product's own flags.
    pub labels: Vec<(&'static str, Labels)>,
}

/// The settings of a look at a file, which drops only what the product itself flags.
pub(crate) fn lenient() -> IngestSettings {
    IngestSettings {
        max_misfit_v: Switch::Off,
        max_height_m: 1e5,
        fit_quality: false,
        max_sigma_m: Switch::Off,
        max_off_dem_m: Switch::Off,
        ..IngestSettings::default()
    }
}

/// Gives longitudes and latitudes to records whose projection is known. Returns whether they have those.
pub(crate) fn unproject(records: &mut Records) -> Result<bool> {
    if let Positions::Projected(Some(crs)) = &records.positions {
        records.place = crs.to(&Crs::lon_lat())?.apply(&records.place);
    }
    Ok(!matches!(records.positions, Positions::Projected(None)))
}

impl Labels {
    /// Names that are empty, or that no record has, are left out.
    fn of(names: Vec<String>, indices: impl Iterator<Item = Option<usize>>) -> Self {
        let mut columns = Vec::new();
        let mut codes = vec![None; names.len()];
        let mut code = |index: usize| {
            *codes[index].get_or_insert_with(|| {
                let known = columns.iter().position(|name| *name == names[index]).unwrap_or(columns.len());
                if known == columns.len() {
                    columns.push(names[index].clone());
                }
                known as i32
            })
        };
        let codes = indices
            .map(|index| index.filter(|&index| !names[index].is_empty()).map_or(-1, &mut code))
            .collect();
        Self { names: columns, codes }
    }
}

fn labels(records: &Records) -> Vec<(&'static str, Labels)> {
    let owned = |names: &mut dyn Iterator<Item = &str>| names.map(str::to_owned).collect::<Vec<_>>();
    let flaw =
        |index: usize| if records.is_located(index) { records.flaw[index] } else { Some(Reason::NoPosition) };
    let tracks = records.track.iter().map(|&track| (track != NO_TRACK).then_some(track as usize));
    let sensors =
        records.sensor.iter().map(|of_record| Sensor::ALL.iter().position(|(sensor, _)| sensor == of_record));
    let flaws = (0..records.time_s.len()).map(|index| flaw(index).map(|reason| reason as usize));
    let mut labels = vec![
        ("track", Labels::of(records.track_names.clone(), tracks)),
        ("sensor", Labels::of(owned(&mut Sensor::ALL.iter().map(|entry| entry.1)), sensors)),
        ("flaw", Labels::of(owned(&mut Reason::ALL.iter().map(|entry| entry.1)), flaws)),
    ];
    if !records.campaign.is_empty() {
        let campaigns = records
            .campaign
            .iter()
            .map(|of_record| Campaign::all().position(|campaign| Some(campaign) == *of_record));
        labels.push(("campaign", Labels::of(owned(&mut Campaign::all().map(Campaign::name)), campaigns)));
    }
    if records.format.starts_with(ATL06) && !records.beam.is_empty() {
        let beams =
            records.beam.iter().map(|&beam| Some(usize::from(beam)).filter(|&beam| beam < BEAMS.len()));
        labels.push(("beam", Labels::of(owned(&mut BEAMS.into_iter()), beams)));
    }
    labels
}

/// Reads one file.
pub fn soundings(source: &AltimetrySource) -> Result<Soundings> {
    let mut records = open::read(source, &lenient())?;
    let is_in_degrees = unproject(&mut records)?;
    let labels = labels(&records);
    let [east, north] = [0, 1].map(|axis| records.place.iter().map(move |place| place[axis]));
    let mut numbers = if is_in_degrees {
        vec![
            ("lon", "degrees_east", east.map(wrap_longitude).collect()),
            ("lat", "degrees_north", north.collect()),
        ]
    } else {
        vec![("x", "m", east.collect()), ("y", "m", north.collect())]
    };
    let [leading, trailing] = records.waveform;
    let optional = [
        ("h_sigma", "m", records.sigma_m),
        ("backscatter", "dB", records.backscatter_db),
        ("leading_edge", "", leading),
        ("trailing_edge", "", trailing),
    ];
    numbers.push(("height", "m", records.height_m));
    numbers.extend(optional.into_iter().filter(|(.., values)| !values.is_empty()));
    let is_tide_free = records.tide_free.iter().any(|sensor| records.sensor.contains(sensor));
    let Records { format, is_simulated, notes, time_s, .. } = records;
    Ok(Soundings { format, is_simulated, is_tide_free, notes, time_s, numbers, labels })
}
