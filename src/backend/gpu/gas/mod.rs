//! A gas on the device. A mesh that is too large for one binding is cut into partitions, which exchange ghost faces.

mod buffers;
mod formulas;
mod ghosts;
mod parameters;
mod tables;
mod variant;

pub(super) use formulas::CaseCode;
#[cfg(test)]
pub(super) use ghosts::ghosts_source;
#[cfg(test)]
pub(super) use parameters::Parameters;
pub(super) use parameters::Stage;
pub(super) use variant::{Overrides, Pass, Variant};

use super::device::Device;
use super::job::{GpuJob, Report};
use super::{Gpu, tuning};
use crate::backend::real::Real;
use crate::backend::{BlowUpSite, Interval, Precision};
use crate::error::Result;
use crate::mesh::{Mesh, Partition};
use crate::problem::{Gas, Waves};
use buffers::{BINDINGS, Buffers, Lengths};
use ghosts::GhostCopy;
use std::marker::PhantomData;
use std::ops::Range;
use variant::CELL_BITS;
use wgpu::BufferUsages;

/// Keeps the count of a submission's stages within a report's bits.
const MAX_STEPS: u64 = 256;

/// A [`Stage`] starts at a multiple of this in its buffer. No adapter asks for a coarser alignment.
const STAGE_ALIGNMENT: usize = 256;

/// The workgroup memory that [`memory`] assumes. Apple's GPUs and lavapipe have this much, and most others more.
const USUAL_WORKGROUP_BYTES: usize = 32 << 10;

pub(super) struct GasJob<'a, T> {
    gas: &'a Gas,
    variant: Variant,
    /// The passes of a stage.
    pipelines: Vec<wgpu::ComputePipeline>,
    initial_face_values: wgpu::ComputePipeline,
    /// It is compiled only if a step follows the flow.
    fastest_waves: Option<wgpu::ComputePipeline>,
    /// Every stage of a submission.
    stages: wgpu::Buffer,
    stage_stride: usize,
    partitions: Vec<Buffers>,
    ghost_copies: Vec<GhostCopy>,
    /// The face array that the next pass reads.
    current: usize,
    /// The stages of this submission that have been dispatched so far.
    stages_dispatched: usize,
    precision: PhantomData<T>,
}

/// About the values that a run holds on the device, with one more copy of the state on its way.
pub(super) fn memory(gas: &Gas, precision: Precision) -> f64 {
    let lengths = Lengths::new(gas, Variant::new(gas, precision, USUAL_WORKGROUP_BYTES));
    gas.mesh.elements() as f64 * lengths.total() as f64
}

/// The fewest partitions that have no more than `most` elements each.
fn equal_partitions(mesh: &Mesh, most: usize) -> Vec<Partition> {
    let (elements, count) = (mesh.elements(), mesh.elements().div_ceil(most));
    (0..count).map(|i| Partition::new(mesh, i * elements / count..(i + 1) * elements / count)).collect()
}

fn compile(gpu: &Gpu, gas: &Gas, variant: Variant, pass: Pass) -> Result<wgpu::ComputePipeline> {
    let source = variant.source(&CaseCode::new(gas, variant.precision));
    gpu.pipeline(source, pass.into(), &Overrides::new(gas).constants(pass, gas.dimensions()), &BINDINGS)
}

impl<'a, T: Real> GasJob<'a, T> {
    pub fn load(gpu: &Gpu, gas: &'a Gas, state: &[f64]) -> Result<Self> {
        let device = &gpu.device;
        let workgroup_bytes = device.device.limits().max_compute_workgroup_storage_size as usize;
        let variant = Variant::new(gas, T::PRECISION, workgroup_bytes);
        let code = CaseCode::new(gas, T::PRECISION);
        let pipeline = |&pass: &Pass| compile(gpu, gas, variant, pass);
        let pipelines: Vec<_> = Pass::of_stage(gas.is_viscous()).iter().map(pipeline).collect::<Result<_>>()?;

        let lengths = Lengths::new(gas, variant);
        let in_a_binding = gpu.tuning.binding_bytes / (lengths.largest() * size_of::<T>());
        let partitions = equal_partitions(&gas.mesh, in_a_binding.clamp(1, 1 << CELL_BITS));
        let stage_stride = Stage::<T>::bytes_with_signals(gas).next_multiple_of(STAGE_ALIGNMENT);
        let stage_bytes = MAX_STEPS as usize * gas.integrator.stages().len() * stage_stride;
        let stages = device.buffer("stages", stage_bytes, BufferUsages::UNIFORM);
        let allocate = |partition| Buffers::new::<T>(device, gas, &lengths, &code, partition, &stages, &pipelines[0]);
        let buffers: Vec<_> = partitions.iter().map(allocate).collect();
        buffers.iter().for_each(|buffers| buffers.write::<T>(device, gas, state));

        let mut job = Self {
            gas,
            variant,
            ghost_copies: GhostCopy::all(gpu, &partitions, &buffers, lengths.slot * size_of::<T>())?,
            partitions: buffers,
            pipelines,
            initial_face_values: pipeline(&Pass::InitialFaceValues)?,
            fastest_waves: None,
            stages,
            stage_stride,
            current: 0,
            stages_dispatched: 0,
            precision: PhantomData,
        };
        job.start(device, device.encoder())?;
        Ok(job)
    }

    /// Submits the commands that put the solution in place, and then finds its face values.
    fn start(&mut self, device: &Device, mut encoder: wgpu::CommandEncoder) -> Result<()> {
        self.dispatch_pass(&mut encoder.begin_compute_pass(&Default::default()), &self.initial_face_values.clone());
        device.submit(encoder, []).map(drop)
    }

    /// Runs one pass on every partition, and then passes on the faces that it wrote.
    fn dispatch_pass(&mut self, commands: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline) {
        self.dispatch_partitions(commands, pipeline);
        self.current = 1 - self.current;
        self.ghost_copies.iter().for_each(|copy| copy.dispatch(commands, self.current));
    }

    fn dispatch_partitions(&self, commands: &mut wgpu::ComputePass<'_>, pipeline: &wgpu::ComputePipeline) {
        commands.set_pipeline(pipeline);
        for partition in &self.partitions {
            let [x, y] = tuning::grid(partition.elements.len().div_ceil(self.variant.group_elements));
            let stage = (self.stages_dispatched * self.stage_stride) as u32;
            commands.set_bind_group(0, &partition.bind_groups[self.current], &[stage]);
            commands.dispatch_workgroups(x, y, 1);
        }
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
        let steps = wanted.min(MAX_STEPS);
        let bytes = Stage::<T>::of_steps(self.gas, interval, steps, self.stage_stride);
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
        let mut state = vec![0.0; self.gas.mesh.elements() * self.gas.variables() * self.gas.element_points()];
        for buffers in &self.partitions {
            buffers.read::<T>(device, self.gas, &mut state)?;
        }
        Ok(state)
    }

    fn waves(&mut self, gpu: &Gpu) -> Result<Waves> {
        if self.fastest_waves.is_none() {
            self.fastest_waves = Some(compile(gpu, self.gas, self.variant, Pass::FastestWaves)?);
        }
        let (device, mut encoder, mut waves) = (&gpu.device, gpu.device.encoder(), Waves::default());
        self.stages_dispatched = 0;
        self.partitions.iter().for_each(|partition| encoder.clear_buffer(&partition.report, 0, None));
        if let Some(pipeline) = &self.fastest_waves {
            self.dispatch_partitions(&mut encoder.begin_compute_pass(&Default::default()), pipeline);
        }
        let download =
            device.submit(encoder, self.report_buffers().into_iter().map(|buffer| (buffer, buffer.size())))?;
        device.receive(download, |_, bytes| {
            let speeds: &[f32] = bytemuck::cast_slice(&bytes[size_of::<Report>()..]);
            waves = waves.join(Waves::from_speeds(std::array::from_fn(|i| speeds[i].into())));
            Ok(())
        })?;
        Ok(waves)
    }

    fn keep(&mut self, device: &Device) -> Result<()> {
        let mut encoder = device.encoder();
        self.partitions.iter_mut().for_each(|buffers| buffers.keep::<T>(device, self.gas, &mut encoder));
        device.submit(encoder, []).map(drop)
    }

    fn restore(&mut self, device: &Device) -> Result<()> {
        let mut encoder = device.encoder();
        self.partitions.iter().for_each(|buffers| buffers.restore(self.gas, &mut encoder));
        self.stages_dispatched = 0;
        self.start(device, encoder)
    }
}
