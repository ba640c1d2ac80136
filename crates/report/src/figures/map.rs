//! Maps, with the basins' outlines and a colour bar.

use super::scale::label;
use super::{Area, Drawn, Figure, Scale, axes, write};
use base64::Engine;
use icemass_core::units::M_PER_KM;
use icemass_core::{Extent, Grid, Outline, Rates};
use ndarray::Array2;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// The longer side of a map's frame, and the most pixels that its picture has along it.
const SIDE: f64 = 1300.0;
/// What the axes take around the frame, across and down.
const MARGINS: (u32, u32) = (198, 168);
const BAR_WIDTH: u32 = 230;

/// Values in square pixels, row by row from the north-west; NaN where there is none.
pub struct Picture {
    values: Array2<f64>,
}

impl Picture {
    fn pixels(grid: &Grid, per_cell: f64) -> [usize; 2] {
        [grid.columns, grid.rows].map(|cells| ((cells as f64 * per_cell).round() as usize).max(1))
    }

    /// A grid, thinned if it is finer than the figure.
    pub fn of_grid(grid: &Grid, values: &[f64]) -> Self {
        let [columns, rows] = Self::pixels(grid, (SIDE / grid.columns.max(grid.rows) as f64).min(1.0));
        let value =
            |(row, column)| values[grid.cell(row * grid.rows / rows, column * grid.columns / columns)];
        Self { values: Array2::from_shape_fn((rows, columns), value) }
    }

    /// Rates as dots, which are larger the fewer they are.
    pub fn of_rates(grid: &Grid, rates: &Rates) -> Self {
        let side = (1.5 * (rates.points.len() as f64).sqrt()).clamp(100.0, SIDE / 2.0);
        let [columns, rows] = Self::pixels(grid, side / grid.columns.max(grid.rows) as f64);
        let (mut values, Extent { min_m, max_m }) =
            (Array2::from_elem((rows, columns), f64::NAN), grid.extent());
        for rate in &rates.points {
            let pixel = |part: f64, count: usize| ((part * count as f64) as usize).min(count - 1);
            let (column, row) = (
                pixel((rate.x_m - min_m[0]) / (max_m[0] - min_m[0]), columns),
                pixel((max_m[1] - rate.y_m) / (max_m[1] - min_m[1]), rows),
            );
            values[[row, column]] = rate.dhdt_m_per_yr;
        }
        Self { values }
    }

    /// An SVG element that fills a box.
    fn to_svg(
        &self,
        colour: impl Fn(f64) -> [u8; 4],
        (x, y): (i32, i32),
        (width, height): (i32, i32),
    ) -> String {
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.values.ncols() as u32, self.values.nrows() as u32);
        encoder.set_color(png::ColorType::Rgba);
        let pixels: Vec<[u8; 4]> = self.values.iter().map(|&value| colour(value)).collect();
        // Encoding into memory cannot fail.
        let _ = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels.as_flattened()));
        format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{}\"/>\n",
            base64::engine::general_purpose::STANDARD.encode(bytes)
        )
    }
}

/// What the maps of a run share.
pub struct Map {
    extent: Extent,
    size: (u32, u32),
    /// No finer than a pixel.
    rings_km: Vec<Vec<(f64, f64)>>,
}

impl Map {
    /// Maps of a grid, with these outlines.
    pub fn new(grid: &Grid, outlines: &[Outline]) -> Self {
        let (extent, pixel_m) = (grid.extent(), grid.cell_m * grid.columns.max(grid.rows) as f64 / SIDE);
        let mut rings_km = Vec::new();
        for mut ring in outlines.iter().flat_map(Outline::rings_m) {
            let last = ring[0];
            ring.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 2.0 * pixel_m);
            ring.push(last);
            let runs = ring
                .split(|&corner_m| !extent.contains(corner_m))
                .filter(|run| run.len() > 2 && ring.len() > 4);
            rings_km.extend(runs.map(|run| {
                run.iter().map(|corner_m| (corner_m[0] / M_PER_KM, corner_m[1] / M_PER_KM)).collect()
            }));
        }
        let [width, height] =
            [grid.columns, grid.rows].map(|cells| ((cells as f64 * grid.cell_m / pixel_m) as u32).max(20));
        Self { extent, size: (width + MARGINS.0, height + MARGINS.1), rings_km }
    }

    /// One map, whose colour bar has the `title`.
    pub fn figure(&self, name: &str, caption: &str, title: &str, picture: &Picture, scale: Scale) -> Figure {
        let size = ((self.size.0 + BAR_WIDTH).max(700), self.size.1.max(500));
        Figure::new(name, caption, size, |area| {
            let frame = area.clone().shrink((0, 0), self.size);
            let ranges =
                [0, 1].map(|axis| self.extent.min_m[axis] / M_PER_KM..self.extent.max_m[axis] / M_PER_KM);
            let mut chart = axes(&frame, ranges, ["x (km)", "y (km)"], &[])?;
            chart.draw_series(
                self.rings_km.iter().map(|ring| PathElement::new(ring.clone(), BLACK.mix(0.75))),
            )?;
            let (xs, ys) = chart.plotting_area().get_pixel_range();
            let (corner, extent) = ((xs.start, ys.start), (xs.end - xs.start, ys.end - ys.start));
            let ground =
                Picture { values: Array2::zeros((1, 1)) }.to_svg(|_| [196, 196, 190, 255], corner, extent);
            let image = picture.to_svg(|value| scale.colour(scale.position(value)), corner, extent);
            Ok(ground
                + &image
                + &colour_bar(
                    area,
                    scale,
                    title,
                    (xs.end + 40, ys.start + 80),
                    (size.1 as i32 - 280).min(760),
                )?)
        })
    }
}

fn colour_bar(area: &Area<'_>, scale: Scale, title: &str, (x, y): (i32, i32), height: i32) -> Drawn<String> {
    write(area, title, (x, y - 46), HPos::Left, 32)?;
    area.draw(&Rectangle::new([(x, y), (x + 36, y + height)], BLACK))?;
    let ticks = scale.ticks();
    for (index, &value) in ticks.iter().enumerate() {
        let level = y + (f64::from(height) * (1.0 - scale.position(value))) as i32;
        let bound = if index + 1 == ticks.len() {
            "≥ "
        } else if index == 0 && value != 0.0 {
            "≤ "
        } else {
            ""
        };
        area.draw(&PathElement::new([(x + 36, level), (x + 46, level)], BLACK))?;
        write(area, &format!("{bound}{}", label(value)), (x + 54, level), HPos::Left, 30)?;
    }
    let ramp = Picture { values: Array2::from_shape_fn((256, 1), |(row, _)| (255 - row) as f64 / 255.0) };
    Ok(ramp.to_svg(|position| scale.colour(position), (x, y), (36, height)))
}
