//! Feeds the device with submissions that are sized by the time they take, and always one ahead of it.

use super::Gpu;
use super::device::Download;
use super::resident::Resident;
use crate::backend::real::Real;
use crate::backend::{Batch, Job, March};
use crate::error::Result;
use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::time::Instant;

/// Points × stages of the first submission: milliseconds on the slowest adapter.
const FIRST_WORK: f64 = 1e6;

/// Keeps a step's number within a report's bits.
const MAX_STEPS: u64 = 1 << 16;

/// Keeps a command buffer small.
const MAX_DISPATCHES: u64 = 1024;

const IN_FLIGHT: usize = 2;

pub(super) struct GpuBatch<'a, T> {
    gpu: &'a Gpu,
    residents: Vec<Resident<'a, T>>,
    /// Points × stages per submission.
    work: f64,
}

struct Submission {
    download: Download,
    /// For each report buffer: its job, its slab and the steps of the march that it covers.
    contents: Vec<(usize, usize, Range<u64>)>,
    work: u64,
}

impl<'a, T: Real> GpuBatch<'a, T> {
    pub fn load(gpu: &'a Gpu, jobs: Vec<Job<'a>>) -> Result<Self> {
        let residents = jobs.into_iter().map(|job| Resident::load(gpu, job)).collect::<Result<_>>()?;
        Ok(Self { gpu, residents, work: FIRST_WORK })
    }

    /// Submits the next steps of every job that has some left, and counts them as done.
    fn submit(&mut self, marches: &mut [March]) -> Result<Option<Submission>> {
        let device = &self.gpu.device;
        let active: Vec<usize> = (0..marches.len()).filter(|&job| marches[job].remaining() > 0).collect();
        if active.is_empty() {
            return Ok(None);
        }
        let step_work = |resident: &Resident<'_, T>| resident.problem.step_work() * resident.runs as u64;
        let all_step_work: u64 = active.iter().map(|&job| step_work(&self.residents[job])).sum();
        let wanted = (self.work as u64 / all_step_work).clamp(1, MAX_STEPS);

        let mut encoder = device.device.create_command_encoder(&Default::default());
        let (mut dispatches, mut contents, mut work) = (Vec::new(), Vec::new(), 0);
        for &job in &active {
            let (resident, march) = (&self.residents[job], &mut marches[job]);
            let (count, steps) = resident.prepare(device, &mut encoder, march, wanted.min(march.remaining()));
            let count = count.min(MAX_DISPATCHES);
            let covered = march.done..march.done + count * steps;
            march.done = covered.end;
            work += count * steps * step_work(resident);
            dispatches.push(count);
            contents.extend((0..resident.report_buffers().count()).map(|slab| (job, slab, covered.clone())));
        }
        // Jobs take turns, so that dispatches that do not depend on each other lie side by side and can overlap.
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for turn in 0..dispatches.iter().copied().max().unwrap_or(0) {
            let due = active.iter().zip(&dispatches).filter(|&(_, &count)| turn < count);
            due.for_each(|(&job, _)| self.residents[job].dispatch(&mut pass));
        }
        drop(pass);
        let download = device.submit(encoder, active.iter().flat_map(|&job| self.residents[job].report_buffers()))?;
        Ok(Some(Submission { download, contents, work }))
    }

    fn inspect(&self, submission: Submission, marches: &mut [March]) -> Result<()> {
        let device = &self.gpu.device;
        device.receive(submission.download, |index, bytes| {
            let (job, slab, steps) = &submission.contents[index];
            let escape = self.residents[*job].inspect(device, *slab, bytemuck::cast_slice(bytes), steps)?;
            marches[*job].escape = marches[*job].escape.into_iter().chain(escape).min();
            Ok(())
        })
    }
}

impl<T: Real> Batch for GpuBatch<'_, T> {
    fn advance(&mut self, marches: &mut [March], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let mut in_flight = VecDeque::new();
        let (mut wanted, mut clock) = (true, Instant::now());
        loop {
            while wanted && in_flight.len() < IN_FLIGHT {
                let Some(submission) = self.submit(marches)? else { break };
                in_flight.push_back(submission);
            }
            let Some(oldest) = in_flight.pop_front() else { return Ok(()) };
            let work = oldest.work;
            self.inspect(oldest, marches)?;
            let elapsed = std::mem::replace(&mut clock, Instant::now()).elapsed();
            // Growth is capped, since a submission that was over before the wait began seems to take no time.
            let growth = self.gpu.tuning.submission.div_duration_f64(elapsed).min(4.0);
            self.work = work as f64 * growth;
            wanted &= watch(work).is_continue();
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        self.residents[job].read(&self.gpu.device)
    }
}
