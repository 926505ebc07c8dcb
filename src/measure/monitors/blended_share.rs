//! The share of the elements in which shock capturing acts.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;

struct BlendedShare<'a>(&'a Problem);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.stabilisation().captures_shocks.then_some(BlendedShare(setup.problem))
}

impl Monitor for BlendedShare<'_> {
    fn describe(&self) -> Description {
        Description {
            reads_state: self.0.as_gas().is_none(),
            ..Description::of_column("blended_share", Role::Diagnostic)
        }
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let counts = match self.0 {
            Problem::Gas(_) => vec![sample.readings()?.rough_elements],
            Problem::Scalar(scalar) => sample.of_each_run(|_, state| {
                [scalar.blending(state).into_iter().filter(|&weight| weight > 0.0).count() as f64]
            }),
        };
        Ok(counts.into_iter().map(|count| count / self.0.whole_elements() as f64).collect())
    }
}
