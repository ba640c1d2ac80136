//! Maps, with the basins' outlines and names, the coast, a graticule, a scale bar and a colour bar.

use super::canvas::{Align, BLACK, Canvas, Colour, Frame, GREY, GROUND, Point, WHITE};
use super::colour_bar::colour_bar;
use super::figure::{EDGE_PT, Figure, PT_PER_MM, Sheet, Styles};
use super::picture::Picture;
use super::scale::Scale;
use super::ticks::{label, round_up};
use icemass_core::units::M_PER_KM;
use icemass_core::{Grid, Outline};
use ndarray::Array2;

/// A map is at most this many times as tall as its figure is wide.
const TALLEST: f64 = 1.6;
const HATCH_PT: f64 = 3.0;
/// An outline under this part of the map would be all line.
const SMALLEST: f64 = 0.012;
/// A ring under this part of that in width is a sliver, left where smaller basins were joined.
const SLIVER: f64 = 0.005;
const COAST: Colour = [60, 95, 125];

/// What the maps of a run share. Places are in the metres of its projection.
pub struct Map {
    /// The cells.
    pub grid: Grid,
    /// The name of the projection.
    pub projection: String,
    /// The rings of the basins' outlines.
    pub rings_m: Vec<Vec<Point>>,
    /// The stretches of coast.
    pub coasts_m: Vec<Vec<Point>>,
    /// Each basin's name and a place in it, the largest first.
    pub names: Vec<(String, Point)>,
    /// If the basins are many, the side of a square of each one's area. A name is then written only where it fits.
    pub sides_m: Vec<f64>,
    /// The meridians and then the parallels, each with its label.
    pub graticule: [Vec<(String, Vec<Point>)>; 2],
    /// By row and column: whether a cell has ice that was not observed.
    pub is_unobserved: Array2<bool>,
}

/// What the colours of a map mean.
pub struct Shading {
    /// The quantity, with its unit.
    pub label: String,
    /// The colours that suit it.
    pub scale: Scale,
}

/// Maps that take turns under one set of lines.
pub struct Stepper {
    /// The outlines, and the colour bar.
    pub(crate) overlay: Figure,
    /// The left, top, width and height of the maps, in percent of the overlay's.
    pub(crate) frame: [f64; 4],
    /// Each with its title, as PNG in base 64.
    pub(crate) images: Vec<(String, String)>,
}

/// Twice a ring's area over its length.
fn mean_width_m(ring_m: &[Point]) -> f64 {
    let edges = || ring_m.windows(2).map(|ends| (ends[0], ends[1]));
    let twice_m2: f64 = edges().map(|(a, b)| (a[0] - b[0]) * (a[1] + b[1])).sum();
    twice_m2.abs() / edges().map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1])).sum::<f64>()
}

impl Map {
    /// A map with nothing on it but some outlines.
    pub fn new(grid: Grid, outlines: &[Outline]) -> Self {
        let least_m = SMALLEST * grid.columns.max(grid.rows) as f64 * grid.cell_m;
        let is_seen = |outline: &&Outline| {
            let extent = Outline::extent(std::slice::from_ref(outline));
            extent.is_some_and(|extent| (0..2).any(|axis| extent.max_m[axis] - extent.min_m[axis] > least_m))
        };
        let rings_m = outlines.iter().filter(is_seen).flat_map(Outline::rings_m);
        let rings_m = rings_m.filter(|ring_m| mean_width_m(ring_m) > SLIVER * least_m).collect();
        Self {
            grid,
            rings_m,
            coasts_m: Vec::new(),
            projection: String::new(),
            names: Vec::new(),
            sides_m: Vec::new(),
            graticule: Default::default(),
            is_unobserved: Array2::default((grid.rows, grid.columns)),
        }
    }

    fn parts(&self, place_m: Point) -> Point {
        let extent = self.grid.extent();
        [0, 1].map(|axis| {
            ((place_m[axis] - extent.min_m[axis]) / (extent.max_m[axis] - extent.min_m[axis]))
                .clamp(-1e3, 1e3)
        })
    }

    /// Without the points that lie too near to each other to be seen.
    fn on_page(&self, frame: &Frame, line_m: &[Point]) -> Vec<Point> {
        let mut points: Vec<Point> = line_m.iter().map(|&place_m| frame.at(self.parts(place_m))).collect();
        points.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 0.7);
        points
    }

    fn outlines(&self, canvas: &mut Canvas, frame: &Frame) {
        let width_pt = if frame.size[0] > 120.0 { 0.3 } else { 0.15 };
        let drawn = |lines_m: &[Vec<Point>]| -> Vec<Vec<Point>> {
            lines_m
                .iter()
                .map(|line_m| self.on_page(frame, line_m))
                .filter(|points| points.len() > 2)
                .collect()
        };
        canvas.lines(drawn(&self.coasts_m).iter().map(Vec::as_slice), COAST, width_pt, 0.7);
        let mut rings = drawn(&self.rings_m);
        rings.iter_mut().for_each(|ring| ring.push(ring[0]));
        canvas.lines(rings.iter().map(Vec::as_slice), BLACK, width_pt, 0.8);
    }

    /// Returns whether there was anything to hatch.
    fn hatch(canvas: &mut Canvas, frame: &Frame, hatched: &Array2<bool>) -> bool {
        let [width, height] = frame.size;
        let mut strokes = Vec::<[Point; 2]>::new();
        let is_unobserved = |[x, y]: &Point| {
            let (row, column) = (y / height * hatched.nrows() as f64, x / width * hatched.ncols() as f64);
            *x >= 0.0 && hatched.get((row as usize, column as usize)) == Some(&true)
        };
        for line in 0..((width + height) / HATCH_PT) as u32 {
            let along =
                |step: u32| [HATCH_PT * f64::from(line) - 0.3 * f64::from(step), 0.3 * f64::from(step)];
            let points: Vec<Point> = (0..(height / 0.3) as u32).map(along).collect();
            let on_page = |[x, y]: Point| [frame.corner[0] + x, frame.corner[1] + y];
            let runs = points.split(|point| !is_unobserved(point)).filter(|run| run.len() > 1);
            strokes.extend(runs.map(|run| [run[0], run[run.len() - 1]].map(on_page)));
        }
        canvas.lines(strokes.iter().map(|stroke| &stroke[..]), BLACK, 0.35, 0.75);
        !strokes.is_empty()
    }

    /// Meridians are labelled below the frame and parallels to its left, or inside it if they ring a pole.
    fn graticule(&self, canvas: &mut Canvas, frame: &Frame, taken: &mut Vec<Frame>) {
        for (axis, lines) in self.graticule.iter().enumerate() {
            for (text, line_m) in lines {
                let parts: Vec<Point> = line_m.iter().map(|&place_m| self.parts(place_m)).collect();
                let points: Vec<Point> = parts.iter().map(|&part| frame.at(part)).collect();
                canvas.clipped(frame, |canvas| canvas.lines([&points[..]], GREY, 0.25, 0.6));
                let crossing = |pair: &[Point]| {
                    let a = pair[0];
                    let b = pair[1];
                    let across = 1 - axis;
                    let along = a[axis] + (b[axis] - a[axis]) * a[across] / (a[across] - b[across]);
                    ((a[across] < 0.0) != (b[across] < 0.0) && (0.03..0.97).contains(&along)).then_some(along)
                };
                let is_ring = parts.iter().flatten().all(|part| (0.03..0.97).contains(part));
                let place = match (parts.windows(2).find_map(crossing), axis) {
                    (Some(along), 0) => {
                        [frame.at([along, 0.0])[0], frame.at([0.0; 2])[1] + 0.7 * canvas.line_pt()]
                    }
                    (Some(along), _) => {
                        [frame.corner[0] - 2.0 - canvas.width_pt(text) / 2.0, frame.at([0.0, along])[1]]
                    }
                    (None, 1) if is_ring => points[points.len() * 7 / 8],
                    _ => continue,
                };
                let room = canvas.frame_of(text, place);
                if !taken.iter().any(|other| other.overlaps(&room)) {
                    canvas.area(&room.corners(), WHITE, if is_ring { 0.6 } else { 0.0 });
                    canvas.turned_text(text, place, Align::Middle, [70; 3], 0);
                    taken.push(room);
                }
            }
        }
    }

    /// In the bottom left corner. Returns the room that it takes.
    fn scale_bar(&self, canvas: &mut Canvas, frame: &Frame) -> Frame {
        let pt_per_km = frame.size[0] / (self.grid.columns as f64 * self.grid.cell_m / M_PER_KM);
        let length_km = round_up(0.11 * frame.size[0] / pt_per_km);
        let text = format!("{} km", label(length_km));
        let [x, y] = frame.at([0.0; 2]);
        let size = [canvas.width_pt(&text).max(length_km * pt_per_km) + 4.0, canvas.line_pt() + 4.0];
        let room = Frame { corner: [x + 1.5, y - 1.5 - size[1]], size };
        canvas.area(&room.corners(), WHITE, 0.75);
        canvas.line(&[[x + 3.5, y - 4.0], [x + 3.5 + length_km * pt_per_km, y - 4.0]], BLACK, 1.5);
        canvas.text(&text, [x + 3.5, y - 5.0 - canvas.line_pt() / 2.0], Align::Start);
        room
    }

    fn name_basins(&self, canvas: &mut Canvas, frame: &Frame, taken: &mut Vec<Frame>) {
        let pt_per_m = frame.size[0] / (self.grid.columns as f64 * self.grid.cell_m);
        for (index, (name, place_m)) in self.names.iter().enumerate() {
            if self.sides_m.get(index).is_some_and(|side_m| side_m * pt_per_m < canvas.width_pt(name)) {
                continue;
            }
            let text = canvas.shortened(name, 0.3 * frame.size[0]);
            let half = canvas.frame_of(&text, [0.0; 2]).size.map(|length| length / 2.0);
            let [x, y] = frame.at(self.parts(*place_m));
            let [[left, bottom], [right, top]] = [frame.at([0.0; 2]), frame.at([1.0; 2])];
            let place =
                [x.max(left + half[0]).min(right - half[0]), y.max(top + half[1]).min(bottom - half[1])];
            let room = canvas.frame_of(&text, place);
            if !taken.iter().any(|other| other.overlaps(&room)) {
                canvas.area(&room.corners(), WHITE, 0.6);
                canvas.text(&text, place, Align::Middle);
                taken.push(room);
            }
        }
    }

    /// The frames of some panels. Those of up to three have room for the graticule's labels.
    fn frames(&self, sheet: &Sheet, count: usize, has_titles: bool) -> Vec<Frame> {
        let canvas = &sheet.canvas;
        let shape = self.grid.rows as f64 / self.grid.columns as f64;
        let columns = if count <= 3 {
            count
        } else {
            let square = ((count as f64 * shape).sqrt().ceil() as usize).clamp(3, count.min(9));
            // So that the last is not alone in its row.
            square + usize::from(count % square == 1)
        };
        let labels = self.graticule[1].iter().map(|(text, _)| canvas.width_pt(text) + 3.0);
        let (left_pt, below_pt) =
            if count <= 3 { (labels.fold(0.0, f64::max), 1.3 * canvas.line_pt()) } else { (0.0, 3.0) };
        let room_pt = (sheet.width_pt - 2.0 * EDGE_PT) / columns as f64 - left_pt - 3.0;
        let tallest_pt = sheet
            .settings
            .height_mm
            .map_or(TALLEST * sheet.width_pt / columns as f64 * (1.0 + f64::from(count > 3)), |mm| {
                mm * PT_PER_MM
            });
        let width_pt = room_pt.min(tallest_pt / shape).max(4.0);
        let size = [width_pt, (width_pt * shape).max(4.0)];
        let title_pt = if has_titles { canvas.line_pt() + 1.0 } else { 2.0 };
        let step = [width_pt + left_pt + 3.0, size[1] + title_pt + below_pt];
        let first =
            [(sheet.width_pt - columns as f64 * step[0]) / 2.0 + left_pt + 1.5, sheet.top_pt + title_pt];
        let corner = |index: usize| {
            [first[0] + (index % columns) as f64 * step[0], first[1] + (index / columns) as f64 * step[1]]
        };
        (0..count).map(|index| Frame { corner: corner(index), size }).collect()
    }

    /// Draws all but the pictures, which `fill` may draw. Returns where it ends.
    fn furnish(
        &self,
        sheet: &mut Sheet,
        frames: &[Frame],
        (label, scale): (&str, &Scale),
        panels: &[(String, Picture)],
        mut fill: impl FnMut(&mut Canvas, usize),
    ) -> f64 {
        let canvas = &mut sheet.canvas;
        let mut is_hatched = false;
        let is_large = frames.len() <= 3;
        for (index, frame) in frames.iter().enumerate() {
            fill(canvas, index);
            canvas.clipped(frame, |canvas| self.outlines(canvas, frame));
            let own = panels.get(index).and_then(|(_, picture)| picture.is_unobserved.as_ref());
            is_hatched |= Self::hatch(canvas, frame, own.unwrap_or(&self.is_unobserved));
            let has_bar = index == 0 && frame.size.iter().all(|&pt| pt > 4.5 * canvas.font_pt);
            let mut taken = Vec::from_iter(has_bar.then(|| self.scale_bar(canvas, frame)));
            if is_large {
                self.name_basins(canvas, frame, &mut taken);
                self.graticule(canvas, frame, &mut taken);
            }
            canvas.border(frame);
        }
        let top = frames[frames.len() - 1].at([0.0; 2])[1]
            + if is_large { 1.3 * canvas.line_pt() } else { 0.0 }
            + 4.0;
        let values: Vec<_> = panels.iter().map(|(_, picture)| &picture.values).collect();
        let bottom = colour_bar(sheet, top, label, scale, &values);
        let note =
            format!("{}{}", if is_hatched { "Hatched ice was not observed. " } else { "" }, self.projection);
        sheet.canvas.paragraph(
            &note,
            [sheet.width_pt / 2.0, bottom + 1.0],
            sheet.width_pt - 2.0 * EDGE_PT,
            Align::Middle,
            [70; 3],
        )
    }

    /// One map, or several with their titles and one scale.
    pub fn figure(
        &self,
        styles: &Styles<'_>,
        name: &str,
        caption: &str,
        shading: &Shading,
        panels: &[(String, Picture)],
    ) -> Figure {
        let mut sheet = styles.begin(name, panels.len() > 1);
        let scale = shading.scale.with(&sheet.settings);
        let frames = self.frames(&sheet, panels.len(), panels.len() > 1);
        let bottom = self.furnish(&mut sheet, &frames, (&shading.label, &scale), panels, |canvas, index| {
            let (title, picture) = &panels[index];
            let frame = &frames[index];
            canvas.area(&frame.corners(), GROUND, 1.0);
            canvas.image(frame, &picture.encoded(&scale));
            if panels.len() > 1 {
                let place = [frame.corner[0], frame.corner[1] - 0.6 * canvas.line_pt()];
                canvas.text(&canvas.shortened(title, frame.size[0]), place, Align::Start);
            }
        });
        sheet.finish(caption, bottom, true)
    }

    /// Some maps, for a page that shows one at a time.
    pub fn stepper(
        &self,
        styles: &Styles<'_>,
        caption: &str,
        shading: &Shading,
        panels: &[(String, Picture)],
    ) -> Stepper {
        let mut sheet = styles.begin("epochs", false);
        let scale = shading.scale.with(&sheet.settings);
        let frames = self.frames(&sheet, 1, false);
        let bottom = self.furnish(&mut sheet, &frames, (&shading.label, &scale), panels, |_, _| {});
        let Frame { corner: [x, y], size: [width, height] } = frames[0];
        let whole = [sheet.width_pt, bottom + EDGE_PT];
        Stepper {
            frame: [x / whole[0], y / whole[1], width / whole[0], height / whole[1]].map(|part| 100.0 * part),
            images: panels.iter().map(|(title, picture)| (title.clone(), picture.encoded(&scale))).collect(),
            overlay: sheet.finish(caption, bottom, false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_glacier_is_drawn_and_a_sliver_is_not() {
        let grid = Grid { west_m: 0.0, north_m: 1e6, cell_m: 1e4, columns: 100, rows: 100 };
        let strip =
            |wide_m: f64| Outline::of_ring("a", &[[0.0, 0.0], [1e5, 0.0], [1e5, wide_m], [0.0, wide_m]]);
        assert_eq!([1000.0, 10.0].map(|wide_m| Map::new(grid, &[strip(wide_m)]).rings_m.len()), [1, 0]);
    }
}
