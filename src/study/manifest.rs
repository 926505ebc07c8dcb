//! The file that says which case a checkpoint belongs to, and how its steps are laid out. Its types are part of the format.

use super::Experiment;
use super::change::Change;
use super::totals::Shard;
use gjfr_core::problem::{OutputTime, Schedule};
use serde::{Deserialize, Serialize};

pub(crate) const MANIFEST: &str = "manifest";

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// The resolved case.
    pub case: String,
    pub shard: Shard,
    pub points: Vec<SavedPoint>,
    /// Whether all the steps so far were taken by a release with another method.
    pub has_earlier_method: bool,
}

/// What one point's saved work depends on beside its case. Once a case is extended, it no longer determines these.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedPoint {
    pub offset: f64,
    pub max_dt: f64,
    pub output_times: Vec<OutputTime>,
    /// The number of [groups](Experiment::groups). Earlier formats do not give it.
    pub groups: Option<usize>,
    pub changes: Vec<Change>,
    /// The columns of the history that those changes have retired.
    pub retired: Vec<String>,
}

impl SavedPoint {
    pub fn of(experiment @ Experiment { problem, schedule, .. }: &Experiment) -> Self {
        let (output_times, groups) = (schedule.output_times.clone(), Some(experiment.groups()));
        Self {
            offset: problem.offset(),
            max_dt: schedule.max_dt,
            output_times,
            groups,
            changes: experiment.changes.clone(),
            retired: experiment.layout.retired.clone(),
        }
    }

    /// The experiment as it was saved, unless that is impossible.
    pub fn applied_to(self, experiment: &Experiment) -> Option<Experiment> {
        (self.output_times.len() >= 2 && self.groups != Some(0)).then(|| {
            experiment
                .as_saved(Schedule::through(self.output_times, self.max_dt), self.offset, self.groups)
                .with_past(self.changes, self.retired)
        })
    }
}
