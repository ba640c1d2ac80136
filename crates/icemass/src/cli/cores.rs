//! `icemass cores`.

use super::numbers::positive;
use clap::Args;
use icemass_core::statistics::{area_sigma, mean, variance};
use icemass_core::time::year_of;
use icemass_core::units::{DAY_S, M_PER_KM, YEAR_S};
use icemass_core::{Error, Result};
use icemass_firn::{Core, Revisit};
use icemass_geoio::text::Table;
use icemass_report::Cell;
use std::collections::BTreeMap;
use std::path::PathBuf;

const COLUMNS: &str = "Give it the columns site, date, depth_m, density_kg_m3 and accumulation_kg_m2_per_yr";
const NAMES: [&[&str]; 5] = [
    &["site"],
    &["date", "time"],
    &["depth_m", "depth"],
    &["density_kg_m3", "density"],
    &["accumulation_kg_m2_per_yr"],
];
/// Layers are matched up to this many times the usual snow apart.
const MOST_SNOW: f64 = 3.0;
#[rustfmt::skip]
const HEADER: [&str; 15] = [
    "site", "start_yr", "end_yr", "added_kg_m2", "match", "surface_density_kg_m3", "fit_surface_kg_m3", "fit_upper_per_m",
    "fit_lower_per_m", "height_m", "dhdt_m_per_yr", "mass_m_per_yr", "surface_density_m_per_yr", "compaction_m_per_yr", "error_m_per_yr",
];

#[derive(Args)]
pub(super) struct Cores {
    /// A table with site, date, depth_m, density_kg_m3 and the long-term accumulation_kg_m2_per_yr; and if known x and y (m),
    /// and added_kg_m2, the snow since the site's last profile
    profiles: PathBuf,
    /// The distance at which the correlation between sites falls to 1/e, km
    #[arg(long, default_value_t = 150.0, value_parser = positive)]
    correlation_km: f64,
}

/// One profile. What its rows do not give is NaN.
struct Visit {
    time_s: f64,
    core: Core,
    accumulation_kg_m2_per_yr: f64,
    added_kg_m2: f64,
    place_m: [f64; 2],
}

impl Cores {
    fn read(&self) -> Result<BTreeMap<String, Vec<Visit>>> {
        let table = Table::read(&self.profiles, &NAMES, COLUMNS)?;
        super::console::warn(&table.warnings());
        let [site, date, depth, density, accumulation] = NAMES.map(|names| table.require(names, COLUMNS));
        let (site, depth, density) = (site?, depth?, density?);
        let (times_s, depths_m, densities) =
            (table.instants_s(date?, None)?, table.lengths_m(depth)?, table.numbers(density)?);
        let optional = |name: &str| table.numbers_or_nan(table.find(&[name])?);
        let others =
            [table.numbers(accumulation?)?, optional("added_kg_m2")?, optional("x")?, optional("y")?];
        let (mut rows, mut skipped): (BTreeMap<(String, i64), Vec<usize>>, _) = (BTreeMap::new(), 0);
        for row in 0..table.rows() {
            match table.label(row, site).filter(|_| !(times_s[row] + depths_m[row] + densities[row]).is_nan())
            {
                None => skipped += 1,
                Some(_) if !(30.0..1000.0).contains(&densities[row]) => {
                    return Err(table.bad_cell(
                        row,
                        density,
                        "which is no density of snow or ice in kg/m³",
                        "Write 350, for example, rather than 0.35",
                    ));
                }
                Some(_) if !(0.0..500.0).contains(&depths_m[row]) => {
                    return Err(table.bad_cell(
                        row,
                        depth,
                        "which is no depth in firn",
                        "Give metres below the surface",
                    ));
                }
                Some(name) => {
                    rows.entry((name, (times_s[row] / DAY_S).floor() as i64)).or_default().push(row)
                }
            }
        }
        super::console::warn(
            (skipped > 0)
                .then(|| format!("{skipped} rows without a site, date, depth or density are left out"))
                .as_slice(),
        );
        let mut sites: BTreeMap<String, Vec<Visit>> = BTreeMap::new();
        for ((name, _), rows) in rows {
            let [accumulation_kg_m2_per_yr, added_kg_m2, x_m, y_m] = others
                .each_ref()
                .map(|values| mean(rows.iter().map(|&row| values[row]).filter(|value| !value.is_nan())));
            let core = Core::new(rows.iter().map(|&row| [depths_m[row], densities[row]]).collect());
            sites.entry(name).or_default().push(Visit {
                time_s: times_s[rows[0]],
                core,
                accumulation_kg_m2_per_yr,
                added_kg_m2,
                place_m: [x_m, y_m],
            });
        }
        Ok(sites)
    }

    /// The change between two profiles, and how well their layers match if that gave the new snow.
    fn compare(&self, site: &str, first: &Visit, later: &Visit) -> Result<(Revisit, f64)> {
        let refuse = |cause: &str, fix: &str| {
            Error::input(format!("at site `{site}`, {cause}"), fix).in_file(&self.profiles)
        };
        let usual_kg_m2_per_yr = first.accumulation_kg_m2_per_yr.max(later.accumulation_kg_m2_per_yr);
        if !(5.0..10_000.0).contains(&usual_kg_m2_per_yr) {
            return Err(refuse(
                "the accumulation is missing, or looks like another unit",
                "Give it in kg/m² a year: 250 for 0.25 m of water",
            ));
        }
        let usual_kg_m2 = usual_kg_m2_per_yr * (later.time_s - first.time_s) / YEAR_S;
        let given = Some((later.added_kg_m2, f64::NAN)).filter(|(kg_m2, _)| *kg_m2 > 0.0);
        let (added_kg_m2, correlation) = given
            .or_else(|| first.core.matched_kg_m2(&later.core, MOST_SNOW * usual_kg_m2))
            .ok_or_else(|| {
                refuse(
                    "the layers of two profiles do not match",
                    "Give the new snow in a column `added_kg_m2`",
                )
            })?;
        let found = first.core.revisit(&later.core, added_kg_m2, usual_kg_m2);
        Ok((
            found.ok_or_else(|| {
                refuse(
                    "a profile is too short to reach the old surface, or to be fitted",
                    "Give deeper profiles",
                )
            })?,
            correlation,
        ))
    }

    pub(super) fn execute(self) -> Result<String> {
        let (mut rows, mut rates) = (Vec::<Vec<Cell>>::new(), Vec::<([f64; 2], [f64; 5])>::new());
        let row = |name: &str, figures: &[f64]| {
            let blanks = std::iter::repeat_n(f64::NAN, HEADER.len() - 1 - figures.len());
            std::iter::once(Cell::text(name))
                .chain(blanks.chain(figures.iter().copied()).map(|figure| Cell::number(Some(figure), 4)))
                .collect()
        };
        for (site, visits) in self.read()? {
            let (mut sums_m, span_yr) =
                ([0.0; 5], (visits[visits.len() - 1].time_s - visits[0].time_s) / YEAR_S);
            for [first, later] in visits.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                let (found, correlation) = self.compare(&site, first, later)?;
                let ([upper, lower], [mass, density, compaction, error]) =
                    (first.core.stages(), found.error.parts_m());
                let fit = [
                    upper.map(|fit| fit.surface_kg_m3),
                    upper.map(|fit| fit.slope_per_m),
                    lower.map(|fit| fit.slope_per_m),
                ];
                let changes_m = [found.height_m, mass, density, compaction, error];
                sums_m = std::array::from_fn(|part| sums_m[part] + changes_m[part]);
                let figures = [
                    &[
                        year_of(first.time_s),
                        year_of(later.time_s),
                        found.added_kg_m2,
                        correlation,
                        found.surface_density_kg_m3,
                    ][..],
                    &fit.map(|figure| figure.unwrap_or(f64::NAN)),
                    &[found.height_m],
                    &changes_m.map(|m| m * YEAR_S / (later.time_s - first.time_s)),
                ];
                rows.push(row(&site, &figures.concat()));
            }
            match visits.len() {
                1 => super::console::warn(&[format!("site `{site}` has one profile, and is left out")]),
                _ => rates.push((visits[0].place_m, sums_m.map(|m| m / span_yr))),
            }
        }
        if rates.is_empty() {
            return Err(Error::input("has no site with profiles from two days", "Add a later one")
                .in_file(&self.profiles));
        }
        let of_part = |part: usize| rates.iter().map(move |(_, rates)| rates[part]);
        let error = |length_m: f64| -> [f64; 5] {
            std::array::from_fn(|part| {
                let each = variance(of_part(part)).sqrt() / rates.len() as f64;
                area_sigma(&rates.iter().map(|(place_m, _)| (*place_m, each)).collect::<Vec<_>>(), length_m)
            })
        };
        rows.push(row("mean", &std::array::from_fn::<_, 5, _>(|part| mean(of_part(part)))));
        rows.extend([
            row("sigma_independent", &error(0.0)),
            row("sigma_correlated", &error(self.correlation_km * M_PER_KM)),
        ]);
        Ok(icemass_report::Table::new(&HEADER, rows).to_csv())
    }
}
