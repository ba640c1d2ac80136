//! The totals that follow whichever stages ran, and the flags on them.

use crate::findings::Solution;
use crate::region::Region;
use icemass_mass::{Status, Totals};

pub(crate) fn run(
    solution: &Solution,
    gia_m_per_yr: Option<&[f64]>,
    region: &Region,
    warnings: &mut Vec<String>,
) -> Option<Totals> {
    let counts = solution.rates.as_ref().map(|rates| {
        let mut counts = vec![0; region.basins.names.len()];
        rates
            .points
            .iter()
            .filter_map(|rate| region.outlines.at(rate.place_m()))
            .for_each(|basin| counts[basin] += 1);
        counts
    });
    let gridded = solution.gridded.as_ref()?;
    let totals = Totals::new(
        &region.basins,
        |cell| gridded.observed(cell),
        &gridded.dhdt_m_per_yr,
        solution.dmdt_kg_m2_per_yr.as_deref(),
        gia_m_per_yr,
        counts,
    );
    let rows = totals.basins();
    for (status, what) in [
        (Status::Empty, "so they have no figures and are not in the total"),
        (Status::Interpolated, "so their figures are interpolated from outside them"),
    ] {
        let names: Vec<&str> =
            rows.iter().filter(|row| row.status() == status).map(|row| row.name.as_str()).collect();
        warnings.extend(
            (!names.is_empty())
                .then(|| format!("these basins have no observations, {what}: {}", names.join(", "))),
        );
    }
    let total = totals.total();
    if total.status() == Status::Partial {
        let (percent, missing_km2) =
            (100.0 * total.observed_area_km2 / total.area_km2, total.area_km2 - total.observed_area_km2);
        warnings.push(format!("{percent:.1}% of the area is observed; the other {missing_km2:.0} km² have no rate and are in no total"));
    }
    Some(totals)
}
