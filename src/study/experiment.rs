//! One point of a study.

use crate::backend::{CPU_CAPACITY, Precision};
use crate::measure::{Layout, Reference, Windows};
use crate::problem::{Problem, Schedule, Stability};

/// Values that a point's groups may hold in all, and the bounds on their number.
const GROUP_BUDGET: usize = 1 << 21;
const GROUPS: [usize; 2] = [16, 256];

/// A problem, with how it is to be run and measured.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub problem: Problem,
    pub stability: Stability,
    pub schedule: Schedule,
    pub runs: usize,
    pub precision: Precision,
    pub layout: Layout,
    pub windows: Windows,
    pub references: Vec<Reference>,
}

impl Experiment {
    /// Points × stages of all steps of one run.
    pub fn run_work(&self) -> f64 {
        self.problem.step_work() as f64 * self.schedule.steps() as f64
    }

    pub fn record_length(&self) -> usize {
        self.layout.record_length(&self.schedule.stops)
    }

    /// About the most bytes in use at once.
    pub fn memory(&self) -> f64 {
        const PROGRAM: f64 = 15e6;
        let points = self.problem.points();
        let batch = (points * self.runs).min(CPU_CAPACITY).max(points);
        // Each group has a mean and a spread, which are held once more while they are saved.
        let records = if self.runs == 1 { 2 } else { 4 * self.runs.min(self.groups()) + 2 } * self.record_length();
        PROGRAM + self.problem.bytes_per_point() * batch as f64 + 8.0 * records as f64
    }

    /// Run r belongs to group r mod this. It does not depend on the number of runs, which may be raised later.
    pub(super) fn groups(&self) -> usize {
        (GROUP_BUDGET / self.record_length()).clamp(GROUPS[0], GROUPS[1])
    }

    /// The values that a run adds to a batch.
    pub(super) fn load(&self) -> usize {
        self.problem.state_length().max(self.record_length())
    }
}
