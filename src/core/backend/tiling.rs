//! Cuts a mesh into tiles that can take several steps without exchanging values.
//!
//! A tile is loaded with a halo on both sides, and stepped as if it were a periodic mesh of its own. That makes `reach`
//! more elements of each halo wrong with each step, so the interior stays exact until the halo is used up.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tiling {
    /// The elements whose new state a tile stores. The last tile may have fewer.
    pub interior: usize,
    pub halo: usize,
    /// Steps that a tile can take between loads.
    pub steps: u64,
}

impl Tiling {
    /// One tile for the whole mesh. It needs no halo, and can take any number of steps.
    pub fn whole(elements: usize) -> Self {
        Self { interior: elements, halo: 0, steps: u64::MAX }
    }

    /// Tiles of at most `width` elements with their halos, which take about an eighth of that.
    pub fn overlapping(width: usize, reach: usize) -> Self {
        let steps = (width / 16 / reach).max(1);
        Self { interior: width - 2 * steps * reach, halo: steps * reach, steps: steps as u64 }
    }

    pub fn width(&self) -> usize {
        self.interior + 2 * self.halo
    }

    pub fn count(&self, elements: usize) -> usize {
        elements.div_ceil(self.interior)
    }

    pub fn interior_of(&self, tile: usize, elements: usize) -> Range<usize> {
        tile * self.interior..elements.min((tile + 1) * self.interior)
    }
}
