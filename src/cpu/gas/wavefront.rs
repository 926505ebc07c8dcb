//! The order in which blocks take the passes of a step, so that a large mesh crosses the memory bus less often.
//!
//! A block can take a pass once its neighbours have taken the one before. Each thread has a *share* of the blocks. It starts
//! them one by one, and after each takes all the passes that have become possible, while their data is still in the cache.
//! What depends on another share or another rank is caught up afterwards, pass by pass.

use itertools::Itertools;

/// The bytes that the passes of one sweep may be working on at once: half of a usual last-level cache.
const WINDOW: usize = 16 << 20;

/// For each block, in even passes and in odd ones, the others that must have taken the pass before.
pub(super) struct Dependencies(Vec<[Vec<usize>; 2]>);

impl Dependencies {
    pub fn new(blocks: usize) -> Self {
        Self(vec![Default::default(); blocks])
    }

    /// The block waits for another rank in every pass, as if for a block that no thread has.
    pub fn hold_back(&mut self, block: usize) {
        let elsewhere = self.0.len();
        self.0[block][0].insert(0, elsewhere);
    }

    /// In passes of this parity `reader` reads what `writer` wrote, which `writer`'s next pass overwrites.
    pub fn add(&mut self, parity: usize, reader: usize, writer: usize) {
        if !self.0[reader][parity].contains(&writer) {
            self.0[reader][parity].push(writer);
            self.0[writer][1 - parity].push(reader);
        }
    }
}

/// The extents of a box, in blocks. They bear only on the speed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub block_bytes: usize,
    /// From a block to its neighbour along the last axis.
    pub layer: usize,
    /// From a block to its neighbour along the axis before that.
    pub row: usize,
}

impl Shape {
    /// Blocks are started strip by strip, each strip through all layers. Every pass lags a row behind the one before,
    /// and those rows are fetched again with the next strip, so a strip is a few times as wide.
    fn strip(self, depth: usize) -> usize {
        self.layer.div_ceil((self.layer / (4 * (depth - 1) * self.row)).max(1))
    }
}

/// What a share does in one phase of a sweep. There is a phase for each pass.
#[derive(Clone, Default)]
pub(super) struct Phase {
    /// The blocks that touch other shares. They take the phase's own pass.
    pub border: Vec<usize>,
    /// Passes and blocks, in their order. The first phase has all that need not wait, and each other catches up on its own pass.
    pub interior: Vec<(usize, usize)>,
}

pub(super) struct Wavefront {
    /// The passes of one sweep. They are whole stages.
    pub depth: usize,
    /// The phases of each share.
    pub shares: Vec<Vec<Phase>>,
    /// For each share, the others that it touches.
    pub neighbours: Vec<Vec<usize>>,
    /// How many passes each block has taken after the first phase.
    pub taken: Vec<usize>,
}

impl Wavefront {
    /// Divides the blocks into so many shares, about equal in the sum of their `costs`.
    ///
    /// A mesh without layers has no `shape`. Its blocks are in a compact order, in which a sweep of more than one stage
    /// would leave too many of them behind.
    pub fn new(dependencies: &Dependencies, costs: &[f64], shape: Option<Shape>, stages: usize, shares: usize) -> Self {
        let (shape, stages) = shape.map_or((Shape { block_bytes: 0, layer: 1, row: 1 }, 1), |shape| (shape, stages));
        let (blocks, layer) = (dependencies.0.len(), shape.layer);
        // Each pass leaves one more layer at both ends of a share until later.
        let fits = |depth: usize| {
            depth * shape.strip(depth) * shape.block_bytes <= WINDOW && 2 * depth * layer <= blocks.div_ceil(shares)
        };
        let most = (1..=stages).rfind(|count| fits(2 * count)).unwrap_or(1);
        // Sweeps of about equal depth.
        let depth = 2 * stages.div_ceil(stages.div_ceil(most));
        let (strip, per_share) = (shape.strip(depth), costs.iter().sum::<f64>() / shares as f64);
        let middles = costs.iter().scan(0.0, |sum, cost| Some(std::mem::replace(sum, *sum + cost) + cost / 2.0));
        let owners = middles.map(|middle| (middle / per_share) as usize).collect_vec();
        let mut wavefront = Self { depth, shares: Vec::new(), neighbours: Vec::new(), taken: vec![0; blocks] };
        for share in 0..shares {
            let own = owners.partition_point(|&owner| owner < share)..owners.partition_point(|&owner| owner <= share);
            let others = |block: usize| {
                let owners = dependencies.0[block].iter().flatten().filter_map(|&other| owners.get(other).copied());
                owners.filter(|&owner| owner != share)
            };
            let border = own.clone().filter(|&block| others(block).next().is_some()).collect_vec();
            wavefront.neighbours.push(border.iter().flat_map(|&block| others(block)).unique().collect());
            let by_strip = own.clone().sorted_by_key(|block| block % layer / strip).collect();
            let phases = wavefront.follow(dependencies, &border, by_strip);
            wavefront.shares.push(phases);
        }
        wavefront
    }

    /// The phases of the share whose blocks `start` in this order. Its `border` is sorted.
    fn follow(&mut self, dependencies: &Dependencies, border: &[usize], starts: Vec<usize>) -> Vec<Phase> {
        let (taken, mut phases, mut pending) = (&mut self.taken, vec![Phase::default(); self.depth], Vec::new());
        let is_held = |block: usize| dependencies.0[block][0].contains(&dependencies.0.len());
        let is_inside = |block: usize| border.binary_search(&block).is_err() && !is_held(block);
        phases[0].border = border.iter().copied().filter(|&block| !is_held(block)).collect();
        phases[0].border.iter().for_each(|&block| taken[block] = 1);
        for &start in &starts {
            pending.push((0, start));
            while let Some((pass, block)) = pending.pop() {
                let others = &dependencies.0[block][pass % 2];
                let is_next = pass < self.depth && taken[block] == pass && is_inside(block);
                if is_next && others.iter().all(|&other| taken[other] >= pass) {
                    taken[block] += 1;
                    phases[0].interior.push((pass, block));
                    pending.extend(others.iter().chain([&block]).map(|&next| (pass + 1, next)));
                }
            }
        }
        for (pass, phase) in phases.iter_mut().enumerate().skip(1) {
            let behind = starts.iter().copied().filter(|&block| taken[block] <= pass && is_inside(block));
            *phase = Phase { border: border.to_vec(), interior: behind.sorted().map(|block| (pass, block)).collect() };
        }
        phases
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::iproduct;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::test_data::seeded(300))]
        /// Each block reads the next, the one a layer on, and perhaps any other.
        #[test]
        fn every_block_takes_every_pass_once_and_reads_the_pass_before(
            blocks in 1usize..3000, layer in 1usize..60, threads in 1usize..5, stages in 1usize..6,
            strays in prop::collection::vec((0usize..2, 0usize..3000, 0usize..3000), 0..9),
        ) {
            let regular = iproduct!(0..2, 0..blocks, [1, layer]).map(|(parity, block, step)| (parity, block, block + step));
            let (mut dependencies, mut reads) = (Dependencies::new(blocks), vec![[Vec::new(), Vec::new()]; blocks]);
            for (parity, reader, writer) in regular.chain(strays) {
                dependencies.add(parity, reader % blocks, writer % blocks);
                reads[reader % blocks][parity].push(writer % blocks);
            }
            let costs = (0..blocks).map(|block| 1.0 + (block % 7 == 0) as u8 as f64).collect_vec();
            let Wavefront { depth, shares, neighbours, .. } =
                Wavefront::new(&dependencies, &costs, Some(Shape { block_bytes: 1, layer, row: 1 }), stages, threads);
            let visits = |share: usize, phase: usize| {
                let Phase { border, interior } = &shares[share][phase];
                border.iter().map(move |&block| (phase, block)).chain(interior.iter().copied())
            };
            // Only the borders of neighbouring shares meet.
            let mut owners = vec![0; blocks];
            (0..threads).for_each(|share| visits(share, 0).for_each(|(_, block)| owners[block] = share));
            for (reader, parity) in iproduct!(0..blocks, 0..2) {
                for &writer in reads[reader][parity].iter().filter(|&&writer| owners[writer] != owners[reader]) {
                    for [one, other] in [[reader, writer], [writer, reader]] {
                        prop_assert!(shares[owners[one]].iter().all(|phase| phase.border.binary_search(&one).is_ok()));
                        prop_assert!(neighbours[owners[one]].contains(&owners[other]));
                    }
                }
            }
            let mut next = vec![0; blocks];
            for (pass, block) in iproduct!(0..depth, 0..threads).flat_map(|(phase, share)| visits(share, phase)) {
                prop_assert_eq!(next[block], pass);
                prop_assert!(reads[block][pass % 2].iter().all(|&other| (pass..=pass + 1).contains(&next[other])));
                next[block] += 1;
            }
            prop_assert_eq!(next, vec![depth; blocks]);
        }
    }
}
