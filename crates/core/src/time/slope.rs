//! A period's rate: the least-squares slope of a history less its mean annual cycle, with all times weighted alike.
//!
//! The cycle may have any shape, so only times that lie whole years apart can be compared. Among `m` such times the
//! slope is a mean of the changes from year to year, in which the `j`th counts by `j (m − j)`. Over just one year it is
//! the change from the first day to the last, and a shorter period has no rate.

/// A year that lacks this much is whole: ICESat-2 repeats after 364 days, and ATL15 misses the calendar by up to two.
const SLACK_YR: f64 = 3.0 / 365.25;

/// The changes over a year that start between two times, and what each counts for.
#[derive(Debug, Clone)]
struct Starts {
    from_yr: f64,
    to_yr: f64,
    weight: f64,
}

/// What each part of a period counts for in its rate.
#[derive(Debug, Clone)]
pub struct Slope {
    span_yr: [f64; 2],
    /// Empty for a single year.
    starts: Vec<Starts>,
}

impl Slope {
    /// `None` for a period too short to tell a trend from the seasons.
    pub fn over(span_yr: [f64; 2]) -> Option<Self> {
        let length_yr = span_yr[1] - span_yr[0];
        if !(1.0 - SLACK_YR..1e4).contains(&length_yr) {
            return None;
        }
        let whole = length_yr.floor();
        let mut starts = Vec::new();
        if length_yr > 1.0 + 1e-4 {
            for j in (1..=whole as u32).map(f64::from) {
                let from_yr = span_yr[0] + j - 1.0;
                let split_yr = from_yr + length_yr - whole;
                starts.push(Starts { from_yr, to_yr: split_yr, weight: j * (whole + 1.0 - j) });
                starts.push(Starts { from_yr: split_yr, to_yr: from_yr + 1.0, weight: j * (whole - j) });
            }
        }
        let total: f64 = starts.iter().map(|starts| starts.weight * (starts.to_yr - starts.from_yr)).sum();
        for starts in &mut starts {
            starts.weight /= total;
        }
        Some(Self { span_yr, starts })
    }

    /// The share in the rate of all change before a time, from 0 at the start to 1 at the end.
    pub fn share_before(&self, time_yr: f64) -> f64 {
        let [start_yr, end_yr] = self.span_yr;
        let time_yr = time_yr.clamp(start_yr, end_yr);
        if self.starts.is_empty() {
            return (time_yr - start_yr) / (end_yr - start_yr);
        }
        // The integral of the part of a year that has gone by.
        let gone = |years: f64| years.clamp(0.0, 1.0).powi(2) / 2.0 + (years - 1.0).max(0.0);
        let share =
            |starts: &Starts| starts.weight * (gone(time_yr - starts.from_yr) - gone(time_yr - starts.to_yr));
        self.starts.iter().map(share).sum()
    }

    /// What the height at each of some increasing times counts for, per year, in a history that is straight between them.
    pub fn weights(&self, times_yr: &[f64]) -> Vec<(usize, f64)> {
        let mut weights: Vec<(usize, f64)> = (0..times_yr.len()).map(|time| (time, 0.0)).collect();
        for (before, pair) in times_yr.windows(2).enumerate() {
            let per_yr = (self.share_before(pair[1]) - self.share_before(pair[0])) / (pair[1] - pair[0]);
            weights[before].1 -= per_yr;
            weights[before + 1].1 += per_yr;
        }
        weights
    }
}

/// The two of some increasing times that lie around another, with their weights in a straight line. It is level beyond them.
pub fn between(times: &[f64], time: f64) -> [(usize, f64); 2] {
    let after = times.partition_point(|&other| other < time).clamp(1, times.len() - 1);
    let later = ((time - times[after - 1]) / (times[after] - times[after - 1])).clamp(0.0, 1.0);
    [(after - 1, 1.0 - later), (after, later)]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate(span_yr: [f64; 2], height: impl Fn(f64) -> f64) -> f64 {
        let times_yr: Vec<f64> = (0..=1200).map(|step| 2000.0 + f64::from(step) / 60.0).collect();
        let weights = Slope::over(span_yr).unwrap().weights(&times_yr);
        weights.iter().map(|&(time, weight)| weight * height(times_yr[time])).sum()
    }

    #[test]
    fn no_shape_of_season_makes_a_trend() {
        let snow_then_melt = |year: f64| (year.fract() / 0.8).min((1.0 - year.fract()) / 0.2);
        for length_yr in [1.0, 1.003, 1.5, 2.0, 2.37, 7.9] {
            let found =
                rate([2003.31, 2003.31 + length_yr], |year| snow_then_melt(year) - 0.48 * (year - 2000.0));
            assert!((found + 0.48).abs() < 1e-8, "{found} over {length_yr} years");
        }
        assert!(Slope::over([2003.0, 2003.9]).is_none());
    }

    #[test]
    fn a_year_gives_its_change_and_a_parabola_its_middle_slope() {
        assert!((rate([2002.0, 2003.0], |year| (year - 2000.0).powi(3)) - 19.0).abs() < 1e-9);
        // Straight lines through steps of 1/60 year miss a parabola evenly.
        assert!((rate([2002.0, 2007.5], |year| (year - 2000.0).powi(2)) - 9.5).abs() < 1e-6);
    }
}
