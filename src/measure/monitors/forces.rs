//! The forces, moments and flows on the boundaries in `output.forces`.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::gas::{Surfaces, surface_columns};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;

struct Forces<'a> {
    gas: &'a Gas,
    surfaces: Surfaces<'a>,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    let gas = setup.problem.as_gas().filter(|gas| !gas.monitors.forces.is_empty())?;
    Some(Forces { gas, surfaces: Surfaces::new(gas) })
}

impl Monitor for Forces<'_> {
    fn describe(&self) -> Description {
        let columns =
            self.gas.monitors.forces.iter().flat_map(|&boundary| surface_columns(self.gas, boundary).concat());
        Description::new("forces", Cadence::History).with_columns(Role::Signal, columns)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(self.surfaces.loads(sample)?.totals.clone())
    }
}
