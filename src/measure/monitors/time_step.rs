//! The step that led to each row of the history.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;

struct TimeStep;

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.has_entropy_and_step.then_some(TimeStep)
}

impl Monitor for TimeStep {
    fn describe(&self) -> Description {
        Description::of_column("dt", Role::Diagnostic).on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(vec![sample.dt; sample.runs.len()])
    }
}
