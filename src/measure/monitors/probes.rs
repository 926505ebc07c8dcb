//! The primitive variables at the points in `output.probes`.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::gas::{probe_columns, probe_values};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

struct Probes<'a>(&'a Gas);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().filter(|gas| !gas.monitors.probes.is_empty()).map(Probes)
}

impl Monitor for Probes<'_> {
    fn describe(&self) -> Description {
        let columns = self.0.monitors.probes.iter().flat_map(|probe| probe_columns(self.0, probe));
        Description::new("probes", Cadence::History).with_columns(Role::Signal, columns).on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(probe_values(self.0, &sample.readings()?.probes))
    }
}
