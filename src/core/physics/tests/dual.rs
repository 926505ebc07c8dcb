//! Derivatives by dual numbers.

use super::AIR;
use crate::physics::*;

/// A sound wave (1, u ± c, H ± uc) is an eigenvector of the Jacobian of Euler's flux, with the eigenvalue u ± c.
#[test]
fn the_flux_has_the_eigenvalues_of_eulers_equations() {
    let (at, sound) = (primitives(AIR, conserved(AIR, 1.4, Vector([0.3]), 1.0)), 1.0);
    for sign in [-1.0, 1.0] {
        let speed = 0.3 + sign * sound;
        let wave = [1.0, speed, at.enthalpy / at.density + sign * 0.3 * sound];
        let state = State {
            density: Dual::new(at.state.density, wave[0]),
            momentum: Vector([Dual::new(at.state.momentum.0[0], wave[1])]),
            energy: Dual::new(at.state.energy, wave[2]),
        };
        let flux = inviscid_flux(primitives(AIR, state), Axis(0));
        for (found, wave) in [flux.density, flux.momentum.0[0], flux.energy].into_iter().zip(wave) {
            assert!((found.derivative - speed * wave).abs() < 1e-14);
        }
    }
}

#[test]
fn each_operation_has_its_derivative() {
    let (x, zero) = (Dual::new(3.0, 2.0), Dual::new(0.0, 2.0));
    let found = [x.sqrt(), x.ln_1p(), x.power_less_one(0.5), x.constant(1.0) / x, (-x).abs(), x.min(x * 2.0)];
    let expected = [1.0 / 3f64.sqrt(), 0.5, 0.5, -2.0 / 9.0, 2.0, 2.0];
    assert!(
        found.iter().zip(expected).all(|(found, expected)| (found.derivative - expected).abs() < 1e-15),
        "{found:?}"
    );
    // At a corner, the positive and the negative part still add up to the number.
    assert_eq!(zero.max(x.constant(0.0)) + zero.min(x.constant(0.0)), zero);
    assert_eq!(x.constant(0.0).sqrt().derivative, 0.0);
}
