//! `grids/record.nc`, and its maps with a band for each epoch.

use crate::origin::Origin;
use icemass_core::arrays::weighted_sum;
use icemass_core::time::format_day;
use icemass_core::{Epochs, Result};
use icemass_geoio::write::{Layer, Layers, NetcdfWriter, Staging, geotiff_through_time};
use icemass_mass::{Change, Course};
use icemass_stages::Run;
use ndarray::{Array1, Array3, s};
use rayon::prelude::*;
const AMOUNT: &str = "kg m-2";
const MASS_RATE: &str = "kg m-2 yr-1";
const MAPPED: [&str; 4] = ["dh", "dh_sigma", "dm", "dm_sigma"];

/// For each epoch, the weights of all epochs in the rate over the year around it; `None` near the ends.
struct Yearly(Vec<Option<Vec<(usize, f64)>>>);

impl Yearly {
    fn each(&self, sum: impl Fn(&[(usize, f64)]) -> f64) -> Array1<f64> {
        self.0.iter().map(|weights| weights.as_deref().map_or(f64::NAN, &sum)).collect()
    }
}

type Variable = ([&'static str; 3], fn(&Change, &Yearly) -> Array1<f64>);

/// The first is always written, and each other if it has any value.
const VARIABLES: [Variable; 13] = [
    (["dh", "change of surface height since the reference", "m"], |cell, _| cell.dh_m.clone()),
    (["dh_sigma", "standard deviation of dh", "m"], |cell, _| cell.dh_errors_m.sigmas().into()),
    (["dm", "change of mass since the reference, per area of ice", AMOUNT], |cell, _| cell.dm_kg_m2.clone()),
    (["dm_sigma", "standard deviation of dm", AMOUNT], |cell, _| cell.dm_errors_kg_m2.sigmas().into()),
    (["dhdt", "change of surface height over the year around the epoch", "m yr-1"], |cell, yearly| {
        yearly.each(|weights| weighted_sum(&cell.dh_m, weights))
    }),
    (["dhdt_sigma", "standard deviation of dhdt", "m yr-1"], |cell, yearly| {
        yearly.each(cell.dh_errors_m.sums())
    }),
    (["dmdt", "change of mass over the year around the epoch", MASS_RATE], |cell, yearly| {
        yearly.each(|weights| weighted_sum(&cell.dm_kg_m2, weights))
    }),
    (["dmdt_sigma", "standard deviation of dmdt", MASS_RATE], |cell, yearly| {
        yearly.each(cell.dm_errors_kg_m2.sums())
    }),
    (["dh_firn", "part of dh that is air in the firn", "m"], |cell, _| cell.air_m.clone()),
    (["dh_bedrock", "part of dh that is uplift of the bedrock", "m"], |cell, _| cell.uplift_m.clone()),
    (
        [
            "dm_surface",
            "part of dm from the surface balance's departure from that of the reference years",
            AMOUNT,
        ],
        |cell, _| cell.surface_kg_m2.clone(),
    ),
    (["dm_dynamics", "rest of dm, which is the change of ice flow", AMOUNT], |cell, _| {
        &cell.dm_kg_m2 - &cell.surface_kg_m2
    }),
    (
        ["data_count", "number of heights or maps used in the cell that are nearest to the epoch", "1"],
        |cell, _| {
            cell.heights.as_ref().map_or_else(
                || Array1::from_elem(cell.dh_m.len(), f64::NAN),
                |heights| heights.mapv(f64::from),
            )
        },
    ),
];

/// By cell, variable and epoch.
fn values(course: &Course<'_>, epochs: &Epochs, cells: usize) -> Array3<f32> {
    let yearly = Yearly((0..epochs.times_s.len()).map(|epoch| epochs.yearly_weights(epoch)).collect());
    let mut values = Array3::from_elem((cells, VARIABLES.len(), epochs.times_s.len()), f32::NAN);
    let by_cell: Vec<_> = values.outer_iter_mut().collect();
    by_cell.into_par_iter().enumerate().for_each(|(position, mut of_cell)| {
        let Some(change) = course.change(position) else { return };
        for (mut row, (_, variable)) in of_cell.rows_mut().into_iter().zip(VARIABLES) {
            row.zip_mut_with(&variable(&change, &yearly), |single, &double| *single = double as f32);
        }
    });
    values
}

/// Writes nothing for a surface of which only the rate is known.
pub(crate) fn write(origin: &Origin<'_>, run: &Run, ice_area: &Layer, staging: &Staging) -> Result<()> {
    let Run { region, findings } = run;
    let main = run.main()?;
    let Some((course, epochs)) = main.course().zip(main.surface().epochs()) else { return Ok(()) };
    let values = values(&course, epochs, region.cells.len());
    let mut all = Vec::new();
    for (index, (labels, _)) in VARIABLES.into_iter().enumerate() {
        let values = values.slice(s![.., index, ..]);
        let is_height = labels[0].starts_with("dh");
        if !(main.balance.rate.is_of_mass && is_height)
            && (index == 0 || values.iter().any(|value| !value.is_nan()))
        {
            all.push(Layers { labels, cells: &region.cells, values });
        }
    }
    let mut tags = origin.tags(findings, "record of change");
    tags.push(("reference_date", format_day(epochs.times_s[epochs.reference])));
    let write_grid = || {
        let writer = NetcdfWriter::new(&region.crs, None)?;
        writer.write_through_time(
            &staging.path("grids/record.nc")?,
            &region.grid,
            std::slice::from_ref(ice_area),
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
