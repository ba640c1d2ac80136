//! The series of Li and Zwally (2003), section 2: all the crossovers around a node, between every pair of
//! intervals, become one height for each interval. Airborne repeats fill in where there is no series,
//! as in Zwally et al. (2011), section 3.
//!
//! A node gathers from many blocks. It keeps only sums, so one lot of shots is in memory at a time.

mod equations;
mod series;

use super::surface;
use crate::blocks::{Stored, own_shots};
use crate::crossovers::{Crossover, Index, block_of};
use crate::trend::{Trend, Trends};
use crate::{DhdtSettings, Method, Tally};
use equations::{Equations, Seen, Unknowns};
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};
use icemass_core::units::{DAY_S, M_PER_KM, YEAR_S};
use icemass_core::{Block, Extent, Lot, Pass, Result, Sensor, Shot, square_at};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

type Square = [i32; 2];

/// The middle of the shots in one square.
struct Node {
    square: Square,
    centre: Shot,
    equations: Equations,
    /// Whether any crossover lies in its own square. Without one it would only repeat its neighbours.
    has_own: bool,
}

/// What a first look at every shot finds.
struct Survey {
    seen: Seen,
    /// The sums of x, y, height and 1 over the satellites' shots in each square.
    sums: BTreeMap<Square, [f64; 4]>,
    /// The blocks in which aircraft measured.
    flown: BTreeSet<Block>,
}

fn square_of(shot: &Shot, settings: &DhdtSettings) -> Square {
    square_at([shot.x_m, shot.y_m], settings.nodes.spacing_km * M_PER_KM)
}

fn is_airborne(pass: &Pass) -> bool {
    pass.shots[0].sensor == Sensor::Atm
}

impl DhdtSettings {
    /// About the most memory that the nodes of `crossover_series` take, over so many blocks and so long a time.
    pub fn node_bytes(&self, blocks: usize, span_s: f64) -> f64 {
        let nodes = blocks as f64 * (Block::SIDE_M / (self.nodes.spacing_km * M_PER_KM)).powi(2).max(1.0);
        let unknowns = span_s / (self.nodes.interval_days * DAY_S) + 4.0 * Sensor::ALL.len() as f64;
        nodes * unknowns * unknowns * size_of::<f64>() as f64
    }
}

pub(crate) fn rates(stored: &Stored<'_>, settings: &DhdtSettings) -> Result<(Trends, Tally)> {
    let lots = stored.lots_of(stored.blocks.iter().copied());
    let Survey { seen, sums, flown } = survey(stored, &lots, settings)?;
    let unknowns = Unknowns::new(&seen, settings);
    let node = |(square, [x_m, y_m, height_m, count]): (Square, [f64; 4])| Node {
        square,
        centre: Shot::new([x_m / count, y_m / count], 0.0, height_m / count),
        equations: Equations::new(&unknowns),
        has_own: false,
    };
    let mut nodes: Vec<Node> = sums.into_iter().map(node).collect();
    let mut rates = Trends::default();
    let mut tally = Tally::default();
    for &lot in &lots {
        tally.outliers += gather(stored, lot, &mut nodes, &unknowns, settings)?;
    }
    nodes.retain(|node| node.has_own);
    let fit = |node: &Node| series::trend(&node.equations, &unknowns, &node.centre, settings);
    let outcomes: Vec<_> = nodes.par_iter().map(fit).collect();
    let fitted = outcomes.into_iter().filter_map(|outcome| tally.record(outcome)).collect();
    for ([column, row], trends) in sharing(fitted, 2.0 * settings.nodes.radius_km * M_PER_KM) {
        rates.add_track(format!("nodes_{column}_{row}"), trends);
    }
    fill_gaps(stored, &flown, &mut rates, &mut tally, settings)?;
    Ok((rates, tally))
}

fn survey(stored: &Stored<'_>, lots: &[Lot], settings: &DhdtSettings) -> Result<Survey> {
    let mut found = Survey { seen: Seen::NONE, sums: BTreeMap::new(), flown: BTreeSet::new() };
    for &lot in lots {
        for pass in (stored.load)(lot, 0.0)?.passes() {
            if is_airborne(pass) {
                found.flown.insert(lot.block);
                continue;
            }
            for shot in pass.shots.iter().filter(|shot| lot.holds([shot.x_m, shot.y_m])) {
                let sum = found.sums.entry(square_of(shot, settings)).or_default();
                *sum = [sum[0] + shot.x_m, sum[1] + shot.y_m, sum[2] + shot.height_m, sum[3] + 1.0];
                found.seen.add(shot);
            }
        }
    }
    Ok(found)
}

/// Adds one lot's crossovers to the nodes near them. Returns how many were outliers.
fn gather(
    stored: &Stored<'_>,
    lot: Lot,
    nodes: &mut [Node],
    unknowns: &Unknowns,
    settings: &DhdtSettings,
) -> Result<usize> {
    let shots = (stored.load)(lot, settings.max_gap_m)?;
    let alike = |a: &Shot, b: &Shot| (a.is_ascending, a.sensor) == (b.is_ascending, b.sensor);
    let stretches =
        shots.passes().filter(|pass| !is_airborne(pass)).flat_map(|pass| pass.shots.chunk_by(alike));
    let lines: [Vec<&[Shot]>; 2] =
        <(Vec<_>, Vec<_>)>::into(stretches.partition(|shots| shots[0].is_ascending));
    let index = Index::new(&lines, settings.max_gap_m);
    let inside = index.squares().into_par_iter().filter(|square| block_of(square[0].0) == lot.block);
    let sites: Vec<_> =
        inside.filter_map(|square| site(index.search(square), lot, unknowns, settings)).collect();
    let radius_m = settings.nodes.radius_km * M_PER_KM;
    let reach = lot.block.extent(radius_m + 1.0);
    nodes.par_iter_mut().filter(|node| reach.contains([node.centre.x_m, node.centre.y_m])).for_each(|node| {
        for (place, equations, _) in &sites {
            let is_near = (place.x_m - node.centre.x_m).hypot(place.y_m - node.centre.y_m) <= radius_m;
            if is_near && (place.height_m - node.centre.height_m).abs() <= settings.nodes.height_range_m {
                node.equations.add_all(equations);
                node.has_own |= square_of(place, settings) == node.square;
            }
        }
    });
    Ok(sites.iter().map(|(.., outliers)| outliers).sum())
}

/// Adds the rates of the aircraft's repeats, in the squares whose nodes have none.
fn fill_gaps(
    stored: &Stored<'_>,
    flown: &BTreeSet<Block>,
    rates: &mut Trends,
    tally: &mut Tally,
    settings: &DhdtSettings,
) -> Result<()> {
    let taken: BTreeSet<Square> = rates
        .points
        .iter()
        .map(|trend| square_of(&Shot::new(trend.rate.place_m(), 0.0, 0.0), settings))
        .collect();
    let in_gaps = |pass: &Pass| {
        Pass::new(
            None,
            pass.shots.iter().filter(|shot| !taken.contains(&square_of(shot, settings))).copied().collect(),
        )
    };
    // Aircraft came back once or twice, in spring.
    let repeats = DhdtSettings {
        cell_km: settings.nodes.airborne_cell_km,
        min_passes: icemass_core::Auto::Fixed(2),
        seasonal: false,
        ..settings.clone()
    };
    let margin_m = repeats.margin_m(Method::Surface).unwrap_or_default();
    let blocks: BTreeSet<Block> =
        flown.iter().flat_map(|block| Block::touching(block.extent(margin_m))).collect();
    for lot in stored.lots_of(blocks) {
        let shots = (stored.load)(lot, margin_m)?;
        let inside = own_shots(&shots, lot, Method::Surface, &repeats);
        let airborne: Vec<Pass> = inside.passes().filter(|pass| is_airborne(pass)).map(in_gaps).collect();
        let (filling, mut filled) = surface::of_passes(&airborne.iter().collect::<Vec<_>>(), &repeats, None)?;
        filled.airborne = filled.fitted;
        tally.add(&filled);
        filling.tracks.into_iter().zip(filling.points).for_each(|(name, rate)| rates.add_track(name, [rate]));
    }
    Ok(())
}

/// Nodes that share crossovers share their errors, as the rates of a track do. So they go in rectangles of at least `side_m`.
fn sharing(trends: Vec<Trend>, side_m: f64) -> BTreeMap<Square, Vec<Trend>> {
    let mut groups: BTreeMap<Square, Vec<Trend>> = BTreeMap::new();
    let Some(Extent { min_m, max_m }) = Extent::around(trends.iter().map(|trend| trend.rate.place_m()))
    else {
        return groups;
    };
    for trend in trends {
        let group = [0, 1].map(|axis| {
            let length_m = (max_m[axis] - min_m[axis]).max(side_m);
            let count = (length_m / side_m).floor();
            ((trend.rate.place_m()[axis] - min_m[axis]) / length_m * count).min(count - 1.0) as i32
        });
        groups.entry(group).or_default().push(trend);
    }
    groups
}

/// The place and the equations of a lot's crossovers in one square of the index, and how many were outliers.
fn site(
    mut found: Vec<Crossover>,
    lot: Lot,
    unknowns: &Unknowns,
    settings: &DhdtSettings,
) -> Option<(Shot, Equations, usize)> {
    found.retain(|Crossover { shots, .. }| {
        lot.takes([shots[0].x_m, shots[0].y_m]) && unknowns.can_compare(shots)
    });
    let count = found.len();
    if let Some(sigmas) = settings.outlier_sigmas.on().filter(|_| count > 0) {
        let pair = |Crossover { shots: [a, b], .. }: &Crossover| {
            ((b.time_s - a.time_s) / YEAR_S, b.height_m - a.height_m)
        };
        let middle = |values: &mut dyn Iterator<Item = f64>| median(&mut values.collect::<Vec<_>>());
        let rate = middle(
            &mut found.iter().map(pair).filter(|(years, _)| years.abs() > 0.5).map(|(years, m)| m / years),
        );
        let left_m = |crossover: &Crossover| {
            pair(crossover).1 - if rate.is_nan() { 0.0 } else { rate * pair(crossover).0 }
        };
        let centre_m = middle(&mut found.iter().map(left_m));
        let sigma_m =
            SIGMA_PER_MAD * middle(&mut found.iter().map(|crossover| (left_m(crossover) - centre_m).abs()));
        // The scatter holds the offsets and seasons too, which must not be cut.
        found.retain(|crossover| {
            (left_m(crossover) - centre_m).abs() <= sigmas * sigma_m.max(equations::MIN_SCATTER_M)
        });
    }
    let of = |field: fn(&Shot) -> f64| mean(found.iter().map(|crossover| field(&crossover.shots[0])));
    let mut equations = (!found.is_empty()).then(|| Equations::new(unknowns))?;
    found.iter().for_each(|crossover| equations.add(unknowns, &crossover.shots));
    Some((
        Shot::new([of(|shot| shot.x_m), of(|shot| shot.y_m)], 0.0, of(|shot| shot.height_m)),
        equations,
        count - found.len(),
    ))
}

#[cfg(test)]
mod tests {
    use crate::blocks::{Stored, part_of};
    use crate::testing::{Flight, TREND, assert_trend, fit, lots};
    use crate::{DhdtSettings, Method};
    use icemass_core::units::YEAR_S;
    use icemass_core::{Block, Lot, Sensor, Shot, Shots, Track};
    use std::collections::BTreeSet;

    /// Two crossing tracks, flown every 35 days by each sensor in its years, with its offset, a direction bias and penetration.
    fn mission(sensors: &[(Sensor, [f64; 2], f64)]) -> Shots {
        let mut all = Shots::default();
        for &(sensor, [first_yr, last_yr], offset_m) in sensors {
            let years: Vec<f64> = (0..)
                .map(|cycle| first_yr + f64::from(cycle) * 35.0 / 365.25)
                .take_while(|&year| year < last_yr)
                .collect();
            let offsets_m =
                (0..years.len()).map(|pass| 300.0 * (2.4 * pass as f64).sin()).collect::<Vec<_>>();
            let flight = |heading_deg| Flight {
                heading_deg,
                length_m: 4e3,
                years: years.clone(),
                offsets_m: offsets_m.clone(),
                season_m: 0.0,
                noise: None,
            };
            for (mut track, is_ascending) in
                Flight::shots(&[flight(70.0), flight(-60.0)]).tracks.into_iter().zip([true, false])
            {
                for shot in track.passes.iter_mut().flat_map(|pass| &mut pass.shots) {
                    let db = (0.1 * shot.time_s / YEAR_S + (4.3 * shot.time_s / YEAR_S).sin()) as f32;
                    shot.sensor = sensor;
                    shot.is_ascending = is_ascending;
                    shot.backscatter_db = db;
                    shot.height_m += offset_m + 0.3 * f64::from(db) + 0.2 * f64::from(is_ascending);
                }
                all.tracks.push(track);
            }
        }
        all
    }

    fn settings() -> DhdtSettings {
        let mut settings = DhdtSettings::default();
        settings.nodes.spacing_km = 1000.0;
        settings
    }

    #[test]
    fn the_overlap_gives_the_offset_and_the_modes_stay_apart() {
        let shots = mission(&[
            (Sensor::Ers1Ice, [0.0, 4.0], 0.0),
            (Sensor::Ers2Ice, [3.0, 9.0], 0.4),
            (Sensor::Ers1Ocean, [0.05, 2.0], -3.0),
        ]);
        let (rates, tally) = fit(&shots, Method::CrossoverSeries, &settings());
        assert_trend(&rates, 1);
        // The two fly days apart, and so see slightly different penetration.
        let offsets = tally.offsets();
        assert!(
            offsets.len() == 1 && offsets[0].sensor == "ers2_ice" && (offsets[0].offset_m - 0.4).abs() < 0.02,
            "{offsets:?}"
        );
        for wrong in [
            DhdtSettings { mission_offsets: false, ..settings() },
            DhdtSettings { backscatter: false, ..settings() },
        ] {
            assert!((fit(&shots, Method::CrossoverSeries, &wrong).0[0].dhdt_m_per_yr - TREND).abs() > 0.02);
        }
    }

    /// The tracks cross on the edge between two blocks.
    #[test]
    fn a_block_or_a_lot_at_a_time_every_crossover_counts_once() {
        let shots = mission(&[(Sensor::Ers1Ice, [0.0, 4.0], 0.0)]);
        let place_m = |shot: &Shot| [shot.x_m, shot.y_m];
        let blocks: BTreeSet<Block> =
            shots.passes().flat_map(|pass| &pass.shots).map(place_m).map(Block::at).collect();
        let load = &|lot: Lot, margin_m: f64| {
            let near = |track: &Track| Track {
                name: track.name.clone(),
                passes: part_of(track, |shot| lot.extent(margin_m).contains(place_m(shot))),
            };
            Ok(Shots { tracks: shots.tracks.iter().map(near).collect() })
        };
        let mut settings = settings();
        settings.outlier_sigmas = icemass_core::Switch::Off;
        for most_shots in [usize::MAX, 0] {
            let lots = &|block| lots(&shots, block, most_shots);
            let stored = Stored { blocks: &Vec::from_iter(blocks.clone()), lots, load };
            let rates = crate::crossover_series(&stored, &settings).unwrap().0.points;
            assert_trend(&rates, 1);
            // Each of 42 ascending passes crosses each of 42 descending ones.
            assert_eq!((stored.blocks.len(), rates[0].shots), (2, 42 * 42));
        }
    }

    #[test]
    fn without_an_overlap_the_offset_is_reported_and_is_no_trend() {
        let shots = mission(&[(Sensor::Ers1Ice, [0.0, 4.0], 0.0), (Sensor::Envisat, [5.0, 9.0], 0.9)]);
        let (rates, tally) = fit(&shots, Method::CrossoverSeries, &settings());
        assert_trend(&rates, 1);
        assert!(tally.offsets()[0].offset_m.is_nan() && tally.offsets()[0].places_without_overlap == 1);
        let brief = mission(&[(Sensor::Ers1Ice, [0.0, 0.45], 0.0), (Sensor::Envisat, [5.0, 5.45], 0.9)]);
        let (rates, tally) = fit(&brief, Method::CrossoverSeries, &settings());
        assert!(rates.is_empty() && tally.confounded == 1, "{tally:?}");
    }
}
