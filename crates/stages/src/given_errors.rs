//! The errors of a map, or of maps through time, that were given.

use crate::given_map::GivenMap;
use crate::region::Region;
use icemass_config::{RateGridSource, Sigma, SigmaSource};
use icemass_core::units::{ChangeUnits, M_PER_KM};
use icemass_core::{Error, MapErrors, Result};
use icemass_geoio::{FieldSource, Quantity, Raster, sigma_beside};
use ndarray::{Array2, arr2};

/// Errors of orbit and pointing are shared along tracks for about this far.
const USUAL_CORRELATION_KM: f64 = 100.0;
/// A larger sigma is a fill value.
const MAX_SIGMA: f64 = 500.0;

/// `None` if the map has no sigmas.
pub(crate) fn read(
    source: &RateGridSource,
    map: &GivenMap,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<Option<MapErrors>> {
    let path = source.field.path.display();
    let beside = || {
        Ok(sigma_beside(&source.field)?
            .map(|name| Sigma::Map(SigmaSource { variable: Some(name), ..SigmaSource::default() })))
    };
    let lacking = format!(
        "{path}: has no errors, so no figure has a sigma; give `sigma` and `correlation_km` beside its path"
    );
    let Some(sigma) = source.sigma.clone().map_or_else(beside, |sigma| Result::Ok(Some(sigma)))? else {
        warnings.push(lacking);
        return Ok(None);
    };
    let effects = map.stack().map_or_else(|| arr2(&[[1.0]]), |stack| stack.effects());
    let shape = (region.cells.len(), effects.ncols());
    let mut sigmas = match sigma {
        Sigma::Number(sigma) => Array2::from_elem(shape, (sigma * factor(None, map.rate())?) as f32),
        Sigma::Map(sigma) => {
            let field = field_of(sigma, &source.field);
            let mut sigmas =
                of_cells(&field, map, region, shape).map_err(|error| error.in_file(&field.path))?;
            if !sigmas.iter().any(|&sigma| sigma > 0.0) {
                if source.sigma.is_some() {
                    return Err(Error::input(
                        "has no sigma on the ice",
                        "Give another `sigma`, which may be a number",
                    )
                    .in_file(&field.path));
                }
                warnings.push(lacking);
                return Ok(None);
            }
            fill_gaps(&mut sigmas, map.rate(), region, warnings)?;
            sigmas
        }
    };
    if source.correlation_km.is_none() {
        warnings.push(format!("{path}: its errors are taken to be correlated over {USUAL_CORRELATION_KM} km; `correlation_km` changes that"));
    }
    let length_m = source.correlation_km.unwrap_or(USUAL_CORRELATION_KM) * M_PER_KM;
    let (part, correlation_m) = of_cell_means(length_m, map.rate().pixel_m(), region.grid.cell_m);
    sigmas *= part as f32;
    Ok(Some(MapErrors { sigmas, effects, correlation_m }))
}

/// Sigmas in the map's own file share what the config says of that.
fn field_of(sigma: SigmaSource, map: &FieldSource) -> FieldSource {
    let SigmaSource { path, variable, crs, units } = sigma;
    match path {
        Some(path) => FieldSource { path, variable, crs, units },
        None => FieldSource {
            path: map.path.clone(),
            variable,
            crs: crs.or(map.crs.clone()),
            units: units.or(map.units.clone()),
        },
    }
}

/// What brings a sigma in some `units`, or else in the map's, to m or m/yr.
fn factor(units: Option<&str>, map: &Raster) -> Result<f64> {
    let of_map = map.stated_units().unwrap_or("m/yr");
    let units = units.unwrap_or(of_map);
    match [units, of_map].map(ChangeUnits::parse) {
        [Some(found), Some(wanted)] if found.per.is_some() == wanted.per.is_some() => Ok(found.factor()),
        _ => Err(Error::input(
            format!("has sigmas in `{units}`, and their map is in `{of_map}`"),
            "Give their `units` under `sigma`",
        )),
    }
}

/// By cell and map.
fn of_cells(
    source: &FieldSource,
    map: &GivenMap,
    region: &Region,
    shape: (usize, usize),
) -> Result<Array2<f32>> {
    let Region { crs, grid, cells, ice, .. } = region;
    if let Some(sigmas) =
        map.stack().map(|stack| stack.cell_sigmas(source, crs, grid, cells, ice)).transpose()?.flatten()
    {
        return Ok(sigmas);
    }
    let mut raster = Raster::read(source, Quantity::Number)?;
    let factor = factor(raster.stated_units(), map.rate())?;
    raster.keep_within(0.0..=MAX_SIGMA / factor);
    let means = raster.cell_means(crs, grid, cells, ice)?;
    Ok(Array2::from_shape_fn(shape, |(cell, _)| (factor * means[cell].0) as f32))
}

/// A cell that lacks a sigma takes its own largest, or else the largest of all.
fn fill_gaps(
    sigmas: &mut Array2<f32>,
    map: &Raster,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let largest = sigmas.fold(f32::NAN, |most, &sigma| most.max(sigma));

    let mut lacking = 0;
    let rates = map.cell_means(&region.crs, &region.grid, &region.cells, &region.ice)?;
    for (mut of_cell, (rate, _)) in sigmas.rows_mut().into_iter().zip(rates) {
        let most = of_cell.fold(f32::NAN, |most, &sigma| most.max(sigma));
        lacking += usize::from(most.is_nan() && !rate.is_nan());
        of_cell.mapv_inplace(|sigma| {
            [sigma, most, largest].into_iter().find(|sigma| !sigma.is_nan()).unwrap_or(largest)
        });
    }
    let path = map.path().display();
    warnings.extend(
        (lacking > 0)
            .then(|| format!("{path}: {lacking} cells have a rate but no sigma, and take the largest")),
    );
    Ok(())
}

/// The sum of `exp(−d / length)` over an endless lattice of unit spacing.
fn lattice_sum(length: f64) -> f64 {
    if length > 3.0 {
        return std::f64::consts::TAU * length * length;
    }
    let steps = || (-40..=40).map(f64::from);
    steps().flat_map(|x| steps().map(move |y| (-x.hypot(y) / length.max(1e-9)).exp())).sum()
}

/// For errors of pixels that are correlated over `length_m`: the part of their sigma that a cell's mean keeps,
/// and the correlation length between cells that gives a large area the variance that its pixels give it.
fn of_cell_means(length_m: f64, pixel_m: f64, cell_m: f64) -> (f64, f64) {
    let across = (cell_m / pixel_m).round().clamp(1.0, 500.0);
    let steps = || (1 - across as i32..across as i32).map(f64::from);
    let of_pair = |x: f64, y: f64| {
        (across - x.abs()) * (across - y.abs()) * (-x.hypot(y) * cell_m / across / length_m.max(1e-9)).exp()
    };
    let kept = steps().flat_map(|x| steps().map(move |y| of_pair(x, y))).sum::<f64>() / across.powi(4);
    let wanted = (pixel_m / cell_m).powi(2) * lattice_sum(length_m / pixel_m) / kept;
    let [mut low, mut high] = [0.1, 1.0 + wanted.sqrt()];
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if lattice_sum(middle) < wanted { low = middle } else { high = middle }
    }
    (kept.sqrt(), low * cell_m)
}
