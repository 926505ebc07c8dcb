//! The right-hand side of a scalar problem. A register has a buffer for each slab.

use super::{ScalarJob, host_indices};
use crate::Gpu;
use crate::job::GpuJob;
use crate::operator::RateKernels;
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::error::Result;

impl<T: Real> RateKernels for ScalarJob<'_, T> {
    fn lengths(&self) -> Vec<usize> {
        self.slabs.iter().map(|slab| self.runs * self.problem.scheme.size() * slab.elements.len()).collect()
    }

    fn for_each_value(&self, part: usize, visit: &mut dyn FnMut(usize, usize)) {
        let indices = host_indices(self.problem, self.runs, &self.slabs[part].elements);
        indices.enumerate().for_each(|(place, index)| visit(place, index));
    }

    fn evaluate(&mut self, gpu: &Gpu, stage: Interval, state: &[wgpu::Buffer], target: &[wgpu::Buffer]) -> Result<()> {
        let (device, mut encoder) = (&gpu.device, gpu.device.encoder());
        self.prepare(device, &mut encoder, &[stage], 1);
        for (slab, state) in self.slabs.iter().zip(state) {
            encoder.copy_buffer_to_buffer(state, 0, &slab.states[self.current], 0, None);
        }
        self.dispatch(&mut encoder.begin_compute_pass(&Default::default()));
        for (slab, target) in self.slabs.iter().zip(target) {
            encoder.copy_buffer_to_buffer(&slab.states[self.current], 0, target, 0, None);
        }
        device.submit(encoder, []).map(drop)
    }

    /// A scalar has no limiter.
    fn limit(&mut self, _: &Gpu, _: &[wgpu::Buffer]) -> Result<Option<usize>> {
        Ok(None)
    }

    fn set_thetas(&mut self, gpu: &Gpu, thetas: &[f64]) {
        GpuJob::set_thetas(self, &gpu.device, 0, thetas);
    }
}
