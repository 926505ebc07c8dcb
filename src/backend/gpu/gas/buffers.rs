//! What a partition holds in device memory, in the order of the bindings in `shaders/gas/`.

use super::formulas::CaseCode;
use super::parameters::{Parameters, Stage};
use super::tables::Tables;
use super::variant::{Variant, WAVE_WORDS, field_values};
use crate::backend::gpu::device::{Binding, Device};
use crate::backend::gpu::job::Report;
use crate::backend::real::Real;
use crate::error::Result;
use crate::mesh::{MetricTerms, Partition};
use crate::problem::Gas;
use std::ops::Range;
use wgpu::BufferUsages;

pub(super) const BINDINGS: [Binding; 9] = {
    use Binding::{DynamicUniform, ReadOnly, Uniform, Writable};
    [Uniform, DynamicUniform, Writable, ReadOnly, Writable, Writable, ReadOnly, ReadOnly, Writable]
};

/// The values that an element has in each of the larger buffers.
pub(super) struct Lengths {
    /// Of one register.
    state: usize,
    /// With the weights of shock capturing, one for each line.
    registers: usize,
    /// Of one side, in a face array.
    pub slot: usize,
    /// Of each of the two face arrays.
    faces: usize,
    geometry: usize,
    /// At most, which is if all its sides lie on a boundary. They share the geometry's buffer.
    boundary_fields: usize,
    spilled: usize,
}

impl Lengths {
    pub fn new(gas: &Gas, variant: Variant) -> Self {
        let state = gas.variables() * gas.element_points();
        let metrics = match gas.mesh.has_curved_elements() {
            true => MetricTerms::packed_length(variant.dimensions, variant.size),
            false => variant.dimensions,
        };
        let on_boundaries = gas.boundaries.iter().map(|condition| condition.given.fields.len()).max().unwrap_or(0);
        let in_source = gas.source.as_ref().map_or(0, |source| source.fields.len());
        let lines = variant.dimensions * gas.element_points() / variant.size;
        Self {
            state,
            registers: gas.integrator.registers() * state + if gas.stabilisation.captures_shocks { lines } else { 0 },
            slot: state / variant.size,
            faces: gas.mesh.sides() * state / variant.size,
            geometry: metrics + in_source * gas.element_points(),
            boundary_fields: on_boundaries * gas.mesh.sides() * gas.element_points() / variant.size,
            spilled: if variant.spills { field_values(gas) } else { 0 },
        }
    }

    /// In all buffers, with one more copy of the state on its way.
    pub fn total(&self) -> usize {
        self.registers + 2 * self.faces + self.geometry + self.spilled + self.state
    }

    /// In any one buffer. At worst, every face of a partition has a ghost.
    pub fn largest(&self) -> usize {
        self.registers.max(2 * self.faces).max(self.geometry + self.boundary_fields).max(self.spilled)
    }
}

pub(super) struct Buffers {
    pub elements: Range<usize>,
    registers: wgpu::Buffer,
    /// The solution when it was last kept.
    kept: Option<wgpu::Buffer>,
    /// A pass reads one and writes the other.
    pub faces: [wgpu::Buffer; 2],
    pub report: wgpu::Buffer,
    /// For each face array that may be read.
    pub bind_groups: [wgpu::BindGroup; 2],
}

impl Buffers {
    /// They are bound for `pipeline`, along with the `stages` that all partitions share.
    pub fn new<T: Real>(
        device: &Device,
        gas: &Gas,
        lengths: &Lengths,
        code: &CaseCode,
        partition: &Partition,
        stages: &wgpu::Buffer,
        pipeline: &wgpu::ComputePipeline,
    ) -> Self {
        let storage = |label: &str, bytes: usize| {
            device.buffer(label, bytes.max(size_of::<T>()), BufferUsages::STORAGE | BufferUsages::COPY_SRC)
        };
        let elements = partition.elements.clone();
        let Tables { faces: table, geometry, source_fields } = Tables::<T>::new(gas, code, partition);
        let parameters = device.buffer("parameters", Parameters::<T>::BYTES, BufferUsages::UNIFORM);
        let values = Parameters::<T>::new(gas, elements.len(), source_fields);
        device.queue.write_buffer(&parameters, 0, bytemuck::bytes_of(&values));
        let registers = storage("registers", elements.len() * lengths.registers * size_of::<T>());
        let slots = partition.faces.len() + partition.ghosts.len();
        let faces = [(); 2].map(|()| storage("faces", slots * lengths.slot * size_of::<T>()));
        let report = storage("report", size_of::<Report>() + WAVE_WORDS * size_of::<u32>());
        let (table, geometry) = (device.filled("face table", &table), device.filled("geometry", &geometry));
        let spilled = storage("fields", elements.len() * lengths.spilled * size_of::<T>());

        let size = wgpu::BufferSize::new(Stage::<T>::bytes_with_signals(gas) as u64);
        let bind = |read: usize| {
            let buffers =
                [&parameters, &registers, &faces[read], &faces[1 - read], &report, &table, &geometry, &spilled];
            let mut resources = Vec::from(buffers.map(wgpu::Buffer::as_entire_binding));
            resources.insert(1, wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: stages, offset: 0, size }));
            device.bind(pipeline, resources)
        };
        Self { bind_groups: [0, 1].map(bind), elements, registers, kept: None, faces, report }
    }

    /// Takes the partition's solution from the `state` of the whole mesh.
    pub fn write<T: Real>(&self, device: &Device, gas: &Gas, state: &[f64]) {
        let solution: Vec<T> = self.host_indices(gas).map(|i| T::of(state[i])).collect();
        let bytes = bytemuck::cast_slice(&solution);
        // The solution is the first register, and any u_n the third.
        for register in (0..gas.integrator.registers()).step_by(2) {
            device.queue.write_buffer(&self.registers, (register * bytes.len()) as u64, bytes);
        }
    }

    /// Puts the partition's solution into the `state` of the whole mesh.
    pub fn read<T: Real>(&self, device: &Device, gas: &Gas, state: &mut [f64]) -> Result<()> {
        let length = self.elements.len() * gas.variables() * gas.element_points();
        device.scatter::<T>(&self.registers, length, self.host_indices(gas), state)
    }

    /// Copies the solution to a buffer of its own.
    pub fn keep<T: Real>(&mut self, device: &Device, gas: &Gas, encoder: &mut wgpu::CommandEncoder) {
        let bytes = self.elements.len() * gas.variables() * gas.element_points() * size_of::<T>();
        let kept = self.kept.get_or_insert_with(|| device.buffer("kept solution", bytes, BufferUsages::COPY_SRC));
        encoder.copy_buffer_to_buffer(&self.registers, 0, kept, 0, kept.size());
    }

    /// Copies it back.
    pub fn restore(&self, gas: &Gas, encoder: &mut wgpu::CommandEncoder) {
        for (kept, register) in itertools::iproduct!(&self.kept, (0..gas.integrator.registers() as u64).step_by(2)) {
            encoder.copy_buffer_to_buffer(kept, 0, &self.registers, register * kept.size(), kept.size());
        }
    }

    /// Where each value of the solution lies in the host's state. The device has the elements' planes of points side by
    /// side, so that loads coalesce.
    fn host_indices(&self, gas: &Gas) -> impl Iterator<Item = usize> {
        let (length, plane) = (gas.variables() * gas.element_points(), gas.element_points() / gas.scheme.size());
        let planes = itertools::iproduct!((0..length).step_by(plane), self.elements.clone());
        planes.flat_map(move |(first, element)| element * length + first..element * length + first + plane)
    }
}
