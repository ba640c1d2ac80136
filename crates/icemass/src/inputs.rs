//! Opening everything but the altimetry, so that a wrong input stops a run before its long work.

use crate::config::Product;
use crate::region::Region;
use crate::stages::{self, grid::Gridded};
use icemass_core::{Error, Rates, Result};
use icemass_geoio::{Quantity, Raster};

pub(crate) struct Inputs {
    pub(crate) region: Region,
    /// The rates that the run starts from, on the ice.
    pub(crate) rates: Option<Rates>,
    /// The rate of each cell, if the run starts from a grid.
    pub(crate) rate_grid: Option<Gridded>,
    pub(crate) dem: Option<Dem>,
    /// The uplift of each cell, if the `gia` stage is on.
    pub(crate) gia_m_per_yr: Option<Vec<f64>>,
}

pub(crate) struct Dem {
    pub(crate) raster: Raster,
    /// The height of each cell.
    pub(crate) cells_m: Vec<f64>,
}

impl Inputs {
    pub(crate) fn open(product: &Product, warnings: &mut Vec<String>) -> Result<Self> {
        let sources = &product.inputs;
        let rate_grid = sources
            .rate_grid
            .as_ref()
            .map(|source| Raster::read(source, Quantity::HeightRate))
            .transpose()?;
        let region = Region::open(product, rate_grid.as_ref(), warnings)?;
        let dem = sources.dem.as_ref().map(|source| Raster::read(source, Quantity::Height)).transpose()?;
        if product.stages.gia.on().is_none() && !sources.gia.is_empty() {
            warnings.push(
                "`inputs.gia` is not applied, since the `gia` stage is off; `stages: {gia: {}}` turns it on"
                    .to_owned(),
            );
        }
        Ok(Self {
            rates: sources
                .rates
                .as_ref()
                .map(|source| stages::dhdt::given(source, &region, warnings))
                .transpose()?,
            rate_grid: rate_grid.map(|raster| stages::grid::given(&raster, &region, warnings)).transpose()?,
            dem: dem
                .map(|raster| at_centres(&raster, &region).map(|cells_m| Dem { raster, cells_m }))
                .transpose()?,
            gia_m_per_yr: product
                .stages
                .gia
                .on()
                .map(|_| stages::gia::uplift_m_per_yr(&sources.gia, &region, warnings))
                .transpose()?,
            region,
        })
    }
}

/// A smooth field at the centre of each ice cell.
pub(crate) fn at_centres(raster: &Raster, region: &Region) -> Result<Vec<f64>> {
    on_ice(raster, region, raster.interpolate(&region.crs, &region.centres_m())?)
}

/// Spreads a raster's value for each ice cell over the grid, unless it has none at all.
pub(crate) fn on_ice(raster: &Raster, region: &Region, values: Vec<f64>) -> Result<Vec<f64>> {
    if values.iter().all(|value| value.is_nan()) {
        let cause = format!("has no value on the ice of the region ({})", region.grid.extent());
        return Err(Error::input(
            cause,
            "Check its `crs`, the units of its axes, and that longitude comes before latitude",
        )
        .in_file(raster.path()));
    }
    Ok(region.spread(values))
}
