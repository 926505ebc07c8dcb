//! The order in which blocks take the passes of a step, so that a large mesh crosses the memory bus less often.
//!
//! Blocks are grouped into bands that hold a layer of the mesh. A pass over a band needs the pass before over the bands
//! next to it, and no more. Inside a stretch of bands, several passes therefore follow each other while the first one's
//! data is still in the cache. Each covers one band fewer at both ends than the one before; those are caught up
//! afterwards, pass by pass.

use std::ops::Range;

/// What the passes that travel together may span, in bytes: a core's share of the last cache.
const WINDOW: usize = 8 << 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bands {
    pub blocks: usize,
    /// Blocks in a band.
    pub width: usize,
    /// Whether even passes need the band above, as odd ones do.
    pub even_passes_look_up: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wavefront {
    bands: Bands,
    /// Blocks that one thread has to itself.
    pub stretch: usize,
    /// Passes that travel together. With 1, every block is left to be caught up.
    pub depth: usize,
}

impl Wavefront {
    pub fn new(bands: Bands, block_bytes: usize, passes: usize, threads: usize) -> Self {
        let stretch = bands.blocks.div_ceil(threads).next_multiple_of(bands.width);
        let cached = WINDOW / (bands.width * block_bytes) * if bands.even_passes_look_up { 1 } else { 2 };
        let most = cached.min(stretch / (2 * bands.width)).clamp(1, passes);
        Self { bands, stretch, depth: passes.div_ceil(passes.div_ceil(most)) }
    }

    /// The blocks of a stretch that the wavefront takes through its pass number `behind`.
    fn covered(&self, stretch: usize, behind: usize) -> Range<usize> {
        let Bands { blocks, width, .. } = self.bands;
        let (start, margin) = (stretch * self.stretch, (behind + 1) * width);
        let end = if self.depth > 1 { (blocks - blocks % width).min(start + self.stretch) } else { start };
        start + margin..end.saturating_sub(margin)
    }

    /// Gives `take` a pass and a block, for all that it covers of a stretch.
    pub fn visit(self, stretch: usize, passes: Range<usize>, mut take: impl FnMut(usize, usize)) {
        let Bands { width, even_passes_look_up, .. } = self.bands;
        for mut band in self.covered(stretch, 0).step_by(width) {
            for (behind, pass) in passes.clone().enumerate() {
                if behind > 0 && (even_passes_look_up || pass % 2 == 1) {
                    band = band.wrapping_sub(width);
                }
                if self.covered(stretch, behind).contains(&band) {
                    (band..band + width).for_each(|block| take(pass, block));
                }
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
        fn every_block_takes_every_pass_once_and_in_step_with_its_neighbours(
            blocks in 1usize..400, width in 1usize..9, threads in 1usize..5, first in 0usize..2,
            even_passes_look_up: bool,
        ) {
            let blocks = if even_passes_look_up { blocks } else { blocks.next_multiple_of(width) };
            let wavefront = Wavefront::new(Bands { blocks, width, even_passes_look_up }, 1, 8, threads);
            let (passes, mut order) = (first..first + wavefront.depth, Vec::new());
            for stretch in 0..threads {
                wavefront.visit(stretch, passes.clone(), |pass, block| order.push((pass, block)));
            }
            let all = itertools::iproduct!(passes.clone(), 0..blocks);
            order.extend(all.filter(|&(pass, block)| wavefront.leaves_out(pass - first, block)));
            let mut next = vec![first; blocks];
            for (pass, block) in order {
                prop_assert_eq!(next[block], pass);
                let above = if even_passes_look_up || pass % 2 == 1 { width } else { width - 1 - block % width };
                let below = if even_passes_look_up || pass % 2 == 0 { width } else { block % width };
                for offset in 0..=below + above {
                    prop_assert!((pass..=pass + 1).contains(&next[(block + offset + below * (blocks - 1)) % blocks]));
                }
                next[block] += 1;
            }
            prop_assert_eq!(next, vec![passes.end; blocks]);
        }
    }
}
