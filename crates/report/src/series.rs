//! Series as a table, and in the two formats of the Ice sheet Mass Balance Inter-comparison Exercise.

use crate::table::csv_text;
use crate::{Cell, Table};
use icemass_core::a_few;
use icemass_core::time::{Calendar, format_day};
use icemass_mass::{Epoch, Series, Year};

#[rustfmt::skip]
const ZWALLY_GREENLAND: [&str; 19] = [
    "1.1", "1.2", "1.3", "1.4", "2.1", "2.2", "3.1", "3.2", "3.3", "4.1", "4.2", "4.3", "5.0", "6.1", "6.2", "7.1", "7.2", "8.1", "8.2",
];
const ZWALLY_ANTARCTICA: std::ops::RangeInclusive<u8> = 1..=27;
#[rustfmt::skip]
const RIGNOT: [&str; 24] = [
    "NO", "NE", "SE", "SW", "CW", "NW", "A-Ap", "Ap-B", "B-C", "C-Cp", "Cp-D", "D-Dp", "Dp-E", "E-Ep", "Ep-F", "F-G", "G-H", "H-Hp",
    "Hp-I", "I-Ipp", "Ipp-J", "J-Jpp", "Jpp-K", "K-A",
];
/// The true areas of the outlines that IMBIE uses, and the part of one by which a mask of ice may differ.
const RIGNOT_GREENLAND_KM2: [(&str, f64); 6] = [
    ("NO", 242_951.0),
    ("NE", 486_246.0),
    ("SE", 288_217.0),
    ("SW", 209_994.0),
    ("CW", 232_974.0),
    ("NW", 278_325.0),
];
const SAME_AREA: f64 = 0.03;
/// A region this large is a whole ice sheet.
const SHEETS_KM2: [(&str, std::ops::Range<f64>); 2] = [("GrIS", 1.6e6..1.9e6), ("AIS", 11.5e6..12.6e6)];

/// A row for each basin in each epoch.
pub fn series_table(all: &[Series]) -> Table {
    let mut columns = vec![
        "basin",
        "date",
        "time_yr",
        "height_m",
        "height_sigma",
        "volume_km3",
        "volume_sigma",
        "mass_gt",
        "mass_sigma",
        "coverage",
    ];
    if all.iter().flat_map(|series| &series.epochs).any(|epoch| epoch.surface_gt.is_some()) {
        columns.extend(["surface_gt", "dynamics_gt"]);
    }
    let row = |series: &Series, epoch: &Epoch| {
        let day = format_day(Calendar::instant_s(12.0 * epoch.time_yr + 1e-6));
        let figures = [epoch.height_m, epoch.volume_km3, epoch.mass_gt]
            .into_iter()
            .flat_map(|estimate| [estimate.value, estimate.sigma]);
        let dynamics_gt = epoch.mass_gt.value.zip(epoch.surface_gt).map(|(all, surface)| all - surface);
        let figures = figures.chain([Some(epoch.coverage), epoch.surface_gt, dynamics_gt]);
        let labels = [Cell::text(&series.name), Cell::Text(day), Cell::Number(epoch.time_yr, 3)];
        labels.into_iter().chain(figures.map(|figure| Cell::number(figure, 3))).take(columns.len()).collect()
    };
    Table::new(&columns, all.iter().flat_map(|series| series.epochs.iter().map(|epoch| row(series, epoch))))
}

/// A row for each year of each basin.
pub fn annual_table(years: &[(&str, Year)]) -> Table {
    let row = |(basin, year): &(&str, Year)| {
        let mut row = vec![Cell::text(basin), Cell::Text(year.year.to_string())];
        row.extend(
            [year.mass_gt.value, year.mass_gt.sigma, year.volume_km3].map(|figure| Cell::number(figure, 3)),
        );
        row.push(Cell::text(if year.is_measured { "ok" } else { "no observations: interpolated" }));
        row
    };
    Table::new(&["basin", "year", "mass_gt", "mass_sigma", "volume_km3", "status"], years.iter().map(row))
}

/// Whether some basins are Greenland's regions under Rignot's names, but with other outlines, as Mouginot's are.
fn only_named_like_rignots(basins: &[Series]) -> bool {
    let differs = |series: &Series| {
        let his_km2 = RIGNOT_GREENLAND_KM2.iter().find(|(name, _)| *name == series.name).map(|(_, km2)| km2);
        series.name == "CE" || his_km2.is_some_and(|km2| (series.areas_km2[0] / km2 - 1.0).abs() > SAME_AREA)
    };
    basins.iter().any(differs)
}

/// IMBIE's set of basins that has a name. Plain numbers are Zwally's only in Antarctica.
fn basin_set(name: &str, is_antarctic: bool) -> Option<&'static str> {
    let is_numbered = name.parse::<u8>().is_ok_and(|number| ZWALLY_ANTARCTICA.contains(&number));
    if ZWALLY_GREENLAND.contains(&name) || (is_antarctic && is_numbered) {
        return Some("Zwally");
    }
    RIGNOT.contains(&name).then_some("Rignot")
}

/// A submission. IMBIE's parser takes an empty field for none, so rows that lack a figure are left out.
#[non_exhaustive]
pub struct Imbie {
    /// The mass through time.
    pub dm_csv: String,
    /// Its rate in each month.
    pub dmdt_csv: String,
    /// What to know before submitting.
    pub warnings: Vec<String>,
}

impl Imbie {
    /// From each basin's series, and last their sum. A `caveat` goes in the header.
    pub fn new(all: &[Series], surname: &str, window_months: u16, caveat: Option<&str>) -> Self {
        Self::in_hemisphere(all, surname, window_months, caveat, true)
    }

    /// The same, where it is known whether the ice may be Antarctica's.
    pub fn in_hemisphere(
        all: &[Series],
        surname: &str,
        window_months: u16,
        caveat: Option<&str>,
        is_antarctic: bool,
    ) -> Self {
        let basins = &all[..all.len().saturating_sub(1)];
        // A whole ice sheet goes with any set.
        let usual_set =
            basins.iter().find_map(|series| basin_set(&series.name, is_antarctic)).unwrap_or("Rignot");
        let is_other_set = only_named_like_rignots(basins);
        let set_of = |series: &Series| {
            basin_set(&series.name, is_antarctic).filter(|&set| set != "Rignot" || !is_other_set).or([
                "EAIS", "WAIS", "APIS",
            ]
            .contains(&series.name.as_str())
            .then_some(usual_set))
        };
        // The parser splits at commas, whatever the quotes.
        let field = |text: &str| {
            csv_text(
                &Some(text.replace([',', ';', '"', '#'], " ").replace(char::is_control, " "))
                    .filter(|text| !text.trim().is_empty())
                    .unwrap_or("none".to_owned()),
            )
            .into_owned()
        };
        let header = |columns: &str| {
            let caveat = caveat.map_or(String::new(), |caveat| format!("# {caveat}\n"));
            format!("{caveat}# surname,group,basin set,basin,area (km2),observed area (km2),{columns}\n")
        };
        let mut imbie = Self {
            dm_csv: header("date,dM (Gt),uncertainty (Gt)"),
            dmdt_csv: header("start,end,dM/dt (Gt/yr),uncertainty (Gt/yr)"),
            warnings: Vec::new(),
        };
        let mut incomplete = 0;
        let mut unmeasured = 0;
        for (index, series) in all.iter().enumerate() {
            let sheet = || {
                SHEETS_KM2
                    .iter()
                    .find(|(_, area_km2)| area_km2.contains(&series.areas_km2[0]))
                    .map(|(name, _)| *name)
            };
            let Some(name) = (if index < basins.len() { Some(series.name.as_str()) } else { sheet() }) else {
                continue;
            };
            let [area_km2, observed_km2] = series.areas_km2;
            let start = format!(
                "{},Altimetry,{},{},{area_km2:.0},{observed_km2:.0}",
                field(surname),
                if index < basins.len() { set_of(series).unwrap_or("other") } else { usual_set },
                field(name)
            );
            for epoch in &series.epochs {
                if !series.is_measured([epoch.time_yr - 1.5, epoch.time_yr + 1.5]) && epoch.coverage == 0.0 {
                    unmeasured += 1;
                    continue;
                }
                match epoch.mass_gt.value.zip(epoch.mass_gt.sigma) {
                    Some((mass, sigma)) => {
                        imbie.dm_csv += &format!("{start},{:.5},{mass},{sigma}\n", epoch.time_yr)
                    }
                    None => incomplete += 1,
                }
            }
            for (month_yr, rate, sigma) in series.mass_rates_gt_per_yr(window_months) {
                imbie.dmdt_csv +=
                    &format!("{start},{month_yr:.6},{:.6},{rate},{sigma}\n", month_yr + 1.0 / 12.0);
            }
        }
        let foreign: Vec<&String> =
            basins.iter().filter(|series| set_of(series).is_none()).map(|series| &series.name).collect();
        if !foreign.is_empty() {
            let (count, names) = (foreign.len(), a_few(foreign));
            imbie.warnings.push(format!(
                "{count} basins are not IMBIE's, so its validator will refuse their rows in imbie/: {names}"
            ));
        }
        imbie.warnings.extend(
            (incomplete > 0).then(|| format!("{incomplete} epochs have no sigma, and are not in imbie/")),
        );
        imbie.warnings.extend(
            (unmeasured > 0)
                .then(|| format!("{unmeasured} epochs lie in years without heights, and are not in imbie/")),
        );
        imbie
    }
}

#[cfg(test)]
mod tests {
    use super::basin_set;

    #[test]
    fn only_imbies_own_names_belong_to_its_sets() {
        let names = ["5.0", "9.9", "27", "28", "Ap-B", "N-E", "NW"];
        let [zwally, rignot] = [Some("Zwally"), Some("Rignot")];
        assert_eq!(
            names.map(|name| basin_set(name, true)),
            [zwally, None, zwally, None, rignot, None, rignot]
        );
        assert_eq!(basin_set("7", false), None);
    }
}
