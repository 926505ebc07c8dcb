//! The mean weight θ that an adaptive correction gives its second scheme.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;

struct AdaptiveWeight<'a>(&'a Problem);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.adaptation().map(|_| AdaptiveWeight(setup.problem))
}

impl AdaptiveWeight<'_> {
    /// Whether the back end finds θ, as it does for each element of a gas.
    fn is_on_device(&self) -> bool {
        self.0.as_gas().is_some_and(|gas| gas.second_scheme().is_some())
    }
}

impl Monitor for AdaptiveWeight<'_> {
    fn describe(&self) -> Description {
        Description { reads_state: !self.is_on_device(), ..Description::of_column("adaptive_weight", Role::Diagnostic) }
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        if self.is_on_device() {
            return Ok(vec![sample.readings()?.theta / self.0.whole_elements() as f64]);
        }
        self.0.mean_thetas(sample.state)
    }
}
