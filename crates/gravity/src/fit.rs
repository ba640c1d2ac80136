//! The masses of the squares, by least squares with a prior: `x = (AᵀWA + P⁻¹)⁻¹ AᵀW d`.
//!
//! A trend has a thirtieth of a month's noise, so it is fitted on its own, and more sharply than the months' swings about it.

use crate::load::{self, Terms};
use crate::noise::Months;
use crate::prior::Prior;
use crate::settings::GravitySettings;
use crate::square::Square;
use crate::weighing::{Estimator, Weighing};
use icemass_core::arrays::{from_rows, product};
use icemass_core::least_squares::whitening;
use icemass_core::sphere::{GRAVITY_RADIUS_M, Love, MonthlyField, Patch, Spectrum};
use icemass_core::statistics::median;
use icemass_core::time::day_of;
use icemass_core::units::KG_PER_GT;
use icemass_core::{Error, Result};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

/// With fewer months their noise is not known, nor their seasons.
const MIN_MONTHS: usize = 12;
/// GRACE's worst months have thirteen times the usual noise. One with over this is no field like the others.
const MAX_MISFIT: f64 = 100.0;
/// The size of the trend that the first fit expects at the margin, and the number of fits that then learn it.
const TREND_KG_M2_PER_YR: f64 = 300.0;
const ROUNDS: usize = 3;
/// The size of the swings that are expected there. It is generous, so that they are not drawn towards zero.
const SWING_KG_M2: f64 = 700.0;
/// The part of the sea's answer that is taken to be in doubt.
const SEA_PART: f64 = 0.3;
const GLOBE_M2: f64 = 5.1e14;

/// The spectrum of the water that the sea gains, when some patches gain these loads; all in kg.
type Sea<'a> = &'a (dyn Fn(&[Patch], &[f64]) -> Spectrum + Sync);

/// All that moves mass, but the ice.
pub struct Earth<'a> {
    /// How the ground yields.
    pub love: &'a Love,
    /// Models of glacial isostatic adjustment as Stokes rates, with weights that add up to one.
    pub gia: &'a [(f64, Spectrum)],
    /// The standard deviation of their uplift, and the distance at which its correlation falls to 1/e.
    pub gia_error_m: [f64; 2],
    /// The sea's answer to the ice.
    pub sea: Sea<'a>,
}

/// `AᵀWA`, and the way from any load to `AᵀW d`.
struct Equations {
    terms: Terms,
    /// `AᵀW`, by square and term.
    weighted: Array2<f64>,
    normal: Array2<f64>,
}

impl Equations {
    fn new(squares: &[Square], degree: usize, terms: Terms, sigmas_gt: &Array1<f64>) -> Self {
        let rows: Vec<Vec<f64>> = squares
            .par_iter()
            .map(|square| (terms.of(&load::of_square(square, degree)) / sigmas_gt).to_vec())
            .collect();
        let white = from_rows(rows);
        Self { terms, normal: product(white.view(), white.t()), weighted: white / sigmas_gt }
    }

    fn of_load(&self, load_gt: &Spectrum) -> Array1<f64> {
        self.weighted.dot(&self.terms.of(load_gt))
    }

    /// For squares with these sigmas, and data with `noise` times a month's.
    fn solver(&self, prior: &Prior, sigmas_gt: &Array1<f64>, noise: f64) -> Solver {
        let scales = sigmas_gt / noise;
        let matrix = &self.normal * &scales * scales.view().insert_axis(Axis(1)) + &prior.precision;
        Solver(whitening(matrix.view()) * &scales)
    }
}

/// The `R` with `RᵀR = (AᵀWA + P⁻¹)⁻¹`.
struct Solver(Array2<f64>);

impl Solver {
    fn one(&self, side: &Array1<f64>) -> Array1<f64> {
        self.0.dot(side).dot(&self.0)
    }

    fn rows(&self, sides: ArrayView2<'_, f64>) -> Array2<f64> {
        product(product(sides, self.0.t()).view(), self.0.view())
    }

    /// By square that is fitted and square that is loaded: how much of the one's load the other gets.
    fn resolution(&self, equations: &Equations, own: usize) -> Array2<f32> {
        let inverse = product(self.0.slice(s![.., ..own]).t(), self.0.view());
        single(&product(inverse.view(), equations.normal.view()))
    }
}

fn single(values: &Array2<f64>) -> Array2<f32> {
    values.mapv(|value| value as f32)
}

/// Each month's noise over the usual. A month that is no field like the others stops the run.
fn noisiness(times_yr: &[f64], loads_gt: ArrayView2<'_, f64>, terms: &Terms) -> Result<Array1<f64>> {
    // A wild month pulls the first line towards itself, and so makes all the others look wild.
    let first = Months::new(times_yr, Array1::ones(times_yr.len())).misfit_sizes(loads_gt, terms);
    let sizes = Months::new(times_yr, first.mapv(|size| size.max(1.0))).misfit_sizes(loads_gt, terms);
    let usual = median(&mut sizes.to_vec()).max(0.01);
    let worst = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
    if sizes[worst] > MAX_MISFIT {
        let day = day_of(times_yr[worst]);
        let cause =
            format!("the gravity field around {day} has {:.0} times the usual noise, or more", sizes[worst]);
        return Err(Error::input(
            cause,
            "Check that its file is a monthly field like the others, or leave it out",
        ));
    }
    Ok(sizes.mapv(|size| (size / usual).max(0.5)))
}

/// What one standard deviation of the geocentre's drift along each axis, and of the trends of C20 and C30, does.
fn low_degree_errors(settings: &GravitySettings) -> [Spectrum; 5] {
    let of_geocentre = settings.geocentre_m_per_yr / (3.0_f64.sqrt() * GRAVITY_RADIUS_M);
    [[1, 0, 0], [1, 1, 0], [1, 1, 1], [2, 0, 0], [3, 0, 0]].map(|[n, m, part]| {
        let mut stokes = Spectrum::zeros(3);
        stokes.at_mut(n, m)[part] = if n == 1 { of_geocentre } else { settings.low_degrees_per_yr };
        stokes
    })
}

/// Fits some `fields`, which are in order of time and of one degree. The ice sheet's own `squares` come before its neighbours'.
pub fn weigh(
    settings: &GravitySettings,
    fields: &[MonthlyField],
    squares: Vec<Square>,
    earth: &Earth<'_>,
) -> Result<Weighing> {
    if fields.len() < MIN_MONTHS {
        let cause = format!(
            "`inputs.gravity` has {} months in the period, and a trend needs {MIN_MONTHS}",
            fields.len()
        );
        return Err(Error::input(cause, "Give more `fields`, or a longer `period`"));
    }
    let degree = fields[0].stokes.degree().min(settings.max_degree);
    let times_yr: Vec<f64> = fields.iter().map(|field| field.time_yr).collect();
    // Technical Note 13 has the adjustment out of degree 1 already.
    let above_one = |model: &Spectrum| model.to_degree(degree).times(|n| f64::from(n > 1));
    let gia = earth
        .gia
        .iter()
        .fold(Spectrum::zeros(degree), |sum, (weight, model)| sum.plus(&above_one(model), *weight));
    let as_load = |stokes: Spectrum| load::of_stokes_gt(stokes, earth.love);
    let load_gt = |field: &MonthlyField| {
        as_load(
            field
                .stokes
                .to_degree(degree)
                .plus(&fields[0].stokes, -1.0)
                .plus(&gia, times_yr[0] - field.time_yr),
        )
    };
    let loads: Vec<Spectrum> = fields.par_iter().map(load_gt).collect();
    let by_month = |terms: &Terms| from_rows(loads.iter().map(|load| terms.of(load).to_vec()));

    let terms = Terms::polar(degree);
    let loads_gt = by_month(&terms);
    let months = Months::new(&times_yr, noisiness(&times_yr, loads_gt.view(), &terms)?);
    let of_noise = Terms::chosen(degree, |n, m| n > degree / 2 && m >= n / 2);
    let trend_noise = months.trend_noise_per_yr(by_month(&of_noise).view(), &of_noise);
    let sigmas_gt = months.sigmas_gt(loads_gt.view(), &terms);
    let (equations, prior) =
        rayon::join(|| Equations::new(&squares, degree, terms, &sigmas_gt), || Prior::new(&squares));
    let sides = product(loads_gt.view(), equations.weighted.t());

    let trend_side = months.trend(sides.view());
    let fit_trend = || {
        let mut sea_side = Array1::zeros(squares.len());
        let mut sigmas_gt = prior.sigmas_gt(TREND_KG_M2_PER_YR);
        for round in 0..ROUNDS {
            let rates = equations.solver(&prior, &sigmas_gt, trend_noise).one(&(&trend_side - &sea_side));
            if round == 1 && settings.sea_level {
                let patches: Vec<Patch> = squares.iter().map(Square::patch).collect();
                sea_side =
                    equations.of_load(&(earth.sea)(&patches, &(&rates * KG_PER_GT).to_vec())) / KG_PER_GT;
            }
            sigmas_gt = prior.sigmas_like_gt(rates.view().insert_axis(Axis(0)));
        }
        (equations.solver(&prior, &sigmas_gt, trend_noise), sigmas_gt, sea_side)
    };
    let ((of_trend, trend_sigmas_gt, sea_side), of_swings) =
        rayon::join(fit_trend, || equations.solver(&prior, &prior.sigmas_gt(SWING_KG_M2), 1.0));
    let rates_gt_per_yr = of_trend.one(&(&trend_side - &sea_side));

    // The sea swings with the part of each month's change that is shaped like the trend.
    let mut swings_gt = of_swings.rows(months.swings(sides.view()).view());
    let shape = of_swings.one(&trend_side);
    let likeness = swings_gt.dot(&shape) / shape.dot(&shape).max(f64::MIN_POSITIVE);
    swings_gt -= &(&likeness.insert_axis(Axis(1)) * &of_swings.one(&sea_side));

    let own = squares.iter().filter(|square| square.is_own()).count();
    let patterns =
        |sides: Vec<Array1<f64>>| single(&from_rows(sides.iter().map(|side| of_trend.one(side).to_vec())));
    let mut everywhere = Spectrum::zeros(0);
    everywhere.pairs[0][0] = GLOBE_M2;
    let on_land: Array1<f64> = squares.iter().map(|square| square.area_m2).collect();
    let of_model = |(weight, model): &(f64, Spectrum)| {
        equations.of_load(&as_load(above_one(model).plus(&gia, -1.0))) * weight.sqrt()
    };
    Ok(Weighing {
        trend: Estimator {
            resolution: of_trend.resolution(&equations, own),
            loads_gt: single(&prior.patterns_gt(&trend_sigmas_gt)),
            noise_gt: single(&(of_trend.rows(months.samples(sides.view()).view()) * trend_noise)),
        },
        swings: Estimator {
            resolution: of_swings.resolution(&equations, own),
            loads_gt: single(&prior.patterns_gt(&prior.sigmas_like_gt(swings_gt.view()))),
            noise_gt: single(&months.samples(swings_gt.view())),
        },
        offshore_m2: of_trend.one(&(equations.of_load(&everywhere) - equations.normal.dot(&on_land))),
        sea_gt_per_yr: patterns(vec![sea_side * SEA_PART]),
        low_degrees_gt_per_yr: patterns(
            low_degree_errors(settings).map(|stokes| equations.of_load(&as_load(stokes))).to_vec(),
        ),
        models_gt_per_yr: patterns(earth.gia.iter().map(of_model).collect()),
        gia_error_m: earth.gia_error_m,
        around_gt_per_yr: [settings.around_gt_per_yr, settings.around_sigma],
        noisiness: months.noisiness,
        squares,
        times_yr,
        rates_gt_per_yr,
        swings_gt,
    })
}
