//! Series in the two formats of the Ice sheet Mass Balance Inter-comparison Exercise.

use crate::table::csv_text;
use icemass_core::{BasinSet, Epoch, MassSeries, RegionFacts, a_few};
use icemass_mass::{SeriesSettings, Technique};

/// A mask of ice may differ from IMBIE's outlines by this part of their area.
const SAME_AREA: f64 = 0.03;
/// An epoch without heights is left out unless there are some within this of it, before and after.
const NEAR_YR: f64 = 1.5;

/// A submission. IMBIE's parser takes an empty field for none, so rows that lack a figure are left out.
pub struct Imbie {
    /// The mass through time.
    pub dm_csv: String,
    /// Its rate in each month.
    pub dmdt_csv: String,
    /// What to know before submitting.
    pub warnings: Vec<String>,
}

/// Whether some basins have the names of a set, but other outlines.
fn only_looks_like(set: &BasinSet, basins: &[MassSeries]) -> bool {
    basins.iter().any(|series| {
        let differs = |km2: &f64| (series.area_km2 / km2 - 1.0).abs() > SAME_AREA;
        set.lookalikes.contains(&series.name) || set.areas_km2.get(&series.name).is_some_and(differs)
    })
}

/// The parser splits at commas, whatever the quotes.
fn field(text: &str) -> String {
    let plain = text.replace([',', ';', '"', '#'], " ").replace(char::is_control, " ");
    csv_text(if plain.trim().is_empty() { "none" } else { &plain }).into_owned()
}

impl Imbie {
    /// From each basin's series, and last their sum. A `caveat` goes in the header.
    pub fn of(
        all: &[MassSeries],
        technique: Technique,
        facts: &RegionFacts,
        settings: &SeriesSettings,
        caveat: Option<&str>,
    ) -> Self {
        let header = |columns: &str| {
            let caveat = caveat.map_or(String::new(), |caveat| format!("# {caveat}\n"));
            format!("{caveat}# surname,group,basin set,basin,area (km2),observed area (km2),{columns}\n")
        };
        let mut imbie = Self {
            dm_csv: header("date,dM (Gt),uncertainty (Gt)"),
            dmdt_csv: header("start,end,dM/dt (Gt/yr),uncertainty (Gt/yr)"),
            warnings: Vec::new(),
        };
        let Some((total, basins)) = all.split_last() else { return imbie };
        let set_of =
            |series: &MassSeries| facts.basin_sets.iter().find(|set| set.basins.contains(&series.name));
        // A whole ice sheet, or a large part of it, goes with any set.
        let usual_set = basins.iter().find_map(set_of).map_or("Rignot", |set| &set.name);
        let mut labelled = Vec::new();
        let mut foreign = Vec::new();
        for series in basins {
            let set = set_of(series).filter(|set| !only_looks_like(set, basins)).map(|set| set.name.as_str());
            let set =
                set.or(facts.parts.iter().any(|part| part.imbie_name == series.name).then_some(usual_set));
            foreign.extend(set.is_none().then_some(&series.name));
            labelled.push((series, set.unwrap_or("other"), &series.name));
        }
        let is_whole = facts
            .whole_km2
            .is_some_and(|[least_km2, most_km2]| (least_km2..most_km2).contains(&total.area_km2));
        labelled.extend(facts.imbie_name.as_ref().filter(|_| is_whole).map(|name| (total, usual_set, name)));

        let group = match technique {
            Technique::Altimetry => "Altimetry",
            Technique::Gravimetry => "Gravimetry",
            Technique::InputOutput => "Mass Budget",
            Technique::Joint => "Joint",
        };
        let mut incomplete = 0;
        let mut unmeasured = 0;
        for (series, set, name) in labelled {
            let MassSeries { area_km2, observed_km2, .. } = series;
            let start = format!(
                "{},{group},{set},{},{area_km2:.0},{observed_km2:.0}",
                field(&settings.imbie_surname),
                field(name)
            );
            for &Epoch { time_yr, coverage, mass_gt, .. } in &series.epochs {
                if coverage == 0.0 && !series.is_measured([time_yr - NEAR_YR, time_yr + NEAR_YR]) {
                    unmeasured += 1;
                } else if let Some((mass, sigma)) = mass_gt.value.zip(mass_gt.sigma) {
                    imbie.dm_csv += &format!("{start},{time_yr:.5},{mass},{sigma}\n");
                } else {
                    incomplete += 1;
                }
            }
            for (month_yr, rate) in series.monthly_rates_gt_per_yr(settings.rate_window_months) {
                if let Some((rate, sigma)) = rate.value.zip(rate.sigma) {
                    imbie.dmdt_csv +=
                        &format!("{start},{month_yr:.6},{:.6},{rate},{sigma}\n", month_yr + 1.0 / 12.0);
                }
            }
        }
        for (count, what) in [
            (
                foreign.len(),
                format!(
                    "basins are not IMBIE's, so its validator will refuse their rows in imbie/: {}",
                    a_few(&foreign)
                ),
            ),
            (incomplete, "epochs have no sigma, and are not in imbie/".to_owned()),
            (unmeasured, "epochs lie in years without heights, and are not in imbie/".to_owned()),
        ] {
            imbie.warnings.extend((count > 0).then(|| format!("{count} {what}")));
        }
        imbie
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_regions_own_names_belong_to_imbies_sets() {
        let names = ["5.0", "9.9", "27", "28", "Ap-B", "NW", "total"];
        let all = names.map(|name| MassSeries {
            name: name.to_owned(),
            area_km2: 278_000.0,
            ..MassSeries::default()
        });
        for (place_deg, foreign) in [([-40.0, 72.0], "9.9, 27, 28, Ap-B"), ([0.0, -80.0], "5.0, 9.9, 28, NW")]
        {
            let imbie = Imbie::of(
                &all,
                Technique::Altimetry,
                icemass_config::region_around(&[place_deg]),
                &SeriesSettings::default(),
                None,
            );
            assert!(imbie.warnings[0].ends_with(&format!(": {foreign}")), "{:?}", imbie.warnings);
        }
    }
}
