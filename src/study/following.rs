//! A time step that follows the flow.
//!
//! The run goes in *segments* of equal steps, so that a GPU works for long without the host. After each, the fastest
//! waves give the limit for the next. A segment that blew up, or whose step the limit has fallen below, is taken again
//! with half the step. So is one whose step no longer resolves the source. Checkpoints are made only between segments, and hold all that decides the next one.

use super::Experiment;
use crate::backend::{Batch, Interval};
use crate::measure::PROGRESS;
use gjfr_core::error::Result;
use gjfr_core::problem::{StepLimit, TICKS};
use gjfr_core::text::rounded;

/// A segment has a quarter as many steps as went before it, since a flow changes fastest at its start, and at most these.
const LONGEST_SEGMENT: u64 = 64;

/// After each segment that stands, a step that was cut grows by this factor.
pub(super) const RECOVERY: f64 = 1.25;

/// How far the step is cut to get past a blow-up: without shock capturing, and with it.
pub(super) const LEAST_SHARES: [f64; 2] = [1.0 / 4.0, 1.0 / 1024.0];

/// How far the step is cut for a source with feedback, which may be far stiffer at the end of a step than at its start.
const LEAST_SHARE_WITH_FEEDBACK: f64 = 1.0 / TICKS as f64;

/// A segment stands if its step is at most this many times the one that resolves the source at its end.
const FEEDBACK_TOLERANCE: f64 = 2.0;

/// A run gives up once the limit is this many times smaller than at its start.
pub(super) const MOST_STIFFENING: f64 = 1e4;

/// How far a run has come. It is part of the run's record, and so of the checkpoint format.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub steps: u64,
    /// The last step, or the first before there is one.
    pub dt: f64,
    /// The share of the usual step that the next segment tries. It is below one after a segment had to be repeated.
    share: f64,
}

impl Experiment {
    /// Where the step follows the flow.
    pub fn progress(&self, record: &[f64]) -> Option<Progress> {
        let &[steps, dt, share] = record.get(self.layout.progress_range())? else { return None };
        Some(Progress { steps: steps as u64, dt, share })
    }

    /// The step that brought a run with this record to a place in the schedule, or its first one.
    pub(super) fn last_dt(&self, place: u64, record: &[f64]) -> f64 {
        self.progress(record).map_or_else(|| self.schedule.clock(place).dt, |progress| progress.dt)
    }

    /// The record of a run that has not yet been measured.
    pub(super) fn blank_record(&self) -> Vec<f64> {
        let mut record = vec![0.0; self.layout.running()];
        self.set_progress(&mut record, Progress { steps: 0, dt: self.dt(), share: 1.0 });
        record
    }

    pub(super) fn set_progress(&self, record: &mut [f64], Progress { steps, dt, share }: Progress) {
        let values: [f64; PROGRESS] = [steps as f64, dt, share];
        record[self.layout.progress_range()].copy_from_slice(&values[..self.layout.progress]);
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
    Stands(u64, Progress),
    /// The run is back at the segment's start, and will try again.
    Repeated,
    /// It is back there, and cannot go on: it blew up in this element or, with none, its limit has collapsed. With the
    /// step that it tried.
    Failed(Option<usize>, Progress),
}

/// The tick that a run is at, and its record there.
pub(super) type Place<'a> = (u64, &'a [f64]);

/// Chooses the steps of one job of a batch.
pub(super) struct Follower<'a> {
    experiment: &'a Experiment,
    job: usize,
    safety: f64,
    limit: StepLimit<'a>,
    /// At the start of the segment.
    dt_limit: f64,
    /// The step that resolves the source's feedback at the start of the segment.
    feedback_step: f64,
    progress: Progress,
    /// The most steps that the segment may have.
    length: u64,
}

impl<'a> Follower<'a> {
    /// For a job that has just been loaded, if its step follows the flow.
    pub fn new(
        experiment: &'a Experiment,
        (tick, record): Place<'_>,
        batch: &mut dyn Batch,
        job: usize,
    ) -> Result<Option<Self>> {
        let Some((safety, progress)) = experiment.safety.zip(experiment.progress(record)) else {
            return Ok(None);
        };
        let rates = experiment.on_whole_mesh(|whole| StepLimit::rates(&whole.problem, whole.stability.dt_limit))?;
        let limit = StepLimit::new(&experiment.problem, rates);
        let dt_limit = limit.at(batch.waves(job)?);
        let feedback_step = feedback_step(experiment, batch, job, tick)?;
        batch.keep(job)?;
        Ok(Some(Self { experiment, job, safety, limit, dt_limit, feedback_step, progress, length: LONGEST_SEGMENT }))
    }

    /// The segment that starts at a place, and the tick where it ends. Its steps divide the way to the next output time.
    pub fn segment(&self, (from, record): Place<'_>) -> (Interval, u64) {
        let Experiment { schedule, forcing, problem, .. } = self.experiment;
        let (start, output) = (schedule.time_at(from), schedule.output_times[schedule.outputs_passed(from)]);
        let of_flow = (self.safety * self.dt_limit).min(self.feedback_step);
        let of_forcing = forcing.longest_step(start, output.time.min(start + LONGEST_SEGMENT as f64 * of_flow));
        // Rounded, so that the back ends take the same steps although their last bits differ.
        let wanted = rounded((self.progress.share * of_flow.min(of_forcing)).min(2.0 * schedule.times().width()), 3);
        let ticks = output.step - from;
        let needed = (((output.time - start) / wanted * (1.0 - 1e-12)).ceil() as u64).clamp(1, ticks);
        // The host must see the state for the next sample, and before a source with feedback has changed much.
        let feedback_time = problem.with_feedback().map(|_| forcing.steady_until(start));
        let stops = self.experiment.next_sample(record).into_iter().chain(feedback_time);
        let steps_until = |time: f64| ((time - start) / (output.time - start) * needed as f64).round().max(1.0) as u64;
        let steps = stops.map(steps_until).fold(needed.min(self.length).min(1 + self.progress.steps / 4), u64::min);
        let to = from + (u128::from(ticks) * u128::from(steps) / u128::from(needed)) as u64;
        (Interval { start, dt: (schedule.time_at(to) - start) / steps as f64, steps, done: 0, blow_up: None }, to)
    }

    /// Judges the segment from a place, once the `batch` has taken it or has been interrupted.
    pub fn judge(&mut self, batch: &mut dyn Batch, from: Place<'_>, taken: &Interval) -> Result<Verdict> {
        let Progress { steps, share, .. } = self.progress;
        let is_whole = taken.blow_up.is_none() && taken.remaining() == 0;
        let dt_limit = if is_whole { self.limit.at(batch.waves(self.job)?) } else { 0.0 };
        // The slack is for the rounding of a step that takes the whole limit.
        let is_stable = is_whole && dt_limit >= 0.99 * taken.dt && dt_limit * MOST_STIFFENING >= self.first_limit();
        let to = self.segment(from).1;
        let feedback_step = if is_stable { feedback_step(self.experiment, batch, self.job, to)? } else { 0.0 };
        if is_stable && taken.dt <= FEEDBACK_TOLERANCE * feedback_step {
            self.progress = Progress { steps: steps + taken.steps, dt: taken.dt, share: (RECOVERY * share).min(1.0) };
            (self.dt_limit, self.feedback_step, self.length) = (dt_limit, feedback_step, LONGEST_SEGMENT);
            batch.keep(self.job)?;
            return Ok(Verdict::Stands(to, self.progress));
        }
        batch.restore(self.job)?;
        if taken.remaining() > 0 {
            return Ok(Verdict::Repeated);
        }
        let captures_shocks = self.experiment.problem.stabilisation().captures_shocks;
        let least = match self.experiment.problem.with_feedback() {
            Some(_) => LEAST_SHARE_WITH_FEEDBACK,
            None => LEAST_SHARES[usize::from(captures_shocks || taken.blow_up.is_none())],
        };
        // At the smallest step, the run goes as far as it can, so that it ends on its last valid state.
        if share > least {
            self.progress.share = (share / 2.0).max(least);
        } else {
            self.length = taken.blow_up.map_or(taken.steps / 2, |blow_up| blow_up.step - 1);
        }
        Ok(if self.length > 0 {
            Verdict::Repeated
        } else {
            Verdict::Failed(taken.blow_up.map(|blow_up| blow_up.element), Progress { dt: taken.dt, ..self.progress })
        })
    }

    /// At the start of the run, but no longer than the run.
    fn first_limit(&self) -> f64 {
        self.experiment.schedule.max_dt * TICKS as f64 / self.safety
    }
}
