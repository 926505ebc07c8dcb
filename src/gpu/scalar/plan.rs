//! Fits a job to workgroups and bindings, within wgpu's default limits.

use crate::tuning::{self, MAX_INVOCATIONS, PORTABLE_BINDING_BYTES, Tuning};
use gjfr_core::backend::tiling::Tiling;
use std::ops::Range;

/// Lavapipe ends an invocation's loops after 65,535 iterations in all, and a step takes at most seven.
const MAX_STEPS_PER_DISPATCH: u64 = 8192;

/// The widest group of invocations that any GPU runs in lockstep.
const WAVE: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct TilePlan {
    /// Elements per invocation.
    pub lanes: usize,
    /// Invocations per tile.
    pub ring: usize,
    pub rings_per_group: usize,
    pub tiling: Tiling,
    /// The fewest steps of a dispatch, unless the interval has fewer left.
    pub fewest_steps: u64,
    /// The elements in each binding.
    pub slabs: Vec<Range<usize>>,
}

impl TilePlan {
    /// `element_bytes` is the most that one element adds to any one binding, over all runs.
    pub fn new(tuning: Tuning, elements: usize, runs: usize, reach: usize, element_bytes: usize) -> Self {
        let fits = |&&lanes: &&usize| (lanes..=lanes * MAX_INVOCATIONS).contains(&elements);
        if let Some(&lanes) = tuning.lanes.iter().find(fits) {
            let ring = elements.div_ceil(lanes);
            let fills_waves = |rings: &usize| 8 * rings * ring >= 7 * (rings * ring).next_multiple_of(WAVE);
            let most = (MAX_INVOCATIONS / ring).min(runs);
            let rings_per_group = (1..most).find(fills_waves).unwrap_or(most);
            let tiling = Tiling { steps: MAX_STEPS_PER_DISPATCH, ..Tiling::whole(elements) };
            let slabs = std::iter::once(0..elements).collect();
            return Self { lanes, ring, rings_per_group, tiling, fewest_steps: tuning.fewest_steps, slabs };
        }
        let lanes = tuning.lanes[0];
        let widest = Tiling::overlapping(lanes * MAX_INVOCATIONS, reach);
        // Equal tiles, so that the last is not left mostly empty.
        let width = elements.div_ceil(widest.count(elements)) + 2 * widest.halo;
        let ring = width.div_ceil(lanes).next_multiple_of(WAVE / 2);
        let tiling = Tiling { interior: ring * lanes - 2 * widest.halo, ..widest };
        let per_slab =
            (PORTABLE_BINDING_BYTES / element_bytes).saturating_sub(2 * tiling.width()).max(elements.min(1024));
        let count = elements.div_ceil(per_slab);
        let slabs = (0..count).map(|i| i * elements / count..(i + 1) * elements / count).collect();
        Self { lanes, ring, rings_per_group: 1, tiling, fewest_steps: tuning.fewest_steps.min(tiling.steps), slabs }
    }

    pub fn workgroup_size(&self) -> usize {
        self.ring * self.rings_per_group
    }

    /// Workgroups along x and y for so many tiles.
    pub fn grid(&self, tiles: usize) -> [u32; 2] {
        tuning::grid(tiles.div_ceil(self.rings_per_group))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::test_data::seeded(2000))]
        #[test]
        fn any_batch_fits(log_elements in 0.0..7.7, share in 0.0..1.0, size in 2usize..=13, reach in 1usize..=10, hardware: bool) {
            let elements = 10f64.powf(log_elements) as usize;
            let runs = ((share * crate::CAPACITY as f64) as usize / (elements * size)).max(1);
            let tuning = if hardware { Tuning::HARDWARE } else { Tuning::SOFTWARE };
            let plan = TilePlan::new(tuning, elements, runs, reach, 8 * size * runs);
            prop_assert!(plan.workgroup_size() <= MAX_INVOCATIONS);
            let padding = plan.ring * plan.lanes - plan.tiling.width();
            prop_assert!(padding == 0 || (padding < plan.lanes && plan.tiling.halo == 0));
            prop_assert_eq!(plan.slabs.iter().map(Range::len).sum::<usize>(), elements);
            for slab in &plan.slabs {
                prop_assert!(slab.len() * 8 * size * runs <= PORTABLE_BINDING_BYTES && slab.len() >= plan.tiling.halo);
                let tiles = runs * plan.tiling.count(slab.len());
                let [x, y] = plan.grid(tiles).map(|groups| groups as usize);
                prop_assert!(x.max(y) <= tuning::MAX_GROUPS_PER_AXIS && x * y * plan.rings_per_group >= tiles);
            }
        }
    }
}
