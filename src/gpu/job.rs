//! What a batch needs of its jobs on the device. One `GpuJob` holds all that share their dispatches: its *members*.

use super::Gpu;
use super::device::Device;
use bytemuck::{Pod, Zeroable};
use gjfr_core::backend::monitoring::Readings;
use gjfr_core::backend::{BlowUpSite, Interval, Leg, Request};
use gjfr_core::error::Result;
use gjfr_core::problem::Waves;
use std::ops::Range;

/// The most rounds of a [`RowQueue`](gjfr_core::backend::RowQueue) that one submission takes.
pub(super) const MOST_ROUNDS: usize = 32;

/// Some bytes of a buffer.
pub(super) type Bytes = (wgpu::Buffer, Range<u64>);

pub(super) trait GpuJob {
    /// The steps that repay a submission, however long they take.
    fn fewest_steps(&self) -> u64 {
        1
    }

    /// Clears the reports and sets the steps for a submission of at most `wanted`, given each member's interval. Returns
    /// how often to [`dispatch`](Self::dispatch), and the steps that each call takes. A member stops at its interval's end.
    fn prepare(
        &mut self,
        device: &Device,
        encoder: &mut wgpu::CommandEncoder,
        intervals: &[Interval],
        wanted: u64,
    ) -> (u64, u64);

    fn dispatch(&mut self, pass: &mut wgpu::ComputePass<'_>);

    /// One for each part of the mesh that one binding holds.
    fn report_buffers(&self) -> Vec<&wgpu::Buffer>;

    /// Checks that such a part of a member took all of `steps`, and finds its first blow-up.
    fn inspect(
        &self,
        device: &Device,
        part_and_member: [usize; 2],
        reports: &[Report],
        steps: &Range<u64>,
    ) -> Result<Option<BlowUpSite>>;

    /// This and the next four are as in [`Batch`](gjfr_core::backend::Batch).
    fn read(&self, device: &Device, member: usize) -> Result<Vec<f64>>;

    fn waves(&mut self, gpu: &Gpu, member: usize) -> Result<Waves>;

    fn keep(&mut self, device: &Device, member: usize) -> Result<()>;

    fn restore(&mut self, device: &Device, member: usize) -> Result<()>;

    fn set_thetas(&mut self, device: &Device, member: usize, thetas: &[f64]);

    /// The steps that the rounds of one submission may have in all. It is 0 if the members can take no rounds.
    fn most_steps_in_rounds(&self) -> u64 {
        0
    }

    /// Only a gas is monitored.
    fn monitored(&mut self) -> Option<&mut dyn MonitoredJob> {
        None
    }
}

pub(super) trait MonitoredJob {
    /// As [`Batch::monitor`](gjfr_core::backend::Batch::monitor).
    fn answer(&mut self, gpu: &Gpu, member: usize, request: Request<'_>) -> Result<()>;

    /// Records the steps and the measurements of some `rounds`, which have a leg for each member. Returns what the host must read
    /// back: the reports, and then each member's results.
    fn record_rounds(
        &mut self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        rounds: &[Vec<&Leg>],
    ) -> Result<Vec<Bytes>>;

    /// Takes the readings of one of those rounds from a member's `results`.
    fn read_results(&mut self, member: usize, results: &[u8], round: usize, readings: &mut Readings);
}

/// See `shaders/report.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Report {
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
