//! Random signs that depend only on what they are drawn for, so that all windows give one pass the same error.

use super::lanes::{DRAWS, Lanes};

/// Every way that the draws can fall.
static SIGNS: [Lanes; 1 << DRAWS] = {
    let mut all = [Lanes::ZERO; 1 << DRAWS];
    let mut index = 0;
    while index < all.len() * DRAWS {
        let way = index / DRAWS;
        let draw = index % DRAWS;
        all[way].0[1 + draw] = if way >> draw & 1 == 0 { 1.0 } else { -1.0 };
        index += 1;
    }
    all
};

/// One throw for every key.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dice(pub(crate) u64);

/// One key from two, by the finaliser of SplitMix64 (Steele et al. 2014).
#[inline(always)]
pub(crate) fn key(a: u64, b: u64) -> u64 {
    let mut bits = a.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(b).wrapping_add(0x632b_e59b_d9b4_e019);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

impl Dice {
    /// Other dice, for one purpose or place.
    #[inline(always)]
    pub(crate) fn of(self, what: u64) -> Self {
        Self(key(self.0, what))
    }

    /// ±1 for each draw, and nothing for the estimate. Signs have exactly the variance 1, and their sums are normal.
    #[inline(always)]
    pub(crate) fn signs(self, what: u64) -> Lanes {
        SIGNS[key(self.0, what) as usize % SIGNS.len()]
    }

    /// Up to nine of those, which are independent.
    #[inline(always)]
    pub(crate) fn several_signs<const N: usize>(self, what: u64) -> [Lanes; N] {
        let bits = key(self.0, what);
        std::array::from_fn(|index| SIGNS[(bits >> (DRAWS * index)) as usize % SIGNS.len()])
    }

    /// Draws of variance 1 that change slowly across squares with this side.
    pub(crate) fn regional(self, what: u64, place_m: [f64; 2], side_m: f64) -> Lanes {
        let at = place_m.map(|m| m / side_m);
        let mut sum = Lanes::ZERO;
        for corner in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
            let node = [0, 1].map(|axis| at[axis].floor() + corner[axis]);
            let share = (1.0 - (at[0] - node[0]).abs()) * (1.0 - (at[1] - node[1]).abs());
            sum += self.of(node[0] as i64 as u64).of(node[1] as i64 as u64).signs(what) * share.sqrt() as f32;
        }
        sum
    }
}
