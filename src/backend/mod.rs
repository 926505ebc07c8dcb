//! Chooses a back end, and adds what the CPU and the GPU have in common.

mod adapting;
mod assignment;
mod select;
#[cfg(test)]
mod tests;
mod units;

pub(crate) use adapting::load;
pub(crate) use gjfr_core::backend::{
    Backend, Batch, BlowUpSite, Interval, Job, Leg, Precision, Request as MonitorRequest, RowQueue,
};
pub(crate) use gjfr_cpu::{CAPACITY as CPU_CAPACITY, decompose};
pub(crate) use gjfr_gpu::{AdapterSummary, Profile, adapter_summaries, gpu_memory, traffic_on_hardware};
pub(crate) use select::{BackendChoice, Request, Selection, chosen_gpu, select};

use gjfr_core::error::Result;

pub(crate) fn cpu_backend() -> Result<Box<dyn Backend>> {
    Ok(Box::new(gjfr_cpu::Cpu::new()?))
}

/// The first adapter with f64, and a function that destroys its device.
#[cfg(test)]
pub(crate) fn gpu_to_destroy() -> (Box<dyn Backend>, impl Fn()) {
    let gpu = tests::gpu();
    let device = gpu.raw_device();
    (Box::new(gpu), move || device.destroy())
}
