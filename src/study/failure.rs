//! Replays a run that blew up, to find its last sound state and to try whether a smaller step gets past that point.

use super::tally::Failure;
use super::{Experiment, diagnosis};
use crate::backend::{Backend, Escape, Job, March, cpu_backend};
use crate::error::{Error, Result};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

/// The state is looked at so often on the way to the blow-up, and again within the stretch where it went wrong.
const LOOKS: u64 = 16;

/// A smaller step must get up to so many of the case's own steps beyond the blow-up.
const MARGIN_STEPS: u64 = 100;

/// A trial that costs less, which is about a second on the CPU, goes on towards the end of the run.
const CHEAP_TRIAL: u64 = 1_000_000_000;

/// A step, and one run's state after it.
type Sample = (u64, Vec<f64>);

/// A smaller step that got past the blow-up.
pub(super) struct SmallerStep {
    pub dt: f64,
    /// What the state should have been when the run blew up.
    pub state: Vec<f64>,
}

struct Replay<'a> {
    experiment: &'a Experiment,
    backend: &'a dyn Backend,
    interrupt: &'a AtomicBool,
}

/// `start` is the run's state at the last stop before the blow-up, or later. Also returns its last sound state.
pub(super) fn investigate(
    experiment: &Experiment,
    backend: &dyn Backend,
    interrupt: &AtomicBool,
    start: Sample,
    escape: Escape,
) -> Result<(Failure, Sample)> {
    let (replay, clock) = (Replay { experiment, backend, interrupt }, experiment.schedule.clock(escape.step));
    let [earlier, sound] = replay.last_sound(start, escape.step)?;
    // By the time that a scalar passes its bound, the trouble may have spread far from where it began.
    let element = match replay.advance(sound.1.clone(), experiment.march(sound.0, sound.0 + 1))? {
        Ok(next) => experiment.problem.excursion(&next).map_or(escape.element, |excursion| excursion.element),
        Err(next) => next.element,
    };
    let jump = diagnosis::initial_jump(experiment, escape.run, sound.0, element);
    let element = jump.unwrap_or(element);
    let cause = match diagnosis::known_cause(experiment, clock.time) {
        Some(cause) => cause,
        None => {
            let smaller = replay.try_smaller_steps(earlier, escape.step)?;
            diagnosis::found_cause(experiment, element, jump.is_some(), smaller.as_ref())?
        }
    };
    Ok((Failure { clock, run: escape.run, element, cause, last_sound: Some(sound.0) }, sound))
}

impl Replay<'_> {
    fn advance(&self, state: Vec<f64>, march: March) -> Result<Result<Vec<f64>, Escape>> {
        let (problem, mut marches) = (&self.experiment.problem, [march]);
        let mut batch = self.backend.load(vec![Job { problem, state }], self.experiment.precision)?;
        let is_interrupted = || self.interrupt.load(Ordering::Relaxed);
        batch.advance(&mut marches, &mut |_| {
            if is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        if marches[0].remaining() > 0 {
            return Err(Error::Interrupted);
        }
        let state = batch.read(0)?;
        Ok(marches[0].blow_up(problem, &state).map_or(Ok(state), Err))
    }

    /// A sound state some way before the last one, and the last one. Both are `start` if none after it is sound.
    fn last_sound(&self, start: Sample, failure: u64) -> Result<[Sample; 2]> {
        let (mut earlier, mut sound, mut latest) = (start.clone(), start, failure - 1);
        while sound.0 < latest {
            let stride = (latest - sound.0).div_ceil(LOOKS);
            let (mut step, mut state) = sound.clone();
            while step < latest {
                let next = latest.min(step + stride);
                let Ok(after) = self.advance(state, self.experiment.march(step, next))? else { break };
                (step, state) = (next, after);
                if self.experiment.problem.excursion(&state).is_none() {
                    let before = std::mem::replace(&mut sound, (step, state.clone()));
                    if failure - before.0 >= MARGIN_STEPS {
                        earlier = before;
                    }
                }
            }
            latest = latest.min(sound.0 + stride - 1);
        }
        Ok([earlier, sound])
    }

    /// The larger of a half and a quarter of the step that gets furthest from `start`, if that is well past the blow-up.
    fn try_smaller_steps(&self, (from, start): Sample, failure: u64) -> Result<Option<SmallerStep>> {
        let (Experiment { problem, schedule, .. }, clock) = (self.experiment, self.experiment.schedule.clock(failure));
        let margin = MARGIN_STEPS.min(10 + failure);
        let affordable = (CHEAP_TRIAL / (4 * problem.step_cost())).saturating_sub(failure - from);
        let cpu = cpu_backend()?;
        let replay = Replay { backend: if affordable > margin { &*cpu } else { self.backend }, ..*self };
        let beyond = affordable.min(schedule.steps() - failure).max(margin);

        let mut best: Option<(u64, SmallerStep)> = None;
        for division in [2, 4] {
            let dt = clock.dt / division as f64;
            let march = |start: f64, steps: u64| March { start, dt, steps: division * steps, done: 0, escape: None };
            let Ok(state) = replay.advance(start.clone(), march(schedule.time_at(from), failure - from))? else {
                continue;
            };
            let Ok(later) = replay.advance(state.clone(), march(clock.time, margin))? else { continue };
            if problem.excursion(&later).is_some() {
                continue;
            }
            let rest = march(clock.time + margin as f64 * clock.dt, beyond - margin);
            match replay.advance(later, rest)? {
                Ok(_) => return Ok(Some(SmallerStep { dt, state })),
                Err(escape) if best.as_ref().is_none_or(|best| escape.step / division > best.0) => {
                    best = Some((escape.step / division, SmallerStep { dt, state }));
                }
                Err(_) => {}
            }
        }
        Ok(best.map(|best| best.1))
    }
}
