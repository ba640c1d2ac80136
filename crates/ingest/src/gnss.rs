//! The uplift that GNSS stations measure, less its elastic part.

use crate::places::{LAT, LON, lon_lat};
use icemass_core::units::speed_in_m_per_yr;
use icemass_core::{Error, Result, Station};
use icemass_geoio::sentinel;
use icemass_geoio::text::{Column, Table};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const COLUMNS: &str =
    "Give it the columns lon, lat and v_vert or uplift, and if known station and v_std or sigma";
const UPLIFT: &[&str] = &["v_vert", "uplift", "v_up", "up", "vertical"];
const SIGMA: &[&str] = &["v_std", "sigma", "uplift_sigma", "std", "error", "uncertainty"];
/// The fastest uplift measured anywhere is about 40 mm/yr.
const MAX_M_PER_YR: f64 = 0.1;
/// The best stations are good to about this.
const LEAST_M_PER_YR: f64 = 1e-4;

/// A table of stations: `lon`, `lat`, and `v_vert` or `uplift` without its elastic part; and if known `station`, and `v_std` or `sigma`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct GnssSource {
    /// The file.
    pub path: PathBuf,
    /// The units of the uplift, if they are not mm/yr and the table does not state them.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<String>,
}

/// A column in m/yr, without its fill values.
fn speeds(table: &Table, column: Column, units: &str, notes: &mut Vec<String>) -> Result<Vec<f64>> {
    let fix = "Give `units` beside its path in the config: mm/yr, cm/yr or m/yr";
    let factor = speed_in_m_per_yr(units)
        .ok_or_else(|| Error::input(format!("its units `{units}` are not a rate"), fix))?;
    let mut values = table.numbers(column)?;
    notes.extend(sentinel::remove(&mut values));
    values.iter_mut().for_each(|value| *value *= factor);
    match values.iter().position(|value| value.abs() > MAX_M_PER_YR) {
        Some(row) => {
            Err(table.bad_cell(row, column, &format!("which in {units} is faster than any bedrock"), fix))
        }
        None => Ok(values),
    }
}

/// Reads the stations. Incomplete and repeated rows are dropped, with a warning.
pub fn read_stations(source: &GnssSource, warnings: &mut Vec<String>) -> Result<Vec<Station>> {
    let mut notes = Vec::new();
    let mut read = || {
        let table = Table::read(&source.path, &[LON, LAT, UPLIFT], COLUMNS)?;
        notes.extend(table.notes());
        let [lon, lat, uplift] = [LON, LAT, UPLIFT].map(|names| table.require(names, COLUMNS));
        let places_deg = lon_lat(&table, lon?, lat?, &mut notes)?;
        let uplift = uplift?;
        let units = source.units.as_deref().or(table.units(uplift)).unwrap_or("mm/yr");
        let uplifts_m_per_yr = speeds(&table, uplift, units, &mut notes)?;
        let mut sigmas_m_per_yr = vec![f64::NAN; table.rows()];
        if let Some(sigma) = table.find(SIGMA)? {
            let own_units = table.units(sigma).filter(|&units| Some(units) != table.units(uplift));
            sigmas_m_per_yr = speeds(&table, sigma, own_units.unwrap_or(units), &mut notes)?;
            if let Some(row) = sigmas_m_per_yr.iter().position(|&sigma| sigma < 0.0) {
                return Err(table.bad_cell(row, sigma, "which is negative", "Leave unknown sigmas empty"));
            }
        }
        if source.units.is_none() && table.units(uplift).is_none() {
            let largest = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
            let is_tiny = |m_per_yr: f64, limit: f64| m_per_yr > 0.0 && m_per_yr < limit;
            if is_tiny(largest(&uplifts_m_per_yr), LEAST_M_PER_YR)
                || is_tiny(largest(&sigmas_m_per_yr), LEAST_M_PER_YR / 10.0)
            {
                return Err(Error::input(
                    "states no units, and in mm/yr its figures are smaller than any station can measure",
                    "Give `units` beside its path in the config, such as m/yr",
                ));
            }
        }
        let name = table.find(&["station", "name", "site", "id"])?;
        let station = |row: usize| Station {
            name: name.map_or("", |name| table.cell(row, name)).to_owned(),
            lon_lat_deg: places_deg[row],
            uplift_m_per_yr: uplifts_m_per_yr[row],
            sigma_m_per_yr: sigmas_m_per_yr[row],
        };
        Ok(tidied((0..table.rows()).map(station).collect(), &mut notes))
    };
    let stations = read().map_err(|error: Error| error.in_file(&source.path))?;
    warnings.extend(notes.into_iter().map(|note| format!("{}: {note}", source.path.display())));
    Ok(stations)
}

/// In order of name, so that nothing depends on that of the rows.
fn tidied(mut stations: Vec<Station>, notes: &mut Vec<String>) -> Vec<Station> {
    let rows = stations.len();
    let figures =
        |station: &Station| [station.lon_lat_deg[0], station.lon_lat_deg[1], station.uplift_m_per_yr];
    stations.retain(|station| figures(station).iter().all(|figure| figure.is_finite()));
    let whole = stations.len();
    stations.sort_by_key(|station| (station.name.clone(), figures(station).map(f64::to_bits)));
    stations.dedup_by_key(|station| figures(station));
    for (count, what) in
        [(rows - whole, "lack a place or an uplift"), (whole - stations.len(), "repeat another")]
    {
        notes.extend((count > 0).then(|| format!("{count} rows {what}, and are left out")));
    }
    stations
}
