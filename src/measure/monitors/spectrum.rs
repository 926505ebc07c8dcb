//! The energy spectrum on a periodic mesh.

use super::SPECTRUM;
use crate::measure::description::Description;
use crate::measure::gas::shells;
use crate::measure::monitor::{Monitor, Sample, Setup};
use crate::measure::scalar::SpectrumPlan;
use gjfr_core::error::Result;
use gjfr_core::problem::Problem;
use std::cell::OnceCell;

struct Spectrum<'a> {
    problem: &'a Problem,
    modes: usize,
    /// The transforms of a scalar.
    plan: OnceCell<SpectrumPlan<'a>>,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    let modes = match setup.problem {
        Problem::Gas(gas) if gas.dimensions() > 1 => shells::count(gas),
        Problem::Scalar(scalar) if scalar.boundaries.is_none() => {
            SpectrumPlan::modes(&scalar.mesh, scalar.scheme.size())
        }
        _ => 0,
    };
    (modes > 0).then(|| Spectrum { problem: setup.problem, modes, plan: OnceCell::new() })
}

impl Monitor for Spectrum<'_> {
    fn describe(&self) -> Description {
        Description::of_spectrum(SPECTRUM, self.modes)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        match self.problem {
            Problem::Gas(gas) => shells::spectrum(gas, sample.state),
            Problem::Scalar(scalar) => {
                let plan = self.plan.get_or_init(|| SpectrumPlan::new(&scalar.mesh, scalar.scheme.size()));
                Ok(plan.spectra(sample.state).concat())
            }
        }
    }
}
