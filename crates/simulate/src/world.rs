//! The true ice sheet: where it is, how high, and how it changes.

use crate::air::air;
use crate::climate::Climate;
use crate::cover::Cover;
use crate::field::Field;
use crate::history::TrueHistory;
use crate::monthly::Monthly;
use crate::sea::Sea;
use crate::sheet::Change;
use crate::unsteady::Unsteady;
use crate::waves::Waves;
use crate::{Mission, Scenario, bedrock, flow, random_for};
use icemass_core::time::{midnight_s, year_of};
use icemass_core::units::{ICE_DENSITY_KG_M3, YEAR_S};
use icemass_core::{Error, Grid, Progress, Result};
use icemass_geoio::{Crs, FieldSource, Quantity, Raster};
use std::f64::consts::TAU;

/// The height and the roughness of a made-up shelf.
const SHELF_M: f64 = 60.0;
const SHELF_ROUGHNESS: f64 = 0.15;
const SEA_WATER_KG_M3: f64 = 1028.0;
/// The sea lifts the shelves by the first of these, or in a world with unknowns by the second.
const SEA_LEVEL_M_PER_YR: [f64; 2] = [0.003, 0.005];
/// The slope of each wave of relief at sea level.
const RELIEF_SLOPE: f64 = 0.008;
/// The first and last shots lie this far beyond the mission's dates.
const HALF_CAMPAIGN_YR: f64 = 0.045;

pub(crate) struct World {
    pub(crate) crs: Crs,
    pub(crate) grid: Grid,
    /// The latitudes of the grid, and a little more.
    pub(crate) lat_deg: std::ops::Range<f64>,
    pub(crate) cover: Cover,
    /// Present where ICESat flies over shelves.
    pub(crate) sea: Option<Sea>,
    sea_level_m_per_yr: f64,
    /// The smooth surface at the start of 2006.
    pub(crate) surface_m: Field,
    /// The trend of the surface, of which the next three are the parts that move no mass.
    pub(crate) rate_m_per_yr: Field,
    pub(crate) air: Monthly,
    pub(crate) gia_m_per_yr: Field,
    pub(crate) elastic_m_per_yr: Field,
    pub(crate) climate: Climate,
    /// What was done to the given inputs.
    pub(crate) notes: Vec<String>,
    /// What a laser's noise gains from the slope and the flow.
    noise_m: Option<Field>,
    unsteady: Option<Unsteady>,
    history: Option<TrueHistory>,
    relief_m: Waves,
    reference_s: f64,
}

impl World {
    /// `dates_yr` are those of the mission.
    pub(crate) fn new(scenario: &Scenario, dates_yr: &[f64], progress: &dyn Progress) -> Result<Self> {
        let crs = Crs::parse_projected(&scenario.crs)?;
        let mut notes = Vec::new();
        let sheet = scenario.sheet();
        let cover = Cover::new(scenario, &crs, &mut notes)?;
        let Cover { basin, is_afloat, .. } = &cover;
        let grid = cover.grid;
        let inland_m = cover.inland_m();
        let mut random = random_for(scenario.seed, 0);
        let change = Change::new(sheet, &mut random);
        let mut given =
            |source, quantity, least| given_field(source, quantity, least, &crs, grid, basin, &mut notes);
        let surface_m =
            match &scenario.dem {
                Some(source) => given(source, Quantity::Height, f64::MIN)?,
                None => Field::from_fn(grid, |cell| {
                    if is_afloat[cell] { SHELF_M } else { sheet.surface_m(inland_m[cell]) }
                }),
            };
        let speed_m_per_yr =
            scenario.speed.as_ref().map(|source| given(source, Quantity::Speed, 0.0)).transpose()?;
        let ice = || {
            (0..grid.cells()).filter(|&cell| basin[cell].is_some()).map(|cell| (cell, grid.centre_m(cell)))
        };
        let climate = Climate::new(scenario, &crs, &surface_m, ice().map(|(_, place_m)| place_m))?;
        let span_yr = [dates_yr[0] - HALF_CAMPAIGN_YR, dates_yr[dates_yr.len() - 1] + HALF_CAMPAIGN_YR];
        let air = air(&climate, scenario.firn.as_ref(), span_yr, progress)?;
        let gia_m_per_yr = bedrock::gia_m_per_yr(scenario, grid)?;
        let massless = |cell: usize| {
            let place_m = grid.centre_m(cell);
            air.trend_m_per_yr.at(place_m) + if is_afloat[cell] { 0.0 } else { gia_m_per_yr.at(place_m) }
        };
        let rate_m_per_yr = match (&scenario.rate, &speed_m_per_yr) {
            _ if scenario.only.is_some() => Field::from_fn(grid, massless),
            (Some(source), _) => given(source, Quantity::HeightRate, scenario.min_rate_m_per_yr)?,
            (None, Some(speed)) => {
                flow::rate_m_per_yr(speed, &surface_m, &mut random_for(scenario.seed, 1 << 61))
            }
            (None, None) => Field::from_fn(grid, |cell| {
                let place_m = grid.centre_m(cell);
                if is_afloat[cell] {
                    change.afloat_m_per_yr(place_m)
                } else {
                    change.rate_m_per_yr(place_m, inland_m[cell])
                }
            }),
        };
        let grounded = ice().filter(|(cell, _)| !is_afloat[*cell]);
        let loads = grounded.map(|(cell, place_m)| (place_m, rate_m_per_yr.of_cell(cell) - massless(cell)));
        let elastic_m_per_yr = bedrock::elastic_m_per_yr(&crs, grid, loads)?;
        let relief_m = Waves::new(&mut random, 6, [1.5e3, 20e3], |length_m| RELIEF_SLOPE * length_m / TAU);
        let reference_s = midnight_s(2006, 1, 1).unwrap_or(0.0);
        let lon_lat = crs
            .to(&Crs::lon_lat())?
            .apply(&(0..grid.cells()).step_by(97).map(|cell| grid.centre_m(cell)).collect::<Vec<_>>());
        let [south, north] =
            [f64::min, f64::max].map(|pick| lon_lat.iter().map(|place| place[1]).fold(f64::NAN, pick));
        let history = (scenario.mission == Mission::Several && scenario.only.is_none()).then(|| {
            let ice_m: Vec<[f64; 2]> = ice().map(|(_, place_m)| place_m).collect();
            let random = &mut random_for(scenario.seed, 1 << 59);
            TrueHistory::new(span_yr, &climate, Field::new(grid, &inland_m), &ice_m, random)
        });
        let has_tides = scenario.mission == Mission::Icesat && cover.has_shelves();
        Ok(Self {
            sea: has_tides.then(|| Sea::new(cover.seaward_m(), &mut random_for(scenario.seed, 1 << 58))),
            sea_level_m_per_yr: SEA_LEVEL_M_PER_YR[usize::from(scenario.has_unknowns)],
            history,
            noise_m: speed_m_per_yr.map(|speed| flow::noise_m(&speed, &surface_m)),
            unsteady: scenario
                .is_unsteady
                .then(|| Unsteady::new(span_yr, &mut random_for(scenario.seed, 1 << 62))),
            lat_deg: south - 1.0..north + 1.0,
            crs,
            grid,
            cover,
            surface_m,
            rate_m_per_yr,
            air,
            gia_m_per_yr,
            elastic_m_per_yr,
            climate,
            notes,
            relief_m,
            reference_s,
        })
    }

    /// The parts of a place's rate that are air, glacial isostatic adjustment and elastic uplift.
    pub(crate) fn massless_m_per_yr(&self, place_m: [f64; 2]) -> [f64; 3] {
        let [air, gia, elastic] = [&self.air.trend_m_per_yr, &self.gia_m_per_yr, &self.elastic_m_per_yr]
            .map(|field| field.at(place_m));
        if self.is_afloat(place_m) { [air, 0.0, 0.0] } else { [air, gia, elastic] }
    }

    /// A kilogram more of floating ice raises its surface by its own volume less that of the sea which it displaces.
    pub(crate) fn dmdt_kg_m2_per_yr(&self, cell: usize) -> f64 {
        let massless: f64 = self.massless_m_per_yr(self.grid.centre_m(cell)).iter().sum();
        let of_ice_m_per_yr = self.rate_m_per_yr.of_cell(cell) - massless;
        if self.cover.is_afloat[cell] {
            (of_ice_m_per_yr - self.sea_level_m_per_yr) / (1.0 / ICE_DENSITY_KG_M3 - 1.0 / SEA_WATER_KG_M3)
        } else {
            ICE_DENSITY_KG_M3 * of_ice_m_per_yr
        }
    }

    pub(crate) fn is_ice(&self, place_m: [f64; 2]) -> bool {
        self.grid.cell_at(place_m).is_some_and(|cell| self.cover.basin[cell].is_some())
    }

    pub(crate) fn is_afloat(&self, place_m: [f64; 2]) -> bool {
        self.grid.cell_at(place_m).is_some_and(|cell| self.cover.is_afloat[cell])
    }

    /// 1 on grounded ice at sea level, and 0.1 at 3500 m.
    fn roughness(&self, place_m: [f64; 2], height_m: f64) -> f64 {
        if self.is_afloat(place_m) { SHELF_ROUGHNESS } else { (-height_m.max(0.0) / 1500.0).exp() }
    }

    /// The height above WGS84 without its change, and the roughness there.
    pub(crate) fn ground_m(&self, place_m: [f64; 2]) -> (f64, f64) {
        let smooth_m = self.surface_m.at(place_m);
        let roughness = self.roughness(place_m, smooth_m);
        (smooth_m + roughness * self.relief_m.at(place_m), roughness)
    }

    /// A place's change of height at any time. Land beside the ice stands still.
    pub(crate) fn change_m(&self, place_m: [f64; 2]) -> impl Fn(f64) -> f64 {
        let is_ice = self.is_ice(place_m);
        let rate_m_per_yr = self.rate_m_per_yr.at(place_m);
        let season_m = 0.5 * self.roughness(place_m, self.surface_m.at(place_m));
        let history_m = self.history.as_ref().map(|history| history.departure_m(place_m, rate_m_per_yr));
        move |time_s| {
            if !is_ice {
                return 0.0;
            }
            let years = (time_s - self.reference_s) / YEAR_S;
            let year = year_of(time_s);
            let unsteady_yr =
                self.unsteady.as_ref().map_or(0.0, |unsteady| unsteady.departure_yr(place_m, year));
            // The surface stands highest in April, before the melt.
            rate_m_per_yr * years
                + rate_m_per_yr.abs() * unsteady_yr
                + season_m * (TAU * (years - 0.3)).cos()
                + self.air.swing_m(place_m, year)
                + history_m.as_ref().map_or(0.0, |history_m| history_m(year))
        }
    }

    /// The part of that which is ice, less its trend.
    pub(crate) fn swing_of_ice_m(&self, place_m: [f64; 2]) -> impl Fn(f64) -> f64 {
        let change_m = self.change_m(place_m);
        move |time_s| {
            let trend_m = self.rate_m_per_yr.at(place_m) * (time_s - self.reference_s) / YEAR_S;
            change_m(time_s) - trend_m - self.air.swing_m(place_m, year_of(time_s))
        }
    }

    /// The height with its change, and the roughness.
    pub(crate) fn height_m(&self, place_m: [f64; 2], time_s: f64) -> (f64, f64) {
        let (ground_m, roughness) = self.ground_m(place_m);
        (ground_m + self.change_m(place_m)(time_s), roughness)
    }

    /// What a laser's noise gains there.
    pub(crate) fn flow_noise_m(&self, place_m: [f64; 2]) -> f64 {
        self.noise_m.as_ref().map_or(0.0, |field| field.at(place_m))
    }
}

/// A user's raster on the fine grid, raised to at least `least`, with its gaps filled.
fn given_field(
    source: &FieldSource,
    quantity: Quantity,
    least: f64,
    crs: &Crs,
    grid: Grid,
    basin: &[Option<usize>],
    notes: &mut Vec<String>,
) -> Result<Field> {
    let centres_m: Vec<[f64; 2]> = (0..grid.cells()).map(|cell| grid.centre_m(cell)).collect();
    let mut values = Raster::read(source, quantity)?.interpolate(crs, &centres_m)?;
    let on_ice = |test: &dyn Fn(f64) -> bool| {
        values.iter().zip(basin).filter(|(value, ice)| ice.is_some() && test(**value)).count()
    };
    let all = on_ice(&|_| true);
    let missing = on_ice(&f64::is_nan);
    let limited = on_ice(&|value| value < least);
    if missing == all {
        return Err(
            Error::input("has no value on the ice", "Check its CRS, and the basins").in_file(&source.path)
        );
    }
    for (count, what) in [
        (missing, "had no value and was filled smoothly".to_owned()),
        (limited, format!("was raised to {least}")),
    ] {
        notes.extend((count > 0).then(|| {
            format!("{}: {:.3}% of the ice {what}", source.path.display(), 100.0 * count as f64 / all as f64)
        }));
    }
    values.iter_mut().filter(|value| **value < least).for_each(|value| *value = least);
    let mut field = Field::new(grid, &values);
    field.fill_gaps();
    Ok(field)
}
