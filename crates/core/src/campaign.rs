//! ICESat's laser campaigns.

use crate::time::{Period, midnight_s};
use crate::units::DAY_S;
use crate::{Error, Result};
use std::sync::LazyLock;

type Day = (i16, i8, i8);

/// Name, first day and last day, from NSIDC's table of laser operating periods.
const CAMPAIGNS: [(&str, Day, Day); 18] = [
    ("1A", (2003, 2, 20), (2003, 3, 29)),
    ("2A", (2003, 9, 25), (2003, 11, 19)),
    ("2B", (2004, 2, 17), (2004, 3, 21)),
    ("2C", (2004, 5, 18), (2004, 6, 21)),
    ("3A", (2004, 10, 3), (2004, 11, 8)),
    ("3B", (2005, 2, 17), (2005, 3, 24)),
    ("3C", (2005, 5, 20), (2005, 6, 23)),
    ("3D", (2005, 10, 21), (2005, 11, 24)),
    ("3E", (2006, 2, 22), (2006, 3, 28)),
    ("3F", (2006, 5, 24), (2006, 6, 26)),
    ("3G", (2006, 10, 25), (2006, 11, 27)),
    ("3H", (2007, 3, 12), (2007, 4, 14)),
    ("3I", (2007, 10, 2), (2007, 11, 5)),
    ("3J", (2008, 2, 17), (2008, 3, 21)),
    ("3K", (2008, 10, 4), (2008, 10, 19)),
    ("2D", (2008, 11, 25), (2008, 12, 17)),
    ("2E", (2009, 3, 9), (2009, 4, 11)),
    ("2F", (2009, 9, 30), (2009, 10, 11)),
];

static PERIODS: LazyLock<[Period; 18]> = LazyLock::new(|| {
    let midnight = |(year, month, day): Day| midnight_s(year, month, day).unwrap_or(f64::NAN);
    CAMPAIGNS.map(|(_, first, last)| Period { start_s: midnight(first), end_s: midnight(last) + DAY_S })
});

/// One of the spells in which ICESat's lasers ran. Campaigns sort by time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Campaign(u8);

impl Campaign {
    /// Every campaign, earliest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..CAMPAIGNS.len() as u8).map(Self)
    }

    /// The campaign called `3E`, `3e` or `L3E`. Some sources call the end of 1A `1B`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().trim_start_matches(['L', 'l']);
        let name = if name.eq_ignore_ascii_case("1B") { "1A" } else { name };
        Self::all().find(|campaign| campaign.name().eq_ignore_ascii_case(name))
    }

    /// As [`Self::named`], for a name given under the config's `key`.
    pub fn parse(name: &str, key: &str) -> Result<Self> {
        Self::named(name).ok_or_else(|| {
            let known: Vec<&str> = Self::all().map(Self::name).collect();
            Error::input(
                format!("`{key}` names `{name}`, which is no ICESat campaign"),
                format!("Choose from {}", known.join(", ")),
            )
        })
    }

    /// The campaign that was running at an instant.
    pub fn at(time_s: f64) -> Option<Self> {
        Self::all().find(|campaign| campaign.period().contains(time_s))
    }

    /// Its name, such as `3E`.
    pub fn name(self) -> &'static str {
        CAMPAIGNS[usize::from(self.0)].0
    }

    /// When it ran.
    pub fn period(self) -> Period {
        PERIODS[usize::from(self.0)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_campaign_includes_its_last_day() {
        let next_day_s = midnight_s(2006, 3, 29).unwrap();
        assert_eq!(Campaign::at(next_day_s - 1.0).map(Campaign::name), Some("3E"));
        assert_eq!(Campaign::at(next_day_s), None);
        assert_eq!(Campaign::named("L3e").map(Campaign::name), Some("3E"));
    }
}
