//! The matrix that the semi-discrete scheme becomes for a wave exp(ikx), as in the paper's section 4.1.

use super::Model;
use super::eigen::{Complex64, Matrix, Vector, eigenvalues};
use crate::error::Result;
use crate::scheme::Scheme;
use nalgebra::{DMatrix, DVector};

/// −Q(k) as Σ exp(ikj) terms\[j + 2\] over the neighbours j = −2 … 2, in orthonormal Legendre modes.
///
/// In that basis DG's central operator is skew-Hermitian and the others are near it, so the eigenvalues are as well
/// conditioned as they can be.
#[derive(Clone, Debug)]
pub(super) struct Symbol {
    terms: [DMatrix<f64>; 5],
    points: Vec<f64>,
    to_modes: Matrix,
    to_values: Matrix,
}

impl Symbol {
    pub fn new(scheme: &Scheme, model: Model) -> Self {
        let Model { speed, kappa, viscosity, viscous_flux } = model;
        // Between equal elements, the interior penalty acts as LDG's does.
        let (bias, sigma) = (viscous_flux.bias, viscous_flux.inner_sigma(scheme.size()));
        let penalty = viscous_flux.penalty + viscosity * sigma / 2.0;
        let advection = derivative(scheme, if speed < 0.0 { 1.0 - kappa } else { kappa });
        let (gradient, divergence) = (derivative(scheme, 0.5 - bias), derivative(scheme, 0.5 + bias));
        let (from_left, from_right) = (derivative(scheme, 1.0), derivative(scheme, 0.0));

        let mut terms = [(); 5].map(|()| DMatrix::zeros(scheme.size(), scheme.size()));
        for i in 0..3 {
            terms[i + 1] -= speed * &advection[i] + penalty * (&from_left[i] - &from_right[i]);
            for j in 0..3 {
                terms[i + j] += viscosity * &divergence[i] * &gradient[j];
            }
        }
        let points = scheme.solution_points();
        let norms = DVector::from_fn(scheme.size(), |n, _| (2.0 * n as f64 + 1.0).sqrt());
        let to_modes = DMatrix::from_diagonal(&norms.map(f64::recip)) * points.to_modes;
        let to_values = points.to_values * DMatrix::from_diagonal(&norms);
        let terms = terms.map(|term| &to_modes * term * &to_values);
        Self {
            terms,
            points: points.points,
            to_modes: to_modes.map(Complex64::from),
            to_values: to_values.map(Complex64::from),
        }
    }

    /// The modes of exp(ikx), collocated in the element from 0 to 1.
    pub(super) fn plane_wave(&self, k: f64) -> Vector {
        &self.to_modes * Vector::from_fn(self.points.len(), |i, _| Complex64::cis(k * (self.points[i] + 1.0) / 2.0))
    }

    /// The ℓ₂ norm of the values at the solution points.
    pub(super) fn nodal_norm(&self, modes: &Vector) -> f64 {
        (&self.to_values * modes).norm()
    }

    pub(super) fn matrix(&self, k: f64) -> Matrix {
        let turn = Complex64::cis(k);
        let phases = [(turn * turn).conj(), turn.conj(), Complex64::ONE, turn, turn * turn];
        let size = self.terms[0].nrows();
        Matrix::from_fn(size, size, |i, j| {
            self.terms.iter().zip(phases).map(|(term, phase)| phase * term[(i, j)]).sum()
        })
    }

    /// The eigenvalues λ at this wavenumber. Each mode evolves as exp(λt).
    pub(super) fn eigenvalues(&self, k: f64) -> Result<Vec<Complex64>> {
        eigenvalues(self.matrix(k), self.terms[2].amax().max(self.terms[1].amax()))
    }
}

/// The corrected derivative's C₋, C₀ and C₊ at the solution points, when a face's common value takes `from_left` of
/// its left side's value and the rest of its right side's.
fn derivative(scheme: &Scheme, from_left: f64) -> [DMatrix<f64>; 3] {
    let ends = scheme.interpolation_to_ends();
    let (g_left, g_right) = (DVector::from_vec(scheme.g_left()), DVector::from_vec(scheme.g_right()));
    let (g_left, g_right) = (from_left * g_left, (1.0 - from_left) * g_right);
    let own = scheme.differentiation() - &g_left * ends.row(0) - &g_right * ends.row(1);
    [g_left * ends.row(1), own, g_right * ends.row(0)].map(|matrix| 2.0 * matrix)
}
