//! Submits work to the device. Submissions are sized by the time they take, and the next is always queued already.

mod row_queue;

use super::Gpu;
use super::device::Download;
use super::gas::{GasJob, GasPlan};
use super::job::{GpuJob, MonitoredJob};
use super::scalar::ScalarJob;
use gjfr_core::backend::real::Real;
use gjfr_core::backend::{Batch, BlowUpSite, Interval, Job, Request, RowQueue, StepSize};
use gjfr_core::error::Result;
use gjfr_core::problem::{Problem, Waves};
use row_queue::Rounds;
use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

/// The cost of the first submission: milliseconds on the slowest adapter.
const FIRST_COST: f64 = 1e6;

/// Keeps a step's number within a report's bits.
const MAX_STEPS: u64 = 1 << 16;

/// Keeps a command buffer small.
const MAX_DISPATCHES: u64 = 1024;

const IN_FLIGHT: usize = 2;

pub(super) struct GpuBatch<'a> {
    gpu: &'a Gpu,
    groups: Vec<SharedDispatches<'a>>,
    /// For each job: its group, its place among the members, and its size.
    jobs: Vec<(usize, usize, StepSize)>,
    /// The time at which each job starts. Its sources and boundary values need not be defined before it.
    starts: Vec<f64>,
    /// The cost that the next submission should have.
    cost: f64,
    rounds: Rounds,
}

/// Jobs that share their dispatches.
struct SharedDispatches<'a> {
    loaded: Box<dyn GpuJob + 'a>,
    members: Vec<usize>,
}

impl SharedDispatches<'_> {
    fn monitored(&mut self) -> &mut dyn MonitoredJob {
        self.loaded.monitored().expect("only a gas is monitored")
    }
}

struct Submission {
    download: Download,
    /// For each report buffer: its group, and its part of the mesh.
    contents: Vec<[usize; 2]>,
    /// The steps of each job's interval that it covers.
    covered: Vec<Range<u64>>,
    work: u64,
    cost: u64,
}

/// Loads the jobs, in as few groups as they allow.
fn load_groups<'a, T: Real>(gpu: &'a Gpu, jobs: Vec<Job<'a>>) -> Result<Vec<SharedDispatches<'a>>> {
    let (mut groups, mut gases) = (Vec::new(), Vec::<(GasPlan, Vec<Vec<f64>>, Vec<usize>)>::new());
    for (job, Job { problem, state }) in jobs.into_iter().enumerate() {
        match problem {
            Problem::Scalar(scalar) => {
                groups.push(SharedDispatches {
                    loaded: Box::new(ScalarJob::<T>::load(gpu, scalar, &state, false)?),
                    members: vec![job],
                });
            }
            Problem::Gas(gas) => {
                let own = GasPlan::new::<T>(gpu, gas);
                match gases.iter_mut().find(|(plan, ..)| plan.can_take(&own)) {
                    Some((plan, states, members)) => {
                        plan.take(own);
                        states.push(state);
                        members.push(job);
                    }
                    None => gases.push((own, vec![state], vec![job])),
                }
            }
        }
    }
    for (plan, states, members) in gases {
        groups.push(SharedDispatches { loaded: Box::new(GasJob::<T>::load(gpu, plan, states)?), members });
    }
    Ok(groups)
}

impl<'a> GpuBatch<'a> {
    pub fn load<T: Real>(gpu: &'a Gpu, jobs: Vec<Job<'a>>) -> Result<Self> {
        let mut places: Vec<_> = jobs.iter().map(|job| (0, 0, job.step_size())).collect();
        let starts = jobs.iter().map(|job| job.problem.start()).collect();
        let groups = load_groups::<T>(gpu, jobs)?;
        for (group, SharedDispatches { members, .. }) in groups.iter().enumerate() {
            members.iter().enumerate().for_each(|(member, &job)| places[job] = (group, member, places[job].2));
        }
        let mut batch = Self { gpu, groups, jobs: places, starts, cost: FIRST_COST, rounds: Rounds::new() };
        // Drivers finish compiling at the first dispatch, which this keeps out of the time of the stepping.
        batch.idle(0..batch.jobs.len())?;
        Ok(Self { cost: FIRST_COST, ..batch })
    }

    /// The jobs that share each set of dispatches.
    pub fn members(&self) -> Vec<Vec<usize>> {
        self.groups.iter().map(|group| group.members.clone()).collect()
    }

    /// Takes a step of no length. It rewrites a gas's face values by the code of a stage, so that a state has the same
    /// bits there whether it was loaded or stepped to.
    fn idle(&mut self, jobs: Range<usize>) -> Result<()> {
        self.advance(&mut Interval::idle(&self.starts, &jobs), &mut |_| ControlFlow::Continue(()))
    }

    /// Submits the next steps of every job that has some left, and counts them as done.
    fn submit(&mut self, intervals: &mut [Interval]) -> Result<Option<Submission>> {
        let device = &self.gpu.device;
        let active = self.jobs.iter().zip(&*intervals).filter(|(_, interval)| interval.remaining() > 0);
        let step_cost: u64 = active.map(|(job, _)| job.2.cost).sum();
        if step_cost == 0 {
            return Ok(None);
        }
        let wanted = (self.cost as u64 / step_cost).clamp(1, MAX_STEPS);

        let (mut encoder, mut covered) = (device.encoder(), vec![0..0; intervals.len()]);
        let (mut dispatches, mut work, mut cost) = (Vec::new(), 0, 0);
        for (group, SharedDispatches { loaded, members }) in self.groups.iter_mut().enumerate() {
            let own: Vec<Interval> = members.iter().map(|&job| intervals[job].clone()).collect();
            let most = own.iter().map(|interval| interval.at_most(wanted.max(loaded.fewest_steps()))).max();
            let Some(most @ 1..) = most else { continue };
            let (count, steps) = loaded.prepare(device, &mut encoder, &own, most);
            let count = count.min(MAX_DISPATCHES);
            for &job in &*members {
                let (interval, size) = (&mut intervals[job], self.jobs[job].2);
                let taken = interval.at_most(count * steps);
                covered[job] = interval.done..interval.done + taken;
                interval.done += taken;
                (work, cost) = (work + taken * size.work, cost + taken * size.cost);
            }
            dispatches.push((group, count));
        }
        // Groups take turns, so that dispatches that do not depend on each other lie side by side and can overlap.
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for turn in 0..dispatches.iter().map(|dispatch| dispatch.1).max().unwrap_or(0) {
            let due = dispatches.iter().filter(|dispatch| turn < dispatch.1);
            due.for_each(|&(group, _)| self.groups[group].loaded.dispatch(&mut pass));
        }
        drop(pass);
        let (mut contents, mut reports) = (Vec::new(), Vec::new());
        for (group, _) in dispatches {
            for (part, buffer) in self.groups[group].loaded.report_buffers().into_iter().enumerate() {
                contents.push([group, part]);
                reports.push((buffer, 0..buffer.size()));
            }
        }
        Ok(Some(Submission { download: device.submit(encoder, reports)?, contents, covered, work, cost }))
    }

    /// Sizes the coming submissions by the time that one of this `cost` took.
    fn adjust_cost(&mut self, cost: u64, elapsed: Duration) {
        // Growth is capped, since a submission that was over before the wait began seems to take no time.
        let growth = self.gpu.tuning.submission.div_duration_f64(elapsed).min(4.0);
        // One that was cut short by the end of its interval does not show that longer ones would be too long.
        self.cost = (cost as f64 * growth).max(if growth >= 1.0 { self.cost } else { 0.0 });
    }

    fn inspect(&self, submission: Submission, intervals: &mut [Interval]) -> Result<()> {
        let device = &self.gpu.device;
        device.receive(submission.download, |index, bytes| {
            let [group, part] = submission.contents[index];
            let SharedDispatches { loaded, members } = &self.groups[group];
            for (member, &job) in members.iter().enumerate() {
                let blow_up =
                    loaded.inspect(device, [part, member], bytemuck::cast_slice(bytes), &submission.covered[job])?;
                intervals[job].blow_up = BlowUpSite::first(intervals[job].blow_up, blow_up);
            }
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
            self.adjust_cost(cost, std::mem::replace(&mut clock, Instant::now()).elapsed());
            wanted &= watch(work).is_continue();
        }
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].loaded.read(&self.gpu.device, member)
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].loaded.waves(self.gpu, member)
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].loaded.keep(&self.gpu.device, member)
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].loaded.restore(&self.gpu.device, member)?;
        self.idle(job..job + 1)
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].loaded.set_thetas(&self.gpu.device, member, thetas);
        Ok(())
    }

    fn monitor(&mut self, job: usize, request: Request<'_>) -> Result<()> {
        let (group, member, _) = self.jobs[job];
        self.groups[group].monitored().answer(self.gpu, member, request)
    }

    fn row_queue(&mut self) -> Option<&mut dyn RowQueue> {
        self.groups.iter().all(|group| group.loaded.most_steps_in_rounds() > 0).then_some(self)
    }
}
