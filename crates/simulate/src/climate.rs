//! A made-up climate: colder with height and latitude, snowier where warm, and warming since 1995.

use crate::field::Field;
use crate::waves::Waves;
use crate::{Mission, Only, Scenario, random_for};
use icemass_core::units::MELTING_K;
use icemass_core::{Extent, Grid, Result, Timeline, Weather};
use icemass_geoio::Crs;
use icemass_geoio::cube::Nodes;
use icemass_geoio::write::Dataset;
use std::f64::consts::TAU;
use std::path::Path;

pub(crate) const FIRST_YR: f64 = 1980.0;
/// A summer that melts even the highest snow, and how much warmer its year is.
pub(crate) const MELT_YR: f64 = 2012.0;
const MELT_K: f64 = 2.0;
const WARMING_FROM_YR: f64 = 1996.0;
/// As many as the record has before the warming.
const EARLIER_YEARS: usize = 16;

pub(crate) struct Climate {
    pub(crate) grid: Grid,
    pub(crate) timeline: Timeline,
    nodes: Nodes,
    /// For each cell on or beside the ice.
    pub(crate) weather: Vec<Option<Vec<Weather>>>,
    /// The weather of the years before the record, which only a world with unknowns has.
    pub(crate) earlier: Vec<Vec<Weather>>,
    /// What a run is told of the weather, if that is wrong.
    told: Option<Vec<Option<Vec<Weather>>>>,
}

/// One year's departures from the usual, in standard deviations.
struct Year {
    warmth: Waves,
    snow: Waves,
}

/// How a climate model is wrong: in all years alike, in each year, and more and more. Its melt follows its warmth.
struct Flaws {
    lasting: Year,
    drift: Year,
    yearly: Vec<Year>,
}

impl Flaws {
    /// The error of a year's warmth, K, and of the logarithm of its snowfall. Each year keeps some of the last one's.
    fn at(&self, place_m: [f64; 2], index: usize) -> [f64; 2] {
        let error = |of: fn(&Year) -> &Waves, [lasting, yearly, per_decade]: [f64; 3]| {
            let of_year = |index: usize| of(&self.yearly[index]).at(place_m);
            lasting * of(&self.lasting).at(place_m)
                + yearly * (0.9 * of_year(index + 1) + 0.44 * of_year(index))
                + per_decade * of(&self.drift).at(place_m) * index as f64 / 10.0
        };
        [error(|year| &year.warmth, [0.8, 0.4, 0.1]), error(|year| &year.snow, [0.12, 0.07, 0.015])]
    }
}

/// A month's melt, from degree days that scatter by some 4 K about its mean.
fn melt_kg_m2(celsius: f64) -> f64 {
    (30.0 * 7.0 * 2.3 * (celsius / 2.3).exp().ln_1p() - 2.0).max(0.0)
}

impl Climate {
    pub(crate) fn new(
        scenario: &Scenario,
        crs: &Crs,
        surface_m: &Field,
        ice_m: impl Iterator<Item = [f64; 2]>,
    ) -> Result<Self> {
        let Extent { min_m, max_m } = surface_m.grid.extent();
        let grid = Grid::covering(
            surface_m.grid.extent(),
            (scenario.climate_cell_km * 1e3).min(((max_m[0] - min_m[0]) / 8e3).ceil() * 1e3),
        )?;
        let mut has_ice = vec![false; grid.cells()];
        ice_m.filter_map(|place_m| grid.cell_at(place_m)).for_each(|cell| has_ice[cell] = true);
        let centres_m: Vec<[f64; 2]> = (0..grid.cells()).map(|cell| grid.centre_m(cell)).collect();
        let nodes = Nodes {
            shape: [grid.rows, grid.columns],
            lon_lat_deg: crs.to(&Crs::lon_lat())?.apply(&centres_m),
        };

        let count = if scenario.mission == Mission::Several { 46 } else { 30 };
        let mut random = random_for(scenario.seed, u64::MAX);
        let mut year = |_| Year {
            warmth: Waves::standard(&mut random, 6, [1000e3, 6000e3]),
            snow: Waves::standard(&mut random, 12, [400e3, 2500e3]),
        };
        let mut years: Vec<Year> =
            (0..count + if scenario.has_unknowns { EARLIER_YEARS } else { 0 }).map(&mut year).collect();
        let earlier = years.split_off(count);
        let flaws = scenario.has_wrong_climate.then(|| Flaws {
            lasting: year(0),
            drift: year(0),
            yearly: (0..=count).map(&mut year).collect(),
        });
        let weather = |cell: usize, years: &[Year], flaws: Option<&Flaws>| {
            let place_m = centres_m[cell];
            let lat_deg = nodes.lon_lat_deg[cell][1];
            has_ice[cell].then(|| record(place_m, lat_deg, surface_m.at(place_m), years, scenario, flaws))
        };
        let all =
            |flaws: Option<&Flaws>| (0..grid.cells()).map(|cell| weather(cell, &years, flaws)).collect();
        Ok(Self {
            grid,
            timeline: Timeline { first_yr: FIRST_YR, step_yr: 1.0 / 12.0, steps: 12 * count },
            weather: all(None),
            earlier: (0..grid.cells())
                .map(|cell| weather(cell, &earlier, None).unwrap_or_default())
                .collect(),
            told: flaws.as_ref().map(|flaws| all(Some(flaws))),
            nodes,
        })
    }

    pub(crate) fn write(&self, path: &Path, tags: &[(&str, String)]) -> Result<()> {
        let mut dataset = Dataset::on_nodes(&self.nodes);
        dataset.add_time(
            &(0..self.timeline.steps)
                .map(|step| [step, step + 1].map(|step| self.timeline.time_yr(step)))
                .collect::<Vec<_>>(),
        );
        let mut add = |names, value: fn(&Weather) -> f64| {
            let map =
                |step: usize| {
                    self.told.as_ref().unwrap_or(&self.weather).iter().map(move |record| {
                        record.as_ref().map_or(f32::NAN, |record| value(&record[step]) as f32)
                    })
                };
            dataset.add(names, &["time", "y", "x"], (0..self.timeline.steps).flat_map(map).collect());
        };
        add(["tskin", "temperature of the surface", "K"], |step| step.temperature_k);
        add(["snowfall", "snowfall", "kg m-2"], |step| step.snowfall_kg_m2);
        add(["melt", "melt", "kg m-2"], |step| step.melt_kg_m2);
        add(["runoff", "runoff", "kg m-2"], |step| step.runoff_kg_m2);
        dataset.write(path, tags)
    }
}

fn record(
    place_m: [f64; 2],
    lat_deg: f64,
    height_m: f64,
    years: &[Year],
    scenario: &Scenario,
    flaws: Option<&Flaws>,
) -> Vec<Weather> {
    let lat = lat_deg.abs().clamp(60.0, 85.0);
    let km = height_m.clamp(0.0, 4000.0) / 1e3;
    let sheet = scenario.sheet();
    let only = scenario.only;
    let [mut mean_c, mut summer_c] = (sheet.usual_c)(lat, km);
    let (scatter, warming_k_per_yr) = match only {
        None => (1.0, sheet.warming_k_per_yr),
        Some(Only::Compaction) => (0.0, 0.4),
        Some(Only::Bedrock) => (0.0, 0.0),
    };
    if only.is_some() {
        // Too cold to melt.
        mean_c = mean_c.min(-26.0);
        summer_c = summer_c.min(-19.0);
    }
    let snow_kg_m2 = 300.0 * (0.065 * (mean_c + 25.0)).exp() / 12.0;
    let usual_c = |month: usize| {
        mean_c - (summer_c - mean_c) * (TAU * (month as f64 + 0.5) / 12.0).cos() * lat_deg.signum()
    };
    let of_year = |(index, year): (usize, &Year)| {
        let start_yr = FIRST_YR + index as f64;
        let [wrong_k, wrong_snow] = flaws.map_or([0.0; 2], |flaws| flaws.at(place_m, index));
        let warming_k = 0.7 * scatter * year.warmth.at(place_m)
            + wrong_k
            + warming_k_per_yr * (start_yr + 1.0 - WARMING_FROM_YR).max(0.0)
            + if start_yr == MELT_YR { scatter * MELT_K } else { 0.0 };
        let snow_kg_m2 = snow_kg_m2 * (0.15 * scatter * year.snow.at(place_m) + wrong_snow).exp();
        let yearly_melt_kg_m2: f64 = (0..12).map(|month| melt_kg_m2(usual_c(month) + warming_k)).sum();
        let runoff_part = (1.0 - 0.6 * 12.0 * snow_kg_m2 / yearly_melt_kg_m2).max(0.0);
        (0..12).map(move |month| {
            let celsius = usual_c(month) + warming_k;
            let melt_kg_m2 = melt_kg_m2(celsius);
            Weather {
                melt_kg_m2,
                runoff_kg_m2: runoff_part * melt_kg_m2,
                ..Weather::dry(MELTING_K + celsius.min(0.0), snow_kg_m2)
            }
        })
    };
    years.iter().enumerate().flat_map(of_year).collect()
}
