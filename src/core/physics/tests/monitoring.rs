use super::{AIR, gas};
use crate::physics::monitoring::*;
use crate::physics::{State, Vector};

const SCALES: Scales = Scales { density: 0.5, pressure: 3.0, length: 4.0 };

/// The gradient of the conserved variables where the density is 2, rises along x, and the velocity has these derivatives.
fn gradient(velocity: [f64; 3], shear: [[f64; 3]; 3]) -> [State<f64, 3>; 3] {
    let of_density = [0.7, 0.0, 0.0];
    [0, 1, 2].map(|j| State {
        density: of_density[j],
        momentum: Vector(shear[j]) * 2.0 + Vector(velocity) * of_density[j],
        energy: 0.0,
    })
}

#[test]
fn a_rigid_turn_dissipates_nothing_and_a_uniform_expansion_neither() {
    let velocity = [0.3, -0.2, 0.1];
    let of = |shear| {
        gradient_integrands(AIR, SCALES, gas(2.0, velocity, 1.0), gradient(velocity, shear)).map(|value| value / 16.0)
    };
    let close = |found: [f64; 2], exact: [f64; 2]| (found[0] - exact[0]).abs() + (found[1] - exact[1]).abs() < 1e-13;
    assert!(close(of([[0.0, 3.0, 0.0], [-3.0, 0.0, 0.0], [0.0; 3]]), [36.0, 0.0]));
    assert!(close(of([[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]]), [0.0, 0.0]));
    // Couette flow, and compression along one axis.
    assert!(close(of([[0.0; 3], [0.0; 3], [5.0, 0.0, 0.0]]), [25.0, 25.0]));
    assert!(close(of([[0.0; 3], [0.0, -3.0, 0.0], [0.0; 3]]), [0.0, 12.0]));
}

#[test]
fn the_entropy_is_zero_along_the_isentrope_through_the_scales() {
    let [kinetic, entropy, mach] = flow_integrands(AIR, SCALES, gas(2.0, [3.0, 0.0, 4.0], 3.0 * 4f64.powf(1.4)));
    assert!((kinetic - 25.0).abs() < 1e-13 && entropy.abs() < 1e-13);
    assert!((mach - 25.0 / (1.4 * 1.5 * 4f64.powf(1.4))).abs() < 1e-13);
}

#[test]
fn uneven_samples_of_a_sine_on_a_large_mean_give_its_mean_and_variance() {
    let time = |i: u32| f64::from(i) / 400.0 + 0.02 * (std::f64::consts::TAU * f64::from(i) / 400.0).sin();
    let value = |i: u32| 1e8 + (std::f64::consts::TAU * time(i)).sin();
    let (mut mean, mut variance) = (0.0, 0.0);
    for i in 1..=400 {
        let (share, own) = (1.0 - time(i - 1) / time(i), departure(mean, value(i - 1), value(i)));
        (mean, variance) = (mean + share * own.of_mean, next_covariance(share, variance, own, own));
    }
    assert!((mean - 1e8).abs() < 1e-5 && (variance - 0.5).abs() < 1e-5, "{mean} {variance}");
}
