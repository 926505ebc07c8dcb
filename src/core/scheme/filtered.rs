//! Families given by a norm uᵀ(M + Q)u on Legendre modes: h_L′ = −(M + Q)⁻¹ l and h_R′ = (M + Q)⁻¹ r, where M is the
//! mass matrix and l and r are the modes' values at −1 and 1.

use super::correction::{Correction, check_list};
use crate::basis::{Jacobi, Series};
use crate::error::Invalid;
use crate::text::significant;
use nalgebra::{DMatrix, DVector};

/// ESFR's correction, whose Q has QD + DᵀQ = 0, an empty first row, and `free` as the end of its diagonal.
pub(super) fn esfr(order: usize, free: &[f64]) -> Result<Correction, Invalid> {
    check_list("q", free, order.div_ceil(2), order)?;
    from_norm("q", &esfr_matrix(order, free))
}

pub(super) fn esfr_matrix(order: usize, free: &[f64]) -> DMatrix<f64> {
    // In terms of the derivatives at 0, the condition makes each antidiagonal of Q alternate in sign.
    let at_zero = Jacobi::LEGENDRE.vandermonde(&[0.0], order + 1);
    let taylor = DMatrix::from_rows(
        &derivative_powers(order).map(|power| (&at_zero * power).row(0).into_owned()).collect::<Vec<_>>(),
    );
    let mut q = DMatrix::zeros(order + 1, order + 1);
    // The antidiagonal through (n, n) adds nothing to the diagonal before that entry, so they are fitted in turn.
    for (index, wanted) in free.iter().enumerate().rev() {
        let n = order - index;
        let sign = |i: usize, j: usize| if i + j == 2 * n { (-1f64).powi((i + n) as i32) } else { 0.0 };
        let term = taylor.transpose() * DMatrix::from_fn(order + 1, order + 1, sign) * &taylor;
        q += (wanted - q[(n, n)]) / term[(n, n)] * term;
    }
    q
}

/// GSFR's correction, whose Q is Σ ιᵢ (Dⁱ)ᵀ M Dⁱ.
pub(super) fn gsfr(order: usize, weights: &[f64]) -> Result<Correction, Invalid> {
    check_list("weights", weights, order, order)?;
    let mass = DMatrix::from_diagonal(&mass(order));
    let terms = derivative_powers(order)
        .skip(1)
        .zip(weights)
        .map(|(power, &weight)| weight * power.transpose() * &mass * power);
    from_norm("weights", &terms.fold(DMatrix::zeros(order + 1, order + 1), |sum, term| sum + term))
}

/// The diagonal of M.
pub fn mass(order: usize) -> DVector<f64> {
    DVector::from_fn(order + 1, |n, _| 2.0 / (2 * n + 1) as f64)
}

/// D⁰ … Dᵖ, for the derivative D of Legendre modes.
pub fn derivative_powers(order: usize) -> impl Iterator<Item = DMatrix<f64>> {
    let entry = |i: usize, j: usize| if j > i && (j - i) % 2 == 1 { (2 * i + 1) as f64 } else { 0.0 };
    let derivative = DMatrix::from_fn(order + 1, order + 1, entry);
    std::iter::successors(Some(DMatrix::identity(order + 1, order + 1)), move |power| Some(&derivative * power))
        .take(order + 1)
}

fn from_norm(key: &'static str, q: &DMatrix<f64>) -> Result<Correction, Invalid> {
    let mass = mass(q.nrows() - 1);
    let Some(factors) = (DMatrix::from_diagonal(&mass) + q).cholesky().filter(|_| q.amax() < 1e100) else {
        let scaled = q.map_with_location(|i, j, entry| entry / (mass[i] * mass[j]).sqrt());
        let lowest = scaled.try_symmetric_eigen(f64::EPSILON, 1000).map(|eigen| eigen.eigenvalues.min());
        let range = match lowest.filter(|&lowest| lowest <= -1.0 + 1e-9) {
            Some(lowest) => format!("less than {} times these values would", significant(-lowest.recip(), 6)),
            None => "in double precision only smaller values do".into(),
        };
        return Err(Invalid::new(key, format!("must keep the norm M + Q positive definite; {range}")));
    };
    let gradient = factors.solve(&DVector::from_element(mass.len(), 1.0));
    Ok(Correction::mirrored(Series::legendre_integral(gradient.as_slice()).mirror()))
}
