//! From a record's heights to its mass, at each epoch and over any period.
//!
//! Each correction is the steady rate that the balance has for the run's whole period, plus its swings about that.

use crate::cell::or_zero;
use crate::smoothing::Adjusted;
use crate::{Balance, Cell, Errors, Smoothing, Swings};
use icemass_core::arrays::size_of_sum;
use icemass_core::units::WATER_DENSITY_KG_M3;
use icemass_core::{History, Modes};
use ndarray::{Array1, Array2, s};

/// Beside the draws of the height: the firn's swings, the density, the elastic uplift, and all that is steady.
const OTHER_ERRORS: usize = 4;

/// The swings of the elastic uplift, as a few maps with a history each.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Rebound(pub Vec<(Vec<f32>, Array1<f64>)>);

/// The corrections of a balance's cells at a record's epochs.
pub struct Course<'a> {
    balance: &'a Balance,
    pub(crate) times_yr: Vec<f64>,
    /// Since the reference.
    years: Array1<f64>,
    air_m: ByColumn<'a>,
    surplus_m: ByColumn<'a>,
    rebound: &'a Rebound,
}

/// Values by column and epoch, if there are any, and the way from those to each cell's.
enum ByColumn<'a> {
    Absent,
    Nearest(&'a [usize], Array2<f64>),
    Smooth(&'a Smoothing, Adjusted),
}

/// One cell since the reference, at each epoch. What the run does not have is NaN.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Change {
    /// Its surface.
    pub history: History,
    /// The part of that which is air in the firn.
    pub air_m: Array1<f64>,
    /// The part that is the bedrock's uplift.
    pub uplift_m: Array1<f64>,
    /// Its mass.
    pub dm_kg_m2: Array1<f64>,
    /// The part of that which is the surface balance's departure from the usual. The rest is dynamics.
    pub surface_kg_m2: Array1<f64>,
    /// Independent errors of the mass, by epoch and error, each of one standard deviation.
    pub(crate) errors_kg_m2: Array2<f64>,
}

impl<'a> ByColumn<'a> {
    fn of(&self, position: usize) -> Option<Array1<f64>> {
        match self {
            Self::Absent => None,
            Self::Nearest(of_cells, values) => Some(values.row(of_cells[position]).to_owned()),
            Self::Smooth(smoothing, adjusted) => Some(smoothing.at(position, adjusted)),
        }
    }

    fn smoothed(self, smoothing: &'a Smoothing) -> Self {
        let Self::Nearest(_, values) = self else { return self };
        Self::Smooth(smoothing, smoothing.adjust(values))
    }
}

impl Change {
    /// The standard deviation of a sum of its masses, each with a weight.
    pub fn mass_sigma(&self, weights: &[(usize, f64)]) -> f64 {
        size_of_sum(&self.errors_kg_m2, weights)
    }

    pub(crate) fn zeroed(&self) -> Self {
        let mut zero = self.clone();
        zero.add(self, -1.0);
        zero
    }

    pub(crate) fn add(&mut self, other: &Self, factor: f64) {
        self.history.dh_m.scaled_add(factor, &other.history.dh_m);
        self.history.errors_m.scaled_add(factor, &other.history.errors_m);
        self.dm_kg_m2.scaled_add(factor, &other.dm_kg_m2);
        self.surface_kg_m2.scaled_add(factor, &other.surface_kg_m2);
        self.errors_kg_m2.scaled_add(factor, &other.errors_kg_m2);
    }
}

impl<'a> Course<'a> {
    /// `air` is in m, and the `surplus` of the surface balance in m of water.
    pub fn new(
        balance: &'a Balance,
        times_yr: Vec<f64>,
        reference: usize,
        [air, surplus]: [&'a Swings; 2],
        rebound: &'a Rebound,
    ) -> Self {
        let [air_m, surplus_m] = [air, surplus].map(|own| {
            own.since_m(&times_yr, reference)
                .map_or(ByColumn::Absent, |values| ByColumn::Nearest(&own.of_cells, values))
        });
        let years = times_yr.iter().map(|time_yr| time_yr - times_yr[reference]).collect();
        Self { balance, times_yr, years, air_m, surplus_m, rebound }
    }

    /// The same, with each cell drawing on the columns around it.
    #[must_use]
    pub fn smoothed(self, smoothing: &'a Smoothing) -> Self {
        Self { air_m: self.air_m.smoothed(smoothing), surplus_m: self.surplus_m.smoothed(smoothing), ..self }
    }

    /// Those of the air and of the elastic uplift.
    fn swings_m(&self, position: usize) -> [Array1<f64>; 2] {
        let mut elastic_m = Array1::zeros(self.years.len());
        self.rebound
            .0
            .iter()
            .for_each(|(map_m, history)| elastic_m.scaled_add(f64::from(map_m[position]), history));
        [self.air_m.of(position).unwrap_or_else(|| Array1::zeros(self.years.len())), elastic_m]
    }

    /// The mass at each epoch less the steady change, which is the load that makes the elastic uplift swing.
    pub fn departure_kg_m2(&self, position: usize, history: History) -> Array1<f64> {
        let steady = self
            .balance
            .mass
            .as_ref()
            .map_or(f64::NAN, |mass| mass.dmdt_kg_m2_per_yr(&self.balance.cells[position]));
        self.change(position, history).dm_kg_m2 - &self.years * steady
    }

    /// `Δm = ρ (Δh − Δair − Δbedrock)`, as in eq. 10 of Sørensen et al. (2011). Its errors lack the steady ones.
    pub(crate) fn change(&self, position: usize, history: History) -> Change {
        let (cell, [air_swings_m, elastic_swings_m]) =
            (&self.balance.cells[position], self.swings_m(position));
        let elastic_m = &self.years * or_zero(cell.elastic_m_per_yr) + &elastic_swings_m;
        let (unknown, draws) = (&self.years * f64::NAN, history.errors_m.ncols());
        let has_bedrock = !(cell.gia_m_per_yr.is_nan() && cell.elastic_m_per_yr.is_nan());
        let mut change = Change {
            air_m: &self.years * cell.firn.air_m_per_yr + &air_swings_m,
            uplift_m: if has_bedrock {
                &self.years * or_zero(cell.gia_m_per_yr) + &elastic_m
            } else {
                unknown.clone()
            },
            surface_kg_m2: self
                .surplus_m
                .of(position)
                .map_or(unknown.clone(), |own_m| own_m * WATER_DENSITY_KG_M3),
            dm_kg_m2: unknown,
            // Without the errors of the height, the rest would look like the whole.
            errors_kg_m2: Array2::from_elem(
                (self.years.len(), draws + OTHER_ERRORS),
                if draws > 0 { 0.0 } else { f64::NAN },
            ),
            history,
        };
        let Some(mass) = &self.balance.mass else { return change };
        let (conversion, density_kg_m3) =
            (mass.conversion(cell, mass.assumption()), mass.cell_density_kg_m3(cell));
        let ice_m = &change.history.dh_m
            - &self.years * conversion.correction_m_per_yr
            - &air_swings_m
            - &elastic_swings_m;
        change.dm_kg_m2 = &ice_m * density_kg_m3 + &self.years * conversion.accumulation_kg_m2_per_yr;
        let errors = &mut change.errors_kg_m2;
        errors
            .slice_mut(s![.., ..draws])
            .scaled_add(density_kg_m3 / (draws as f64).sqrt(), &change.history.errors_m);
        if mass.errors == Errors::Budget {
            errors.column_mut(draws).scaled_add(mass.assumed.firn_swing_part * density_kg_m3, &air_swings_m);
            errors.column_mut(draws + 1).scaled_add(mass.assumed.density_kg_m3, &ice_m);
            errors.column_mut(draws + 2).scaled_add(mass.assumed.elastic_part * density_kg_m3, &elastic_m);
        }
        change
    }

    /// Adds the errors that grow steadily from the reference, if the run has a budget. They do not add up cell by cell.
    pub(crate) fn add_steady_error(&self, change: &mut Change, per_yr: f64) {
        if self.balance.mass.as_ref().is_some_and(|mass| mass.errors == Errors::Budget) {
            let last = change.errors_kg_m2.ncols() - 1;
            change.errors_kg_m2.column_mut(last).scaled_add(per_yr, &self.years);
        }
    }

    /// Adds to the draws the error of a large gap, which grows steadily too.
    pub(crate) fn add_gap_error(&self, change: &mut Change, per_yr: f64) {
        let draws = change.history.errors_m.ncols();
        let density_kg_m3 = self.balance.mass.as_ref().map_or(0.0, |mass| mass.density_kg_m3);
        for draw in 0..if per_yr > 0.0 { draws } else { 0 } {
            let signed = if draw % 2 == 0 { per_yr } else { -per_yr };
            change.history.errors_m.column_mut(draw).scaled_add(signed, &self.years);
            change
                .errors_kg_m2
                .column_mut(draw)
                .scaled_add(signed * density_kg_m3 / (draws as f64).sqrt(), &self.years);
        }
    }

    /// That of a cell, given by its place among the balance's.
    pub fn of_cell(&self, position: usize, history: History) -> Change {
        let (cell, mut change) = (&self.balance.cells[position], self.change(position, history));
        self.add_gap_error(&mut change, cell.gap.map_or(0.0, |gap| gap.sigma_m_per_yr));
        if let Some(mass) = &self.balance.mass {
            let firn_m_per_yr = self.balance.firn_sigma_m_per_yr(position);
            let steady = Cell { sigma_m_per_yr: 0.0, elastic_m_per_yr: 0.0, ..*cell };
            let m_per_yr = mass.assumed.of_cell_m_per_yr(&steady, 0.0, mass.density_kg_m3, firn_m_per_yr);
            self.add_steady_error(&mut change, m_per_yr * mass.cell_density_kg_m3(cell));
        }
        change
    }

    /// The balance with the corrections of another period, which `weights` of the epochs give. Its rates of height are
    /// yet to be set. The weights may also be the difference of two periods', in which all that is steady cancels.
    pub fn over(&self, weights: &[(usize, f64)]) -> Balance {
        let sum =
            |values: &Array1<f64>| weights.iter().map(|&(epoch, weight)| weight * values[epoch]).sum::<f64>();
        let (steady, own) = (sum(&self.years).round(), self.balance);
        let mut balance = Balance {
            mass: own.mass.clone(),
            is_of_mass: own.is_of_mass,
            ..Balance::new(own.grid, own.cells.clone())
        };
        let assumed = own.mass.clone().unwrap_or_default().assumed;
        let mut firn_errors = Modes::default();
        for (position, cell) in balance.cells.iter_mut().enumerate() {
            let [air_m_per_yr, elastic_m_per_yr] = self.swings_m(position).each_ref().map(sum);
            let (modes, part) =
                (&own.firn_errors_m_per_yr, (assumed.firn_part * cell.firn.air_m_per_yr.abs()) as f32);
            let of_trend =
                modes.of_cells.get(position).map_or(vec![part], |&column| modes.columns[column].clone());
            let of_swings = (assumed.firn_swing_part * air_m_per_yr) as f32;
            if !cell.firn.air_m_per_yr.is_nan() {
                firn_errors
                    .columns
                    .push(of_trend.iter().map(|m| m * steady as f32).chain([of_swings]).collect());
                firn_errors.of_cells.push(position);
            }
            cell.firn.air_m_per_yr = steady * cell.firn.air_m_per_yr + air_m_per_yr;
            cell.elastic_m_per_yr = steady * cell.elastic_m_per_yr + elastic_m_per_yr;
            cell.firn.accumulation_m_per_yr *= steady;
            cell.firn.accumulation_kg_m2_per_yr *= steady;
            if steady == 0.0 {
                (cell.gia_m_per_yr, cell.bias_m_per_yr) = (f64::NAN, f64::NAN);
                cell.sea_m_per_yr = None;
            }
        }
        balance.firn_errors_m_per_yr = firn_errors;
        if steady != 0.0 {
            balance.climate_errors = own.climate_errors.clone();
        }
        balance.mass.iter_mut().for_each(|mass| mass.assumed.bias_m_per_yr *= steady);
        balance
    }
}
