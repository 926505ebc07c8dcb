//! The formulas of shock capturing, and the sensor of the adaptive correction.

use super::{AIR, any_gas, any_normal, distance, gas};
use crate::physics::adaptation::Sensor;
use crate::physics::capturing::*;
use crate::physics::carbuncle::{least_alphas, shock_strength, strength_on_edge};
use crate::physics::{GasFlux, State, primitives};
use crate::scheme::{Family, Scheme};
use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::test_data::seeded(300))]
    /// The limiter is ψ(r) = max(0, min(2r, (1 + r)/2, 2)) (van Leer 1977), and the value stays between the two points.
    #[test]
    fn the_slopes_are_monotonised_central(across in -2.0..2.0f64, ratio in -1.0..5.0f64, reach in 0.1..0.9) {
        let limiter = (2.0 * ratio).min((1.0 + ratio) / 2.0).clamp(0.0, 2.0);
        prop_assert!((increment(across, ratio * across, reach) - (limiter * reach).min(0.9) * across).abs() < 1e-14);
        let found = increments(State::<f64, 3>::all(across), State::all(ratio * across), reach);
        prop_assert!(distance(found, State::all(increment(across, ratio * across, reach))) == 0.0);
    }

    #[test]
    fn scaling_towards_the_mean_leaves_a_hundredth_of_its_density_and_pressure(mean in any_gas(), other in any_gas(), reach in 0.0..9.0) {
        let state = (mean.state - other.state).mul_add(reach, mean.state);
        let share = positive_share(mean.state, state);
        let scaled = primitives(AIR, (state - mean.state).mul_add(share, mean.state));
        prop_assert!(scaled.density > 0.00999 * mean.density && scaled.pressure > 0.00999 * mean.pressure);
        let was_safe = state.density > 0.01 * mean.density && primitives(AIR, state).pressure > 0.01 * mean.pressure;
        prop_assert_eq!(share == 1.0, was_safe);
    }

    #[test]
    fn the_indicator_is_density_times_pressure(at in any_gas()) {
        let indicator = indicator_variable(at.state);
        prop_assert!((indicator * 0.4 - at.density * at.pressure).abs() < 1e-14);
        prop_assert!(distance(from_primitive_state(AIR, primitive_state(at)).state, at.state) < 1e-14);
        let is_safe = |density: f64, least: f64| is_safe_trace(at.state, density * at.density, least * indicator);
        prop_assert!(is_safe(1.9, 3.9) && !is_safe(2.1, 1.0) && !is_safe(1.0, 4.1));
    }

    #[test]
    fn a_flux_gives_way_to_rusanovs_in_proportion(left in any_gas(), right in any_gas(), normal in any_normal(), weight in 0.0..1.0) {
        let [own, safe] = [GasFlux::Roe, GasFlux::RusanovMax].map(|flux| flux.common_flux(AIR, left, right, normal));
        let blended = |weight| GasFlux::Roe.blended_with_rusanov(weight, AIR, left, right, normal);
        prop_assert!(distance(blended(weight), own * (1.0 - weight) + safe * weight) < 1e-13 && distance(blended(0.0), own) == 0.0);
    }
}

/// α of a line of DG with this `profile` of the indicator.
fn weight_of(order: usize, profile: impl Fn(f64) -> f64) -> f64 {
    let scheme = Scheme::new(order, Family::Dg).unwrap();
    let (subcells, values) = (scheme.subcells(), scheme.points().iter().map(|&xi| profile(xi)).collect::<Vec<_>>());
    let rest = values.iter().zip(&subcells.modes).skip(1);
    let line =
        rest.fold(Roughness::new(values[0], subcells.modes[0]), |line, (&value, &modes)| line.with(value, modes));
    assert!(!line.is_surely_smooth(subcells.tolerances) || line.gas_alpha(subcells.tolerances) == 0.0);
    line.gas_alpha(subcells.tolerances)
}

/// Sod's first jump is 80-fold in ρp. It lies between any two points.
#[test]
fn a_jump_is_blended_wherever_it_lies_and_a_resolved_wave_is_not() {
    for order in 2..8 {
        for pair in Scheme::new(order, Family::Dg).unwrap().points().windows(2) {
            assert!(weight_of(order, |xi| if xi < pair[1] { 1.0 } else { 0.0125 }) >= 0.5, "p = {order}");
        }
        assert_eq!(weight_of(order, |xi| 1.0 + 0.1 * (0.1 * xi + 0.3).sin()), 0.0);
    }
}

/// A shock at Mach 2 raises the pressure 4.5 times, and a contact not at all.
#[test]
fn only_lines_that_run_along_a_shock_are_made_to_blend() {
    let [ahead, behind, beyond_a_contact] =
        [(1.0, 1.0), (8.0 / 3.0, 4.5), (9.0, 1.0)].map(|(rho, p)| gas(rho, [0.4; 3], p).state);
    assert_eq!([strength_on_edge(ahead, behind, 0.5), strength_on_edge(behind, ahead, 0.5)], [1.0; 2]);
    assert_eq!([strength_on_edge(ahead, beyond_a_contact, 1.0), strength_on_edge(ahead, behind, 0.0)], [0.0; 2]);
    assert_eq!(shock_strength(3.0, 6.0), 0.5);
    assert_eq!([least_alphas([1.0, 0.0]), least_alphas([1.0, 1.0])], [[0.0, 1.0], [0.0, 0.0]]);
}

/// The Legendre polynomials P₁ and P₃ have mean squares of 1/3 and 1/7, so their sum has 3/10 of its variance in the second.
#[test]
fn the_sensor_measures_the_highest_modes_share_of_the_variance() {
    let (scheme, sensor) = (Scheme::new(3, Family::Dg).unwrap(), Sensor::new([0.1, 0.5], 1.0, 2.0));
    let wave = |xi: f64| xi + (5.0 * xi.powi(3) - 3.0 * xi) / 2.0;
    let state_at = |i: usize| State::<f64, 1>::all(7.0 + wave(scheme.points()[i]));
    let squares = sensor.on_line(&scheme.sensor_coefficients(), state_at);
    assert!((squares[0] - 5.0 / 7.0).abs() < 1e-13 && (sensor.weight(squares) - 0.5).abs() < 1e-9, "{squares:?}");
}
