//! The forces, moments, flows and coefficients of the boundaries in `output.forces`.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::gas::{force_columns, force_values};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

struct Forces<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().filter(|gas| !gas.monitors.forces.is_empty()).map(Forces)
}

impl Monitor for Forces<'_> {
    fn describe(&self) -> Description {
        let columns = self.0.monitors.forces.iter().flat_map(|&boundary| force_columns(self.0, boundary).concat());
        Description::new("forces", Cadence::History).with_columns(Role::Signal, columns).on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(force_values(self.0, &sample.readings()?.loads))
    }
}
