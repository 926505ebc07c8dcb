//! The wgpu back end. The state stays on the device from one output time to the next.

mod adapter;
mod batch;
mod device;
pub mod gas;
pub mod job;
mod operator;
pub mod scalar;
mod shader;
mod stopwatch;
#[cfg(test)]
#[allow(dead_code, reason = "the tests of each crate use a part of it")]
#[path = "../../tests/common/data.rs"]
mod test_data;
pub mod tuning;
mod wgsl;

pub use adapter::{AdapterSummary, adapter_summaries};
pub use adapter::{NO_ADAPTER, adapters};
pub use operator::registers_source;
pub use stopwatch::copy_source;

use batch::GpuBatch;
use device::{Binding, Device};
use gjfr_core::backend::lockstep::in_lockstep;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Backend, Batch, Job, Operator, Precision};
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::{Gas, Problem, Scalar};
use gjfr_core::text::bytes_in_words;
use operator::GpuOperator;
use scalar::ScalarJob;
use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use tuning::Tuning;

/// Values in a batch: 32 MiB a copy in f64, and several times the invocations that any GPU runs at once.
const CAPACITY: usize = 1 << 22;

pub struct Gpu {
    device: Device,
    pub tuning: Tuning,
    pipelines: Mutex<HashMap<String, wgpu::ComputePipeline>>,
}

/// How fast a stage of a gas runs on a device.
pub struct Profile {
    pub times: gas::KernelTimes,
    pub traffic: gas::Traffic,
    /// The bytes that a plain copy reads and writes in a second.
    pub copy_rate: f64,
}

impl Gpu {
    pub fn open(adapter: &wgpu::Adapter) -> Result<Self> {
        let tuning = Tuning::choose(&AdapterSummary::of(adapter))?;
        Ok(Self { device: Device::open(adapter)?, tuning, pipelines: Mutex::default() })
    }

    fn load_in<'a, T: Real>(&'a self, mut jobs: Vec<Job<'a>>) -> Result<Box<dyn Batch + 'a>> {
        let problem = jobs[0].problem;
        if let Problem::Gas(gas) = problem
            && let Some(subdomain) = gas.mesh.as_subdomain()
        {
            let mut batch = gas::SubdomainBatch::<T>::load(
                self,
                gas,
                subdomain,
                jobs.remove(0).state,
                gas::GasPlan::new::<T>,
                problem.step_work(),
            )?;
            problem.ranks().wait()?;
            batch.start()?;
            return Ok(in_lockstep(Box::new(batch), problem.ranks()));
        }
        Ok(Box::new(GpuBatch::load::<T>(self, jobs)?))
    }

    /// Times the kernels of a gas, and counts what they move.
    pub fn profile(&self, gas: &Gas, precision: Precision) -> Result<Profile> {
        let (times, traffic) = match precision {
            Precision::F32 => (gas::time_kernels::<f32>(self, gas)?, gas::count_traffic::<f32>(self, gas)?),
            Precision::F64 => (gas::time_kernels::<f64>(self, gas)?, gas::count_traffic::<f64>(self, gas)?),
        };
        Ok(Profile { times, traffic, copy_rate: stopwatch::copy_rate(self)? })
    }

    /// Compiles each kernel once.
    fn pipeline(
        &self,
        source: Result<String, minijinja::Error>,
        entry: &str,
        constants: &[(&str, f64)],
        bindings: &[Binding],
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
            layout: Some(&self.device.layout(bindings)),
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

/// What the tests look into.
impl Gpu {
    pub fn raw_device(&self) -> wgpu::Device {
        self.device.device.clone()
    }

    /// The bytes that have been read back so far.
    pub fn downloaded(&self) -> u64 {
        self.device.downloaded.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub fn takes_whole_elements(&self, gas: &Gas) -> bool {
        gas::GasPlan::new::<f32>(self, gas).variant.layout == gas::Layout::Private
    }

    pub fn jobs_that_share_dispatches<'a>(&'a self, jobs: Vec<Job<'a>>) -> Vec<Vec<usize>> {
        GpuBatch::load::<f32>(self, jobs).unwrap().members()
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
        let bytes: f64 = jobs.iter().map(|job| gpu_memory(job.problem, job.runs(), precision)).sum();
        let needs = format!("the job needs about {} of the GPU's memory", bytes_in_words(bytes));
        let limit = std::env::var("GJFR_GPU_MEMORY_GB").ok().and_then(|text| text.parse::<f64>().ok());
        if let Some(limit) = limit.map(|gigabytes| 1e9 * gigabytes).filter(|&limit| bytes > limit) {
            return Err(self
                .device
                .failure(format!("{needs}, and GJFR_GPU_MEMORY_GB allows {}", bytes_in_words(limit))));
        }
        let loaded = match precision {
            Precision::F32 => self.load_in::<f32>(jobs),
            Precision::F64 => self.load_in::<f64>(jobs),
        };
        match loaded {
            Err(Error::Device(message)) => Err(Error::Device(format!("{message} ({needs})"))),
            other => other,
        }
    }

    fn gas_operator(&self, gas: &Gas, state: Vec<f64>, precision: Precision) -> Result<Box<dyn Operator + '_>> {
        match precision {
            Precision::F32 => GpuOperator::<f32>::boxed(self, gas::GasRate::<f32>::load(self, gas, state)?),
            Precision::F64 => GpuOperator::<f64>::boxed(self, gas::GasRate::<f64>::load(self, gas, state)?),
        }
    }

    fn scalar_operator<'a>(
        &'a self,
        scalar: &'a Scalar,
        state: Vec<f64>,
        precision: Precision,
    ) -> Result<Box<dyn Operator + 'a>> {
        match precision {
            Precision::F32 => GpuOperator::<f32>::boxed(self, ScalarJob::<f32>::load(self, scalar, &state, true)?),
            Precision::F64 => GpuOperator::<f64>::boxed(self, ScalarJob::<f64>::load(self, scalar, &state, true)?),
        }
    }
}

/// About the bytes of the buffers for a batch of a problem's runs, with one more copy of the state on its way.
pub fn gpu_memory(problem: &Problem, runs: usize, precision: Precision) -> f64 {
    let state = (problem.state_length() * runs).min(CAPACITY).max(problem.state_length()) as f64;
    let values = match problem {
        Problem::Scalar(scalar) => 3.0 * state + (scalar.mesh.elements * scalar::rows(scalar)) as f64,
        Problem::Gas(gas) => gas::memory(gas, precision),
    };
    values * precision.bytes() as f64
}

/// What a step of a gas would ask of a hardware GPU in single precision. Any adapter can run those kernels to find out.
pub fn traffic_on_hardware(gas: &Gas) -> Result<gas::Traffic> {
    let adapters = adapters();
    let gpu = Gpu::open(adapters.first().ok_or_else(|| Error::Device(NO_ADAPTER.into()))?)?;
    gas::count_traffic::<f32>(&Gpu { tuning: Tuning::HARDWARE, ..gpu }, gas)
}
