//! The integrals of a gas's conserved variables, taken on the solution points.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

struct Totals<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(Totals)
}

impl Monitor for Totals<'_> {
    fn describe(&self) -> Description {
        let momenta = ["momentum_x", "momentum_y", "momentum_z"].into_iter().take(self.0.dimensions());
        Description::new("totals", Cadence::History)
            .with_columns(Role::Mass, ["mass"])
            .with_columns(Role::Conserved, momenta.chain(["total_energy"]))
            .with_columns(Role::TracerMass, self.0.tracers.iter().map(|tracer| format!("{}_mass", tracer.name)))
            .on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(sample.readings()?.totals.clone())
    }
}
