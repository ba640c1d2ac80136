//! Totals by basin and zone.

use crate::zones::Level;
use crate::{Assumption, Balance, Cell, DensityRule, Errors, Estimate, Total, Zone};
use icemass_core::Basins;
use icemass_core::arrays::row_mut;
use icemass_core::statistics::variance;
use icemass_core::units::{KG_PER_GT, M_PER_KM, M2_PER_KM2, M3_PER_KM3};
use ndarray::Array2;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// A basin, or several.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    /// Its name.
    pub name: String,
    pub(crate) basins: Vec<usize>,
}

/// The ice of one basin at one level. Every row of every table is a union of these.
struct Part {
    basin: usize,
    level: Level,
    /// Places among the cells, with areas.
    shares: Vec<(usize, f64)>,
    /// The cells that it has otherwise than the balance does, by their places.
    own: BTreeMap<usize, Cell>,
    /// The volume, and then the mass under each assumption, by resample.
    resampled: Array2<f64>,
    /// The volume with the errors of measurement alone.
    measured: Vec<f64>,
}

/// A balance, shared among basins.
pub struct Totals<'a> {
    pub(crate) balance: &'a Balance,
    pub(crate) names: &'a [String],
    pub(crate) is_southern: bool,
    parts: Vec<Part>,
    rates: Option<Vec<usize>>,
    assumptions: Vec<Assumption>,
    dmdt_sigma: Box<dyn Fn(&Cell) -> f64 + Sync + 'a>,
    pub(crate) usual_m_per_yr: Box<dyn Fn(&Cell) -> f64 + Sync>,
}

/// The run's own, then the others that its firn model allows.
fn assumptions(balance: &Balance) -> Vec<Assumption> {
    let Some(own) = balance.mass.as_ref().map(|mass| mass.assumption()) else { return Vec::new() };
    let has = |value: fn(&Cell) -> f64| balance.cells.iter().any(|cell| !value(cell).is_nan());
    let rules = if has(|cell| cell.firn.surface_density_kg_m3) {
        vec![DensityRule::RemoteIceLoss, DensityRule::Surface]
    } else if has(|cell| cell.firn.air_m_per_yr) {
        vec![own.rule]
    } else {
        Vec::new()
    };
    let others = [true, false]
        .into_iter()
        .flat_map(|has_firn| rules.iter().map(move |&rule| Assumption { has_firn, rule }));
    std::iter::once(own).chain(others.filter(|&other| other != own)).collect()
}

fn add_to(sums: &mut Vec<f64>, amounts: impl ExactSizeIterator<Item = f64>) {
    sums.resize(sums.len().max(amounts.len()), 0.0);
    add_each(sums, amounts);
}

fn add_each(sums: &mut [f64], amounts: impl Iterator<Item = f64>) {
    sums.iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
}

impl<'a> Totals<'a> {
    /// `rates` counts the points in each basin. Ice of the basins that the balance lacks is left out.
    pub fn new(balance: &'a Balance, basins: &'a Basins, rates: Option<Vec<usize>>) -> Self {
        let mut shares: BTreeMap<(usize, Level), Vec<(usize, f64)>> = BTreeMap::new();
        for (share, position) in
            basins.shares.iter().filter_map(|share| Some((share, balance.position(share.cell)?)))
        {
            shares
                .entry((share.basin, Level::of(&balance.cells[position])))
                .or_default()
                .push((position, share.area_m2));
        }
        let assumptions = assumptions(balance);
        let part = |((basin, level), shares): (_, Vec<(usize, f64)>)| {
            let drawn = shares.iter().filter_map(|&(position, _)| balance.resampled.get(position));
            let resamples = drawn.map(|drawn| drawn.rates_m_per_yr(0.0).len()).max().unwrap_or(0);
            let (mut resampled, mut measured) =
                (Array2::zeros((1 + assumptions.len(), resamples)), Vec::new());
            for &(position, area_m2) in shares.iter().filter(|_| !balance.resampled.is_empty()) {
                let cell = &balance.cells[position];
                let rates = || balance.resampled[position].rates_m_per_yr(cell.dhdt_m_per_yr);
                add_each(row_mut(&mut resampled, 0), rates().map(|rate| rate * area_m2));
                if let Some(drawn) = balance.measured.get(position) {
                    add_to(
                        &mut measured,
                        drawn.rates_m_per_yr(cell.dhdt_m_per_yr).map(|rate| rate * area_m2),
                    );
                }
                let Some(mass) = &balance.mass else { continue };
                for (index, &assumption) in assumptions.iter().enumerate() {
                    let conversion = mass.conversion(cell, assumption);
                    let masses = rates().map(|rate| conversion.kg_m2_per_yr(rate) * area_m2);
                    add_each(row_mut(&mut resampled, 1 + index), masses);
                }
            }
            let own = shares
                .iter()
                .filter_map(|&(position, _)| Some((position, balance.in_basin(position, basin)?)))
                .collect();
            Part { basin, level, shares, own, resampled, measured }
        };
        let parts = shares.into_par_iter().map(part).collect();
        Self {
            balance,
            names: &basins.names,
            is_southern: false,
            parts,
            rates,
            assumptions,
            dmdt_sigma: Box::new(balance.dmdt_sigma_kg_m2_per_yr()),
            usual_m_per_yr: Box::new(crate::zones::usual_rates_m_per_yr(&balance.cells)),
        }
    }

    /// The cells that it sums.
    pub fn balance(&self) -> &Balance {
        self.balance
    }

    /// Each basin.
    pub fn basins(&self) -> Vec<Group> {
        self.names
            .iter()
            .enumerate()
            .map(|(basin, name)| Group { name: name.clone(), basins: vec![basin] })
            .collect()
    }

    /// Each drainage system, if the basins are numbered within systems, as `1.1` is.
    pub fn systems(&self) -> Option<Vec<Group>> {
        let system = |name: &String| {
            name.split_once('.').filter(|(_, part)| part.parse::<u32>().is_ok())?.0.parse::<u32>().ok()
        };
        let systems: Vec<(usize, u32)> = self
            .names
            .iter()
            .map(system)
            .enumerate()
            .map(|(basin, found)| Some((basin, found?)))
            .collect::<Option<_>>()?;
        let group = |run: &[(usize, u32)]| Group {
            name: run[0].1.to_string(),
            basins: run.iter().map(|(basin, _)| *basin).collect(),
        };
        Some(systems.chunk_by(|a, b| a.1 == b.1).map(group).collect())
    }

    /// All basins together.
    pub fn whole(&self) -> Group {
        Group { name: "total".to_owned(), basins: (0..self.names.len()).collect() }
    }

    /// The zones that the run can tell apart, in pairs that add up to the whole.
    pub fn zones(&self) -> Vec<Zone> {
        let has = |zone: Zone| self.parts.iter().any(|part| zone.holds(part.level));
        let mut zones: Vec<Zone> = [[Zone::Above2000M, Zone::Below2000M], [Zone::AboveLine, Zone::BelowLine]]
            .into_iter()
            .filter(|pair| pair.iter().any(|&zone| has(zone)))
            .flatten()
            .collect();
        zones.extend(Some(Zone::NoElevation).filter(|&zone| zones.contains(&Zone::Above2000M) && has(zone)));
        zones
    }

    /// The bands of height that hold ice, if there is a DEM.
    pub fn bands(&self) -> Vec<Zone> {
        let bands: BTreeSet<Zone> =
            self.parts.iter().map(|part| part.level.band_m.map_or(Zone::NoElevation, Zone::Band)).collect();
        if bands.first() == Some(&Zone::NoElevation) { Vec::new() } else { bands.into_iter().collect() }
    }

    /// The assumptions that [`Self::mass_gt_per_yr`] knows, the run's own first.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    fn parts(&self, group: &Group, zone: Zone) -> impl Iterator<Item = &Part> {
        let from = |basin: usize| self.parts.partition_point(|part| part.basin < basin);
        let all = group.basins.iter().flat_map(move |&basin| &self.parts[from(basin)..from(basin + 1)]);
        all.filter(move |part| zone.holds(part.level))
    }

    /// The cells, each with its place among them and the area of its ice.
    pub(crate) fn shares(&self, group: &Group, zone: Zone) -> impl Iterator<Item = (usize, &Cell, f64)> {
        self.parts(group, zone).flat_map(|part| {
            let cell = |position: usize| part.own.get(&position).unwrap_or(&self.balance.cells[position]);
            part.shares.iter().map(move |&(position, area_m2)| (position, cell(position), area_m2))
        })
    }

    /// The cells that have a rate, each with its place and the area that the rate stands for.
    fn with_rates(&self, group: &Group, zone: Zone) -> impl Iterator<Item = (usize, &Cell, f64)> {
        let all = self
            .shares(group, zone)
            .map(|(position, cell, area_m2)| (position, cell, area_m2 * cell.observed));
        all.filter(|(.., area_m2)| !area_m2.is_nan())
    }

    /// The places of those cells, with those areas.
    pub(crate) fn weights(&self, group: &Group, zone: Zone) -> impl Iterator<Item = (usize, f64)> {
        self.with_rates(group, zone).map(|(position, _, area_m2)| (position, area_m2))
    }

    /// Those cells themselves.
    pub(crate) fn observed(&self, group: &Group, zone: Zone) -> impl Iterator<Item = (&Cell, f64)> {
        self.with_rates(group, zone).map(|(_, cell, area_m2)| (cell, area_m2))
    }

    /// The integral over the observed ice, in some `unit`; `None` if there is no value.
    pub fn integral(
        &self,
        group: &Group,
        zone: Zone,
        unit: f64,
        value: impl Fn(&Cell) -> f64,
    ) -> Option<f64> {
        let amounts = self.observed(group, zone).map(|(cell, area_m2)| value(cell) * area_m2);
        amounts.filter(|amount| !amount.is_nan()).reduce(|a, b| a + b).map(|sum| sum / unit)
    }

    /// Summing within each resample keeps the correlation between parts.
    pub(crate) fn resampled(&self, group: &Group, zone: Zone, amount: usize, unit: f64) -> Vec<f64> {
        let mut sums = Vec::new();
        for part in self.parts(group, zone).filter(|part| amount < part.resampled.nrows()) {
            add_to(&mut sums, part.resampled.row(amount).iter().map(|amount| amount / unit));
        }
        sums
    }

    /// The volume in each resample with the errors of measurement alone, km³/yr.
    pub(crate) fn measured(&self, group: &Group, zone: Zone) -> Vec<f64> {
        let mut sums = Vec::new();
        self.parts(group, zone)
            .for_each(|part| add_to(&mut sums, part.measured.iter().map(|m3| m3 / M3_PER_KM3)));
        sums
    }

    /// The sigma of the `amount` of [`Part::resampled`], whose cells have `sigma`.
    fn sigma(
        &self,
        group: &Group,
        zone: Zone,
        amount: usize,
        unit: f64,
        sigma: impl Fn(&Cell) -> f64,
    ) -> Option<f64> {
        let variance = match self.balance.mass.as_ref().filter(|mass| mass.errors != Errors::Bootstrap) {
            None => {
                let per_m3 =
                    self.balance.mass.as_ref().filter(|_| amount > 0).map_or(1.0, |mass| mass.density_kg_m3)
                        / unit;
                variance(self.resampled(group, zone, amount, unit).into_iter())
                    + (per_m3 * self.of_gaps_m3(group, zone)).powi(2)
            }
            Some(mass) if mass.errors == Errors::Budget => {
                return match amount {
                    0 => self.volume_sigma(group, zone, &mass.assumed),
                    // The budget is that of the run's own assumption.
                    1 => self.errors(group, zone).mass_sigma(),
                    _ => None,
                };
            }
            Some(mass) => {
                let mut blocks: BTreeMap<[i64; 2], f64> = BTreeMap::new();
                for (cell, area_m2) in self.observed(group, zone) {
                    let block = self
                        .balance
                        .grid
                        .centre_m(cell.index)
                        .map(|m| (m / (mass.error_block_km * M_PER_KM)).floor() as i64);
                    *blocks.entry(block).or_default() += sigma(cell) * area_m2 / unit;
                }
                blocks.values().map(|sum| sum * sum).sum()
            }
        };
        Some(variance.sqrt()).filter(|&sigma| sigma > 0.0)
    }

    /// The mass under one of [`Self::assumptions`].
    pub fn mass_gt_per_yr(&self, group: &Group, zone: Zone, assumption: usize) -> Estimate {
        let Some((mass, &chosen)) = self.balance.mass.as_ref().zip(self.assumptions.get(assumption)) else {
            return Estimate::default();
        };
        let of_cell = |cell: &Cell| if assumption == 0 { (self.dmdt_sigma)(cell) } else { f64::NAN };
        Estimate {
            value: self.integral(group, zone, KG_PER_GT, |cell| {
                mass.conversion(cell, chosen).kg_m2_per_yr(cell.dhdt_m_per_yr)
            }),
            sigma: self.sigma(group, zone, 1 + assumption, KG_PER_GT, of_cell),
        }
    }

    /// The errors of the annual firn model's fits, summed over the ice at its surface density (Sørensen et al. 2011, section 5.5).
    pub fn firn_fit_sigma_gt_per_yr(&self) -> Option<f64> {
        self.integral(&self.whole(), Zone::All, KG_PER_GT, |cell| {
            cell.firn.air_sigma_m_per_yr * cell.firn.surface_density_kg_m3
        })
    }

    /// The whole region's volume in km³/yr and mass in Gt/yr, in each resample.
    pub fn resampled_totals(&self) -> Vec<[f64; 2]> {
        let [volumes, masses] = [(0, M3_PER_KM3), (1, KG_PER_GT)]
            .map(|(amount, unit)| self.resampled(&self.whole(), Zone::All, amount, unit));
        volumes
            .into_iter()
            .zip(masses.into_iter().chain(std::iter::repeat(f64::NAN)))
            .map(Into::into)
            .collect()
    }

    /// The row for all the ice.
    pub fn total(&self) -> Total {
        self.of(&self.whole(), Zone::All)
    }

    /// The row for one zone of some basins.
    pub fn of(&self, group: &Group, zone: Zone) -> Total {
        let volume = |value: fn(&Cell) -> f64| self.integral(group, zone, M3_PER_KM3, value);
        let areas_m2 = self.parts(group, zone).flat_map(|part| &part.shares).map(|(_, area_m2)| area_m2);
        let area_km2 = |is_filled: bool| {
            self.integral(group, zone, M2_PER_KM2, |cell| f64::from(cell.gap.is_some() == is_filled))
                .unwrap_or(0.0)
        };
        Total {
            name: if zone == Zone::All { group.name.clone() } else { zone.name() },
            area_km2: areas_m2.fold(0.0, |sum, area_m2| sum + area_m2) / M2_PER_KM2,
            observed_area_km2: area_km2(false),
            filled_area_km2: area_km2(true),
            is_afloat: self.balance.mass.as_ref().is_some_and(|mass| mass.is_afloat),
            rates: self
                .rates
                .as_ref()
                .filter(|_| zone == Zone::All)
                .map(|rates| group.basins.iter().map(|&basin| rates[basin]).sum()),
            volume_km3_per_yr: Estimate {
                value: volume(|cell| cell.dhdt_m_per_yr).filter(|_| !self.balance.is_of_mass),
                sigma: self.sigma(group, zone, 0, M3_PER_KM3, |cell| cell.sigma_m_per_yr),
            },
            mass_gt_per_yr: self.mass_gt_per_yr(group, zone, 0),
            gia_km3_per_yr: volume(|cell| cell.gia_m_per_yr),
            elastic_km3_per_yr: volume(|cell| cell.elastic_m_per_yr),
            firn_km3_per_yr: volume(|cell| cell.firn.air_m_per_yr),
            accumulation_gt_per_yr: self
                .integral(group, zone, KG_PER_GT, |cell| cell.firn.accumulation_kg_m2_per_yr),
        }
    }

    /// A row for each group, and one for the whole.
    pub fn rows(&self, groups: &[Group]) -> Vec<Total> {
        groups.par_iter().chain([&self.whole()]).map(|group| self.of(group, Zone::All)).collect()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::{Resampled, Status};
    use icemass_core::{Grid, Share};

    /// A row of 1 km cells, each with a basin, an area and a rate.
    pub(crate) fn balance(shares: &[(usize, f64)], rates: &[f64]) -> (Balance, Basins) {
        let grid = Grid { west_m: 0.0, north_m: 1e3, cell_m: 1e3, columns: rates.len(), rows: 1 };
        let cell = |(index, &rate): (usize, &f64)| Cell {
            dhdt_m_per_yr: rate,
            observed: 1.0 + 0.0 * rate,
            ..Cell::new(index)
        };
        let shares = shares
            .iter()
            .enumerate()
            .map(|(cell, &(basin, area_m2))| Share { cell, basin, area_m2 })
            .collect();
        let basins = Basins { names: ["1.1", "1.2", "2.0"].map(String::from).to_vec(), shares };
        (Balance::new(grid, rates.iter().enumerate().map(cell).collect()), basins)
    }

    #[test]
    fn errors_that_move_together_add_and_opposite_ones_cancel() {
        for (sign, expected) in [(1.0, 4.0), (-1.0, 2.0)] {
            let (mut balance, basins) = balance(&[(0, 1e9), (1, 1e9)], &[0.0; 2]);
            balance.resampled =
                vec![Resampled::new(0.0, &[-3.0, 0.0, 3.0]), Resampled::new(0.0, &[-sign, 0.0, sign])];
            let total = Totals::new(&balance, &basins, None).total();
            assert!(
                (total.volume_km3_per_yr.sigma.unwrap() - expected).abs() < 1e-12
                    && total.mass_gt_per_yr.sigma.is_none()
            );
        }
    }

    #[test]
    fn shared_cells_add_up_and_an_empty_basin_is_not_zero() {
        let (mut balance, mut basins) = balance(&[(0, 1e9), (0, 1e9), (1, 5e9)], &[1.0, -2.0, f64::NAN]);
        basins
            .shares
            .extend([Share { cell: 1, basin: 1, area_m2: 3e9 }, Share { cell: 2, basin: 2, area_m2: 2e9 }]);
        for (cell, elevation_m) in balance.cells.iter_mut().zip([2000.0, 1999.9, f64::NAN]) {
            (cell.gia_m_per_yr, cell.elevation_m) = (0.5, elevation_m);
        }
        let totals = Totals::new(&balance, &basins, None);
        let rows: Vec<_> = totals
            .rows(&totals.basins())
            .iter()
            .map(|row| (row.volume_km3_per_yr.value, row.status()))
            .collect();
        assert_eq!(
            rows[..3],
            [(Some(-1.0), Status::Complete), (Some(-6.0), Status::Partial), (None, Status::Empty)]
        );
        let total = totals.total();
        assert_eq!(
            (total.area_km2, total.observed_area_km2, total.volume_km3_per_yr.value),
            (12_000.0, 5000.0, Some(-7.0))
        );
        assert_eq!((total.gia_km3_per_yr, total.mass_gt_per_yr.value), (Some(2.5), None));
        assert_eq!(
            totals.of(&totals.systems().unwrap()[0], Zone::Below2000M).volume_km3_per_yr.value,
            Some(-8.0)
        );
        assert_eq!(totals.bands(), [Zone::Band(1500), Zone::Band(2000), Zone::NoElevation]);
    }
}
