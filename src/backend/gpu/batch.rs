//! Submits work to the device. Submissions are sized by the time they take, and the next is always queued already.

use super::Gpu;
use super::device::Download;
use super::gas::GasJob;
use super::job::GpuJob;
use super::scalar::ScalarJob;
use crate::backend::real::Real;
use crate::backend::{Batch, Interval, Job, StepSize};
use crate::error::Result;
use crate::problem::{Problem, Waves};
use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::time::Instant;

/// The cost of the first submission: milliseconds on the slowest adapter.
const FIRST_COST: f64 = 1e6;

/// Keeps a step's number within a report's bits.
const MAX_STEPS: u64 = 1 << 16;

/// Keeps a command buffer small.
const MAX_DISPATCHES: u64 = 1024;

const IN_FLIGHT: usize = 2;

pub(super) struct GpuBatch<'a> {
    gpu: &'a Gpu,
    jobs: Vec<(Box<dyn GpuJob + 'a>, StepSize)>,
    /// The cost that the next submission should have.
    cost: f64,
}

struct Submission {
    download: Download,
    /// For each report buffer: its job, its part of the mesh, and the steps of the interval that it covers.
    contents: Vec<(usize, usize, Range<u64>)>,
    work: u64,
    cost: u64,
}

impl<'a> GpuBatch<'a> {
    pub fn load<T: Real>(gpu: &'a Gpu, jobs: Vec<Job<'a>>) -> Result<Self> {
        let load = |job: Job<'a>| -> Result<(Box<dyn GpuJob + 'a>, StepSize)> {
            Ok(match job.problem {
                Problem::Scalar(scalar) => (Box::new(ScalarJob::<T>::load(gpu, scalar, &job.state)?), job.step_size()),
                Problem::Gas(gas) => (Box::new(GasJob::<T>::load(gpu, gas, &job.state)?), job.step_size()),
            })
        };
        let mut batch = Self { gpu, jobs: jobs.into_iter().map(load).collect::<Result<_>>()?, cost: FIRST_COST };
        // Drivers finish compiling at the first dispatch, which this keeps out of the time of the stepping.
        batch.idle(0..batch.jobs.len())?;
        Ok(Self { cost: FIRST_COST, ..batch })
    }

    /// Takes a step of no length. It rewrites a gas's face values by the code of a stage, so that a state has the same
    /// bits there whether it was loaded or stepped to.
    fn idle(&mut self, jobs: Range<usize>) -> Result<()> {
        let interval =
            |job: usize| Interval { start: 0.0, dt: 0.0, steps: jobs.contains(&job).into(), done: 0, blow_up: None };
        self.advance(&mut (0..self.jobs.len()).map(interval).collect::<Vec<_>>(), &mut |_| ControlFlow::Continue(()))
    }

    /// Submits the next steps of every job that has some left, and counts them as done.
    fn submit(&mut self, intervals: &mut [Interval]) -> Result<Option<Submission>> {
        let device = &self.gpu.device;
        let active: Vec<usize> = (0..intervals.len()).filter(|&job| intervals[job].remaining() > 0).collect();
        if active.is_empty() {
            return Ok(None);
        }
        let step_cost: u64 = active.iter().map(|&job| self.jobs[job].1.cost).sum();
        let wanted = (self.cost as u64 / step_cost).clamp(1, MAX_STEPS);

        let mut encoder = device.encoder();
        let (mut dispatches, mut contents, mut work, mut cost) = (Vec::new(), Vec::new(), 0, 0);
        for &job in &active {
            let ((loaded, size), interval) = (&mut self.jobs[job], &mut intervals[job]);
            let (count, steps) =
                loaded.prepare(device, &mut encoder, interval, interval.at_most(wanted.max(loaded.fewest_steps())));
            let count = count.min(MAX_DISPATCHES);
            let covered = interval.done..interval.done + count * steps;
            interval.done = covered.end;
            (work, cost) = (work + count * steps * size.work, cost + count * steps * size.cost);
            dispatches.push(count);
            contents.extend((0..loaded.report_buffers().len()).map(|part| (job, part, covered.clone())));
        }
        // Jobs take turns, so that dispatches that do not depend on each other lie side by side and can overlap.
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for turn in 0..dispatches.iter().copied().max().unwrap_or(0) {
            let due = active.iter().zip(&dispatches).filter(|&(_, &count)| turn < count);
            due.for_each(|(&job, _)| self.jobs[job].0.dispatch(&mut pass));
        }
        drop(pass);
        let download = device.submit(
            encoder,
            active.iter().flat_map(|&job| self.jobs[job].0.report_buffers()).map(|buffer| (buffer, buffer.size())),
        )?;
        Ok(Some(Submission { download, contents, work, cost }))
    }

    fn inspect(&self, submission: Submission, intervals: &mut [Interval]) -> Result<()> {
        let device = &self.gpu.device;
        device.receive(submission.download, |index, bytes| {
            let (job, part, steps) = &submission.contents[index];
            let blow_up = self.jobs[*job].0.inspect(device, *part, bytemuck::cast_slice(bytes), steps)?;
            intervals[*job].blow_up = intervals[*job].blow_up.into_iter().chain(blow_up).min();
            Ok(())
        })
    }
}

impl Batch for GpuBatch<'_> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let mut in_flight = VecDeque::new();
        let (mut wanted, mut clock) = (true, Instant::now());
        loop {
            while wanted && in_flight.len() < IN_FLIGHT {
                let Some(submission) = self.submit(intervals)? else { break };
                in_flight.push_back(submission);
            }
            let Some(oldest) = in_flight.pop_front() else { return Ok(()) };
            let Submission { work, cost, .. } = oldest;
            self.inspect(oldest, intervals)?;
            let elapsed = std::mem::replace(&mut clock, Instant::now()).elapsed();
            // Growth is capped, since a submission that was over before the wait began seems to take no time.
            let growth = self.gpu.tuning.submission.div_duration_f64(elapsed).min(4.0);
            // One that was cut short by the end of its interval does not show that longer ones would be too long.
            self.cost = (cost as f64 * growth).max(if growth >= 1.0 { self.cost } else { 0.0 });
            wanted &= watch(work).is_continue();
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        self.jobs[job].0.read(&self.gpu.device)
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        self.jobs[job].0.waves(self.gpu)
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        self.jobs[job].0.keep(&self.gpu.device)
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        self.jobs[job].0.restore(&self.gpu.device)?;
        self.idle(job..job + 1)
    }
}
