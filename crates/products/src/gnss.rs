//! The tables of GNSS stations beside the models of glacial isostatic adjustment.

use icemass_core::statistics::mean;
use icemass_corrections::{Verdict, Witness};
use icemass_report::{Cell, Table};

fn as_mm(m_per_yr: f64) -> Cell {
    Cell::number(Some(1e3 * m_per_yr), 2)
}

/// Each station beside the weighted mean of the models.
pub(crate) fn stations(verdict: &Verdict) -> Table {
    let row = |witness: &Witness| {
        let station = &witness.station;
        let misfit_m_per_yr = witness.misfit_m_per_yr(&verdict.weights);
        let (model_m_per_yr, sigma_m_per_yr) =
            verdict.uplift_m_per_yr(witness.models_m_per_yr.iter().copied());
        let mut row = vec![Cell::text(&station.name)];
        row.extend(station.lon_lat_deg.map(|deg| Cell::Number(deg, 4)));
        row.extend(
            [station.uplift_m_per_yr, station.sigma_m_per_yr, model_m_per_yr, sigma_m_per_yr].map(as_mm),
        );
        row.push(Cell::number(
            Some(misfit_m_per_yr / sigma_m_per_yr.hypot(station.sigma_m_per_yr.max(0.0))),
            2,
        ));
        row
    };
    let columns = [
        "station",
        "lon",
        "lat",
        "uplift_mm_per_yr",
        "uplift_sigma",
        "gia_mm_per_yr",
        "gia_sigma",
        "difference_sigmas",
    ];
    Table::new(&columns, verdict.witnesses.iter().map(row))
}

/// Each model, numbered as in the config, with its weights and the stations' uplift less its own; and last their mean.
pub(crate) fn models(verdict: &Verdict) -> Table {
    let misfits = |weights: &[f64]| {
        let all = || verdict.witnesses.iter().map(|witness| witness.misfit_m_per_yr(weights));
        [mean(all()), mean(all().map(|misfit| misfit * misfit)).sqrt()].map(as_mm)
    };
    let count = verdict.weights.len();
    let mut rows = Vec::new();
    for model in 0..count {
        let alone: Vec<f64> = (0..count).map(|other| f64::from(other == model)).collect();
        let weights = [verdict.priors[model], verdict.weights[model]].map(|weight| Cell::Number(weight, 3));
        rows.push(
            [&[Cell::Count(model + 1)][..], &weights, &misfits(&alone), &[Cell::Empty, Cell::Empty]].concat(),
        );
    }
    let error = [as_mm(verdict.error.sigma_m_per_yr), Cell::Number(verdict.error.correlation_km, 0)];
    rows.push(
        [&[Cell::text("mean"), Cell::Empty, Cell::Empty][..], &misfits(&verdict.weights), &error].concat(),
    );
    let columns =
        ["model", "given_weight", "weight", "mean_misfit_mm_per_yr", "rms_misfit", "sigma", "correlation_km"];
    Table::new(&columns, rows)
}
