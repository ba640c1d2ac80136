//! The options of `icemass krige` that choose the kriging, and the kriging itself.

use crate::cli::numbers::{not_negative, positive};
use crate::cli::words::parsed;
use clap::Parser;
use icemass_core::units::M_PER_KM;
use icemass_core::{Error, Progress, Rates, Result};
use icemass_krige::{Datum, Kriging, Location, Model, Variogram};

#[derive(Parser)]
pub(super) struct Method {
    /// exponential, spherical or matern
    #[arg(long, default_value = "exponential", value_parser = model)]
    model: Model,
    /// The variance of the spatially correlated part, (m/yr)²
    #[arg(long, value_parser = positive)]
    sill: f64,
    /// The practical range, km
    #[arg(long, value_parser = positive)]
    range_km: f64,
    /// The variance of the uncorrelated part, (m/yr)²
    #[arg(long, default_value_t = 0.0, value_parser = not_negative)]
    nugget: f64,
    /// How many of the nearest points to use, or `all`
    #[arg(long, value_name = "N", default_value = "32", value_parser = neighbours)]
    neighbours: usize,
    /// Do not add each point's variance to the diagonal
    #[arg(long)]
    ignore_sigma: bool,
}

fn model(text: &str) -> std::result::Result<Model, String> {
    serde_json::from_value(text.to_lowercase().replace('é', "e").into()).map_err(|cause| cause.to_string())
}

fn neighbours(text: &str) -> std::result::Result<usize, &'static str> {
    let count = if text.eq_ignore_ascii_case("all") { Some(usize::MAX) } else { text.parse().ok() };
    count.filter(|&count| count > 0).ok_or("write a whole number above zero, or `all`")
}

impl Method {
    /// The x, y, rate and sigma of each target; without targets, those of each point from the other tracks.
    pub(super) fn predict(
        &self,
        mut rates: Rates,
        sites: Vec<Location>,
        targets: Option<Vec<Location>>,
        progress: &dyn Progress,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<[f64; 4]>> {
        let exact =
            rates.points.iter().filter(|rate| rate.sigma_m_per_yr.is_nan() && !self.ignore_sigma).count();
        if self.ignore_sigma {
            rates.points.iter_mut().for_each(|rate| rate.sigma_m_per_yr = f64::NAN);
        }
        let data = Datum::all(&rates, sites);
        if data.is_empty() {
            return Err(Error::input("has no complete row", "Fill in x, y, dhdt and any drift"));
        }
        let dropped = rates.points.len() - data.len();
        let left_out = targets.is_none().then(|| data.clone());
        let targets = targets.unwrap_or_else(|| data.iter().map(Datum::site).collect());
        let Self { model, sill, nugget, .. } = *self;
        progress.start("krige", targets.len());
        let kriging = Kriging::new(
            data,
            Variogram { model, sill, range_m: self.range_km * M_PER_KM, nugget },
            self.neighbours,
        )?;
        let predictions = match left_out {
            Some(points) => kriging.leave_track_out(&points),
            None => kriging.predict(&targets, &|targets| progress.advance(targets)),
        };
        let lost = predictions.iter().filter(|found| found.lost_drift).count();
        for (count, what) in [
            (dropped, "rows without a place, a rate or a drift are left out"),
            (exact, "rates have no dhdt_sigma, and get no variance of their own"),
            (lost, "targets are kriged without a drift that does not vary among their neighbours"),
        ] {
            warnings.extend((count > 0).then(|| format!("{count} {what}")));
        }
        let places_m = targets.iter().map(Location::place_m);
        Ok(places_m
            .zip(predictions)
            .map(|([x_m, y_m], found)| [x_m, y_m, found.value, found.variance.sqrt()])
            .collect())
    }
}

/// Kriges rates that another program holds, with the command's options as `words`.
pub fn krige_points(
    words: &[String],
    (rates, sites): (Rates, Vec<Location>),
    targets: Option<Vec<Location>>,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<[f64; 4]>> {
    parsed::<Method>(words)?.predict(rates, sites, targets, progress, warnings)
}
