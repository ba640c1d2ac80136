//! Every source of error, each written once. Sizes are in metres, or metres a year.

use crate::assumed::Assumed;
use crate::balance::Balance;
use crate::cell::{Cell, or_zero};
use icemass_core::units::M_PER_KM;
use icemass_core::{ErrorSource, Modes, RateMap};

/// What the errors of one cell's corrections are in proportion to, at each time.
pub(crate) struct Corrected<'a> {
    /// The departure of the firn's air from its trend.
    pub(crate) air_swing_m: &'a [f64],
    pub(crate) elastic_m: &'a [f64],
    /// What is left after all corrections.
    pub(crate) ice_m: &'a [f64],
    /// The density at which all these metres become mass.
    pub(crate) density_kg_m3: f64,
}

/// The error of a large gap, which is wrong as a whole.
pub(crate) fn of_gap(cell: &Cell) -> Option<ErrorSource> {
    let gap = cell.gap?;
    Some(ErrorSource::steady("interpolation/gaps", [gap.sigma_m_per_yr]).within([gap.number.into(), 0]))
}

/// Stands for the errors of a height or a rate that came without any.
pub(crate) fn unknown() -> ErrorSource {
    ErrorSource::unknown("interpolation/unknown")
}

/// The errors of a cell's rate, with measurement and interpolation apart where its draws tell them apart.
pub(super) fn of_rate(rate: &RateMap, position: usize) -> Vec<ErrorSource> {
    let Some(all) = rate.draws.get(position) else { return vec![unknown()] };
    let Some(measured) = rate.measurement_draws.get(position) else {
        return vec![ErrorSource::draws("interpolation", all.errors_m_per_yr())];
    };
    let rest = all.errors_m_per_yr().zip(measured.errors_m_per_yr()).map(|(all, measured)| all - measured);
    vec![
        ErrorSource::draws("measurement", measured.errors_m_per_yr()),
        ErrorSource::draws("interpolation", rest),
    ]
}

/// The errors that the heights cannot show: those of the altimeter's drift, the corrections and the density.
pub(crate) fn assumed(
    balance: &Balance,
    assumed: &Assumed,
    position: usize,
    corrected: &Corrected<'_>,
) -> Vec<ErrorSource> {
    let cell = &balance.cells[position];
    let place_m = balance.grid.centre_m(cell.index);
    let part_of = |name, part: f64, values_m: &[f64]| {
        ErrorSource::pattern(name, values_m.iter().map(|&m| part * or_zero(m)))
    };
    let mut sources = vec![
        ErrorSource::steady("campaign_bias", [assumed.bias_m_per_yr]),
        part_of("density", assumed.density_kg_m3 / corrected.density_kg_m3, corrected.ice_m),
        part_of("elastic", assumed.elastic_part, corrected.elastic_m),
    ];
    if !cell.gia_m_per_yr.is_nan() {
        let sigma_m_per_yr = assumed.gia_m_per_yr.max(cell.gia_sigma_m_per_yr);
        sources.push(
            ErrorSource::steady("gia", [sigma_m_per_yr])
                .correlated(place_m, assumed.gia_correlation_km * M_PER_KM),
        );
    }
    if !cell.firn.air_m_per_yr.is_nan() {
        let firn = &balance.firn.errors;
        let steady = |name, modes: &Modes| Some(ErrorSource::steady(name, modes.at(position)?));
        let trend_m_per_yr = (cell.firn.air_m_per_yr - cell.air_swing_m_per_yr).abs();
        let of_trend = || ErrorSource::steady("firn/model", [assumed.firn_part * trend_m_per_yr]);
        sources.push(steady("firn/model", &firn.model).unwrap_or_else(of_trend));
        sources.push(part_of("firn/model/swings", assumed.firn_swing_part, corrected.air_swing_m));
        sources.extend(steady("firn/climate/ensemble", &firn.ensemble));
        sources.extend(steady("firn/climate/lasting", &firn.lasting));
        sources.extend(
            steady("firn/climate/yearly", &firn.yearly)
                .map(|source| source.correlated(place_m, firn.correlation_km * M_PER_KM)),
        );
    }
    sources.retain(|source| !(balance.is_difference && source.is_steady));
    sources
}
