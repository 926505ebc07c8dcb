//! Spherical Bessel functions, which are the Fourier transforms of the Legendre polynomials.

/// The terms of the continued fraction beyond the highest order wanted. They are enough for f64, since x < n there.
const EXTRA_TERMS: usize = 24;

/// Fills `values` with j₀(x), j₁(x), … for x > 0.
pub fn spherical_bessel(x: f64, values: &mut [f64]) {
    // The upward recurrence is stable only while n ≤ x; above that the ratios jₙ/jₙ₋₁ come from the top down.
    let upward = (x as usize + 1).min(values.len());
    let (sin, cos) = x.sin_cos();
    let (mut older, mut newer) = (cos / x, sin / x);
    for (n, value) in values[..upward].iter_mut().enumerate() {
        *value = newer;
        (older, newer) = (newer, (2 * n + 1) as f64 / x * newer - older);
    }
    if upward == values.len() {
        return;
    }
    let mut ratio = 0.0;
    for n in (upward..values.len() + EXTRA_TERMS).rev() {
        ratio = x / ((2 * n + 1) as f64 - x * ratio);
        if let Some(value) = values.get_mut(n) {
            *value = ratio;
        }
    }
    for n in upward..values.len() {
        values[n] *= values[n - 1];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::{Jacobi, Quadrature};
    use std::f64::consts::FRAC_PI_2;

    #[test]
    fn they_transform_the_legendre_polynomials() {
        let rule = Quadrature::gauss_legendre(40);
        for x in [1e-7, 0.3, 1.0, std::f64::consts::PI, 7.7, 11.99, 20.4] {
            let mut values = [0.0; 13];
            spherical_bessel(x, &mut values);
            for (n, value) in values.iter().enumerate() {
                let legendre = Jacobi::LEGENDRE.polynomial(n);
                let wave = |z: f64| (x * z - n as f64 * FRAC_PI_2).cos();
                let integral: f64 = rule.iter().map(|(z, w)| w / 2.0 * legendre.value(z) * wave(z)).sum();
                assert!((value - integral).abs() < 1e-14, "j_{n}({x})");
            }
        }
    }
}
