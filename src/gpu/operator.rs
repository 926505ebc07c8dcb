//! Registers in the device's memory, with their sums, beside the kernels that find a right-hand side.

use crate::device::Binding;
use crate::tuning::MAX_GROUPS_PER_AXIS;
use crate::{Gpu, shader};
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Interval, Operator, Precision, Register};
use gjfr_core::error::Result;
use std::marker::PhantomData;
use wgpu::BufferUsages;

/// A workgroup's invocations, and the values that each takes unless that would need too many workgroups.
const INVOCATIONS: usize = 64;
const TURNS: usize = 16;

const BINDINGS: [Binding; 5] =
    [Binding::Uniform, Binding::Writable, Binding::ReadOnly, Binding::ReadOnly, Binding::ReadOnly];

/// The kernels of one problem's right-hand side. A register has a buffer for each *part* of the mesh that one binding holds.
pub(crate) trait RateKernels {
    /// The values in each part.
    fn lengths(&self) -> Vec<usize>;

    /// [`Operator::for_each_value`] within one part.
    fn for_each_value(&self, part: usize, visit: &mut dyn FnMut(usize, usize));

    /// Sets `target` to Δt × the right-hand side, at the start of a `stage` that has one step.
    fn evaluate(&mut self, gpu: &Gpu, stage: Interval, state: &[wgpu::Buffer], target: &[wgpu::Buffer]) -> Result<()>;

    fn limit(&mut self, gpu: &Gpu, state: &[wgpu::Buffer]) -> Result<Option<usize>>;

    fn set_thetas(&mut self, gpu: &Gpu, thetas: &[f64]);
}

pub fn registers_source(precision: Precision) -> Result<String, minijinja::Error> {
    let context = minijinja::context! { real => precision.to_string(), invocations => INVOCATIONS };
    shader::render("registers.wgsl", context)
}

pub(crate) struct GpuOperator<'a, T> {
    gpu: &'a Gpu,
    kernels: Box<dyn RateKernels + 'a>,
    lengths: Vec<usize>,
    registers: Vec<Vec<wgpu::Buffer>>,
    combine: wgpu::ComputePipeline,
    sum_of_products: wgpu::ComputePipeline,
    numbers: wgpu::Buffer,
    /// For each part, the sum that each workgroup has found.
    sums: Vec<wgpu::Buffer>,
    precision: PhantomData<T>,
}

impl<'a, T: Real> GpuOperator<'a, T> {
    pub fn boxed(gpu: &'a Gpu, kernels: impl RateKernels + 'a) -> Result<Box<dyn Operator + 'a>> {
        let (lengths, compile) =
            (kernels.lengths(), |entry| gpu.pipeline(registers_source(T::PRECISION), entry, &[], &BINDINGS));
        Ok(Box::new(Self {
            gpu,
            kernels: Box::new(kernels),
            registers: Vec::new(),
            combine: compile("combine")?,
            sum_of_products: compile("sum_of_products")?,
            numbers: gpu.device.buffer("factors", size_of::<[T; 4]>(), BufferUsages::UNIFORM),
            sums: lengths.iter().map(|&length| storage::<T>(gpu, workgroups(length))).collect(),
            lengths,
            precision: PhantomData,
        }))
    }

    /// Runs a kernel on every part, with the buffers that it writes and three registers that it reads.
    fn encode(
        &self,
        pipeline: &wgpu::ComputePipeline,
        results: &[wgpu::Buffer],
        read: [Register; 3],
    ) -> wgpu::CommandEncoder {
        let (device, mut encoder) = (&self.gpu.device, self.gpu.device.encoder());
        let mut commands = encoder.begin_compute_pass(&Default::default());
        commands.set_pipeline(pipeline);
        for (part, &length) in self.lengths.iter().enumerate() {
            let [first, second, third] = read.map(|register| &self.registers[register.0][part]);
            let buffers = [&self.numbers, &results[part], first, second, third];
            commands.set_bind_group(
                0,
                &device.bind(pipeline, buffers.map(wgpu::Buffer::as_entire_binding).into()),
                &[],
            );
            commands.dispatch_workgroups(workgroups(length) as u32, 1, 1);
        }
        drop(commands);
        encoder
    }

    /// Submits the commands, and waits for the values of some buffers.
    fn fetch(&self, encoder: wgpu::CommandEncoder, buffers: &[wgpu::Buffer]) -> Result<Vec<f64>> {
        let (device, mut values) = (&self.gpu.device, Vec::new());
        device.receive(
            device.submit(encoder, buffers.iter().map(|buffer| (buffer, 0..buffer.size())))?,
            |_, bytes| {
                values.extend(bytemuck::cast_slice::<u8, T>(bytes).iter().map(|&value| value.into()));
                Ok(())
            },
        )?;
        Ok(values)
    }
}

fn workgroups(length: usize) -> usize {
    length.div_ceil(INVOCATIONS * TURNS).min(MAX_GROUPS_PER_AXIS)
}

fn storage<T>(gpu: &Gpu, length: usize) -> wgpu::Buffer {
    gpu.device.buffer("register", length * size_of::<T>(), BufferUsages::STORAGE | BufferUsages::COPY_SRC)
}

impl<T: Real> Operator for GpuOperator<'_, T> {
    fn length(&self) -> usize {
        self.lengths.iter().sum()
    }

    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize)) {
        let mut first = 0;
        for (part, length) in self.lengths.iter().enumerate() {
            self.kernels.for_each_value(part, &mut |place, index| visit(first + place, index));
            first += length;
        }
    }

    fn allocate(&mut self) -> Result<Register> {
        self.registers.push(self.lengths.iter().map(|&length| storage::<T>(self.gpu, length)).collect());
        self.gpu.device.check().map(|()| Register(self.registers.len() - 1))
    }

    fn upload(&mut self, target: Register, values: &[f64]) -> Result<()> {
        let mut values = values.iter().copied().map(T::of);
        for (buffer, &length) in self.registers[target.0].iter().zip(&self.lengths) {
            let own: Vec<T> = values.by_ref().take(length).collect();
            self.gpu.device.write(buffer, 0, &own);
        }
        self.gpu.device.check()
    }

    fn download(&mut self, source: Register) -> Result<Vec<f64>> {
        self.fetch(self.gpu.device.encoder(), &self.registers[source.0])
    }

    fn combine(&mut self, target: Register, keep: f64, factor: f64, source: Register) -> Result<()> {
        let device = &self.gpu.device;
        device.write(&self.numbers, 0, bytemuck::bytes_of(&[keep, factor].map(T::of)));
        device.submit(self.encode(&self.combine, &self.registers[target.0], [source; 3]), []).map(drop)
    }

    fn sum_of_products(&mut self, registers: [Register; 3]) -> Result<f64> {
        Ok(self.fetch(self.encode(&self.sum_of_products, &self.sums, registers), &self.sums)?.into_iter().sum())
    }

    fn evaluate(&mut self, time: f64, state: Register, factor: f64, target: Register) -> Result<()> {
        let (state, target) = (&self.registers[state.0], &self.registers[target.0]);
        self.kernels.evaluate(self.gpu, Interval::one_step(time, factor), state, target)
    }

    fn limit(&mut self, state: Register) -> Result<Option<usize>> {
        self.kernels.limit(self.gpu, &self.registers[state.0])
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        self.kernels.set_thetas(self.gpu, thetas);
    }
}
