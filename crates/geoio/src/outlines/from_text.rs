//! One outline, as lines of x and y.

use crate::source::choose_crs;
use crate::text::Numeric;
use crate::{Crs, RegionSource};
use icemass_core::{Outline, Result};

/// The outline is named after its file. A ring ends where it closes, or at `>` or NaN.
pub(super) fn read(
    source: &RegionSource,
    run_crs: &Crs,
    notes: &mut Vec<String>,
) -> Result<(Vec<Outline>, Crs)> {
    let text = Numeric::<2>::read(&source.path, "the x and y of a corner", None)?;
    // Small numbers may be degrees or kilometres; large ones can only be metres.
    let in_metres = text.rows.as_flattened().iter().any(|v| v.abs() > 10_000.0);
    let crs = choose_crs(source.crs.as_deref(), || {
        notes.push("no `crs` is given for this outline, so it is taken to be in the run's".to_owned());
        in_metres.then(|| run_crs.clone())
    })?;
    let name = source.path.file_stem().unwrap_or_default().to_string_lossy();
    let mut outline = Outline::of_ring(&name, &[]);
    for mut corners in text.rows.split(|row| row.iter().any(|v| v.is_nan())) {
        while corners.len() >= 3 {
            let end = (3..corners.len())
                .find(|&index| corners[index] == corners[0])
                .map_or(corners.len(), |index| index + 1);
            outline.edges_m.extend(Outline::of_ring(&name, &corners[..end]).edges_m);
            corners = &corners[end..];
        }
    }
    Ok((vec![outline], crs))
}
