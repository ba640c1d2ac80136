//! `icemass krige`.

use super::bars::Bars;
use clap::Args;
use icemass::{Error, Progress, Result};
use icemass_core::units::M_PER_KM;
use icemass_geoio::text::Table;
use icemass_krige::{Datum, Kriging, Model, Site, Variogram};
use icemass_report::Cell;
use std::path::{Path, PathBuf};

const COLUMNS: &str = "Give it columns x and y, in metres; the points need dhdt too, and may have dhdt_sigma";

#[derive(Args)]
pub(super) struct Krige {
    /// A table with x, y (m), dhdt and, if known, dhdt_sigma
    points: PathBuf,
    /// A table with the x and y to predict at
    #[arg(long, value_name = "TARGETS")]
    at: PathBuf,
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

fn not_negative(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|number| (0.0..1e100).contains(number)).ok_or("write a number, zero or more")
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    not_negative(text).ok().filter(|&number| number > 1e-100).ok_or("write a number above zero")
}

fn neighbours(text: &str) -> std::result::Result<usize, &'static str> {
    let count = if text.eq_ignore_ascii_case("all") { Some(usize::MAX) } else { text.parse().ok() };
    count.filter(|&count| count > 0).ok_or("write a whole number above zero, or `all`")
}

impl Krige {
    pub(super) fn execute(self) -> Result<String> {
        let is_input = |out: &&PathBuf| {
            out.canonicalize().is_ok_and(|out| {
                [&self.points, &self.at]
                    .iter()
                    .any(|input| input.canonicalize().is_ok_and(|input| input == out))
            })
        };
        if let Some(out) = self.out.as_ref().filter(is_input) {
            return Err(Error::input(
                "is an input, and the result would replace it",
                "Choose another `--out`",
            )
            .in_file(out));
        }
        let variogram = Variogram {
            model: self.model,
            sill: self.sill,
            range_m: self.range_km * M_PER_KM,
            nugget: self.nugget,
        };
        let kriging = Kriging::new(self.read_points()?, variogram, self.neighbours)?;
        let (table, places_m) = read_places(&self.at, &[])?;
        if let Some(row) = places_m.iter().position(|[x_m, y_m]| (x_m + y_m).is_nan()) {
            return Err(table.bad_cell(
                row,
                table.require(&["x"], COLUMNS)?,
                "and a target needs both x and y",
                "Fill it in, or remove the line",
            ));
        }
        let bars = Bars::new();
        bars.start("krige", places_m.len());
        let predictions = kriging
            .predict(&places_m.iter().copied().map(Site::at).collect::<Vec<_>>(), &|targets| {
                bars.advance(targets)
            });
        let rows = places_m
            .iter()
            .zip(predictions)
            .map(|(&[x_m, y_m], found)| [x_m, y_m, found.value, found.variance.sqrt()]);
        let rows = rows.map(|row| row.map(|number| Cell::number(Some(number), 6)).to_vec());
        let csv = icemass_report::Table::new(&["x", "y", "dhdt", "dhdt_sigma"], rows).to_csv();
        match &self.out {
            Some(path) => icemass_geoio::write::whole_text(path, &csv).map(|()| String::new()),
            None => Ok(csv),
        }
    }

    fn read_points(&self) -> Result<Vec<Datum>> {
        let (table, places_m) = read_places(&self.points, &[&["dhdt"]])?;
        let mut points = icemass_ingest::rates_in(&table, &places_m, 1.0)?.points;
        points.retain(|rate| !(rate.x_m + rate.y_m + rate.dhdt_m_per_yr).is_nan());
        if points.is_empty() {
            return Err(Error::input("has no row with x, y and dhdt", "Fill them in").in_file(&self.points));
        }
        let exact = points.iter().filter(|rate| rate.sigma_m_per_yr.is_nan() && !self.ignore_sigma).count();
        for (count, what) in [
            (table.rows() - points.len(), "rows without a place or a rate are left out"),
            (exact, "rates have no dhdt_sigma, and get no variance of their own"),
        ] {
            super::warn((count > 0).then(|| format!("{}: {count} {what}", self.points.display())).as_slice());
        }
        if self.ignore_sigma {
            points.iter_mut().for_each(|rate| rate.sigma_m_per_yr = f64::NAN);
        }
        Ok(points.iter().map(Datum::of).collect())
    }
}

fn read_places(path: &Path, also: &[&[&str]]) -> Result<(Table, Vec<[f64; 2]>)> {
    let table = Table::read(path, &[&[&["x"][..], &["y"]], also].concat(), COLUMNS)?;
    let [x_m, y_m] = ["x", "y"].map(|name| table.numbers(table.require(&[name], COLUMNS)?));
    let places_m = x_m?.into_iter().zip(y_m?).map(Into::into).collect();
    Ok((table, places_m))
}
