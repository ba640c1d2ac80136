//! `icemass variability`.

use super::numbers::positive;
use clap::Args;
use icemass_core::{Error, Result};
use icemass_firn::variability::{Snow, false_trend, years_to_detect};
use icemass_report::{Cell, Table};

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
}

impl Variability {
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
