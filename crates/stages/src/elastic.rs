//! The `elastic` stage.

use crate::region::Region;
use icemass_config::TableSource;
use icemass_core::sphere::{Love, Patch};
use icemass_core::statistics::mean;
use icemass_core::{Error, Result};
use icemass_corrections::{Earth, ElasticSettings, Ocean, SeaLevel};
use icemass_geoio::text::Table;
use icemass_geoio::{Crs, FieldSource, Quantity};
use icemass_mass::{Cell, MassSettings};
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

const COLUMNS: &str = "Give it a header line that names the columns `n`, `h` and `k`";
/// Below this degree h is still far from its limit.
const FULL_DEGREE: usize = 1000;
/// The sea covers 71% of the globe.
const OCEAN_M2: std::ops::Range<f64> = 3.1e14..4.1e14;

/// The solid Earth and the sea.
pub(crate) struct Solid {
    love: Love,
    ocean: Option<Ocean>,
    /// The ice around the region, with its loads in kg a year.
    outside: Vec<(Patch, f64)>,
}

impl Solid {
    /// The Earth under a region's ice.
    pub(crate) fn earth(&self, region: &Region, settings: &ElasticSettings) -> Result<Earth<'_>> {
        self.earth_with(region, &[], settings)
    }

    fn earth_with(
        &self,
        region: &Region,
        more: &[(Patch, f64)],
        settings: &ElasticSettings,
    ) -> Result<Earth<'_>> {
        let places = region.lon_lat_deg()?.into_iter().zip(&region.areas_m2);
        let patches = places.map(|(lon_lat_deg, &area_m2)| Patch { lon_lat_deg, area_m2 });
        Ok(Earth::new(
            patches.chain(more.iter().map(|(patch, _)| *patch)).collect(),
            &self.love,
            self.ocean.as_ref(),
            settings,
        ))
    }
}

/// Reads the Love numbers, the ocean and the load around the region.
#[derive(Serialize)]
pub(crate) struct ReadingSolid<'a> {
    pub(crate) love_numbers: Summed<'a, Option<TableSource>>,
    pub(crate) ocean: Summed<'a, Option<FieldSource>>,
    pub(crate) outside_load: Summed<'a, Option<FieldSource>>,
    pub(crate) region: &'a Kept<Region>,
    pub(crate) sea_level_degree: usize,
}

impl Step for ReadingSolid<'_> {
    const NAME: &'static str = "solid";
    type Output = Solid;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let warnings = &mut log.warnings;
        let love = match &*self.love_numbers {
            Some(source) => love_numbers(source, warnings)?,
            None => Love::default(),
        };
        let last = love.last_degree();
        if last < FULL_DEGREE {
            warnings.push(format!(
                "the Love numbers end at degree {last}, so uplift beside narrow loads is too small"
            ));
        }
        let outside = crate::outside_load::read(self.outside_load.as_ref(), self.region, warnings)?;
        let Some(source) = &*self.ocean else {
            warnings.push("without `inputs.ocean`, elastic uplift is from the ice's load alone".to_owned());
            return Ok(Solid { love, ocean: None, outside });
        };
        Ok(Solid { love, ocean: Some(ocean(source, self.sea_level_degree, warnings)?), outside })
    }
}

/// Finds each cell's uplift in m/yr, and the sea level. Ice that has no rate is no load.
#[derive(Serialize)]
pub(crate) struct Rebounding<'a> {
    pub(crate) settings: &'a ElasticSettings,
    pub(crate) mass: &'a MassSettings,
    pub(crate) cells: &'a Kept<Vec<Cell>>,

    pub(crate) solid: &'a Kept<Solid>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for Rebounding<'_> {
    const NAME: &'static str = "elastic";
    type Output = (Vec<f64>, Option<SeaLevel>);

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let Self { settings, mass, cells, solid, region } = *self;
        log.progress.start("elastic", 1);

        let load_kg_per_yr = |position: usize, uplift_m_per_yr: f64| {
            let Some(mut cell) = cells.get(position).copied() else {
                return solid.outside[position - cells.len()].1;
            };
            cell.elastic_m_per_yr = uplift_m_per_yr;
            let kg_per_yr = mass.dmdt_kg_m2_per_yr(&cell) * cell.observed * region.areas_m2[position];
            if kg_per_yr.is_nan() { 0.0 } else { kg_per_yr }
        };
        let (mut uplift_m_per_yr, sea_level) =
            solid.earth_with(region, &solid.outside, settings)?.settle(load_kg_per_yr);
        uplift_m_per_yr.truncate(cells.len());
        Ok((uplift_m_per_yr, sea_level))
    }
}

pub(crate) fn love_numbers(source: &TableSource, warnings: &mut Vec<String>) -> Result<Love> {
    // Beside another name for the degree, `l` is Shida's number.
    let names: [&[&str]; 3] =
        [&["n", "degree", "deg", "l"], &["h", "h'", "hn", "hl"], &["k", "k'", "kn", "kl", "nk", "nk'"]];
    let table = Table::read(&source.path, &names, COLUMNS)?;
    warnings.extend(table.warnings());
    let [n, h, k] = names.map(|names| {
        table.complete_numbers(table.require(names, COLUMNS)?, "every degree listed needs both numbers")
    });
    let is_scaled = table.name(table.require(names[2], COLUMNS)?).starts_with(['n', 'N']);
    let row = |((n, h), k): ((f64, f64), f64)| [n, h, if is_scaled { k / n } else { k }];
    Love::from_rows(n?.into_iter().zip(h?).zip(k?).map(row)).map_err(|error| error.in_file(&source.path))
}

pub(crate) fn ocean(source: &FieldSource, degree: usize, warnings: &mut Vec<String>) -> Result<Ocean> {
    let grid = Ocean::grid(degree);
    let quarters = |cell: usize| {
        let [lon, lat] = grid.centre_m(cell);
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
            .map(|[east, north]| [lon + east * grid.cell_m / 4.0, lat + north * grid.cell_m / 4.0])
    };
    let samples = crate::rasters::raster(source, Quantity::Number, warnings)?
        .interpolate(&Crs::lon_lat(), &(0..grid.cells()).flat_map(quarters).collect::<Vec<_>>())?;
    let parts: Vec<f64> = samples
        .chunks(4)
        .map(|samples| mean(samples.iter().map(|&part| if part.is_nan() { 0.0 } else { part })))
        .collect();
    let ocean = Ocean::new(degree, &parts);
    if !OCEAN_M2.contains(&ocean.area_m2()) || parts.iter().any(|part| !(0.0..1.001).contains(part)) {
        let cause =
            format!("gives {:.0} million km² of ocean, and the Earth has 362", ocean.area_m2() / 1e12);
        return Err(Error::input(cause, "Give a raster of the whole globe, with 1 for sea and 0 for land")
            .in_file(&source.path));
    }
    Ok(ocean)
}
