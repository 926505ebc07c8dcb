//! Keeps a time step within the stability limit as the flow changes.
//!
//! A run goes in *segments* of equal steps, so that a GPU works for long without the host. After each, the fastest waves give
//! the limit for the next. A segment that is rejected is taken again with half the step.

use crate::backend::{Batch, Interval};
use gjfr_core::error::Result;
use gjfr_core::problem::{Problem, StepLimit};

/// After each accepted segment, a step that was cut grows by this factor.
const RECOVERY: f64 = 1.25;

/// How far the step is cut to get past a blow-up: without shock capturing, and with it.
pub(super) const MIN_DT_FACTORS: [f64; 2] = [1.0 / 4.0, 1.0 / 1024.0];

/// The most steps in a segment that follows so many. A flow changes fastest at its start.
pub(super) fn max_segment_steps(steps_before: u64) -> u64 {
    1 + steps_before / 4
}

/// Controls the step of one job of a batch, and keeps the state that the job's segment started from.
pub(super) struct StepController<'a> {
    job: usize,
    /// It is None if the limit never changes.
    limit: Option<StepLimit<'a>>,
    /// The stability limit at the start of the segment.
    pub dt_limit: f64,
    /// The factor on the usual step. It is below one after a segment was rejected.
    pub dt_factor: f64,
}

impl<'a> StepController<'a> {
    /// Takes control of a job that has just been loaded. The [`rates`](StepLimit::rates) are those of the whole mesh.
    pub fn new(
        problem: &'a Problem,
        rates: [f64; 3],
        dt_factor: f64,
        batch: &mut dyn Batch,
        job: usize,
    ) -> Result<Self> {
        let limit = problem.has_changing_limit().then(|| StepLimit::new(problem, rates));
        let mut controller = Self { job, limit, dt_limit: rates[0].recip(), dt_factor };
        controller.dt_limit = controller.limit_now(batch)?;
        batch.keep(job)?;
        Ok(controller)
    }

    fn limit_now(&self, batch: &mut dyn Batch) -> Result<f64> {
        self.limit.as_ref().map_or(Ok(self.dt_limit), |limit| Ok(limit.at(batch.waves(self.job)?)))
    }

    /// The stability limit after a segment. It is zero if the segment blew up or was interrupted.
    pub fn limit_after(&self, batch: &mut dyn Batch, taken: &Interval) -> Result<f64> {
        if taken.blow_up.is_none() && taken.remaining() == 0 { self.limit_now(batch) } else { Ok(0.0) }
    }

    /// Starts the next segment from the job's state, which has this limit.
    pub fn accept(&mut self, batch: &mut dyn Batch, dt_limit: f64) -> Result<()> {
        (self.dt_limit, self.dt_factor) = (dt_limit, (RECOVERY * self.dt_factor).min(1.0));
        batch.keep(self.job)
    }

    /// Takes the job back to the start of the segment.
    pub fn reject(&self, batch: &mut dyn Batch) -> Result<()> {
        batch.restore(self.job)
    }

    /// Halves the step, down to `min_factor` of the usual one. Returns false if it was there already.
    pub fn halve_step(&mut self, min_factor: f64) -> bool {
        let can_shrink = self.dt_factor > min_factor;
        if can_shrink {
            self.dt_factor = (self.dt_factor / 2.0).max(min_factor);
        }
        can_shrink
    }
}
