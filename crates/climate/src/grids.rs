//! A climate in NetCDF files, with every variable placed on the temperature's nodes.

use crate::quantity::{Quantity, editions};
use crate::source::ClimateSource;
use crate::variable::{Values, Variable, written_steps};
use icemass_core::{Error, Result};
use icemass_geoio::cube::{Archive, Cube, Nodes};

fn cube(archive: &Archive, quantity: Quantity, source: &ClimateSource) -> Result<Option<Cube>> {
    let given = source.names.of(quantity);
    let standard = quantity.standard_names().iter().filter_map(|name| archive.with_standard_name(name));
    for name in given
        .map_or_else(|| quantity.usual_names().iter().copied().chain(standard).collect(), |name| vec![name])
    {
        let names = editions(name, given.is_some());
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        if archive.find(&names).is_some() {
            return archive.cube_of_any(&names, source.time_units.as_deref()).map(Some);
        }
    }
    let has_precipitation =
        quantity == Quantity::Snowfall && cube(archive, Quantity::Precipitation, source)?.is_some();
    if given.is_some() || quantity.is_required(has_precipitation) {
        return Err(archive.lacks(given.or(Some(&quantity.key())), &quantity.key()));
    }
    Ok(None)
}

pub(crate) fn read(
    archive: &Archive,
    source: &ClimateSource,
    notes: &mut Vec<String>,
) -> Result<(Vec<Variable>, Nodes)> {
    let mut variables = Vec::new();
    let mut shared = None::<Nodes>;
    for quantity in Quantity::ALL {
        if quantity.is_spare(variables.iter().map(|found: &Variable| found.quantity)) {
            continue;
        }
        let Some(cube) = cube(archive, quantity, source)? else { continue };
        let of_cube = cube.nodes(source.crs.as_deref())?;
        let nodes = of_cube.find(shared.get_or_insert_with(|| of_cube.clone()));
        // Two unrelated grids share a point here and there.
        if 2 * nodes.iter().flatten().count() < nodes.len().min(of_cube.lon_lat_deg.len()) {
            let cause = format!("`{}` is on another grid than the temperature", cube.name);
            return Err(Error::input(cause, "Bring them to one grid").in_file(cube.path()));
        }
        if let Some(Variable { values: Values::Grid { cube: first, .. }, .. }) = variables.first() {
            cube.refuse_another_window(first)?;
        }
        let steps = written_steps(&cube)?;
        let empty = cube.months.len() - steps.len();
        if empty > 0 {
            notes.push(format!(
                "{empty} steps of `{}` at the ends of the record have no value, and are left out",
                cube.name
            ));
        }
        for note in cube.notes() {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        variables.push(Variable {
            quantity,
            calendar: cube.calendar,
            months: cube.months[steps.clone()].to_vec(),
            values: Values::Grid { cube, first: steps.start, nodes },
        });
    }
    Ok((variables, shared.unwrap_or_else(Nodes::nowhere)))
}
