//! Exact solutions, and the error against them.

use super::ColeHopf;
use crate::basis::{Jacobi, Quadrature};
use crate::problem::{Expression, Problem};
use rayon::prelude::*;

#[derive(Clone, Debug)]
pub(crate) enum Exact {
    /// In x and t.
    Expression(Expression),
    /// From each run's own initial data.
    ColeHopf,
}

impl Exact {
    pub fn values(&self, problem: &Problem, run: usize, positions: &[f64], time: f64) -> Vec<f64> {
        match self {
            Self::Expression(u) => positions.par_iter().with_min_len(1024).map(|&x| u.value(&[x, time])).collect(),
            Self::ColeHopf => ColeHopf::new(problem, run)
                .map_or(vec![f64::NAN; positions.len()], |exact| exact.values(positions, time)),
        }
    }

    /// ∫|e|, √∫e² and max |e|, on the p + 1 Gauss–Legendre points of each element as in the paper's section 5.1.
    pub(super) fn errors(&self, problem: &Problem, run: usize, state: &[f64], time: f64) -> [f64; 3] {
        let (mesh, rule) = (&problem.mesh, Quadrature::gauss_legendre(problem.scheme.size()));
        let ours = problem.values_at(&Jacobi::LEGENDRE.vandermonde(&rule.points, rule.points.len()), state);
        let weights =
            (0..mesh.elements).flat_map(|element| rule.weights.iter().map(move |w| w * mesh.width(element) / 2.0));
        let errors = ours
            .into_iter()
            .zip(self.values(problem, run, &mesh.positions(&rule.points), time))
            .map(|(a, b)| (a - b).abs());
        norms(errors.zip(weights))
    }
}

/// The L1, L2 and L∞ norms of sizes with their quadrature weights.
pub(super) fn norms(errors: impl Iterator<Item = (f64, f64)>) -> [f64; 3] {
    let [l1, l2, largest] =
        errors.fold([0.0; 3], |[l1, l2, largest], (e, w)| [l1 + w * e, l2 + w * e * e, e.max(largest)]);
    [l1, l2.sqrt(), largest]
}
