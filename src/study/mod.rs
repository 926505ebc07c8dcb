//! Runs an ensemble on a back end, batch after batch, and gathers what was measured.

mod diagnosis;
mod ensemble;

pub(crate) use diagnosis::forecast;
pub(crate) use ensemble::Outcome;

use crate::backend::{Backend, Job, March, Precision};
use crate::error::{Error, Result};
use crate::measure::{SpectrumPlan, Windows};
use crate::problem::{Problem, Stability};
use ensemble::{Ensemble, Sample};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// A problem, with what is known before it runs and how it is to be measured.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub problem: Problem,
    pub stability: Stability,
    pub windows: Windows,
}

impl Experiment {
    /// Points × stages of all steps of all runs.
    pub fn work(&self) -> f64 {
        self.problem.step_work() as f64 * self.problem.steps as f64 * self.problem.runs as f64
    }
}

/// Returns the outcome and the time spent stepping. `progress` is told the share of the work that is done.
pub(crate) fn run(
    experiment: &Experiment,
    backend: &dyn Backend,
    precision: Precision,
    progress: &mut dyn FnMut(f64),
) -> Result<(Outcome, Duration)> {
    let problem = &experiment.problem;
    let plan = SpectrumPlan::new(&problem.mesh, problem.scheme.size());
    // Equal batches, so that the last is not left with too few runs to fill the device.
    let batches = problem.runs.div_ceil((backend.capacity() / problem.points()).max(1));
    let mut ensemble = Ensemble::default();
    let (mut stepping, mut done) = (Duration::ZERO, 0.0);
    for runs in (0..batches).map(|i| i * problem.runs / batches..(i + 1) * problem.runs / batches) {
        let state = problem.initial_state(runs.clone());
        let before = Sample::all(problem, &plan, &state);
        let mut batch = backend.load(vec![Job { problem, state }], precision)?;

        let mut marches = [March { dt: problem.dt(), steps: problem.steps, done: 0, escape: None }];
        let start = Instant::now();
        batch.advance(&mut marches, &mut |work| {
            done += work as f64;
            progress(done / experiment.work());
            ControlFlow::Continue(())
        })?;
        stepping += start.elapsed();

        let state = batch.read(0)?;
        drop(batch);
        if let Some(escape) = marches[0].escape.or_else(|| diagnosis::overlooked(problem, &state)) {
            return Err(Error::BlowUp(Box::new(diagnosis::blow_up(experiment, runs.start, escape))));
        }
        ensemble.add(problem, before, Sample::all(problem, &plan, &state), &state);
    }
    Ok((ensemble.finish(experiment), stepping))
}
