//! A gas on the device. A mesh that is too large for one binding is cut into partitions, which exchange ghost faces.

mod ghosts;
mod parameters;
mod tables;
mod variant;

#[cfg(test)]
pub(super) use ghosts::ghosts_source;
pub(super) use parameters::{Parameters, Stage};
pub(super) use variant::{Overrides, Pass, Variant};

use super::device::{Binding, Device};
use super::job::{GpuJob, Report};
use super::{Gpu, tuning};
use crate::backend::real::Real;
use crate::backend::{BlowUpSite, Interval, Precision};
use crate::error::Result;
use crate::mesh::{MetricTerms, Partition};
use crate::problem::Gas;
use ghosts::GhostCopy;
use std::marker::PhantomData;
use std::ops::Range;
use variant::{CELL_BITS, field_values};
use wgpu::BufferUsages;

/// Keeps the count of a submission's stages within a report's bits.
const MAX_STEPS: u64 = 256;

/// From one [`Stage`] to the next in their buffer. No adapter asks for a coarser alignment.
const STAGE_STRIDE: usize = 256;

/// The workgroup memory that [`memory`] assumes. Apple's GPUs and lavapipe have this much, and most others more.
const USUAL_WORKGROUP_BYTES: usize = 32 << 10;

const BINDINGS: [Binding; 9] = {
    use Binding::{DynamicUniform, ReadOnly, Uniform, Writable};
    [Uniform, DynamicUniform, Writable, ReadOnly, Writable, Writable, ReadOnly, ReadOnly, Writable]
};

pub(super) struct GasJob<'a, T> {
    gas: &'a Gas,
    group_elements: usize,
    /// The passes of a stage.
    pipelines: Vec<wgpu::ComputePipeline>,
    /// Every stage of a submission.
    stages: wgpu::Buffer,
    partitions: Vec<OnDevice>,
    ghost_copies: Vec<GhostCopy>,
    /// The face array that the next pass reads.
    current: usize,
    /// The stages of this submission that have been dispatched so far.
    stages_dispatched: usize,
    precision: PhantomData<T>,
}

/// A partition's buffers.
struct OnDevice {
    elements: Range<usize>,
    registers: wgpu::Buffer,
    report: wgpu::Buffer,
    /// For each face array that may be read.
    bind_groups: [wgpu::BindGroup; 2],
}

/// The values that an element has in each of the larger buffers.
struct Lengths {
    registers: usize,
    /// Of each of the two arrays.
    faces: usize,
    geometry: usize,
    spilled: usize,
}

impl Lengths {
    fn new(gas: &Gas, variant: Variant) -> Self {
        let state = gas.variables() * gas.element_points();
        Self {
            registers: gas.integrator.registers() * state,
            faces: gas.mesh.sides() * state / variant.size,
            geometry: if gas.mesh.has_curved_elements() {
                MetricTerms::packed_length(variant.dimensions, variant.size)
            } else {
                variant.dimensions
            },
            spilled: if variant.spills { field_values(gas) } else { 0 },
        }
    }
}

/// About the values that a run holds on the device, with one more copy of the state on its way.
pub(super) fn memory(gas: &Gas, precision: Precision) -> f64 {
    let Lengths { registers, faces, geometry, spilled } =
        Lengths::new(gas, Variant::new(gas, precision, USUAL_WORKGROUP_BYTES));
    gas.mesh.elements() as f64
        * (registers + 2 * faces + geometry + spilled + gas.variables() * gas.element_points()) as f64
}

impl<'a, T: Real> GasJob<'a, T> {
    pub fn load(gpu: &Gpu, gas: &'a Gas, state: &[f64]) -> Result<Self> {
        let device = &gpu.device;
        let variant =
            Variant::new(gas, T::PRECISION, device.device.limits().max_compute_workgroup_storage_size as usize);
        let lengths = Lengths::new(gas, variant);
        let overrides = Overrides {
            viscous: gas.is_viscous(),
            keeps_u_n: gas.integrator.keeps_u_n(),
            curved: lengths.geometry > gas.dimensions(),
            bounded: !gas.boundaries.is_empty(),
            source: gas.body_force.is_some(),
        };
        let pipeline = |&pass: &Pass| {
            gpu.pipeline(variant.source(), pass.into(), &overrides.constants(pass, gas.dimensions()), &BINDINGS)
        };
        let pipelines: Vec<_> = Pass::of_stage(gas.is_viscous()).iter().map(pipeline).collect::<Result<_>>()?;

        // At worst, every face of a partition has a ghost.
        let largest = lengths.registers.max(2 * lengths.faces).max(lengths.geometry).max(lengths.spilled);
        let (elements, most) = (gas.mesh.elements(), gpu.tuning.binding_bytes / (largest * size_of::<T>()));
        let count = elements.div_ceil(most.clamp(1, 1 << CELL_BITS));
        let partitions: Vec<_> =
            (0..count).map(|i| Partition::new(&gas.mesh, i * elements / count..(i + 1) * elements / count)).collect();

        let storage = |label: &str, bytes: usize| {
            device.buffer(label, bytes.max(size_of::<T>()), BufferUsages::STORAGE | BufferUsages::COPY_SRC)
        };
        let slot_bytes = lengths.faces / gas.mesh.sides() * size_of::<T>();
        let face_array =
            |partition: &Partition| storage("faces", (partition.faces.len() + partition.ghosts.len()) * slot_bytes);
        let faces: Vec<_> = partitions.iter().map(|partition| [face_array(partition), face_array(partition)]).collect();
        let stage_bytes = MAX_STEPS as usize * gas.integrator.stages().len() * STAGE_STRIDE;
        let stages = device.buffer("stages", stage_bytes, BufferUsages::UNIFORM);
        let upload = |(partition, faces): (&Partition, &[wgpu::Buffer; 2])| {
            let elements = partition.elements.clone();
            let registers = storage("registers", elements.len() * lengths.registers * size_of::<T>());
            let solution: Vec<T> = host_indices(gas, &elements).map(|i| T::of(state[i])).collect();
            // The solution is the first register, and any u_n the third.
            for register in (0..gas.integrator.registers()).step_by(2) {
                device.queue.write_buffer(
                    &registers,
                    (register * size_of_val(&solution[..])) as u64,
                    bytemuck::cast_slice(&solution),
                );
            }
            let parameters = device.buffer("parameters", Parameters::<T>::BYTES, BufferUsages::UNIFORM);
            device.queue.write_buffer(&parameters, 0, bytemuck::bytes_of(&Parameters::<T>::new(gas, elements.len())));
            let (table, geometry) = tables::pack::<T>(gas, partition);
            let (table, geometry) = (device.filled("face table", &table), device.filled("geometry", &geometry));
            let spilled = storage("fields", elements.len() * lengths.spilled * size_of::<T>());
            let report = storage("report", size_of::<Report>());
            let bind = |read: usize| {
                let buffers =
                    [&parameters, &registers, &faces[read], &faces[1 - read], &report, &table, &geometry, &spilled];
                let mut resources = Vec::from(buffers.map(wgpu::Buffer::as_entire_binding));
                let one_stage = wgpu::BufferBinding {
                    buffer: &stages,
                    offset: 0,
                    size: wgpu::BufferSize::new(Stage::<T>::BYTES as u64),
                };
                resources.insert(1, wgpu::BindingResource::Buffer(one_stage));
                device.bind(&pipelines[0], resources)
            };
            OnDevice { bind_groups: [0, 1].map(bind), elements, registers, report }
        };
        let mut job = Self {
            gas,
            group_elements: variant.group_elements,
            ghost_copies: GhostCopy::all(gpu, &partitions, &faces, slot_bytes)?,
            partitions: partitions.iter().zip(&faces).map(upload).collect(),
            pipelines,
            stages,
            current: 0,
            stages_dispatched: 0,
            precision: PhantomData,
        };
        let mut encoder = device.device.create_command_encoder(&Default::default());
        job.dispatch_pass(&mut encoder.begin_compute_pass(&Default::default()), &pipeline(&Pass::InitialFaceValues)?);
        device.submit(encoder, [])?;
        Ok(job)
    }

    /// Runs one pass on every partition, and then passes on the faces that it wrote.
    fn dispatch_pass(&mut self, commands: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline) {
        commands.set_pipeline(pipeline);
        for partition in &self.partitions {
            let [x, y] = tuning::grid(partition.elements.len().div_ceil(self.group_elements));
            let stage = (self.stages_dispatched * STAGE_STRIDE) as u32;
            commands.set_bind_group(0, &partition.bind_groups[self.current], &[stage]);
            commands.dispatch_workgroups(x, y, 1);
        }
        self.current = 1 - self.current;
        self.ghost_copies.iter().for_each(|copy| copy.dispatch(commands, self.current));
    }
}

impl<T: Real> GpuJob for GasJob<'_, T> {
    fn prepare(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        interval: &Interval,
        wanted: u64,
    ) -> (u64, u64) {
        let (steps, mut bytes) = (wanted.min(MAX_STEPS), Vec::new());
        for stage in Stage::<T>::of_steps(self.gas.integrator, interval, steps) {
            bytes.extend(bytemuck::bytes_of(&stage));
            bytes.resize(bytes.len().next_multiple_of(STAGE_STRIDE), 0);
        }
        device.queue.write_buffer(&self.stages, 0, &bytes);
        self.partitions.iter().for_each(|partition| encoder.clear_buffer(&partition.report, 0, None));
        self.stages_dispatched = 0;
        (steps, 1)
    }

    fn dispatch(&mut self, commands: &mut wgpu::ComputePass<'_>) {
        for _ in self.gas.integrator.stages() {
            self.pipelines.clone().iter().for_each(|pipeline| self.dispatch_pass(commands, pipeline));
            self.stages_dispatched += 1;
        }
    }

    fn report_buffers(&self) -> Vec<&wgpu::Buffer> {
        self.partitions.iter().map(|partition| &partition.report).collect()
    }

    /// These reports count stages.
    fn inspect(
        &self,
        device: &Device,
        partition: usize,
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>> {
        let (report, stages) = (reports[0], self.gas.integrator.stages().len() as u64);
        let expected = stages * (steps.end - steps.start);
        if u64::from(report.steps) != expected {
            return Err(device.failure(format!("it took {} of {expected} stages", report.steps)));
        }
        let first = self.partitions[partition].elements.start;
        Ok(report.blow_up(CELL_BITS).map(|(stage, cell)| BlowUpSite {
            step: steps.start + stage.div_ceil(stages),
            run: 0,
            element: first + cell,
        }))
    }

    fn read(&self, device: &Device) -> Result<Vec<f64>> {
        let length = self.gas.variables() * self.gas.element_points();
        let mut state = vec![0.0; self.gas.mesh.elements() * length];
        for OnDevice { elements, registers, .. } in &self.partitions {
            device.scatter::<T>(registers, elements.len() * length, host_indices(self.gas, elements), &mut state)?;
        }
        Ok(state)
    }
}

/// Where each value of a partition's solution lies in the host's state. The device has the elements' planes of points
/// side by side, so that loads coalesce.
fn host_indices(gas: &Gas, elements: &Range<usize>) -> impl Iterator<Item = usize> {
    let (length, plane) = (gas.variables() * gas.element_points(), gas.element_points() / gas.scheme.size());
    let planes = itertools::iproduct!((0..length).step_by(plane), elements.clone());
    planes.flat_map(move |(first, element)| element * length + first..element * length + first + plane)
}
