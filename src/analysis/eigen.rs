//! Eigenvalues of small complex matrices, in bounded time and with failure reported.

use crate::error::{Error, Result};
use nalgebra::{Complex, DMatrix, Schur};

pub(super) type Complex64 = Complex<f64>;
pub(super) type Matrix = DMatrix<Complex64>;

const SWEEPS_PER_EIGENVALUE: usize = 40;
const ATTEMPTS: usize = 4;

/// Real parts below this many round-offs of the matrix's size cannot be told from zero, and are returned as zero.
const NOISE: f64 = 32.0 * f64::EPSILON;

pub(super) fn eigenvalues(mut matrix: Matrix) -> Result<Vec<Complex64>> {
    balance(&mut matrix);
    let size = matrix.norm();
    if size == 0.0 {
        return Ok(vec![Complex64::ZERO; matrix.nrows()]);
    }
    for attempt in (0..ATTEMPTS).take_while(|_| size.is_finite()) {
        // nalgebra's test of convergence is relative to the diagonal, which a shift keeps away from zero.
        let shift = Complex64::from_polar(size / 8.0, 0.3 + attempt as f64);
        let mut shifted = matrix.clone();
        (0..matrix.nrows()).for_each(|i| shifted[(i, i)] += shift);
        if let Some(schur) = Schur::try_new(shifted, f64::EPSILON, SWEEPS_PER_EIGENVALUE * matrix.nrows()) {
            let denoise = |part: f64| if part.abs() < NOISE * size { 0.0 } else { part };
            let values = schur.unpack().1.diagonal().map(|value| value - shift);
            if values.iter().all(|value| value.is_finite()) {
                return Ok(values.iter().map(|value| Complex64::new(denoise(value.re), denoise(value.im))).collect());
            }
        }
        reflect(&mut matrix, attempt);
    }
    Err(Error::Input(
        "the eigenvalues of this scheme do not converge; move its parameters away from their bounds".into(),
    ))
}

/// Scales rows and columns by powers of two until they are alike in size (Parlett and Reinsch), which changes no
/// eigenvalue and shrinks their errors.
fn balance(matrix: &mut Matrix) {
    for _ in 0..16 {
        let mut changed = false;
        for i in 0..matrix.nrows() {
            let column: f64 = matrix.column(i).iter().map(Complex64::l1_norm).sum();
            let row: f64 = matrix.row(i).iter().map(Complex64::l1_norm).sum();
            let ratio = row / column;
            if ratio.is_normal() && !(0.25..=4.0).contains(&ratio) {
                let factor = (ratio.log2() / 2.0).round().exp2();
                matrix.column_mut(i).scale_mut(factor);
                matrix.row_mut(i).unscale_mut(factor);
                changed = true;
            }
        }
        if !changed {
            return;
        }
    }
}

/// A unitary change of basis, which breaks the symmetries that make the QR iteration cycle.
fn reflect(matrix: &mut Matrix, seed: usize) {
    let n = matrix.nrows();
    let normal =
        Matrix::from_fn(n, 1, |i, _| Complex64::from_polar(1.0 + i as f64, ((i + seed + 1).pow(2)) as f64)).normalize();
    let reflection = Matrix::identity(n, n) - (&normal * normal.adjoint()).scale(2.0);
    *matrix = &reflection * &*matrix * &reflection;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cyclic_shift_does_not_stall_the_iteration() {
        for n in 2..=13 {
            let values = eigenvalues(Matrix::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n).into())).unwrap();
            assert!(values.iter().all(|value| (value.powu(n as u32) - 1.0).norm() < 1e-12));
            assert!(values.iter().sum::<Complex64>().norm() < 1e-12);
        }
    }

    #[test]
    fn a_matrix_that_is_not_finite_is_an_error() {
        assert!(eigenvalues(Matrix::from_element(3, 3, f64::NAN.into())).is_err());
    }
}
