//! One point of a study.

use super::Change;
use crate::backend::{CPU_CAPACITY, Interval, Precision, gpu_memory};
use crate::measure::{Layout, MonitorSet, Record, Reference, Views, Windows};
use gjfr_core::error::Result;
use gjfr_core::problem::{Forcing, OutputTime, Problem, Schedule, Stability, TICKS};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

/// The most values that a point's groups of runs may hold together, and the bounds on the number of groups.
const GROUP_BUDGET: usize = 1 << 21;
const GROUPS: [usize; 2] = [16, 256];

/// The memory that a process takes for any case.
pub(crate) const PROGRAM_BYTES: f64 = 15e6;

/// The number of groups for records of this length.
pub(super) fn groups_for(record_length: usize) -> usize {
    (GROUP_BUDGET / record_length).clamp(GROUPS[0], GROUPS[1])
}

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
    /// The number of [groups](Self::groups) that a checkpoint has divided the runs into.
    pub saved_groups: Option<usize>,
    pub windows: Windows,
    pub references: Vec<Reference>,
    pub views: Arc<Views>,
    /// What has been changed on resuming, in the order of time.
    pub changes: Vec<Change>,
    /// Whether the case itself lists the times of its history.
    pub has_own_history: bool,
    /// The experiment on the whole mesh, if the problem is the subdomain of the leader of some ranks.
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

    /// The largest step or, if the step follows the flow, the largest that the flow at the start allows.
    pub fn dt(&self) -> f64 {
        let (largest, asked) = (self.schedule.dt(), self.schedule.max_dt);
        match self.safety {
            Some(_) => asked * TICKS as f64,
            // The steps before a change of the case may have been longer.
            None if !self.changes.is_empty() && largest > asked * (1.0 + 1e-9) => asked,
            None => largest,
        }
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

    pub(super) fn monitors(&self) -> MonitorSet<'_> {
        MonitorSet::new(&self.problem, &self.layout)
    }

    /// The names of the numbers that the monitors add to the summary, beside their columns.
    pub fn statistic_names(&self) -> Vec<String> {
        self.monitors().statistics(&self.layout.blank_record(0)).into_iter().map(|statistic| statistic.0).collect()
    }

    /// The time of the next sample that any monitor wants of a run with this record.
    pub(super) fn next_sample(&self, record: &Record) -> Option<f64> {
        record.sample_times().map(|[last, next]| next.min(self.forcing.steady_until(last))).reduce(f64::min)
    }

    /// The fixed steps from `from` to the next output time, or to the next sample of a run with this record.
    pub(super) fn interval_to_next_stop(&self, from: u64, record: &Record) -> Interval {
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

    /// The steps up to the end.
    pub fn steps(&self) -> u64 {
        self.steps_until(self.schedule.steps())
    }

    /// Points × stages of all steps of one run.
    pub fn run_work(&self) -> f64 {
        self.problem.step_work() as f64 * self.steps() as f64
    }

    /// About how many values the record of a finished run has, without its fields.
    pub fn record_length(&self) -> usize {
        let running = self.layout.monitors.iter().map(|monitor| monitor.running_values);
        self.layout.row_values(&self.schedule.output_times) + running.sum::<usize>()
    }

    /// About the most bytes in use at once.
    pub fn memory(&self) -> f64 {
        let points = self.problem.points();
        let batch = (points * self.runs).min(CPU_CAPACITY).max(points);
        // Each group has a mean and a spread, which are held once more while they are saved.
        let records = if self.runs == 1 { 2 } else { 4 * self.runs.min(self.groups()) + 2 } * self.record_length();
        let running =
            self.layout.monitors.iter().map(|m| 2 * m.running_values + self.problem.elements() * m.field_values);
        let records = records + running.sum::<usize>();
        PROGRAM_BYTES + self.problem.bytes_per_point() * batch as f64 + 8.0 * records as f64
    }

    /// About the most bytes that a GPU holds at once.
    pub fn device_memory(&self) -> f64 {
        gpu_memory(&self.problem, self.runs, self.precision)
    }

    /// The experiment with a checkpoint's schedule, with the `offset` that was subtracted from its stored states, and with
    /// the number of `groups` that its totals have.
    pub fn as_saved(&self, schedule: Schedule, offset: f64, groups: Option<usize>) -> Self {
        let mut saved = Self { schedule, saved_groups: groups, ..self.clone() };
        saved.problem.set_offset(offset);
        saved
    }

    /// The experiment with these `changes` behind it, which have left some columns `retired`.
    pub fn with_past(self, changes: Vec<Change>, retired: Vec<String>) -> Self {
        Self { layout: self.layout.with_retired(&self.problem, retired), changes, ..self }
    }

    /// Whether the state of run 0 is stored at an output time.
    pub(super) fn keeps_state(&self, output: &OutputTime) -> bool {
        output.keeps.snapshot
            || (output.keeps.history && output.step > 0 && self.layout.needs_states(self.schedule.history_rows()))
    }

    /// The output times up to and including a step.
    pub(super) fn outputs_until(&self, step: u64) -> &[OutputTime] {
        &self.schedule.output_times[..self.schedule.outputs_passed(step)]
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
    pub fn groups(&self) -> usize {
        self.saved_groups.unwrap_or_else(|| groups_for(self.record_length()))
    }

    /// The values that a run adds to a batch.
    pub(super) fn load(&self) -> usize {
        self.problem.state_length().max(self.record_length())
    }
}
