//! The outline of an integrator's stability region, for figures.

use super::eigen::{Complex64, Matrix, eigenvalues};
use crate::error::Result;
use crate::scheme::Integrator;
use std::f64::consts::TAU;

const STEPS_PER_TURN: usize = 120;

/// The closed curve |R(z)| = 1 through the origin, followed as the phase of R goes round.
pub fn stability_boundary(integrator: Integrator) -> Result<Vec<(f64, f64)>> {
    let region = integrator.stability_region();
    let (coefficients, degree) = (region.coefficients(), integrator.stages().len());
    let mut curve = vec![Complex64::ZERO];
    for step in 1..=degree * STEPS_PER_TURN {
        let target = Complex64::cis(TAU * step as f64 / STEPS_PER_TURN as f64);
        let companion = Matrix::from_fn(degree, degree, |i, j| match j + 1 == degree {
            true => (if i == 0 { target } else { Complex64::ZERO } - coefficients[i]) / coefficients[degree],
            false => f64::from(i == j + 1).into(),
        });
        let last = curve[step - 1];
        curve.extend(
            eigenvalues(companion, 0.0)?.into_iter().min_by(|a, b| (a - last).norm().total_cmp(&(b - last).norm())),
        );
        if curve[step].norm() < 1e-9 {
            break;
        }
    }
    Ok(curve.into_iter().map(|z| (z.re, z.im)).collect())
}
