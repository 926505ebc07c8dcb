//! The mean weight θ that an adaptive correction gives its second scheme.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;

struct AdaptiveWeight<'a>(&'a Problem);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.adaptation().map(|_| AdaptiveWeight(setup.problem))
}

impl Monitor for AdaptiveWeight<'_> {
    fn describe(&self) -> Description {
        Description::of_column("adaptive_weight", Role::Diagnostic)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        self.0.mean_thetas(sample.state)
    }
}
