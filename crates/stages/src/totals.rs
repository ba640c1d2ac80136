//! The totals that follow whichever stages ran, and the flags on them.

use crate::region::Region;
use icemass_core::Rates;
use icemass_core::units::significant;
use icemass_mass::{Balance, Cell, DensityRule, MassSettings, Status, Total, Totals};

/// A balance's totals by basin, with the number of `rates` in each.
pub fn of<'a>(balance: &'a Balance, rates: Option<&Rates>, region: &'a Region) -> Totals<'a> {
    let counts = rates.map(|rates| {
        let mut counts = vec![0; region.basins.names.len()];
        for basin in rates.points.iter().filter_map(|rate| region.outlines.at(rate.place_m())) {
            counts[basin] += 1;
        }
        counts
    });
    Totals::new(balance, &region.basins, region.facts, counts)
}

/// Given a row for each basin, and then the total.
pub fn warn(rows: &[Total], warnings: &mut Vec<String>) {
    let Some((total, rows)) = rows.split_last() else { return };
    for (status, what) in [
        (Status::Empty, "so they have no figures and are not in the total"),
        (Status::Interpolated, "so their figures are interpolated from outside them"),
    ] {
        let names: Vec<&str> =
            rows.iter().filter(|row| row.status() == status).map(|row| row.name.as_str()).collect();
        warnings.extend(
            (!names.is_empty()).then(|| {
                format!("these basins have no observations, {what}: {}", icemass_core::a_few(&names))
            }),
        );
    }

    let percent = 100.0 * total.observed_area_km2 / total.area_km2;
    let missing_km2 = total.area_km2 - total.covered_area_km2();
    let mut others = Vec::new();
    if total.filled_area_km2 > 0.0 {
        others.push(format!(
            "{} km² are not, and are filled in from around them",
            significant(total.filled_area_km2, 0)
        ));
    }
    if missing_km2 > 1e-9 * total.area_km2 {
        others
            .push(format!("the other {} km² have no rate and are in no total", significant(missing_km2, 0)));
    }
    if total.status() == Status::Partial {
        let percent = percent.min(99.9);
        warnings.push(format!("{percent:.1}% of the area is observed; {}", others.join("; ")));
    }
}

/// Says so if a density that the settings ask for is not known, and that of ice stands in.
pub(crate) fn warn_of_densities(mass: &MassSettings, cells: &[Cell], warnings: &mut Vec<String>) {
    let ice = format!("so all ice is taken at {} kg/m³", mass.density_kg_m3);
    if mass.density_rule != DensityRule::Ice
        && cells.iter().all(|cell| cell.firn.surface_density_kg_m3.is_nan())
    {
        let rule = mass.density_rule.name();
        warnings.push(format!("`density_rule: {rule}` has no surface density, which the annual firn model gives above the equilibrium line, {ice}"));
    }
    if mass.density_above_line_kg_m3.is_some() && cells.iter().all(|cell| cell.is_above_line.is_none()) {
        warnings.push(format!("`density_above_line_kg_m3` has no equilibrium line, {ice}"));
    }
}
