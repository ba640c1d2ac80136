//! Fits one window. A visit's height is
//!
//! `level(site) + Σ broad(place) · weather(time) + Σ pattern(place) · history(time) + instruments + noise`.
//!
//! Histories and patterns are fitted in turn, and each fit teaches the next how smooth and how noisy things are.
//! Modes (a pattern with its history) are added while the residuals show one. Every solve also takes draws of the
//! data's errors and of the priors, which gives draws from the posterior (Papandreou and Yuille 2010).

mod data;
mod features;
mod histories;
mod instruments;
mod knots;
mod model;
mod outcome;
mod patterns;
mod seeds;
mod smoothness;
mod splines;
mod strands;
mod weights;

use crate::{Epochs, Piece, Site, Window};
use data::Data;
use knots::Knots;
use model::Model;

/// A seed must stand this many sigmas above chance.
const SIGNIFICANT: f64 = 8.0;
const LAST_ROUNDS: usize = 4;

/// The change in one window, from the sites in it. `seed` sets the draws of its error.
pub fn fit(window: &Window, sites: &[&Site], epochs: &Epochs, seed: u64) -> Piece {
    let extent = window.grid.extent();
    let sites: Vec<&Site> = sites.iter().copied().filter(|site| extent.contains(site.place_m)).collect();
    let data = Data::new(window, &sites, Knots::covering(epochs.span_s()));
    let mut model = Model::new(window, &data, seed);
    model.round();
    if !sites.is_empty() {
        model.add_mode((0..data.knots.count).map(|knot| data.knots.years(knot)).collect());
        model.round();
        for _ in 0..crate::knob("TRIES", 10.0) as usize {
            model.round();
            model.drop_idle_modes();
            let seed = model.seed();
            if crate::knob("V", 0.0) > 0.0 {
                eprintln!("seed {:.1}", seed.score);
            }
            if seed.score < crate::knob("SIG", SIGNIFICANT) || model.is_full() {
                break;
            }
            model.add_mode(seed.history);
        }
        (0..crate::knob("LAST", LAST_ROUNDS as f64) as usize).for_each(|_| model.round());
    }
    outcome::piece(model, epochs)
}
