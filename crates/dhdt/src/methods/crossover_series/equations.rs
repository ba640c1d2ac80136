//! What each crossover says. With k a shot's interval, τ its time from the middle of that, and b the
//! bias of its sensor in its direction:
//!
//! `Δh = H(k₂) − H(k₁) + r (τ₂ − τ₁) + b₂ − b₁`
//!
//! The same equations are set up for the backscatter.

use crate::DhdtSettings;
use icemass_core::least_squares::Wide;
use icemass_core::units::{DAY_S, YEAR_S};
use icemass_core::{Sensor, Shot};

/// Radar heights scatter by at least this, and offsets are of this size.
pub(super) const MIN_SCATTER_M: f64 = 0.3;

/// The order of the unknowns: each interval, then r, then each sensor's two biases.
pub(super) struct Unknowns {
    /// The start of each interval, and the end of the last.
    edges_s: Vec<f64>,
    interval_s: f64,
    pub(super) intervals: usize,
    /// The sensors that get biases of their own.
    pub(super) sensors: Vec<Sensor>,
    has_directions: bool,
    /// The sensors whose shots must have a backscatter, as bits.
    corrected: u32,
}

/// What the unknowns depend on, gathered from all the shots.
pub(super) struct Seen {
    /// Each sensor's first time, and the time just after its last.
    spans_s: [(f64, f64); Sensor::ALL.len()],
    /// The sensors that have any backscatter, as bits.
    with_backscatter: u32,
}

impl Seen {
    pub(super) const NONE: Self =
        Self { spans_s: [(f64::MAX, f64::MIN); Sensor::ALL.len()], with_backscatter: 0 };

    pub(super) fn add(&mut self, shot: &Shot) {
        let (first_s, last_s) = &mut self.spans_s[shot.sensor as usize];
        *first_s = first_s.min(shot.time_s);
        *last_s = last_s.max(shot.time_s.next_up());
        self.with_backscatter |= u32::from(!shot.backscatter_db.is_nan()) << shot.sensor as u32;
    }
}

impl Unknowns {
    pub(super) fn new(&Seen { spans_s, with_backscatter }: &Seen, settings: &DhdtSettings) -> Self {
        let present = || Sensor::ALL.iter().zip(spans_s).filter(|(_, (first_s, last_s))| first_s < last_s);
        // An interval also ends wherever a sensor begins or ends, or the ice's change within it would pass for an offset.
        let mut edges_s: Vec<f64> = present().flat_map(|(_, (first_s, last_s))| [first_s, last_s]).collect();
        let [start_s, end_s] = [f64::min, f64::max].map(|pick| edges_s.iter().copied().fold(f64::NAN, pick));
        let interval_s = settings.nodes.interval_days * DAY_S;
        edges_s.extend(
            (1..).map(|count| start_s + f64::from(count) * interval_s).take_while(|&edge_s| edge_s < end_s),
        );
        edges_s.sort_by(f64::total_cmp);
        Self {
            intervals: edges_s.len().saturating_sub(1),
            edges_s,
            interval_s,
            sensors: present().map(|((sensor, _), _)| *sensor).filter(|_| settings.mission_offsets).collect(),
            has_directions: settings.direction_bias,
            corrected: if settings.backscatter { with_backscatter } else { 0 },
        }
    }

    pub(super) fn count(&self) -> usize {
        self.bias(self.sensors.len().max(1), false)
    }

    pub(super) fn bias(&self, sensor: usize, is_ascending: bool) -> usize {
        self.intervals + 1 + 2 * sensor + usize::from(is_ascending && self.has_directions)
    }

    /// The middle of an interval.
    pub(super) fn time_s(&self, interval: usize) -> f64 {
        (self.edges_s[interval] + self.edges_s[interval + 1]) / 2.0
    }

    /// Whether an interval is more than a sliver, which would see only a few tracks.
    pub(super) fn is_long(&self, interval: usize) -> bool {
        self.edges_s[interval + 1] - self.edges_s[interval] >= self.interval_s / 3.0
    }

    pub(super) fn has_backscatter(&self) -> bool {
        self.corrected != 0
    }

    /// Zero for a sensor that has none, such as a laser.
    fn backscatter_db(&self, shot: &Shot) -> f64 {
        if self.corrected >> shot.sensor as u32 & 1 == 1 { shot.backscatter_db.into() } else { 0.0 }
    }

    /// ERS's two modes differ by an amount that changes with the slope, so they are never compared.
    pub(super) fn can_compare(&self, [a, b]: &[Shot; 2]) -> bool {
        a.sensor.is_ocean_mode() == b.sensor.is_ocean_mode()
            && !(self.backscatter_db(a) + self.backscatter_db(b)).is_nan()
    }
}

/// The normal equations of height and of backscatter.
pub(super) struct Equations {
    pub(super) normal: Wide,
    pub(super) crossovers: usize,
}

impl Equations {
    pub(super) fn new(unknowns: &Unknowns) -> Self {
        Self { normal: Wide::new(unknowns.count(), 2), crossovers: 0 }
    }

    pub(super) fn add(&mut self, unknowns: &Unknowns, [a, b]: &[Shot; 2]) {
        let [(first, first_s, first_bias), (second, second_s, second_bias)] = [a, b].map(|shot| {
            let interval = unknowns
                .edges_s
                .partition_point(|&edge_s| edge_s <= shot.time_s)
                .clamp(1, unknowns.intervals)
                - 1;
            let sensor = unknowns.sensors.iter().position(|&sensor| sensor == shot.sensor).unwrap_or(0);
            (interval, shot.time_s - unknowns.time_s(interval), unknowns.bias(sensor, shot.is_ascending))
        });
        let terms = [
            (second, 1.0),
            (first, -1.0),
            (unknowns.intervals, (second_s - first_s) / YEAR_S),
            (second_bias, 1.0),
            (first_bias, -1.0),
        ];
        self.normal
            .add(&terms, &[b.height_m - a.height_m, unknowns.backscatter_db(b) - unknowns.backscatter_db(a)]);
        self.crossovers += 1;
    }

    pub(super) fn add_all(&mut self, other: &Self) {
        self.normal.add_all(&other.normal);
        self.crossovers += other.crossovers;
    }
}
