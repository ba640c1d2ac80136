//! `grids/record.nc`, and its maps with a band for each epoch.

use crate::origin::Origin;
use icemass_core::Result;
use icemass_core::time::format_day;
use icemass_geoio::write::{Layer, Layers, NetcdfWriter, Staging, geotiff_through_time};
use icemass_mass::{Balance, Change};
use icemass_stages::{Recorded, Run};
use ndarray::{Array1, Array3, s};
use rayon::prelude::*;

const AMOUNT: &str = "kg m-2";
const MASS_RATE: &str = "kg m-2 yr-1";
const MAPPED: [&str; 4] = ["dh", "dh_sigma", "dm", "dm_sigma"];

/// One epoch, and the weights of the epochs in the rate over the year around it.
struct At(usize, Option<Vec<(usize, f64)>>);

impl At {
    fn yearly(&self, values: &Array1<f64>) -> f64 {
        self.1
            .as_ref()
            .map_or(f64::NAN, |weights| weights.iter().map(|&(epoch, weight)| weight * values[epoch]).sum())
    }
}

/// A value that means nothing where the mass is unknown.
fn with_mass(change: &Change, value: f64) -> f64 {
    if change.dm_kg_m2[0].is_nan() { f64::NAN } else { value }
}

type Variable = ([&'static str; 3], fn(&Change, &At) -> f64);

/// The first is always written, and each other if it has any value.
const VARIABLES: [Variable; 13] = [
    (["dh", "change of surface height since the reference", "m"], |own, at| own.history.dh_m[at.0]),
    (["dh_sigma", "standard deviation of dh", "m"], |own, at| own.history.sigma(&[(at.0, 1.0)])),
    (["dm", "change of mass since the reference, per area of ice", AMOUNT], |own, at| own.dm_kg_m2[at.0]),
    (["dm_sigma", "standard deviation of dm", AMOUNT], |own, at| {
        with_mass(own, own.mass_sigma(&[(at.0, 1.0)]))
    }),
    (["dhdt", "change of surface height over the year around the epoch", "m yr-1"], |own, at| {
        at.yearly(&own.history.dh_m)
    }),
    (["dhdt_sigma", "standard deviation of dhdt", "m yr-1"], |own, at| {
        at.1.as_ref().map_or(f64::NAN, |weights| own.history.sigma(weights))
    }),
    (["dmdt", "change of mass over the year around the epoch", MASS_RATE], |own, at| {
        at.yearly(&own.dm_kg_m2)
    }),
    (["dmdt_sigma", "standard deviation of dmdt", MASS_RATE], |own, at| {
        at.1.as_ref().map_or(f64::NAN, |weights| with_mass(own, own.mass_sigma(weights)))
    }),
    (["dh_firn", "part of dh that is air in the firn", "m"], |own, at| own.air_m[at.0]),
    (["dh_bedrock", "part of dh that is uplift of the bedrock", "m"], |own, at| own.uplift_m[at.0]),
    (
        [
            "dm_surface",
            "part of dm from the surface balance's departure from that of the reference years",
            AMOUNT,
        ],
        |own, at| with_mass(own, own.surface_kg_m2[at.0]),
    ),
    (["dm_dynamics", "rest of dm, which is the change of ice flow", AMOUNT], |own, at| {
        own.dm_kg_m2[at.0] - own.surface_kg_m2[at.0]
    }),
    (
        ["data_count", "number of heights or maps used in the cell that are nearest to the epoch", "1"],
        |own, at| own.history.heights.as_ref().map_or(f64::NAN, |heights| heights[at.0].into()),
    ),
];

/// By cell, variable and epoch.
fn values(run: &Run, recorded: &Recorded, balance: &Balance) -> Array3<f32> {
    let (epochs, course) = (&recorded.record.epochs, recorded.course(balance, &run.findings.firn));
    let times: Vec<At> =
        (0..epochs.times_s.len()).map(|epoch| At(epoch, epochs.yearly_weights(epoch))).collect();
    let mut values = Array3::from_elem((balance.cells.len(), VARIABLES.len(), times.len()), f32::NAN);
    let cells: Vec<_> = values.outer_iter_mut().collect();
    cells.into_par_iter().enumerate().for_each(|(position, mut own)| {
        if let Some(history) = recorded.record.history(balance.cells[position].index) {
            let change = course.of_cell(position, history);
            own.indexed_iter_mut().for_each(|((variable, time), value)| {
                *value = VARIABLES[variable].1(&change, &times[time]) as f32
            });
        }
    });
    values
}

pub(crate) fn write(origin: &Origin<'_>, run: &Run, ice_area: &Layer, staging: &Staging) -> Result<()> {
    let (Some(recorded), Ok(balance)) = (run.findings.recorded(), run.balance()) else { return Ok(()) };
    let (Run { region, findings }, epochs, values) =
        (run, &recorded.record.epochs, values(run, recorded, balance));
    let mut all = Vec::new();
    for (index, (labels, _)) in VARIABLES.into_iter().enumerate() {
        let values = values.slice(s![.., index, ..]);
        let is_height = labels[0].starts_with("dh");
        if !(balance.is_of_mass && is_height) && (index == 0 || values.iter().any(|value| !value.is_nan())) {
            all.push(Layers { labels, cells: &region.cells, values });
        }
    }
    let mut tags = origin.tags(findings, "record of change");
    tags.push(("reference_date", format_day(epochs.times_s[epochs.reference])));
    let write_grid = || {
        let (writer, fixed) = (NetcdfWriter::new(&region.crs, None)?, std::slice::from_ref(ice_area));
        writer.write_through_time(
            &staging.path("grids/record.nc")?,
            &region.grid,
            fixed,
            &epochs.times_s,
            &all,
            &tags,
        )
    };
    let write_maps = || {
        all.iter().filter(|layers| MAPPED.contains(&layers.labels[0])).try_for_each(|layers| {
            let path = staging.path(&format!("maps/{}.tif", layers.labels[0]))?;
            geotiff_through_time(&path, &region.crs, &region.grid, &epochs.times_s, layers, &tags)
        })
    };
    let (grid, maps) = rayon::join(write_grid, write_maps);
    grid.and(maps)
}
