//! Published trends beside a run's own, basin by basin.

use super::read::{label, series};
use crate::results::Results;
use icemass_config::PublishedSource;
use icemass_core::{Estimate, Result, a_few};
use icemass_mass::Groups;
use icemass_report::{Cell, Table};

/// Outlines of one basin differ by less than this part of its area.
const SAME_AREA: f64 = 0.2;
#[rustfmt::skip]
const COLUMNS: [&str; 11] = [
    "source", "basin", "published_gt_per_yr", "published_sigma", "mass_gt_per_yr", "mass_sigma", "difference_gt_per_yr",
    "difference_sigmas", "published_area_km2", "area_km2", "compared_with",
];

/// IMBIE's tables do not say which ice they are of, but their names hint at it.
fn doubt(label: &str, groups: Groups<'_>) -> Option<String> {
    let mut regions = groups.parts().into_iter().map(|(region, _)| region.name);
    let region = regions.find(|name| label.to_lowercase().contains(&name.to_lowercase()))?;
    Some(format!("`{label}` is compared with the total; if it is of one region, give it `label: {region}`"))
}

fn rows(
    source: &PublishedSource,
    results: &Results<'_>,
    span_yr: [f64; 2],
    warnings: &mut Vec<String>,
) -> Result<Vec<Vec<Cell>>> {
    // What is wrong with the file was said when it was first opened.
    let all = series(&source.path, &mut Vec::new())?;
    let label = label(source);
    let groups = results.run.region.groups();
    let mut rows = Vec::new();
    let mut too_short = Vec::new();
    let mut unknown = Vec::new();
    let mut unlike = Vec::new();
    let is_of_part = groups.named(&label).is_some();
    for series in &all {
        let name =
            if all.len() == 1 && series.is_whole() && is_of_part { &label } else { &series.series.name }
                .as_str();
        let published_km2 = Some(series.series.area_km2).filter(|&km2| km2 > 0.0);
        let group = groups.named(name);
        let Some((gt_per_yr, sigma)) = series.trend(span_yr) else {
            too_short.push(name);
            continue;
        };
        let total =
            group.or_else(|| series.is_whole().then(|| groups.whole())).and_then(|group| results.row(&group));
        let area_km2 = total.as_ref().map(|ours| ours.area_km2);
        let own_name = total.as_ref().map_or(Cell::Empty, |ours| Cell::text(&ours.name));
        unknown.extend(total.is_none().then_some(name));
        let is_unlike = area_km2
            .zip(published_km2)
            .is_some_and(|(total, theirs)| (total / theirs - 1.0).abs() > SAME_AREA);
        unlike.extend(is_unlike.then_some(name));

        let Estimate { value, sigma: own_sigma, .. } =
            total.map(|ours| ours.mass_gt_per_yr).unwrap_or_default();
        let difference = value.map(|ours| ours - gt_per_yr);
        let sigma = Some(sigma).filter(|&sigma| sigma > 0.0);
        // Without the run's own sigma, a difference would look more serious than it is.
        let sigmas =
            difference.zip(own_sigma).map(|(difference, ours)| difference / ours.hypot(sigma.unwrap_or(0.0)));
        let mut row = vec![Cell::text(&label), Cell::text(name)];
        row.extend(
            [Some(gt_per_yr), sigma, value, own_sigma, difference, sigmas]
                .map(|figure| Cell::number(figure, 2)),
        );
        row.extend([published_km2, area_km2].map(|km2| Cell::number(km2, 0)));
        row.push(own_name);
        rows.push(row);
    }
    if all.len() == 1 && all[0].is_whole() && !is_of_part {
        warnings.extend(doubt(&label, groups));
    }
    for (names, what) in [
        (too_short, "do not cover the run's period, and are not compared"),
        (unknown, "are not among the run's, so their totals may be of different ice too"),
        (unlike, "differ from the run's by over a fifth in area, and may be other ice of the same name"),
    ] {
        warnings.extend(
            (!names.is_empty()).then(|| format!("these basins of `{label}` {what}: {}", a_few(&names))),
        );
    }
    Ok(rows)
}

/// A row for each basin of each source that covers the period; `None` if there is none, or the run has no mass.
pub fn table(
    sources: &[PublishedSource],
    results: &Results<'_>,
    warnings: &mut Vec<String>,
) -> Result<Option<Table>> {
    let has_mass = !results.accounts.is_empty()
        || results.totals.first().is_some_and(|totals| totals.balance.mass.is_some());
    if sources.is_empty() || !has_mass {
        return Ok(None);
    }
    let Some(span_yr) = results.span_yr else {
        warnings.push("`inputs.published` is not compared, since the run has no `period`".to_owned());
        return Ok(None);
    };
    let mut all = Vec::new();
    for source in sources {
        all.extend(rows(source, results, span_yr, warnings)?);
    }
    Ok((!all.is_empty()).then(|| Table::new(&COLUMNS, all)))
}
