//! The error of reading a change of height as ice, and its three causes (Morris and Wingham 2011).

use crate::column::Column;
use crate::transient::SpunUp;
use crate::{ColumnHistory, Transient};
use icemass_core::Weather;
use icemass_core::units::ICE_DENSITY_KG_M3;

/// The snow of one interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Deposit {
    pub(crate) mass_kg_m2: f64,
    /// At the end of the interval.
    pub(crate) thickness_m: f64,
}

/// The change of height less the change of mass as ice, in parts. They are anticorrelated, so their variances do not add.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct HeightError {
    /// From more or less snow than usual.
    pub mass_m: f64,
    /// From lighter or denser snow.
    pub surface_density_m: f64,
    /// From slower or faster compaction below it.
    pub compaction_m: f64,
}

impl HeightError {
    /// Eq. 12, with Δc₀ from eq. 11. `compaction_m` is what the older firn's thickness changed by.
    ///
    /// `Δε = Δm₀ (1/ρs − 1/ρ₀) + Δm₁ (1/ρs − 1/ρᵢ) + Δc₁`
    pub(crate) fn new(usual: Deposit, actual: Deposit, compaction_m: f64) -> Self {
        let [per_usual, per_actual] = [usual, actual].map(|deposit| deposit.thickness_m / deposit.mass_kg_m2);
        Self {
            mass_m: (actual.mass_kg_m2 - usual.mass_kg_m2) * (per_actual - 1.0 / ICE_DENSITY_KG_M3),
            surface_density_m: usual.mass_kg_m2 * (per_actual - per_usual),
            compaction_m: compaction_m - usual.mass_kg_m2 * (1.0 / ICE_DENSITY_KG_M3 - per_usual),
        }
    }

    /// The three, and their sum.
    pub fn parts_m(&self) -> [f64; 4] {
        [
            self.mass_m,
            self.surface_density_m,
            self.compaction_m,
            self.mass_m + self.surface_density_m + self.compaction_m,
        ]
    }
}

/// The top of a column that has this mass, if it has that much and the mass is any.
fn top(column: &Column<'_>, mass_kg_m2: f64) -> Option<Deposit> {
    let mut left_kg_m2 = mass_kg_m2;
    let mut thickness_m = 0.0;
    for layer in column.layers.downward() {
        let part = (left_kg_m2 / (layer.mass_kg_m2 + layer.water_kg_m2)).min(1.0);
        left_kg_m2 = left_kg_m2 - layer.mass_kg_m2 - layer.water_kg_m2;
        thickness_m += part * layer.thickness_m;
        if left_kg_m2 <= 0.0 {
            return (mass_kg_m2 > 0.0).then_some(Deposit { mass_kg_m2, thickness_m });
        }
    }
    None
}

impl Transient<'_> {
    /// A run, and the error in each year of the whole years that fit in a span, where snow accumulates.
    pub(crate) fn run_with_error(
        &self,
        start: &SpunUp,
        weather: &[Weather],
        [start_yr, end_yr]: [f64; 2],
    ) -> (ColumnHistory, Option<HeightError>) {
        let record = self.record();
        let years = (end_yr - start_yr + 0.01).floor();
        let step = |time_yr: f64| {
            (((time_yr - record.first_yr) / record.step_yr).round() as usize).min(record.steps)
        };
        let (first, last) = (step(start_yr), step(start_yr + years));
        let steady = &self.column(start);
        let usual = top(steady, steady.export_kg_m2_per_yr * years);
        let mut before = crate::State::default();
        let mut error = None;
        let history = self.follow(start, weather, |steps, column| {
            if steps == first {
                before = column.sums;
            } else if steps == last {
                let actual = top(column, column.sums.balance_kg_m2 - before.balance_kg_m2);
                error = usual.zip(actual).map(|(usual, actual)| {
                    // What the new snow and the flow do not account for is the older firn's, refreezing included.
                    let flow_m = (column.sums.export_kg_m2 - before.export_kg_m2) / ICE_DENSITY_KG_M3;
                    let [mass_m, surface_density_m, compaction_m, _] = HeightError::new(
                        usual,
                        actual,
                        column.sums.height_m() - before.height_m() - actual.thickness_m + flow_m,
                    )
                    .parts_m()
                    .map(|m| m / years);
                    HeightError { mass_m, surface_density_m, compaction_m }
                });
            }
        });
        (history, error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FirnSettings;
    use crate::testing::climate;

    #[test]
    fn the_parts_add_up_to_equation_8() {
        let usual = Deposit { mass_kg_m2: 900.0, thickness_m: 2.4 };
        let actual = Deposit { mass_kg_m2: 1100.0, thickness_m: 2.75 };
        let whole_m = -1.3 - 1100.0 * (1.0 / 917.0 - 1.0 / 400.0);
        assert!((HeightError::new(usual, actual, -1.3).parts_m()[3] - whole_m).abs() < 1e-12);
    }

    #[test]
    fn each_cause_lands_in_its_own_part_and_the_sum_is_the_columns_air() {
        let settings = FirnSettings::default();
        let parts_m = |snow: f64, warming_k: f64| {
            let (timeline, weather) = climate(12, |time_yr| match time_yr < 2000.0 {
                true => Weather::dry(243.0, 220.0),
                false => Weather::dry(243.0 + warming_k, 220.0 * snow),
            });
            let model = Transient::new(&settings, timeline).unwrap();
            let (history, error) = model.run_with_error(&model.start(&weather), &weather, [2000.0, 2004.4]);
            let parts_m = error.unwrap().parts_m();
            let air_m = (history.states[24 * 12].massless_m() - history.states[20 * 12].massless_m()) / 4.0;
            assert!((parts_m[3] - air_m).abs() < 1e-9);
            parts_m
        };
        assert!(parts_m(1.0, 0.0).iter().all(|m| m.abs() < 1e-3));
        // A tenth more snow at about 365 kg/m³ is 22 × (1/365 − 1/917) m of air a year.
        let [mass_m, density_m, compaction_m, _] = parts_m(1.1, 0.0);
        assert!((mass_m - 0.0363).abs() < 0.002 && density_m.abs() < 0.004 && compaction_m < 0.0);
        let [mass_m, density_m, compaction_m, _] = parts_m(1.0, 3.0);
        assert!(mass_m.abs() < 1e-6 && density_m < 0.0 && compaction_m < 2.0 * density_m);
    }
}
