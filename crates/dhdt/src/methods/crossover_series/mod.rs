//! The series of Li and Zwally (2003), section 2: all the crossovers around a node, between every pair of
//! intervals, become one height for each interval. Airborne repeats fill in where there is no series,
//! as in Zwally et al. (2011), section 3.

mod equations;
mod series;

use super::{Task, surface};
use crate::crossovers::{Crossover, Entry, Index};
use crate::trend::{Trend, Trends};
use crate::{DhdtSettings, Tally};
use equations::{Equations, Unknowns};
use icemass_core::statistics::{SIGMA_PER_MAD, mean, median};
use icemass_core::units::{M_PER_KM, YEAR_S};
use icemass_core::{Extent, Pass, Sensor, Shot};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// A decade has a hundred million crossovers, so they are summed up this many squares at a time.
const BATCH: usize = 128;

type Square = [i64; 2];

/// The middle of the shots in one square.
struct Node {
    square: Square,
    centre: Shot,
    equations: Equations,
    /// Whether any crossover lies in its own square. Without one it would only repeat its neighbours.
    has_own: bool,
}

pub(crate) fn rates(task: &Task<'_>) -> (Trends, Tally) {
    let settings = task.settings;
    let square_of = |shot: &Shot| {
        [shot.x_m, shot.y_m].map(|m| (m / (settings.nodes.spacing_km * M_PER_KM)).floor() as i64)
    };
    let (airborne, orbital): (Vec<&Pass>, Vec<&Pass>) =
        task.shots.passes().partition(|pass| pass.shots[0].sensor == Sensor::Atm);
    let unknowns = Unknowns::new(&orbital, settings);
    let mut nodes = nodes(&orbital, &unknowns, square_of);

    let alike = |a: &Shot, b: &Shot| (a.is_ascending, a.sensor) == (b.is_ascending, b.sensor);
    let stretches = orbital.iter().flat_map(|pass| pass.shots.chunk_by(alike));
    let lines: [Vec<&[Shot]>; 2] =
        <(Vec<_>, Vec<_>)>::into(stretches.partition(|shots| shots[0].is_ascending));
    let index = Index::new(&lines, settings.max_gap_m);
    let squares = index.squares();
    task.progress.start(task.method.name(), squares.len());
    let mut outliers = 0;
    for batch in squares.chunks(BATCH) {
        let sites: Vec<_> =
            batch.par_iter().filter_map(|square| site(&index, square, &unknowns, settings)).collect();
        outliers += sites.iter().map(|(.., outliers)| outliers).sum::<usize>();
        nodes.par_iter_mut().for_each(|node| {
            for (place, equations, _) in &sites {
                let is_near = (place.x_m - node.centre.x_m).hypot(place.y_m - node.centre.y_m)
                    <= settings.nodes.radius_km * M_PER_KM;
                if is_near && (place.height_m - node.centre.height_m).abs() <= settings.nodes.height_range_m {
                    node.equations.add_all(equations);
                    node.has_own |= square_of(place) == node.square;
                }
            }
        });
        task.progress.advance(batch.len());
    }
    nodes.retain(|node| node.has_own);
    let (mut rates, mut tally) = (Trends::default(), Tally::default());
    let fit = |node: &Node| series::trend(&node.equations, &unknowns, &node.centre, settings);
    let outcomes: Vec<_> = nodes.par_iter().map(fit).collect();
    let fitted = outcomes.into_iter().filter_map(|outcome| tally.record(outcome)).collect();
    for ([column, row], trends) in sharing(fitted, 2.0 * settings.nodes.radius_km * M_PER_KM) {
        rates.add_track(format!("nodes_{column}_{row}"), trends);
    }
    tally.outliers += outliers;

    let taken: BTreeSet<Square> =
        rates.points.iter().map(|trend| square_of(&Shot::new(trend.rate.place_m(), 0.0, 0.0))).collect();
    let in_gaps = |pass: &&Pass| {
        Pass::new(None, pass.shots.iter().filter(|shot| !taken.contains(&square_of(shot))).copied().collect())
    };
    let airborne: Vec<Pass> = airborne.iter().map(in_gaps).collect();
    // Aircraft came back once or twice, in spring.
    let repeats = DhdtSettings {
        cell_km: settings.nodes.airborne_cell_km,
        min_passes: 2,
        seasonal: false,
        ..settings.clone()
    };
    let (filling, mut filled) = surface::of_passes(&airborne.iter().collect::<Vec<_>>(), &repeats);
    filled.airborne = filled.fitted;
    tally.add(&filled);
    filling.tracks.into_iter().zip(filling.points).for_each(|(name, rate)| rates.add_track(name, [rate]));
    (rates, tally)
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
            ((trend.rate.place_m()[axis] - min_m[axis]) / length_m * count).min(count - 1.0) as i64
        });
        groups.entry(group).or_default().push(trend);
    }
    groups
}

fn nodes(passes: &[&Pass], unknowns: &Unknowns, square_of: impl Fn(&Shot) -> Square) -> Vec<Node> {
    let mut sums: BTreeMap<Square, [f64; 4]> = BTreeMap::new();
    for run in passes.iter().flat_map(|pass| pass.shots.chunk_by(|a, b| square_of(a) == square_of(b))) {
        let sum = sums.entry(square_of(&run[0])).or_default();
        run.iter().for_each(|shot| {
            *sum = [sum[0] + shot.x_m, sum[1] + shot.y_m, sum[2] + shot.height_m, sum[3] + 1.0]
        });
    }
    let node = |(square, [x_m, y_m, height_m, count]): (Square, [f64; 4])| Node {
        square,
        centre: Shot::new([x_m / count, y_m / count], 0.0, height_m / count),
        equations: Equations::new(unknowns),
        has_own: false,
    };
    sums.into_iter().map(node).collect()
}

/// The place and the equations of the crossovers in one square of the index, and how many were outliers.
fn site(
    index: &Index<'_>,
    square: &[Entry],
    unknowns: &Unknowns,
    settings: &DhdtSettings,
) -> Option<(Shot, Equations, usize)> {
    let mut found: Vec<Crossover> = index.search(square);
    found.retain(|crossover| unknowns.can_compare(&crossover.shots));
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
    use crate::testing::{Flight, TREND, assert_trend, fit};
    use crate::{DhdtSettings, Method};
    use icemass_core::units::YEAR_S;
    use icemass_core::{Sensor, Shots};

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
                    (shot.sensor, shot.is_ascending, shot.backscatter_db) = (sensor, is_ascending, db);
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
