//! Tries other settings on a run that blew up, so that the advice that it gets is known to help.

use super::Experiment;
use super::advice::{Remedy, advisor};
use super::step_controller::{MIN_DT_FACTORS, StepController, max_segment_steps};
use crate::backend::{self, Backend, Interval, Job, cpu_backend};
use gjfr_core::error::{Error, Result};
use gjfr_core::problem::StepLimit;
use gjfr_core::text::significant;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

/// A trial must survive this many of the case's own steps beyond the blow-up. One of a smaller step needs fewer if that came early.
pub(super) const MARGIN_STEPS: u64 = 100;

/// The cost up to which a trial counts as cheap, which is about a second on the CPU.
pub(super) const CHEAP_TRIAL: u64 = 1_000_000_000;

/// The share of the stability limit that a trial's step takes.
const SAFETY: f64 = 0.8;

/// The most steps between two looks at the limit.
const LONGEST_SEGMENT: u64 = 32;

/// A trial gives up after this many times the steps that the case itself would have taken.
const MOST_EXTRA_STEPS: u64 = 8;

/// Trials of one run of an experiment, which blew up at the time `failure`. All ranks must make them together.
pub(super) struct Trials<'a> {
    pub experiment: &'a Experiment,
    pub backend: &'a dyn Backend,
    pub interrupt: &'a AtomicBool,
    pub run: usize,
    pub failure: f64,
}

impl Trials<'_> {
    /// The first change that gets well past the blow-up, as advice. The `boundaries` are those where it began.
    ///
    /// A cheap run is tried from its initial state, and any other from the `valid` state at a `step`.
    pub fn find_remedy(&self, step: u64, valid: &[f64], boundaries: &[usize]) -> Result<Option<String>> {
        let Experiment { problem, schedule, .. } = self.experiment;
        let is_cheap = self.experiment.steps_until(step).saturating_mul(problem.step_cost()) <= CHEAP_TRIAL;
        let (start, state) = match is_cheap {
            true => (problem.start(), problem.initial_state(&[self.run])),
            false => (schedule.time_at(step), valid.to_vec()),
        };
        let margin = (MARGIN_STEPS as f64 * self.experiment.dt()).max((self.failure - start) / 2.0);
        let (times, cpu) = ([start, schedule.end().min(self.failure + margin)], cpu_backend()?);
        for (index, remedy) in advisor(self.experiment).remedies(self.experiment, boundaries).iter().enumerate() {
            // A subdomain has the settings of its whole mesh, and so the same remedies.
            let rates = self.experiment.on_whole_mesh(|whole| {
                let Remedy { problem, .. } = advisor(whole).remedies(whole, boundaries).swap_remove(index);
                StepLimit::rates(&problem, problem.initial_stability()?.dt_limit)
            })?;
            let backend = if is_cheap || remedy.precision != self.experiment.precision { &*cpu } else { self.backend };
            let Some(least_dt) = self.try_remedy(remedy, rates, backend, state.clone(), times)? else { continue };
            let with_step = match self.experiment.safety.is_none() && least_dt < self.experiment.dt() {
                true => format!(", with time.dt = {} or less", significant(0.95 * least_dt, 2)),
                false => String::new(),
            };
            return Ok(Some(format!("{}{with_step}; that got past this point in a trial", remedy.advice)));
        }
        Ok(None)
    }

    /// The smallest step that the changed problem needed, if it gets from the `state` at the first time to the second.
    fn try_remedy(
        &self,
        Remedy { problem, precision, .. }: &Remedy,
        rates: [f64; 3],
        backend: &dyn Backend,
        state: Vec<f64>,
        [mut time, end]: [f64; 2],
    ) -> Result<Option<f64>> {
        let (mut batch, own_dt) =
            (backend::load(backend, vec![Job { problem, state }], *precision)?, self.experiment.dt());
        let mut controller = StepController::new(problem, rates, 1.0, &mut *batch, 0)?;
        let min_factor = MIN_DT_FACTORS[usize::from(problem.stabilisation().captures_shocks)];
        let most_steps = MOST_EXTRA_STEPS * (MARGIN_STEPS + ((end - time) / own_dt) as u64);
        let (mut least_dt, mut taken) = (own_dt, 0);
        while time < end {
            let dt = controller.dt_factor * (SAFETY * controller.dt_limit).min(own_dt);
            if taken > most_steps || dt <= 0.0 {
                return Ok(None);
            }
            let steps = max_segment_steps(taken).min(LONGEST_SEGMENT).min(((end - time) / dt).ceil() as u64);
            let mut intervals = [Interval { start: time, dt, steps, done: 0, blow_up: None }];
            batch.advance(&mut intervals, &mut |_| match self.interrupt.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            })?;
            if intervals[0].remaining() > 0 {
                return Err(Error::Interrupted);
            }
            taken += intervals[0].done;
            let dt_limit = controller.limit_after(&mut *batch, &intervals[0])?;
            if dt_limit >= dt {
                controller.accept(&mut *batch, dt_limit)?;
                (time, least_dt) = (time + steps as f64 * dt, least_dt.min(dt));
            } else if controller.halve_step(min_factor) {
                controller.reject(&mut *batch)?;
            } else {
                return Ok(None);
            }
        }
        Ok(problem.excursion(&batch.read(0)?).is_none().then_some(least_dt))
    }
}
