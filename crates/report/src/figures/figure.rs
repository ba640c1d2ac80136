//! A finished figure, and the size and heading that the settings give it.

use super::canvas::{Align, BLACK, Canvas, LOSS};
use icemass_config::{FigureSettings, ReportSettings};

pub(super) const PT_PER_MM: f64 = 72.0 / 25.4;
/// Between the two columns of a page.
const GUTTER_MM: f64 = 6.0;
/// Around all that is drawn.
pub(super) const EDGE_PT: f64 = 3.0;
/// Makes whichever font a browser finds as narrow as Arial.
const ANY_FONT: &str = "style=\"font-size-adjust: ch-width 0.556\"";

/// One figure.
#[derive(Debug, Clone)]
pub struct Figure {
    /// The stem of its files.
    pub name: String,
    /// What it shows.
    pub caption: String,
    /// The file.
    pub svg: String,
    /// Whether it spans two columns.
    pub is_wide: bool,
}

/// How a run's figures look.
#[derive(Clone, Copy)]
pub struct Styles<'a> {
    /// What the user asked for.
    pub settings: &'a ReportSettings,
    /// What each says across its top if it describes no real ice, so that the file cannot lose that.
    pub caveat: Option<&'a str>,
}

/// A figure that is being drawn.
pub(super) struct Sheet {
    pub(super) canvas: Canvas,
    pub(super) settings: FigureSettings,
    pub(super) width_pt: f64,
    /// Where its heading ends.
    pub(super) top_pt: f64,
    name: String,
    is_wide: bool,
}

impl Styles<'_> {
    pub(super) fn begin(&self, name: &str, is_wide: bool) -> Sheet {
        let figure = self.settings.figures.get(name).cloned().unwrap_or_default();
        let usual_mm =
            if is_wide { 2.0 * self.settings.width_mm + GUTTER_MM } else { self.settings.width_mm };
        let width_pt = PT_PER_MM * figure.width_mm.unwrap_or(usual_mm);
        let mut canvas = Canvas::new(self.settings.font_pt);
        let room_pt = width_pt - 2.0 * EDGE_PT;
        let mut top_pt = EDGE_PT;
        for (text, colour) in [(self.caveat, LOSS), (figure.title.as_deref(), BLACK)] {
            top_pt =
                canvas.paragraph(text.unwrap_or_default(), [EDGE_PT, top_pt], room_pt, Align::Start, colour);
        }
        Sheet { canvas, settings: figure, width_pt, top_pt, name: name.to_owned(), is_wide }
    }
}

impl Sheet {
    /// Without paper, what lies under it shows through.
    pub(super) fn finish(self, caption: &str, bottom_pt: f64, has_paper: bool) -> Figure {
        let (width, height) = (self.width_pt, bottom_pt + EDGE_PT);
        let paper = if has_paper {
            format!("<rect width=\"{width:.2}\" height=\"{height:.2}\" fill=\"white\"/>\n")
        } else {
            String::new()
        };
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{:.2}mm\" height=\"{:.2}mm\" \
             viewBox=\"0 0 {width:.2} {height:.2}\" font-family=\"Arial, Helvetica, sans-serif\" font-size=\"{}\" {ANY_FONT}>\n{paper}{}</svg>\n",
            width / PT_PER_MM,
            height / PT_PER_MM,
            self.canvas.font_pt,
            self.canvas.body
        );
        Figure { name: self.name, caption: caption.to_owned(), svg, is_wide: self.is_wide }
    }
}
