//! Copies face values on the device: between partitions that share it, and to and from the messages of other ranks.

use super::buffers::Buffers;
use super::tables::Slots;
use super::variant::Variant;
use crate::device::Binding;
use crate::{Gpu, shader, tuning};
use gjfr_core::error::Result;
use gjfr_core::mesh::Partition;
use std::collections::BTreeMap;

const WORKGROUP_SIZE: usize = 64;

pub fn ghosts_source() -> Result<String, minijinja::Error> {
    shader::render("gas/ghosts.wgsl", minijinja::context! { workgroup_size => WORKGROUP_SIZE })
}

/// All the faces that go from one buffer to one other.
pub(super) struct GhostCopy {
    pipeline: wgpu::ComputePipeline,
    /// A bind group for each of the two face arrays.
    bind_groups: [wgpu::BindGroup; 2],
    workgroups: usize,
}

impl GhostCopy {
    /// Each pair of `slots` is the one that is read and the one that is written. There is a source and a target for each
    /// of the two face arrays.
    pub fn new(
        gpu: &Gpu,
        variant: Variant,
        slots: &[[usize; 2]],
        [sources, targets]: [&[wgpu::Buffer; 2]; 2],
    ) -> Result<Self> {
        let words = variant.slot_bytes() / size_of::<u32>();
        let bindings = [Binding::ReadOnly, Binding::ReadOnly, Binding::Writable];
        let pipeline = gpu.pipeline(ghosts_source(), "fill_ghosts", &[("SLOT_WORDS", words as f64)], &bindings)?;
        let list =
            gpu.device.filled("ghost slots", &slots.as_flattened().iter().map(|&slot| slot as u32).collect::<Vec<_>>());
        let bind = |array: usize| {
            gpu.device
                .bind(&pipeline, [&list, &sources[array], &targets[array]].map(wgpu::Buffer::as_entire_binding).into())
        };
        Ok(Self { bind_groups: [0, 1].map(bind), workgroups: (slots.len() * words).div_ceil(WORKGROUP_SIZE), pipeline })
    }

    /// Between all partitions. Each has its `buffers`, for a single run.
    pub fn all(gpu: &Gpu, variant: Variant, partitions: &[Partition], buffers: &[Buffers]) -> Result<Vec<Self>> {
        let mut slots: BTreeMap<[usize; 2], Vec<[usize; 2]>> = BTreeMap::new();
        for (target, partition) in partitions.iter().enumerate() {
            for (ghost, &face) in partition.ghosts.iter().enumerate() {
                // A face of another rank has no source here.
                let source = partitions.partition_point(|other| other.elements.end <= face.element);
                let Some(from) = partitions.get(source) else { continue };
                let pair = [
                    Slots::new(variant, from).of(face.element, face.side),
                    Slots::new(variant, partition).of_ghost(ghost),
                ];
                slots.entry([source, target]).or_default().push(pair);
            }
        }
        slots
            .into_iter()
            .map(|(ends, slots)| Self::new(gpu, variant, &slots, ends.map(|end| &buffers[end].faces)))
            .collect()
    }

    pub fn dispatch(&self, commands: &mut wgpu::ComputePass<'_>, array: usize) {
        let [x, y] = tuning::grid(self.workgroups);
        commands.set_pipeline(&self.pipeline);
        commands.set_bind_group(0, &self.bind_groups[array], &[]);
        commands.dispatch_workgroups(x, y, 1);
    }
}
