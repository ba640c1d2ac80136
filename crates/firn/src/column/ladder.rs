//! The equations of a ladder of heat capacities and conductances, solved by cyclic reduction:
//!
//! `(cⱼ + gⱼ₋₁ + gⱼ) xⱼ − gⱼ₋₁ xⱼ₋₁ − gⱼ xⱼ₊₁ = qⱼ`
//!
//! Taking out every second node leaves a ladder of half the length. No node waits for another, as it would in Thomas's
//! algorithm, and no conductance is ever subtracted, so single precision is enough.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

/// The nodes in a vector.
pub(super) const LANES: usize = 8;
/// A link that would be weaker is as good as none, and must not underflow, which is slow.
const WEAKEST_LINK: f32 = 1e-3;
/// A step's warmth or cold reaches about this many nodes.
const NEAR_NODES: usize = 12;

type Vector = [f32; LANES];

/// The equations of some neighbouring nodes.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Nodes {
    /// c.
    pub(super) capacities: Vector,
    /// g, from each node to the next.
    pub(super) links: Vector,
    /// q.
    pub(super) heats: Vector,
}

impl Nodes {
    /// They fill a ladder up, and change nothing.
    pub(super) const ALONE: Self =
        Self { capacities: [1.0; LANES], links: [0.0; LANES], heats: [0.0; LANES] };

    /// Each node in turn takes on the capacity and the heat of those before it.
    #[inline(always)]
    fn solve(&self) -> Vector {
        let mut capacity = 0.0;
        let mut heat = 0.0;
        let mut shares = [0.0; LANES];
        let mut values = [0.0; LANES];
        for node in 0..LANES {
            capacity += self.capacities[node];
            heat += self.heats[node];
            let link = if node + 1 < LANES { self.links[node] } else { 0.0 };
            shares[node] = link / (capacity + link);
            values[node] = heat / (capacity + link);
            capacity *= shares[node];
            heat *= shares[node];
        }
        for node in (1..LANES).rev() {
            values[node - 1] += shares[node - 1] * values[node];
        }
        values
    }
}

/// Each odd node is `stored + below × (the node before) + above × (the node after)`.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
struct Shares {
    below: Vector,
    above: Vector,
    stored: Vector,
}

/// One ladder, in whole pairs of vectors.
#[derive(Debug, Clone, Default)]
struct Level {
    nodes: Vec<Nodes>,
    shares: Vec<Shares>,
    /// x, and a vector of zeros.
    values: Vec<Vector>,
}

/// The conductance of a link and of what lies beyond it.
#[inline(always)]
pub(super) fn in_series(link: f32, beyond: f32) -> f32 {
    link * (beyond / (link + beyond))
}

/// The even and the odd of two vectors' values.
#[inline(always)]
fn unzip<S: Simd>(simd: S, low: Vector, high: Vector) -> (f32x8<S>, f32x8<S>) {
    f32x8::load_array(simd, low).deinterleave(high)
}

/// Takes out the odd nodes, and leaves the ladder of the even ones.
#[inline(always)]
fn halve<S: Simd>(simd: S, whole: &[[Nodes; 2]], shares: &mut [Shares], half: &mut [Nodes]) {
    // What the odd nodes of the last vector handed up.
    let [mut capacities_up, mut heats_up] = [f32x8::splat(simd, 0.0); 2];
    for (([low, high], shares), half) in whole.iter().zip(shares).zip(half) {
        let (even_capacities, capacities) = unzip(simd, low.capacities, high.capacities);
        let (down, up) = unzip(simd, low.links, high.links);
        let (even_heats, heats) = unzip(simd, low.heats, high.heats);
        let scales = (capacities + down + up).recip();
        let below = down * scales;
        let above = up * scales;
        *shares = Shares { below: below.into(), above: above.into(), stored: (heats * scales).into() };
        *half = Nodes {
            capacities: (below.mul_add(capacities, even_capacities)
                + capacities_up.slide::<7>(above * capacities))
            .into(),
            links: (down * above).max(WEAKEST_LINK).into(),
            heats: (below.mul_add(heats, even_heats) + heats_up.slide::<7>(above * heats)).into(),
        };
        capacities_up = above * capacities;
        heats_up = above * heats;
    }
}

/// Finds all the nodes from the even ones.
#[inline(always)]
fn double<S: Simd>(simd: S, even: &[Vector], shares: &[Shares], whole: &mut [[Vector; 2]]) {
    for ((whole, shares), (&before, &next)) in whole.iter_mut().zip(shares).zip(even.iter().zip(&even[1..])) {
        let before = f32x8::load_array(simd, before);
        let odd = before.mul_add(shares.below, before.slide::<1>(next).mul_add(shares.above, shares.stored));
        let (low, high) = before.interleave(odd);
        *whole = [low.into(), high.into()];
    }
}

/// A ladder, and the ever shorter ones that solve it.
#[derive(Debug, Clone, Default)]
pub(super) struct Ladder {
    levels: Vec<Level>,
}

impl Ladder {
    /// Begins a ladder of so many pairs of vectors, which must all be set. No link may lead beyond the last node.
    #[inline(always)]
    pub(super) fn begin(&mut self, mut pairs: usize) -> &mut [[Nodes; 2]] {
        if self.levels.first().is_none_or(|level| level.shares.len() != pairs) {
            self.levels.resize_with(pairs.next_power_of_two().ilog2() as usize + 2, Level::default);
            for Level { nodes, shares, values } in &mut self.levels {
                nodes.clear();
                nodes.resize(2 * pairs, Nodes::ALONE);
                shares.resize(pairs, Shares::default());
                values.clear();
                values.resize(2 * pairs + 1, [0.0; LANES]);
                pairs = pairs.div_ceil(2);
            }
        }
        self.levels[0].nodes.as_chunks_mut().0
    }

    /// Changes the c and q of one node.
    #[inline(always)]
    pub(super) fn set(&mut self, node: usize, capacity: f32, heat: f32) {
        let nodes = &mut self.levels[0].nodes[node / LANES];
        nodes.capacities[node % LANES] = capacity;
        nodes.heats[node % LANES] = heat;
    }

    /// The g from a node to the next.
    #[inline(always)]
    pub(super) fn link(&self, node: usize) -> f32 {
        self.levels[0].nodes[node / LANES].links[node % LANES]
    }

    /// The conductance from a node to the node above it or below it; zero beyond the ends.
    #[inline(always)]
    pub(super) fn link_from(&self, node: usize, is_upward: bool) -> f32 {
        node.checked_sub(usize::from(!is_upward)).map_or(0.0, |lower| self.link(lower))
    }

    /// A close upper bound on the q that it takes to raise a node's x by one, for the nodes on one side of it.
    #[inline(always)]
    pub(super) fn most_conductance(&self, node: usize, is_upward: bool) -> f32 {
        let nodes = &self.levels[0].nodes;
        let reach = NEAR_NODES.min(if is_upward { nodes.len() * LANES - 1 - node } else { node });
        let away = |steps: usize| if is_upward { node + steps } else { node - steps };
        // The node beyond the furthest is held still.
        (1..=reach).rev().fold(self.link_from(away(reach), is_upward), |beyond, steps| {
            let capacity = nodes[away(steps) / LANES].capacities[away(steps) % LANES];
            in_series(self.link_from(away(steps - 1), is_upward), capacity + beyond)
        })
    }

    /// Gives x.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S) -> &[f32] {
        let last = self.levels.len() - 1;
        for level in 1..=last {
            let (longer, shorter) = self.levels.split_at_mut(level);
            let Level { nodes, shares, .. } = &mut longer[level - 1];
            halve(simd, nodes.as_chunks().0, shares, &mut shorter[0].nodes);
        }
        self.levels[last].values[0] = self.levels[last].nodes[0].solve();
        for level in (1..=last).rev() {
            let (longer, shorter) = self.levels.split_at_mut(level);
            let Level { shares, values, .. } = &mut longer[level - 1];
            double(simd, &shorter[0].values, shares, values.as_chunks_mut().0);
        }
        self.levels[0].values.as_flattened()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]

        /// Each q is made from the x that is wanted, with the links' part in double precision.
        #[test]
        fn ladders_of_any_length_have_their_known_solutions(
            ladders in prop::collection::vec(prop::collection::vec((3.0..6.0_f32, 3.0..6.0_f32), 1..300), 3),
        ) {
            let mut ladder = Ladder::default();
            let wanted = |node: usize| (0.05 * node as f64).sin();
            for decades in ladders {
                let all = ladder.begin(decades.len().div_ceil(2 * LANES)).as_flattened_mut();
                all.fill(Nodes::ALONE);
                let mut from_below = 0.0;
                for (node, (capacity, link)) in decades.iter().enumerate() {
                    let Nodes { capacities, links, heats } = &mut all[node / LANES];
                    let lane = node % LANES;
                    capacities[lane] = 10_f32.powf(*capacity);
                    links[lane] = if node + 1 < decades.len() { 10_f32.powf(*link) } else { 0.0 };
                    let upward = f64::from(links[lane]) * (wanted(node) - wanted(node + 1));
                    heats[lane] = (f64::from(capacities[lane]) * wanted(node) + upward - from_below) as f32;
                    from_below = upward;
                }
                let found = fearless_simd::dispatch!(fearless_simd::Level::new(), simd => ladder.solve(simd).to_vec());
                for (node, &found) in found[..decades.len()].iter().enumerate() {
                    prop_assert!((f64::from(found) - wanted(node)).abs() < 1e-5, "{node}: {found}");
                }
            }
        }
    }
}
