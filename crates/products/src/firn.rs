//! The files of `icemass firn`: tables and a figure for one site, and NetCDF on the climate's own points for a grid.

use crate::report::write_figures;
use icemass_climate::Climate;
use icemass_core::{Result, Timeline};
use icemass_firn::{ColumnHistory, Profile, State};
use icemass_geoio::write::{Dataset, Staging};
use icemass_report::figures::{self, Styles};
use icemass_report::{Cell, Table};

/// A column's name in a table, its name, meaning and units in NetCDF, and its value.
type Quantity<T> = (&'static str, [&'static str; 3], T);
type Of<T> = fn(&T) -> f64;
type ByDepth = fn(&Profile) -> &[f64];

/// A grid keeps the first six.
const SERIES: [Quantity<Of<State>>; 11] = [
    ("dh_m", ["dh", "change of surface height", "m"], State::height_m),
    ("fac_m", ["fac", "firn air content", "m"], |state| state.air_m),
    ("t10_k", ["t10", "temperature at 10 m", "K"], |state| state.temperature_10m_k),
    ("refrozen_kg_m2", ["refrozen", "water refrozen so far", "kg m-2"], |state| state.refrozen_kg_m2),
    ("runoff_kg_m2", ["runoff", "water run off so far", "kg m-2"], |state| state.runoff_kg_m2),
    ("fac10_m", ["fac10", "firn air content of the top 10 m", "m"], |state| state.air_10m_m),
    ("liquid_kg_m2", [""; 3], |state| state.liquid_kg_m2),
    ("snow_m", [""; 3], |state| state.snow_m),
    ("compaction_m", [""; 3], |state| state.compaction_m),
    ("melt_m", [""; 3], |state| state.melt_m),
    ("flow_m", [""; 3], |state| state.flow_m),
];
const GRID_SERIES: usize = 6;
const PROFILES: [Quantity<ByDepth>; 3] = [
    ("density_kg_m3", ["density", "density of the firn", "kg m-3"], |profile| &profile.density_kg_m3),
    ("temperature_k", ["temperature", "temperature of the firn", "K"], |profile| &profile.temperature_k),
    ("age_a", ["age", "age of the firn", "yr"], |profile| &profile.age_yr),
];

/// What is kept of a column. In a grid that is its last state, and some series in single precision.
pub struct Column {
    /// What the model found.
    pub history: ColumnHistory,
    series: Vec<[f32; GRID_SERIES]>,
}

impl Column {
    /// Keeps all of a site, and of a grid's column what its files need.
    pub fn of(mut history: ColumnHistory, is_site: bool) -> Self {
        let series = history
            .states
            .iter()
            .map(|state| std::array::from_fn(|index| SERIES[index].2(state) as f32))
            .collect();
        if !is_site {
            history.states = history.states.split_off(history.states.len() - 1);
        }
        Self { history, series }
    }

    /// Its state at the end of the record.
    pub fn last(&self) -> &State {
        &self.history.states[self.history.states.len() - 1]
    }
}

/// One site's series and profile, as tables.
pub fn write_site(history: &ColumnHistory, record: Timeline, staging: &Staging) -> Result<()> {
    let row = |(step, state): (usize, &State)| {
        let month = (12.0 * (record.time_yr(step) - 0.01 * record.step_yr)) as usize;
        let date =
            [Cell::Count(month / 12), Cell::Count(month % 12 + 1), Cell::Number(record.time_yr(step), 3)];
        date.into_iter().chain(SERIES.map(|(.., value)| Cell::Number(value(state), 3))).collect()
    };
    let series = Table::new(
        &[&["year", "month", "time_yr"][..], &SERIES.map(|(name, ..)| name)].concat(),
        history.states.iter().enumerate().map(row),
    );
    staging.text("series.csv", &series.to_csv())?;
    let row = |bin: usize| {
        std::iter::once(bin as f64 + 0.5)
            .chain(PROFILES.map(|(.., values)| values(&history.profile)[bin]))
            .map(|value| Cell::Number(value, 1))
            .collect()
    };
    let profile = Table::new(
        &[&["depth_m"][..], &PROFILES.map(|(name, ..)| name)].concat(),
        (0..history.profile.age_yr.len()).map(row),
    );
    staging.text("profile.csv", &profile.to_csv())
}

/// One site's figure.
pub fn draw_site(
    history: &ColumnHistory,
    record: Timeline,
    is_constructed: bool,
    staging: &Staging,
) -> Result<()> {
    let densities = history.profile.density_kg_m3.iter().enumerate();
    let densities: Vec<_> = densities.map(|(bin, &kg_m3)| [bin as f64 + 0.5, kg_m3]).collect();
    let heights = history.states.iter().enumerate();
    let heights_m: Vec<_> = heights.map(|(step, state)| [record.time_yr(step), state.height_m()]).collect();
    let settings = &Default::default();
    let styles = &Styles { settings, caveat: is_constructed.then_some("From a constructed climate") };
    write_figures(&[figures::column(styles, &densities, &heights_m)], "", settings, staging)
}

/// A grid's series and profiles, as NetCDF.
pub fn write_grid(columns: &[Column], climate: &Climate, record: Timeline, staging: &Staging) -> Result<()> {
    let nodes = climate.nodes.lon_lat_deg.len();
    let cube = |levels: usize, value: &dyn Fn(&Column, usize) -> f32| {
        let mut values = vec![f32::NAN; levels * nodes];
        for (kept, node) in columns.iter().zip(climate.columns()) {
            (0..levels).for_each(|level| values[level * nodes + node] = value(kept, level));
        }
        values
    };
    let tags = |title: &str| {
        let mut tags =
            vec![("title", title.to_owned()), ("source", format!("icemass {}", env!("CARGO_PKG_VERSION")))];
        tags.extend(climate.is_constructed.then(|| {
            ("comment", "Constructed: from a climate that was neither modelled nor measured".to_owned())
        }));
        tags
    };
    let mut series = Dataset::on_nodes(&climate.nodes);
    series.add_time(&(0..=record.steps).map(|step| [record.time_yr(step); 2]).collect::<Vec<_>>());
    for (index, (_, names, _)) in SERIES[..GRID_SERIES].iter().enumerate() {
        series.add(
            *names,
            &["time", "y", "x"],
            cube(record.steps + 1, &|kept, step| kept.series[step][index]),
        );
    }
    series.write(&staging.path("series.nc")?, &tags("Modelled firn through time"))?;

    let mut profiles = Dataset::on_nodes(&climate.nodes);
    let bins = columns.iter().map(|kept| kept.history.profile.age_yr.len()).fold(1, usize::max);
    profiles.add_depth(bins);
    for (_, names, values) in PROFILES {
        profiles.add(
            names,
            &["depth", "y", "x"],
            cube(bins, &|kept, bin| {
                values(&kept.history.profile).get(bin).map_or(f32::NAN, |&value| value as f32)
            }),
        );
    }
    let maps: [([&str; 3], Of<ColumnHistory>); 4] = [
        (["z550", "depth at which the firn reaches 550 kg m-3", "m"], |history| {
            history.profile.depth_to_m(550.0)
        }),
        (["z830", "depth at which the firn reaches 830 kg m-3", "m"], |history| {
            history.profile.depth_to_m(830.0)
        }),
        (["drift", "rate of change of the air at the end of the spin-up", "m yr-1"], |history| {
            history.drift_m_per_yr
        }),
        (["guarded", "1 where a guard on the law acted", "1"], |history| history.is_guarded.into()),
    ];
    maps.into_iter().for_each(|(names, value)| {
        profiles.add(names, &["y", "x"], cube(1, &|kept, _| value(&kept.history) as f32))
    });
    profiles.write(&staging.path("profiles.nc")?, &tags("Modelled firn by depth, at the end of the record"))
}
