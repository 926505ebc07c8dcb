//! The order in which blocks take the passes of a step, so that a large mesh crosses the memory bus less often.
//!
//! A pass over a block needs the pass before over the blocks within `lag` of it, and no more. Inside a stretch of
//! blocks, several passes therefore follow each other at that distance, while the first one's data is still in the
//! cache. Each covers `lag` fewer blocks at both ends than the one before; those are caught up afterwards, pass by pass.

use std::ops::Range;

/// What the passes that travel together may span, in bytes: a core's share of the last cache.
const WINDOW: usize = 4 << 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wavefront {
    blocks: usize,
    lag: usize,
    /// Blocks that one thread has to itself.
    pub stretch: usize,
    /// Passes that travel together. With 1, every block is left to be caught up.
    pub depth: usize,
}

impl Wavefront {
    pub fn new(blocks: usize, lag: usize, block_bytes: usize, passes: usize, threads: usize) -> Self {
        let stretch = blocks.div_ceil(threads);
        let most = (WINDOW / (lag * block_bytes)).min(stretch / (2 * lag)).clamp(1, passes);
        Self { blocks, lag, stretch, depth: passes.div_ceil(passes.div_ceil(most)) }
    }

    /// The blocks of a stretch that the wavefront takes through its pass number `behind`.
    fn covered(&self, stretch: usize, behind: usize) -> Range<usize> {
        let (start, margin) = (stretch * self.stretch, (behind + 1) * self.lag);
        let end = if self.depth > 1 { self.blocks.min(start + self.stretch) } else { start };
        start + margin..end.saturating_sub(margin)
    }

    /// Pairs of a pass, counted from the first of `count`, and a block.
    pub fn order(self, stretch: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
        self.covered(stretch, 0).flat_map(move |front| {
            let passes = (0..count).map(move |behind| (behind, front.wrapping_sub(behind * self.lag)));
            passes.filter(move |(behind, block)| self.covered(stretch, *behind).contains(block))
        })
    }

    pub fn leaves_out(&self, behind: usize, block: usize) -> bool {
        !self.covered(block / self.stretch, behind).contains(&block)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::test_data::seeded(300))]
        #[test]
        fn every_block_takes_every_pass_once_and_in_step_with_its_neighbours(blocks in 1usize..400, lag in 1usize..9, threads in 1usize..5) {
            let wavefront = Wavefront::new(blocks, lag, 1, 8, threads);
            let inner = (0..threads).flat_map(|stretch| wavefront.order(stretch, wavefront.depth));
            let rest = itertools::iproduct!(0..wavefront.depth, 0..blocks).filter(|&(pass, block)| wavefront.leaves_out(pass, block));
            let mut taken = vec![0; blocks];
            for (pass, block) in inner.chain(rest) {
                prop_assert_eq!(taken[block], pass);
                for offset in 0..=2 * lag {
                    prop_assert!((pass..=pass + 1).contains(&taken[(block + offset + lag * (blocks - 1)) % blocks]));
                }
                taken[block] += 1;
            }
            prop_assert_eq!(taken, vec![wavefront.depth; blocks]);
        }
    }
}
