//! The errors of a scalar against its exact solution.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::monitor::{Monitor, Sample, Setup};
use crate::measure::scalar::exact_values;
use crate::measure::{ERRORS, Norms};
use gjfr_core::basis::{Jacobi, Quadrature};
use gjfr_core::error::Result;
use gjfr_core::problem::Scalar;

struct ScalarErrors<'a>(&'a Scalar);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_scalar().filter(|scalar| scalar.exact.is_some()).map(ScalarErrors)
}

/// The norms on the p + 1 Gauss–Legendre points of each element, as in the paper's section 5.1.
fn norms(problem: &Scalar, run: usize, state: &[f64], time: f64) -> Option<[f64; 3]> {
    let (mesh, rule) =
        (&problem.mesh, problem.exact.as_ref().map(|_| Quadrature::gauss_legendre(problem.scheme.size()))?);
    let exact = exact_values(problem, run, &mesh.positions(&rule.points), time)?;
    let ours = problem.values_at(&Jacobi::LEGENDRE.vandermonde(&rule.points, rule.points.len()), state);
    let weights =
        (0..mesh.elements).flat_map(|element| rule.weights.iter().map(move |w| w * mesh.width(element) / 2.0));
    Some(
        itertools::izip!(ours, exact, weights)
            .map(|(ours, exact, weight)| Norms::of(ours - exact, weight))
            .sum::<Norms>()
            .values(),
    )
}

impl Monitor for ScalarErrors<'_> {
    fn describe(&self) -> Description {
        Description::new("errors", Cadence::History).with_columns(Role::Error, ERRORS)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let time = sample.time;
        Ok(sample.of_each_run(|run, state| norms(self.0, run, state, time).into_iter().flatten()))
    }
}
