//! `icemass krige`.

use super::bars::Bars;
use super::numbers::{not_negative, positive};
use clap::Args;
use icemass_core::arrays::from_rows;
use icemass_core::units::{M_PER_KM, speed_in_m_per_yr};
use icemass_core::{Error, Progress, Result};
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
    /// Write x,y,dhdt,dhdt_sigma here [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

fn model(text: &str) -> std::result::Result<Model, String> {
    serde_json::from_value(text.to_lowercase().replace('é', "e").into()).map_err(|cause| cause.to_string())
}

fn neighbours(text: &str) -> std::result::Result<usize, &'static str> {
    let count = if text.eq_ignore_ascii_case("all") { Some(usize::MAX) } else { text.parse().ok() };
    count.filter(|&count| count > 0).ok_or("write a whole number above zero, or `all`")
}

impl Krige {
    pub(super) fn execute(self) -> Result<String> {
        self.validate()?;
        let data = self.read_points()?;
        let targets = self
            .at
            .as_deref()
            .map_or_else(|| Ok(data.iter().map(Datum::site).collect()), |path| self.read_targets(path))?;
        let variogram = Variogram {
            model: self.model,
            sill: self.sill,
            range_m: self.range_km * M_PER_KM,
            nugget: self.nugget,
        };
        let predictions = {
            let (bars, left_out) = (Bars::new(), self.leave_track_out.then(|| data.clone()));
            bars.start("krige", targets.len());
            let kriging = Kriging::new(data, variogram, self.neighbours)?;
            left_out.map_or_else(
                || kriging.predict(&targets, &|targets| bars.advance(targets)),
                |points| kriging.leave_track_out(&points),
            )
        };
        let lost = predictions.iter().filter(|found| found.lost_drift).count();
        super::console::warn(
            (lost > 0)
                .then(|| {
                    format!(
                        "{lost} targets are kriged without a drift that does not vary among their neighbours"
                    )
                })
                .as_slice(),
        );
        let rows = targets
            .iter()
            .map(Site::place_m)
            .zip(predictions)
            .map(|([x_m, y_m], found)| [x_m, y_m, found.value, found.variance.sqrt()]);
        let rows = rows.map(|row| row.map(|number| Cell::number(Some(number), 6)).to_vec());
        let csv = icemass_report::Table::new(&["x", "y", "dhdt", "dhdt_sigma"], rows).to_csv();
        match &self.out {
            Some(path) => icemass_geoio::write::whole_text(path, &csv).map(|()| String::new()),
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
        let inputs: Vec<PathBuf> =
            self.at.iter().chain([&self.points]).filter_map(|path| path.canonicalize().ok()).collect();
        match self.out.as_ref().filter(|out| out.canonicalize().is_ok_and(|out| inputs.contains(&out))) {
            Some(out) => {
                Err(Error::input("is an input, and the result would replace it", "Choose another `--out`")
                    .in_file(out))
            }
            None => Ok(()),
        }
    }

    fn read_points(&self) -> Result<Vec<Datum>> {
        let (table, sites) = self.read_sites(&self.points, &[&["dhdt"]])?;
        let units = table.units(table.require(&["dhdt"], COLUMNS)?);
        let to_m_per_yr = units.and_then(speed_in_m_per_yr).unwrap_or(1.0);
        let mut rates = icemass_ingest::rates_in(
            &table,
            &sites.iter().map(Site::place_m).collect::<Vec<_>>(),
            to_m_per_yr,
        )?;
        if self.leave_track_out {
            table.require(&["track", "rgt"], "Add it, so that whole tracks can be left out")?;
        }
        let exact =
            rates.points.iter().filter(|rate| rate.sigma_m_per_yr.is_nan() && !self.ignore_sigma).count();
        if self.ignore_sigma {
            rates.points.iter_mut().for_each(|rate| rate.sigma_m_per_yr = f64::NAN);
        }
        let data = Datum::all(&rates, sites);
        if data.is_empty() {
            return Err(
                Error::input("has no complete row", "Fill in x, y, dhdt and any drift").in_file(&self.points)
            );
        }
        for (count, what) in [
            (table.rows() - data.len(), "rows without a place, a rate or a drift are left out"),
            (exact, "rates have no dhdt_sigma, and get no variance of their own"),
        ] {
            super::console::warn(
                (count > 0).then(|| format!("{}: {count} {what}", self.points.display())).as_slice(),
            );
        }
        Ok(data)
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
