//! The true ice sheet: where it is, how high, and how it changes.

use crate::air::air;
use crate::climate::Climate;
use crate::field::Field;
use crate::history::History;
use crate::monthly::Monthly;
use crate::unsteady::Unsteady;
use crate::waves::Waves;
use crate::{Mission, Scenario, bedrock, flow, greenland, random_for};
use icemass_core::time::{midnight_s, year_of};
use icemass_core::units::{ICE_DENSITY_KG_M3, YEAR_S};
use icemass_core::{Error, Extent, Grid, Outline, Progress, Result, natural_order};
use icemass_geoio::{Crs, FieldSource, Purpose, Quantity, Raster, read_outlines};
use std::f64::consts::TAU;

/// Given inputs get the finer grid, whose edges fall on those of the usual 1 and 2 km masks.
const MADE_UP_CELL_M: f64 = 2000.0;
const GIVEN_CELL_M: f64 = 1000.0;
/// Bare land around the ice.
const BORDER_M: f64 = 20e3;
/// The slope of each wave of relief at sea level.
const RELIEF_SLOPE: f64 = 0.008;
/// The first and last shots lie this far beyond the mission's dates.
const HALF_CAMPAIGN_YR: f64 = 0.045;

pub(crate) struct World {
    pub(crate) crs: Crs,
    pub(crate) grid: Grid,
    /// The latitudes of the grid, and a little more.
    pub(crate) lat_deg: std::ops::Range<f64>,
    pub(crate) names: Vec<String>,
    /// Each cell's index in `names`, if it is ice.
    pub(crate) basin: Vec<Option<usize>>,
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
    history: Option<History>,
    relief_m: Waves,
    reference_s: f64,
}

impl World {
    /// `dates_yr` are those of the mission.
    pub(crate) fn new(scenario: &Scenario, dates_yr: &[f64], progress: &dyn Progress) -> Result<Self> {
        let crs = Crs::parse_projected(&scenario.crs)?;
        let mut notes = Vec::new();
        let outlines = match &scenario.basins {
            Some(source) => read_outlines(source, Purpose::Basins, &crs, &mut notes)?,
            None if crs == Crs::parse("EPSG:3413")? => vec![greenland::outline()],
            None => {
                return Err(Error::input(
                    "the made-up Greenland exists only in EPSG:3413",
                    "Give `--basins` as well as `--crs`",
                ));
            }
        };
        let Extent { min_m, max_m } =
            Outline::extent(&outlines).unwrap_or(Extent { min_m: [0.0; 2], max_m: [0.0; 2] });
        let extent = Extent { min_m: min_m.map(|m| m - BORDER_M), max_m: max_m.map(|m| m + BORDER_M) };
        let grid =
            Grid::covering(extent, if scenario.basins.is_some() { GIVEN_CELL_M } else { MADE_UP_CELL_M })?;
        let (mut names, mut basin) = paint(&outlines, grid);
        if scenario.basins.is_none() {
            names = greenland::system_names();
            basin = basin
                .iter()
                .enumerate()
                .map(|(cell, ice)| ice.map(|_| greenland::system_at(grid.centre_m(cell))))
                .collect();
        }
        let inland_m = inland_m(&basin, grid);
        let mut random = random_for(scenario.seed, 0);
        let change = greenland::Change::new(&mut random);
        let mut given =
            |source, quantity, least| given_field(source, quantity, least, &crs, grid, &basin, &mut notes);
        let surface_m = match &scenario.dem {
            Some(source) => given(source, Quantity::Height, f64::MIN)?,
            None => Field::from_fn(grid, |cell| greenland::surface_m(inland_m[cell])),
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
        let massless = |place_m| air.trend_m_per_yr.at(place_m) + gia_m_per_yr.at(place_m);
        let rate_m_per_yr = match (&scenario.rate, &speed_m_per_yr) {
            _ if scenario.only.is_some() => Field::from_fn(grid, |cell| massless(grid.centre_m(cell))),
            (Some(source), _) => given(source, Quantity::HeightRate, scenario.min_rate_m_per_yr)?,
            (None, Some(speed)) => {
                flow::rate_m_per_yr(speed, &surface_m, &mut random_for(scenario.seed, 1 << 61))
            }
            (None, None) => {
                Field::from_fn(grid, |cell| change.rate_m_per_yr(grid.centre_m(cell), inland_m[cell]))
            }
        };
        let loads = ice().map(|(cell, place_m)| (place_m, rate_m_per_yr.of_cell(cell) - massless(place_m)));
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
            History::new(span_yr, &climate, Field::new(grid, &inland_m), &ice_m, random)
        });
        Ok(Self {
            history,
            noise_m: speed_m_per_yr.map(|speed| flow::noise_m(&speed, &surface_m)),
            unsteady: scenario
                .is_unsteady
                .then(|| Unsteady::new(span_yr, &mut random_for(scenario.seed, 1 << 62))),
            lat_deg: south - 1.0..north + 1.0,
            crs,
            grid,
            names,
            basin,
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
        [&self.air.trend_m_per_yr, &self.gia_m_per_yr, &self.elastic_m_per_yr].map(|field| field.at(place_m))
    }

    pub(crate) fn dmdt_kg_m2_per_yr(&self, cell: usize) -> f64 {
        ICE_DENSITY_KG_M3
            * (self.rate_m_per_yr.of_cell(cell)
                - self.massless_m_per_yr(self.grid.centre_m(cell)).iter().sum::<f64>())
    }

    pub(crate) fn is_ice(&self, place_m: [f64; 2]) -> bool {
        self.grid.cell_at(place_m).is_some_and(|cell| self.basin[cell].is_some())
    }

    /// The height above WGS84 without its change, and the roughness there: 1 at sea level, 0.1 at 3500 m.
    pub(crate) fn ground_m(&self, place_m: [f64; 2]) -> (f64, f64) {
        let smooth_m = self.surface_m.at(place_m);
        (smooth_m + roughness(smooth_m) * self.relief_m.at(place_m), roughness(smooth_m))
    }

    /// A place's change of height at any time. Land beside the ice stands still.
    pub(crate) fn change_m(&self, place_m: [f64; 2]) -> impl Fn(f64) -> f64 {
        let (is_ice, rate_m_per_yr) = (self.is_ice(place_m), self.rate_m_per_yr.at(place_m));
        let season_m = 0.5 * roughness(self.surface_m.at(place_m));
        let history_m = self.history.as_ref().map(|own| own.departure_m(place_m, rate_m_per_yr));
        move |time_s| {
            if !is_ice {
                return 0.0;
            }
            let (years, year) = ((time_s - self.reference_s) / YEAR_S, year_of(time_s));
            let unsteady_yr = self.unsteady.as_ref().map_or(0.0, |own| own.departure_yr(place_m, year));
            // The surface stands highest in April, before the melt.
            rate_m_per_yr * years
                + rate_m_per_yr.abs() * unsteady_yr
                + season_m * (TAU * (years - 0.3)).cos()
                + self.air.swing_m(place_m, year)
                + history_m.as_ref().map_or(0.0, |history_m| history_m(year))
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

fn roughness(height_m: f64) -> f64 {
    (-height_m.max(0.0) / 1500.0).exp()
}

/// The names of the outlines, and for each cell the first whose outline holds its centre.
fn paint(outlines: &[Outline], grid: Grid) -> (Vec<String>, Vec<Option<usize>>) {
    let mut sorted: Vec<&Outline> = outlines.iter().collect();
    sorted.sort_by(|a, b| natural_order(&a.name, &b.name));
    let mut names: Vec<String> = Vec::new();
    let mut basin = vec![None; grid.cells()];
    for outline in sorted {
        if names.last() != Some(&outline.name) {
            names.push(outline.name.clone());
        }
        // For each row, the first column to the east of each edge.
        let mut flips: Vec<Vec<usize>> = vec![Vec::new(); grid.rows];
        for edge in &outline.edges_m {
            let [a, b] = edge.map(|[x_m, y_m]| {
                [(x_m - grid.west_m) / grid.cell_m - 0.5, (grid.north_m - y_m) / grid.cell_m - 0.5]
            });
            let [first, end] = [a[1].min(b[1]), a[1].max(b[1])].map(|row| row.ceil() as usize);
            for (row, flips) in flips.iter_mut().enumerate().take(end).skip(first) {
                flips.push((a[0] + (b[0] - a[0]) * (row as f64 - a[1]) / (b[1] - a[1])).ceil() as usize);
            }
        }
        for (cells, flips) in basin.chunks_mut(grid.columns).zip(&mut flips) {
            flips.sort_unstable();
            for inside in flips.chunks_exact(2) {
                cells[inside[0]..inside[1]]
                    .iter_mut()
                    .for_each(|cell| *cell = cell.or(Some(names.len() - 1)));
            }
        }
    }
    (names, basin)
}

/// Each cell's distance from bare land, to within 3%, by a sweep in each direction.
fn inland_m(basin: &[Option<usize>], grid: Grid) -> Vec<f64> {
    let mut distance_m: Vec<f64> =
        basin.iter().map(|ice| if ice.is_some() { f64::MAX } else { 0.0 }).collect();
    let steps = [(0, 1), (1, -1), (1, 0), (1, 1), (1, -2), (1, 2), (2, -1), (2, 1)];
    let steps = steps.map(|(down, across): (isize, isize)| {
        ((down * grid.columns as isize + across) as usize, (down as f64).hypot(across as f64) * grid.cell_m)
    });
    for _ in 0..2 {
        for cell in 0..distance_m.len() {
            if distance_m[cell] > 0.0 {
                // The border keeps ice more than two cells from the edge of the grid.
                distance_m[cell] = steps
                    .iter()
                    .map(|(back, step_m)| distance_m[cell - back] + step_m)
                    .fold(distance_m[cell], f64::min);
            }
        }
        distance_m.reverse();
    }
    distance_m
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
    let (all, missing, limited) = (on_ice(&|_| true), on_ice(&f64::is_nan), on_ice(&|value| value < least));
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
