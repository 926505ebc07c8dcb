//! The exact solution of a scalar equation.

use super::ColeHopf;
use gjfr_core::problem::{Exact, Scalar};
use rayon::prelude::*;

/// The exact solution of a run at some positions, if the problem has one.
pub(crate) fn exact_values(problem: &Scalar, run: usize, positions: &[f64], time: f64) -> Option<Vec<f64>> {
    match problem.exact.as_ref()? {
        Exact::Expression(u) => Some(positions.par_iter().with_min_len(1024).map(|&x| u.value(&[x, time])).collect()),
        Exact::ColeHopf => Some(
            ColeHopf::new(problem, run)
                .map_or(vec![f64::NAN; positions.len()], |exact| exact.values(positions, time - problem.start)),
        ),
    }
}
