//! One point of a study.

use crate::backend::{CPU_CAPACITY, Interval, Precision, gpu_memory};
use crate::measure::{Layout, Reference, Windows};
use gjfr_core::error::Result;
use gjfr_core::problem::{Forcing, OutputTime, Problem, Schedule, Stability, TICKS};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

/// The most values that a point's groups of runs may hold together, and the bounds on the number of groups.
const GROUP_BUDGET: usize = 1 << 21;
const GROUPS: [usize; 2] = [16, 256];

const FEWEST_ROWS_FOR_SLOPES: usize = 5;

/// The memory that a process takes for any case.
pub(crate) const PROGRAM_BYTES: f64 = 15e6;

/// A problem, with how it is to be run and measured.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub problem: Problem,
    pub stability: Stability,
    pub schedule: Schedule,
    /// The share of the stability limit that the step takes, if it follows the flow. The schedule then counts ticks.
    pub safety: Option<f64>,
    /// Whether the step would follow the flow if the case gave none.
    pub may_follow: bool,
    pub forcing: Arc<Forcing>,
    pub runs: usize,
    pub precision: Precision,
    pub layout: Layout,
    pub windows: Windows,
    pub references: Vec<Reference>,
    /// Whether the case itself lists the times of its history.
    pub has_own_history: bool,
    /// If the problem is the subdomain of the leader of some ranks: the experiment on the whole mesh.
    pub whole: Option<Arc<Experiment>>,
}

/// Consecutive points of a study.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    pub first: usize,
    pub experiments: &'a [Experiment],
}

impl<'a> Points<'a> {
    pub fn all(experiments: &'a [Experiment]) -> Self {
        Self { first: 0, experiments }
    }

    pub(super) fn at(self, point: usize) -> &'a Experiment {
        &self.experiments[point - self.first]
    }

    pub(super) fn iter(self) -> impl Iterator<Item = (usize, &'a Experiment)> {
        (self.first..).zip(self.experiments)
    }
}

impl Experiment {
    /// What the leader finds from the experiment on the whole mesh, on every rank.
    pub(super) fn on_whole_mesh<T: Serialize + DeserializeOwned>(
        &self,
        find: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        self.problem.ranks().broadcast(|| find(self.whole.as_deref().unwrap_or(self)))
    }

    /// The length of the averages of this rank's elements.
    pub(super) fn averages_length(&self) -> usize {
        self.problem.elements() * self.layout.element_averages
    }

    /// The largest step or, if the step follows the flow, the largest that the flow at the start allows.
    pub fn dt(&self) -> f64 {
        if self.safety.is_some() { self.schedule.max_dt * TICKS as f64 } else { self.schedule.dt() }
    }

    /// The longest step, or tick, that resolves the sources and the boundary values between two output times.
    pub fn longest_step(&self, from: f64, to: f64) -> f64 {
        self.forcing.longest_step(from, to) / if self.safety.is_some() { TICKS as f64 } else { 1.0 }
    }

    /// Whether a source or a boundary value shortens any step.
    pub fn is_shortened_by_forcing(&self) -> bool {
        let (times, dt) = (self.schedule.times(), self.schedule.max_dt);
        self.longest_step(times.low, times.high) < dt || !self.forcing.landings(self.dt()).is_empty()
    }

    /// The fraction of a quantity's size below which its fluctuations may be round-off.
    pub(super) fn noise(&self) -> f64 {
        if self.precision == Precision::F32 { 1e-5 } else { 1e-10 }
    }

    /// The time of the next sample of a run with this record, once its averages have begun.
    pub(super) fn next_sample(&self, record: &[f64]) -> Option<f64> {
        let [last, next] = self.layout.sample_times(record)?;
        Some(next.min(self.forcing.steady_until(last)))
    }

    /// The fixed steps from `from` to the next output time, or to the next sample of a run with this record.
    pub(super) fn interval_to_next_stop(&self, from: u64, record: &[f64]) -> Interval {
        let mut interval = self.interval(from, self.schedule.output_times[self.schedule.outputs_passed(from)].step);
        if let Some(time) = self.next_sample(record) {
            let steps = ((time - interval.start) / interval.dt).round() as u64;
            interval.steps = steps.clamp(interval.done + 1, interval.steps);
        }
        interval
    }

    /// The steps up to a place in the schedule. If they follow the flow, it is a guess from the first.
    pub fn steps_until(&self, place: u64) -> u64 {
        if self.safety.is_some() { place.div_ceil(TICKS) } else { place }
    }

    /// The same, up to the end.
    pub fn steps(&self) -> u64 {
        self.steps_until(self.schedule.steps())
    }

    /// Points × stages of all steps of one run.
    pub fn run_work(&self) -> f64 {
        self.problem.step_work() as f64 * self.steps() as f64
    }

    pub fn record_length(&self) -> usize {
        self.layout.record_length(&self.schedule.output_times)
    }

    /// About the most bytes in use at once.
    pub fn memory(&self) -> f64 {
        let points = self.problem.points();
        let batch = (points * self.runs).min(CPU_CAPACITY).max(points);
        // Each group has a mean and a spread, which are held once more while they are saved.
        let records = if self.runs == 1 { 2 } else { 4 * self.runs.min(self.groups()) + 2 } * self.record_length();
        let records = records + 2 * self.layout.averages + self.averages_length();
        PROGRAM_BYTES + self.problem.bytes_per_point() * batch as f64 + 8.0 * records as f64
    }

    /// About the most bytes that a GPU holds at once.
    pub fn device_memory(&self) -> f64 {
        gpu_memory(&self.problem, self.runs, self.precision)
    }

    /// The same experiment with a checkpoint's schedule, and with the `offset` that was subtracted from its stored
    /// states.
    pub fn as_saved(&self, schedule: Schedule, offset: f64) -> Self {
        let mut saved = Self { schedule, layout: Layout { offset, ..self.layout.clone() }, ..self.clone() };
        if let Problem::Scalar(scalar) = &mut saved.problem {
            scalar.bounds.offset = offset;
        }
        saved
    }

    /// Whether a gas's history is too short to differentiate, so that its dissipation must come from its states.
    pub(super) fn has_sparse_history(&self) -> bool {
        matches!(self.problem, Problem::Gas(_)) && self.schedule.history_rows() < FEWEST_ROWS_FOR_SLOPES
    }

    /// Whether the state of run 0 is stored at an output time.
    pub(super) fn keeps_state(&self, output: &OutputTime) -> bool {
        output.keeps.snapshot || (output.keeps.history && output.step > 0 && self.has_sparse_history())
    }

    /// The length of a run's record after so many steps.
    pub(super) fn record_length_at(&self, step: u64) -> usize {
        self.layout.record_length(&self.schedule.output_times[..self.schedule.outputs_passed(step)])
    }

    /// The steps from `from` to `to`, with no output time between them.
    pub(super) fn interval(&self, from: u64, to: u64) -> Interval {
        let next = self.schedule.outputs_passed(from).min(self.schedule.output_times.len() - 1);
        let before = self.schedule.output_times[next - 1];
        let dt = self.schedule.dt_before(next);
        Interval { start: before.time, dt, steps: to - before.step, done: from - before.step, blow_up: None }
    }

    /// The number of groups. Run r belongs to group r modulo that. It does not depend on the number of runs, which may
    /// be raised later.
    pub(super) fn groups(&self) -> usize {
        (GROUP_BUDGET / self.record_length()).clamp(GROUPS[0], GROUPS[1])
    }

    /// The values that a run adds to a batch.
    pub(super) fn load(&self) -> usize {
        self.problem.state_length().max(self.record_length())
    }
}
