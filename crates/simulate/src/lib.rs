//! An ice sheet with a known change, and the granules that a satellite would bring back.
//!
//! Nothing here uses the fitting or gridding that the results are meant to test.

mod air;
mod antarctica;
mod atm;
mod bedrock;
mod climate;
mod cover;
mod cryosat;
mod ers;
mod field;
mod files;
mod flow;
mod granule;
mod gravity;
mod greenland;
mod history;
mod icesat;
mod icesat2;
mod monthly;
mod orbit;
mod random;
mod sea;
mod sheet;
mod tracks;
mod true_record;
mod truth;
mod unsteady;
mod waves;
mod world;

pub use files::simulate;
pub use truth::{Amounts, Truth};

use icemass_firn::FirnSettings;
use icemass_geoio::{FieldSource, RegionSource};
use random::random_for;

/// A cause of height change that moves no mass.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Only {
    /// Warming compacts dry firn.
    Compaction,
    /// The bedrock rises.
    Bedrock,
}

/// What flies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mission {
    /// ICESat, from 2003 to 2008.
    Icesat,
    /// ERS-1 and ERS-2 from 1992 to 2002, and an aircraft over the margins.
    Ers,
    /// ICESat, CryoSat-2 and ICESat-2 from 2003 to 2024, over ice that surges and stalls.
    Several,
}

/// Which ice sheet the made-up parts resemble.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum IceSheet {
    /// In EPSG:3413.
    Greenland,
    /// In EPSG:3031, with shelves.
    Antarctica,
}

/// What to simulate. Whatever is not given comes from a made-up ice sheet.
#[derive(Debug, Clone)]
pub struct Scenario {
    /// Chooses the made-up rates, the relief and all errors.
    pub seed: u64,
    /// Only one 2 km stretch of track in this many is kept; 1 is the full mission.
    pub thinning: usize,
    /// The tracks lie this far east of the real ones, degrees.
    pub orbit_shift_deg: f64,
    /// Which one that is.
    pub ice_sheet: IceSheet,
    /// The projection, which must be that ice sheet's unless `basins` are given.
    pub crs: String,
    /// The basins, which are also the ice mask.
    pub basins: Option<RegionSource>,
    /// The part of the ice that floats. Given basins have no made-up shelves.
    pub floating: Option<RegionSource>,
    /// The height of the surface.
    pub dem: Option<FieldSource>,
    /// The true rate of height change.
    pub rate: Option<FieldSource>,
    /// The speed of the ice. Without a `rate` the thinning follows it, and a laser's noise grows with it and with the slope.
    pub speed: Option<FieldSource>,
    /// Whether the change sets in late, surges and swings. The true rate is then the slope of that history.
    pub is_unsteady: bool,
    /// A given rate is limited to this, m/yr.
    pub min_rate_m_per_yr: f64,
    /// The model of the true firn, if it has any.
    pub firn: Option<FirnSettings>,
    /// The side of the climate's cells, unless the ice is under eight of them wide.
    pub climate_cell_km: f64,
    /// The one cause of all change, in place of any rate.
    pub only: Option<Only>,
    /// A factor on the random errors of the heights.
    pub noise: f64,
    /// Whether to add the errors that no run can see: a bias in each campaign, a wrong model of the bedrock,
    /// and firn that was steady in years before the climate's record.
    pub has_unknowns: bool,
    /// Whether the climate that a run is given differs from the true one.
    pub has_wrong_climate: bool,
    /// Whether to write monthly gravity fields too.
    pub has_gravity: bool,
    /// What flies.
    pub mission: Mission,
    /// The pipeline that the config names.
    pub pipeline: String,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            seed: 1,
            thinning: 8,
            orbit_shift_deg: 0.0,
            crs: "EPSG:3413".to_owned(),
            ice_sheet: IceSheet::Greenland,
            basins: None,
            floating: None,
            dem: None,
            rate: None,
            speed: None,
            is_unsteady: false,
            min_rate_m_per_yr: -12.0,
            firn: Some(FirnSettings::default()),
            climate_cell_km: 50.0,
            only: None,
            noise: 1.0,
            has_unknowns: false,
            has_wrong_climate: false,
            has_gravity: false,
            mission: Mission::Icesat,
            pipeline: "recommended".to_owned(),
        }
    }
}

impl Scenario {
    /// The defaults for one ice sheet.
    pub fn of(ice_sheet: IceSheet) -> Self {
        let scenario = Self { ice_sheet, ..Self::default() };
        Self { crs: scenario.sheet().crs.to_owned(), ..scenario }
    }

    fn sheet(&self) -> &'static sheet::Sheet {
        match self.ice_sheet {
            IceSheet::Greenland => &greenland::GREENLAND,
            IceSheet::Antarctica => &antarctica::ANTARCTICA,
        }
    }
}

/// What every simulated file says of itself.
const SOURCE: &str = "Simulated by icemass: not a measurement";
