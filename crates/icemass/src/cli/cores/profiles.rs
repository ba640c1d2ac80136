//! A table of density profiles, by site and day.

use icemass_core::Result;
use icemass_core::statistics::mean;
use icemass_core::units::DAY_S;
use icemass_firn::Core;
use icemass_geoio::text::Table;
use std::collections::BTreeMap;
use std::path::Path;

const COLUMNS: &str = "Give it the columns site, date, depth_m, density_kg_m3 and accumulation_kg_m2_per_yr";
const NAMES: [&[&str]; 5] = [
    &["site"],
    &["date", "time"],
    &["depth_m", "depth"],
    &["density_kg_m3", "density"],
    &["accumulation_kg_m2_per_yr"],
];

/// One profile. What its rows do not give is NaN.
pub(super) struct Visit {
    pub(super) time_s: f64,
    pub(super) core: Core,
    pub(super) accumulation_kg_m2_per_yr: f64,
    pub(super) added_kg_m2: f64,
    pub(super) place_m: [f64; 2],
}

pub(super) fn read(path: &Path) -> Result<BTreeMap<String, Vec<Visit>>> {
    let table = Table::read(path, &NAMES, COLUMNS)?;
    crate::cli::console::warn(&table.warnings());
    let [site, date, depth, density, accumulation] = NAMES.map(|names| table.require(names, COLUMNS));
    let site = site?;
    let depth = depth?;
    let density = density?;
    let times_s = table.instants_s(date?, None)?;
    let depths_m = table.lengths_m(depth)?;
    let densities = table.numbers(density)?;
    let optional = |name: &str| table.numbers_or_nan(table.find(&[name])?);
    let others = [table.numbers(accumulation?)?, optional("added_kg_m2")?, optional("x")?, optional("y")?];
    let mut rows: BTreeMap<(String, i64), Vec<usize>> = BTreeMap::new();
    let mut skipped = 0;
    for row in 0..table.rows() {
        match table.label(row, site).filter(|_| !(times_s[row] + depths_m[row] + densities[row]).is_nan()) {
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
            Some(name) => rows.entry((name, (times_s[row] / DAY_S).floor() as i64)).or_default().push(row),
        }
    }
    crate::cli::console::warn(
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
