//! Opening everything but the altimetry, so that a wrong input stops a run before its long work.

use crate::climate::{ReadingAir, ReadingClimate};
use crate::context::Context;
use crate::dem::{Dem, ReadingDem};
use crate::elastic::{ReadingSolid, Solid};
use crate::equilibrium_line::Zoning;
use crate::gia::{Gia, ReadingGia};
use crate::given_grid::{Averaging, ReadingRateGrid};
use crate::given_map::GivenMap;
use crate::given_rates::ReadingRates;
use crate::grid::Gridded;
use crate::region::{Outlining, Region};
use crate::sites::ReadingSpeed;
use crate::size::{Needs, Size};
use icemass_climate::{Air, Climate};
use icemass_config::{Config, Ensemble, Stage};
use icemass_core::time::year_of;
use icemass_core::units::ICE_DENSITY_KG_M3;
use icemass_core::{Error, Rates, Result};
use icemass_corrections::GiaError;
use icemass_firn::{Epochs, EquilibriumLine, FirnSettings, Plan};
use icemass_geoio::{Matter, Raster};
use icemass_store::{Fingerprints, Kept, Log, Step};

/// What a record keeps of each cell for each map that it is given, with the copy that is written.
const HISTORY_BYTES: f64 = 8.0;

/// A run's inputs. Fields have a value for each of the region's ice cells.
pub struct Inputs {
    pub(crate) region: Kept<Region>,
    /// The rates that the run starts from, on the ice.
    pub(crate) rates: Option<Kept<Rates>>,
    /// The rate of each cell, if the run starts from a grid.
    pub(crate) rate_grid: Option<Kept<Gridded>>,
    /// The map or maps behind that.
    pub(crate) map: Option<Kept<GivenMap>>,
    /// If those are of mass, the config that then holds in place of the run's own.
    pub(crate) config_of_mass: Option<Config>,
    pub(crate) dem: Option<Kept<Dem>>,
    pub(crate) ice_speed: Option<Kept<Raster>>,
    /// Which cells are above the equilibrium line, if that is known without a firn model.
    pub(crate) is_above_line: Option<Kept<Vec<bool>>>,
    /// The rest are there if a stage that is on reads them. An ensemble's members have weights, and the heaviest is first.
    pub(crate) firn_air: Vec<(f64, Kept<Air>)>,
    pub(crate) climates: Vec<(f64, Kept<Climate>)>,
    pub(crate) gia: Option<Kept<Gia>>,
    pub(crate) solid: Option<Kept<Solid>>,
}

/// The result of a step, if there is one to take.
fn afresh<S: Step>(step: Option<S>, log: &mut Log<'_>) -> Result<Option<Kept<S::Output>>> {
    step.map(|step| step.afresh(log)).transpose()
}

/// Each source of an ensemble with its weight, the heaviest first.
fn members<T: Ensemble>(first: Option<&T>) -> Vec<(f64, &T)> {
    let mut all = first.map_or(Vec::new(), T::members);
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    all
}

fn outline(
    context: &Context<'_>,
    rate_grid: Option<&Kept<GivenMap>>,
    log: &mut Log<'_>,
) -> Result<Kept<Region>> {
    let Context { config, files, .. } = *context;
    let is_afloat = config.is_afloat();
    // A record spans a year at least.
    let epochs = context.record().map_or(0, |settings| settings.epochs_in_a_year());
    let needs = Needs::of(context);
    let outlining = Outlining {
        map: &config.grid,
        basins: files.of("basins", &config.inputs.basins),
        mask: files.of("mask", &config.inputs.mask),
        floating: files.of("floating", &config.inputs.floating),
        is_afloat,
        tides: config.inputs.tides.as_ref().filter(|_| is_afloat).map(|source| files.of("tides", source)),
        rate_grid,
        admit: &|grid, ice| needs.admit(Size { grid: grid.cells(), ice, rates: 0, methods: 1, epochs }),
    };
    outlining.afresh(log)
}

/// The region alone, of a run that starts from altimetry.
pub fn open_region(config: &Config, files: &Fingerprints, log: &mut Log<'_>) -> Result<Kept<Region>> {
    outline(&Context { config, until: Stage::Ingest, files, progress: &() }, None, log)
}

fn open_map(context: &Context<'_>, log: &mut Log<'_>) -> Result<Option<Kept<GivenMap>>> {
    let Some(source) = &context.config.inputs.rate_grid else { return Ok(None) };
    let reading = ReadingRateGrid {
        source: context.files.of("rate_grid", source),
        period: context.config.period()?,
        is_for_record: context.config.stages.record.on().is_some(),
        memory: context.memory(),
    };
    reading.afresh(log).map(Some)
}

/// The true area of a run's ice, whatever its data.
pub fn area_km2(context: &Context<'_>) -> Result<f64> {
    let log = &mut Log::new(&());
    Ok(outline(context, open_map(context, log)?.as_ref(), log)?.area_km2())
}

pub(crate) fn open_dem(
    context: &Context<'_>,
    region: &Kept<Region>,
    log: &mut Log<'_>,
) -> Result<Option<Kept<Dem>>> {
    let Some(source) = &context.config.inputs.dem else { return Ok(None) };
    ReadingDem { source: context.files.of("dem", source), region }.afresh(log).map(Some)
}

/// What the config leaves unsaid, or assumes of another ice sheet.
fn warn_of_region(config: &Config, region: &Region, warnings: &mut Vec<String>) -> Result<()> {
    if config.inputs.floating.is_none() {
        let (places_m, areas_m2) = region.on_ice();
        warnings.extend(crate::coast::undeclared(config, &region.crs, &places_m, &areas_m2));
    }
    if region.is_southern()? {
        let modelled = config.stages.firn.on().filter(|_| config.inputs.firn_air.is_none());
        let mut parts = modelled.map_or(Vec::new(), FirnSettings::of_greenland);
        parts.extend(config.wants_amplitudes().then_some("the summer warmth of the modelled amplitudes"));
        warnings.extend(
            (!parts.is_empty())
                .then(|| format!("these parts of the firn come from Greenland: {}", parts.join(", "))),
        );
    }
    Ok(())
}

impl Inputs {
    /// How many cells of the grid have ice.
    pub fn ice_cells(&self) -> usize {
        self.region.cells.len()
    }

    /// Opens them, and tests them against physics.
    pub fn open(context: &Context<'_>, log: &mut Log<'_>) -> Result<Self> {
        let map = open_map(context, log)?;
        let mut config_of_mass = None;
        if let Some(matter) =
            map.as_ref().map(|map| map.rate().matter()).filter(|&matter| matter != Matter::Height)
        {
            let (config, warning) =
                context.config.of_mass((matter == Matter::Water).then_some(ICE_DENSITY_KG_M3));
            config_of_mass = Some(config);
            log.warnings.extend(warning);
        }
        let config = config_of_mass.as_ref().unwrap_or(context.config);
        let files = context.files;
        let (sources, stages) = (&config.inputs, &config.stages);
        let own_region = outline(context, map.as_ref(), log)?;
        let region = &own_region;
        let dem = open_dem(context, region, log)?;
        log.warnings.extend(context.config.unused_inputs());
        warn_of_region(config, region, &mut log.warnings)?;

        let rates =
            sources.rates.as_ref().map(|source| ReadingRates { source: files.of("rates", source), region });
        let has_units = sources.rate_grid.as_ref().is_some_and(|source| source.field.units.is_some());
        let rate_grid = map.as_ref().map(|map| Averaging { map, has_units, region });
        if let Some(stack) = map.as_ref().and_then(|map| map.stack()).filter(|_| stages.record.on().is_some())
        {
            let bytes = HISTORY_BYTES * stack.times() as f64 * region.cells.len() as f64;
            context.memory().admit(
                bytes,
                "holding every map of every cell",
                "take larger cells or a shorter `period`",
            )?;
        }
        let speed = sources
            .ice_speed
            .as_ref()
            .map(|source| ReadingSpeed { source: files.of("ice_speed", source), region });
        let by_latitude =
            stages.firn.on().is_some_and(|firn| firn.equilibrium_line == EquilibriumLine::Latitude);
        let zoning = Zoning {
            source: files.of("equilibrium_line", &sources.equilibrium_line),
            dem: dem.as_ref(),
            region,
        };
        let has_line = by_latitude || sources.equilibrium_line.is_some();
        let settings = &stages.firn.on().cloned().unwrap_or_default();
        let (mut firn_air, mut climates) = (Vec::new(), Vec::new());
        for (weight, source) in members(sources.firn_air.as_ref().filter(|_| stages.firn.on().is_some())) {
            let (source, max_distance_km) = (files.of("firn_air", source), settings.max_distance_km);
            firn_air.push((weight, ReadingAir { source, max_distance_km, region }.afresh(log)?));
        }
        let reads_climate = (stages.firn.on().is_some() && firn_air.is_empty()) || config.wants_amplitudes();
        for (weight, source) in members(sources.climate.as_ref().filter(|_| reads_climate)) {
            // Other weights need no columns modelled again.
            let mut unweighted = source.clone();
            unweighted.weight = None;
            let source = files.of("climate", &unweighted);
            climates.push((weight, ReadingClimate { source, settings, region }.afresh(log)?));
        }
        let (sigma_m_per_yr, correlation_km) = stages.mass.on().cloned().unwrap_or_default().gia_error();
        let gia = stages.gia.on().map(|settings| ReadingGia {
            settings,
            sources: files.of("gia", &sources.gia),
            gnss: files.of("gnss", &sources.gnss),
            assumed: GiaError { sigma_m_per_yr, correlation_km },
            region,
        });
        let solid = stages.elastic.on().map(|elastic| ReadingSolid {
            love_numbers: files.of("love_numbers", &sources.love_numbers),
            ocean: files.of("ocean", &sources.ocean),
            outside_load: files.of("outside_load", &sources.outside_load),
            region,
            sea_level_degree: elastic.sea_level_degree,
        });
        let mut inputs = Self {
            rates: afresh(rates, log)?,
            rate_grid: afresh(rate_grid, log)?,
            map,
            config_of_mass: None,
            ice_speed: afresh(speed, log)?,
            is_above_line: afresh(has_line.then_some(zoning), log)?,
            firn_air,
            climates,
            gia: afresh(gia, log)?,
            solid: afresh(solid, log)?,
            dem,
            region: own_region,
        };
        if let Some(settings) = stages.firn.on() {
            let span_yr = inputs.stack_span_yr().or(config.span_yr()?);
            inputs.admit_firn(config, settings, span_yr.map(Epochs::even))?;
        }
        inputs.config_of_mass = config_of_mass;
        Ok(inputs)
    }

    /// The time that the rates stand for, if they come from maps through time.
    pub(crate) fn stack_span_yr(&self) -> Option<[f64; 2]> {
        Some(self.map.as_ref()?.stack()?.span_s().map(year_of))
    }

    /// Whether the run starts from a map of mass.
    pub(crate) fn is_of_mass(&self) -> bool {
        self.map.as_ref().is_some_and(|map| map.rate().matter() != Matter::Height)
    }

    /// The climates that the firn is modelled in, unless its air is given.
    pub(crate) fn firn_climates(&self) -> &[(f64, Kept<Climate>)] {
        if self.firn_air.is_empty() { &self.climates } else { &[] }
    }

    /// Refuses a `firn` stage whose input does not reach over the `epochs`, as far as those are known.
    pub(crate) fn admit_firn(
        &self,
        config: &Config,
        settings: &FirnSettings,
        epochs: Option<Epochs>,
    ) -> Result<()> {
        if self.firn_air.is_empty() && self.climates.is_empty() {
            return Err(Error::input(
                "the `firn` stage has no climate",
                "Add `inputs.climate` or `inputs.firn_air`, or set `stages.firn: off`",
            ));
        }
        let Some(epochs) = epochs else {
            if config.inputs.altimetry.is_empty() {
                return Err(Error::input(
                    "the `firn` stage needs the years that the rates stand for",
                    "Give `period` a `start` and an `end`",
                ));
            }
            return Ok(());
        };
        for (_, air) in &self.firn_air {
            air.steps(epochs.span_yr)?;
        }
        for ((_, climate), (_, source)) in
            self.firn_climates().iter().zip(members(config.inputs.climate.as_ref()))
        {
            Plan::new(settings, climate.timeline, epochs.clone())
                .map_err(|error| error.in_file(&source.path[0]))?;
        }
        Ok(())
    }
}
