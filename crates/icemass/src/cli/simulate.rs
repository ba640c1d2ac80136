//! `icemass simulate`.

use super::bars::Bars;
use super::console::warn;
use clap::Args;
use icemass_core::{Progress, Result};
use icemass_geoio::{FieldSource, RegionSource};
use icemass_simulate::{IceSheet, Mission, Only, Scenario, Truth};
use serde_json::json;
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Simulate {
    /// The folder to write
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The ice sheet that the made-up one resembles; Antarctica has shelves, tides and a hole at the pole
    #[arg(long, value_parser = super::init::REGIONS, default_value = "greenland", ignore_case = true)]
    region: String,
    /// Fly the whole mission: for ICESat, about 10 million shots on Greenland
    #[arg(long, conflicts_with = "thin")]
    full: bool,
    /// Keep one 2 km stretch of track in every N
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..=1000))]
    thin: u16,
    /// Chooses the made-up rates, the relief and all errors
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Move the tracks this far east of the real ones, degrees
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true)]
    orbit_shift: f64,
    /// Real basins or an ice mask, in place of the made-up ones
    #[arg(long, visible_alias = "mask", value_name = "FILE")]
    basins: Option<PathBuf>,
    /// The attribute that names the basins' polygons
    #[arg(long, value_name = "NAME", requires = "basins")]
    field: Option<String>,
    /// The part of the ice that floats: polygons, or a raster that is not zero there
    #[arg(long, value_name = "FILE")]
    floating: Option<PathBuf>,
    /// A real surface, m
    #[arg(long, value_name = "FILE")]
    dem: Option<PathBuf>,
    /// The DEM's NetCDF variable or band
    #[arg(long, value_name = "NAME", requires = "dem")]
    dem_variable: Option<String>,
    /// A raster of the true rate, m/yr; its gaps are filled smoothly
    #[arg(long, value_name = "FILE")]
    rate: Option<PathBuf>,
    /// The rate's NetCDF variable or band
    #[arg(long, value_name = "NAME", requires = "rate")]
    rate_variable: Option<String>,
    /// A raster of the ice's speed, m/yr, which the thinning and the noise then follow
    #[arg(long, value_name = "FILE")]
    speed: Option<PathBuf>,
    /// The speed's NetCDF variable or band
    #[arg(long, value_name = "NAME", requires = "speed")]
    speed_variable: Option<String>,
    /// The speed's projection, if its file does not say
    #[arg(long, value_name = "CRS", requires = "speed")]
    speed_crs: Option<String>,
    /// Let the change set in late, surge and swing; the true rate is the slope of that history
    #[arg(long)]
    unsteady: bool,
    /// Limit the given rate to this, m/yr
    #[arg(long, value_name = "RATE", default_value_t = -12.0, allow_negative_numbers = true)]
    min_rate: f64,
    /// The projection, for given basins [default: EPSG:3413, or EPSG:3031 for Antarctica]
    #[arg(long)]
    crs: Option<String>,
    /// The true firn: a law of the transient model, `annual` or `off` [default: the region's default law]
    #[arg(long, value_name = "LAW")]
    firn: Option<String>,
    /// The side of the climate's cells, km; larger ones are quicker
    #[arg(long, value_name = "KM", default_value_t = 50, value_parser = clap::value_parser!(u16).range(10..=500))]
    climate_km: u16,
    /// Let the height change by this alone, so that the true mass change is zero
    #[arg(long, value_parser = ["compaction", "bedrock"], conflicts_with = "rate")]
    only: Option<String>,
    /// A factor on the random errors of the heights
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = super::numbers::not_negative)]
    noise: f64,
    /// Add errors that no run can see: campaign biases, drifts, a hidden jump of a radar's depth, a wrong GIA model, and firn spun up on earlier years
    #[arg(long)]
    unknowns: bool,
    /// Write a climate whose warmth, snowfall and melt differ from the true ones, as a climate model's do
    #[arg(long)]
    wrong_climate: bool,
    /// Also write monthly gravity fields, with stripes, neighbours and a wrong GIA model; `--noise 0` takes out the first and the last
    #[arg(long)]
    gravity: bool,
    /// What flies: ICESat; ERS-1 and ERS-2 with ATM over the margins; or ICESat, CryoSat-2 and ICESat-2 over ice that surges and stalls
    #[arg(long, value_parser = ["icesat", "ers", "several"], default_value = "icesat")]
    mission: String,
    /// The pipeline for the config to name [default: recommended; for ERS zwally2011-ers; for several record; with gravity joint]
    #[arg(long)]
    pipeline: Option<String>,
}

impl Simulate {
    pub(super) fn work(self, progress: &dyn Progress) -> Result<Truth> {
        let field = |path: PathBuf, variable| {
            let mut source = FieldSource::at(path);
            source.variable = variable;
            source
        };
        let is_antarctic = self.region.eq_ignore_ascii_case("antarctica");
        let mut scenario =
            Scenario::of(if is_antarctic { IceSheet::Antarctica } else { IceSheet::Greenland });
        scenario.floating = self.floating.map(RegionSource::at);
        scenario.seed = self.seed;
        scenario.thinning = if self.full { 1 } else { self.thin.into() };
        scenario.crs = self.crs.unwrap_or(scenario.crs);
        scenario.min_rate_m_per_yr = self.min_rate;
        scenario.orbit_shift_deg = self.orbit_shift;
        scenario.dem = self.dem.map(|path| field(path, self.dem_variable));
        scenario.rate = self.rate.map(|path| field(path, self.rate_variable));
        scenario.speed = self.speed.map(|path| field(path, self.speed_variable));
        if let Some(speed) = &mut scenario.speed {
            speed.crs = self.speed_crs;
        }
        scenario.is_unsteady = self.unsteady;
        scenario.basins = self.basins.map(|path| {
            let mut source = RegionSource::at(path);
            source.field = self.field;
            source
        });
        if self.mission == "ers" {
            scenario.mission = Mission::Ers;
            scenario.pipeline = "zwally2011-ers".to_owned();
        } else if self.mission == "several" {
            scenario.mission = Mission::Several;
            scenario.pipeline = "record".to_owned();
        }
        if self.gravity {
            scenario.has_gravity = true;
            scenario.pipeline = "joint".to_owned();
        }
        scenario.noise = self.noise;
        scenario.pipeline = self.pipeline.unwrap_or(scenario.pipeline);
        scenario.has_unknowns = self.unknowns;
        scenario.climate_cell_km = self.climate_km.into();
        scenario.has_wrong_climate = self.wrong_climate;
        scenario.only =
            self.only.map(|cause| if cause == "bedrock" { Only::Bedrock } else { Only::Compaction });
        scenario.firn = match self.firn.as_deref() {
            Some("off") => None,
            Some("annual") => Some(icemass_config::from_overrides(json!({"model": "annual"}), &[])?),
            law => {
                let law = law.or(is_antarctic.then_some("ligtenberg2011"));
                Some(icemass_config::from_overrides(json!({ "law": law }), &[])?)
            }
        };
        icemass_simulate::simulate(&scenario, &self.out, progress)
    }

    pub(super) fn execute(self) -> Result<String> {
        let folder = self.out.clone();
        let truth = self.work(&Bars::new())?;
        warn(&truth.notes);
        let floating = truth
            .floating
            .map(|shelves| format!(" Its shelves change by {:.2} Gt/yr.", shelves.mass_gt_per_yr));
        Ok(format!(
            "Simulated {} shots of an ice sheet that changes by {:.2} km³/yr and {:.2} Gt/yr.{}\nIts config is {}\n",
            truth.shots,
            truth.total.volume_km3_per_yr,
            truth.total.mass_gt_per_yr,
            floating.unwrap_or_default(),
            folder.join("config.yaml").display()
        ))
    }
}
