//! Eigenvalues of small complex matrices, in bounded time and with failure reported.
//!
//! The QR iteration is our own because nalgebra's has no exceptional shifts to break a cycle, and also builds the Schur
//! vectors, which a map of a million eigenvalue problems has no use for.

use crate::error::{Error, Result};
use nalgebra::{Complex, DMatrix, DVector};

pub type Complex64 = Complex<f64>;
pub(super) type Matrix = DMatrix<Complex64>;
pub(super) type Vector = DVector<Complex64>;

const SWEEPS_PER_EIGENVALUE: usize = 100;

/// Parts below this fraction of the matrix's size cannot be told from zero, and are returned as zero.
const NOISE: f64 = 32.0 * f64::EPSILON;

/// The eigenvalues of `matrix`. `entry_size` is the size of the terms that were summed into its entries, which sets the
/// round-off where they cancel.
pub fn eigenvalues(mut matrix: Matrix, entry_size: f64) -> Result<Vec<Complex64>> {
    balance(&mut matrix);
    let size = matrix.norm().max(entry_size);
    let denoise = |part: f64| if part.abs() < NOISE * size { 0.0 } else { part };
    let values =
        size.is_finite().then(|| qr_iteration(matrix.hessenberg().unpack_h(), size)).flatten().ok_or_else(|| {
            Error::Input(
                "the eigenvalues of this scheme do not converge; move its parameters away from their bounds".into(),
            )
        })?;
    Ok(values.iter().map(|value| Complex64::new(denoise(value.re), denoise(value.im))).collect())
}

/// The single-shift QR algorithm on a Hessenberg matrix (Golub and Van Loan, section 7.5).
fn qr_iteration(mut h: Matrix, size: f64) -> Option<Vector> {
    for last in (1..h.nrows()).rev() {
        for sweep in 1.. {
            let first = (1..=last).rev().find(|&i| h[(i, i - 1)].l1_norm() <= f64::EPSILON / 4.0 * size).unwrap_or(0);
            if first == last {
                break;
            } else if sweep > SWEEPS_PER_EIGENVALUE {
                return None;
            }
            // Wilkinson's shift, and now and then an arbitrary one to break a cycle.
            let (corner, coupling) = (h[(last, last)], h[(last, last - 1)] * h[(last - 1, last)]);
            let half_gap = (h[(last - 1, last - 1)] - corner) / 2.0;
            let root = (half_gap * half_gap + coupling).sqrt();
            let larger = if (half_gap.conj() * root).re >= 0.0 { half_gap + root } else { half_gap - root };
            let shift = match sweep % 10 == 0 || larger == Complex64::ZERO {
                true => corner + Complex64::from_polar(h[(last, last - 1)].l1_norm(), sweep as f64),
                false => corner - coupling / larger,
            };
            chase_bulge(&mut h, first, last, shift);
        }
    }
    Some(h.diagonal()).filter(|values| values.iter().all(|value| value.is_finite()))
}

/// One implicit QR step on the rows and columns from `first` to `last`.
fn chase_bulge(h: &mut Matrix, first: usize, last: usize, shift: Complex64) {
    for i in first..last {
        let column = i.saturating_sub(1).max(first);
        let (a, b) = (h[(i, column)] - if i == first { shift } else { Complex64::ZERO }, h[(i + 1, column)]);
        let length = (a.norm_sqr() + b.norm_sqr()).sqrt();
        if length == 0.0 {
            continue;
        }
        let (a, b) = (a / length, b / length);
        for j in column..=last {
            let (x, y) = (h[(i, j)], h[(i + 1, j)]);
            (h[(i, j)], h[(i + 1, j)]) = (a.conj() * x + b.conj() * y, a * y - b * x);
        }
        for j in first..=last.min(i + 2) {
            let (x, y) = (h[(j, i)], h[(j, i + 1)]);
            (h[(j, i)], h[(j, i + 1)]) = (a * x + b * y, a.conj() * y - b.conj() * x);
        }
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cyclic_shift_does_not_stall_the_iteration() {
        for n in 2..=13 {
            let values = eigenvalues(Matrix::from_fn(n, n, |i, j| f64::from(i == (j + 1) % n).into()), 0.0).unwrap();
            assert!(values.iter().all(|value| (value.powu(n as u32) - 1.0).norm() < 1e-12));
            assert!(values.iter().sum::<Complex64>().norm() < 1e-12);
        }
    }

    #[test]
    fn a_nearly_real_discriminant_costs_no_digits() {
        let (a, b) = (Complex64::new(1e-9, 1.0), Complex64::new(0.0, -2.0));
        let values =
            eigenvalues(Matrix::from_row_slice(2, 2, &[a + b, a - b, a - b, a + b]).unscale(2.0), 0.0).unwrap();
        assert!([a, b].iter().all(|exact| values.iter().any(|value| (value - exact).norm() < 1e-15)));
    }

    #[test]
    fn a_matrix_that_is_not_finite_is_an_error() {
        assert!(eigenvalues(Matrix::from_element(3, 3, f64::NAN.into()), 0.0).is_err());
    }
}
