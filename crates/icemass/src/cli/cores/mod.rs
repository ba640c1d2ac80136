//! `icemass cores`.

mod change;
mod profiles;

use crate::cli::numbers::positive;
use clap::Args;
use icemass_core::statistics::{area_sigma, mean, variance};
use icemass_core::time::year_of;
use icemass_core::units::{M_PER_KM, YEAR_S};
use icemass_core::{Error, Result};
use icemass_geoio::write::Staging;
use icemass_products::report::write_figures;
use icemass_report::Cell;
use icemass_report::figures::{self, Styles};
use std::path::PathBuf;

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
    /// Draw each site's change and errors into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Cores {
    pub(super) fn execute(self) -> Result<String> {
        let mut rows = Vec::<Vec<Cell>>::new();
        let mut rates = Vec::<([f64; 2], [f64; 5])>::new();
        let mut names = Vec::new();
        let row = |name: &str, figures: &[f64]| {
            let blanks = std::iter::repeat_n(f64::NAN, HEADER.len() - 1 - figures.len());
            std::iter::once(Cell::text(name))
                .chain(blanks.chain(figures.iter().copied()).map(|figure| Cell::number(Some(figure), 4)))
                .collect()
        };
        for (site, visits) in profiles::read(&self.profiles)? {
            let mut sums_m = [0.0; 5];
            let span_yr = (visits[visits.len() - 1].time_s - visits[0].time_s) / YEAR_S;
            for [first, later] in visits.windows(2).map(|pair| [&pair[0], &pair[1]]) {
                let (found, correlation) =
                    change::between(&site, first, later).map_err(|error| error.in_file(&self.profiles))?;
                let [upper, lower] = first.core.stages();
                let [mass, density, compaction, error] = found.error.parts_m();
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
                1 => crate::cli::console::warn(&[format!("site `{site}` has one profile, and is left out")]),
                _ => {
                    rates.push((visits[0].place_m, sums_m.map(|m| m / span_yr)));
                    names.push(site);
                }
            }
        }
        if rates.is_empty() {
            return Err(Error::input("has no site with profiles from two days", "Add a later one")
                .in_file(&self.profiles));
        }
        if let Some(folder) = &self.out {
            let sites: Vec<_> =
                names.iter().zip(&rates).map(|(name, (_, rates))| (name.as_str(), *rates)).collect();
            let settings = &Default::default();
            let staging = Staging::new(folder, "cores", std::slice::from_ref(&self.profiles))?;
            write_figures(
                &[figures::sites(&Styles { settings, caveat: None }, &sites)],
                "",
                settings,
                &staging,
            )?;
            crate::cli::tables::publish(staging, folder, "sites.svg")?;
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
