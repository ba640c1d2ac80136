//! `grids/record.nc`, and its maps with a band for each epoch.

use crate::origin::Origin;
use icemass_core::Result;
use icemass_core::arrays::weighted_sum;
use icemass_core::time::format_day;
use icemass_geoio::write::{Layer, Layers, NetcdfWriter, Staging, ThroughTime, geotiff_through_time};
use icemass_mass::{Change, Course};
use icemass_stages::Run;
use ndarray::{Array1, Array3, Axis};
use rayon::prelude::*;

const AMOUNT: &str = "kg m-2";
const MASS_RATE: &str = "kg m-2 yr-1";
const MAPPED: [&str; 4] = ["dh", "dh_sigma", "dm", "dm_sigma"];
/// A map is in memory whole, so several are written at once only while they have so few values together.
const MAPPED_VALUES: usize = 60_000_000;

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

/// Some cells of the grid, and their values by variable, cell and epoch.
struct Tile {
    cells: Vec<usize>,
    values: Array3<f32>,
}

impl Tile {
    /// Of the cells at some `positions` among the region's.
    fn of(positions: &[usize], run: &Run, course: &Course<'_>, yearly: &Yearly) -> Self {
        let mut values = Array3::from_elem((VARIABLES.len(), positions.len(), yearly.0.len()), f32::NAN);
        let by_cell: Vec<_> = values.axis_iter_mut(Axis(1)).collect();
        by_cell.into_par_iter().zip(positions).for_each(|(mut of_cell, &position)| {
            let Some(change) = course.change(position) else { return };
            for (mut row, (_, variable)) in of_cell.rows_mut().into_iter().zip(VARIABLES) {
                row.zip_mut_with(&variable(&change, yearly), |single, &double| *single = double as f32);
            }
        });
        Self { cells: positions.iter().map(|&position| run.region.cells[position]).collect(), values }
    }

    fn write(&self, is_of_mass: bool, file: &mut ThroughTime) -> Result<()> {
        for (index, ((labels, _), values)) in VARIABLES.into_iter().zip(self.values.outer_iter()).enumerate()
        {
            let is_height = labels[0].starts_with("dh");
            if !(is_of_mass && is_height) && (index == 0 || values.iter().any(|value| !value.is_nan())) {
                file.write(&Layers { labels, cells: &self.cells, values })?;
            }
        }
        Ok(())
    }
}

/// Writes nothing for a surface of which only the rate is known.
pub(crate) fn write(origin: &Origin<'_>, run: &Run, ice_area: &Layer, staging: &Staging) -> Result<()> {
    let Run { region, findings } = run;
    let main = run.main()?;
    let Some((course, epochs)) = main.course().zip(main.surface().epochs()) else { return Ok(()) };
    let times_s = &epochs.times_s;
    let mut tags = origin.tags(findings, "record of change");
    tags.push(("reference_date", format_day(times_s[epochs.reference])));
    let mut file = NetcdfWriter::new(&region.crs, None)?.start_through_time(
        &staging.path("grids/record.nc")?,
        &region.grid,
        std::slice::from_ref(ice_area),
        times_s,
        &tags,
    )?;

    let yearly = Yearly((0..times_s.len()).map(|epoch| epochs.yearly_weights(epoch)).collect());
    for positions in file.tiles(&region.cells).into_values() {
        Tile::of(&positions, run, &course, &yearly).write(main.balance.rate.is_of_mass, &mut file)?;
    }

    let write_map = |&[name, long_name, units]: &[&str; 3]| {
        let path = staging.path(&format!("maps/{name}.tif"))?;
        let maps = file.maps(name)?;
        geotiff_through_time(&path, &region.crs, &region.grid, times_s, [long_name, units], maps, &tags)
    };
    let labels = VARIABLES.into_iter().map(|(labels, _)| labels);
    let mapped: Vec<_> = labels.filter(|[name, ..]| MAPPED.contains(name) && file.has(name)).collect();
    let at_once = (MAPPED_VALUES / (region.grid.cells() * times_s.len())).max(1);
    mapped.chunks(at_once).try_for_each(|some| some.par_iter().try_for_each(write_map))
}
