//! `icemass history`.

use super::own_heights;
use clap::Args;
use icemass_core::statistics::{SIGMA_PER_MAD, median};
use icemass_core::time::{calendar_year, day_of};
use icemass_core::units::{M_PER_KM, WATER_DENSITY_KG_M3};
use icemass_core::{Error, Estimate, Result, a_few};
use icemass_geoio::write::Staging;
use icemass_geoio::{Crs, NamedPlace, read_places};
use icemass_products::report::{settings_in, write_figures};
use icemass_record::Site;
use icemass_report::figures::{self, PlaceCurves, Styles};
use icemass_report::{Cell, Table};
use icemass_stages::{Moment, Near, PlaceHistory, Run};
use std::path::PathBuf;

/// The figure has panels for so many places, each with the heights of so many of the nearest sites.
const MOST_DRAWN: usize = 12;
const SITES: usize = 6;
/// A height so many robust standard deviations from the curve is not drawn.
const BLUNDER: f64 = 10.0;

#[derive(Args)]
pub(super) struct History {
    /// The folder of a finished run
    run: PathBuf,
    /// A table of places, with `lon` and `lat` or the run's `x` and `y`, and perhaps a `name`
    #[arg(required_unless_present = "at")]
    places: Option<PathBuf>,
    /// In place of a table: a longitude and a latitude; may be repeated
    #[arg(long, num_args = 2, value_names = ["LON", "LAT"], allow_negative_numbers = true, conflicts_with = "places")]
    at: Vec<f64>,
    /// Draw the heights that were measured this near, km [default: one cell, or 1 if that is more]
    #[arg(long, value_parser = super::numbers::positive)]
    within_km: Option<f64>,
    /// The folder for the tables and the figure
    #[arg(long, value_name = "DIR", default_value = "history")]
    out: PathBuf,
}

fn status(history: &PlaceHistory, moment: &Moment, is_steady: bool) -> &'static str {
    match moment.is_measured {
        _ if !history.is_observed => "no observations: interpolated",
        _ if is_steady => "trend only",
        Some(false) => "no heights then: interpolated",
        _ => "ok",
    }
}

/// The year, the height, its sigma and the distance in km of each visit to the nearest sites.
fn visits(place: &NamedPlace, history: &PlaceHistory, sites: &[Site], reach_m: f64) -> Vec<[f64; 4]> {
    let distance_m =
        |site: &Site| (site.place_m()[0] - place.place_m[0]).hypot(site.place_m()[1] - place.place_m[1]);
    let mut near: Vec<&Site> = sites.iter().filter(|site| distance_m(site) <= reach_m).collect();
    near.sort_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
    let of_site = |site: &Site| {
        let km = distance_m(site) / M_PER_KM;
        let visits = site.visits_beside(|time_s| history.height_m(calendar_year(time_s)));
        visits.into_iter().map(move |[time_s, m, sigma_m]| [calendar_year(time_s), m, sigma_m, km])
    };
    near.into_iter().take(SITES).flat_map(of_site).collect()
}

/// The years and heights of those that would not stretch the figure's axis. The table has them all.
fn without_blunders(visits: &[[f64; 4]], history: &PlaceHistory) -> Vec<[f64; 2]> {
    let miss_m = |visit: &[f64; 4]| (visit[1] - history.height_m(visit[0])).abs();
    let limit_m = BLUNDER * SIGMA_PER_MAD * median(&mut visits.iter().map(miss_m).collect::<Vec<_>>());
    visits.iter().filter(|visit| miss_m(visit) <= limit_m.max(1.0)).map(|&[year, m, ..]| [year, m]).collect()
}

impl History {
    fn places(&self, crs: &Crs) -> Result<Vec<NamedPlace>> {
        if let Some(path) = &self.places {
            let mut warnings = Vec::new();
            let places = read_places(path, crs, &mut warnings);
            super::console::warn(&warnings);
            return places;
        }
        let places_deg = self.at.as_chunks().0;
        let named =
            |(&lon_lat_deg, place_m): (&[f64; 2], [f64; 2])| NamedPlace::unnamed(lon_lat_deg, place_m);
        Ok(places_deg.iter().zip(Crs::lon_lat().to(crs)?.apply(places_deg)).map(named).collect())
    }

    pub(super) fn execute(self) -> Result<String> {
        let run = Run::open(&self.run)?;
        let places = self.places(&run.region.crs)?;
        let places_m: Vec<[f64; 2]> = places.iter().map(|place| place.place_m).collect();
        let histories = run.histories(&places_m).map_err(|error| error.in_file(&self.run))?;
        let found: Vec<_> = places
            .iter()
            .zip(&histories)
            .filter_map(|(place, history)| Some((place, history.as_ref()?)))
            .collect();
        let lost: Vec<_> = places
            .iter()
            .zip(&histories)
            .filter(|(_, history)| history.is_none())
            .map(|(place, _)| &place.name)
            .collect();
        if found.is_empty() {
            let cause = format!("has no ice with a rate at {}", a_few(lost));
            return Err(Error::input(
                cause,
                "Give the longitude first, negative in the west, and a place on its ice",
            )
            .in_file(&self.run));
        }
        let is_steady = !run.has_histories();
        let warnings = [
            (!lost.is_empty()).then(|| {
                format!(
                    "{} places are on no ice that has a rate, and have empty rows: {}",
                    lost.len(),
                    a_few(&lost)
                )
            }),
            is_steady.then(|| {
                "the run has only a steady rate at each place; `pipeline: record` gives a history".to_owned()
            }),
        ];
        super::console::warn(&warnings.into_iter().flatten().collect::<Vec<_>>());

        let mut rows = Vec::new();
        for (place, history) in places.iter().zip(&histories) {
            let start = [
                Cell::text(&place.name),
                Cell::number(Some(place.lon_lat_deg[0]), 4),
                Cell::number(Some(place.lon_lat_deg[1]), 4),
            ];
            let Some(history) = history else {
                rows.push([&start[..], &vec![Cell::Empty; 6], &[Cell::text("no rate")]].concat());
                continue;
            };
            for moment in &history.moments {
                let time = [Cell::Text(day_of(moment.time_yr)), Cell::Number(moment.time_yr, 3)];
                let figures = [moment.height_m, moment.mass_kg_m2.times(WATER_DENSITY_KG_M3.recip())]
                    .map(|figure| Cell::with_sigma(figure, 2));
                rows.push(
                    [
                        &start[..],
                        &time,
                        figures.as_flattened(),
                        &[Cell::text(status(history, moment, is_steady))],
                    ]
                    .concat(),
                );
            }
        }
        let columns = [
            "place",
            "lon",
            "lat",
            "date",
            "time_yr",
            "height_m",
            "height_sigma",
            "mass_mwe",
            "mass_sigma",
            "status",
        ];
        let table = Table::new(&columns, rows);

        let drawn = &found[..found.len().min(MOST_DRAWN)];
        let reach_m = self.within_km.map_or(run.region.grid.cell_m.max(M_PER_KM), |km| km * M_PER_KM);
        let near =
            Near { places_m: &drawn.iter().map(|(place, _)| place.place_m).collect::<Vec<_>>(), reach_m };
        let sites = own_heights::read(&self.run, &run, |context, store| near.sites(context, store));
        let mut measured = Vec::new();
        let mut panels = Vec::new();
        for &(place, history) in drawn {
            let visits = visits(place, history, &sites, reach_m);
            let row = |visit: &[f64; 4]| {
                [Cell::text(&place.name), Cell::Text(day_of(visit[0]))]
                    .into_iter()
                    .chain(visit.map(|figure| Cell::Number(figure, 3)))
                    .collect()
            };
            measured.extend(visits.iter().map(row));
            let along = |of: fn(&Moment) -> Estimate| {
                let sample = |moment: &Moment| {
                    [Some(moment.time_yr), of(moment).value, of(moment).sigma]
                        .map(|figure| figure.unwrap_or(f64::NAN))
                };
                history.moments.iter().map(sample).collect()
            };
            panels.push(PlaceCurves {
                title: format!("{}{}", place.name, if history.is_observed { "" } else { ": not observed" }),
                heights_m: along(|moment| moment.height_m),
                masses_mwe: along(|moment| moment.mass_kg_m2.times(WATER_DENSITY_KG_M3.recip())),
                visits_m: without_blunders(&visits, history),
            });
        }

        let mut inputs = icemass_products::inputs_of_run(&self.run);
        inputs.extend(self.places.clone());
        let staging = Staging::new(&self.out, "history", &inputs)?;
        let settings = &settings_in(&self.run);
        let caveat = run.findings.caveat();
        write_figures(&[figures::history(&Styles { settings, caveat }, &panels)], "", settings, &staging)?;
        let columns = ["place", "date", "time_yr", "height_m", "height_sigma", "distance_km"];
        staging.text("heights.csv", &Table::new(&columns, measured).to_csv())?;
        staging.text("history.csv", &table.to_csv())?;
        super::tables::publish(staging, &self.out, "history.csv")?;
        let shown = table.with_rows(|row| row[0] == Cell::text(&found[0].0.name));
        Ok(super::console::below(
            caveat,
            shown.keeping(|name| !["lon", "lat", "time_yr"].contains(&name)).to_text(),
        ))
    }
}
