//! Times each kernel of a stage by the device's own clock.

use super::monitoring::Monitoring;
use super::{GasJob, GasPlan};
use crate::Gpu;
use crate::job::GpuJob;
use crate::stopwatch::median_seconds;
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

/// The seconds that the kernels of a gas take.
pub struct KernelTimes {
    /// Each pass by its name, in the mean over the stages of a step.
    pub passes: Vec<(&'static str, f64)>,
    /// The pass and the sums for a row of the history.
    pub row: f64,
}

/// The steps have no length, so that the flow stays the initial one.
pub fn time_kernels<T: Real>(gpu: &Gpu, gas: &Gas) -> Result<KernelTimes> {
    let (device, plan) = (&gpu.device, GasPlan::new::<T>(gpu, gas));
    let mut job = GasJob::<T>::load(gpu, plan, vec![gas.initial_state()])?;
    let (passes, stages) = (job.plan.variant.passes(), job.stages_of_a_step());
    let seconds = median_seconds(device, stages * passes.len(), |encoder, stopwatch| {
        job.prepare(device, encoder, &Interval::idle(&job.starts(), &(0..1)), 1);
        for _ in 0..stages {
            for pipeline in job.pipelines.clone() {
                job.dispatch_pass(&mut stopwatch.next_lap(encoder), &pipeline);
            }
            job.stages_dispatched += 1;
        }
    })?;
    let mean = |pass: usize| seconds[pass..].iter().step_by(passes.len()).sum::<f64>() / stages as f64;

    let monitoring = Monitoring::new(gpu, &job, 0)?;
    monitoring.write_sample(device, &job, 0, gas.start, gas.monitors.average_from.map(|_| 0.5));
    let row = median_seconds(device, 1, |encoder, stopwatch| {
        monitoring.dispatch(&mut stopwatch.next_lap(encoder), job.current);
    })?[0];
    Ok(KernelTimes {
        passes: passes.iter().enumerate().map(|(index, &pass)| (pass.into(), mean(index))).collect(),
        row,
    })
}
