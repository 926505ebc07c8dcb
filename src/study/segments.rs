//! Lays out the segments of a run whose step follows the flow, and judges each.
//!
//! Segments end on output times and samples. One is rejected if it blew up, if the stability limit has fallen below its step, or
//! if its step no longer resolves the source. Checkpoints are made only between segments, and hold all that decides the next.

use super::Experiment;
use super::step_controller::{MIN_DT_FACTORS, StepController, max_segment_steps};
use crate::backend::{Batch, Interval};
use crate::measure::Record;
use gjfr_core::error::Result;
use gjfr_core::problem::{StepLimit, TICKS};
use gjfr_core::text::rounded;
use serde::{Deserialize, Serialize};

/// The most steps in any segment.
const LONGEST_SEGMENT: u64 = 64;

/// How far the step is cut for a source with feedback, which may be far stiffer at the end of a step than at its start.
const MIN_DT_FACTOR_WITH_FEEDBACK: f64 = 1.0 / TICKS as f64;

/// A segment is accepted if its step is at most this many times the one that resolves the source at its end.
const FEEDBACK_TOLERANCE: f64 = 2.0;

/// A run gives up once the limit is this many times smaller than at its start.
pub(super) const MAX_STIFFENING: f64 = 1e4;

/// How far a run whose step follows the flow has come. It is part of the checkpoint format.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Progress {
    pub steps: u64,
    /// The last step, or the first before there is one.
    pub dt: f64,
    /// The [factor on the usual step](StepController::dt_factor) that the next segment tries.
    pub dt_factor: f64,
}

impl Experiment {
    /// The progress of a run at its start. A run with a fixed step has none.
    pub(super) fn initial_progress(&self) -> Option<Progress> {
        self.safety.map(|_| Progress { steps: 0, dt: self.dt(), dt_factor: 1.0 })
    }

    /// The step that brought a run to a place in the schedule, or its first one.
    pub(super) fn last_dt(&self, place: u64, progress: Option<Progress>) -> f64 {
        progress.map_or_else(|| self.schedule.clock(place).dt, |progress| progress.dt)
    }
}

/// The step that resolves the feedback of the source on a job's state, which is at this tick.
fn feedback_step(experiment: &Experiment, batch: &mut dyn Batch, job: usize, tick: u64) -> Result<f64> {
    let Some((gas, share)) = experiment.problem.with_feedback().zip(experiment.forcing.share) else {
        return Ok(f64::INFINITY);
    };
    Ok(share * gas.source_time_scale(&batch.read(job)?, experiment.schedule.time_at(tick))?)
}

/// What became of a segment.
pub(super) enum Verdict {
    /// The run is now at this tick.
    Accepted(u64, Progress),
    /// The run is back at the segment's start, and will try again.
    Rejected,
    /// The run is back there, and cannot go on: it blew up in this element or, with none, its limit has collapsed. The
    /// progress has the step that it tried.
    Failed(Option<usize>, Progress),
}

/// The tick that a run is at, and its record there.
pub(super) type Place<'a> = (u64, &'a Record);

/// Chooses the segments of one job of a batch.
pub(super) struct Segments<'a> {
    experiment: &'a Experiment,
    job: usize,
    safety: f64,
    controller: StepController<'a>,
    /// The step that resolves the source's feedback at the start of the segment.
    feedback_step: f64,
    /// The steps in all accepted segments.
    steps: u64,
    /// The most steps that the segment may have.
    length: u64,
}

impl<'a> Segments<'a> {
    /// The segments of a job that has just been loaded at a `tick`, if its step follows the flow.
    pub fn new(
        experiment: &'a Experiment,
        tick: u64,
        progress: Option<Progress>,
        batch: &mut dyn Batch,
        job: usize,
    ) -> Result<Option<Self>> {
        let Some((safety, Progress { steps, dt_factor, .. })) = experiment.safety.zip(progress) else {
            return Ok(None);
        };
        let rates = experiment.on_whole_mesh(|whole| StepLimit::rates(&whole.problem, whole.stability.dt_limit))?;
        let controller = StepController::new(&experiment.problem, rates, dt_factor, batch, job)?;
        let feedback_step = feedback_step(experiment, batch, job, tick)?;
        Ok(Some(Self { experiment, job, safety, controller, feedback_step, steps, length: LONGEST_SEGMENT }))
    }

    /// The segment that starts at a place, and the tick where it ends. Its steps divide the way to the next output time.
    pub fn next(&self, (from, record): Place<'_>) -> (Interval, u64) {
        let Experiment { schedule, forcing, problem, .. } = self.experiment;
        let (start, output) = (schedule.time_at(from), schedule.output_times[schedule.outputs_passed(from)]);
        let of_flow = (self.safety * self.controller.dt_limit).min(self.feedback_step);
        let of_forcing = forcing.longest_step(start, output.time.min(start + LONGEST_SEGMENT as f64 * of_flow));
        // Rounded, so that the back ends take the same steps although their last bits differ.
        let wanted =
            rounded((self.controller.dt_factor * of_flow.min(of_forcing)).min(2.0 * schedule.times().width()), 3);
        let ticks = output.step - from;
        let needed = (((output.time - start) / wanted * (1.0 - 1e-12)).ceil() as u64).clamp(1, ticks);
        // The host must see the state for the next sample, and before a source with feedback has changed much.
        let feedback_time = problem.with_feedback().map(|_| forcing.steady_until(start));
        let stops = self.experiment.next_sample(record).into_iter().chain(feedback_time);
        let steps_until = |time: f64| ((time - start) / (output.time - start) * needed as f64).round().max(1.0) as u64;
        let steps = stops.map(steps_until).fold(needed.min(self.length).min(max_segment_steps(self.steps)), u64::min);
        let to = from + (u128::from(ticks) * u128::from(steps) / u128::from(needed)) as u64;
        (Interval { start, dt: (schedule.time_at(to) - start) / steps as f64, steps, done: 0, blow_up: None }, to)
    }

    /// Judges the segment from a place, once the `batch` has taken it or has been interrupted.
    pub fn judge(&mut self, batch: &mut dyn Batch, from: Place<'_>, taken: &Interval) -> Result<Verdict> {
        let dt_limit = self.controller.limit_after(batch, taken)?;
        // The slack is for the rounding of a step that takes the whole limit.
        let is_stable =
            dt_limit > 0.0 && dt_limit >= 0.99 * taken.dt && dt_limit * MAX_STIFFENING >= self.first_limit();
        let to = self.next(from).1;
        let feedback_step = if is_stable { feedback_step(self.experiment, batch, self.job, to)? } else { 0.0 };
        if is_stable && taken.dt <= FEEDBACK_TOLERANCE * feedback_step {
            self.controller.accept(batch, dt_limit)?;
            (self.steps, self.feedback_step, self.length) = (self.steps + taken.steps, feedback_step, LONGEST_SEGMENT);
            return Ok(Verdict::Accepted(to, self.progress(taken)));
        }
        self.controller.reject(batch)?;
        if taken.remaining() > 0 {
            return Ok(Verdict::Rejected);
        }
        let captures_shocks = self.experiment.problem.stabilisation().captures_shocks;
        let min_factor = match self.experiment.problem.with_feedback() {
            Some(_) => MIN_DT_FACTOR_WITH_FEEDBACK,
            None => MIN_DT_FACTORS[usize::from(captures_shocks || taken.blow_up.is_none())],
        };
        // At the smallest step, the run goes as far as it can, so that it ends on its last valid state.
        if !self.controller.halve_step(min_factor) {
            self.length = taken.blow_up.map_or(taken.steps / 2, |blow_up| blow_up.step - 1);
        }
        Ok(if self.length > 0 {
            Verdict::Rejected
        } else {
            Verdict::Failed(taken.blow_up.map(|blow_up| blow_up.element), self.progress(taken))
        })
    }

    fn progress(&self, taken: &Interval) -> Progress {
        Progress { steps: self.steps, dt: taken.dt, dt_factor: self.controller.dt_factor }
    }

    /// The stability limit at the start of the run, but no longer than the run.
    fn first_limit(&self) -> f64 {
        self.experiment.schedule.max_dt * TICKS as f64 / self.safety
    }
}
