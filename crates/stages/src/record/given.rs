//! The record from a stack of maps that is given in place of heights.

use icemass_core::Result;
use icemass_core::units::YEAR_S;
use icemass_geoio::{CellHistories, Stacked};
use icemass_record::{Maps, Record, RecordSettings};

use super::Recorded;
use crate::region::Region;

/// The record of a stack on a region's ice, without a steady bias.
pub(crate) fn of_stack(
    stack: &Stacked,
    region: &Region,
    settings: &RecordSettings,
    bias_m_per_yr: f64,
) -> Result<Recorded> {
    let CellHistories { times_s, mut dh_m, is_seen, lengths_yr } =
        stack.cell_histories(&region.crs, &region.grid, &region.cells, &region.ice)?;
    for (mut map_m, time_s) in dh_m.columns_mut().into_iter().zip(&times_s) {
        map_m -= (bias_m_per_yr * (time_s - times_s[0]) / YEAR_S) as f32;
    }
    let epochs = settings.epochs_within(stack.span_s())?;
    let span_s = [stack.span_s()[0].max(epochs.span_s()[0]), stack.span_s()[1].min(epochs.span_s()[1])];
    let record = Record::of_maps(epochs, region.cells.clone(), Maps { times_s, dh_m, is_seen, lengths_yr });
    Ok(Recorded::new(record, span_s, None))
}
