//! Times a few steps on a back end, to find out whether a GPU is faster than the CPU.

use super::Experiment;
use crate::backend::{Backend, Interval, Job};
use crate::error::Result;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Long enough for a GPU's submissions to reach their full size.
const TRIAL: Duration = Duration::from_millis(400);

/// Points × stages per second, on as many of the experiment's runs as make a batch.
pub(crate) fn speed(backend: &dyn Backend, experiment: &Experiment) -> Result<f64> {
    let Experiment { problem, runs, precision, .. } = experiment;
    let runs = (backend.capacity() / problem.state_length()).clamp(1, *runs);
    let mut batch = backend.load(vec![Job { problem, state: problem.initial_state(&[0]).repeat(runs) }], *precision)?;
    // Steps of no length cost the same, and cannot blow up.
    let mut intervals = [Interval { start: 0.0, dt: 0.0, steps: experiment.steps(), done: 0, blow_up: None }];
    let (start, mut done) = (Instant::now(), 0);
    batch.advance(&mut intervals, &mut |work| {
        done += work;
        if start.elapsed() < TRIAL { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(done as f64 / start.elapsed().as_secs_f64())
}
