//! Times a few steps on a back end, to find out whether a GPU is faster than the CPU.

use super::Experiment;
use super::batches::MOST_JOBS;
use crate::backend::{self, Backend, Interval, Job};
use gjfr_core::error::Result;
use itertools::Itertools;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Long enough for a GPU's submissions to reach their full size.
const TRIAL: Duration = Duration::from_millis(400);

/// Points × stages per second, on a full batch that starts with the experiment which has the most work.
pub(crate) fn speed(backend: &dyn Backend, experiments: &[Experiment]) -> Result<f64> {
    let work = |experiment: &&Experiment| experiment.run_work() * experiment.runs as f64;
    let first = experiments.iter().position_max_by(|a, b| work(a).total_cmp(&work(b))).unwrap_or(0);
    let (precision, mut room) = (experiments[first].precision, backend.capacity());
    let (mut jobs, mut intervals) = (Vec::new(), Vec::new());
    let in_turn = experiments[first..].iter().chain(&experiments[..first]);
    for experiment in in_turn.filter(|experiment| experiment.precision == precision).take(MOST_JOBS) {
        let runs = (room / experiment.load()).clamp(jobs.is_empty().into(), experiment.runs);
        if runs == 0 {
            break;
        }
        room = room.saturating_sub(runs * experiment.load());
        jobs.push(Job { problem: &experiment.problem, state: experiment.problem.initial_state(&[0]).repeat(runs) });
        // Steps of no length cost the same, and cannot blow up.
        intervals.push(Interval {
            start: experiment.problem.start(),
            dt: 0.0,
            steps: experiment.steps(),
            done: 0,
            blow_up: None,
        });
    }
    let mut batch = backend::load(backend, jobs, precision)?;
    let (start, mut done) = (Instant::now(), 0);
    batch.advance(&mut intervals, &mut |work| {
        done += work;
        if start.elapsed() < TRIAL { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(done as f64 / start.elapsed().as_secs_f64())
}
