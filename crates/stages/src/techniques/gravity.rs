//! The `gravity` stage.

use super::squares::{self, SEA_DEGREE};
use crate::gia::Gia;
use crate::region::Region;
use icemass_config::TableSource;
use icemass_core::Result;
use icemass_core::sphere::{Love, MonthlyField, Spectrum};
use icemass_core::time::Period;
use icemass_core::units::M_PER_KM;
use icemass_corrections::Ocean;
use icemass_geoio::FieldSource;
use icemass_gravity::{Earth, GravitySettings, Square, Weighing};
use icemass_ingest::{Fields, GravitySource, read_fields};
use icemass_store::{Kept, Log, Step, Summed};
use serde::Serialize;

/// All that the fit needs.
pub(crate) struct Gravity {
    pub(crate) fields: Fields,
    squares: Vec<Square>,
    love: Love,
    ocean: Ocean,
    gia: Vec<(f64, Spectrum)>,
    gia_error_m: [f64; 2],
}

/// Reads the fields, and lays out the land and the sea.
#[derive(Serialize)]
pub(crate) struct ReadingGravity<'a> {
    pub(crate) settings: &'a GravitySettings,
    pub(crate) source: Summed<'a, GravitySource>,
    pub(crate) love_numbers: Summed<'a, Option<TableSource>>,
    pub(crate) ocean: Summed<'a, Option<FieldSource>>,
    pub(crate) period: Period,
    pub(crate) gia: &'a Kept<Gia>,
    pub(crate) region: &'a Kept<Region>,
}

impl Step for ReadingGravity<'_> {
    const NAME: &'static str = "gravity";
    type Output = Gravity;

    fn run(&self, log: &mut Log<'_>) -> Result<Self::Output> {
        let warnings = &mut log.warnings;
        let squares = squares::squares(self.region)?;
        let love =
            self.love_numbers.as_ref().map(|source| crate::elastic::love_numbers(source, &mut Vec::new()));
        let ocean = match &*self.ocean {
            Some(source) => crate::elastic::ocean(source, SEA_DEGREE, &mut Vec::new())?,
            None => squares::ocean(self.region)?,
        };
        let gia = self
            .gia
            .models
            .iter()
            .map(|(weight, model)| Ok((*weight, model.stokes_per_yr(self.settings.max_degree)?)));
        Ok(Gravity {
            gia: gia.collect::<Result<_>>()?,
            gia_error_m: [self.gia.error.sigma_m_per_yr, self.gia.error.correlation_km * M_PER_KM],
            love: love.transpose()?.unwrap_or_default(),
            fields: read_fields(&self.source, self.period, warnings)?,
            squares,
            ocean,
        })
    }
}

impl Gravity {
    /// Fits the months of a span, or else all of them.
    pub(crate) fn weigh(&self, settings: &GravitySettings, span_yr: Option<[f64; 2]>) -> Result<Weighing> {
        let is_inside = |field: &&MonthlyField| {
            span_yr.is_none_or(|[start_yr, end_yr]| (start_yr..=end_yr).contains(&field.time_yr))
        };
        let fields: Vec<MonthlyField> = self.fields.months.iter().filter(is_inside).cloned().collect();
        let earth = Earth {
            love: &self.love,
            gia: &self.gia,
            gia_error_m: self.gia_error_m,
            sea: &|patches, loads_kg| self.ocean.water_kg(patches, loads_kg, &self.love),
        };
        icemass_gravity::weigh(settings, &fields, self.squares.clone(), &earth)
    }
}
