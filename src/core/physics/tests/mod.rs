//! The formulas against what is true of the equations. The back ends share them, so their agreement would show no slip.

mod burgers;
mod capturing;
mod dual;
mod monitoring;
mod tracer;

use super::*;
use proptest::prelude::*;
use strum::VariantArray;

pub(super) const AIR: Fluid =
    Fluid { gamma: 1.4, viscosity: 0.3, conductivity: 0.7, sutherland: None, reference: VACUUM };
const VACUUM: Reference = Reference { density: 0.0, energy: 0.0, pressure: 0.0, temperature: 0.0 };

pub(super) fn gas(density: f64, velocity: [f64; 3], pressure: f64) -> Primitives<f64, 3> {
    primitives(AIR, conserved(AIR, density, Vector(velocity), pressure))
}

pub(super) fn any_gas() -> impl Strategy<Value = Primitives<f64, 3>> {
    (0.5..2.0, prop::array::uniform3(-1.0..1.0), 0.5..2.0).prop_map(|(rho, velocity, p)| gas(rho, velocity, p))
}

pub(super) fn any_normal() -> impl Strategy<Value = Vector<f64, 3>> {
    (0.0..3.1, 0.0..6.3).prop_map(|(a, b): (f64, f64)| Vector([a.sin() * b.cos(), a.sin() * b.sin(), a.cos()]))
}

pub(super) fn distance(a: State<f64, 3>, b: State<f64, 3>) -> f64 {
    (a - b).variables().iter().map(|value| value.abs()).sum()
}

proptest! {
    #![proptest_config(crate::test_data::seeded(200))]
    #[test]
    fn every_flux_is_consistent_and_the_same_from_both_sides(left in any_gas(), right in any_gas(), normal in any_normal()) {
        for flux in GasFlux::VARIANTS {
            prop_assert!(distance(flux.common_flux(AIR, left, left, normal), inviscid_flux(left, normal)) < 1e-13);
            let backwards = flux.common_flux(AIR, right, left, normal * -1.0);
            prop_assert!(distance(flux.common_flux(AIR, left, right, normal), backwards * -1.0) < 1e-13, "{flux}");
        }
    }

    /// Tadmor's condition: the jump in the entropy variables, times the flux, is the jump in ρ v·n.
    #[test]
    fn ranochas_flux_conserves_entropy(left in any_gas(), right in any_gas(), normal in any_normal(), thinning in 0.0..12.0f64) {
        let right = gas(right.density * (-thinning).exp(), right.velocity.0, right.pressure * (-thinning / 2.0).exp());
        let flux = GasFlux::Ranocha.common_flux(AIR, left, right, normal);
        let [before, after] = [left, right].map(|Primitives { density, velocity, pressure, .. }| {
            let (entropy, coldness) = (pressure.ln() - 1.4 * density.ln(), density / pressure);
            let of_mass = (1.4 - entropy) / 0.4 - coldness * velocity.dot(velocity) / 2.0;
            of_mass * flux.density + coldness * (velocity.dot(flux.momentum) - flux.energy) - density * normal.dot(velocity)
        });
        prop_assert!((after - before).abs() < 1e-12);
    }

    #[test]
    fn the_short_series_serve_close_states(one in any_gas(), other in any_gas(), ratios in prop::array::uniform2(1.0..CLOSE)) {
        let left = point_values(one);
        let right = point_values(gas(one.density * ratios[0], other.velocity.0, one.pressure * ratios[0] * ratios[1]));
        for (short, full) in close_log_means(AIR, left, right).into_iter().zip(log_means(AIR, left, right)) {
            prop_assert!((short / full - 1.0).abs() < 1e-15);
        }
    }

    #[test]
    fn supersonic_flow_takes_the_upwind_flux(left in any_gas(), right in any_gas(), normal in any_normal()) {
        let [left, right] = [left, right].map(|side| {
            gas(side.density, normal.add_to(side.velocity, 5.0 + sound_speed(AIR, side)).0, side.pressure)
        });
        for flux in [GasFlux::Hll, GasFlux::Hlle, GasFlux::Hllc, GasFlux::Roe] {
            prop_assert!(distance(flux.common_flux(AIR, left, right, normal), inviscid_flux(left, normal)) < 1e-11, "{flux}");
        }
    }

    /// An ideal gas has E = p/(γ − 1) + ρv²/2 and c² = γp/ρ, and Euler's flux is v·n (ρ, ρv, E + p) + (0, pn, 0).
    #[test]
    fn the_gas_is_ideal(density in 0.5..2.0, v in prop::array::uniform3(-1.0..1.0f64), pressure in 0.5..2.0, normal in any_normal()) {
        let (at, square) = (gas(density, v, pressure), v.iter().map(|v| v * v).sum::<f64>());
        let (energy, sound) = (2.5 * pressure + density * square / 2.0, f64::sqrt(1.4 * pressure / density));
        let along = (0..3).map(|i| v[i] * normal.0[i]).sum::<f64>();
        let momentum = Vector([0, 1, 2].map(|i| density * v[i] * along + pressure * normal.0[i]));
        let flux = State { density: density * along, momentum, energy: (energy + pressure) * along };
        prop_assert!(distance(inviscid_flux(at, normal), flux) < 1e-14 && (at.state.energy - energy).abs() < 1e-14);

        let speeds = [v[0].abs() + sound, v[1].abs() + sound, v[2].abs() + sound, square.sqrt() + sound, 0.7 / density];
        prop_assert!(wave_speeds(AIR, at).iter().zip(speeds).all(|(found, speed)| (found - speed).abs() < 1e-14));
        let with_energy = |energy: f64| is_physical(State { energy, ..at.state });
        prop_assert!(with_energy(energy - 2.49 * pressure) && !with_energy(energy - 2.51 * pressure));
        prop_assert!(!is_physical(at.state * -1.0));
    }

    /// A weak wave of each family is damped by half the speed that the flux gives it, times its jump. The flow is at Mach 0.3.
    #[test]
    fn each_flux_damps_weak_waves_at_its_own_rates(normal in any_normal()) {
        let mean = gas(1.4, (normal * 0.3).0, 1.0);
        let across = Vector([normal.0[1], -normal.0[0], 0.0]);
        let waves = [(1.0, normal * (-1.0 / 1.4), 1.0), (1.0, across, 0.0), (1.0, normal * (1.0 / 1.4), 1.0)];
        for flux in GasFlux::VARIANTS {
            let speeds = match flux {
                GasFlux::Rusanov | GasFlux::RusanovMax => [1.3; 3],
                GasFlux::Roe | GasFlux::Hllc => [0.7, 0.3, 1.3],
                GasFlux::Ranocha => [0.0; 3],
                // A flux of two waves takes the straight line through |λ| at the outer ones, which is 0.91 + 0.3λ.
                _ => [0.7, 1.0, 1.3],
            };
            for ((density, velocity, pressure), speed) in waves.into_iter().zip(speeds) {
                let [left, right] = [-1e-6, 1e-6].map(|size| {
                    gas(1.4 + size * density, (mean.velocity + velocity * size).0, 1.0 + size * pressure)
                });
                let central = (inviscid_flux(left, normal) + inviscid_flux(right, normal)) * 0.5;
                let expected = central - (right.state - left.state) * (speed / 2.0);
                prop_assert!(distance(flux.common_flux(AIR, left, right, normal), expected) < 1e-10, "{flux}, {speed}");
            }
        }
    }

    #[test]
    fn the_logarithmic_mean_is_its_definition(a in 0.1..10.0f64, power in -8.0..8.0f64) {
        let b = a * (power * power.abs()).exp();
        prop_assert!((log_mean(a, b) * (power * power.abs()) / (a * (power * power.abs()).exp_m1()) - 1.0).abs() < 1e-14);
    }

    #[test]
    fn a_reference_state_changes_only_what_is_stored(inner in any_gas(), outer in any_gas(), normal in any_normal()) {
        let reference = Reference { density: 0.8, energy: 3.0, pressure: 1.2, temperature: 1.5 };
        let (fluid, stored) = (Fluid { reference, ..AIR }, State { density: 0.8, energy: 3.0, ..State::all(0.0) });
        let [left, right] = [inner, outer].map(|gas| primitives(fluid, gas.state - stored));
        for flux in GasFlux::VARIANTS {
            let found = flux.common_flux(fluid, left, right, normal) + State { momentum: normal * 1.2, ..State::all(0.0) };
            prop_assert!(distance(found, flux.common_flux(AIR, inner, outer, normal)) < 1e-13, "{flux}");
        }
    }
}

/// u = 2 + 3y, and e = 2.5 + 5x.
#[test]
fn the_viscous_flux_is_that_of_newton_and_fourier() {
    let at = gas(1.0, [2.0, 0.0, 0.0], 1.0);
    let slope = |momentum: f64, energy: f64| State { density: 0.0, momentum: Vector([momentum, 0.0, 0.0]), energy };
    let gradient = [slope(0.0, 5.0), slope(3.0, 6.0), slope(0.0, 0.0)];
    let along_x = State { density: 0.0, momentum: Vector([0.0, -0.9, 0.0]), energy: -3.5 };
    assert!(distance(viscous_flux(AIR, at, gradient, Axis(0)), along_x) < 1e-15);
    let oblique = along_x * 2.0 + slope(-0.9, -1.8);
    assert!(distance(viscous_flux(AIR, at, gradient, Vector([2.0, 1.0, 0.0])), oblique) < 1e-14);
}

/// The two states of a standing shock at Mach 2 have the same flux, in either order. Only one order is physical.
#[test]
fn roes_averages_hold_a_shock_and_open_an_expansion_shock() {
    let speed = 2.0 * 1.4f64.sqrt();
    let (before, after) = (gas(1.0, [speed, 0.3, 0.0], 1.0), gas(8.0 / 3.0, [speed * 3.0 / 8.0, 0.3, 0.0], 4.5));
    let (normal, standing) = (Vector([1.0, 0.0, 0.0]), inviscid_flux(before, Axis(0)));
    assert!(distance(GasFlux::Roe.common_flux(AIR, before, after, normal), standing) < 1e-13);
    assert!(distance(GasFlux::Hlle.common_flux(AIR, before, after, normal), standing) < 1e-13);
    // The fan that replaces it is sonic at the face, where the mass flux is largest.
    assert!(GasFlux::Roe.common_flux(AIR, after, before, normal).density > standing.density + 0.1);
}

#[test]
fn the_fluxes_of_three_waves_upwind_a_contact_exactly() {
    let (left, right) = (gas(1.0, [0.2, 0.5, -0.1], 1.0), gas(1.7, [0.2, -0.4, 0.3], 1.0));
    for solver in [GasFlux::Roe, GasFlux::Hllc] {
        let flux = solver.common_flux(AIR, left, right, Vector([1.0, 0.0, 0.0]));
        assert!(distance(flux, inviscid_flux(left, Axis(0))) < 1e-14, "{solver}");
    }
}

/// Between two gases at rest, at one pressure, the only flux of mass is the damping of the jump in density.
#[test]
fn rusanovs_fluxes_take_the_speed_of_the_mean_state_or_of_the_faster_side() {
    let (left, right) = (gas(1.4, [0.0; 3], 1.0), gas(0.35, [0.0; 3], 1.0));
    for (flux, speed) in [(GasFlux::Rusanov, 1.6f64.sqrt()), (GasFlux::RusanovMax, 2.0), (GasFlux::Hll, 2.0)] {
        assert!((flux.common_flux(AIR, left, right, Vector([1.0, 0.0, 0.0])).density - speed * 0.525).abs() < 1e-14);
    }
}

/// Under a uniform expansion Stokes's hypothesis leaves no stress. Under one along x alone it leaves 4μ/3.
#[test]
fn a_gas_has_no_bulk_viscosity() {
    let (rest, none) = (gas(2.0, [0.0; 3], 1.0), State::all(0.0));
    let stretch = |axis| State { momentum: Axis(axis).add_to(none.momentum, 2.0), ..none };
    assert!(distance(viscous_flux(AIR, rest, [0, 1, 2].map(stretch), Axis(0)), none) < 1e-15);
    assert!(distance(viscous_flux(AIR, rest, [stretch(0), none, none], Axis(0)), stretch(0) * -0.2) < 1e-15);
}

/// Air has 1.716e-5 Pa s at 273.15 K, and 2.670e-5 at 500 K.
#[test]
fn sutherlands_law_gives_the_viscosity_of_air() {
    let air = Fluid { sutherland: Some(Sutherland { reference: 287.0 * 273.15, constant: 287.0 * 110.4 }), ..AIR };
    assert!((1.716 * viscosity_ratio(air, 287.0 * 500.0) - 2.670).abs() < 1e-3);
}
