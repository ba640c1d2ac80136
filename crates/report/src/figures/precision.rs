//! How the error of a rate falls with its passes: figure 2 of Zwally et al. (2011).

use super::canvas::{GREY, LINES};
use super::figure::{Figure, Styles};
use super::panels::Layout;
use super::plot::{Plot, Shape};
use icemass_core::Rates;
use std::collections::BTreeMap;

/// Fewer rates than this have no quartiles to speak of.
const FEWEST: usize = 8;

/// For each number of passes, the quartiles of the rates' sigmas.
fn quartiles(rates: &Rates) -> Vec<(f64, [f64; 3])> {
    let mut by_passes = BTreeMap::<u32, Vec<f64>>::new();
    for rate in rates.points.iter().filter(|rate| rate.passes > 0 && rate.sigma_m_per_yr.is_finite()) {
        by_passes.entry(rate.passes).or_default().push(rate.sigma_m_per_yr);
    }
    let of_group = |(passes, mut sigmas): (u32, Vec<f64>)| {
        sigmas.sort_unstable_by(f64::total_cmp);
        (f64::from(passes), [1, 2, 3].map(|quarter| sigmas[quarter * sigmas.len() / 4]))
    };
    by_passes.into_iter().filter(|(_, sigmas)| sigmas.len() >= FEWEST).map(of_group).collect()
}

/// `None` if the rates do not differ in their passes.
pub fn error_by_passes(styles: &Styles<'_>, rates: &Rates) -> Option<Figure> {
    let groups = quartiles(rates);
    groups.get(1)?;
    let edge = |quartile: usize| groups.iter().map(move |(passes, sigmas)| [*passes, sigmas[quartile]]);
    let mut plot = Plot::new("Passes", "Sigma of a rate (m/yr)");
    plot.add(Shape::Area(edge(0).chain(edge(2).rev()).collect()), GREY, "the middle half");
    plot.add(
        Shape::Series(edge(1).map(|[passes, sigma]| [passes, sigma, f64::NAN]).collect()),
        LINES[0],
        "median",
    );
    let caption = "The standard deviation of a rate, against the number of passes that it was fitted to.";
    Some(styles.plots("error_by_passes", caption, &[plot], Layout::ONE))
}

#[cfg(test)]
mod tests {
    use super::*;
    use icemass_core::Rate;

    #[test]
    fn each_number_of_passes_has_its_own_quartiles() {
        let rate = |passes: u32, sigma: u32| Rate { passes, ..Rate::new([0.0; 2], 0.0, f64::from(sigma), 0) };
        let points = (0..=100).rev().map(|sigma| rate(5, sigma)).chain([rate(6, 1)]).collect();
        assert_eq!(quartiles(&Rates { points, tracks: Vec::new() }), [(5.0, [25.0, 50.0, 75.0])]);
    }
}
