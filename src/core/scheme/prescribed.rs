//! Families given by their zeros or their coefficients.

use super::correction::{Correction, check_list};
use super::jacobi::weight;
use crate::basis::Series;
use crate::error::Invalid;
use crate::text::exact;
use std::f64::consts::PI;

/// How far a typed correction function may miss its end values.
const END_TOLERANCE: f64 = 1e-10;

/// h_R ∝ (1 + ζ) Π (ζ − zᵢ), and h_L likewise with 1 − ζ.
pub(super) fn sd_zeros(order: usize, zeros: &[f64]) -> Result<Correction, Invalid> {
    check_list("zeros", zeros, order, order)?;
    if let Some(&zero) = zeros.iter().find(|zero| zero.abs() >= 1.0) {
        return Err(Invalid::new(
            "zeros",
            format!("must lie between -1 and 1, ends excluded, which {} does not", exact(zero)),
        ));
    }
    let one_at = |end: f64| {
        Series::legendre_of(order + 1, |zeta| {
            (1.0 + end * zeta) / 2.0 * zeros.iter().map(|z| (zeta - z) / (end - z)).product::<f64>()
        })
    };
    Ok(Correction { left: one_at(-1.0), right: one_at(1.0), norm: None })
}

/// The Gauss–Jacobi points: the zeros of one factor of the paper's multi-index spectral difference schemes.
pub fn gauss_jacobi_points(degree: usize, alpha: f64, beta: f64) -> Result<Vec<f64>, Invalid> {
    Ok(weight(alpha, beta)?.polynomial(degree).zeros())
}

pub(super) fn lcl(order: usize) -> Correction {
    let nodes = || (1..=order).map(|i| (PI * i as f64 / order as f64).cos());
    let gradient = Series::legendre_of(order, |zeta| nodes().map(|node| zeta - node).product());
    let scaled: Vec<f64> = gradient.coefficients.iter().map(|c| c / (2.0 * gradient.coefficients[0])).collect();
    Correction::mirrored(Series::legendre_integral(&scaled).mirror())
}

pub(super) fn glsfr(order: usize, given: &[f64]) -> Result<Correction, Invalid> {
    check_list("coefficients", given, order.saturating_sub(2), order)?;
    let mut coefficients = given.to_vec();
    // Both end values stay if the even terms add up to zero, and the odd ones too.
    for degree in given.len()..order {
        coefficients.push(-given.iter().skip(degree % 2).step_by(2).sum::<f64>());
    }
    let half = (-1f64).powi(order as i32) / 2.0;
    coefficients.extend([half, -half]);
    Ok(Correction::mirrored(Series::legendre(coefficients)))
}

pub(super) fn custom(order: usize, left: &[f64], right: Option<&[f64]>) -> Result<Correction, Invalid> {
    let checked = |key: &'static str, coefficients: &[f64], wanted: [f64; 2]| {
        check_list(key, coefficients, order + 2, order)?;
        let series = Series::legendre(coefficients.to_vec());
        let ends = [-1.0, 1.0].map(|zeta| series.value(zeta));
        if (ends[0] - wanted[0]).abs().max((ends[1] - wanted[1]).abs()) > END_TOLERANCE {
            let ([left, right], [at_left, at_right]) = (wanted, ends.map(exact));
            let reason = format!(
                "must be {left} at -1 and {right} at 1, to within {END_TOLERANCE:e}, not {at_left} and {at_right}"
            );
            return Err(Invalid::new(key, reason));
        }
        Ok(series)
    };
    let left = checked("h_left", left, [1.0, 0.0])?;
    Ok(match right {
        Some(right) => Correction { left, right: checked("h_right", right, [0.0, 1.0])?, norm: None },
        None => Correction::mirrored(left),
    })
}
