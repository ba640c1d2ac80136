//! `icemass variability`.

use super::numbers::positive;
use clap::Args;
use icemass_core::statistics::regression;
use icemass_core::{Error, Result};
use icemass_firn::variability::{Snow, false_trend, years_to_detect};
use icemass_geoio::write::Staging;
use icemass_products::report::write_figures;
use icemass_report::figures::{self, Curve, Styles};
use icemass_report::{Cell, Table};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// As in the paper.
const SPIN_UP_YEARS: usize = 1000;
const SHOWN_YEARS: usize = 100;
const RUNS: usize = 4000;

#[derive(Args)]
pub(super) struct Variability {
    /// The standard deviation of annual accumulation, cm of ice
    #[arg(long, value_parser = positive)]
    sigma_cm: f64,
    /// The number of annual values in the record
    #[arg(long, value_parser = clap::value_parser!(u32).range(2..=1000))]
    years: u32,
    /// The rate of compaction, per year
    #[arg(long, default_value_t = 0.01, value_parser = positive)]
    k: f64,
    /// The density of fresh snow, kg/m³
    #[arg(long, default_value_t = 350.0)]
    surface_density: f64,
    /// The density of ice, kg/m³
    #[arg(long, default_value_t = 920.0)]
    ice_density: f64,
    /// A trend to be told from the weather, cm of ice a year
    #[arg(long, value_parser = positive)]
    trend_cm: Option<f64>,
    /// The period of a cycle in accumulation, years
    #[arg(long, value_parser = positive)]
    cycle_years: Option<f64>,
    /// Draw random runs of such snowfall into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Variability {
    /// The figures of Rémy and Parrenin (2004).
    fn draw(&self, snow: Snow, folder: &Path) -> Result<()> {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        let years = self.years as usize;
        let mut snowfall_kg_m2 = |count: usize| -> Vec<f64> {
            let sigma_kg_m2 = self.sigma_cm / 100.0 * self.ice_density;
            (0..SPIN_UP_YEARS + count)
                .map(|_| sigma_kg_m2 * random.sample::<f64, _>(StandardNormal))
                .collect()
        };
        let named = |factor: f64| {
            let kind = Snow { compaction_per_yr: factor * self.k, ..snow };
            (format!("firn, k = {}/yr", (kind.compaction_per_yr * 1e9).round() / 1e9), kind)
        };
        let kinds = [
            ("ice".to_owned(), Snow { surface_kg_m3: self.ice_density, ..snow }),
            named(1.0),
            named(0.2),
            named(5.0),
        ];
        let one = snowfall_kg_m2(SHOWN_YEARS);
        let curves = kinds.clone().map(|(label, kind)| {
            let heights_m = kind.heights_m(&one, SHOWN_YEARS);
            Curve {
                label,
                points: heights_m
                    .iter()
                    .zip(0..)
                    .map(|(m, year)| [f64::from(year), m - heights_m[0], f64::NAN])
                    .collect(),
            }
        });
        let runs: Vec<Vec<f64>> = (0..RUNS).map(|_| snowfall_kg_m2(years)).collect();
        let trends = |(label, kind): &(String, Snow)| {
            let trend_cm_per_yr = |run: &Vec<f64>| {
                let points: Vec<[f64; 2]> = kind
                    .heights_m(run, years)
                    .into_iter()
                    .zip(0..)
                    .map(|(m, year)| [f64::from(year), m])
                    .collect();
                100.0 * regression(&points).0
            };
            (label.clone(), runs.par_iter().map(trend_cm_per_yr).collect::<Vec<_>>())
        };
        let trends: Vec<_> = kinds[..3].iter().map(trends).collect();
        let ratio = |(label, of_kind): &(String, Vec<f64>)| {
            (label.clone(), of_kind.iter().zip(&trends[0].1).map(|(a, b)| a / b).collect())
        };
        let settings = &Default::default();
        let styles = &Styles { settings, caveat: Some("From simulated snowfall") };
        let of_each = |from: u32, value: &dyn Fn(Snow, u32) -> f64| {
            kinds.clone().map(|(label, kind)| {
                let point = |year: u32| [f64::from(year), value(kind, year), f64::NAN];
                Curve { label, points: (from..=SHOWN_YEARS as u32).map(point).collect() }
            })
        };
        let air_cm = of_each(0, &|kind, age_yr| self.ice_density / kind.density_kg_m3(age_yr.into()) - 1.0);
        let by_length =
            of_each(2, &|kind, years| self.sigma_cm * self.ice_density * kind.false_height_trend(years));
        let [fading, lengths] = figures::by_compaction(styles, &air_cm, &by_length);
        let drawn = [
            fading,
            lengths,
            figures::random_heights(styles, "heights", &curves[..2]),
            figures::random_heights(styles, "compaction", &curves),
            figures::random_trends(styles, &trends[..2], &trends[1..].iter().map(ratio).collect::<Vec<_>>()),
        ];
        let staging = Staging::new(folder, "variability", &[])?;
        write_figures(&drawn, "", settings, &staging)?;
        super::tables::publish(staging, folder, "heights.svg")
    }

    pub(super) fn execute(self) -> Result<String> {
        if !(100.0 <= self.surface_density
            && self.surface_density <= self.ice_density
            && self.ice_density <= 1000.0)
        {
            return Err(Error::input(
                "the densities must lie from 100 to 1000 kg/m³, the snow's below the ice's",
                "Write 350, for example, rather than 0.35",
            ));
        }
        let snow = Snow {
            surface_kg_m3: self.surface_density,
            ice_kg_m3: self.ice_density,
            compaction_per_yr: self.k,
        };
        self.out.iter().try_for_each(|folder| self.draw(snow, folder))?;
        let cycle = self.cycle_years.map(|period_yr| snow.gain_and_phase(period_yr));
        let years = self.trend_cm.map(|cm| {
            years_to_detect(cm / self.sigma_cm)
                .map_or(Cell::text("over 1000"), |years| Cell::Count(years as usize))
        });
        let figures = [
            ("false_mass_cm_per_yr", Some(Cell::Number(self.sigma_cm * false_trend(self.years), 3))),
            (
                "false_height_cm_per_yr",
                Some(Cell::Number(self.sigma_cm * self.ice_density * snow.false_height_trend(self.years), 3)),
            ),
            ("years_to_detect", years),
            ("cycle_gain", cycle.map(|(gain, _)| Cell::Number(gain, 3))),
            ("cycle_phase_rad", cycle.map(|(_, phase)| Cell::Number(phase, 3))),
        ];
        let rows = figures.into_iter().filter_map(|(name, figure)| Some(vec![Cell::text(name), figure?]));
        Ok(Table::new(&["quantity", "value"], rows).to_text())
    }
}
