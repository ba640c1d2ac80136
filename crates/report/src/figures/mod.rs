//! Figures, as SVG files that need nothing else.

mod balance;
mod curves;
mod map;
mod scale;

pub use balance::{bands, violins, waterfall};
pub use curves::{Crossing, Curve, profile, series, variogram};
pub use map::{Map, Picture};
pub use scale::Scale;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// Plotters places things on whole pixels, so figures are drawn large and shown at half size.
const CHART_SIZE: (u32, u32) = (1400, 860);
const FONT: (&str, u32) = ("sans-serif", 32);
const LOSS: RGBColor = RGBColor(178, 24, 43);
const GAIN: RGBColor = RGBColor(33, 102, 172);
const NEUTRAL: RGBColor = RGBColor(90, 90, 90);
/// Okabe and Ito's, which most people can tell apart.
const LINES: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'b, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// One figure.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Figure {
    /// The stem of its file.
    pub name: String,
    /// What it shows.
    pub caption: String,
    /// The file.
    pub svg: String,
}

impl Figure {
    /// `draw` returns any SVG that goes under what it drew.
    fn new(
        name: &str,
        caption: &str,
        size: (u32, u32),
        draw: impl FnOnce(&Area<'_>) -> Drawn<String>,
    ) -> Self {
        let mut svg = String::new();
        // Drawing into a string cannot fail.
        let under = draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area()).unwrap_or_default();
        let ((width, height), body) = (size, svg.split_once('\n').map_or("</svg>", |(_, body)| body));
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{}\" height=\"{}\" \
             viewBox=\"0 0 {width} {height}\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{under}{body}",
            width / 2,
            height / 2
        );
        Self { name: name.to_owned(), caption: caption.to_owned(), svg }
    }

    /// The same with a caveat of the program's own across its top, so that the file cannot lose it.
    #[must_use]
    pub fn marked(mut self, caveat: Option<&'static str>) -> Self {
        if let Some((caveat, end)) = caveat.zip(self.svg.rfind("</svg>")) {
            self.svg.insert_str(end, &format!("<text x=\"12\" y=\"26\" font-family=\"sans-serif\" font-size=\"22\" fill=\"#b2182b\">{caveat}</text>\n"));
        }
        self
    }
}

/// A range around some values, with room to spare.
fn around(values: impl IntoIterator<Item = f64>) -> Range<f64> {
    let (least, most) = values
        .into_iter()
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), |(a, b), value| (a.min(value), b.max(value)));
    let spare = 0.07 * (most - least).max(1e-6 * most.abs()).max(1e-9);
    if least <= most { least - spare..most + spare } else { 0.0..1.0 }
}

/// Axes with these titles. With `categories`, those stand at x = 0, 1, 2… in place of numbers.
fn axes<'a, 'b>(
    area: &'b Area<'a>,
    [x, y]: [Range<f64>; 2],
    [x_title, y_title]: [&str; 2],
    categories: &[String],
) -> Drawn<Chart<'a, 'b>> {
    let floor = y.start;
    let mut chart = ChartBuilder::on(area)
        .margin(24)
        .margin_top(48)
        .x_label_area_size(96)
        .y_label_area_size(150)
        .build_cartesian_2d(x, y)?;
    let number = |value: &f64| {
        if value.abs() >= 1000.0 {
            ((value * 100.0).round() / 100.0).to_string().replace('-', "−")
        } else {
            scale::label((value * 1e12).round() / 1e12)
        }
    };
    (chart.configure_mesh().disable_x_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.08)))
        .x_labels(if categories.is_empty() { 8 } else { 0 })
        .y_labels(8)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .label_style(FONT)
        .x_desc(x_title)
        .y_desc(y_title)
        .draw()?;
    for (index, name) in categories.iter().enumerate() {
        let (x, y) = chart.backend_coord(&(index as f64, floor));
        for (words, line) in name.lines().zip(0..) {
            write(area, words, (x, y + 26 + 28 * line), HPos::Center, 28)?;
        }
    }
    Ok(chart)
}

fn write(area: &Area<'_>, text: &str, place: (i32, i32), align: HPos, size: u32) -> Drawn {
    area.draw_text(text, &TextStyle::from((FONT.0, size)).pos(Pos::new(align, VPos::Center)), place)
}

/// A bar from one level to another, in the colour of its direction unless it is a sum.
fn bar(chart: &mut Chart<'_, '_>, index: usize, [from, to]: [f64; 2], is_sum: bool) -> Drawn {
    let colour = if is_sum {
        NEUTRAL
    } else if to < from {
        LOSS
    } else {
        GAIN
    };
    chart
        .draw_series([Rectangle::new(
            [(index as f64 - 0.35, from), (index as f64 + 0.35, to)],
            colour.filled(),
        )])
        .map(drop)
}

fn whisker(chart: &mut Chart<'_, '_>, (x, y): (f64, f64), sigma: f64) -> Drawn {
    let bar = ErrorBar::new_vertical(x, y - sigma, y, y + sigma, BLACK.stroke_width(2), 12);
    chart.draw_series((sigma > 0.0).then_some(bar)).map(drop)
}
