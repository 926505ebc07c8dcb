//! Exact integrals of the piecewise polynomial.

use crate::problem::Scalar;

#[derive(Clone, Copy, Debug)]
pub(super) struct Integrals {
    /// The mean of u − offset, whose digits the offset would hide.
    pub mean: f64,
    /// The mean of (u − mean)², which is Σ E(k).
    pub energy: f64,
}

impl Integrals {
    pub fn of(problem: &Scalar, run: &[f64]) -> Self {
        let mesh = &problem.mesh;
        let elements =
            || run.chunks(problem.scheme.size()).enumerate().map(|(e, modes)| (mesh.width(e) / mesh.length(), modes));
        let mean: f64 = elements().map(|(fraction, modes)| fraction * modes[0]).sum();
        let square = |modes: &[f64]| {
            let above: f64 = modes.iter().enumerate().skip(1).map(|(n, mode)| mode * mode / (2 * n + 1) as f64).sum();
            (modes[0] - mean).powi(2) + above
        };
        Self { mean, energy: elements().map(|(fraction, modes)| fraction * square(modes)).sum() }
    }
}
