//! When the shots were taken, which is all that later stages need of them.

use crate::time::year_of;
use crate::{Campaign, Pass};
use std::collections::BTreeMap;

/// Some shots that were taken in one half month.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Spell {
    /// How many.
    pub shots: usize,
    /// The sum of their times.
    pub sum_s: f64,
    /// The first and the last of those.
    pub span_s: [f64; 2],
}

/// Spells by their half month, whether they may be ICESat's, and their campaign.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Census(pub BTreeMap<(i32, bool, Option<Campaign>), Spell>);

impl Census {
    /// Counts the shots that pass a test, each at the start of its pass.
    pub fn of<'a>(passes: impl Iterator<Item = &'a Pass>, counts: impl Fn([f64; 2]) -> bool) -> Self {
        let mut census = Self::default();
        for pass in passes {
            let mut counted =
                pass.shots.iter().enumerate().filter(|(_, shot)| counts([shot.x_m, shot.y_m])).peekable();
            if let Some(&(_, first)) = counted.peek() {
                let shots: usize = counted.map(|(index, _)| usize::from(pass.stretch(index).shots)).sum();
                let key =
                    ((24.0 * year_of(first.time_s)) as i32, first.sensor.may_be_icesat(), pass.campaign);
                census.count(
                    key,
                    Spell { shots, sum_s: shots as f64 * first.time_s, span_s: [first.time_s; 2] },
                );
            }
        }
        census
    }

    fn count(&mut self, key: (i32, bool, Option<Campaign>), spell: Spell) {
        let sum = self.0.entry(key).or_insert(Spell { shots: 0, sum_s: 0.0, ..spell });
        let span_s = [sum.span_s[0].min(spell.span_s[0]), sum.span_s[1].max(spell.span_s[1])];
        *sum = Spell { shots: sum.shots + spell.shots, sum_s: sum.sum_s + spell.sum_s, span_s };
    }

    /// Adds the shots of another.
    pub fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(&key, &spell)| self.count(key, spell));
    }

    /// The number of shots.
    pub fn shots(&self) -> usize {
        self.0.values().map(|spell| spell.shots).sum()
    }
}
