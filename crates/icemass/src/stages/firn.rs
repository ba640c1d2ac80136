//! The `firn` stage, and the equilibrium line.

use super::Context;
use crate::Stage;
use crate::config::Product;
use crate::inputs::{Dem, everywhere, raster};
use crate::region::Region;
use icemass_climate::{Air, Climate, ClimateSource, Coverage, Needs};
use icemass_core::{Error, FirnChange, Modes, Result};
use icemass_firn::{Epochs, EquilibriumLine, FirnSettings, Model, Modelled, Plan, greenland_line_m};
use icemass_geoio::Quantity;
use icemass_mass::{Cell, Swings, Weather};
use rayon::prelude::*;
use std::path::PathBuf;

/// Some seconds of work.
const PART_COLUMNS: usize = 256;

/// What the stage finds beside each cell's correction.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Found {
    pub(crate) reference_years: Option<[i32; 2]>,
    pub(crate) swings: Swings,
    pub(crate) errors_m_per_yr: Modes,
    pub(crate) weather: Option<Weather>,
}

pub(crate) enum Firn {
    Modelled(Climate, PathBuf),
    Given(Air),
}

/// Which ice cells are above a line that is given or follows from latitude.
pub(crate) fn above_line(
    product: &Product,
    dem: Option<&Dem>,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<bool>>> {
    let by_latitude =
        product.stages.firn.on().is_some_and(|firn| firn.equilibrium_line == EquilibriumLine::Latitude);
    let line_m = match &product.inputs.equilibrium_line {
        Some(source) => everywhere(&raster(source, Quantity::Height, warnings)?, region)?,
        None if by_latitude => region.lon_lat_deg()?.into_iter().map(greenland_line_m).collect(),
        None => return Ok(None),
    };
    let other_way = "set `stages.firn.equilibrium_line: surface_balance`";
    if line_m.iter().any(|m| m.is_nan()) {
        return Err(Error::input(
            "the equilibrium line by latitude holds only in Greenland",
            format!("Give `inputs.equilibrium_line`, or {other_way}"),
        ));
    }
    let dem = dem.ok_or_else(|| {
        Error::input(
            "the equilibrium line is an altitude, and there is no DEM",
            format!("Add `inputs.dem`, or {other_way}"),
        )
    })?;
    Ok(Some(
        everywhere(&dem.raster, region)?
            .into_iter()
            .zip(line_m)
            .map(|(height_m, line_m)| height_m >= line_m)
            .collect(),
    ))
}

/// Reads the columns that a region needs, or without one all that have values.
pub(crate) fn climate(
    source: &ClimateSource,
    settings: &FirnSettings,
    region: Option<&Region>,
    warnings: &mut Vec<String>,
) -> Result<Climate> {
    use icemass_climate::Quantity::{Melt, Runoff};
    let needs = Needs {
        is_monthly: settings.monthly,
        water: if settings.model == Model::Annual { Runoff } else { Melt },
    };
    match region {
        Some(region) => {
            region.as_ice(settings.max_distance_km, |ice| Climate::read(source, needs, Some(ice), warnings))
        }
        None => Climate::read(source, needs, None, warnings),
    }
}

/// The air's trend at each of its points, and the swings about it.
fn changes(air: &Air, epochs: &Epochs) -> Result<(Vec<FirnChange>, Vec<Vec<f32>>)> {
    let (times_yr, all_m) = air.series_m(epochs.span_yr)?;
    let mut found = (Vec::new(), Vec::new());
    for air_m in all_m.columns() {
        let series: Vec<(f64, f64)> = times_yr.iter().copied().zip(air_m.iter().copied()).collect();
        let (rate, sigma) = epochs.trend(&series);
        found.extend([(FirnChange::of_air(rate, sigma), epochs.swings(&series))]);
    }
    Ok(found)
}

impl Firn {
    pub(crate) fn open(
        product: &Product,
        settings: &FirnSettings,
        region: &Region,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let firn = match (&product.inputs.firn_air, &product.inputs.climate) {
            (Some(source), _) => {
                Self::Given(region.as_ice(settings.max_distance_km, |ice| Air::open(source, ice, warnings))?)
            }
            (None, Some(source)) => {
                Self::Modelled(climate(source, settings, Some(region), warnings)?, source.path[0].clone())
            }
            (None, None) => {
                let fix = "Add `inputs.climate` or `inputs.firn_air`, or set `stages.firn: off`";
                return Err(Error::input("the `firn` stage has no climate", fix));
            }
        };
        match (product.span_yr()?.map(Epochs::even), &firn) {
            (Some(epochs), Self::Modelled(climate, path)) => Plan::new(settings, climate.timeline, epochs)
                .map(drop)
                .map_err(|error| error.in_file(path))?,
            (Some(epochs), Self::Given(air)) => air.steps(epochs.span_yr).map(drop)?,
            (None, _) if product.inputs.altimetry.is_empty() => {
                return Err(Error::input(
                    "the `firn` stage needs the years that the rates stand for",
                    "Give `period` a `start` and an `end`",
                ));
            }
            (None, _) => {}
        }
        Ok(firn)
    }

    pub(crate) fn is_constructed(&self) -> bool {
        match self {
            Self::Modelled(climate, _) => climate.is_constructed,
            Self::Given(air) => air.is_constructed,
        }
    }

    /// The number of parts that the columns are modelled and stored in.
    pub(crate) fn parts(&self) -> usize {
        match self {
            Self::Modelled(climate, _) => climate.columns().len().div_ceil(PART_COLUMNS),
            Self::Given(_) => 0,
        }
    }

    /// The columns of some of those parts.
    pub(crate) fn columns(
        &self,
        run: &Context<'_>,
        settings: &FirnSettings,
        epochs: &Epochs,
        parts: &[usize],
    ) -> Result<Vec<Modelled>> {
        let Self::Modelled(climate, path) = self else { return Ok(Vec::new()) };
        let plan =
            Plan::new(settings, climate.timeline, epochs.clone()).map_err(|error| error.in_file(path))?;
        let columns =
            |part: usize| part * PART_COLUMNS..climate.columns().len().min((part + 1) * PART_COLUMNS);
        let missing: usize = parts
            .iter()
            .filter(|&&part| !run.store.path(&run.keys.firn.part(part)).exists())
            .map(|&part| columns(part).len())
            .sum();
        if missing > 0 {
            run.progress.start("firn", missing);
        }
        let model = |column: usize| {
            run.progress.advance(1);
            plan.run(&climate.weather(column))
        };
        let of_part = |&part: &usize| {
            run.store.reuse(&run.keys.firn.part(part), || {
                Ok(columns(part).into_par_iter().with_max_len(4).map(model).collect::<Vec<_>>())
            })
        };
        Ok(parts.par_iter().with_max_len(1).map(of_part).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Gives each cell its firn, and its side of the equilibrium line if it has none yet.
    pub(crate) fn run(
        &self,
        run: &Context<'_>,
        cells: &mut [Cell],
        settings: &FirnSettings,
        epochs: &Epochs,
        warnings: &mut Vec<String>,
    ) -> Result<Found> {
        let swings = |columns_m, coverage: &Coverage| Swings {
            first_yr: epochs.span_yr[0],
            columns_m,
            of_cells: coverage.of_cells.clone(),
        };
        let (climate, path) = match self {
            Self::Modelled(climate, path) => (climate, path),
            Self::Given(air) => {
                run.progress.start("firn", 1);
                let (changes, swings_m): (Vec<FirnChange>, _) = changes(
                    air,
                    &if settings.at_shot_times { epochs.clone() } else { Epochs::even(epochs.span_yr) },
                )?;
                cells
                    .iter_mut()
                    .zip(&air.coverage.of_cells)
                    .for_each(|(cell, &point)| cell.firn = changes[point]);
                return Ok(Found { swings: swings(swings_m, &air.coverage), ..Found::default() });
            }
        };
        let plan =
            Plan::new(settings, climate.timeline, epochs.clone()).map_err(|error| error.in_file(path))?;
        let columns = self.columns(run, settings, epochs, &(0..self.parts()).collect::<Vec<_>>())?;
        for (cell, &column) in cells.iter_mut().zip(&climate.coverage.of_cells) {
            let Modelled { change, balance_kg_m2_per_yr, .. } = columns[column];
            let is_above = *cell.is_above_line.get_or_insert(balance_kg_m2_per_yr > 0.0);
            cell.firn =
                if is_above || settings.model == Model::Transient { change } else { change.on_bare_ice() };
        }
        warn_of_columns(columns.iter().map(|column| (column.is_guarded, column.is_settled)), warnings);
        if let Some([first, last]) = plan.reference_years() {
            warnings.extend((f64::from(last) + 1.0 > epochs.span_yr[0]).then(|| {
                format!("the firn is taken to be steady from {first} to {last}, which overlaps the period; see `stages.firn.reference_years`")
            }));
            warnings.extend((climate.timeline.step_yr > 0.5).then(|| {
                "the climate has no seasons, so the firn compacts too slowly and melts in the cold".to_owned()
            }));
        }
        Ok(Found {
            reference_years: plan.reference_years(),
            errors_m_per_yr: match run.product.has_budget() && Stage::Mass <= run.until {
                true => run.store.reuse(&run.keys.firn.part("spread"), || {
                    super::firn_errors::spread(climate, &columns, &plan, settings, epochs, run.progress)
                })?,
                false => Modes::default(),
            },
            weather: super::firn_errors::weather(climate, &columns, settings, epochs),
            swings: swings(columns.into_iter().map(|column| column.swings_m).collect(), &climate.coverage),
        })
    }
}

/// Given whether each column is guarded, and whether it is settled.
pub(crate) fn warn_of_columns(
    columns: impl ExactSizeIterator<Item = (bool, bool)> + Clone,
    warnings: &mut Vec<String>,
) {
    for (count, what) in [
        (
            columns.clone().filter(|(is_guarded, _)| *is_guarded).count(),
            "leave the range that the law was fitted to at some time, and a guard holds it",
        ),
        (
            columns.clone().filter(|(_, is_settled)| !is_settled).count(),
            "still drift by over 1 mm/yr at the end of their spin-up",
        ),
    ] {
        warnings.extend((count > 0).then(|| format!("{count} of {} firn columns {what}", columns.len())));
    }
}
