//! What the stages have found.

use crate::amplitudes::Amplitudes;
use crate::audit::Omission;
use crate::outside::Outside;
use crate::region::Region;
use crate::surface::Surface;
use crate::totals;
use icemass_core::{Error, MassSeries, Rates, Result, SurfaceChange, Weights};
use icemass_corrections::{SeaLevel, Verdict};
use icemass_dhdt::Tally;
use icemass_ingest::Culling;
use icemass_krige::Choices;
use icemass_mass::Shown;
use icemass_mass::{Balance, Course, SeriesSettings, Totals};
use icemass_record::ShotCounts;
use std::sync::Arc;
/// A run that has ended.
pub struct Run {
    /// Where it took place.
    pub region: Region,
    /// What it found.
    pub findings: Findings,
}

/// What a run's stages have found, as far as they went.
#[derive(Default)]
pub struct Findings {
    /// Whether any altimetry was simulated.
    pub is_simulated: bool,
    /// Whether a climate that was used says that it is constructed.
    pub has_constructed_climate: bool,
    /// What became of the shots.
    pub culling: Option<Culling>,
    /// Altimetry files that could not be read.
    pub files_skipped: usize,
    /// The years that the rates stand for.
    pub span_yr: Option<[f64; 2]>,
    /// Each method's rates at points, the main method's first.
    pub fits: Vec<Fit>,
    /// What became of each sensor's heights, where all were fitted together.
    pub sensors: Option<Sensors>,
    /// What GNSS stations say of the models of glacial isostatic adjustment.
    pub gnss: Option<Verdict>,
    /// Each method that reached the grid, the main one first.
    pub solutions: Vec<Solution>,
    /// Present if the `series` stage ran.
    pub series: Option<SeriesSettings>,
    /// The solution that the series are summed from, unless it is the main one.
    pub(crate) of_series: Option<Solution>,
    /// Empty unless they were asked for.
    pub amplitudes: Vec<Amplitudes>,
    /// The rates that lie beside the basins.
    pub outside: Option<Outside>,
}

/// One set of rates at points, and how they were found and gridded.
#[derive(Default)]
pub struct Fit {
    /// The method's name, or `given`.
    pub name: String,
    /// The rates, of which a method that is only compared may have none.
    pub rates: Arc<Rates>,
    /// How the fits went, unless the rates were given.
    pub tally: Option<Tally>,
    /// What the gridding used.
    pub gridding: Option<Choices>,
    /// What the editing and the weights have done to the total.
    pub omissions: Vec<Omission>,
}

/// What became of the heights in a fit of all sensors together.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Sensors {
    /// By sensor.
    pub tallies: Vec<icemass_record::SensorTally>,
    /// The heights that never reached the fit.
    pub counts: ShotCounts,
}

/// One change of the surface, and the mass that follows from it.
pub struct Solution {
    /// Its method's name.
    pub name: String,
    pub(crate) surface: Surface,
    /// The change over its whole period, with the corrections.
    pub balance: Balance,
    /// Present if the sea-level equation was solved.
    pub sea_level: Option<SeaLevel>,
}

impl Solution {
    /// The change of the surface.
    pub fn surface(&self) -> &dyn SurfaceChange {
        self.surface.change()
    }

    /// The corrections through time, unless only the rate is known.
    pub fn course(&self) -> Option<Course<'_>> {
        Course::new(&self.balance, self.surface())
    }

    /// The balance that some weights of its surface's epochs give.
    pub fn balance_over(&self, weights: &Weights) -> Balance {
        self.course().map_or_else(|| self.balance.clone(), |course| course.over(weights))
    }
}

impl Findings {
    /// What every product must say, if they describe no real ice.
    pub fn caveat(&self) -> Option<&'static str> {
        if self.is_simulated {
            return Some("From simulated altimetry: not a measurement");
        }
        self.has_constructed_climate.then_some("From a constructed climate: not a measurement")
    }
}

impl Run {
    /// The main method's solution.
    pub fn main(&self) -> Result<&Solution> {
        let stopped =
            || Error::input("the run stopped before its `grid` stage", "Run it again without `--until`");
        self.findings.solutions.first().ok_or_else(stopped)
    }

    /// The totals of each solution.
    pub fn totals(&self) -> Vec<Totals<'_>> {
        let solutions = self.findings.solutions.iter();
        solutions
            .map(|solution| totals::of(&solution.balance, solution.surface().points(), &self.region))
            .collect()
    }

    /// The series of the main solution, given its totals, if the `series` stage ran.
    pub fn series(&self, totals: &[Totals<'_>]) -> Vec<MassSeries> {
        let (Some(settings), Ok(main), Some(of_main)) = (&self.findings.series, self.main(), totals.first())
        else {
            return Vec::new();
        };
        match &self.findings.of_series {
            Some(record) => {
                let totals = totals::of(&record.balance, None, &self.region);
                icemass_mass::series(&totals, record.surface(), settings, Shown::Measured)
            }
            None => icemass_mass::series(of_main, main.surface(), settings, Shown::All),
        }
    }
}
