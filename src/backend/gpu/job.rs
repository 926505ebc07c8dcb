//! What a batch needs of a job whose buffers are on the device.

use super::Gpu;
use super::device::Device;
use crate::backend::{BlowUpSite, Interval};
use crate::error::Result;
use crate::problem::Waves;
use bytemuck::{Pod, Zeroable};
use std::ops::Range;

pub(super) trait GpuJob {
    /// The steps that repay a submission, however long they take.
    fn fewest_steps(&self) -> u64 {
        1
    }

    /// Clears the reports and sets the step for a submission of at most `wanted` steps.
    /// Returns how often to [`dispatch`](Self::dispatch), and the steps that each call takes.
    fn prepare(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        interval: &Interval,
        wanted: u64,
    ) -> (u64, u64);

    fn dispatch(&mut self, pass: &mut wgpu::ComputePass<'_>);

    /// One for each part of the mesh that one binding holds.
    fn report_buffers(&self) -> Vec<&wgpu::Buffer>;

    /// Checks that such a part took all of `steps`, and finds its first blow-up.
    fn inspect(
        &self,
        device: &Device,
        part: usize,
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>>;

    fn read(&self, device: &Device) -> Result<Vec<f64>>;

    /// This and the next two are as in [`Batch`](crate::backend::Batch).
    fn waves(&mut self, gpu: &Gpu) -> Result<Waves>;

    fn keep(&mut self, device: &Device) -> Result<()>;

    fn restore(&mut self, device: &Device) -> Result<()>;
}

/// See `shaders/report.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Report {
    pub steps: u32,
    pub blow_up: u32,
}

impl Report {
    /// The count of the submission's steps, and the cell, at the first blow-up.
    pub fn blow_up(self, cell_bits: u32) -> Option<(u64, usize)> {
        let key = !self.blow_up;
        (self.blow_up != 0).then_some((u64::from(key >> cell_bits), (key % (1 << cell_bits)) as usize))
    }
}
