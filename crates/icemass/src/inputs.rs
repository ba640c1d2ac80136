//! Opening everything but the altimetry, so that a wrong input stops a run before its long work.

use crate::config::Product;
use crate::plausible;
use crate::region::Region;
use crate::stages::{self, elastic::Solid, firn::Firn, grid::Gridded};
use icemass_climate::Climate;
use icemass_core::{Error, Rates, Result};
use icemass_geoio::{FieldSource, Quantity, Raster};

/// Fields have a value for each of the region's ice cells.
pub(crate) struct Inputs {
    pub(crate) region: Region,
    /// The rates that the run starts from, on the ice.
    pub(crate) rates: Option<Rates>,
    /// The rate of each cell, if the run starts from a grid.
    pub(crate) rate_grid: Option<Gridded>,
    pub(crate) dem: Option<Dem>,
    pub(crate) ice_speed: Option<Raster>,
    /// Which cells are above the equilibrium line, if that is known without a firn model.
    pub(crate) is_above_line: Option<Vec<bool>>,
    /// The rest are there if their stage is on.
    pub(crate) firn: Option<Firn>,
    /// The uplift and its sigma.
    pub(crate) gia_m_per_yr: Option<Vec<(f64, f64)>>,
    pub(crate) solid: Option<Solid>,
    pub(crate) published: Vec<icemass_report::figures::Curve>,
    /// For the seasonal amplitudes.
    pub(crate) climate: Option<Climate>,
}

pub(crate) struct Dem {
    pub(crate) raster: Raster,
    /// The height of each cell.
    pub(crate) cells_m: Vec<f64>,
}

/// Reads a raster, and passes on what there is to know of that.
pub(crate) fn raster(source: &FieldSource, quantity: Quantity, warnings: &mut Vec<String>) -> Result<Raster> {
    Raster::read(source, quantity).inspect(|raster| warnings.extend(raster.warnings()))
}

impl Dem {
    pub(crate) fn open(
        product: &Product,
        region: &Region,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        let Some(source) = &product.inputs.dem else { return Ok(None) };
        let raster = raster(source, Quantity::Height, warnings)?;
        let dem = Self { cells_m: at_centres(&raster, region)?, raster };
        warnings.extend(plausible::dem_alone(&dem));
        Ok(Some(dem))
    }
}

impl Inputs {
    pub(crate) fn open(product: &Product, warnings: &mut Vec<String>) -> Result<Self> {
        let (sources, settings) = (&product.inputs, &product.stages);
        let rate_grid = sources
            .rate_grid
            .as_ref()
            .map(|source| Raster::read_over(source, Quantity::HeightRate, product.period()?))
            .transpose()?;
        warnings.extend(rate_grid.iter().flat_map(Raster::warnings));
        let region = Region::open(product, rate_grid.as_ref(), warnings)?;
        let dem = Dem::open(product, &region, warnings)?;
        warnings.extend(product.unused_inputs());
        Ok(Self {
            rates: sources
                .rates
                .as_ref()
                .map(|source| stages::dhdt::given(source, &region, warnings))
                .transpose()?,
            rate_grid: rate_grid.map(|raster| stages::grid::given(&raster, &region, warnings)).transpose()?,
            ice_speed: (sources.ice_speed.as_ref())
                .map(|source| {
                    raster(source, Quantity::Speed, warnings)
                        .and_then(|raster| at_centres(&raster, &region).map(|_| raster))
                })
                .transpose()?,
            published: sources.published.iter().map(|source| source.read(warnings)).collect::<Result<_>>()?,
            is_above_line: stages::firn::above_line(product, dem.as_ref(), &region, warnings)?,
            firn: settings
                .firn
                .on()
                .map(|settings| Firn::open(product, settings, &region, warnings))
                .transpose()?,
            gia_m_per_yr: settings
                .gia
                .on()
                .map(|_| stages::gia::uplift_m_per_yr(&sources.gia, &region, warnings))
                .transpose()?,
            solid: settings
                .elastic
                .on()
                .map(|settings| Solid::open(sources, settings, warnings))
                .transpose()?,
            climate: (sources.climate.as_ref().filter(|_| product.wants_amplitudes()))
                .map(|source| {
                    stages::firn::climate(
                        source,
                        &settings.firn.on().cloned().unwrap_or_default(),
                        Some(&region),
                        warnings,
                    )
                })
                .transpose()?,
            dem,
            region,
        })
    }
}

/// A smooth field at the centre of each ice cell.
pub(crate) fn at_centres(raster: &Raster, region: &Region) -> Result<Vec<f64>> {
    on_ice(raster, region, raster.interpolate(&region.crs, &region.centres_m())?)
}

/// As [`at_centres`], for a field that every cell needs.
pub(crate) fn everywhere(raster: &Raster, region: &Region) -> Result<Vec<f64>> {
    let values = at_centres(raster, region)?;
    let missing: Vec<usize> =
        region.cells.iter().zip(&values).filter(|(_, value)| value.is_nan()).map(|(&cell, _)| cell).collect();
    if missing.is_empty() {
        return Ok(values);
    }
    let fix = "Give one that covers the region, or narrow `grid.extent_km`";
    Err(Error::input(format!("has no value for {}", region.describe(&missing)), fix).in_file(raster.path()))
}

/// A raster's value for each ice cell, unless it has none at all.
pub(crate) fn on_ice(raster: &Raster, region: &Region, values: Vec<f64>) -> Result<Vec<f64>> {
    if values.iter().all(|value| value.is_nan()) {
        let cause = format!("has no value on the ice of the region ({})", region.grid.extent());
        return Err(Error::input(
            cause,
            "Check its `crs`, the units of its axes, and that longitude comes before latitude",
        )
        .in_file(raster.path()));
    }
    Ok(values)
}
