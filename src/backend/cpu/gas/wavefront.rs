//! The order in which blocks take the passes of a step, so that a large mesh crosses the memory bus less often.
//!
//! A pass over a block needs the pass before over the blocks within `lag` of it, and no more. Inside a stretch of
//! blocks, several passes therefore follow each other at that distance, while the first one's data is still in the
//! cache. Each covers `lag` fewer blocks at both ends than the one before; those are caught up afterwards, pass by pass.

use std::ops::Range;

/// What the passes that travel together may span, in bytes: a core's share of the last cache.
const WINDOW: usize = 8 << 20;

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

    /// Gives `take` a pass, counted from the first of `count`, and a block, for all that it covers of a stretch.
    pub fn visit(self, stretch: usize, count: usize, mut take: impl FnMut(usize, usize)) {
        let Range { start, end } = self.covered(stretch, 0);
        for front in start..end {
            // A pass starts later than the one before by its lag and by its margin.
            for behind in (0..count).take_while(|behind| start + 2 * behind * self.lag <= front) {
                take(behind, front - behind * self.lag);
            }
        }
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
            let mut inner = Vec::new();
            (0..threads).for_each(|stretch| wavefront.visit(stretch, wavefront.depth, |pass, block| inner.push((pass, block))));
            let rest = itertools::iproduct!(0..wavefront.depth, 0..blocks).filter(|&(pass, block)| wavefront.leaves_out(pass, block));
            let mut taken = vec![0; blocks];
            for (pass, block) in inner.into_iter().chain(rest) {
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
