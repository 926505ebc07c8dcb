//! Fits a job to workgroups and bindings, within wgpu's default limits.

use crate::backend::tiling::Tiling;
use crate::error::{Error, Result};
use std::ops::Range;
use std::time::Duration;

const MAX_INVOCATIONS: usize = 256;
const MAX_GROUPS_PER_AXIS: usize = 65_535;
const MAX_BINDING_BYTES: usize = 128 << 20;

/// Lavapipe ends an invocation's loops after 65,535 iterations in all, and a step takes at most seven.
const MAX_STEPS_PER_DISPATCH: u64 = 8192;

/// The widest group of invocations that any GPU runs in lockstep.
const WAVE: usize = 64;

/// The choices that differ between kinds of adapter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// Elements per invocation, in order of preference. Tiles use the first.
    pub lanes: &'static [usize],
    /// How long a submission should take.
    pub submission: Duration,
}

impl Tuning {
    /// Many invocations with few registers each, in submissions far shorter than any watchdog allows.
    pub const HARDWARE: Self = Self { lanes: &[1, 2], submission: Duration::from_millis(50) };

    /// A software rasteriser pays for barriers and workgroup memory by the invocation, and has no watchdog.
    pub const SOFTWARE: Self = Self { lanes: &[4, 2, 1], submission: Duration::from_millis(200) };

    /// `GJFR_TUNING` overrides the choice, so that either can be tested and timed on any adapter.
    pub fn choose(hardware: bool) -> Result<Self> {
        match std::env::var("GJFR_TUNING").ok().as_deref() {
            None => Ok(if hardware { Self::HARDWARE } else { Self::SOFTWARE }),
            Some("hardware") => Ok(Self::HARDWARE),
            Some("software") => Ok(Self::SOFTWARE),
            Some(other) => Err(Error::Input(format!("GJFR_TUNING must be hardware or software, not `{other}`"))),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Plan {
    /// Elements per invocation.
    pub lanes: usize,
    /// Invocations per tile.
    pub ring: usize,
    pub rings_per_group: usize,
    pub tiling: Tiling,
    /// The elements in each binding.
    pub slabs: Vec<Range<usize>>,
}

impl Plan {
    /// `element_bytes` is the most that one element adds to any one binding, over all runs.
    pub fn new(tuning: Tuning, elements: usize, runs: usize, reach: usize, element_bytes: usize) -> Self {
        let fits = |&&lanes: &&usize| elements.is_multiple_of(lanes) && elements / lanes <= MAX_INVOCATIONS;
        if let Some(&lanes) = tuning.lanes.iter().find(fits) {
            let ring = elements / lanes;
            let fills_waves = |rings: &usize| 8 * rings * ring >= 7 * (rings * ring).next_multiple_of(WAVE);
            let most = (MAX_INVOCATIONS / ring).min(runs);
            let rings_per_group = (1..most).find(fills_waves).unwrap_or(most);
            let tiling = Tiling { steps: MAX_STEPS_PER_DISPATCH, ..Tiling::whole(elements) };
            return Self { lanes, ring, rings_per_group, tiling, slabs: std::iter::once(0..elements).collect() };
        }
        // A mesh not much larger than a workgroup would leave most of a wide tile empty.
        let narrow_enough = |&&lanes: &&usize| lanes == 1 || lanes * MAX_INVOCATIONS <= elements;
        let lanes = *tuning.lanes.iter().find(narrow_enough).unwrap_or(&1);
        let tiling = Tiling::overlapping(lanes * MAX_INVOCATIONS, reach);
        let per_slab = (MAX_BINDING_BYTES / element_bytes).saturating_sub(2 * tiling.width()).max(elements.min(1024));
        let count = elements.div_ceil(per_slab);
        let slabs = (0..count).map(|i| i * elements / count..(i + 1) * elements / count).collect();
        Self { lanes, ring: MAX_INVOCATIONS, rings_per_group: 1, tiling, slabs }
    }

    pub fn workgroup_size(&self) -> usize {
        self.ring * self.rings_per_group
    }

    /// Workgroups along x and y for so many tiles.
    pub fn grid(&self, tiles: usize) -> [u32; 2] {
        let groups = tiles.div_ceil(self.rings_per_group);
        let rows = groups.div_ceil(MAX_GROUPS_PER_AXIS);
        [groups.div_ceil(rows) as u32, rows as u32]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn the_limits_are_within_those_of_wgpu() {
        let limits = wgpu::Limits::default();
        assert!(MAX_INVOCATIONS as u32 <= limits.max_compute_invocations_per_workgroup);
        assert!(MAX_GROUPS_PER_AXIS as u32 <= limits.max_compute_workgroups_per_dimension);
        assert!(MAX_BINDING_BYTES as u64 <= limits.max_storage_buffer_binding_size);
    }

    proptest! {
        #![proptest_config(crate::test_data::seeded(2000))]
        #[test]
        fn any_batch_fits(log_elements in 0.0..7.7, share in 0.0..1.0, size in 2usize..=13, reach in 1usize..=10, hardware: bool) {
            let elements = 10f64.powf(log_elements) as usize;
            let runs = ((share * super::super::CAPACITY as f64) as usize / (elements * size)).max(1);
            let tuning = if hardware { Tuning::HARDWARE } else { Tuning::SOFTWARE };
            let plan = Plan::new(tuning, elements, runs, reach, 8 * size * runs);
            prop_assert!(plan.workgroup_size() <= MAX_INVOCATIONS);
            prop_assert_eq!(plan.ring * plan.lanes, plan.tiling.width());
            prop_assert_eq!(plan.slabs.iter().map(Range::len).sum::<usize>(), elements);
            for slab in &plan.slabs {
                prop_assert!(slab.len() * 8 * size * runs <= MAX_BINDING_BYTES && slab.len() >= plan.tiling.halo);
                let tiles = runs * plan.tiling.count(slab.len());
                let [x, y] = plan.grid(tiles).map(|groups| groups as usize);
                prop_assert!(x.max(y) <= MAX_GROUPS_PER_AXIS && x * y * plan.rings_per_group >= tiles);
            }
        }
    }
}
