//! Replays a run that blew up, to find its last valid state and to try whether a smaller step gets past that point.

use super::Experiment;
use super::advice::advisor;
use super::diagnosis::{self, SmallerStep};
use super::remedies::{CHEAP_TRIAL, MARGIN_STEPS, Trials};
use super::segments::Progress;
use super::totals::Failure;
use crate::backend::{self, Backend, BlowUpSite, Interval, Job, cpu_backend};
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::Clock;
use itertools::Itertools;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

/// How many times the state is checked on the way to the blow-up, and again within the span where it went wrong.
const CHECKS: u64 = 16;

const RUNAWAY_SOURCE: &str = "the source changes the gas ever faster, until no step can follow it; \
    check whether it takes out more mass or energy than there is, or grows without bound";

const NO_REMEDY: &str = "no other setting that was tried gets past this point, so look at the last valid state there, \
    and at the mesh and the data that lead to it";

/// A step, and one run's state after it.
pub(super) type Sample = (u64, Vec<f64>);

struct Replay<'a> {
    experiment: &'a Experiment,
    backend: &'a dyn Backend,
    interrupt: &'a AtomicBool,
}

/// Explains the blow-up of a run with a fixed step, and returns its last valid state. `seen` is the last state that the
/// host has of the run, and it was last `measured` at a step before the blow-up.
pub(super) fn investigate(
    experiment: &Experiment,
    backend: &dyn Backend,
    interrupt: &AtomicBool,
    (seen, measured): (Sample, u64),
    blow_up: BlowUpSite,
) -> Result<(Failure, Sample)> {
    let (replay, clock) = (Replay { experiment, backend, interrupt }, experiment.schedule.clock(blow_up.step));
    let [earlier, valid] = replay.last_valid(replay.catch_up(seen, measured)?, blow_up.step)?;
    // By the time that a scalar passes its bound, the trouble may have spread far from where it began.
    let element = match replay.advance(valid.1.clone(), experiment.interval(valid.0, valid.0 + 1))? {
        Ok(next) => experiment.problem.excursion(&next).map_or(blow_up.element, |excursion| excursion.element),
        Err(next) => next.element,
    };
    let jump = advisor(experiment).initial_jump(blow_up.run, valid.0, element);
    let element = jump.unwrap_or(element);
    let cause = match experiment.on_whole_mesh(|whole| Ok(diagnosis::known_cause(whole, clock.time)))? {
        Some(known) => known,
        None => {
            let smaller = replay.try_smaller_steps(earlier.clone(), blow_up.step)?;
            let trials = Trials { experiment, backend, interrupt, run: blow_up.run, failure: clock.time };
            found_cause(&trials, smaller.is_none().then_some(&earlier), element, |whole| {
                diagnosis::blown_up(whole, element, jump.is_some(), smaller.as_ref())
            })?
        }
    };
    let failure = experiment.on_whole_mesh(|whole| Ok(failure(whole, clock, blow_up.run, element, cause, valid.0)))?;
    Ok((failure, valid))
}

/// Explains the failure of a run that follows the flow, which has tried smaller steps already. It stopped at a tick, with this
/// `progress` and state, and blew up in an element unless its limit collapsed.
pub(super) fn explain(
    experiment: &Experiment,
    (backend, interrupt): (&dyn Backend, &AtomicBool),
    progress: Progress,
    run: usize,
    element: Option<usize>,
    last @ &(tick, ref state): &Sample,
) -> Result<Failure> {
    let clock = Clock { time: experiment.schedule.time_at(tick) + progress.dt, step: tick, dt: progress.dt };
    let (worst, collapse) = advisor(experiment).collapse(state)?;
    let feedback =
        experiment.problem.with_feedback().map(|gas| gas.source_time_scale(state, clock.time)).transpose()?;
    let outruns_the_step = feedback.is_some_and(|time_scale| 100.0 * time_scale < experiment.dt());
    let (known, jump) = experiment.on_whole_mesh(|whole| {
        let jump = element.and_then(|element| advisor(whole).initial_jump(run, progress.steps, element));
        Ok((diagnosis::known_cause(whole, clock.time), jump))
    })?;
    let place = jump.or(element).unwrap_or(worst);
    let cause = match known.or(outruns_the_step.then(|| RUNAWAY_SOURCE.into())) {
        Some(known) => known,
        None => {
            let trials = Trials { experiment, backend, interrupt, run, failure: clock.time };
            found_cause(&trials, Some(last), place, |whole| match element {
                Some(_) => diagnosis::blown_up(whole, place, jump.is_some(), None),
                None => Ok(diagnosis::collapsed_limit(&collapse)),
            })?
        }
    };
    experiment.on_whole_mesh(|whole| Ok(failure(whole, clock, run, place, cause, tick)))
}

/// Names any boundary that the `element` lies on, and says what `happened`. Given a `valid` state, it adds the advice that
/// trials of other settings lead to.
fn found_cause(
    trials: &Trials<'_>,
    valid: Option<&Sample>,
    element: usize,
    happened: impl FnOnce(&Experiment) -> Result<String>,
) -> Result<String> {
    let (boundaries, cause) = trials.experiment.on_whole_mesh(|whole| {
        let (boundaries, place) = diagnosis::boundaries_beside(whole, element);
        Ok((boundaries, place + &happened(whole)?))
    })?;
    let Some(valid) = valid else { return Ok(cause) };
    Ok(format!("{cause}; {}", trials.find_remedy(valid.0, &valid.1, &boundaries)?.as_deref().unwrap_or(NO_REMEDY)))
}

fn failure(experiment: &Experiment, clock: Clock, run: usize, element: usize, cause: String, valid: u64) -> Failure {
    let cause = match advisor(experiment).element_in_file(element) {
        Some(element) => format!("{cause}. In the mesh file, that is {element}"),
        None => cause,
    };
    Failure { clock, run, element, cause, last_valid: Some(valid) }
}

impl Replay<'_> {
    fn advance(&self, state: Vec<f64>, interval: Interval) -> Result<Result<Vec<f64>, BlowUpSite>> {
        self.advance_through(state, &mut [interval].into_iter())
    }

    fn advance_through(
        &self,
        state: Vec<f64>,
        intervals: &mut dyn Iterator<Item = Interval>,
    ) -> Result<Result<Vec<f64>, BlowUpSite>> {
        let (problem, mut last) = (&self.experiment.problem, [Interval::one_step(0.0, 0.0)]);
        let mut batch = backend::load(self.backend, vec![Job { problem, state }], self.experiment.precision)?;
        let is_interrupted = || self.interrupt.load(Ordering::Relaxed);
        while let Some(interval) = intervals.next().filter(|_| last[0].blow_up.is_none()) {
            last = [interval];
            batch.advance(&mut last, &mut |_| {
                if is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
            if last[0].remaining() > 0 {
                return Err(Error::Interrupted);
            }
        }
        let state = batch.read(0)?;
        Ok(last[0].find_blow_up(problem, &state)?.map_or(Ok(state), Err))
    }

    /// Steps a state that the host has `seen` on to a later step, through any output times.
    fn catch_up(&self, seen: Sample, to: u64) -> Result<Sample> {
        if seen.0 >= to {
            return Ok(seen);
        }
        let outputs =
            self.experiment.outputs_until(to - 1).iter().map(|output| output.step).filter(|&step| step > seen.0);
        let stops = [seen.0].into_iter().chain(outputs).chain([to]).tuple_windows();
        let reached =
            self.advance_through(seen.1.clone(), &mut stops.map(|(from, to)| self.experiment.interval(from, to)))?;
        Ok(reached.map_or(seen, |state| (to, state)))
    }

    /// A valid state some steps before the last valid one, and then the last. Both are `start` if no later state is
    /// valid.
    fn last_valid(&self, start: Sample, failure: u64) -> Result<[Sample; 2]> {
        let (mut earlier, mut valid, mut latest) = (start.clone(), start, failure - 1);
        while valid.0 < latest {
            let stride = (latest - valid.0).div_ceil(CHECKS);
            let (mut step, mut state) = valid.clone();
            while step < latest {
                let next = latest.min(step + stride);
                let Ok(after) = self.advance(state, self.experiment.interval(step, next))? else { break };
                (step, state) = (next, after);
                if self.experiment.problem.excursion(&state).is_none() {
                    let before = std::mem::replace(&mut valid, (step, state.clone()));
                    if failure - before.0 >= MARGIN_STEPS {
                        earlier = before;
                    }
                }
            }
            latest = latest.min(valid.0 + stride - 1);
        }
        Ok([earlier, valid])
    }

    /// Tries half and a quarter of the step from `start`. Returns whichever gets further, if that is well past the
    /// blow-up.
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
            let interval =
                |start: f64, steps: u64| Interval { start, dt, steps: division * steps, done: 0, blow_up: None };
            let Ok(state) = replay.advance(start.clone(), interval(schedule.time_at(from), failure - from))? else {
                continue;
            };
            let Ok(later) = replay.advance(state.clone(), interval(clock.time, margin))? else { continue };
            if problem.excursion(&later).is_some() {
                continue;
            }
            let rest = interval(clock.time + margin as f64 * clock.dt, beyond - margin);
            match replay.advance(later, rest)? {
                Ok(_) => return Ok(Some(SmallerStep::new(self.experiment, dt, &state)?)),
                Err(blow_up) if best.as_ref().is_none_or(|best| blow_up.step / division > best.0) => {
                    best = Some((blow_up.step / division, SmallerStep::new(self.experiment, dt, &state)?));
                }
                Err(_) => {}
            }
        }
        Ok(best.map(|best| best.1))
    }
}
