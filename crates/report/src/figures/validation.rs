//! A run beside heights that it never saw.

use super::canvas::{BLACK, GREY, LINES};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use super::ticks::around;

/// More dots than this would hide each other.
const MOST_DOTS: usize = 1500;

/// `changes_m` are each a measured change and the run's. `bands` are each the lowest height, a bias and an RMS.
pub fn validation(styles: &Styles<'_>, changes_m: &[[f64; 2]], bands: &[[f64; 3]]) -> Figure {
    let mut pairs = Plot::new("Change in the heights (m)", "Change in the run (m)");
    let shown = changes_m.iter().step_by(changes_m.len().div_ceil(MOST_DOTS).max(1));
    let ends_m = around(shown.clone().flatten().copied());
    pairs.add(Shape::Line(ends_m.map(|m| [m, m, f64::NAN]).to_vec()), GREY, "");
    pairs.add(
        Shape::Dots(shown.map(|&[measured_m, run_m]| [measured_m, run_m, f64::NAN]).collect()),
        LINES[0],
        "",
    );
    let mut by_height = Plot::new("", "Run less heights (m)");
    for (index, &[low_m, bias_m, rms_m]) in bands.iter().enumerate() {
        by_height.categories.push(format!("from {low_m:.0} m").replace('-', "−"));
        by_height.add(Shape::Dots(vec![[index as f64, bias_m, rms_m]]), BLACK, "");
    }
    let caption = "The run's change beside that of heights which it never saw; and their mean difference by height, with its RMS as a whisker.";
    styles.plots("validation", caption, &[pairs, by_height], Layout::of_many(2))
}
