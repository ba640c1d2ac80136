//! Which maps a report has.

use icemass_core::FirnChange;
use icemass_geoio::write::Layer;
use icemass_mass::{Balance, Status, Total};
use icemass_report::figures::{Figure, Map, Picture, Scale, Shading, Styles};
use icemass_report::units::label;
use icemass_stages::{Findings, Region, Solution};
use rayon::prelude::*;

#[rustfmt::skip]
const MAPPED: [&str; 17] = [
    "dhdt", "dmdt", "dhdt_sigma", "dmdt_sigma", "joint_dmdt", "bias", "firn", "gia", "elastic", "corrected_dhdt", "accumulation_dhdt",
    "accumulation_density", "ablation_dynamics_dmdt", "weather_dmdt", "snowfall", "temperature", "amplitude_model",
];

/// One scale for some layers of the same quantity.
pub fn shading(layers: &[&Layer]) -> Shading {
    let values = layers.iter().flat_map(|layer| layer.values.iter().copied());
    Shading {
        label: label(&layers[0].long_name, layers[0].units),
        scale: Scale::of(values, crate::layers::has_sign(layers[0])),
    }
}

/// A layer as a figure.
pub fn layer_figure(styles: &Styles<'_>, map: &Map, layer: &Layer) -> Figure {
    let shading = shading(&[layer]);
    let panel = (String::new(), Picture::of_grid(&map.grid, &layer.values));
    map.figure(styles, &layer.name, &format!("{}.", shading.label), &shading, &[panel])
}

/// The rates before gridding, in the colours of their grid.
fn tracks(styles: &Styles<'_>, map: &Map, findings: &Findings, layers: &[Layer]) -> Option<Figure> {
    let rates = &findings.fits.first()?.rates;
    let of_points = Scale::of(rates.points.iter().map(|rate| rate.dhdt_m_per_yr), true);
    let scale = layers.first().map_or(of_points, crate::layers::scale);
    let shading = Shading { label: label("rate of surface height change", "m yr-1"), scale };
    let panel = (String::new(), Picture::of_rates(&map.grid, rates));
    Some(map.figure(
        styles,
        "tracks",
        "The rates where they were measured, before gridding.",
        &shading,
        &[panel],
    ))
}

/// Each outline in the colour of its specific balance, or without a mass of its mean rate. `rows` end with the total.
pub(super) fn by_glacier(styles: &Styles<'_>, map: &Map, region: &Region, rows: &[Total]) -> Option<Figure> {
    let (total, rows) = rows.split_last()?;
    let has_mass = total.mass_gt_per_yr.value.is_some();
    let values: Vec<f64> =
        rows.iter().map(|row| row.means()[usize::from(has_mass)].value.unwrap_or(f64::NAN)).collect();
    let is_filled: Vec<bool> = rows.iter().map(|row| row.status() == Status::Interpolated).collect();
    // A few surging glaciers must not pale all the others.
    let mut sizes: Vec<f64> =
        values.iter().filter(|value| !value.is_nan()).map(|value| value.abs()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.truncate(sizes.len() - sizes.len() / 20);
    let label = if has_mass { "Specific balance (m w.e./yr)" } else { "Mean rate of height change (m/yr)" };
    let shading = Shading { label: label.to_owned(), scale: Scale::of(sizes.into_iter(), true) };
    let panel = (String::new(), Picture::of_outlines(&map.grid, &region.outlines, &values, &is_filled));
    Some(map.figure(
        styles,
        "glaciers",
        "The mean of each glacier. Those without any heights are hatched.",
        &shading,
        &[panel],
    ))
}

/// Figure 1 of Sørensen et al. (2011).
fn methods(styles: &Styles<'_>, map: &Map, findings: &Findings) -> Option<Figure> {
    let of_method = |solution: &Solution| {
        (
            solution.name.clone(),
            Picture::of_grid(&map.grid, &solution.balance.field(|cell| cell.dhdt_m_per_yr)),
        )
    };
    let panels: Vec<_> = findings.solutions.iter().map(of_method).collect();
    let scale = Scale::of(panels.iter().flat_map(|(_, picture)| picture.values.iter().copied()), true);
    let shading = Shading { label: label("rate of surface height change", "m yr-1"), scale };
    (panels.len() > 1).then(|| map.figure(styles, "methods", "The map of each method.", &shading, &panels))
}

/// Their figure 4, if the annual model ran.
fn annual_layers(styles: &Styles<'_>, map: &Map, balance: &Balance) -> Vec<Figure> {
    type Parts = fn(&FirnChange) -> [f64; 3];
    let trends: Parts = |firn| [firn.ice_m_per_yr + firn.air_m_per_yr, firn.ice_m_per_yr, firn.air_m_per_yr];
    let errors: Parts =
        |firn| [firn.thickness_sigma_m_per_yr, firn.ice_sigma_m_per_yr, firn.air_sigma_m_per_yr];
    let figure = |(name, quantity, parts): (&str, &str, Parts)| {
        let panel = |(index, title): (usize, &str)| {
            let values = balance.field(|cell| {
                if cell.firn.ice_m_per_yr.is_nan() { f64::NAN } else { parts(&cell.firn)[index] }
            });
            (title.to_owned(), Picture::of_grid(&map.grid, &values))
        };
        let panels: Vec<_> =
            ["Their thickness", "Their ice", "Their air"].into_iter().enumerate().map(panel).collect();
        let scale = Scale::of(
            panels.iter().flat_map(|(_, picture)| picture.values.iter().copied()),
            !name.ends_with("sigma"),
        );
        let caption = format!("{}, above the equilibrium line.", label(quantity, "1"));
        map.figure(styles, name, &caption, &Shading { label: label(quantity, "m yr-1"), scale }, &panels)
    };
    let figures = [
        ("firn_layers", "trend of the top annual layers", trends),
        ("firn_layers_sigma", "standard deviation of the trend of the top annual layers", errors),
    ];
    let has_layers = balance.cells.iter().any(|cell| !cell.firn.ice_m_per_yr.is_nan());
    figures.into_iter().filter(|_| has_layers).map(figure).collect()
}

/// Figure 4 of Li et al. (2003).
fn amplitudes(styles: &Styles<'_>, map: &Map, layers: &[Layer]) -> Option<Figure> {
    let kinds: Vec<&Layer> = layers.iter().filter(|layer| layer.name.starts_with("amplitude_")).collect();
    let panel = |layer: &&Layer| {
        (layer.name["amplitude_".len()..].replace('_', " "), Picture::of_grid(&map.grid, &layer.values))
    };
    let panels: Vec<_> = kinds.iter().map(panel).collect();
    let caption = "The seasonal change of height: as modelled, and by three measures of the observed.";
    (!kinds.is_empty()).then(|| {
        let shading = Shading { label: label("seasonal amplitude", "m"), ..shading(&kinds) };
        map.figure(styles, "amplitudes", caption, &shading, &panels)
    })
}

pub(super) fn all(styles: &Styles<'_>, map: &Map, findings: &Findings, layers: &[Layer]) -> Vec<Figure> {
    let chosen = MAPPED.par_iter().filter_map(|&name| layers.iter().find(|layer| layer.name == name));
    let known = chosen.filter(|layer| layer.values.iter().any(|value| !value.is_nan()));
    let mut all: Vec<Figure> = tracks(styles, map, findings, layers).into_iter().collect();
    all.par_extend(known.map(|layer| layer_figure(styles, map, layer)));
    all.extend(methods(styles, map, findings));
    all.extend(amplitudes(styles, map, layers));
    all.extend(findings.solutions.iter().take(1).flat_map(|main| annual_layers(styles, map, &main.balance)));
    all
}
