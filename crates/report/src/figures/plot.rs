//! What one pair of axes shows.

use super::canvas::{Align, BLACK, Canvas, Colour, Frame, GREY, Point};
use super::ticks;

/// An x, a y and the sigma of y. What is unknown is NaN.
pub(super) type Sample = [f64; 3];

pub(super) enum Shape {
    /// With a band of one sigma. A y that is unknown breaks it.
    Line(Vec<Sample>),
    /// A line, with a marker on each point.
    Series(Vec<Sample>),
    /// With whiskers of one sigma.
    Dots(Vec<Sample>),
    /// Whiskers without markers.
    Whiskers(Vec<Sample>),
    /// Many small, faint points.
    Cloud(Vec<Point>),
    /// At an x, from one level to another.
    Bar(f64, [f64; 2]),
    Area(Vec<Point>),
    /// Words above a point.
    Note(Point, String),
}

pub(super) struct Mark {
    pub(super) shape: Shape,
    pub(super) colour: Colour,
    /// What the legend says of it, if anything.
    pub(super) label: String,
}

#[derive(Default)]
pub(super) struct Plot {
    pub(super) title: String,
    /// Of x and of y, each with its unit.
    pub(super) labels: [String; 2],
    /// If there are any, they stand at x = 0, 1, 2… in place of numbers.
    pub(super) categories: Vec<String>,
    pub(super) marks: Vec<Mark>,
}

impl Shape {
    fn reach(&self) -> Vec<Point> {
        match self {
            Self::Line(samples) | Self::Series(samples) | Self::Dots(samples) | Self::Whiskers(samples) => {
                samples.iter().flat_map(|&[x, y, sigma]| [[x, y], [x, y - sigma], [x, y + sigma]]).collect()
            }
            Self::Bar(x, levels) => levels.iter().map(|&level| [*x, level]).collect(),
            Self::Area(points) | Self::Cloud(points) => points.clone(),
            Self::Note(point, _) => vec![*point],
        }
    }

    fn draw(&self, canvas: &mut Canvas, colour: Colour, place: &dyn Fn(Point) -> Point) {
        let at = |&[x, y, sigma]: &Sample, sigmas: f64| {
            place([x, if sigmas == 0.0 { y } else { y + sigmas * sigma }])
        };
        match self {
            Self::Line(samples) | Self::Series(samples) => {
                for run in
                    samples.split(|sample| !(sample[1] + sample[2]).is_finite()).filter(|run| !run.is_empty())
                {
                    let edge = |sigmas: f64| run.iter().map(move |sample| at(sample, sigmas));
                    let band: Vec<Point> = edge(1.0).chain(edge(-1.0).rev()).collect();
                    if run.len() > 1 {
                        canvas.area(&band, colour, 0.22)
                    } else {
                        canvas.line(&band, colour, 0.5)
                    }
                }
                let runs = samples.split(|sample| !sample[1].is_finite());
                let runs: Vec<Vec<Point>> =
                    runs.map(|run| run.iter().map(|sample| at(sample, 0.0)).collect()).collect();
                canvas.lines(runs.iter().map(Vec::as_slice), colour, 0.8, 1.0);
                let radius_pt = if samples.len() > 50 { 0.8 } else { 1.3 };
                for run in runs.iter().filter(|run| run.len() == 1 || matches!(self, Self::Series(_))) {
                    run.iter().for_each(|&point| canvas.dot(point, radius_pt, colour));
                }
            }
            Self::Dots(samples) | Self::Whiskers(samples) => {
                for sample in samples.iter().filter(|sample| sample[1].is_finite()) {
                    if sample[2] > 0.0 {
                        let [x, low] = at(sample, -1.0);
                        let [_, high] = at(sample, 1.0);
                        let strokes = [
                            [[x, low], [x, high]],
                            [[x - 1.3, low], [x + 1.3, low]],
                            [[x - 1.3, high], [x + 1.3, high]],
                        ];
                        canvas.lines(strokes.iter().map(|stroke| &stroke[..]), colour, 0.5, 1.0);
                    }
                    if matches!(self, Self::Dots(_)) {
                        canvas.dot(at(sample, 0.0), 1.3, colour);
                    }
                }
            }
            &Self::Bar(x, [from, to]) => {
                canvas.area(
                    &[[x - 0.35, from], [x + 0.35, from], [x + 0.35, to], [x - 0.35, to]].map(place),
                    colour,
                    0.85,
                );
            }
            Self::Area(points) => {
                canvas.area(&points.iter().copied().map(place).collect::<Vec<_>>(), colour, 0.5)
            }
            Self::Cloud(points) => {
                let strokes: Vec<[Point; 2]> = points
                    .iter()
                    .map(|&point| place(point))
                    .map(|[x, y]| [[x - 0.4, y], [x + 0.4, y]])
                    .collect();
                canvas.lines(strokes.iter().map(|stroke| &stroke[..]), colour, 0.8, 0.5);
            }
            Self::Note(point, words) => {
                let [x, y] = place(*point);
                canvas.text(words, [x, y - 0.7 * canvas.font_pt], Align::Middle);
            }
        }
    }
}

impl Plot {
    pub(super) fn new(x_label: &str, y_label: &str) -> Self {
        Self { labels: [x_label, y_label].map(str::to_owned), ..Self::default() }
    }

    pub(super) fn add(&mut self, shape: Shape, colour: Colour, label: &str) {
        self.marks.push(Mark { shape, colour, label: label.to_owned() });
    }

    /// Gives two plots the same range of x, by two dots in each that have no y.
    pub(super) fn share_x(plots: [&mut Self; 2]) {
        let reach = plots.iter().flat_map(|plot| &plot.marks).flat_map(|mark| mark.shape.reach());
        let xs: Vec<f64> = reach.map(|point| point[0]).collect();
        let ends =
            [f64::min, f64::max].map(|pick| [xs.iter().copied().fold(f64::NAN, pick), f64::NAN, f64::NAN]);
        for plot in plots {
            plot.add(Shape::Dots(ends.to_vec()), BLACK, "");
        }
    }

    /// The ends of x and of y that show it all.
    pub(super) fn ends(&self) -> [[f64; 2]; 2] {
        let points: Vec<Point> = self.marks.iter().flat_map(|mark| mark.shape.reach()).collect();
        let [mut x, mut y] = [0, 1].map(|axis| ticks::around(points.iter().map(|point| point[axis])));
        if !self.categories.is_empty() {
            x = [-0.6, self.categories.len() as f64 - 0.4];
        }
        if self.marks.iter().any(|mark| matches!(mark.shape, Shape::Note(..))) {
            y[1] += 0.07 * (y[1] - y[0]);
        }
        [x, y]
    }

    /// Draws its marks, and a line at zero.
    pub(super) fn draw(&self, canvas: &mut Canvas, frame: &Frame, ends: [[f64; 2]; 2]) {
        let place = |point: Point| {
            frame.at([0, 1].map(|axis| {
                ((point[axis] - ends[axis][0]) / (ends[axis][1] - ends[axis][0])).clamp(-99.0, 99.0)
            }))
        };
        canvas.clipped(frame, |canvas| {
            canvas.line(&ends[0].map(|x| place([x, 0.0])), GREY, 0.3);
            self.marks.iter().for_each(|mark| mark.shape.draw(canvas, mark.colour, &place));
        });
        canvas.border(frame);
    }
}

/// A tick that points out of a frame's bottom, or out of its left side.
pub(super) fn tick(canvas: &mut Canvas, [x, y]: Point, is_below: bool) {
    canvas.line(&[[x, y], if is_below { [x, y + 2.0] } else { [x - 2.0, y] }], BLACK, 0.5);
}
