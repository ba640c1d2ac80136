//! Published trends by basin and source.

use crate::{Cell, Table};
use icemass_core::Estimate;

/// The rates of the basins that a run shares with any source, in Gt/yr.
pub struct Published {
    /// The run itself, and then each source.
    pub(crate) sources: Vec<String>,
    /// Each basin's name, and its rate in each of those.
    pub(crate) basins: Vec<(String, Vec<Estimate>)>,
}

impl Published {
    /// From a table whose rows begin with a source, a basin, its published rate and sigma, and the run's; and end with the run's name for that ice.
    pub fn of(table: &Table) -> Self {
        let number = |cell: &Cell| if let Cell::Number(value, _) = cell { *value } else { f64::NAN };
        let estimate = |cells: &[Cell]| Estimate::new(number(&cells[0]), number(&cells[1]));
        let mut sources = vec!["this run".to_owned()];
        sources.extend(table.rows.chunk_by(|a, b| a[0] == b[0]).map(|rows| rows[0][0].for_people()));
        let mut basins: Vec<(String, Vec<Estimate>)> = Vec::new();
        for (source, rows) in (1..).zip(table.rows.chunk_by(|a, b| a[0] == b[0])) {
            for row in rows.iter().filter(|row| row[4] != Cell::Empty) {
                // Sources call the same ice by different names, and the run by one.
                let name = row.last().map_or(String::new(), Cell::for_people);
                let own = estimate(&row[4..]);
                let place = basins.iter().position(|(other, _)| *other == name).unwrap_or(basins.len());
                if place == basins.len() {
                    basins.push((name, [vec![own], vec![Estimate::default(); sources.len() - 1]].concat()));
                }
                basins[place].1[source] = estimate(&row[2..]);
            }
        }
        Self { sources, basins }
    }

    /// A row for each basin, and a column for each source.
    pub fn table(&self) -> Table {
        let pairs = (0..self.sources.len())
            .flat_map(|source| [format!("source{source}_gt_per_yr"), format!("source{source}_sigma")]);
        let row = |(name, rates): &(String, Vec<Estimate>)| {
            std::iter::once(Cell::text(name))
                .chain(rates.iter().flat_map(|&rate| Cell::with_sigma(rate, 2)))
                .collect()
        };
        let table = Table::new(
            &std::iter::once("basin".to_owned()).chain(pairs).collect::<Vec<_>>(),
            self.basins.iter().map(row),
        );
        let named = |table: Table, (source, name): (usize, &String)| {
            table.describing(&format!("source{source}_gt_per_yr"), name, "Gt/yr")
        };
        self.sources.iter().enumerate().fold(table, named)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn basins_are_matched_by_their_ice_and_not_by_their_rates() {
        let row = |[source, name, own]: [&str; 3], published: f64| {
            let figures = [published, 1.0, -5.0, 2.0].map(|figure| Cell::Number(figure, 2));
            [&[source, name].map(Cell::text)[..], &figures, &[Cell::text(own)]].concat()
        };
        let rows = [row(["A", "1", "1"], -4.0), row(["A", "2", "2"], -6.0), row(["B", "GIS02", "2"], -7.0)];
        let Published { basins, .. } = Published::of(&Table::new(&["column"; 7], rows));
        let values = |rates: &[Estimate]| rates.iter().map(|rate| rate.value).collect::<Vec<_>>();
        assert_eq!(values(&basins[0].1), [Some(-5.0), Some(-4.0), None]);
        assert_eq!(values(&basins[1].1), [Some(-5.0), Some(-6.0), Some(-7.0)]);
    }
}
