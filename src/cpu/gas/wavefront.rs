//! The order in which blocks take the passes of a step, so that a large mesh crosses the memory bus less often.
//!
//! A block can take a pass once its neighbours have taken the one before. Each thread starts its own range of blocks
//! one by one, and after each takes all the passes that have become possible, while their data is still in the cache.
//! What depends on another thread's or another rank's blocks is caught up afterwards, pass by pass.

use itertools::Itertools;
use std::ops::Range;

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

pub(super) struct Wavefront {
    /// Blocks that one thread has to itself.
    pub per_thread: usize,
    /// The passes of one sweep. They are whole stages.
    pub depth: usize,
    /// For each thread, the passes and blocks in their order.
    pub visits: Vec<Vec<(usize, usize)>>,
    /// How many passes each block has taken by then. The rest are caught up.
    pub taken: Vec<usize>,
}

impl Wavefront {
    pub fn new(dependencies: &Dependencies, shape: Shape, stages: usize, threads: usize) -> Self {
        let (blocks, layer) = (dependencies.0.len(), shape.layer);
        let per_thread = blocks.div_ceil(threads);
        // Each pass leaves one more layer at both ends of a thread's range until later.
        let fits =
            |depth: usize| depth * shape.strip(depth) * shape.block_bytes <= WINDOW && 2 * depth * layer <= per_thread;
        let most = (1..=stages).rfind(|count| fits(2 * count)).unwrap_or(1);
        // Sweeps of about equal depth.
        let depth = 2 * stages.div_ceil(stages.div_ceil(most));
        let strip = shape.strip(depth);
        let mut wavefront = Self { per_thread, depth, visits: Vec::new(), taken: vec![0; blocks] };
        for first in (0..blocks).step_by(per_thread) {
            let own = first..blocks.min(first + per_thread);
            let by_strip = own.clone().sorted_by_key(|block| block % layer / strip).collect();
            wavefront.follow(dependencies, own, by_strip);
        }
        wavefront
    }

    /// Adds the visits of one thread.
    fn follow(&mut self, dependencies: &Dependencies, own: Range<usize>, starts: Vec<usize>) {
        let (taken, mut visits, mut pending) = (&mut self.taken, Vec::new(), Vec::new());
        for start in starts {
            pending.push((0, start));
            while let Some((pass, block)) = pending.pop() {
                let others = &dependencies.0[block][pass % 2];
                let is_ready = |other: &usize| own.contains(other) && taken[*other] >= pass;
                if pass < self.depth && taken[block] == pass && others.iter().all(is_ready) {
                    taken[block] += 1;
                    visits.push((pass, block));
                    pending.extend(others.iter().chain([&block]).map(|&next| (pass + 1, next)));
                }
            }
        }
        self.visits.push(visits);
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
            let Wavefront { per_thread, depth, visits, taken } =
                Wavefront::new(&dependencies, Shape { block_bytes: 1, layer, row: 1 }, stages, threads);
            for (index, &(pass, block)) in visits.iter().enumerate().flat_map(|(i, visits)| iproduct!([i], visits)) {
                prop_assert!(reads[block][pass % 2].iter().chain([&block]).all(|other| other / per_thread == index));
            }
            let caught_up = iproduct!(0..depth, 0..blocks).filter(|&(pass, block)| taken[block] <= pass);
            let mut next = vec![0; blocks];
            for (pass, block) in visits.into_iter().flatten().chain(caught_up) {
                prop_assert_eq!(next[block], pass);
                prop_assert!(reads[block][pass % 2].iter().all(|&other| (pass..=pass + 1).contains(&next[other])));
                next[block] += 1;
            }
            prop_assert_eq!(next, vec![depth; blocks]);
        }
    }
}
