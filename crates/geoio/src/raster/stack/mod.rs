//! Maps through time, of heights or of rates, such as ATL15's and CCI's: each pixel's rate over a period, and each cell's history.
//!
//! Both kinds come down to *changes*: how much one pixel rose between two times. Heights are joined by straight lines,
//! and a rate holds within its span. The maps are read one after another, and are never all in memory.

mod errors;
mod files;
mod spans;

use super::{Band, Raster};
use crate::{Crs, FieldSource};
use files::{Canvas, Files};
use icemass_core::time::{Calendar, Period, Slope, day_of};
use icemass_core::units::ChangeUnits;
use icemass_core::{Error, Grid, Regions, Result, a_few};
use ndarray::Array2;
use spans::SLACK_YR;
use std::collections::BTreeMap;

pub use spans::Stamps;

/// A pixel that misses more than this share of the period has no rate.
const MAX_UNSEEN: f64 = 0.25;
/// What each pixel takes while the maps are read, and what the maps that are read at once take, as measured.
const PIXEL_BYTES: f64 = 110.0;
const SLAB_BYTES: f64 = 80e6;

/// The maps of a source that bear on a period.
pub struct Stack {
    source: FieldSource,
    files: Files,
    units: ChangeUnits,
    /// Their places among those of the files.
    maps: Vec<usize>,
    /// For rates, the span of each.
    spans_yr: Vec<[f64; 2]>,
    period_yr: [f64; 2],
    notes: Vec<String>,
}

/// A stack that has been read through.
pub struct Stacked {
    stack: Stack,
    canvas: Canvas,
    /// The times of the maps of height; or those between the maps of rates.
    knots_yr: Vec<f64>,
    span_yr: [f64; 2],
    /// The map of their rate over that span.
    pub rate: Raster,
}

/// The history of some cells, from a stack.
pub struct CellHistories {
    /// Increasing, and around its span.
    pub times_s: Vec<f64>,
    /// The change since the first of those, by cell and time.
    pub dh_m: Array2<f32>,
    /// By cell and time: whether a map of heights has a value then, or a map of rates in the time up to then.
    pub is_seen: Array2<bool>,
    /// For rates, how long a time each map is the mean of; empty for heights.
    pub lengths_yr: Vec<f64>,
}

/// How much one pixel rose between two knots.
struct Change {
    pixel: usize,
    knots: [usize; 2],
    dh_m: f64,
    /// The part of the pixel that was ice.
    ice: f64,
}

fn year(time_s: f64) -> f64 {
    if time_s.is_finite() { Calendar::month_at(time_s) / 12.0 } else { time_s }
}

/// A pixel without ice is known not to change.
fn is_known([value, ice]: [f32; 2]) -> bool {
    !value.is_nan() || ice == 0.0
}

impl Stack {
    /// Finds the dates of a source's maps, and reads none of them. `None` for a single map.
    pub fn open(source: &FieldSource, stamps: Option<Stamps>, period: Period) -> Result<Option<Self>> {
        Self::of(source, stamps, [period.start_s, period.end_s].map(year))
            .map_err(|error| error.in_file(&source.path))
    }

    fn of(source: &FieldSource, stamps: Option<Stamps>, period_yr: [f64; 2]) -> Result<Option<Self>> {
        let [start_yr, end_yr] = period_yr;
        let mut notes = Vec::new();
        let Some(files) = Files::open(source, &mut notes)? else { return Ok(None) };
        let dates: Vec<_> = files.maps.iter().map(|map| map.date).collect();
        if dates.len() < 2 {
            if let Some([from_yr, to_yr]) = dates.first().and_then(|date| date.stated_yr)
                && (end_yr - start_yr).is_finite()
                && to_yr.min(end_yr) - from_yr.max(start_yr) < 0.5 * (end_yr - start_yr)
            {
                let cause =
                    format!("is a map of {} to {}, which is not the period", day_of(from_yr), day_of(to_yr));
                return Err(Error::input(cause, "Change `period`"));
            }
            return Ok(None);
        }

        let units = files.units()?;
        let mut spans_yr = Vec::new();
        let mut maps: Vec<usize> = (0..dates.len()).collect();
        if units.per.is_some() {
            let all_yr = spans::of_rates(&dates, stamps)?;
            let margin_yr = |map: usize| SLACK_YR.min(0.1 * (all_yr[map][1] - all_yr[map][0]));
            maps.retain(|&map| {
                all_yr[map][0] + margin_yr(map) < end_yr && start_yr < all_yr[map][1] - margin_yr(map)
            });
            spans_yr = maps.iter().map(|&map| all_yr[map]).collect();
        } else {
            // The maps just beyond the period tell the heights at its ends.
            let first =
                dates.partition_point(|date| date.time_yr <= start_yr + SLACK_YR / 4.0).saturating_sub(1);
            let last = dates.partition_point(|date| date.time_yr < end_yr - SLACK_YR / 4.0);
            maps.retain(|map| (first..=last).contains(map));
        }
        Ok(Some(Self { source: source.clone(), files, units, maps, spans_yr, period_yr, notes }))
    }

    /// The memory that reading it takes.
    pub fn bytes(&self) -> f64 {
        let pixels = self.files.pixels() as f64;
        PIXEL_BYTES * pixels + SLAB_BYTES.min(20.0 * pixels * self.files.maps.len() as f64)
    }

    fn describe(&self) -> String {
        let maps = &self.files.maps;
        let [first, last] = [0, maps.len() - 1].map(|map| day_of(maps[map].date.time_yr));
        format!("`{}` has {} maps, from {first} to {last}", self.files.variable(), maps.len())
    }

    fn uncovered(&self) -> Error {
        Error::input(format!("{}, which do not cover the period", self.describe()), "Change `period`")
    }

    /// Reads the maps. Unless they `may_fall_short`, they must reach to about a step from each end of the period.
    pub fn read(self, may_fall_short: bool) -> Result<Stacked> {
        let path = self.source.path.clone();
        self.read_through(may_fall_short).map_err(|error| error.in_file(&path))
    }

    fn read_through(mut self, may_fall_short: bool) -> Result<Stacked> {
        if !may_fall_short && !(self.period_yr[1] - self.period_yr[0]).is_finite() {
            return Err(Error::input(
                format!("{}, but a single map is needed", self.describe()),
                "Give `period` a `start` and an `end`, and their rate over it is used",
            ));
        }
        let canvas = self.files.canvas()?;
        let ends = self.drop_empty_maps(&canvas)?;
        let knots_yr = self.knots_yr()?;
        let span_yr = self.span_yr(&knots_yr, may_fall_short)?;
        let (rates, ice, [patchy, lost]) = self.rates(&canvas, &knots_yr, span_yr, &ends)?;

        let [start, end] = span_yr.map(day_of);
        let mut notes = std::mem::take(&mut self.notes);
        notes.push(format!(
            "{}; the rate from {start} to {end} is taken from {} of them",
            self.describe(),
            self.maps.len()
        ));
        for (count, what) in [
            (patchy, "lack some maps, and have the rate of the others"),
            (lost, "lack too much of the period, and have no rate"),
        ] {
            notes.extend((count > 0).then(|| format!("{count} pixels {what}")));
        }
        let band = Band {
            description: self.files.description().to_owned(),
            matter: self.units.matter,
            ice: canvas.has_ice_area().then_some(ice),
            ..Band::new(canvas.lattice.clone(), rates, self.files.stated_units())?
        };
        let rate = Raster::of_band(&self.source.path, band, notes);
        Ok(Stacked { stack: self, canvas, knots_yr, span_yr, rate })
    }

    /// Returns the first and the last of the maps left that know each pixel.
    fn drop_empty_maps(&mut self, canvas: &Canvas) -> Result<Vec<Option<[u32; 2]>>> {
        let mut ends: Vec<Option<[u32; 2]>> = vec![None; canvas.pixels()];
        let mut kept = Vec::new();
        let mut empty = Vec::new();
        let mut notes = Vec::new();
        self.files.read(canvas, &self.maps, &mut notes, |place, pixels| {
            if pixels.iter().all(|[value, _]| value.is_nan()) {
                empty.push(day_of(self.files.maps[self.maps[place]].date.time_yr));
                return;
            }
            let map = kept.len() as u32;
            for (ends, _) in ends.iter_mut().zip(pixels).filter(|(_, pixel)| is_known(**pixel)) {
                *ends = Some([ends.map_or(map, |[first, _]| first), map]);
            }
            kept.push(place);
        })?;
        self.notes.extend(notes.first().map(|note| format!("{note}; other maps may have more")));
        self.notes.extend(
            (!empty.is_empty())
                .then(|| format!("these maps have no value, and are left out: {}", a_few(&empty))),
        );
        self.maps = kept.iter().map(|&place| self.maps[place]).collect();
        self.spans_yr = kept.iter().filter_map(|&place| self.spans_yr.get(place).copied()).collect();
        Ok(ends)
    }

    fn knots_yr(&self) -> Result<Vec<f64>> {
        if self.maps.is_empty() {
            return Err(self.uncovered());
        }
        if self.units.per.is_some() {
            return spans::edges_yr(&self.spans_yr).map_err(|gap_yr| {
                let [from, to] = gap_yr.map(day_of);
                Error::input(
                    format!("has no rates from {from} to {to}, so the change in that time is unknown"),
                    "Choose a `period` on one side of it; or, if other maps span it, give their times bounds",
                )
            });
        }
        let knots_yr: Vec<f64> = self.maps.iter().map(|&map| self.files.maps[map].date.time_yr).collect();
        let period_yr = self.period_yr[0] - SLACK_YR..=self.period_yr[1] + SLACK_YR;
        if knots_yr.iter().filter(|knot_yr| period_yr.contains(knot_yr)).count() < 2 {
            return Err(self.uncovered());
        }
        Ok(knots_yr)
    }

    /// The part of the period that the maps cover.
    fn span_yr(&self, knots_yr: &[f64], may_fall_short: bool) -> Result<[f64; 2]> {
        let [start_yr, end_yr] = self.period_yr;
        let (first_yr, last_yr) = (knots_yr[0], knots_yr[knots_yr.len() - 1]);
        let step_yr = (last_yr - first_yr) / (knots_yr.len() - 1) as f64;
        // A rate that states no span is often that of a year.
        let reach_yr =
            SLACK_YR + if self.units.per.is_some() { (0.5 - step_yr / 2.0).max(0.1) } else { step_yr };
        if !may_fall_short && (start_yr < first_yr - reach_yr || last_yr + reach_yr < end_yr) {
            return Err(self.uncovered());
        }
        let span_yr = [start_yr.max(first_yr), end_yr.min(last_yr)];
        let shortest_yr = self.spans_yr.iter().map(|[from_yr, to_yr]| to_yr - from_yr).reduce(f64::min);
        if let Some(shortest_yr) =
            shortest_yr.filter(|shortest_yr| span_yr[1] - span_yr[0] < 0.9 * shortest_yr)
        {
            let cause = format!(
                "has rates over {shortest_yr:.1} years each, which do not tell that of a shorter period"
            );
            return Err(Error::input(cause, "Lengthen `period`"));
        }
        Ok(span_yr)
    }

    /// Calls `take` with every change of every pixel, in order of their ends.
    fn for_each_change(&self, canvas: &Canvas, knots_yr: &[f64], mut take: impl FnMut(Change)) -> Result<()> {
        let mut latest: Vec<Option<(u32, [f32; 2])>> = vec![None; canvas.pixels()];
        self.files.read(canvas, &self.maps, &mut Vec::new(), |map, pixels| {
            for (pixel, &[value, ice]) in pixels.iter().enumerate().filter(|(_, pixel)| is_known(**pixel)) {
                // A value whose pixel is given no area counts for nothing.
                let ice = ice.max(0.0);
                let (knots, dh_m, ice) = if self.units.per.is_some() {
                    ([map, map + 1], f64::from(value) * (knots_yr[map + 1] - knots_yr[map]), ice)
                } else {
                    let Some((before, [was, ice_before])) = latest[pixel].replace((map as u32, [value, ice]))
                    else {
                        continue;
                    };
                    ([before as usize, map], f64::from(value) - f64::from(was), (ice + ice_before) / 2.0)
                };
                let (dh_m, ice) = if dh_m.is_nan() { (0.0, 0.0) } else { (dh_m, f64::from(ice)) };
                take(Change { pixel, knots, dh_m, ice });
            }
        })
    }

    /// Each pixel's rate and its mean part of ice; and how many pixels lack some maps, and how many too many.
    /// One that lacks the first or last maps has the rate of its own time, which keeps the seasons out of it.
    fn rates(
        &self,
        canvas: &Canvas,
        knots_yr: &[f64],
        span_yr: [f64; 2],
        ends: &[Option<[u32; 2]>],
    ) -> Result<(Array2<f64>, Array2<f64>, [usize; 2])> {
        let Some(whole) = Slope::over(span_yr) else {
            let [start, end] = span_yr.map(day_of);
            return Err(Error::input(
                format!(
                    "covers only {start} to {end} of the period, and under a year is too short to tell a trend from the seasons"
                ),
                "Lengthen `period`, or give more maps",
            ));
        };
        let shares =
            |slope: &Slope| knots_yr.iter().map(|&knot_yr| slope.share_before(knot_yr)).collect::<Vec<_>>();
        let of_whole = shares(&whole);
        let mut of_ends: BTreeMap<[u32; 2], Option<Vec<f64>>> = BTreeMap::new();
        // For each pixel, weighted sums of its rate, of its ice and of one; its share of the whole period; and its changes.
        let mut sums = vec![[0.0; 5]; canvas.pixels()];
        self.for_each_change(canvas, knots_yr, |Change { pixel, knots: [from, to], dh_m, ice }| {
            let Some([first, last]) = ends[pixel] else { return };
            let own_yr =
                [knots_yr[first as usize], knots_yr[last as usize + usize::from(self.units.per.is_some())]];
            let shares = of_ends.entry([first, last]).or_insert_with(|| {
                Slope::over([own_yr[0].max(span_yr[0]), own_yr[1].min(span_yr[1])])
                    .map(|slope| shares(&slope))
            });
            let share = shares.as_ref().map_or(0.0, |shares| shares[to] - shares[from]);
            let rate_m_per_yr = dh_m / (knots_yr[to] - knots_yr[from]);
            let terms = [share * ice * rate_m_per_yr, share * ice, share, of_whole[to] - of_whole[from], 1.0];
            sums[pixel].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        })?;

        let mut rates = Array2::from_elem(canvas.shape(), f64::NAN);
        let mut parts = Array2::zeros(canvas.shape());
        let mut patchy = 0;
        let mut lost = 0;
        for (((rate, part), [weighted, ice, share, seen, changes]), ends) in
            rates.iter_mut().zip(&mut parts).zip(sums).zip(ends)
        {
            if share == 0.0 || seen < 1.0 - MAX_UNSEEN {
                lost += usize::from(ends.is_some());
            } else if ice > 0.0 {
                *rate = weighted / ice;
                *part = ice / share;
                patchy += usize::from((changes as usize) < knots_yr.len() - 1);
            }
        }
        Ok((rates, parts, [patchy, lost]))
    }
}

impl Stacked {
    /// The part of the period that its maps cover.
    pub fn span_s(&self) -> [f64; 2] {
        self.span_yr.map(|time_yr| Calendar::instant_s(12.0 * time_yr).round())
    }

    /// The number of times in a cell's history.
    pub fn times(&self) -> usize {
        self.knots_yr.len()
    }

    /// The mean history of the `ice` in some cells of a grid. It is NaN in a cell without a rate. Where a pixel's own
    /// change is not known, its rate over the period stands in.
    pub fn cell_histories(
        &self,
        crs: &Crs,
        grid: &Grid,
        cells: &[usize],
        ice: &Regions,
    ) -> Result<CellHistories> {
        let Self { stack, canvas, knots_yr, rate, .. } = self;
        let weights = rate.pixel_weights(crs, grid, cells, ice)?;
        let at = |pixel: usize| (pixel / canvas.shape().1, pixel % canvas.shape().1);
        let starts: Vec<usize> = (0..=canvas.pixels())
            .map(|pixel| weights.partition_point(|weight| weight.pixel < pixel))
            .collect();

        // First the rise in each step beyond that of the period's rate.
        let mut dh_m = Array2::<f32>::zeros((cells.len(), knots_yr.len()));
        let mut is_seen = Array2::from_elem(dh_m.dim(), false);
        stack.for_each_change(
            canvas,
            knots_yr,
            |Change { pixel, knots: [from, to], dh_m: rise_m, ice }| {
                for weight in &weights[starts[pixel]..starts[pixel + 1]] {
                    let usual_ice = rate.band.ice.as_ref().map_or(1.0, |parts| parts[at(pixel)]);
                    let extra_m_per_yr = rise_m * ice / usual_ice / (knots_yr[to] - knots_yr[from])
                        - rate.band.values[at(pixel)];
                    for knot in from + 1..=to {
                        dh_m[(weight.position, knot)] +=
                            (weight.share * extra_m_per_yr * (knots_yr[knot] - knots_yr[knot - 1])) as f32;
                    }
                    is_seen[(weight.position, from)] |= stack.units.per.is_none();
                    is_seen[(weight.position, to)] = true;
                }
            },
        )?;

        for (mut dh_m, (rate_m_per_yr, _)) in
            dh_m.rows_mut().into_iter().zip(rate.cell_means(crs, grid, cells, ice)?)
        {
            let mut extra_m = 0.0;
            for (dh_m, knot_yr) in dh_m.iter_mut().zip(knots_yr) {
                extra_m += f64::from(*dh_m);
                *dh_m = (extra_m + rate_m_per_yr * (knot_yr - knots_yr[0])) as f32;
            }
        }
        Ok(CellHistories {
            times_s: knots_yr.iter().map(|knot_yr| Calendar::instant_s(12.0 * knot_yr)).collect(),
            dh_m,
            is_seen,
            lengths_yr: stack.spans_yr.iter().map(|[from_yr, to_yr]| to_yr - from_yr).collect(),
        })
    }
}
