//! The calls that take or give arrays.

use crate::errors::{from_json, raised};
use crate::job::Job;
use icemass_core::{Error, Rate, Rates, Result};
use icemass_ingest::{AltimetrySource, MAX_RATE_M_PER_YR, Soundings};
use icemass_krige::{Location, MAX_DRIFTS};
use numpy::ndarray::{Array2, ArrayView2};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

/// The fields of [`Soundings`], in order.
#[pyfunction]
pub(crate) fn read(py: Python<'_>, source: &str) -> PyResult<Py<PyAny>> {
    let source: AltimetrySource = icemass_config::from_overrides(from_json(source)?, &[]).map_err(raised)?;
    let Soundings { format, is_simulated, is_tide_free, notes, time_s, numbers, labels, .. } =
        py.detach(|| icemass_ingest::soundings(&source)).map_err(raised)?;
    let numbers: Vec<_> =
        numbers.into_iter().map(|(name, unit, values)| (name, unit, values.into_pyarray(py))).collect();
    let labels: Vec<_> = labels
        .into_iter()
        .map(|(name, labelled)| (name, labelled.names, labelled.codes.into_pyarray(py)))
        .collect();
    (format, is_simulated, is_tide_free, notes, time_s.into_pyarray(py), numbers, labels).into_py_any(py)
}

/// Each row is x, y and any drifts.
fn sites(rows: ArrayView2<'_, f64>) -> Result<Vec<Location>> {
    if !(2..=2 + MAX_DRIFTS).contains(&rows.ncols()) {
        return Err(Error::input(format!("kriging takes x, y and up to {MAX_DRIFTS} drifts"), "Give fewer"));
    }
    Ok(rows
        .outer_iter()
        .map(|row| Location::at([row[0], row[1]]).with_drift(row.iter().skip(2).copied()))
        .collect())
}

/// Each row of `readings` is a rate and its sigma. Tracks count from 1, and 0 is none.
fn rates(sites: &[Location], readings: ArrayView2<'_, f64>, tracks: &[u32]) -> Result<Rates> {
    if let Some(row) =
        readings.outer_iter().position(|reading| reading[0].abs() > MAX_RATE_M_PER_YR || reading[1] < 0.0)
    {
        let cause = format!("point {row} has a rate over {MAX_RATE_M_PER_YR} m/yr, or a negative sigma");
        return Err(Error::input(cause, "Give NaN for what is unknown, and check the units"));
    }
    let all = sites.iter().zip(readings.outer_iter()).zip(tracks);
    let names = (1..=tracks.iter().copied().max().unwrap_or(0)).map(|track| track.to_string());
    Ok(Rates {
        points: all
            .map(|((site, numbers), &track)| Rate::new(site.place_m(), numbers[0], numbers[1], track))
            .collect(),
        tracks: std::iter::once(String::new()).chain(names).collect(),
    })
}

/// The job gives rows of x, y, rate and sigma, and the warnings.
#[pyfunction]
pub(crate) fn start_krige(
    words: Vec<String>,
    points: PyReadonlyArray2<'_, f64>,
    readings: PyReadonlyArray2<'_, f64>,
    tracks: PyReadonlyArray1<'_, u32>,
    targets: Option<PyReadonlyArray2<'_, f64>>,
    threads: Option<u16>,
) -> PyResult<Job> {
    let points = sites(points.as_array()).map_err(raised)?;
    let rates = rates(&points, readings.as_array(), &tracks.as_array().to_vec()).map_err(raised)?;
    let targets = targets.map(|targets| sites(targets.as_array())).transpose().map_err(raised)?;
    if let Some(row) = targets.iter().flatten().position(|target| !target.is_known()) {
        return Err(raised(Error::input(
            format!("target {row} lacks x, y or a drift"),
            "Fill it in, or leave it out",
        )));
    }
    Ok(Job::start_with(
        threads,
        move |progress| {
            let mut warnings = Vec::new();
            let rows =
                icemass::embed::krige_points(&words, (rates, points), targets, progress, &mut warnings);
            Ok((rows.map_err(|error| error.in_file("points".as_ref()))?, warnings))
        },
        |py, (rows, warnings)| (Array2::from(rows).into_pyarray(py), warnings).into_py_any(py),
    ))
}
