//! The wgpu back end. A tile stays in an invocation ring's registers for all the steps of a dispatch.

mod adapter;
mod batch;
mod device;
mod parameters;
mod plan;
mod resident;
mod shader;
#[cfg(test)]
mod tests;

pub(crate) use adapter::{AdapterSummary, adapter_summaries};
pub(super) use adapter::{NO_ADAPTER, adapters};

use super::{Backend, Batch, Job, Precision};
use crate::error::Result;
use batch::GpuBatch;
use device::Device;
use plan::Tuning;
use shader::{Overrides, Variant};
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// Solution points in a batch: 32 MiB a copy in f64, and several times the invocations that any GPU runs at once.
const CAPACITY: usize = 1 << 22;

pub(super) struct Gpu {
    device: Device,
    tuning: Tuning,
    pipelines: Mutex<HashMap<(Variant, Overrides), wgpu::ComputePipeline>>,
}

impl Gpu {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let tuning = Tuning::choose(AdapterSummary::of(adapter).hardware)?;
        Ok(Self { device: Device::open(adapter)?, tuning, pipelines: Mutex::default() })
    }

    /// Compiles each kind of kernel once.
    fn pipeline(&self, variant: Variant, overrides: Overrides) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = pipelines.get(&(variant, overrides)) {
            return Ok(pipeline.clone());
        }
        let source = wgpu::ShaderSource::Wgsl(variant.source().map_err(|cause| self.device.failure(cause))?.into());
        let device = &self.device.device;
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("advance"),
            layout: Some(&self.device.layout(&[false, false, false, true, false, true, false])),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("main.wgsl"), source }),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &overrides.constants(),
                // Every slot is written before it is read.
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        self.device.check()?;
        pipelines.insert((variant, overrides), pipeline.clone());
        Ok(pipeline)
    }
}

impl Backend for Gpu {
    fn name(&self) -> &'static str {
        "gpu"
    }

    fn device(&self) -> String {
        self.device.name.clone()
    }

    fn capacity(&self) -> usize {
        CAPACITY
    }

    fn load<'a>(&'a self, jobs: Vec<Job<'a>>, precision: Precision) -> Result<Box<dyn Batch + 'a>> {
        Ok(match precision {
            Precision::F32 => Box::new(GpuBatch::<f32>::load(self, jobs)?),
            Precision::F64 => Box::new(GpuBatch::<f64>::load(self, jobs)?),
        })
    }
}
