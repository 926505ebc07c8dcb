//! The largest Mach number at any solution point of a gas.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;

struct MaxMach;

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(|_| MaxMach)
}

impl Monitor for MaxMach {
    fn describe(&self) -> Description {
        Description::of_column("max_mach", Role::Quantity).on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(vec![sample.readings()?.max_mach])
    }
}
