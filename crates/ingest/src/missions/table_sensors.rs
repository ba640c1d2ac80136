//! What measured each row of a table, and whether its heights are above a geoid.

use icemass_core::{Error, Result};
use icemass_geoio::text::{Column, Table};

use crate::source::Mission;

pub(super) const MISSION: &[&str] = &["mission", "sensor", "satellite", "platform"];

/// The mission of each row. One that the config has `given` must agree with the column.
pub(super) fn missions(
    table: &Table,
    column: Option<Column>,
    given: Option<Mission>,
) -> Result<Vec<Option<Mission>>> {
    let Some(column) = column else { return Ok(vec![given; table.rows()]) };
    let is_uniform = (0..table.rows()).all(|row| table.cell(row, column) == table.cell(0, column));
    let mut last = (None, None);
    let of_row = |row: usize| {
        let cell = table.cell(row, column);
        if last.0 != Some(cell) {
            last = (Some(cell), Mission::named(cell));
        }
        match (last.1, given) {
            (Some(stated), Some(given)) if stated != given => Err(table.bad_cell(
                row,
                column,
                "which is not the `mission` that the config gives",
                "Remove `mission` from the config, and the column is read",
            )),
            (None, _) if is_uniform => Ok(given),
            (None, _) => Err(table.bad_cell(
                row,
                column,
                "which is no mission that icemass knows, and sensors differ by metres",
                "Write icesat, icesat2, atm, ers1, ers2, envisat or cryosat2 in each row; or rename the column if it holds something else",
            )),
            (stated, _) => Ok(stated),
        }
    };
    (0..table.rows()).map(of_row).collect()
}

/// The word by which a column's name or units say that its heights are above the sea's level.
pub(super) fn geoid_in_name(table: &Table, height: Column) -> Option<String> {
    let words = format!("{} {}", table.name(height), table.units(height).unwrap_or(""))
        .to_lowercase()
        .replace('.', "");
    let is_geoid = |word: &&str| {
        ["geoid", "ortho", "egm"].iter().any(|start| word.starts_with(start))
            || ["msl", "amsl", "asl", "masl"].contains(word)
    };
    words
        .split(|letter: char| !letter.is_alphanumeric())
        .find(is_geoid)
        .map(|_| format!("`{}`", table.name(height)))
}

/// `ellipsoid` holds for the whole table, and only ICESat's heights are on TOPEX's.
pub(super) fn refuse_mixed_ellipsoids(missions: &[Option<Mission>]) -> Result<()> {
    if missions.windows(2).all(|pair| pair[0] == pair[1]) {
        return Ok(());
    }
    Err(Error::input(
        "has several missions, and `ellipsoid: topex` would lower them all",
        "Give each mission a table of its own",
    ))
}
