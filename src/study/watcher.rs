//! Follows a study as it runs.

use super::Experiment;
use crate::measure::{FinishedRun, History, Moments, MonitorSet, Record};
use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// Is told what the engine finds. All ranks that share a mesh get the same calls, but for [`progress`](Self::progress).
pub(crate) trait Watcher {
    /// This fraction of the work is done. It comes several times a second.
    fn progress(&mut self, fraction: f64);

    /// Whether it wants the calls below.
    fn follows_results(&self) -> bool;

    /// A point's history has grown, or has been resumed. Its first `final_rows` will not change.
    fn rows(&mut self, point: usize, experiment: &Experiment, history: &History, final_rows: usize);

    /// A point's first run has been loaded at a step after its start.
    fn resumed(&mut self, point: usize, experiment: &Experiment, step: u64);

    /// That run has this `state` at the time of a snapshot, which is not the end.
    fn snapshot(&mut self, point: usize, experiment: &Experiment, output: &OutputTime, state: &[f64]) -> Result<()>;

    /// A checkpoint is about to pass all that it has been told.
    fn saving(&mut self);

    /// No more will come of a point.
    fn finished(&mut self, point: usize);
}

/// The history so far, of a point whose runs all step together.
pub(super) struct GrowingHistory {
    pub history: History,
    pub final_rows: usize,
    /// The number of output times that it has passed.
    outputs: usize,
    extended: Instant,
}

impl GrowingHistory {
    /// There is none if so many `runs` are only some of the point's, or if the history has no row between its ends.
    pub fn new(experiment: &Experiment, monitors: &MonitorSet<'_>, runs: usize) -> Option<Self> {
        let grows = runs == experiment.runs && experiment.schedule.history_rows() > 2;
        grows.then(|| Self { history: monitors.blank_history(), final_rows: 0, outputs: 0, extended: Instant::now() })
    }

    /// Whether it has only just grown. Rows that come at every step are then left to be added together, which costs less.
    pub fn is_fresh(&self) -> bool {
        self.extended.elapsed() < Duration::from_millis(100)
    }

    /// Adds the rows that the `records` of all runs have gained up to a `step`, and returns whether there were any. The `state` is
    /// their present one, or else empty.
    pub fn extend(
        &mut self,
        experiment: &Experiment,
        monitors: &MonitorSet<'_>,
        (step, records): (u64, &[Record]),
        state: &[f64],
    ) -> Result<bool> {
        let (passed, before) = (experiment.outputs_until(step), self.history.times.len());
        for output in passed[self.outputs..].iter().filter(|output| output.keeps.history) {
            monitors.add_row(&mut self.history, output.time, |place, index| {
                mean_over_runs(experiment, records, place, index)
            });
        }
        (self.outputs, self.extended) = (passed.len(), Instant::now());
        let state_at = |output: &OutputTime| {
            Ok(match output.step {
                0 => Some(experiment.problem.initial_state(&[0]).into()),
                own => (own == step && !state.is_empty()).then_some(Cow::Borrowed(state)),
            })
        };
        let final_rows = experiment.layout.final_rows(self.history.times.len(), experiment.schedule.history_rows());
        let rows = std::mem::replace(&mut self.final_rows, final_rows)..final_rows;
        monitors.finish(&mut self.history, rows, &experiment.finished_run(&state_at))?;
        Ok(self.history.times.len() > before)
    }
}

/// The mean of one value of the monitor in a `place`, taken group by group as the results will take it.
fn mean_over_runs(experiment: &Experiment, records: &[Record], place: usize, index: usize) -> Option<f64> {
    if let [record] = records {
        return record.monitors[place].rows.get(index).copied();
    }
    let (mut groups, mut all, count) = (BTreeMap::<usize, Moments>::new(), Moments::default(), experiment.groups());
    for (run, record) in records.iter().enumerate() {
        groups.entry(run % count).or_default().add(vec![*record.monitors[place].rows.get(index)?]);
    }
    groups.values().for_each(|group| all.absorb(group));
    all.mean().first().copied()
}

impl Experiment {
    pub(super) fn finished_run<'a>(&'a self, state_at: crate::measure::StateAt<'a>) -> FinishedRun<'a> {
        let dt = self.dt().min(self.stability.crossing_time);
        FinishedRun { schedule: &self.schedule, has_own_history: self.has_own_history, dt, state_at }
    }
}
