//! The mean and the variance of a scalar, as exact integrals of its piecewise polynomial.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::history::{FinishedRun, History};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::Scalar;
use std::ops::Range;

struct MeanAndEnergy<'a>(&'a Scalar);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_scalar().map(MeanAndEnergy)
}

/// The mean of u − offset, whose digits the offset would hide, and the mean of (u − mean)², which is Σ E(k).
fn integrals(scalar: &Scalar, run: &[f64]) -> [f64; 2] {
    let mesh = &scalar.mesh;
    let elements =
        || run.chunks(scalar.scheme.size()).enumerate().map(|(e, modes)| (mesh.width(e) / mesh.length(), modes));
    let mean: f64 = elements().map(|(fraction, modes)| fraction * modes[0]).sum();
    let square = |modes: &[f64]| {
        let above: f64 = modes.iter().enumerate().skip(1).map(|(n, mode)| mode * mode / (2 * n + 1) as f64).sum();
        (modes[0] - mean).powi(2) + above
    };
    [mean, elements().map(|(fraction, modes)| fraction * square(modes)).sum()]
}

impl Monitor for MeanAndEnergy<'_> {
    fn describe(&self) -> Description {
        Description::new("mean_and_energy", Cadence::History)
            .with_columns(Role::Mass, ["mean"])
            .with_columns(Role::Quantity, ["energy"])
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(sample.of_each_run(|_, state| integrals(self.0, state)))
    }

    fn finish(&self, history: &mut History, rows: Range<usize>, _: &FinishedRun<'_>) -> Result<()> {
        history.column_mut("mean")[rows].iter_mut().for_each(|mean| *mean += self.0.bounds.offset);
        Ok(())
    }
}
