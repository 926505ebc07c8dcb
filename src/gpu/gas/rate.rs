//! The right-hand side of a gas. A register has a buffer for each partition.

use super::subdomain::SubdomainBatch;
use super::variant::Pass;
use super::{GasJob, GasPlan, compile};
use crate::Gpu;
use crate::job::GpuJob;
use crate::operator::RateKernels;
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

/// The places of the solution and of the sum among a partition's own registers. The kernels leave a rate in the second.
const SOLUTION: usize = 0;
const SUM: usize = 1;

#[expect(clippy::large_enum_variant, reason = "an operator has one, which never moves")]
pub(crate) enum GasRate<'a, T> {
    Whole(GasJob<T>),
    /// One rank's part, which exchanges its faces after each pass.
    Subdomain(SubdomainBatch<'a, T>),
}

impl<'a, T: Real> GasRate<'a, T> {
    pub fn load(gpu: &'a Gpu, gas: &Gas, state: Vec<f64>) -> Result<Self> {
        Ok(match gas.mesh.as_subdomain() {
            None => Self::Whole(GasJob::load(gpu, GasPlan::of_rate::<T>(gpu, gas), vec![state])?),
            Some(subdomain) => {
                Self::Subdomain(SubdomainBatch::load(gpu, gas, subdomain, state, GasPlan::of_rate::<T>, 0)?)
            }
        })
    }

    fn job(&self) -> &GasJob<T> {
        let (Self::Whole(job) | Self::Subdomain(SubdomainBatch { job, .. })) = self;
        job
    }

    fn job_mut(&mut self) -> &mut GasJob<T> {
        let (Self::Whole(job) | Self::Subdomain(SubdomainBatch { job, .. })) = self;
        job
    }

    /// Makes a `stage` the coming one, and copies a `state` to the kernels' solution.
    fn begin(&mut self, gpu: &Gpu, stage: Interval, state: &[wgpu::Buffer]) -> wgpu::CommandEncoder {
        let (job, mut encoder) = (self.job_mut(), gpu.device.encoder());
        job.write_stages(&gpu.device, &[stage], 1);
        job.partitions.iter().zip(state).for_each(|(buffers, state)| buffers.copy_in(SOLUTION, state, &mut encoder));
        encoder
    }
}

impl<T: Real> RateKernels for GasRate<'_, T> {
    fn lengths(&self) -> Vec<usize> {
        self.job().partitions.iter().map(|buffers| buffers.register_length::<T>()).collect()
    }

    fn for_each_value(&self, part: usize, visit: &mut dyn FnMut(usize, usize)) {
        let (buffers, gas) = (&self.job().partitions[part], &self.job().plan.runs[0]);
        let length = gas.variables() * gas.element_points();
        buffers.for_each_value(gas, buffers.places(), |place, index, _| match self {
            Self::Whole(_) => visit(place, index),
            Self::Subdomain(batch) => visit(place, batch.order[index / length] * length + index % length),
        });
    }

    fn evaluate(&mut self, gpu: &Gpu, stage: Interval, state: &[wgpu::Buffer], target: &[wgpu::Buffer]) -> Result<()> {
        let (device, mut encoder) = (&gpu.device, self.begin(gpu, stage, state));
        let pipelines = [vec![self.job().initial_face_values.clone()], self.job().pipelines.clone()].concat();
        match self {
            Self::Whole(job) => {
                let mut commands = encoder.begin_compute_pass(&Default::default());
                pipelines.iter().for_each(|pipeline| job.dispatch_pass(&mut commands, pipeline));
            }
            Self::Subdomain(batch) => {
                let copies = std::mem::replace(&mut encoder, device.encoder());
                batch.unless_failed(|_| device.submit(copies, []).map(drop));
                pipelines.iter().for_each(|pipeline| batch.take_pass(pipeline));
                batch.outcome()?;
            }
        }
        self.job()
            .partitions
            .iter()
            .zip(target)
            .for_each(|(buffers, target)| buffers.copy_out(SUM, target, &mut encoder));
        device.submit(encoder, []).map(drop)
    }

    fn limit(&mut self, gpu: &Gpu, state: &[wgpu::Buffer]) -> Result<Option<usize>> {
        let start = self.job().plan.runs[0].start;
        let (device, mut encoder) = (&gpu.device, self.begin(gpu, Interval::one_step(start, 0.0), state));
        let job = self.job_mut();
        let pipeline = match &job.limit {
            Some(pipeline) => pipeline.clone(),
            None => job.limit.insert(compile(gpu, &job.plan, Pass::Limit)?).clone(),
        };
        job.partitions.iter().for_each(|buffers| encoder.clear_buffer(&buffers.reports, 0, None));
        job.dispatch_partitions(&mut encoder.begin_compute_pass(&Default::default()), &pipeline, &job.partitions);
        job.partitions.iter().zip(state).for_each(|(buffers, state)| buffers.copy_out(SOLUTION, state, &mut encoder));
        let (reports, mut first) = (job.report_buffers().into_iter().map(|buffer| (buffer, 0..buffer.size())), None);
        device.receive(device.submit(encoder, reports)?, |partition, bytes| {
            let site = job.inspect(device, [partition, 0], bytemuck::cast_slice(bytes), &(0..1))?;
            first = first.into_iter().chain(site.map(|site| site.element)).min();
            Ok(())
        })?;
        Ok(first)
    }

    fn set_thetas(&mut self, gpu: &Gpu, thetas: &[f64]) {
        self.job_mut().set_thetas(&gpu.device, 0, thetas);
    }
}
