//! Fits one window. A visit's height is
//!
//! `level(site) + Σ broad(place) · weather(time) + Σ pattern(place) · history(time) + instruments + noise`.
//!
//! Histories and patterns are fitted in turn, and each fit teaches the next how smooth and how noisy things are.
//! Modes (a pattern with its history) are added while the residuals show one. Every solve also takes draws of the
//! data's errors and of the priors, which gives draws from the posterior (Papandreou and Yuille 2010).

mod data;
mod design;
mod echoes;
mod features;
mod guides;
mod histories;
mod instruments;
mod knots;
mod model;
mod outcome;
mod pass_errors;
mod patterns;
mod places;
mod plate;
mod rough;
mod seeds;
mod shared;
mod slots;
mod smoothness;
mod splines;
mod strands;
#[cfg(test)]
mod tests;
mod untied;
mod weights;

use crate::{Piece, Site, Window};
use data::Data;
pub use guides::GuideMaps;
use icemass_core::Epochs;
use icemass_core::Result;
use knots::Knots;
use model::Model;
use seeds::Seed;

/// A seed must stand this many sigmas above chance.
const SIGNIFICANT: f64 = 5.0;
/// Modes beyond these cost more than all before them. Their seeds must be clearer, and move by this much.
const USUAL_MODES: usize = 8;
const CLEAR: f64 = 10.0;
const NOTABLE_M: f64 = 0.2;
/// A window fails if so many leave out a history this large. Smaller ones are in the sigmas.
const MOST_MODES: usize = 32;
const LARGE_M: f64 = 1.0;
const LAST_ROUNDS: usize = 2;

/// The change in one window, from the sites in it; `None` if there are none.
pub fn fit(window: &Window, sites: &[Site], epochs: &Epochs, guides: GuideMaps<'_>) -> Result<Option<Piece>> {
    let mut sites: Vec<&Site> = sites.iter().filter(|site| window.extent().contains(site.place_m)).collect();
    if sites.is_empty() {
        return Ok(None);
    }
    // Neighbours share their passes, which so stay in the processor's cache.
    sites.sort_by_key(|site| [(site.place_m[0] / 4e3).floor() as i64, site.place_m[1] as i64]);
    let data = Data::new(window, &sites, Knots::covering(epochs.span_s()), guides)?;
    let mut model = Model::new(window, &data);
    let mut seeds = Vec::new();
    for guide in (0..data.guides.len()).map(Some).chain([None]) {
        model.add_mode(&Seed::trend(data.knots), guide);
    }
    model.fit_patterns(true);
    model.round();
    loop {
        model.round();
        let seed = model.seed(&seeds);
        let is_wanted = match 1 + seeds.len() {
            ..USUAL_MODES => seed.score >= SIGNIFICANT,
            _ => seed.score >= CLEAR && seed.range_m() >= NOTABLE_M,
        };
        if !is_wanted {
            break;
        }
        if 1 + seeds.len() == MOST_MODES {
            model.lacks_modes = seed.range_m() >= LARGE_M;
            break;
        }
        model.add_mode(&seed, None);
        model.fit_patterns(true);
        seeds.push(seed);
    }
    (0..LAST_ROUNDS).for_each(|_| model.round());
    Ok(Some(outcome::piece(model, epochs)))
}
