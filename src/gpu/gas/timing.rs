//! Times each kernel of a stage by the device's own clock.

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
    /// What a row of the history adds to a step.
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

    job.monitoring(gpu, 0)?;
    job.clear_stages();
    let (mut encoder, share) = (device.encoder(), gas.monitors.average_from.map(|_| 0.5));
    job.dispatch_sample(&mut encoder.begin_compute_pass(&Default::default()), [0, 0], gas.start, share);
    job.stages.upload(device);
    device.submit(encoder, [])?;
    let repeats_first_pass = gas.is_viscous() && !job.has_taken_first_pass[0];
    let (array, (monitoring, _)) = (job.current, job.monitoring(gpu, 0)?);
    let row = median_seconds(device, 1, |encoder, stopwatch| {
        monitoring.dispatch(&mut stopwatch.next_lap(encoder), 0, array, 0)
    })?[0];
    let row = row + if repeats_first_pass { mean(0) } else { 0.0 };
    Ok(KernelTimes {
        passes: passes.iter().enumerate().map(|(index, &pass)| (pass.into(), mean(index))).collect(),
        row,
    })
}
