//! The choice of firn model, and its physics.

use crate::{EquilibriumLine, Law};
use icemass_core::Switch;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A way from climate to a correction.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Model {
    /// The trend of all the air in a column with heat conduction and meltwater.
    Transient,
    /// Sørensen's annual layers, above the equilibrium line.
    Annual,
    /// Zwally's two transient runs, above the equilibrium line.
    Split,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MeanTemperature {
    /// The mean of the reference years.
    Reference,
    /// The mean of the last ten years, with Hamming weights. Warming then tends to slow compaction.
    Running,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Conductivity {
    /// Calonne et al. (2019), for snow, firn and ice.
    Calonne2019,
    /// Calonne et al. (2011), for snow.
    Calonne2011,
    /// Anderson (1976).
    Anderson1976,
    /// Yen (1981).
    Yen1981,
    /// Sturm et al. (1997), fitted below 600 kg/m³ and extended beyond.
    Sturm1997,
}

/// How much water firn holds against gravity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Retention {
    /// More in light firn than in dense (Coléou and Lesaffre 1998).
    Coleou1998,
    /// 2% of the pore space.
    TwoPercent,
}

/// Meltwater that freezes in a crust, sinks through pipes and runs off lenses, as fitted to Greenland's cores.
/// `off` gives the bucket scheme of the Community Firn Model, which leaves too little air and depends on the climate's step.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Percolation {
    /// How many times melt freezes in the pores of the surface snow, and melts again, before that snow is gone.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) crust_pores: f64,
    /// The crust's amount is halved where the reference years' melt is this many times their snowfall.
    #[schemars(range(min = 0.1, max = 100))]
    pub(crate) crust_melt_ratio: f64,
    /// The depth of open firn over which the flow in the pipes falls to 1/e, m.
    #[schemars(range(min = 0.1, max = 100))]
    pub(crate) depth_m: f64,
    /// The thickness of ice that sends all but 1/e of the flow to runoff, m.
    #[schemars(range(min = 0.01, max = 100))]
    pub(crate) slab_m: f64,
}

impl Default for Percolation {
    fn default() -> Self {
        Self { crust_pores: 1.5, crust_melt_ratio: 1.3, depth_m: 0.75, slab_m: 1.0 }
    }
}

/// The numerics of the Community Firn Model, for comparing with it: Euler steps, a fixed number of
/// layers that are never merged, a top layer at the surface's temperature, 30 heat steps while wet, and a flow that ignores runoff.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Cfm {
    /// The number of layers.
    #[schemars(range(min = 10, max = 1_000_000))]
    pub(crate) layers: usize,
    /// How often the spin-up repeats the reference years.
    #[schemars(range(min = 1, max = 10_000))]
    pub(crate) repeats: usize,
}

/// Finds the change of height that is air, from `inputs.climate`; or takes it from `inputs.firn_air`, if given.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct FirnSettings {
    /// The model.
    pub model: Model,
    /// How to find the equilibrium line, unless `inputs.equilibrium_line` gives its altitude.
    pub equilibrium_line: EquilibriumLine,
    /// Ice further than this from every column of the climate stops the run, km. Without it, two of the climate's cells.
    #[schemars(extend("exclusiveMinimum" = 0))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_distance_km: Option<f64>,
    /// Interpolate between the climate's columns, keeping each basin's total. Otherwise each cell takes the nearest.
    pub smooth: bool,
    /// Sum a finer climate to months, which saves memory and time.
    pub monthly: bool,
    /// Allow for the air's swings between the times of the shots. Otherwise its trend is fitted evenly over the period.
    pub at_shot_times: bool,
    /// The densification law of the transient runs. In Antarctica the default is `ligtenberg2011`.
    pub law: Law,
    /// The laws whose spread about that one goes into the error budget. In Antarctica those fitted there replace those fitted to Greenland.
    pub(crate) other_laws: Vec<Law>,
    /// The error of the climate's snowfall, as a part of it: in all years alike, and again in each year.
    #[schemars(range(min = 0, max = 1))]
    pub snowfall_error: f64,
    /// The error of the climate's melt, as a part of it: in all years alike, and again in each year.
    #[schemars(range(min = 0, max = 1))]
    pub melt_error: f64,
    /// The error of the climate's temperature, K: in all years alike, and again in each year.
    #[schemars(range(min = 0, max = 10))]
    pub(crate) temperature_error_k: f64,
    /// The distance at which the correlation of one year's errors falls to 1/e, km.
    #[schemars(range(min = 100, max = 100_000))]
    pub climate_correlation_km: f64,
    /// The firn's errors are modelled in at most this many columns. The rest take the most alike.
    #[schemars(range(min = 1))]
    pub error_columns: usize,
    /// For `tables/weather.csv` and its map: the trend to be told from the weather, m of ice a year.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub detect_m_per_yr: f64,
    /// For the same table: the period of a cycle in accumulation, years.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub cycle_yr: f64,
    /// The density of fresh snow, kg/m³.
    #[schemars(range(min = 100, max = 549))]
    pub surface_density_kg_m3: f64,
    /// The first and last year of the climate that is taken to hold the firn steady. Without it, the first `reference_span_yr`.
    #[schemars(inner(range(min = 0, max = 3000)))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_years: Option<[i32; 2]>,
    /// Without `reference_years`, the firn is steady over this many of the climate's first years. In Antarctica the default is 40.
    #[schemars(range(min = 1, max = 3000))]
    pub(crate) reference_span_yr: u16,
    /// The mean temperature in the laws.
    pub(crate) mean_temperature: MeanTemperature,
    /// The thermal conductivity.
    pub(crate) conductivity: Conductivity,
    /// How many steps of heat conduction to take in each step of the climate.
    #[schemars(range(min = 1, max = 1000))]
    pub(crate) heat_steps: u16,
    /// While the firn is wet, melt, snow and cold take turns this many times a month. With `percolation: off`, only the heat does, in each step.
    #[schemars(range(min = 1, max = 1000))]
    pub(crate) wet_heat_steps: u16,
    pub(crate) percolation: Switch<Percolation>,
    /// How much water a layer holds.
    pub(crate) retention: Retention,
    /// The column reaches down to where Herron and Langway's profile has this density and is 150 years old, kg/m³.
    #[schemars(range(min = 600, max = 916))]
    pub(crate) bottom_density_kg_m3: f64,
    /// Neighbouring layers are merged while they stay thinner than this part of their depth.
    #[schemars(extend("exclusiveMinimum" = 0, "maximum" = 0.5))]
    pub(crate) merge: Switch<f64>,
    /// The spin-up stops after so many years of weather, even if the column is not yet steady.
    #[schemars(range(min = 1, max = 100_000))]
    pub(crate) max_spin_up_yr: f64,
    pub(crate) cfm: Switch<Cfm>,
    /// For `annual`: the number of layers whose air counts.
    #[schemars(range(min = 1, max = 200))]
    pub(crate) annual_layers: u8,
    /// For `annual`: the part of the runoff that refreezes, up to the year's snowfall.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) refrozen_part: f64,
    /// For `split`: the part by which accumulation grows for each kelvin. `off` takes the climate's own snowfall.
    #[schemars(extend("minimum" = 0, "maximum" = 0.5))]
    pub(crate) accumulation_per_k: Switch<f64>,
    /// For `split`: a second value, whose difference in the result is its error.
    #[schemars(range(min = 0, max = 0.5))]
    pub(crate) other_accumulation_per_k: f64,
}

impl Default for FirnSettings {
    fn default() -> Self {
        Self {
            model: Model::Transient,
            equilibrium_line: EquilibriumLine::SurfaceBalance,
            max_distance_km: None,
            smooth: true,
            monthly: true,
            at_shot_times: true,
            law: Law::KuipersMunneke2015,
            other_laws: vec![
                Law::HerronLangway,
                Law::Li2011,
                Law::Arthern2010,
                Law::KuipersMunneke2015,
                Law::Simonsen2013,
                Law::Gsfc2020,
            ],
            snowfall_error: 0.09,
            melt_error: 0.3,
            temperature_error_k: 0.5,
            climate_correlation_km: 500.0,
            error_columns: 120,
            detect_m_per_yr: 0.02,
            cycle_yr: 10.0,
            surface_density_kg_m3: 350.0,
            reference_years: None,
            // As for Greenland in Medley et al. (2022), who take 1980 to 1995.
            reference_span_yr: 16,
            mean_temperature: MeanTemperature::Reference,
            conductivity: Conductivity::Calonne2019,
            heat_steps: 1,
            wet_heat_steps: 3,
            percolation: Switch::On(Percolation::default()),
            retention: Retention::Coleou1998,
            bottom_density_kg_m3: 880.0,
            merge: Switch::On(0.025),
            max_spin_up_yr: 5000.0,
            cfm: Switch::Off,
            annual_layers: 15,
            refrozen_part: 0.6,
            accumulation_per_k: Switch::On(0.05),
            other_accumulation_per_k: 0.08,
        }
    }
}

impl FirnSettings {
    /// What of them is fitted to Greenland, for a run elsewhere to be told.
    pub fn of_greenland(&self) -> Vec<&'static str> {
        let is_fitted =
            [Law::ZwallyLi2002, Law::Li2004, Law::Li2011, Law::KuipersMunneke2015, Law::Simonsen2013]
                .contains(&self.law);
        let is_annual = self.model == Model::Annual;
        let parts = [
            (is_annual, "the annual model's densities"),
            (!is_annual && is_fitted, "the law"),
            (!is_annual && self.percolating().is_some(), "the meltwater's `percolation`"),
            (self.model == Model::Transient, "the defaults of the climate's errors"),
        ];
        parts.into_iter().filter(|(applies, _)| *applies).map(|(_, part)| part).collect()
    }

    /// `None` for the bucket scheme.
    pub(crate) fn percolating(&self) -> Option<&Percolation> {
        self.percolation.on().filter(|_| self.cfm.on().is_none())
    }

    pub(crate) fn merging(&self) -> Option<f64> {
        self.merge.on().copied().filter(|_| self.cfm.on().is_none())
    }
}
