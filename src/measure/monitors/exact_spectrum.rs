//! The true spectrum of periodic viscous Burgers, from each run's own initial data.

use super::EXACT_SPECTRUM;
use crate::measure::description::Description;
use crate::measure::monitor::{Monitor, Sample, Setup};
use crate::measure::scalar::{ColeHopf, SpectrumPlan};
use gjfr_core::error::Result;
use gjfr_core::problem::{Exact, Scalar};

struct ExactSpectrum<'a> {
    scalar: &'a Scalar,
    modes: usize,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    let scalar = setup.problem.as_scalar().filter(|scalar| matches!(scalar.exact, Some(Exact::ColeHopf)))?;
    let modes = SpectrumPlan::modes(&scalar.mesh, scalar.scheme.size());
    (scalar.boundaries.is_none() && modes > 0).then_some(ExactSpectrum { scalar, modes })
}

impl Monitor for ExactSpectrum<'_> {
    fn describe(&self) -> Description {
        Description::of_spectrum(EXACT_SPECTRUM, self.modes)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let (&Self { scalar, modes }, elapsed) = (self, sample.time - self.scalar.start);
        Ok(sample.of_each_run(|run, _| {
            ColeHopf::new(scalar, run).map_or(vec![f64::NAN; modes], |exact| exact.spectrum(modes, elapsed))
        }))
    }
}
