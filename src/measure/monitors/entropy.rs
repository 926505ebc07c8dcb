//! The mathematical entropy, which may only fall.

use crate::measure::description::{Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::problem::{Problem, Scalar};

struct Entropy<'a>(&'a Problem);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.has_entropy_and_step.then_some(Entropy(setup.problem))
}

/// The integral of u²/2 by the quadrature of the solution points, which is the one that the split form conserves.
fn of_scalar(scalar: &Scalar, run: &[f64]) -> f64 {
    let (mesh, weights, values) = (&scalar.mesh, &scalar.scheme.rule().weights, scalar.values(run));
    let of_element = |(element, values): (usize, &[f64])| {
        mesh.width(element) / 2.0 * values.iter().zip(weights).map(|(u, weight)| weight * u * u).sum::<f64>()
    };
    values.chunks(weights.len()).enumerate().map(of_element).sum::<f64>() / 2.0
}

impl Monitor for Entropy<'_> {
    fn describe(&self) -> Description {
        Description { reads_state: self.0.as_gas().is_none(), ..Description::of_column("entropy", Role::Diagnostic) }
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(match self.0 {
            Problem::Gas(_) => vec![sample.readings()?.entropy],
            Problem::Scalar(scalar) => sample.of_each_run(|_, state| [of_scalar(scalar, state)]),
        })
    }
}
