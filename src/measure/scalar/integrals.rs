//! Exact integrals of the piecewise polynomial.

use gjfr_core::problem::Scalar;

#[derive(Clone, Copy, Debug)]
pub(super) struct Integrals {
    /// The mean of u − offset, whose digits the offset would hide.
    pub mean: f64,
    /// The mean of (u − mean)², which is Σ E(k).
    pub energy: f64,
}

impl Integrals {
    /// The mean of u² by the quadrature of the solution points, which is the one that the split form conserves.
    pub fn mean_square(problem: &Scalar, run: &[f64]) -> f64 {
        let (mesh, weights, values) = (&problem.mesh, &problem.scheme.rule().weights, problem.values(run));
        let of_element = |(element, values): (usize, &[f64])| {
            mesh.width(element) / 2.0 * values.iter().zip(weights).map(|(u, weight)| weight * u * u).sum::<f64>()
        };
        values.chunks(weights.len()).enumerate().map(of_element).sum::<f64>() / mesh.length()
    }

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
