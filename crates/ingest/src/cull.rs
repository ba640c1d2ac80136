//! Keeping one file's sound shots on the ice in the period.

use crate::assemble::{Measured, Piece};
use crate::direction::mark_directions;
use crate::edition::Edition;
use crate::places::refuse_kilometres;
use crate::records::{NO_TRACK, Positions, Records, mean_minus_tide_free_m};
use crate::sea::{Correcting, Sea, Side};
use crate::settings::Chosen;
use crate::source::AltimetrySource;
use crate::{Culling, Reason, packing};
use icemass_core::time::Period;
use icemass_core::{Campaign, Extent, Regions, Result, Sensor, Shot};
use icemass_geoio::Crs;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A file gives this many samples, and one more for each `SHOTS_PER_SAMPLE`.
const MIN_SAMPLES: usize = 16;
const SHOTS_PER_SAMPLE: usize = 2000;
/// To align a DEM it gives about so many, on the ice and off it alike.
const TIES: usize = 300;
const SHOTS_PER_TIE: usize = 200;

/// Where and when a run wants shots.
pub struct Selection<'a> {
    /// The run's projection.
    pub crs: &'a Crs,
    /// The ice.
    pub ice: &'a Regions,
    /// The run's period.
    pub period: Period,
    /// Where it wants some heights off the ice too, and more samples on it, to align a DEM by.
    pub ground: Option<Extent>,
}

/// All that is kept of a file but its shots.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Account {
    pub(crate) format: String,
    pub(crate) release: Option<u32>,
    pub(crate) edition: Option<Edition>,
    pub(crate) is_simulated: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) culling: Culling,
    /// How many heights each thing was done to for the sea.
    pub(crate) for_sea: BTreeMap<String, usize>,
    /// The tracks that have shots left.
    pub(crate) tracks: BTreeSet<String>,
    /// The first and the last time among those shots.
    pub(crate) span_s: [f64; 2],
    /// The first and the last time of each sensor.
    pub(crate) spans_s: BTreeMap<Sensor, [f64; 2]>,
    /// Its `group`, if it names no mission.
    pub(crate) group: Option<String>,
    pub(crate) geoid: Option<String>,
    pub(crate) name: String,
    /// The times and places of its first and last records.
    pub(crate) ends: Vec<(f64, [f64; 2])>,
    /// Whether one of those would be on the ice with its coordinates swapped.
    pub(crate) seems_swapped: bool,
    /// The x, y and height of some of its shots, spread evenly through them.
    pub(crate) samples_m: Vec<[f64; 3]>,
    /// The x, y, time and height of some sound records off the ice, and of some on it, if the run wants them.
    pub(crate) ties: [Vec<[f64; 4]>; 2],
}

fn project(places: &[[f64; 2]], positions: &Positions, crs: &Crs) -> Result<Vec<[f64; 2]>> {
    Ok(match positions {
        Positions::LonLat => crs.project(places)?,
        Positions::Projected(Some(file_crs)) => file_crs.to(crs)?.apply(places),
        Positions::Projected(None) => places.to_vec(),
    })
}

/// Keeps apart the beams and missions that fly at the same time. A mission's modes share one strand.
pub(crate) fn strand(sensor: Sensor, beam: Option<u8>) -> u8 {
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
    let of_one = |(place, sensor): (&[f64; 2], &Sensor)| {
        if records.tide_free.contains(sensor) { mean_minus_tide_free_m(place[1]) } else { 0.0 }
    };
    let of = |lon_lat: &[[f64; 2]]| lon_lat.iter().zip(&records.sensor).map(of_one).collect();
    Ok(match records.positions {
        _ if records.tide_free.is_empty() => Vec::new(),
        Positions::LonLat => of(&records.place),
        Positions::Projected(_) => of(&crs.to(&Crs::lon_lat())?.apply(places_m)),
    })
}

pub(crate) fn cull(
    source: &AltimetrySource,
    records: Records,
    selection: &Selection<'_>,
    Chosen { campaigns, left_out }: &Chosen,
    mut sea: Option<Correcting<'_>>,
) -> Result<(Vec<Piece>, Account)> {
    let to_map = |places: &[[f64; 2]]| project(places, &records.positions, selection.crs);
    if records.may_be_km
        && !matches!(&records.positions, Positions::Projected(Some(crs)) if crs.is_geographic())
    {
        refuse_kilometres(&records.place, to_map, selection.ice)?;
    }
    let places_m = to_map(&records.place)?;
    let is_afloat = sea.as_ref().is_some_and(|sea| matches!(sea.side, Side::Floating { .. }));
    let lon_lat_deg = match records.positions {
        Positions::Projected(_) if is_afloat => &selection.crs.to(&Crs::lon_lat())?.apply(&places_m),
        _ => &records.place,
    };
    let have_time_of_day = !is_afloat || records.have_time_of_day();
    let told = |index: usize| records.sea.get(index).copied().unwrap_or(Sea::UNKNOWN);
    // A product that marks its floating ice has taken the tide out there.
    let flaw = |index: usize| {
        records.flaw[index]
            .filter(|&flaw| !(is_afloat && flaw == Reason::Surface && told(index).taken_m.is_nan()))
    };
    let fate = |index: usize| match records.campaign(index) {
        _ if !records.is_located(index) => Some(Reason::NoPosition),
        _ if !selection.period.contains(records.time_s[index]) => Some(Reason::Period),
        _ if left_out.contains(&records.sensor[index]) => Some(Reason::Mission),
        campaign
            if !(campaigns.is_empty()
                || !records.sensor[index].may_be_icesat()
                || campaign.is_some_and(|c| campaigns.contains(&c))) =>
        {
            Some(Reason::Campaign)
        }
        _ if !selection.ice.contains(places_m[index]) => Some(Reason::OffIce),
        _ => flaw(index).or((records.track[index] == NO_TRACK).then_some(Reason::NoTrack)),
    };
    let mut culling = Culling::default();
    let mut kept: BTreeMap<(u32, Option<Campaign>, u8), Vec<Measured>> = BTreeMap::new();
    let strand = |index: usize| strand(records.sensor[index], records.beam.get(index).copied());
    let keys: Vec<_> = (0..places_m.len())
        .map(|index| (records.track[index], records.campaign(index), strand(index)))
        .collect();
    let tide_m = to_mean_tide_m(&records, &places_m, selection.crs)?;
    let mut start = 0;
    for run in keys.chunk_by(|a, b| a == b) {
        let counts = culling.of(run[0].1);
        let shots = kept.entry(run[0]).or_default();
        counts.read += run.len();
        shots.reserve(run.len());
        for (index, &place_m) in places_m.iter().enumerate().skip(start).take(run.len()) {
            let shift_m = match (fate(index), &mut sea) {
                (Some(reason), _) => Err(reason),
                (None, None) => Ok(0.0),
                (None, Some(sea)) => {
                    let time_s = have_time_of_day.then_some(records.time_s[index]);
                    sea.shift_m(told(index), place_m, lon_lat_deg[index], time_s)
                }
            };
            match shift_m {
                Err(reason) => counts.dropped[reason as usize] += 1,
                Ok(shift_m) => {
                    let height_m = records.height_m[index] + tide_m.get(index).unwrap_or(&0.0) + shift_m;
                    let stated = |values: &[f64]| values.get(index).map_or(f32::NAN, |&value| value as f32);
                    let shot = Shot {
                        backscatter_db: stated(&records.backscatter_db),
                        sensor: records.sensor[index],
                        ..Shot::new(place_m, records.time_s[index], height_m)
                    };
                    let waveform = [0, 1].map(|measure| stated(&records.waveform[measure]));
                    shots.push(Measured {
                        shot: packing::rounded(shot),
                        sigma_m: stated(&records.sigma_m),
                        waveform,
                    });
                }
            }
        }
        start += run.len();
    }
    let piece = |((track, campaign, strand), shots): ((u32, _, _), Vec<Measured>)| Piece {
        track: records.track_names[track as usize].clone(),
        campaign,
        strand,
        shots,
        stretches: Vec::new(),
    };
    let mut pieces: Vec<Piece> = kept.into_iter().filter(|(_, shots)| !shots.is_empty()).map(piece).collect();
    mark_directions(&mut pieces, selection.crs)?;
    let ties = [Some(Reason::OffIce), None].map(|wanted| {
        let Some(extent) = selection.ground else { return Vec::new() };
        let is_tie = |&index: &usize| {
            extent.contains(places_m[index]) && flaw(index).is_none() && fate(index) == wanted
        };
        let all: Vec<usize> = (0..places_m.len()).filter(is_tie).collect();
        let tie = |&index: &usize| {
            let height_m = records.height_m[index] + tide_m.get(index).unwrap_or(&0.0);
            [places_m[index][0], places_m[index][1], records.time_s[index], height_m]
        };
        all.iter().step_by((all.len() / (TIES + all.len() / SHOTS_PER_TIE)).max(1)).map(tie).collect()
    });
    let mut account = account(source, records, culling, &pieces, selection);
    account
        .for_sea
        .extend(sea.into_iter().flat_map(|sea| sea.counts).map(|(what, count)| (what.to_owned(), count)));
    Ok((pieces, Account { ties, ..account }))
}

/// The span that holds all of some.
pub(crate) fn widest(spans_s: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    spans_s
        .fold([f64::MAX, f64::MIN], |[first_s, last_s], own_s| [first_s.min(own_s[0]), last_s.max(own_s[1])])
}

fn account(
    source: &AltimetrySource,
    records: Records,
    culling: Culling,
    pieces: &[Piece],
    selection: &Selection<'_>,
) -> Account {
    let located = || (0..records.time_s.len()).filter(|&index| records.is_located(index));
    let by_time = |a: &usize, b: &usize| records.time_s[*a].total_cmp(&records.time_s[*b]);
    let ends = [located().min_by(by_time), located().max_by(by_time)].into_iter().flatten();
    let ends: Vec<_> = ends.map(|index| (records.time_s[index], records.place[index])).collect();
    let swapped: Vec<[f64; 2]> = ends.iter().map(|&(_, [a, b])| [b, a]).collect();
    let kept = culling.total().kept();
    let every = (kept / (MIN_SAMPLES + kept / SHOTS_PER_SAMPLE)).max(1);
    let samples = pieces.iter().flat_map(|piece| &piece.shots).step_by(every);
    let is_on_ice =
        |places_m: Vec<[f64; 2]>| places_m.into_iter().any(|place_m| selection.ice.at(place_m).is_some());
    let mut spans_s = BTreeMap::new();
    for run in pieces.iter().flat_map(|piece| piece.shots.chunk_by(|a, b| a.shot.sensor == b.shot.sensor)) {
        let own_s = widest(run.iter().map(|kept| [kept.shot.time_s; 2]));
        let span_s = spans_s.entry(run[0].shot.sensor).or_insert(own_s);
        *span_s = widest([*span_s, own_s].into_iter());
    }
    // Tables that are dated in ICESat's campaigns alone are ICESat's.
    let is_icesat = pieces.iter().all(|piece| piece.campaign.is_some());
    let group =
        if is_icesat { "ICESat's campaigns".to_owned() } else { source.group.clone().unwrap_or_default() };
    Account {
        name: source.file_name(),
        group: spans_s.contains_key(&Sensor::Unnamed).then_some(group),
        geoid: records.geoid,
        format: records.format,
        release: records.release,
        edition: records.edition,
        samples_m: samples.map(|Measured { shot, .. }| [shot.x_m, shot.y_m, shot.height_m]).collect(),
        is_simulated: records.is_simulated,
        notes: records.notes,
        culling,
        for_sea: BTreeMap::new(),
        ties: Default::default(),
        tracks: pieces.iter().map(|piece| piece.track.clone()).collect(),
        span_s: widest(spans_s.values().copied()),
        spans_s,
        ends,
        seems_swapped: pieces.is_empty()
            && project(&swapped, &records.positions, selection.crs).is_ok_and(is_on_ice),
    }
}
