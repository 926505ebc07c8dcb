//! The stages of one submission, in the uniform buffer that its dispatches take them from.

use super::parameters::Stage;
use super::plan::GasPlan;
use crate::device::Device;
use crate::job::MOST_ROUNDS;
use crate::tuning::{MAX_UNIFORM_BYTES, OFFSET_ALIGNMENT};
use gjfr_core::backend::Interval;
use gjfr_core::backend::real::Real;
use gjfr_core::problem::Gas;
use wgpu::BufferUsages;

/// Keeps the count of a submission's stages within a report's bits.
const MAX_STEPS: usize = 256;

/// What the stages of all runs may take up in one submission, unless that is less than a step.
const STAGE_BYTES: usize = 4 << 20;

/// A stage with an entry for each of the runs that take it.
#[derive(Clone, Copy)]
pub(super) struct ListedStage {
    /// Its first byte in the buffer.
    pub offset: u32,
    pub runs: u32,
}

pub(super) struct StageList {
    pub buffer: wgpu::Buffer,
    /// The steps that it has room for, beside those samples that a submission may take.
    pub most_steps: u64,
    /// The stages of the steps, in their order.
    pub listed: Vec<ListedStage>,
    entry_bytes: usize,
    bytes: Vec<u8>,
    /// How many of the stages each run takes.
    counts: Vec<u32>,
}

impl StageList {
    pub fn new<T: Real>(device: &Device, GasPlan { code, runs, .. }: &GasPlan) -> Self {
        let entry_bytes = Stage::vectors(T::PRECISION, code) * size_of::<[T; 4]>();
        let step_bytes =
            runs[0].integrator.stages().len() * (runs.len() * entry_bytes).next_multiple_of(OFFSET_ALIGNMENT);
        let most_steps = (STAGE_BYTES / step_bytes).clamp(1, MAX_STEPS);
        let sample_bytes = MOST_ROUNDS * runs.len() * entry_bytes.next_multiple_of(OFFSET_ALIGNMENT);
        // The binding of the last stage is as long as any other.
        let buffer =
            device.buffer("stages", most_steps * step_bytes + sample_bytes + MAX_UNIFORM_BYTES, BufferUsages::UNIFORM);
        let (listed, bytes, counts) = (Vec::new(), Vec::new(), vec![0; runs.len()]);
        Self { buffer, most_steps: most_steps as u64, listed, entry_bytes, bytes, counts }
    }

    pub fn clear(&mut self) {
        self.listed.clear();
        self.bytes.clear();
        self.counts.fill(0);
    }

    /// Lists, for each run, the stages of its interval's next steps, up to `steps`.
    pub fn add_steps<T: Real>(&mut self, runs: &[Gas], intervals: &[Interval], steps: u64) {
        let mut of_runs = Vec::new();
        for (run, (gas, interval, count)) in itertools::izip!(runs, intervals, &mut self.counts).enumerate() {
            let own = Stage::of_steps::<T>(gas, run, interval, interval.at_most(steps), *count + 1);
            *count += (own.len() / self.entry_bytes) as u32;
            of_runs.push(own);
        }
        let entry_bytes = self.entry_bytes;
        for stage in 0..steps as usize * runs[0].integrator.stages().len() {
            let stage = self.add(of_runs.iter().filter_map(|own| own.chunks(entry_bytes).nth(stage)));
            self.listed.push(stage);
        }
    }

    /// Puts a stage in the buffer, without listing it among those of the steps.
    pub fn add<'a>(&mut self, entries: impl IntoIterator<Item = &'a [u8]>) -> ListedStage {
        let offset = self.bytes.len().next_multiple_of(OFFSET_ALIGNMENT);
        self.bytes.resize(offset, 0);
        entries.into_iter().for_each(|entry| self.bytes.extend(entry));
        ListedStage { offset: offset as u32, runs: ((self.bytes.len() - offset) / self.entry_bytes) as u32 }
    }

    /// It may come after the dispatches have been recorded, as long as they have not been submitted.
    pub fn upload(&self, device: &Device) {
        device.write(&self.buffer, 0, &self.bytes);
    }
}
