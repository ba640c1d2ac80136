//! From the heights of each cell through time to its mass, at each epoch and over any period.
//!
//! Each correction is the steady rate that the balance has for the run's whole period, plus its swings about that.

use crate::balance::Balance;
use crate::cell::{Cell, or_zero};
use crate::density::MassSettings;
use crate::errors::Timing;
use crate::errors::sources::{self, AssumedErrors, Corrected};
use crate::firn::FirnHistory;
use crate::smoothing::{Adjusted, Smoothing};
use icemass_core::arrays::weighted_sum;
use icemass_core::units::WATER_DENSITY_KG_M3;
use icemass_core::{Budget, ErrorSource, FirnChange, History, SurfaceChange, Weights};
use ndarray::{Array1, Array2};
use std::sync::Arc;

/// The corrections of a balance's cells at the epochs of a surface's change.
pub struct Course<'a> {
    balance: &'a Balance,
    surface: &'a dyn SurfaceChange,
    pub(crate) times_yr: Vec<f64>,
    /// Since the reference.
    pub(crate) years: Array1<f64>,
    air_m: ByColumn<'a>,
    surplus_m: ByColumn<'a>,
    assumed: AssumedErrors<'a>,
}

/// Values by column and epoch, if there are any, and the way from those to each cell's.
enum ByColumn<'a> {
    Absent,
    Nearest(&'a [usize], Array2<f64>),
    Smooth(&'a Smoothing, Adjusted),
}

impl ByColumn<'_> {
    fn of(&self, position: usize) -> Option<Array1<f64>> {
        match self {
            Self::Absent => None,
            Self::Nearest(of_cells, values) => Some(values.row(of_cells[position]).to_owned()),
            Self::Smooth(smoothing, adjusted) => Some(smoothing.at(position, adjusted)),
        }
    }
}

/// One cell since the reference, at each epoch. What the run does not have is NaN.
#[derive(Debug, Clone)]
pub struct Change {
    /// The height of its surface.
    pub dh_m: Array1<f64>,
    /// The part of that which is air in the firn.
    pub air_m: Array1<f64>,
    /// The part that is the bedrock's uplift.
    pub uplift_m: Array1<f64>,
    /// Its mass.
    pub dm_kg_m2: Array1<f64>,
    /// The part of that which is the surface balance's departure from the usual. The rest is dynamics.
    pub surface_kg_m2: Array1<f64>,
    /// How many heights it rests on, if that is known.
    pub heights: Option<Array1<u32>>,
    /// The errors of its height.
    pub dh_errors_m: Budget,
    /// The errors of its mass.
    pub dm_errors_kg_m2: Budget,
    /// The errors of the surface balance's part.
    pub surface_errors_kg_m2: Budget,
}

impl<'a> Course<'a> {
    /// Given the balance of the surface's whole period. `None` if the surface has only a steady rate.
    pub fn new(balance: &'a Balance, surface: &'a dyn SurfaceChange) -> Option<Self> {
        let epochs = surface.epochs()?;
        let times_yr = epochs.times_yr();
        let firn = &*balance.firn;
        let [air_m, surplus_m] = [&firn.swings, &firn.surplus].map(|swings| {
            match (swings.since_m(&times_yr, epochs.reference), &firn.smoothing) {
                (None, _) => ByColumn::Absent,
                (Some(values), None) => ByColumn::Nearest(&swings.of_cells, values),
                (Some(values), Some(smoothing)) => ByColumn::Smooth(smoothing, smoothing.adjust(values)),
            }
        });
        let years: Vec<f64> = times_yr.iter().map(|time_yr| time_yr - times_yr[epochs.reference]).collect();
        let assumed = AssumedErrors::new(balance, Timing::through(&years));
        Some(Self { balance, surface, times_yr, years: years.into(), air_m, surplus_m, assumed })
    }

    /// The swings of the air and of the elastic uplift.
    fn swings_m(&self, position: usize) -> [Array1<f64>; 2] {
        let mut elastic_m = Array1::zeros(self.years.len());
        for (map_m, history) in &self.balance.rebound {
            elastic_m.scaled_add(f64::from(map_m[position]), history);
        }
        [self.air_m.of(position).unwrap_or_else(|| Array1::zeros(self.years.len())), elastic_m]
    }

    /// The mass at each epoch less the steady change, which is the load that makes the elastic uplift swing.
    pub fn departure_kg_m2(&self, position: usize) -> Option<Array1<f64>> {
        let mass = self.balance.mass.as_ref()?;
        let cell = &self.balance.cells[position];
        let dh_m = self.surface.estimate(cell.index)?.dh_m;
        let (_, dm_kg_m2) = self.as_mass(mass, position, &dh_m, &self.swings_m(position));
        Some(dm_kg_m2 - &self.years * mass.dmdt_kg_m2_per_yr(cell))
    }

    /// The part of a change of height that is ice, and the change of mass.
    ///
    /// `Δm = ρ (Δh − Δair − Δbedrock)`, as in eq. 10 of Sørensen et al. (2011).
    fn as_mass(
        &self,
        mass: &MassSettings,
        position: usize,
        dh_m: &Array1<f64>,
        [air_swing_m, elastic_swing_m]: &[Array1<f64>; 2],
    ) -> (Array1<f64>, Array1<f64>) {
        let cell = &self.balance.cells[position];
        let conversion = mass.conversion(cell, mass.assumption());
        let ice_m = dh_m - &self.years * conversion.correction_m_per_yr - air_swing_m - elastic_swing_m;
        let mut dm_kg_m2 =
            &ice_m * mass.cell_density_kg_m3(cell) + &self.years * conversion.added_kg_m2_per_yr;
        if let Some(swing_kg_m2) = self.balance.joint.as_ref().and_then(|joint| joint.swing_kg_m2(position)) {
            dm_kg_m2 += &swing_kg_m2;
        }
        (ice_m, dm_kg_m2)
    }

    /// The change of a cell, given by its place among the balance's; `None` if no data reach it.
    pub fn change(&self, position: usize) -> Option<Change> {
        let cell = &self.balance.cells[position];
        let History { dh_m, errors_m, given_errors_m, heights } = self.surface.history(cell.index)?;
        let swings_m = self.swings_m(position);
        let [air_swing_m, elastic_swing_m] = &swings_m;
        let elastic_m = &self.years * or_zero(cell.elastic_m_per_yr) + elastic_swing_m;
        let unknown = || Array1::from_elem(self.years.len(), f64::NAN);
        let has_bedrock = !(cell.gia_m_per_yr.is_nan() && cell.elastic_m_per_yr.is_nan());
        let mut of_height =
            vec![match (given_errors_m.zip(self.balance.rate.correlation_m), errors_m.ncols()) {
                (Some((given, length_m)), _) => {
                    given.correlated(self.balance.grid.centre_m(cell.index), length_m)
                }
                (None, 0) => sources::unknown(),
                (None, draws) => ErrorSource::through_time("interpolation", errors_m / (draws as f64).sqrt()),
            }];
        of_height.extend(sources::of_map(cell).chain(self.assumed.of_height()));
        let budget = |sources| Budget::through_time(self.years.to_vec(), sources);
        let mut change = Change {
            air_m: &self.years * cell.firn.air_m_per_yr + air_swing_m,
            uplift_m: if has_bedrock {
                &self.years * or_zero(cell.gia_m_per_yr) + &elastic_m
            } else {
                unknown()
            },
            surface_kg_m2: unknown(),
            dm_kg_m2: unknown(),
            dh_errors_m: budget(of_height.clone()),
            dm_errors_kg_m2: budget(vec![sources::unknown()]),
            surface_errors_kg_m2: budget(vec![sources::unknown()]),
            dh_m,
            heights,
        };
        let Some(mass) = &self.balance.mass else { return Some(change) };
        let ice_m;
        (ice_m, change.dm_kg_m2) = self.as_mass(mass, position, &change.dh_m, &swings_m);
        if let Some(surplus_m) = self.surplus_m.of(position) {
            let of_surface =
                self.assumed.of_surface_balance(position, surplus_m.as_slice().unwrap_or_default());
            change.surface_errors_kg_m2 = budget(of_surface).times(WATER_DENSITY_KG_M3);
            change.surface_kg_m2 = surplus_m * WATER_DENSITY_KG_M3;
        }
        let [air_swing_m, elastic_m, ice_m] =
            [air_swing_m, &elastic_m, &ice_m].map(|values| values.as_slice().unwrap_or_default());
        let mut of_mass = of_height;
        of_mass.extend(self.assumed.of_corrections(position, &Corrected { air_swing_m, elastic_m, ice_m }));
        change.dm_errors_kg_m2 = budget(of_mass).times(mass.density_kg_m3);
        Some(change)
    }

    /// The balance of another period, or the difference of two periods'.
    pub fn over(&self, weights: &Weights) -> Balance {
        let is_difference = weights.less_s.is_some();
        let mut cells = self.balance.cells.clone();
        for (position, cell) in cells.iter_mut().enumerate() {
            if is_difference {
                let elastic_m_per_yr = if cell.elastic_m_per_yr.is_nan() { f64::NAN } else { 0.0 };
                let firn = FirnChange {
                    surface_density_kg_m3: cell.firn.surface_density_kg_m3,
                    ..cell.firn.on_bare_ice()
                };
                let firn = if cell.firn.air_m_per_yr.is_nan() { cell.firn } else { firn };
                *cell = Cell {
                    firn,
                    elastic_m_per_yr,
                    gia_m_per_yr: f64::NAN,
                    bias_m_per_yr: f64::NAN,
                    sea_m_per_yr: f64::NAN,
                    ..*cell
                };
            }
            let [air_m_per_yr, elastic_m_per_yr] =
                self.swings_m(position).map(|swings_m| weighted_sum(&swings_m, &weights.epochs));
            cell.air_swing_m_per_yr = air_m_per_yr;
            cell.firn.air_m_per_yr += air_m_per_yr;
            cell.elastic_m_per_yr += elastic_m_per_yr;
        }
        // The weather's false trends are those of the whole period.
        let firn =
            Arc::new(FirnHistory { errors: self.balance.firn.errors.clone(), ..FirnHistory::default() });
        let balance = Balance::new(
            self.balance.grid,
            cells,
            self.surface.rate_over(weights),
            self.balance.mass.clone(),
            firn,
            None,
        );
        Balance {
            is_difference,
            walk_m_per_yr: self.assumed.timing.walk_in(&weights.epochs),
            run_walk_m_per_yr: self.balance.run_walk_m_per_yr,
            ..balance
        }
    }
}
