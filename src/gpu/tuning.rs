//! The limits that kernels keep within on every adapter, and the choices that differ between adapters.

use super::adapter::AdapterSummary;
use gjfr_core::error::{Error, Result};
use std::time::Duration;

pub(super) const MAX_INVOCATIONS: usize = 256;
pub(super) const MAX_GROUPS_PER_AXIS: usize = 65_535;
pub(super) const MAX_UNIFORM_BYTES: usize = 64 << 10;
/// Every adapter can bind this much.
pub(super) const PORTABLE_BINDING_BYTES: usize = 128 << 20;
/// Shaders index with 32 bits, of which some drivers take the highest for a sign.
const MAX_BINDING_BYTES: u64 = i32::MAX as u64;
/// No adapter asks for a coarser alignment of the offset at which a dispatch sees a buffer.
pub(super) const OFFSET_ALIGNMENT: usize = 256;

/// The choices that differ between kinds of adapter.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// Elements per invocation, in order of preference. Tiles use the first.
    pub lanes: &'static [usize],
    /// How long a submission should take.
    pub submission: Duration,
    /// The steps that a scalar tile takes once it is loaded, however long that makes a submission.
    pub fewest_steps: u64,
    /// The most that a partition of a gas holds in one buffer.
    pub binding_bytes: usize,
    /// An invocation takes a whole element of a gas if that has no more than so many points, and else one of its lines.
    pub element_points: usize,
    /// That shader takes long to compile, so the mesh must also have so many elements for each of those points.
    pub elements_per_point: usize,
    /// The most values that one invocation adds up for the monitors. Each further level of their sums is a dispatch.
    pub fan_in: usize,
}

impl Tuning {
    /// Many invocations with few registers each, in submissions far shorter than any watchdog allows.
    pub const HARDWARE: Self = Self {
        lanes: &[1, 2],
        submission: Duration::from_millis(50),
        fewest_steps: 1,
        binding_bytes: PORTABLE_BINDING_BYTES,
        element_points: 0,
        elements_per_point: 0,
        fan_in: 128,
    };

    /// A software rasteriser pays for barriers and memory by the invocation, and has no watchdog.
    pub const SOFTWARE: Self = Self {
        lanes: &[4, 2, 1],
        submission: Duration::from_millis(200),
        fewest_steps: 12,
        element_points: 64,
        elements_per_point: 16,
        fan_in: 2048,
        ..Self::HARDWARE
    };

    /// SwiftShader takes minutes to compile an element that lavapipe does in seconds.
    const SWIFTSHADER: Self = Self { element_points: 16, ..Self::SOFTWARE };

    /// `GJFR_TUNING` overrides the choice, so that either can be tested and timed on any adapter.
    pub fn choose(adapter: &AdapterSummary) -> Result<Self> {
        let tuning = match std::env::var("GJFR_TUNING").ok().as_deref() {
            None if adapter.hardware => Self::HARDWARE,
            None if adapter.name.contains("SwiftShader") => Self::SWIFTSHADER,
            None => Self::SOFTWARE,
            Some("hardware") => Self::HARDWARE,
            Some("software") => Self::SOFTWARE,
            Some(other) => {
                return Err(Error::Input(format!("GJFR_TUNING must be hardware or software, not `{other}`")));
            }
        };
        Ok(Self { binding_bytes: adapter.binding_bytes.min(MAX_BINDING_BYTES) as usize, ..tuning })
    }
}

/// Workgroups along x and y, at least `groups` in all.
pub(super) fn grid(groups: usize) -> [u32; 2] {
    let rows = groups.div_ceil(MAX_GROUPS_PER_AXIS);
    [groups.div_ceil(rows) as u32, rows as u32]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partition_may_fill_the_binding_of_its_adapter_as_far_as_shaders_can_index() {
        let bytes = |binding_bytes| {
            Tuning::choose(&AdapterSummary { binding_bytes, ..Default::default() }).unwrap().binding_bytes
        };
        assert_eq!([128 << 20, 1 << 30, 4 << 30].map(bytes), [128 << 20, 1 << 30, (2 << 30) - 1]);
    }

    #[test]
    fn the_limits_are_within_those_of_wgpu() {
        let limits = wgpu::Limits::default();
        assert!(MAX_INVOCATIONS as u32 <= limits.max_compute_invocations_per_workgroup);
        assert!(MAX_GROUPS_PER_AXIS as u32 <= limits.max_compute_workgroups_per_dimension);
        assert!(MAX_UNIFORM_BYTES as u64 <= limits.max_uniform_buffer_binding_size);
        assert!(PORTABLE_BINDING_BYTES as u64 <= limits.max_storage_buffer_binding_size);
    }
}
