//! Laying out one or more plots with their axes and one legend.

use super::canvas::{Align, BLACK, Canvas, Frame};
use super::figure::{EDGE_PT, Figure, PT_PER_MM, Sheet, Styles};
use super::plot::{Plot, Shape, tick};
use super::ticks::{between, label};

/// The longest that a category's name is shown.
const NAME_EM: f64 = 9.0;

/// How plots are set beside each other.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) columns: usize,
    /// A panel's height over its width.
    pub(super) shape: f64,
    /// Whether the figure spans two columns of a page.
    pub(super) is_wide: bool,
}

impl Layout {
    pub(super) const ONE: Self = Self { columns: 1, shape: 0.62, is_wide: false };

    /// For one plot of so many categories.
    pub(super) fn of_categories(count: usize) -> Self {
        if count > 8 { Self { shape: 0.4, is_wide: true, ..Self::ONE } } else { Self::ONE }
    }

    pub(super) fn of_many(count: usize) -> Self {
        let columns = if count > 9 {
            4
        } else if count == 4 {
            2
        } else {
            count.clamp(1, 3)
        };
        Self { columns, shape: if columns < 3 { 0.55 } else { 0.62 }, is_wide: columns > 1 }
    }
}

/// Above the plots, so that it hides nothing. Returns where it ends.
fn legend(sheet: &mut Sheet, plots: &[Plot]) -> f64 {
    let canvas = &mut sheet.canvas;
    let room_pt = sheet.width_pt - EDGE_PT;
    let mut seen = vec![""];
    let [mut x, mut bottom] = [f64::MAX, sheet.top_pt];
    for mark in plots.iter().flat_map(|plot| &plot.marks) {
        if seen.contains(&mark.label.as_str()) {
            continue;
        }
        seen.push(&mark.label);
        let words = canvas.shortened(&mark.label, room_pt - 16.0);
        if x + 12.0 + canvas.width_pt(&words) > room_pt {
            x = EDGE_PT;
            bottom += canvas.line_pt();
        }
        let y = bottom - canvas.line_pt() / 2.0;
        match mark.shape {
            Shape::Dots(_) => canvas.dot([x + 4.5, y], 1.5, mark.colour),
            _ => canvas.line(&[[x, y], [x + 9.0, y]], mark.colour, 1.5),
        }
        canvas.text(&words, [x + 12.0, y], Align::Start);
        x += 19.0 + canvas.width_pt(&words);
    }
    bottom
}

/// Draws the ticks of x with their labels. Returns where those end.
fn x_axis(canvas: &mut Canvas, plot: &Plot, frame: &Frame, [low, high]: [f64; 2]) -> f64 {
    let at = |x: f64| frame.at([(x - low) / (high - low), 0.0]);
    let top = frame.at([0.0; 2])[1] + 3.0;
    if plot.categories.is_empty() {
        let longest_pt =
            |values: &[f64]| values.iter().map(|&x| canvas.width_pt(&label(x))).fold(0.0, f64::max);
        let tries = (2..=7).rev().map(|most| between([low, high], f64::from(most)));
        let fits = |values: &Vec<f64>| {
            values.windows(2).all(|pair| at(pair[1])[0] - at(pair[0])[0] > longest_pt(values) + 3.0)
        };
        for x in tries.into_iter().find(fits).unwrap_or_default() {
            tick(canvas, at(x), true);
            canvas.text(&label(x), [at(x)[0], top + canvas.line_pt() / 2.0], Align::Middle);
        }
        return top + canvas.line_pt();
    }
    let slot_pt = frame.size[0] / (high - low);
    let words = || plot.categories.iter().flat_map(|name| name.split(' '));
    let is_level = words().all(|word| canvas.width_pt(word) < slot_pt - 1.0)
        && words().count() <= 3 * plot.categories.len();
    let mut bottom = top;
    for (index, name) in plot.categories.iter().enumerate() {
        let [x, y] = at(index as f64);
        let short = canvas.shortened(name, NAME_EM * canvas.font_pt);
        tick(canvas, [x, y], true);
        if is_level {
            bottom = bottom.max(canvas.paragraph(name, [x, top], slot_pt - 1.0, Align::Middle, BLACK));
        } else {
            canvas.turned_text(&short, [x, top + 1.0], Align::End, BLACK, 90);
            bottom = bottom.max(top + 2.0 + canvas.width_pt(&short));
        }
    }
    bottom
}

impl Styles<'_> {
    /// A label that a whole row or column of panels shares is written once.
    pub(super) fn plots(&self, name: &str, caption: &str, plots: &[Plot], layout: Layout) -> Figure {
        let mut sheet = self.begin(name, layout.is_wide);
        let mut top = legend(&mut sheet, plots) + 0.5 * sheet.canvas.font_pt;
        let ends: Vec<[[f64; 2]; 2]> = plots
            .iter()
            .map(|plot| [plot.ends()[0], sheet.settings.limits.unwrap_or(plot.ends()[1])])
            .collect();
        let canvas = &mut sheet.canvas;
        let rows = plots.len().div_ceil(layout.columns);
        let line_pt = canvas.line_pt();
        let shares_y = plots.iter().all(|plot| plot.labels[1] == plots[0].labels[1]);
        let usual_pt = layout.shape * sheet.width_pt / layout.columns as f64;
        let height_pt = sheet.settings.height_mm.map_or(usual_pt, |mm| mm * PT_PER_MM);
        let y_ticks = |ends: [f64; 2]| between(ends, (height_pt / (1.7 * line_pt)).min(7.0));
        let numbers_pt = ends
            .iter()
            .flat_map(|spans| y_ticks(spans[1]))
            .map(|y| canvas.width_pt(&label(y)))
            .fold(0.0, f64::max)
            + 4.0;
        let lines_of = |canvas: &Canvas, plot: &Plot| canvas.wrapped(&plot.labels[1], height_pt + line_pt);
        let label_pt =
            plots.iter().map(|plot| lines_of(canvas, plot).len()).max().unwrap_or(0) as f64 * line_pt + 2.0;
        let (shared_pt, own_pt) = if shares_y { (label_pt, 0.0) } else { (0.0, label_pt) };
        // The last number of x may reach beyond its frame.
        let step_pt = (sheet.width_pt - 2.0 * EDGE_PT - shared_pt) / layout.columns as f64;
        let spare_pt = 1.2 * canvas.font_pt;
        let size = [(step_pt - own_pt - numbers_pt - spare_pt).max(10.0), height_pt];
        for row in 0..rows {
            let panels = || plots.iter().enumerate().skip(row * layout.columns).take(layout.columns);
            let titles = panels()
                .map(|(_, plot)| canvas.wrapped(&plot.title, size[0]).len().min(2))
                .max()
                .unwrap_or(0);
            let frame_top = top + titles as f64 * line_pt;
            let mut bottom = top;
            for (index, plot) in panels() {
                let left = EDGE_PT + shared_pt + (index % layout.columns) as f64 * step_pt + own_pt;
                let frame = Frame { corner: [left + numbers_pt, frame_top], size };
                let [low, high] = ends[index][1];
                for (line, words) in canvas.wrapped(&plot.title, size[0]).iter().take(2).rev().enumerate() {
                    canvas.text(
                        words,
                        [frame.corner[0], frame_top - (line as f64 + 0.6) * line_pt],
                        Align::Start,
                    );
                }
                for y in y_ticks([low, high]) {
                    let place = frame.at([0.0, (y - low) / (high - low)]);
                    tick(canvas, place, false);
                    canvas.text(&label(y), [place[0] - 3.5, place[1]], Align::End);
                }
                if !shares_y || index % layout.columns == 0 {
                    for (line, words) in lines_of(canvas, plot).iter().enumerate() {
                        let x = left - label_pt + (line as f64 + 0.5) * line_pt;
                        canvas.turned_text(words, [x, frame_top + height_pt / 2.0], Align::Middle, BLACK, 90);
                    }
                }
                plot.draw(canvas, &frame, ends[index]);
                let mut end = x_axis(canvas, plot, &frame, ends[index][0]);
                if plots.get(index + layout.columns).is_none_or(|below| below.labels[0] != plot.labels[0]) {
                    end = canvas.paragraph(
                        &plot.labels[0],
                        [frame.at([0.5, 0.0])[0], end],
                        size[0] + spare_pt,
                        Align::Middle,
                        BLACK,
                    );
                }
                bottom = bottom.max(end);
            }
            top = bottom + if row + 1 < rows { 0.6 * line_pt } else { 0.0 };
        }
        sheet.finish(caption, top, true)
    }
}
