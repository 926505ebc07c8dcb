//! Keeps the past rows of columns that a resumed run no longer measures.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;

struct Retired<'a>(&'a [String]);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    (!setup.retired.is_empty()).then_some(Retired(setup.retired))
}

impl Monitor for Retired<'_> {
    fn describe(&self) -> Description {
        Description::new("retired", Cadence::History).with_columns(Role::Retired, self.0).on_device()
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(vec![f64::NAN; self.0.len() * sample.runs.len()])
    }
}
