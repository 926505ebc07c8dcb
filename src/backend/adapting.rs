//! Gives all elements of a run the same θ, where the correction adapts globally.
//!
//! θ is found on the host at the start of each interval and then every so many steps. A job pauses only at those steps, so
//! one that is resumed finds the θ that it would have had.

use super::{Backend, Batch, Interval, Job, MonitorRequest, Precision};
use gjfr_core::backend::RungeKutta;
use gjfr_core::error::Result;
use gjfr_core::problem::{Problem, Waves};
use gjfr_core::scheme::Scope;
use itertools::Itertools;
use std::ops::ControlFlow;

struct GloballyAdapting<'a> {
    batch: Box<dyn Batch + 'a>,
    problems: Vec<&'a Problem>,
}

/// The steps for which a problem's θ is kept, if it has one for all elements.
fn period(problem: &Problem) -> Option<u64> {
    match problem.adaptation()?.scope {
        Scope::Global { steps } => Some(steps),
        Scope::Element => None,
    }
}

/// Loads jobs on a back end, ready to advance. They take its fused stage, unless `GJFR_KERNELS=rhs` asks for the integrator
/// that stands on its right-hand side.
pub(crate) fn load<'a>(
    backend: &'a dyn Backend,
    jobs: Vec<Job<'a>>,
    precision: Precision,
) -> Result<Box<dyn Batch + 'a>> {
    let problems = jobs.iter().map(|job| job.problem).collect_vec();
    let batch = match std::env::var("GJFR_KERNELS").as_deref() {
        Ok("rhs") => Box::new(RungeKutta::load(backend, &jobs, precision)?),
        _ => super::units::load(backend, jobs, precision)?,
    };
    let adapts = problems.iter().any(|problem| period(problem).is_some());
    Ok(if adapts { Box::new(GloballyAdapting { batch, problems }) } else { batch })
}

impl GloballyAdapting<'_> {
    /// Gives a job the θ of its present state, if it has one for all elements.
    fn adapt(&mut self, job: usize) -> Result<()> {
        if period(self.problems[job]).is_none() {
            return Ok(());
        }
        let thetas = self.problems[job].mean_thetas(&self.batch.read(job)?)?;
        self.batch.set_thetas(job, &thetas)
    }
}

impl Batch for GloballyAdapting<'_> {
    fn advance(&mut self, intervals: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        let ranks = self.problems[0].ranks();
        let longest = self.problems.iter().filter_map(|problem| period(problem)).max().unwrap_or(1);
        let mut stops = false;
        while !stops && intervals.iter().any(|interval| interval.remaining() > 0) {
            let mut parts = intervals.to_vec();
            for (job, part) in parts.iter_mut().enumerate().filter(|(_, part)| part.remaining() > 0) {
                let problem = self.problems[job];
                part.steps = part.steps.min((part.done + 1).next_multiple_of(period(problem).unwrap_or(longest)));
                self.adapt(job)?;
            }
            self.batch.advance(&mut parts, &mut |work| {
                stops |= watch(work).is_break();
                ControlFlow::Continue(())
            })?;
            for (interval, part) in intervals.iter_mut().zip(parts) {
                *interval = Interval { steps: interval.steps, ..part };
            }
            stops = ranks.any(stops)?;
        }
        Ok(())
    }

    fn read(&mut self, job: usize) -> Result<Vec<f64>> {
        self.batch.read(job)
    }

    fn waves(&mut self, job: usize) -> Result<Waves> {
        self.batch.waves(job)
    }

    fn keep(&mut self, job: usize) -> Result<()> {
        self.batch.keep(job)
    }

    fn restore(&mut self, job: usize) -> Result<()> {
        self.batch.restore(job)
    }

    fn set_thetas(&mut self, job: usize, thetas: &[f64]) -> Result<()> {
        self.batch.set_thetas(job, thetas)
    }

    fn monitor(&mut self, job: usize, request: MonitorRequest<'_>) -> Result<()> {
        if matches!(request, MonitorRequest::Measure { .. }) {
            self.adapt(job)?;
        }
        self.batch.monitor(job, request)
    }
}
