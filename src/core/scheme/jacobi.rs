//! The correction functions of section 3 of "A New Family of Weighted One-Parameter Flux Reconstruction Schemes".
//!
//! The paper's formulas are 0/0 at α + β = −1. These have the common factor cancelled.

use super::correction::{Correction, SobolevNorm};
use crate::basis::{Jacobi, Series, rising_factorial};
use crate::error::Invalid;
use crate::text::{exact, significant};

/// The weight of the p-th derivative in the paper's norm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Iota {
    /// ι itself.
    Value(f64),
    /// ι/ι_crit, which is of order one at every p.
    Ratio(f64),
}

/// The basis for these exponents, if they give a weight that can be integrated.
pub(super) fn weight(alpha: f64, beta: f64) -> Result<Jacobi, Invalid> {
    for (key, value) in [("alpha", alpha), ("beta", beta)] {
        if !(value > -1.0 && value.is_finite()) {
            return Err(Invalid::new(key, format!("must be above -1, not {}", exact(value))));
        }
    }
    Ok(Jacobi { alpha, beta })
}

/// ι_crit = q_p / (b_p² q₀).
pub fn iota_crit(order: usize, Jacobi { alpha, beta }: Jacobi) -> f64 {
    let (p, sum) = (order as f64, alpha + beta);
    let norm_ratio = rising_factorial(alpha + 1.0, order) * rising_factorial(beta + 1.0, order)
        / ((2.0 * p + sum + 1.0) * rising_factorial(1.0, order) * rising_factorial(sum + 2.0, order - 1));
    let top_derivative = rising_factorial(p + sum + 1.0, order) / 2f64.powi(order as i32);
    norm_ratio / top_derivative.powi(2)
}

pub(super) fn correction(order: usize, alpha: f64, beta: f64, iota: Iota) -> Result<Correction, Invalid> {
    let basis = weight(alpha, beta)?;
    let iota_crit = iota_crit(order, basis);
    if !iota_crit.is_normal() {
        let key = if beta > alpha { "beta" } else { "alpha" };
        return Err(Invalid::new(key, "is too large for double precision at this order; keep it below 1e10"));
    }
    let (key, given, unit) = match iota {
        Iota::Value(value) => ("iota", value, iota_crit),
        Iota::Ratio(ratio) => ("iota_ratio", ratio, 1.0),
    };
    let ratio = given / unit;
    if !(ratio > -1.0 && ratio < 1e100) {
        let (bound, given) = (significant(-unit, 8), exact(given));
        return Err(Invalid::new(key, format!("must be above {bound} (-ι_crit) and finite, not {given}")));
    }
    // For α + β < 0 this pole lies inside the range where the norm is positive.
    let (p, sum) = (order as f64, alpha + beta);
    let pole = -(p + 1.0 + sum) / (p + 1.0);
    if (ratio / pole - 1.0).abs() < 1e-10 {
        let reason = "is where no correction function meets both end values, ι/ι_crit = -(p + 1 + α + β)/(p + 1)";
        return Err(Invalid::new(key, format!("= {} {reason}; raise it", exact(given))));
    }

    // The integral conditions leave the span of J_p and G = J_{p+1} + (ι/A_p) J_{p−1}; the end values pick from it.
    let lower = ratio * (p + alpha) * (p + beta) * (2.0 * p + sum + 2.0) / (p * (2.0 * p + sum) * (p + 1.0 + sum));
    let j = basis.end_values(order);
    let g = [0, 1].map(|end| basis.end_values(order + 1)[end] + lower * basis.end_values(order - 1)[end]);
    let one_at = |end: usize| {
        let other = 1 - end;
        let determinant = j[end] * g[other] - g[end] * j[other];
        let mut coefficients = vec![0.0; order - 1];
        coefficients.extend([-j[other] * lower, g[other], -j[other]].map(|c| c / determinant));
        Series { basis, coefficients }
    };
    let iota = if let Iota::Value(value) = iota { value } else { ratio * iota_crit };
    Ok(Correction { left: one_at(0), right: one_at(1), norm: Some(SobolevNorm { iota, iota_crit }) })
}

/// OSFR's correction: the unweighted case, with the parameter c = 2ι of section 2.
pub(super) fn osfr(order: usize, c: f64) -> Result<Correction, Invalid> {
    correction(order, 0.0, 0.0, Iota::Value(c / 2.0)).map_err(|_| {
        let bound = significant(-2.0 * iota_crit(order, Jacobi::LEGENDRE), 8);
        Invalid::new("c", format!("must be above {bound} at this order, and finite, not {}", exact(c)))
    })
}
