//! Fills the ghost slots of partitions that share a device.

use super::buffers::Buffers;
use super::tables::Slots;
use super::variant::Variant;
use crate::backend::gpu::device::Binding;
use crate::backend::gpu::{Gpu, shader, tuning};
use crate::error::Result;
use crate::mesh::Partition;
use std::collections::BTreeMap;

const WORKGROUP_SIZE: usize = 64;

pub(in crate::backend::gpu) fn ghosts_source() -> Result<String, minijinja::Error> {
    shader::render("gas/ghosts.wgsl", minijinja::context! { workgroup_size => WORKGROUP_SIZE })
}

/// All the faces that one partition takes from one other.
pub(super) struct GhostCopy {
    pipeline: wgpu::ComputePipeline,
    /// For each of the two face arrays.
    bind_groups: [wgpu::BindGroup; 2],
    workgroups: usize,
}

impl GhostCopy {
    /// Each partition has its `buffers`, for a single run.
    pub fn all(gpu: &Gpu, variant: Variant, partitions: &[Partition], buffers: &[Buffers]) -> Result<Vec<Self>> {
        let slot_bytes = variant.packed_length(variant.flux_points()) * variant.precision.bytes();
        let mut slots: BTreeMap<[usize; 2], Vec<[u32; 2]>> = BTreeMap::new();
        for (target, partition) in partitions.iter().enumerate() {
            for (ghost, &face) in partition.ghosts.iter().enumerate() {
                let source = partitions.partition_point(|other| other.elements.end <= face.element);
                let pair =
                    [Slots::new(variant, &partitions[source]).of(face), Slots::new(variant, partition).of_ghost(ghost)];
                slots.entry([source, target]).or_default().push(pair.map(|slot| slot as u32));
            }
        }
        let copy = |([source, target], slots): ([usize; 2], Vec<[u32; 2]>)| {
            let (words, bindings) =
                (slot_bytes / size_of::<u32>(), [Binding::ReadOnly, Binding::ReadOnly, Binding::Writable]);
            let pipeline = gpu.pipeline(ghosts_source(), "fill_ghosts", &[("SLOT_WORDS", words as f64)], &bindings)?;
            let list = gpu.device.filled("ghost slots", &slots);
            let bind = |array: usize| {
                let bound = [&list, &buffers[source].faces[array], &buffers[target].faces[array]];
                gpu.device.bind(&pipeline, bound.map(wgpu::Buffer::as_entire_binding).into())
            };
            Ok(Self {
                bind_groups: [0, 1].map(bind),
                workgroups: (slots.len() * words).div_ceil(WORKGROUP_SIZE),
                pipeline,
            })
        };
        slots.into_iter().map(copy).collect()
    }

    pub fn dispatch(&self, commands: &mut wgpu::ComputePass<'_>, array: usize) {
        let [x, y] = tuning::grid(self.workgroups);
        commands.set_pipeline(&self.pipeline);
        commands.set_bind_group(0, &self.bind_groups[array], &[]);
        commands.dispatch_workgroups(x, y, 1);
    }
}
