//! `methods.md`: what one run did, with its own numbers. A stage has a sentence only if it changed the result.

use super::bibliography::Bibliography;
use super::missions;
use crate::origin::Origin;
use crate::results::Results;
use icemass_core::units::{M_PER_KM, significant};
use icemass_fetch::Dataset;
use icemass_mass::{Cell, Technique, Total};
use icemass_report::prose::{listed, plain, with_sigma};
use icemass_stages::Run;
use serde_json::Value;

struct Writer<'a> {
    origin: &'a Origin<'a>,
    results: &'a Results<'a>,
    total: &'a Total,
    /// The stages' settings, by their names in a config.
    stages: Value,
    works: Bibliography,
}

fn of_fit(method: &str) -> (&'static str, &'static [&'static str]) {
    match method {
        "m1" => ("from each pass's mean height above a DEM", &["sorensen2011"]),
        "m2" => ("from each pass's mean height above a plane through two passes", &["sorensen2011"]),
        "m3" => ("to the heights in each segment of a track, together with a plane", &["sorensen2011"]),
        "m4" => ("to the differences of height where tracks cross", &["sorensen2011"]),
        "repeat_track" => ("to passes interpolated to points along each track", &["zwally2011"]),
        "crossover_series" => ("to series of the differences of height where tracks cross", &["li2003"]),
        "since_dem" => ("to the heights' departures from a dated DEM", &["kaab2012"]),
        "surface" => ("to the heights in small squares, together with the shape of the surface", &[]),
        _ => (
            "to the heights at crossings, along tracks and in small squares, together with the shape of the surface",
            &[],
        ),
    }
}

fn of_law(law: &str) -> &'static [&'static str] {
    match law {
        "herron_langway" => &["herron1980"],
        "zwally_li2002" => &["zwally2002"],
        "li2004" => &["li2004"],
        "helsen2008" => &["helsen2008"],
        "li2011" => &["li2011"],
        "li2015" => &["li2015"],
        "arthern2010" => &["arthern2010"],
        "ligtenberg2011" => &["ligtenberg2011"],
        "kuipers_munneke2015" => &["kuipers2015"],
        "simonsen2013" => &["simonsen2013"],
        "gsfc2020" => &["medley2022"],
        _ => &[],
    }
}

impl Writer<'_> {
    fn setting(&self, stage: &str, key: &str) -> String {
        let value = &self.stages[stage][key];
        value
            .as_str()
            .map(str::to_owned)
            .or(value.as_f64().map(|number| number.to_string()))
            .unwrap_or_default()
    }

    /// The inputs under one key, if there are any: the catalogue's by their titles, and others by their files.
    fn input(&mut self, key: &str) -> Option<String> {
        let files = self.origin.fingerprints.iter().filter(|file| file.key == key);
        let (known, others): (Vec<_>, Vec<_>) =
            files.partition(|file| Dataset::holding(&file.sha256).is_some());
        let mut datasets: Vec<&Dataset> =
            known.iter().filter_map(|file| Dataset::holding(&file.sha256)).collect();
        datasets.sort_by_key(|dataset| &dataset.name);
        datasets.dedup_by_key(|dataset| &dataset.name);
        let credited = |dataset: &&Dataset| match &dataset.works[..] {
            [] => format!("“{}” ({})", dataset.title, dataset.citation.trim_end_matches('.')),
            works => format!("“{}”{}", dataset.title, self.works.cite(works)),
        };
        let mut parts: Vec<String> = datasets.iter().map(credited).collect();
        parts.extend(others.first().map(|file| {
            let name = plain(&file.path.file_name().unwrap_or_default().to_string_lossy());
            let more = if others.len() > 1 {
                format!(" and {} more files", others.len() - 1)
            } else {
                String::new()
            };
            format!("{name}{more} **(add the citation)**")
        }));
        (!parts.is_empty()).then(|| listed(&parts))
    }

    fn data(&mut self) -> Vec<String> {
        let findings = &self.results.run.findings;
        let mut all = Vec::new();
        if let Some(counts) = findings.culling.as_ref().map(|culling| culling.total()) {
            let of_mission = |mission: &missions::Mission| {
                let [first, last] = mission.span_yr.map(f64::floor);
                let lack = if mission.works.is_empty() { " **(add the citation)**" } else { "" };
                format!("{}{}{lack} ({first} to {last})", mission.name, self.works.cite(mission.works))
            };
            let missions: Vec<String> = missions::of(findings).iter().map(of_mission).collect();
            let from =
                if missions.is_empty() { String::new() } else { format!(" from {}", listed(&missions)) };
            all.push(format!(
                "Of {} heights{from}, {} lay on the ice in the period and passed the quality tests.",
                counts.read,
                counts.kept()
            ));
        }
        let inputs = [
            ("rates", "The rates at points were"),
            ("rate_grid", "The map of change was"),
            ("basins", "The outlines were"),
            ("mask", "The mask of the ice was"),
            ("floating", "The mask of floating ice was"),
            ("dem", "The DEM was"),
            ("ice_speed", "The speed of the ice was"),
        ];
        all.extend(
            inputs.into_iter().filter_map(|(key, start)| Some(format!("{start} {}.", self.input(key)?))),
        );
        all
    }

    fn surface(&mut self) -> Vec<String> {
        let Run { region, findings } = self.results.run;
        let mut all = Vec::new();
        if self.has(|cell| cell.bias_m_per_yr) {
            let is_own = ["trend_m_per_yr", "campaigns_m"].iter().any(|key| {
                let value = &self.stages["bias"][key];
                value.is_number() || value.as_object().is_some_and(|values| !values.is_empty())
            });
            let works: &[&str] = match self.setting("bias", "published").as_str() {
                _ if is_own => &[],
                "zwally2011" => &["zwally2011"],
                "borsa2019" => &["borsa2019"],
                _ => &["sorensen2011"],
            };
            all.push(format!("The biases between campaigns were subtracted{}.", self.works.cite(works)));
        }
        if let Some(shift) = findings.dem_shift.filter(|shift| shift.heights > 0) {
            let [x_m, y_m] = shift.across_m;
            all.push(format!(
                "The DEM was moved by {:.0} m sideways to fit the heights{}.",
                x_m.hypot(y_m),
                self.works.cite(&["nuth2011"])
            ));
        }
        let cells = format!("cells of {} km", region.grid.cell_m / M_PER_KM);
        if let Some(fit) = findings.fits.first() {
            if fit.tally.is_some() {
                let (how, works) = of_fit(&fit.name);
                all.push(format!(
                    "{} rates of height change were fitted {how}{}.",
                    fit.rates.points.len(),
                    self.works.cite(works)
                ));
            }
            let (how, works): (_, &[&str]) = match self.setting("grid", "method").as_str() {
                "hypsometric" => {
                    ("by each glacier's and the region's curves of rate against height", &["mcnabb2019"])
                }
                "cell_means" => ("as the plain means of blocks", &["zwally2011"]),
                "local" => ("by kriging with a covariance that was fitted around each place", &[]),
                _ => ("by kriging", &[]),
            };
            all.push(format!("The rates were brought to {cells} {how}{}.", self.works.cite(works)));
        } else if findings.sensors.is_some() {
            let months = self.setting("record", "step_months");
            all.push(format!("One smooth history was fitted to all the heights, on {cells} and in steps of {months} months."));
        }
        if findings.culling.is_some() || !findings.fits.is_empty() {
            let Total { observed_area_km2, filled_area_km2, area_km2, .. } = *self.total;
            let [observed, filled] =
                [observed_area_km2, filled_area_km2].map(|km2| significant(100.0 * km2 / area_km2, 0));
            all.push(format!(
                "The heights observe {observed}% of the {} km² of ice, and {filled}% were filled in.",
                significant(area_km2, 0)
            ));
        }
        all
    }

    fn has(&self, value: fn(&Cell) -> f64) -> bool {
        self.results
            .totals
            .first()
            .is_some_and(|totals| totals.balance.cells.iter().any(|cell| !value(cell).is_nan()))
    }

    fn corrections(&mut self) -> Vec<String> {
        let volume = |km3: f64| format!("{} km³/yr", significant(km3, 1).replace('-', "−"));
        let mut all = Vec::new();
        if let Some(km3) = self.total.firn_km3_per_yr {
            let model = match (self.input("firn_air"), self.setting("firn", "model").as_str()) {
                (Some(given), _) => given,
                (None, "annual") => format!("a model of annual layers{}", self.works.cite(&["sorensen2011"])),
                (None, "split") => format!(
                    "two runs of a firn model, which part temperature from accumulation{}",
                    self.works.cite(&["zwally2011"])
                ),
                _ => format!(
                    "a transient firn model with a published law of densification{}",
                    self.works.cite(of_law(&self.setting("firn", "law")))
                ),
            };
            let climate =
                self.input("climate").map_or(String::new(), |climate| format!(" The climate was {climate}."));
            all.push(format!(
                "The change of the firn's air, {}, was taken from {model}, and subtracted.{climate}",
                volume(km3)
            ));
        }
        let is_gia_used = self.total.gia_km3_per_yr.is_some() || self.results.run.findings.gravity.is_some();
        if let Some(models) = is_gia_used.then(|| self.input("gia")).flatten() {
            all.push(match self.total.gia_km3_per_yr {
                Some(km3) => format!(
                    "Glacial isostatic adjustment, {}, was taken from {models}, and subtracted.",
                    volume(km3)
                ),
                None => format!(
                    "Glacial isostatic adjustment was taken from {models}, and subtracted from the gravity fields only."
                ),
            });
            all.extend(
                self.input("gnss")
                    .map(|stations| format!("The models were weighted by their fit to {stations}.")),
            );
        }
        if let Some(km3) = self.total.elastic_km3_per_yr {
            all.push(format!(
                "The elastic uplift under the change of load{}, {}, was subtracted.",
                self.works.cite(&["farrell1972"]),
                volume(km3)
            ));
        }
        let balance = self
            .results
            .totals
            .first()
            .map(|totals| totals.balance)
            .filter(|balance| !balance.rate.is_of_mass);
        if let Some(mass) = balance.and_then(|balance| balance.mass.as_ref()) {
            let works: &[&str] =
                if self.setting("mass", "density_kg_m3") == "850" { &["huss2013"] } else { &[] };
            let has_other =
                mass.density_above_line_kg_m3.is_some() || self.setting("mass", "density_rule") != "ice";
            all.push(format!(
                "The change of {} was turned into mass at {:.0} kg/m³{}{}.",
                if self.results.run.region.is_afloat { "freeboard" } else { "volume" },
                mass.density_kg_m3,
                self.works.cite(works),
                if has_other { ", and at a lower density above the equilibrium line" } else { "" }
            ));
        }
        all
    }

    fn techniques(&mut self) -> Vec<String> {
        let findings = &self.results.run.findings;
        let mut all = Vec::new();
        if let Some((weighing, fields)) =
            findings.gravity.as_ref().and_then(|weighing| Some((weighing, self.input("gravity")?)))
        {
            let months = weighing.times_yr.len();
            all.push(format!(
                "The mass was found from {months} monthly gravity fields{}, which were {fields}.",
                self.works.cite(&["wahr1998"])
            ));
        }
        if let Some(discharge) = findings.fluxes.as_ref().and_then(|_| self.input("discharge")) {
            let balance = self.input("surface_balance").or_else(|| self.input("climate")).unwrap_or_default();
            all.push(format!(
                "The discharge of {discharge} was subtracted from the surface balance of {balance}."
            ));
        }
        for account in self.results.side_by_side().into_iter().filter(|_| self.results.accounts.len() > 1) {
            let rate = account.entries.last().and_then(|whole| with_sigma(whole.total.mass_gt_per_yr));
            let rate = rate.filter(|_| account.technique != Technique::Joint);
            all.extend(rate.map(|rate| {
                format!(
                    "By {} alone, the balance is {rate} Gt/yr.",
                    account.technique.name().replace('_', "–")
                )
            }));
        }
        if self.results.technique() == Technique::Joint {
            all.push("These were joined by their errors, which were widened where they disagree.".to_owned());
        }
        all.extend(self.input("published").map(|series| format!("The result was compared with {series}.")));
        all
    }
}

/// The text, and its bibliography. `result` says what was found.
pub(super) fn write(
    origin: &Origin<'_>,
    results: &Results<'_>,
    total: &Total,
    result: &[String],
) -> [String; 2] {
    let stages = serde_json::to_value(&origin.config.stages).unwrap_or_default();
    let mut writer = Writer { origin, results, total, stages, works: Bibliography::default() };
    let opening = [
        results.run.findings.caveat().map(|caveat| format!("**{caveat}.**")),
        Some(format!(
            "The mass balance was found with icemass {}. Every ± is one standard deviation.",
            env!("CARGO_PKG_VERSION")
        )),
    ];
    let paragraphs = [
        opening.into_iter().flatten().collect(),
        writer.data(),
        writer.surface(),
        writer.corrections(),
        writer.techniques(),
        result.iter().map(|sentence| plain(sentence)).collect(),
    ];
    let text: Vec<String> = paragraphs
        .iter()
        .filter(|sentences| !sentences.is_empty())
        .map(|sentences| sentences.join("\n"))
        .collect();
    [format!("# Methods\n\n{}\n", text.join("\n\n")), writer.works.to_bibtex()]
}
