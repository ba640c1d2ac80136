//! Reading many files, and keeping the sound shots on the ice in the period.

use crate::assemble::{Piece, assemble};
use crate::direction::mark_directions;
use crate::records::{NO_TRACK, Positions, Records, mean_minus_tide_free_m};
use crate::{AltimetrySource, Culling, IngestSettings, Reason, missions};
use icemass_core::time::{Period, format_day};
use icemass_core::{Campaign, Error, Regions, Result, Sensor, Shot, Shots, Tick};
use icemass_geoio::Crs;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Where and when a run wants shots.
pub struct Selection<'a> {
    /// The run's projection.
    pub crs: &'a Crs,
    /// The ice.
    pub ice: &'a Regions,
    /// The run's period.
    pub period: Period,
}

/// The result of [`ingest`].
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Ingested {
    /// The shots kept; never none.
    pub shots: Shots,
    /// What became of every record.
    pub culling: Culling,
    /// The GLAS releases of the granules.
    pub releases: BTreeSet<u32>,
    /// Whether any file was simulated.
    pub is_simulated: bool,
    /// What the user should know, and how often it came up.
    pub warnings: BTreeMap<String, usize>,
}

/// What is left of one file.
struct Culled {
    pieces: Vec<Piece>,
    culling: Culling,
    /// The records with their columns emptied, but for the first and last located ones.
    outline: Records,
}

/// Reads and culls `sources` on all threads, with a tick for each.
pub fn ingest(
    sources: &[AltimetrySource],
    selection: &Selection<'_>,
    settings: &IngestSettings,
    tick: Tick<'_>,
) -> Result<Ingested> {
    let campaigns = settings.chosen_campaigns()?;
    let read = |source: &AltimetrySource| {
        let culled = cull(missions::read(source, settings)?, selection, &campaigns);
        tick(1);
        culled.map_err(|error| error.in_file(&source.path))
    };
    // Collected first so that the error reported does not depend on the threads' timing.
    let files: Vec<Result<Culled>> = sources.par_iter().map(read).collect();
    let mut files: Vec<Culled> = files.into_iter().collect::<Result<_>>()?;
    refuse_copies(&files)?;
    let mut ingested = Ingested::default();
    let mut pieces = Vec::new();
    for file in &mut files {
        pieces.append(&mut file.pieces);
        ingested.culling.add(&file.culling);
        ingested.releases.extend(file.outline.release);
        ingested.is_simulated |= file.outline.is_simulated;
        file.outline.notes.iter().for_each(|note| *ingested.warnings.entry(note.clone()).or_default() += 1);
    }
    if pieces.is_empty() {
        return Err(nothing_kept(sources, &files, &ingested.culling, selection));
    }
    ingested.shots = assemble(pieces, &mut ingested.culling);
    mark_directions(&mut ingested.shots, selection.crs)?;
    Ok(ingested)
}

/// ATL11 is made from ATL06, so both together would count each shot twice.
fn refuse_copies(files: &[Culled]) -> Result<()> {
    let [first, second] = [missions::ATL06, missions::ATL11].map(|format| {
        files
            .iter()
            .filter(|file| file.outline.format == format)
            .flat_map(|file| &file.pieces)
            .map(|piece| &piece.track)
            .collect::<BTreeSet<_>>()
    });
    match first.intersection(&second).next() {
        Some(track) => Err(Error::input(
            format!("the track {track} comes both as ATL06 and as ATL11, which is made from it"),
            "Give one of the two products",
        )),
        None => Ok(()),
    }
}

fn project(records: &Records, crs: &Crs) -> Result<Vec<[f64; 2]>> {
    Ok(match &records.positions {
        Positions::LonLat => crs.project(&records.place)?,
        Positions::Projected(Some(own)) => own.to(crs)?.apply(&records.place),
        Positions::Projected(None) => records.place.clone(),
    })
}

/// Keeps apart the beams and missions that fly at the same time. A mission's modes share one strand.
fn strand(sensor: Sensor, beam: Option<u8>) -> u8 {
    let mission = match sensor {
        Sensor::Icesat => Sensor::Unnamed,
        Sensor::Ers1Ocean => Sensor::Ers1Ice,
        Sensor::Ers2Ocean => Sensor::Ers2Ice,
        Sensor::EnvisatCoarse => Sensor::Envisat,
        Sensor::CryosatSar | Sensor::CryosatSarin => Sensor::CryosatLrm,
        other => other,
    };
    8 * mission as u8 + beam.unwrap_or(0)
}

/// What to add to each height; empty if they are mean-tide already.
fn to_mean_tide_m(records: &Records, places_m: &[[f64; 2]], crs: &Crs) -> Result<Vec<f64>> {
    let of = |lon_lat: &[[f64; 2]]| lon_lat.iter().map(|place| mean_minus_tide_free_m(place[1])).collect();
    Ok(match records.positions {
        _ if !records.is_tide_free => Vec::new(),
        Positions::LonLat => of(&records.place),
        Positions::Projected(_) => of(&crs.to(&Crs::lon_lat())?.apply(places_m)),
    })
}

fn cull(records: Records, selection: &Selection<'_>, campaigns: &[Campaign]) -> Result<Culled> {
    let places_m = project(&records, selection.crs)?;
    let fate = |index: usize| match records.campaign(index) {
        _ if !records.is_located(index) => Some(Reason::NoPosition),
        _ if !selection.period.contains(records.time_s[index]) => Some(Reason::Period),
        campaign
            if !(campaigns.is_empty()
                || !records.sensor[index].may_be_icesat()
                || campaign.is_some_and(|c| campaigns.contains(&c))) =>
        {
            Some(Reason::Campaign)
        }
        _ if selection.ice.at(places_m[index]).is_none() => Some(Reason::OffIce),
        _ => records.flaw[index].or((records.track[index] == NO_TRACK).then_some(Reason::NoTrack)),
    };
    let mut culling = Culling::default();
    let mut kept: BTreeMap<(u32, Option<Campaign>, u8), Vec<Shot>> = BTreeMap::new();
    let strand = |index: usize| strand(records.sensor[index], records.beam.get(index).copied());
    let keys: Vec<_> = (0..places_m.len())
        .map(|index| (records.track[index], records.campaign(index), strand(index)))
        .collect();
    let tide_m = to_mean_tide_m(&records, &places_m, selection.crs)?;
    let mut start = 0;
    for run in keys.chunk_by(|a, b| a == b) {
        let (counts, shots) = (culling.of(run[0].1), kept.entry(run[0]).or_default());
        counts.read += run.len();
        shots.reserve(run.len());
        for (index, &place_m) in places_m.iter().enumerate().skip(start).take(run.len()) {
            match fate(index) {
                Some(reason) => counts.dropped[reason as usize] += 1,
                None => shots.push(Shot {
                    backscatter_db: records.backscatter_db.get(index).map_or(f32::NAN, |&db| db as f32),
                    sensor: records.sensor[index],
                    ..Shot::new(
                        place_m,
                        records.time_s[index],
                        records.height_m[index] + tide_m.get(index).unwrap_or(&0.0),
                    )
                }),
            }
        }
        start += run.len();
    }
    let piece = |((track, campaign, strand), mut shots): ((u32, _, _), Vec<Shot>)| {
        shots.shrink_to_fit();
        Piece { track: records.track_names[track as usize].clone(), campaign, strand, shots }
    };
    let pieces = kept.into_iter().filter(|(_, shots)| !shots.is_empty()).map(piece).collect();
    Ok(Culled { pieces, culling, outline: outline(records) })
}

fn outline(records: Records) -> Records {
    let located = || (0..records.time_s.len()).filter(|&index| records.is_located(index));
    let by_time = |a: &usize, b: &usize| records.time_s[*a].total_cmp(&records.time_s[*b]);
    let ends: Vec<usize> =
        [located().min_by(by_time), located().max_by(by_time)].into_iter().flatten().collect();
    Records {
        time_s: ends.iter().map(|&index| records.time_s[index]).collect(),
        place: ends.iter().map(|&index| records.place[index]).collect(),
        format: records.format,
        positions: records.positions,
        release: records.release,
        is_simulated: records.is_simulated,
        notes: records.notes,
        ..Records::default()
    }
}

/// Names the last test that any record reached, which is the one that left nothing.
fn nothing_kept(
    sources: &[AltimetrySource],
    files: &[Culled],
    culling: &Culling,
    selection: &Selection<'_>,
) -> Error {
    let total = culling.total();
    let drops = || Reason::ALL.into_iter().zip(total.dropped).filter(|(_, count)| *count > 0);
    let times_s = || files.iter().flat_map(|file| file.outline.time_s.iter().copied());
    let (what, fix) = match drops().next_back().map(|((reason, _), _)| reason) {
        Some(Reason::Period) => {
            let [first, last] = [f64::min, f64::max].map(|pick| format_day(times_s().fold(f64::NAN, pick)));
            (
                format!("is in the period: they run from {first} to {last}"),
                "Change `period`, or correct `time_units` if those dates show a wrong epoch",
            )
        }
        Some(Reason::Campaign) => {
            ("is in the campaigns asked for".to_owned(), "Change `stages.ingest.campaigns`")
        }
        Some(Reason::OffIce) if files.iter().any(|file| is_swapped(&file.outline, selection)) => (
            "is on the ice of the region, but would be with latitude and longitude swapped".to_owned(),
            "Swap them under `columns`",
        ),
        Some(Reason::OffIce) => {
            let example =
                files.iter().find_map(|file| file.outline.place.first()).copied().unwrap_or_default();
            (
                format!("is on the ice of the region; one is at {:.3}, {:.3}", example[0], example[1]),
                "Check `grid.crs`, `grid.extent_km`, `basins` and `mask`",
            )
        }
        _ => {
            let counts: Vec<String> = drops().map(|((_, name), count)| format!("{name} {count}")).collect();
            (
                format!("passes the culling ({})", counts.join(", ")),
                "Check the data, or loosen the thresholds under `stages.ingest`",
            )
        }
    };
    let others = if sources.len() > 1 {
        format!(" in this and {} more files", sources.len() - 1)
    } else {
        String::new()
    };
    let error = Error::input(format!("no shots are left: none of the {}{others} {what}", total.read), fix);
    sources.first().map_or(error.clone(), |source| error.in_file(&source.path))
}

fn is_swapped(outline: &Records, selection: &Selection<'_>) -> bool {
    let swapped = Records { place: outline.place.iter().map(|&[a, b]| [b, a]).collect(), ..outline.clone() };
    project(&swapped, selection.crs)
        .is_ok_and(|places_m| places_m.into_iter().any(|place_m| selection.ice.at(place_m).is_some()))
}
