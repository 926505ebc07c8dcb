//! The wgpu back end. The state stays on the device from one stop to the next.

mod adapter;
mod batch;
mod device;
mod gas;
mod resident;
mod scalar;
mod shader;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use adapter::{AdapterSummary, adapter_summaries};
pub(super) use adapter::{NO_ADAPTER, adapters};

use super::{Backend, Batch, Job, Precision};
use crate::error::Result;
use batch::GpuBatch;
use device::Device;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use tuning::Tuning;

/// Values in a batch: 32 MiB a copy in f64, and several times the invocations that any GPU runs at once.
const CAPACITY: usize = 1 << 22;

pub(super) struct Gpu {
    device: Device,
    tuning: Tuning,
    pipelines: Mutex<HashMap<String, wgpu::ComputePipeline>>,
}

impl Gpu {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let tuning = Tuning::choose(AdapterSummary::of(adapter).hardware)?;
        Ok(Self { device: Device::open(adapter)?, tuning, pipelines: Mutex::default() })
    }

    /// Compiles each kernel once. Its bindings are a uniform buffer, and storage buffers that are `writable` or not.
    fn pipeline(
        &self,
        source: Result<String, minijinja::Error>,
        entry: &str,
        constants: &[(&str, f64)],
        writable: &[bool],
    ) -> Result<wgpu::ComputePipeline> {
        let source = source.map_err(|cause| self.device.failure(cause))?;
        let key = format!("{entry} {constants:?} {source}");
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = pipelines.get(&key) {
            return Ok(pipeline.clone());
        }
        let (device, source) = (&self.device.device, wgpu::ShaderSource::Wgsl(source.into()));
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry),
            layout: Some(&self.device.layout(writable)),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(entry), source }),
            entry_point: Some(entry),
            // Every slot of workgroup memory is written before it is read.
            compilation_options: wgpu::PipelineCompilationOptions {
                constants,
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        self.device.check()?;
        pipelines.insert(key, pipeline.clone());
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
            Precision::F32 => Box::new(GpuBatch::load::<f32>(self, jobs)?),
            Precision::F64 => Box::new(GpuBatch::load::<f64>(self, jobs)?),
        })
    }
}
