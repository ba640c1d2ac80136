//! The count of what each method fitted, and of what it gave up on.

use crate::offsets::{self, Offset};
use crate::refusal::Refusal;
use crate::trend::Trend;
use icemass_core::Rate;

/// What became of the places and shots that a method tried.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// Places that got a rate.
    pub fitted: usize,
    /// Those of them whose seasonal term had to be dropped.
    pub without_season: usize,
    /// Places with too few passes or shots.
    pub too_few_passes: usize,
    /// Places whose passes span too little time.
    pub too_short: usize,
    /// Places where the trend cannot be told from the slope.
    pub ill_conditioned: usize,
    /// Places whose residual variance is over the limit.
    pub poor_fit: usize,
    /// Places where no one mission lasts long enough to tell the trend from the offsets between missions.
    pub confounded: usize,
    /// Observations left out of the fitted places as outliers.
    pub outliers: usize,
    /// Shots too far from their reference track.
    pub shots_off_track: usize,
    /// Shots where the DEM has no height, for M1.
    pub shots_without_dem: usize,
    /// Rates of `repeat_track` that fell back on the one-point solution.
    pub one_point: usize,
    /// Shots without the backscatter that the others at their place are corrected by, and that are left out.
    pub shots_without_backscatter: usize,
    /// Rates of `crossover_series` that come from airborne repeats.
    pub airborne: usize,
    /// Rates of `combined` from squares where tracks cross.
    pub crossings: usize,
    /// Those from shots that no crossing or segment took.
    pub surfaces: usize,
    pub(crate) offsets: Vec<offsets::Found>,
}

impl Tally {
    /// Counts the outcome at one place, and gives its rate if it has one.
    pub(crate) fn record(&mut self, outcome: Result<Trend, Refusal>) -> Option<Rate> {
        *match outcome {
            Ok(_) => &mut self.fitted,
            Err(Refusal::TooFewPasses) => &mut self.too_few_passes,
            Err(Refusal::TooShort) => &mut self.too_short,
            Err(Refusal::IllConditioned) => &mut self.ill_conditioned,
            Err(Refusal::PoorFit) => &mut self.poor_fit,
            Err(Refusal::Confounded) => &mut self.confounded,
        } += 1;
        let Trend { rate, outliers, lost_season, mut offsets } = outcome.ok()?;
        self.offsets.append(&mut offsets);
        self.outliers += outliers;
        self.without_season += usize::from(lost_season);

        Some(rate)
    }

    /// Adds the counts of another.
    pub fn add(&mut self, other: &Self) {
        self.fitted += other.fitted;
        self.without_season += other.without_season;
        self.too_few_passes += other.too_few_passes;
        self.too_short += other.too_short;
        self.ill_conditioned += other.ill_conditioned;
        self.poor_fit += other.poor_fit;
        self.outliers += other.outliers;
        self.shots_off_track += other.shots_off_track;
        self.shots_without_dem += other.shots_without_dem;
        self.one_point += other.one_point;
        self.confounded += other.confounded;
        self.shots_without_backscatter += other.shots_without_backscatter;
        self.airborne += other.airborne;
        self.crossings += other.crossings;
        self.surfaces += other.surfaces;
        self.offsets.extend(&other.offsets);
    }

    /// The same without its refusals, whose shots get another try.
    pub(crate) fn of_fitted(&self) -> Self {
        Self {
            too_few_passes: 0,
            too_short: 0,
            ill_conditioned: 0,
            poor_fit: 0,
            confounded: 0,
            ..self.clone()
        }
    }

    /// The places that got no rate, by cause, in words.
    pub fn refusals(&self) -> String {
        format!(
            "{} had too few passes, {} too short a span, {} an ill-conditioned fit and {} too large residuals",
            self.too_few_passes, self.too_short, self.ill_conditioned, self.poor_fit
        ) + &if self.confounded > 0 {
            format!("; in {} an offset between missions cannot be told from the trend", self.confounded)
        } else {
            String::new()
        }
    }

    /// The offsets between sensors.
    pub fn offsets(&self) -> Vec<Offset> {
        offsets::summarise(&self.offsets)
    }

    /// The number of places that got no rate.
    pub fn refused(&self) -> usize {
        self.too_few_passes + self.too_short + self.ill_conditioned + self.poor_fit + self.confounded
    }
}
