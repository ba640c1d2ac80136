//! The figures of heights through time.

use icemass_core::arrays::weighted_sum;
use icemass_core::time::format_day;
use icemass_core::units::M_PER_KM;
use icemass_core::{Epochs, History, SurfaceChange};
use icemass_mass::{MOST_REACH_M, distances_m};
use icemass_report::figures;
use icemass_report::figures::Map;
use icemass_report::figures::{Curve, Figure, Picture, Scale, Shading, Stepper, Styles};
use icemass_stages::Solution;
use ndarray::{Array1, Array2};
use rayon::prelude::*;
/// The most pixels along the side of one of many maps.
const SIDE: usize = 280;
/// A profile reaches this many cells each way.
const REACH: usize = 30;

/// One pixel's change of height at every epoch, and whether its cell has heights then.
struct Pixel {
    place_m: [f64; 2],
    dh_m: Array1<f64>,
    heights: Option<Array1<u32>>,
}

struct Pixels {
    all: Array2<Option<Pixel>>,
    /// How far from heights the ice is observed.
    reach_m: f64,
}

impl Pixel {
    fn is_measured(&self, epochs: &[usize]) -> bool {
        self.heights.as_ref().is_none_or(|heights| epochs.iter().any(|&epoch| heights[epoch] > 0))
    }
}

impl Pixels {
    fn of(map: &Map, solution: &Solution) -> Self {
        let cells = Picture::cells(&map.grid, SIDE);
        let pixel = |cell: usize| {
            let history = solution.surface().estimate(cell)?;
            Some(Pixel { place_m: map.grid.centre_m(cell), dh_m: history.dh_m, heights: history.heights })
        };
        let mut pixels: Vec<_> =
            cells.iter().copied().collect::<Vec<_>>().into_par_iter().map(pixel).collect();
        let pixel_m = map.grid.cell_m * map.grid.rows as f64 / cells.nrows() as f64;
        Self {
            all: Array2::from_shape_fn(cells.dim(), |(row, column)| {
                pixels[row * cells.ncols() + column].take()
            }),
            reach_m: solution.balance.rate.reach_m.unwrap_or(MOST_REACH_M) + pixel_m,
        }
    }

    fn picture(&self, weights: &[(usize, f64)]) -> Picture {
        Picture::new(
            self.all.map(|pixel| pixel.as_ref().map_or(f64::NAN, |pixel| weighted_sum(&pixel.dh_m, weights))),
        )
    }

    /// A title, which says so if some epochs have no heights at all.
    fn title(&self, title: &str, epochs: &[usize]) -> String {
        if self.all.iter().flatten().any(|pixel| pixel.is_measured(epochs)) {
            title.to_owned()
        } else {
            format!("{title}: no heights")
        }
    }

    /// The pixels that no heights of some epochs reach.
    fn unobserved(&self, epochs: &[usize]) -> Array2<bool> {
        let (measured, others): (Vec<&Pixel>, Vec<_>) =
            self.all.iter().flatten().partition(|pixel| pixel.is_measured(epochs));
        let [measured_m, others_m] =
            [measured, others].map(|pixels| pixels.iter().map(|pixel| pixel.place_m).collect::<Vec<_>>());
        let mut distances_m = distances_m(&others_m, measured_m).into_iter();
        self.all.map(|pixel| {
            let is_unmeasured = pixel.as_ref().is_some_and(|pixel| !pixel.is_measured(epochs));
            is_unmeasured && distances_m.next().is_some_and(|m| m > self.reach_m)
        })
    }
}

fn shading(label: String, panels: &[(String, Picture)]) -> Shading {
    Shading {
        label,
        scale: Scale::of(panels.iter().flat_map(|(_, picture)| picture.values.iter().copied()), true),
    }
}

/// For each year, the epoch nearest to this part of it.
fn yearly(epochs: &Epochs, part: f64) -> Vec<usize> {
    let times_yr = epochs.times_yr();
    let all: Vec<usize> = (0..times_yr.len()).collect();
    let miss = |epoch: &&usize| (times_yr[**epoch].fract() - part).abs();
    let years = all.chunk_by(|&a, &b| times_yr[a].floor() == times_yr[b].floor());
    years.filter_map(|epochs| epochs.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).copied()).collect()
}

/// The change along a line in each year, given the distance along it and the cell of each point.
/// `None` for a surface of which only the rate is known.
pub fn along_line(
    surface: &dyn SurfaceChange,
    points: &[(f64, Option<usize>)],
    place: &str,
) -> Option<(String, Vec<Curve>)> {
    let epochs = surface.epochs()?;
    let histories: Vec<_> = points.iter().map(|(_, cell)| surface.estimate((*cell)?)).collect();
    let times_yr = epochs.times_yr();
    let is_measured = |epoch: usize| {
        let is_near = |other: &usize| (times_yr[*other] - times_yr[epoch]).abs() <= 0.5;
        let has_heights =
            |heights: &Array1<u32>| (0..times_yr.len()).filter(is_near).any(|other| heights[other] > 0);
        histories.iter().flatten().any(|history| history.heights.as_ref().is_none_or(has_heights))
    };
    let curve = |epoch: usize| {
        let point = |((km, _), history): (&(f64, _), &Option<History>)| {
            let Some(History { dh_m, .. }) = history else { return [*km, f64::NAN, f64::NAN] };
            [*km, dh_m[epoch] - dh_m[0], f64::NAN]
        };
        let label = format!(
            "{}{}",
            format_day(epochs.times_s[epoch]),
            if is_measured(epoch) { "" } else { ": no heights" }
        );
        Curve { label, points: points.iter().zip(&histories).map(point).collect() }
    };
    let caption =
        format!("The change of height since {}, once a year, along {place}.", format_day(epochs.times_s[0]));
    Some((caption, yearly(epochs, 0.0).into_iter().map(curve).collect()))
}

/// Along the row of the grid in which the observed ice changes fastest.
fn across(styles: &Styles<'_>, solution: &Solution) -> Option<Figure> {
    let balance = &solution.balance;
    let grid = balance.grid;
    let observed =
        balance.cells.iter().filter(|cell| !cell.support.is_filled && !cell.dhdt_m_per_yr.is_nan());
    let fastest = observed.max_by(|a, b| a.dhdt_m_per_yr.abs().total_cmp(&b.dhdt_m_per_yr.abs()))?;
    let [row, middle] = grid.row_and_column(fastest.index);
    let is_near = |column: &usize| {
        column.abs_diff(middle) <= REACH && balance.position(grid.cell(row, *column)).is_some()
    };
    let columns = (0..grid.columns).find(is_near)?..=(0..grid.columns).rfind(is_near)?;
    let [x_km, y_km] = grid.centre_m(grid.cell(row, *columns.start())).map(|m| m / M_PER_KM);
    let points: Vec<_> = columns
        .zip(0..)
        .map(|(column, step)| (f64::from(step) * grid.cell_m / M_PER_KM, Some(grid.cell(row, column))))
        .collect();
    let place = format!(
        "a line through the fastest change, which runs to the right from x = {x_km} km, y = {y_km} km"
    );
    let (caption, curves) = along_line(solution.surface(), &points, &place.replace('-', "−"))?;
    Some(figures::through_time(styles, &caption, &curves))
}

/// The maps by year and a profile, and the epochs to step through; `None` without heights through time.
pub(super) fn all(styles: &Styles<'_>, map: &Map, solution: &Solution) -> Option<(Vec<Figure>, Stepper)> {
    let epochs = solution.surface().epochs().filter(|_| !solution.balance.rate.is_of_mass)?;
    let pixels = Pixels::of(map, solution);
    let times_yr = epochs.times_yr();
    let of_year = |epoch: usize| {
        let is_within = |other: &usize| (times_yr[*other] - times_yr[epoch]).abs() < 0.51;
        let within: Vec<usize> = (0..times_yr.len()).filter(is_within).collect();
        let picture = pixels.picture(&epochs.yearly_weights(epoch)?);
        Some((
            pixels.title(&format_day(epochs.times_s[epoch])[..4], &within),
            Picture { is_unobserved: Some(pixels.unobserved(&within)), ..picture },
        ))
    };
    let years: Vec<_> = yearly(epochs, 0.5).into_iter().filter_map(of_year).collect();
    let by_year = (years.len() > 1).then(|| {
        let shading = shading("Rate of surface height change (m/yr)".to_owned(), &years);
        map.figure(
            styles,
            "years",
            "The change of height over each year. Ice that no heights of that year reach is hatched, and interpolated.",
            &shading,
            &years,
        )
    });
    let of_epoch = |(epoch, &time_s): (usize, &f64)| {
        (pixels.title(&format_day(time_s), &[epoch]), pixels.picture(&[(epoch, 1.0), (0, -1.0)]))
    };
    let steps: Vec<_> = epochs.times_s.iter().enumerate().map(of_epoch).collect();
    let label = format!("Change of surface height since {} (m)", format_day(epochs.times_s[0]));
    let stepper = map.stepper(styles, &format!("{label}."), &shading(label.clone(), &steps), &steps);
    Some((by_year.into_iter().chain(across(styles, solution)).collect(), stepper))
}
