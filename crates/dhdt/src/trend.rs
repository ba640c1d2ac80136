//! What a fit finds at one place, and at all of them.

use crate::offsets::Found;
use crate::refusal::SetAside;
use icemass_core::{Rate, Rates, Sensor};

/// A fitted rate, with what it took.
#[derive(Debug, Clone)]
pub(crate) struct Trend {
    pub(crate) rate: Rate,
    pub(crate) outliers: usize,
    pub(crate) lost_season: bool,
    pub(crate) offsets: Vec<Found>,
    /// In order of time; empty for a straight line.
    pub(crate) history: Vec<Departure>,
    /// Each visit's time in years since 2000, and what its height counts for in the rate, if the history is free.
    pub(crate) visit_weights: Vec<(f64, f64)>,
    /// Whether its passes miss so much of the period that its rate is that of their own years.
    pub(crate) is_partial: bool,
    /// Whether it rests on lasers whose visits lie metres from any history.
    pub(crate) misfits: bool,
    pub(crate) doubt: Option<Box<Doubt>>,
    /// The rate that a straight line's editing has kept it from having.
    pub(crate) set_aside: Option<SetAside>,
}

/// How far the surface stood above its trend line at one visit, without the seasons.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Departure {
    pub(crate) time_yr: f64,
    pub(crate) height_m: f64,
    pub(crate) sensor: Sensor,
}

/// Visits that were left out, although nothing at their own place shows them to be wrong.
#[derive(Debug, Clone)]
pub(crate) struct Doubt {
    /// Each with its height above what the other visits lead one to expect.
    pub(crate) jumps: Vec<Departure>,
    /// The fit with them.
    pub(crate) otherwise: Trend,
}

impl Trend {
    pub(crate) fn new(rate: Rate, outliers: usize, lost_season: bool) -> Self {
        Self {
            rate,
            outliers,
            lost_season,
            offsets: Vec::new(),
            history: Vec::new(),
            visit_weights: Vec::new(),
            is_partial: false,
            misfits: false,
            doubt: None,
            set_aside: None,
        }
    }

    fn into_rate(mut self) -> Rate {
        self.rate.is_partial = self.is_partial;
        self.rate
    }

    /// Changes its rate, and the one that it may get instead.
    pub(crate) fn amend(&mut self, change: impl Fn(&mut Rate)) {
        change(&mut self.rate);
        if let Some(doubt) = &mut self.doubt {
            change(&mut doubt.otherwise.rate);
        }
    }
}

/// A history's height at any time: straight between its visits, and level beyond them.
pub(crate) fn height_at_m(history: &[Departure], time_yr: f64) -> f64 {
    let next = history.partition_point(|visit| visit.time_yr < time_yr);
    let (before, after) = (history[next.saturating_sub(1)], history[next.min(history.len() - 1)]);
    if after.time_yr <= before.time_yr {
        return after.height_m;
    }
    let part = (time_yr - before.time_yr) / (after.time_yr - before.time_yr);
    before.height_m + part * (after.height_m - before.height_m)
}

/// The trends of a method, by track.
#[derive(Default)]
pub(crate) struct Trends {
    pub(crate) points: Vec<Trend>,
    pub(crate) tracks: Vec<String>,
}

impl Trends {
    pub(crate) fn add_track(&mut self, name: String, points: impl IntoIterator<Item = Trend>) {
        let track = self.tracks.len() as u32;
        for mut trend in points {
            trend.amend(|rate| rate.track = track);
            self.points.push(trend);
        }
        self.tracks.push(name);
    }

    pub(crate) fn into_rates(self) -> Rates {
        let mut points: Vec<Rate> = self.points.into_iter().map(Trend::into_rate).collect();
        // `collect` keeps the trends' room, which is several times what their rates need.
        points.shrink_to_fit();
        Rates { points, tracks: self.tracks }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rates of all blocks are held at once, and count against the limit on memory.
    #[test]
    fn rates_hold_no_spare_room() {
        let mut trends = Trends::default();
        trends.add_track(String::new(), vec![Trend::new(Rate::new([0.0; 2], 1.0, 0.1, 0), 0, false); 100]);
        assert_eq!(trends.into_rates().points.capacity(), 100);
    }
}
