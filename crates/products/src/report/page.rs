//! Which figures and tables the page gets.

use super::files::write_figures;
use super::frame::map_of;
use super::{in_words, maps, methods, missions, record};
use crate::origin::Origin;
use crate::published;
use crate::results::Results;
use icemass_config::ReportSettings;
use icemass_core::{Estimate, Result, a_few};
use icemass_geoio::write::{Layer, Staging};
use icemass_mass::Total;
use icemass_report::figures::{self, Curve, Figure, Styles};
use icemass_report::{Cell, Page, Published, Section, Table};
use icemass_stages::Run;
use std::collections::BTreeSet;
use std::path::Path;

/// The tables of each part of the page, with their headings.
const OF_RESULT: [(&str, &str); 3] = [
    ("basins", "Basins"),
    ("regions", "Regions"),
    ("floating", "Floating ice, which is in no other figure here"),
];
const OF_OTHERS: [(&str, &str); 2] =
    [("techniques", "Each technique"), ("discharge", "Surface balance and discharge")];
const OF_ERRORS: [(&str, &str); 3] = [
    ("errors", "One standard deviation from each source"),
    ("budget", "From volume to mass"),
    ("filling", "Glaciers that have rates, filled as if they had none"),
];
const OF_DETAILS: [(&str, &str); 10] = [
    ("corrections", "The firn's air and GIA: as modelled, and as all techniques find them"),
    ("gia", "Models of the bedrock beside GNSS stations"),
    ("zones", "Zones"),
    ("methods", "Methods"),
    ("editing", "Rates that were dropped or weighted down"),
    ("weather", "What random snowfall alone could do"),
    ("offsets", "Offsets between missions"),
    ("sensors", "The heights of each sensor"),
    ("dem_shift", "What brought the DEM onto the heights"),
    ("amplitudes", "Seasonal amplitudes"),
];
/// The figures of the first three parts.
const PLACED: [&[&str]; 3] = [
    &["glaciers", "dmdt", "dhdt", "series", "split"],
    &["techniques", "published", "techniques_by_basin"],
    &["dmdt_sigma", "budget"],
];
const OF_PUBLISHED: &str = "A published trend is fitted here over the run's period. Its sigma follows from the source's own errors or scatter, \
    and so may leave out what all its months share, such as the model of the bedrock. Its outlines may differ too, and gravity takes in the glaciers around an ice sheet.";
const SHOWN_OF_MANY: usize = 30;
/// The budget has these, as what they add; a table of totals has them as parts of the volume, with the other sign.
const IN_BUDGET: [&str; 3] = ["gia_km3_per_yr", "elastic_km3_per_yr", "firn_km3_per_yr"];
/// What the names of the figures of other commands, and of the page's epochs, end with.
const DRAWN_ELSEWHERE: [&str; 9] = [
    "history",
    "validation",
    "_change",
    "_both",
    "profile",
    "profile_through_time",
    "crossings",
    "covariance",
    "epochs",
];

pub(crate) struct Report<'a> {
    pub(crate) origin: &'a Origin<'a>,
    pub(crate) results: &'a Results<'a>,
    pub(crate) layers: &'a [Layer],
    pub(crate) tables: &'a [(&'static str, Table)],
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Report<'_> {
    fn published(&self) -> Option<Published> {
        self.tables.iter().find(|(name, _)| *name == "published").map(|(_, table)| Published::of(table))
    }

    /// The run's series or else its trend, and the published series beside it.
    fn through_time(&self, styles: &Styles<'_>, total: &Total, warnings: &mut Vec<String>) -> Option<Figure> {
        let mass = total.mass_gt_per_yr;
        let span_yr = self.results.run.findings.span_yr;
        let mut others = Vec::new();
        let is_of_part = |curve: &Curve| self.results.run.region.groups().named(&curve.label).is_some();
        for curve in
            self.origin.published.iter().filter(|curve| !curve.points.is_empty() && !is_of_part(curve))
        {
            match span_yr
                .filter(|_| mass.value.is_some())
                .and_then(|span_yr| published::around(curve, span_yr))
            {
                Some(part) => others.push(part),
                None => warnings
                    .push(format!("`{}` is not drawn, since the run has no mass in its years", curve.label)),
            }
        }
        let (mut ours, quantity) = match self.results.series.last() {
            Some(series) => Curve::of(series),
            None => {
                let [start_yr, end_yr] = span_yr.filter(|_| !others.is_empty())?;
                let point = |part: f64| {
                    let Estimate { value, sigma, .. } = mass.times(part * (end_yr - start_yr));
                    [
                        start_yr + (0.5 + part) * (end_yr - start_yr),
                        value.unwrap_or(f64::NAN),
                        sigma.unwrap_or(f64::NAN),
                    ]
                };
                (
                    Curve { label: String::new(), points: [-0.5, 0.0, 0.5].map(point).to_vec() },
                    icemass_report::units::MASS,
                )
            }
        };
        ours.label = mass.value.map_or("icemass".to_owned(), |gt| {
            let digits = (2.0 - gt.abs().max(1e-4).log10().floor()).max(0.0) as usize;
            format!("icemass: {gt:+.digits$} Gt/yr").replace('-', "−")
        });
        let has_points = !ours.points.is_empty();
        has_points.then(|| {
            let missions = missions::of(&self.results.run.findings);
            let missions_yr: Vec<_> =
                missions.iter().map(|mission| (mission.name, mission.span_yr)).collect();
            figures::series(
                styles,
                &[vec![ours], others].concat(),
                quantity,
                self.results.series.is_empty(),
                &missions_yr,
            )
        })
    }

    fn charts(&self, styles: &Styles<'_>, rows: &[Total], warnings: &mut Vec<String>) -> Vec<Figure> {
        let Some((total, basins)) = rows.split_last() else { return Vec::new() };
        let findings = &self.results.run.findings;
        let totals = self.results.totals.first();
        let accounts = self.results.side_by_side();
        let mut charts = vec![
            figures::techniques_through_time(styles, &accounts),
            figures::techniques_by_basin(styles, &accounts),
            figures::basins(styles, basins),
            totals.and_then(|totals| figures::basins_by_zone(styles, totals)),
            self.through_time(styles, total, warnings),
            self.results.series.last().and_then(|series| figures::split(styles, series)),
            self.published().and_then(|published| figures::published_by_basin(styles, &published)),
            totals.and_then(|totals| figures::waterfall(styles, totals, total)),
            totals.and_then(|totals| figures::bands(styles, totals)),
            figures::violins(styles, &crate::tables::resampled(findings, &self.results.totals)),
            findings.fits.first().and_then(|fit| figures::variogram(styles, fit.gridding.as_ref()?)),
            findings.fits.first().and_then(|fit| figures::error_by_passes(styles, &fit.rates)),
            figures::amplitudes_against_model(
                styles,
                crate::amplitudes::against_model_m(&findings.amplitudes),
            ),
            figures::series_by_basin(styles, self.results.series.get(..basins.len()).unwrap_or_default()),
        ];
        charts.extend(
            totals.into_iter().flat_map(|totals| figures::by_height(styles, &[("", totals)])).map(Some),
        );
        charts.into_iter().flatten().collect()
    }

    /// A page is passed around, so it tells nothing of the folders that its inputs are in.
    fn without_folders(&self, text: &str) -> String {
        let folders: BTreeSet<&Path> =
            self.origin.fingerprints.iter().filter_map(|file| file.path.parent()).collect();
        let deepest_first = folders.into_iter().rev().filter(|folder| folder.parent().is_some());
        deepest_first
            .fold(text.to_owned(), |text, folder| text.replace(&format!("{}/", folder.display()), ""))
    }

    fn inputs(&self) -> Table {
        let row = |file: &icemass_store::Fingerprint| {
            vec![
                Cell::text(file.key),
                Cell::Text(file_name(&file.path)),
                Cell::Count(file.bytes as usize),
                Cell::text(&file.sha256),
            ]
        };
        Table::new(&["input", "file", "bytes", "sha256"], self.origin.fingerprints.iter().map(row))
    }

    /// The user's own, unless that is only the usual name of a config.
    fn title(&self, settings: &ReportSettings) -> String {
        let region = &self.results.run.region;
        match settings.title.as_deref().unwrap_or_default() {
            "" | "config" if region.facts.crs.is_none() => "The mass balance of the ice".to_owned(),
            "" | "config" => format!("The mass balance of ice in {}", region.facts.name),
            title => title.to_owned(),
        }
    }

    fn sigma_note(&self, total: Option<&Total>) -> &'static str {
        match total.and_then(|total| total.volume_km3_per_yr.sigma.or(total.mass_gt_per_yr.sigma)) {
            Some(_) => "± is one standard deviation, from the full error budget.",
            None if self.results.run.findings.fits.is_empty() => {
                "These figures have no error estimate, since the given maps have none."
            }
            None => "These figures have no error estimate.",
        }
    }

    /// `rows` are those of the basins, and then the total.
    pub(crate) fn write(
        &self,
        settings: &ReportSettings,
        rows: &[Total],
        warnings: &mut Vec<String>,
        staging: &Staging,
    ) -> Result<()> {
        let Run { region, findings } = self.results.run;
        let main = self.results.totals.first();
        let styles = &Styles { settings, caveat: findings.caveat() };
        let balance = main.map(|main| main.balance);
        let map = map_of(region, balance.as_slice())?;
        let mut maps = maps::all(styles, &map, findings, self.layers);
        let mut charts = self.charts(styles, rows, warnings);
        if let Some(main) = main.filter(|_| region.basins.are_many() || self.origin.config.fills_by_height())
        {
            maps.splice(..0, maps::by_glacier(styles, &map, region, rows));
            charts.splice(
                ..0,
                findings.fits.first().and_then(|fit| figures::rate_by_height(styles, &fit.rates, main)),
            );
        }
        let (of_record, stepper) =
            findings.solutions.first().and_then(|main| record::all(styles, &map, main)).unzip();
        for figure in of_record.into_iter().flatten() {
            if figure.is_wide { maps.push(figure) } else { charts.push(figure) }
        }
        for figures in [&mut maps, &mut charts] {
            figures.sort_by_key(|figure| figure.is_wide);
            write_figures(figures, "figures/", settings, staging)?;
        }
        let drawn: Vec<&str> = maps.iter().chain(&charts).map(|figure| figure.name.as_str()).collect();
        let is_unknown = |name: &&String| {
            !drawn.contains(&name.as_str()) && !DRAWN_ELSEWHERE.iter().any(|end| name.ends_with(end))
        };
        let unknown: Vec<&String> = settings.figures.keys().filter(is_unknown).collect();
        warnings.extend((!unknown.is_empty() && !region.is_afloat).then(|| {
            format!(
                "`stages.report.figures` names {}, but the run's figures are {}",
                a_few(unknown),
                drawn.join(", ")
            )
        }));

        let days = findings.days().map(|days| days.join(" to ") + ", ");
        let shown = |(name, heading): &(&str, &'static str)| {
            let (_, table) = self.tables.iter().find(|(other, _)| other == name)?;
            let (heading, table) = match *name {
                "basins" if region.basins.are_many() => {
                    ("The largest basins, and the total of all", table.largest(SHOWN_OF_MANY))
                }
                "errors" | "weather" if region.basins.are_many() => (*heading, table.largest(0)),
                _ => (*heading, table.clone()),
            };
            Some((heading, table.keeping(|column| *name == "corrections" || !IN_BUDGET.contains(&column))))
        };
        let tables = |names: &[(&str, &'static str)]| names.iter().filter_map(shown).collect::<Vec<_>>();
        let named = |names: &[&str]| {
            names
                .iter()
                .filter_map(|name| maps.iter().chain(&charts).find(|figure| figure.name == *name))
                .collect()
        };
        let is_unplaced =
            |figure: &&Figure| !PLACED.iter().any(|names| names.contains(&figure.name.as_str()));
        let published = self.published().map(|published| ("Beside published results", published.table()));
        let note = if published.is_some() { OF_PUBLISHED } else { "" };
        let first = vec![
            Section { heading: "", note: "", figures: named(PLACED[0]), tables: tables(&OF_RESULT) },
            Section {
                heading: "Beside others",
                note,
                figures: named(PLACED[1]),
                tables: published.into_iter().chain(tables(&OF_OTHERS)).collect(),
            },
            Section { heading: "Errors", note: "", figures: named(PLACED[2]), tables: tables(&OF_ERRORS) },
        ];
        let rest = vec![
            Section {
                heading: "More maps",
                note: "",
                figures: maps.iter().filter(is_unplaced).collect(),
                tables: Vec::new(),
            },
            Section {
                heading: "Details",
                note: "",
                figures: charts.iter().filter(is_unplaced).collect(),
                tables: tables(&OF_DETAILS),
            },
        ];
        let result = &in_words::result(self.results, rows);
        if let Some(total) = rows.last() {
            let [text, works] = methods::write(self.origin, self.results, total, result);
            staging.text("methods.md", &text)?;
            staging.text("references.bib", &works)?;
        }
        let recipe = file_name(self.origin.config.pipeline.as_ref());
        let page = Page {
            title: &self.title(settings),
            subtitle: &format!(
                "{}by the recipe {recipe} of icemass {}",
                days.unwrap_or_default(),
                env!("CARGO_PKG_VERSION")
            ),
            caveat: findings.caveat(),
            total: rows.last().cloned(),
            sigma_note: self.sigma_note(rows.last()),
            result,
            first,
            cautions: &rows.last().map_or(Vec::new(), |total| in_words::cautions(self.results, total)),
            rest,
            stepper: stepper.as_ref(),
            warnings: &warnings.iter().map(|warning| self.without_folders(warning)).collect::<Vec<_>>(),
            inputs: self.inputs(),
            settings: &self.origin.settings_yaml(),
        };
        staging.text("report.html", &page.to_html()?)
    }
}
