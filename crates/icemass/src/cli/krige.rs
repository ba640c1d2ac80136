//! `icemass krige`.

use super::bars::Bars;
use super::numbers::{not_negative, positive};
use super::words::parsed;
use clap::{Args, Parser};
use icemass_core::arrays::from_rows;
use icemass_core::units::{M_PER_KM, speed_in_m_per_yr};
use icemass_core::{Error, Progress, Rates, Result};
use icemass_geoio::text::Table;
use icemass_krige::{Datum, Kriging, MAX_DRIFTS, Model, Site, Variogram};
use icemass_report::Cell;
use std::path::{Path, PathBuf};

const COLUMNS: &str = "Give it columns x and y, in metres, and each `--drift`; the points need dhdt too";

#[derive(Args)]
pub(super) struct Krige {
    /// A table with x, y (m), dhdt and, if known, dhdt_sigma
    points: PathBuf,
    /// A table with the x and y to predict at
    #[arg(long, value_name = "TARGETS", required_unless_present = "leave_track_out")]
    at: Option<PathBuf>,
    /// In place of --at: predict each point from the other tracks
    #[arg(long, conflicts_with = "at")]
    leave_track_out: bool,
    /// A column of both tables that the rate follows linearly; up to three
    #[arg(long, value_name = "COLUMN")]
    drift: Vec<String>,
    #[command(flatten)]
    method: Method,
    /// Write x,y,dhdt,dhdt_sigma here [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Parser)]
struct Method {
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
    fn predict(
        &self,
        mut rates: Rates,
        sites: Vec<Site>,
        targets: Option<Vec<Site>>,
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
        let (dropped, left_out) = (rates.points.len() - data.len(), targets.is_none().then(|| data.clone()));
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
        let places_m = targets.iter().map(Site::place_m);
        Ok(places_m
            .zip(predictions)
            .map(|([x_m, y_m], found)| [x_m, y_m, found.value, found.variance.sqrt()])
            .collect())
    }
}

/// Kriges rates that another program holds, with the command's options as `words`.
pub fn krige_points(
    words: &[String],
    (rates, sites): (Rates, Vec<Site>),
    targets: Option<Vec<Site>>,
    progress: &dyn Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<[f64; 4]>> {
    parsed::<Method>(words)?.predict(rates, sites, targets, progress, warnings)
}

impl Krige {
    pub(super) fn execute(self) -> Result<String> {
        self.validate()?;
        let ((rates, sites), mut warnings) = (self.read_points()?, Vec::new());
        let targets = self.at.as_deref().map(|path| self.read_targets(path)).transpose()?;
        let found = self.method.predict(rates, sites, targets, &Bars::new(), &mut warnings);
        let rows = found.map_err(|error| error.in_file(&self.points))?.into_iter();
        super::console::warn(
            &warnings.iter().map(|own| format!("{}: {own}", self.points.display())).collect::<Vec<_>>(),
        );
        let rows = rows.map(|row| row.map(|number| Cell::number(Some(number), 6)).to_vec());
        let csv = icemass_report::Table::new(&["x", "y", "dhdt", "dhdt_sigma"], rows).to_csv();
        let inputs: Vec<PathBuf> = self.at.iter().chain([&self.points]).cloned().collect();
        match &self.out {
            Some(path) => icemass_geoio::write::whole_text(path, &csv, &inputs).map(|()| String::new()),
            None => Ok(csv),
        }
    }

    fn validate(&self) -> Result<()> {
        if self.drift.len() > MAX_DRIFTS {
            return Err(Error::input(
                format!("{} drifts are over the limit of {MAX_DRIFTS}", self.drift.len()),
                "Give fewer",
            ));
        }
        Ok(())
    }

    fn read_points(&self) -> Result<(Rates, Vec<Site>)> {
        let (table, sites) = self.read_sites(&self.points, &[&["dhdt"]])?;
        let units = table.units(table.require(&["dhdt"], COLUMNS)?);
        let to_m_per_yr = units.and_then(speed_in_m_per_yr).unwrap_or(1.0);
        let rates = icemass_ingest::rates_in(
            &table,
            &sites.iter().map(Site::place_m).collect::<Vec<_>>(),
            to_m_per_yr,
        )?;
        if self.leave_track_out {
            table.require(&["track", "rgt"], "Add it, so that whole tracks can be left out")?;
        }
        Ok((rates, sites))
    }

    fn read_targets(&self, path: &Path) -> Result<Vec<Site>> {
        let (table, sites) = self.read_sites(path, &[])?;
        for name in ["x", "y"].into_iter().chain(self.drift.iter().map(String::as_str)) {
            table.complete_numbers(table.require(&[name], COLUMNS)?, "a target needs x, y and any drift")?;
        }
        Ok(sites)
    }

    fn read_sites(&self, path: &Path, also: &[&[&str]]) -> Result<(Table, Vec<Site>)> {
        let table = Table::read(path, &[&[&["x"][..], &["y"]], also].concat(), COLUMNS)?;
        super::console::warn(&table.warnings());
        let places = ["x", "y"].map(|name| table.lengths_m(table.require(&[name], COLUMNS)?));
        let drifts = self.drift.iter().map(|name| table.numbers(table.require(&[name], COLUMNS)?));
        let columns = from_rows(places.into_iter().chain(drifts).collect::<Result<Vec<_>>>()?);
        let site = |row: usize| {
            Site::at([columns[[0, row]], columns[[1, row]]])
                .with_drift(columns.column(row).iter().skip(2).copied())
        };
        let sites = (0..table.rows()).map(site).collect();
        Ok((table, sites))
    }
}
