//! The file of findings, version 2. Fields go by name, and the many cells and rates are stored as columns.
//!
//! A field that is added needs `#[serde(default)]`, here or in a value that is held whole. One that is renamed needs an alias.

use crate::amplitudes::Amplitudes;
use crate::audit::Omission;
use crate::findings::{self, Findings, Run, Sensors};
use crate::outside::Outside;
use crate::record::Recorded;
use crate::region::{Region, facts_of};
use crate::surface::{Steady, Surface};
use icemass_core::units::M_PER_KM;
use icemass_core::{
    Anomaly, Basins, CellRate, Detail, Draws, Gap, Grid, Outline, Rate, RateMap, Rates, Regions, Result,
    Support,
};
use icemass_corrections::{SeaLevel, Verdict};
use icemass_dhdt::{Shift, Tally};
use icemass_geoio::Crs;
use icemass_gravity::Weighing;
use icemass_ingest::Culling;
use icemass_krige::{Choices, LeftOut};
use icemass_mass::{
    Balance, Cell, FirnHistory, Fluxes, Gains, JointSettings, MassSettings, Rebound, SeriesSettings,
};
use icemass_record::Record;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

pub(super) const FORMAT: &str = "icemass findings 2";

type Column = (&'static str, fn(&mut Cell) -> &mut f64);

/// The numbers of a cell. A column that is all NaN is left out.
const COLUMNS: [Column; 24] = [
    ("firn_weather_m", |cell| &mut cell.firn_weather_m),
    ("departure_m_per_yr", |cell| &mut cell.departure_m_per_yr),
    ("unchecked_m_per_yr", |cell| &mut cell.unchecked_m_per_yr),
    ("stated_sigma", |cell| &mut cell.stated_sigma_m_per_yr),
    ("observed", |cell| &mut cell.observed),
    ("dhdt_m_per_yr", |cell| &mut cell.dhdt_m_per_yr),
    ("dhdt_sigma", |cell| &mut cell.sigma_m_per_yr),
    ("elevation_m", |cell| &mut cell.elevation_m),
    ("bias_m_per_yr", |cell| &mut cell.bias_m_per_yr),
    ("gia_m_per_yr", |cell| &mut cell.gia_m_per_yr),
    ("gia_sigma", |cell| &mut cell.gia_sigma_m_per_yr),
    ("elastic_m_per_yr", |cell| &mut cell.elastic_m_per_yr),
    ("sea_m_per_yr", |cell| &mut cell.sea_m_per_yr),
    ("air_m_per_yr", |cell| &mut cell.firn.air_m_per_yr),
    ("air_sigma", |cell| &mut cell.firn.air_sigma_m_per_yr),
    ("surface_density_kg_m3", |cell| &mut cell.firn.surface_density_kg_m3),
    ("accumulation_m_per_yr", |cell| &mut cell.firn.accumulation_m_per_yr),
    ("accumulation_sigma", |cell| &mut cell.firn.accumulation_sigma_m_per_yr),
    ("accumulation_kg_m2_per_yr", |cell| &mut cell.firn.accumulation_kg_m2_per_yr),
    ("layers_ice_m_per_yr", |cell| &mut cell.firn.ice_m_per_yr),
    ("layers_ice_sigma", |cell| &mut cell.firn.ice_sigma_m_per_yr),
    ("layers_thickness_sigma", |cell| &mut cell.firn.thickness_sigma_m_per_yr),
    ("snowfall_kg_m2_per_yr", |cell| &mut cell.firn.snowfall_kg_m2_per_yr),
    ("temperature_k", |cell| &mut cell.firn.temperature_k),
];

#[derive(Serialize, Deserialize)]
pub(super) struct File<'a> {
    pub(super) place: Place<'a>,
    pub(super) is_simulated: bool,
    pub(super) has_constructed_climate: bool,
    pub(super) culling: Option<Culling>,
    pub(super) files_skipped: usize,
    pub(super) span_yr: Option<[f64; 2]>,
    pub(super) fits: Vec<Fit<'a>>,
    pub(super) sensors: Option<Sensors>,
    #[serde(default)]
    pub(super) dem_shift: Option<Shift>,
    #[serde(default)]
    pub(super) sensors_s: Vec<(icemass_core::Sensor, [f64; 2])>,
    pub(super) gnss: Option<Verdict>,
    pub(super) firn: Cow<'a, FirnHistory>,
    pub(super) solutions: Vec<Solution<'a>>,
    pub(super) series: Option<SeriesSettings>,
    #[serde(default)]
    pub(super) of_series: Option<Solution<'a>>,
    pub(super) amplitudes: Vec<Amplitudes>,
    pub(super) outside: Option<Outside>,
    #[serde(default)]
    pub(super) techniques: Techniques<'a>,
}

/// A joint solution is kept as the heights gave it, with the gains that update it.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Techniques<'a> {
    gravity: Option<Cow<'a, Weighing>>,
    fluxes: Option<Cow<'a, Fluxes>>,
    joint: Option<(JointSettings, Cow<'a, Gains>)>,
    beside: Option<Solution<'a>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Place<'a> {
    crs: Crs,
    grid: Grid,
    ice: Cow<'a, Regions>,
    cells: Cow<'a, [usize]>,
    areas_m2: Cow<'a, [f64]>,
    outlines: Cow<'a, Regions>,
    basins: Cow<'a, Basins>,
    drawn: Cow<'a, [Outline]>,
    is_afloat: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fit<'a> {
    name: String,
    tally: Option<Tally>,
    gridding: Option<Choices>,
    #[serde(default)]
    left_out: Option<LeftOut>,
    omissions: Vec<Omission>,
    tracks: Vec<String>,
    place_m: Vec<[f64; 2]>,
    dhdt_m_per_yr: Vec<f64>,
    dhdt_sigma: Vec<f64>,
    track: Vec<u32>,
    height_m: Vec<f64>,
    shots: Vec<u32>,
    passes: Vec<u32>,
    span_yr: Vec<f64>,
    anomalies: Vec<Cow<'a, [Anomaly]>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Solution<'a> {
    pub(super) name: String,
    pub(super) cells: BTreeMap<String, Vec<f64>>,
    pub(super) is_above_line: Vec<Option<bool>>,
    pub(super) gaps: Vec<Option<Gap>>,
    /// Without it, the cells in gaps are those that are filled in.
    #[serde(default)]
    pub(super) support: Vec<Support>,
    #[serde(default)]
    pub(super) reach_m: Option<f64>,
    pub(super) details: Cow<'a, [Detail]>,
    pub(super) draws: Cow<'a, [Draws]>,
    pub(super) measurement_draws: Cow<'a, [Draws]>,
    #[serde(default)]
    pub(super) resamples: Option<Cow<'a, [Draws]>>,
    #[serde(default)]
    pub(super) correlation_m: Option<f64>,
    #[serde(default)]
    pub(super) season_leak_per_yr: f64,
    #[serde(default)]
    pub(super) dem_sigma_m_per_yr: f64,
    pub(super) is_of_mass: bool,
    pub(super) through_time: Option<ThroughTime<'a>>,
    pub(super) mass: Option<MassSettings>,
    pub(super) rebound: Cow<'a, Rebound>,
    pub(super) sea_level: Option<SeaLevel>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ThroughTime<'a> {
    pub(super) record: Cow<'a, Record>,
    pub(super) span_s: [f64; 2],
    pub(super) gap_km: Option<f64>,
}

impl<'a> File<'a> {
    pub(super) fn of(Run { region, findings }: &'a Run) -> Self {
        let gains = findings.solutions.first().and_then(|main| main.balance.joint.as_ref());
        Self {
            place: Place {
                crs: region.crs.clone(),
                grid: region.grid,
                ice: Cow::Borrowed(&region.ice),
                cells: Cow::Borrowed(&region.cells),
                areas_m2: Cow::Borrowed(&region.areas_m2),
                outlines: Cow::Borrowed(&region.outlines),
                basins: Cow::Borrowed(&region.basins),
                drawn: Cow::Borrowed(&region.drawn),
                is_afloat: region.is_afloat,
            },
            is_simulated: findings.is_simulated,
            has_constructed_climate: findings.has_constructed_climate,
            culling: findings.culling.clone(),
            files_skipped: findings.files_skipped,
            span_yr: findings.span_yr,
            fits: findings.fits.iter().map(Fit::of).collect(),
            sensors: findings.sensors.clone(),
            dem_shift: findings.dem_shift,
            sensors_s: findings.sensors_s.clone(),
            gnss: findings.gnss.clone(),
            firn: findings
                .solutions
                .first()
                .or(findings.beside.as_ref())
                .map(|main| Cow::Borrowed(&*main.balance.firn))
                .unwrap_or_default(),
            solutions: findings.solutions.iter().map(Solution::of).collect(),
            series: findings.series.clone(),
            of_series: findings.of_series.as_ref().map(Solution::of),
            amplitudes: findings.amplitudes.clone(),
            outside: findings.outside,
            techniques: Techniques {
                gravity: findings.gravity.as_ref().map(Cow::Borrowed),
                fluxes: findings.fluxes.as_ref().map(Cow::Borrowed),
                joint: findings.joint.clone().zip(gains.map(|joint| Cow::Borrowed(&joint.gains))),
                beside: findings.beside.as_ref().map(Solution::of),
            },
        }
    }

    pub(super) fn into_run(self) -> Result<Run> {
        let region = self.place.into_region()?;
        let fits: Vec<findings::Fit> = self.fits.into_iter().map(Fit::into_fit).collect();
        let firn = Arc::new(self.firn.into_owned());
        let solve = |solution: Solution<'_>| solution.into_solution(&region, &fits, &firn, self.span_yr);
        let solutions = self.solutions.into_iter().map(solve).collect();
        let of_series = self.of_series.map(solve);
        let Techniques { gravity, fluxes, joint, beside } = self.techniques;
        let beside = beside.map(solve);
        let (joint, gains) = joint.unzip();
        let findings = Findings {
            is_simulated: self.is_simulated,
            has_constructed_climate: self.has_constructed_climate,
            culling: self.culling,
            files_skipped: self.files_skipped,
            span_yr: self.span_yr,
            fits,
            sensors: self.sensors,
            dem_shift: self.dem_shift,
            sensors_s: self.sensors_s,
            gnss: self.gnss,
            solutions,
            series: self.series,
            of_series,
            amplitudes: self.amplitudes,
            outside: self.outside,
            gravity: gravity.map(Cow::into_owned),
            fluxes: fluxes.map(Cow::into_owned),
            joint,
            beside,
        };
        let mut run = Run { region, findings };
        run.join(gains.map(Cow::into_owned))?;
        Ok(run)
    }
}

impl Place<'_> {
    fn into_region(self) -> Result<Region> {
        Ok(Region {
            facts: facts_of(&self.crs, &self.grid, &self.cells)?,
            crs: self.crs,
            grid: self.grid,
            ice: self.ice.into_owned(),
            cells: self.cells.into_owned(),
            areas_m2: self.areas_m2.into_owned(),
            outlines: self.outlines.into_owned(),
            basins: self.basins.into_owned(),
            drawn: self.drawn.into_owned(),
            is_afloat: self.is_afloat,
            coast: None,
            other_side: Vec::new(),
        })
    }
}

impl<'a> Fit<'a> {
    pub(super) fn of(fit: &'a findings::Fit) -> Self {
        let points = || fit.rates.points.iter();
        Self {
            name: fit.name.clone(),
            tally: fit.tally.clone(),
            gridding: fit.gridding.clone(),
            left_out: fit.left_out,
            omissions: fit.omissions.clone(),
            tracks: fit.rates.tracks.clone(),
            place_m: points().map(Rate::place_m).collect(),
            dhdt_m_per_yr: points().map(|rate| rate.dhdt_m_per_yr).collect(),
            dhdt_sigma: points().map(|rate| rate.sigma_m_per_yr).collect(),
            track: points().map(|rate| rate.track).collect(),
            height_m: points().map(|rate| rate.height_m).collect(),
            shots: points().map(|rate| rate.shots).collect(),
            passes: points().map(|rate| rate.passes).collect(),
            span_yr: points().map(|rate| rate.span_yr).collect(),
            anomalies: points().map(|rate| Cow::Borrowed(&*rate.anomalies)).collect(),
        }
    }

    fn into_fit(self) -> findings::Fit {
        let rate = |(row, anomalies): (usize, Cow<'_, [Anomaly]>)| Rate {
            height_m: self.height_m[row],
            shots: self.shots[row],
            passes: self.passes[row],
            span_yr: self.span_yr[row],
            anomalies: anomalies.into(),
            ..Rate::new(self.place_m[row], self.dhdt_m_per_yr[row], self.dhdt_sigma[row], self.track[row])
        };
        let rates = Arc::new(Rates {
            points: self.anomalies.into_iter().enumerate().map(rate).collect(),
            tracks: self.tracks,
        });
        findings::Fit {
            name: self.name,
            rates,
            tally: self.tally,
            gridding: self.gridding,
            left_out: self.left_out,
            omissions: self.omissions,
        }
    }
}

impl<'a> Solution<'a> {
    fn of(findings::Solution { name, surface, balance, sea_level }: &'a findings::Solution) -> Self {
        let column = |(name, field): &Column| {
            let values: Vec<f64> = balance.cells.iter().map(|&cell| *field(&mut { cell })).collect();
            values.iter().any(|value| !value.is_nan()).then(|| ((*name).to_owned(), values))
        };
        Self {
            name: name.clone(),
            cells: COLUMNS.iter().filter_map(column).collect(),
            is_above_line: balance.cells.iter().map(|cell| cell.is_above_line).collect(),
            gaps: balance.cells.iter().map(|cell| cell.gap).collect(),
            support: balance.cells.iter().map(|cell| cell.support).collect(),
            reach_m: balance.rate.reach_m,
            details: Cow::Borrowed(&balance.rate.details),
            draws: Cow::Borrowed(&balance.rate.draws),
            measurement_draws: Cow::Borrowed(&balance.rate.measurement_draws),
            resamples: balance.rate.resamples.as_deref().map(Cow::Borrowed),
            correlation_m: balance.rate.correlation_m,
            season_leak_per_yr: balance.rate.season_leak_per_yr,
            dem_sigma_m_per_yr: balance.rate.dem_sigma_m_per_yr,
            is_of_mass: balance.rate.is_of_mass,
            through_time: match surface {
                Surface::Steady(_) => None,
                Surface::Record(recorded) => Some(ThroughTime {
                    record: Cow::Borrowed(&recorded.record),
                    span_s: recorded.span_s,
                    gap_km: recorded.gap_m.map(|m| m / M_PER_KM),
                }),
            },
            mass: balance.mass.clone(),
            rebound: Cow::Borrowed(&balance.rebound),
            sea_level: sea_level.clone(),
        }
    }

    fn into_solution(
        self,
        region: &Region,
        fits: &[findings::Fit],
        firn: &Arc<FirnHistory>,
        span_yr: Option<[f64; 2]>,
    ) -> findings::Solution {
        let cell = |(position, &index): (usize, &usize)| Cell {
            is_above_line: self.is_above_line[position],
            gap: self.gaps[position],
            support: (self.support.get(position).copied())
                .unwrap_or(Support { is_filled: self.gaps[position].is_some(), ..Support::UNKNOWN }),
            ..Cell::new(index)
        };
        let mut cells: Vec<Cell> = region.cells.iter().enumerate().map(cell).collect();
        for (name, field) in COLUMNS {
            for (cell, &value) in cells.iter_mut().zip(self.cells.get(name).into_iter().flatten()) {
                *field(cell) = value;
            }
        }
        let rate_of = |cell: &Cell| CellRate {
            gap: cell.gap,
            support: cell.support,
            departure_m_per_yr: cell.departure_m_per_yr,
            unchecked_m_per_yr: cell.unchecked_m_per_yr,
            stated_sigma_m_per_yr: cell.stated_sigma_m_per_yr,
            ..CellRate::new(cell.dhdt_m_per_yr, cell.sigma_m_per_yr, cell.observed)
        };
        let rate = Arc::new(RateMap {
            cells: cells.iter().map(rate_of).collect(),
            details: self.details.into_owned(),
            draws: self.draws.into_owned(),
            measurement_draws: self.measurement_draws.into_owned(),
            resamples: self.resamples.map(Cow::into_owned),
            correlation_m: self.correlation_m,
            reach_m: self.reach_m,
            has_drift_in_draws: self.through_time.as_ref().is_some_and(|through| through.record.is_fitted()),
            season_leak_per_yr: self.season_leak_per_yr,
            dem_sigma_m_per_yr: self.dem_sigma_m_per_yr,
            is_of_mass: self.is_of_mass,
        });
        let mut balance =
            Balance::new(region.grid, cells, Arc::clone(&rate), self.mass, Arc::clone(firn), span_yr);
        balance.rebound = self.rebound.into_owned();
        let surface = match self.through_time {
            Some(ThroughTime { record, span_s, gap_km }) => {
                let cells = region.cells.clone();
                Surface::Record(Box::new(Recorded {
                    record: record.into_owned(),
                    span_s,
                    gap_m: gap_km.map(|km| km * M_PER_KM),
                    grid: region.grid,
                    cells,
                    rate,
                }))
            }
            None => {
                let points = fits.iter().find(|fit| fit.name == self.name).map(|fit| Arc::clone(&fit.rates));
                Surface::Steady(Steady { rate, points })
            }
        };
        findings::Solution { name: self.name, surface, balance, sea_level: self.sea_level }
    }
}
