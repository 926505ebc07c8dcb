//! The volume means of ρ|v|²/2, of ρ|ω|²/2 and of the work of the viscous stress. They are taken on the solution points, as
//! PyFR takes them.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;

struct KineticEnergy;

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(|_| KineticEnergy)
}

impl Monitor for KineticEnergy {
    fn describe(&self) -> Description {
        Description::new("kinetic_energy", Cadence::History)
            .with_columns(Role::Quantity, ["kinetic_energy", "enstrophy", "viscous_dissipation"])
            .on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let readings = sample.readings()?;
        Ok([readings.kinetic_energy, readings.enstrophy, readings.viscous_dissipation]
            .map(|sum| sum / readings.volume)
            .into())
    }
}
