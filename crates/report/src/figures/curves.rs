//! Figures along distance or time.

use super::{CHART_SIZE, Chart, Drawn, FONT, Figure, LINES, NEUTRAL, around, axes, whisker};
use icemass_core::units::M_PER_KM;
use icemass_krige::Choices;
use plotters::prelude::*;

/// A named line.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    /// What the legend says.
    pub label: String,
    /// Each point's x, y and sigma. A y that is NaN breaks the line, and a sigma that is NaN has no band.
    pub points: Vec<[f64; 3]>,
}

/// Where a track meets a line.
#[derive(Debug, Clone, PartialEq)]
pub struct Crossing {
    /// The track's name.
    pub track: String,
    /// Along the line.
    pub distance_km: f64,
    /// Of the track's nearest rate, as are the rest.
    pub height_m: f64,
    /// The rate.
    pub dhdt_m_per_yr: f64,
    /// Its standard deviation.
    pub sigma_m_per_yr: f64,
}

fn reach(points: &[[f64; 3]]) -> impl Iterator<Item = f64> {
    points.iter().flat_map(|&[_, y, sigma]| [y, y - sigma, y + sigma])
}

fn line(chart: &mut Chart<'_, '_>, points: &[[f64; 3]], colour: RGBColor) -> Drawn {
    for run in points.split(|point| !(point[1] + point[2]).is_finite()).filter(|run| run.len() > 1) {
        let edge = |sign: f64| run.iter().map(move |[x, y, sigma]| (*x, y + sign * sigma));
        chart.draw_series([Polygon::new(
            edge(1.0).chain(edge(-1.0).rev()).collect::<Vec<_>>(),
            colour.mix(0.2),
        )])?;
    }
    let path = |run: &[[f64; 3]]| {
        PathElement::new(
            run.iter().map(|point| (point[0], point[1])).collect::<Vec<_>>(),
            colour.stroke_width(4),
        )
    };
    chart
        .draw_series(points.split(|point| !point[1].is_finite()).filter(|run| !run.is_empty()).map(path))
        .map(drop)
}

/// Curves with a legend, and `dots` among them.
fn curves(
    name: &str,
    caption: &str,
    titles: [&str; 2],
    curves: &[Curve],
    dots: &[(f64, f64)],
    corner: SeriesLabelPosition,
) -> Figure {
    Figure::new(name, caption, CHART_SIZE, |area| {
        let xs = curves.iter().flat_map(|curve| curve.points.iter().map(|point| point[0]));
        let ys = curves.iter().flat_map(|curve| reach(&curve.points)).chain(dots.iter().map(|dot| dot.1));
        let mut chart = axes(area, [around(xs), around(ys)], titles, &[])?;
        chart.draw_series(dots.iter().map(|&dot| Circle::new(dot, 7, BLACK.filled())))?;
        for (curve, colour) in curves.iter().zip(LINES.into_iter().cycle()) {
            line(&mut chart, &curve.points, colour)?;
            (chart
                .draw_series(LineSeries::new([], colour))?
                .label(curve.label.replace(char::is_control, " ")))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 24, y)], colour.stroke_width(4)));
        }
        chart
            .configure_series_labels()
            .position(corner)
            .label_font(FONT)
            .legend_area_size(36)
            .draw()
            .map(|()| String::new())
    })
}

/// The empirical variogram, with the model if that is what the rates were gridded by.
pub fn variogram(choices: &Choices) -> Option<Figure> {
    let lags = Some(&choices.empirical.lags).filter(|lags| !lags.is_empty())?;
    let curve = |label: &str, value: &dyn Fn(&icemass_krige::Lag) -> f64| Curve {
        label: label.to_owned(),
        points: lags.iter().map(|lag| [lag.distance_m / M_PER_KM, value(lag), f64::NAN]).collect(),
    };
    let mut lines = vec![curve("the rates' own variance", &|lag| lag.noise)];
    lines.extend((!choices.is_local).then(|| {
        curve("that and the model", &|lag| lag.noise + choices.variogram.semivariance(lag.distance_m))
    }));
    let dots: Vec<_> = lags.iter().map(|lag| (lag.distance_m / M_PER_KM, lag.semivariance)).collect();
    let caption = "The variogram of the rates, less any drift.";
    Some(curves(
        "variogram",
        caption,
        ["distance (km)", "semivariance (m²/yr²)"],
        &lines,
        &dots,
        SeriesLabelPosition::UpperLeft,
    ))
}

/// Changes through time, in these units.
pub fn series(all: &[Curve], title: &str) -> Figure {
    let is_falling = all.first().is_some_and(|own| {
        own.points.first().map(|point| point[1]) > own.points.last().map(|point| point[1])
    });
    let corner = if is_falling { SeriesLabelPosition::LowerLeft } else { SeriesLabelPosition::UpperLeft };
    curves(
        "series",
        "The total through time, with one sigma. Each curve has its own zero, in the middle of the run's period.",
        ["year", title],
        all,
        &[],
        corner,
    )
}

/// Height and rate along a line, as in figures 14 to 17 of Zwally et al. (2011).
pub fn profile(heights_m: &[[f64; 3]], rates_m_per_yr: &[[f64; 3]], crossings: &[Crossing]) -> Figure {
    Figure::new(
        "profile",
        "Height and rate along the line. Dots and grey lines mark the tracks.",
        (CHART_SIZE.0, 1200),
        |area| {
            let of_tracks = |values: fn(&Crossing) -> [f64; 2]| -> Vec<[f64; 3]> {
                crossings
                    .iter()
                    .map(|found| [found.distance_km, values(found)[0], values(found)[1]])
                    .filter(|dot| !dot[1].is_nan())
                    .collect()
            };
            let panels = [
                ("height (m)", heights_m, of_tracks(|found| [found.height_m, f64::NAN])),
                (
                    "dh/dt (m/yr)",
                    rates_m_per_yr,
                    of_tracks(|found| [found.dhdt_m_per_yr, found.sigma_m_per_yr]),
                ),
            ];
            for (panel, (title, points, dots)) in area.split_evenly((2, 1)).iter().zip(panels) {
                let ys = around(reach(points).chain(reach(&dots)));
                let mut chart = axes(
                    panel,
                    [around(points.iter().map(|point| point[0])), ys.clone()],
                    ["distance along the line (km)", title],
                    &[],
                )?;
                let mark = |found: &Crossing| {
                    PathElement::new(
                        [(found.distance_km, ys.start), (found.distance_km, ys.end)],
                        NEUTRAL.mix(0.3),
                    )
                };
                chart.draw_series(crossings.iter().map(mark))?;
                line(&mut chart, points, LINES[0])?;
                chart.draw_series(dots.iter().map(|dot| Circle::new((dot[0], dot[1]), 7, BLACK.filled())))?;
                dots.iter().try_for_each(|dot| whisker(&mut chart, (dot[0], dot[1]), dot[2]))?;
            }
            Ok(String::new())
        },
    )
}
