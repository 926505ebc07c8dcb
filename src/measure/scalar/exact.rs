//! Exact solutions, and the error against them.

use super::ColeHopf;
use crate::measure::Norms;
use gjfr_core::basis::{Jacobi, Quadrature};
use gjfr_core::parallel;
use gjfr_core::problem::{Exact, Scalar};

/// None if the problem has no exact solution.
pub(crate) fn exact_values(problem: &Scalar, run: usize, positions: &[f64], time: f64) -> Option<Vec<f64>> {
    match problem.exact.as_ref()? {
        Exact::Expression(u) => Some(parallel::values(positions.len(), |i| u.value(&[positions[i], time]))),
        Exact::ColeHopf => Some(
            ColeHopf::new(problem, run)
                .map_or(vec![f64::NAN; positions.len()], |exact| exact.values(positions, time - problem.start)),
        ),
    }
}

/// On the p + 1 Gauss–Legendre points of each element, as in the paper's section 5.1.
pub(super) fn errors(problem: &Scalar, run: usize, state: &[f64], time: f64) -> Option<[f64; 3]> {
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
