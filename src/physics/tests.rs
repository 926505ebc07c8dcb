//! What every formula must satisfy, whichever is registered.

use super::gas::conserved;
use super::gas::{Primitives, sound_speed};
use super::*;
use proptest::prelude::*;
use strum::VariantArray;

const AIR: Fluid = Fluid { gamma: 1.4, viscosity: 0.3, conductivity: 0.7, sutherland: None, reference: VACUUM };
const VACUUM: Reference = Reference { density: 0.0, energy: 0.0, pressure: 0.0, temperature: 0.0 };

const SLIP_WALLS: [BoundaryKind; 2] = [BoundaryKind::SlipWall, BoundaryKind::ViscousSlipWall];

fn gas(density: f64, velocity: [f64; 3], pressure: f64) -> Primitives<f64, 3> {
    primitives(AIR, conserved(AIR, density, Vector(velocity), pressure))
}

fn any_gas() -> impl Strategy<Value = Primitives<f64, 3>> {
    (0.5..2.0, prop::array::uniform3(-1.0..1.0), 0.5..2.0).prop_map(|(rho, velocity, p)| gas(rho, velocity, p))
}

fn any_normal() -> impl Strategy<Value = Vector<f64, 3>> {
    (0.0..3.1, 0.0..6.3).prop_map(|(a, b): (f64, f64)| Vector([a.sin() * b.cos(), a.sin() * b.sin(), a.cos()]))
}

fn distance(a: State<f64, 3>, b: State<f64, 3>) -> f64 {
    (a - b).variables().iter().map(|value| value.abs()).sum()
}

/// With no gradient, at a boundary that is given the state `outer`.
fn beside(inner: Primitives<f64, 3>, outer: Primitives<f64, 3>, normal: Vector<f64, 3>) -> BoundaryPoint<f64, 3> {
    let Primitives { density, velocity, pressure, .. } = outer;
    let given = Given { density, velocity, pressure, temperature: pressure / density };
    BoundaryPoint { inner, gradient: [State::all(0.0); 3], normal, given, penalty: 0.3, pressure_moves_mass: false }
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
        for flux in [GasFlux::Hll, GasFlux::Hllc, GasFlux::Roe] {
            prop_assert!(distance(flux.common_flux(AIR, left, right, normal), inviscid_flux(left, normal)) < 1e-11, "{flux}");
        }
    }

    #[test]
    fn a_gas_that_meets_its_boundary_values_is_left_alone(inner in any_gas(), normal in any_normal()) {
        for kind in BoundaryKind::VARIANTS.iter().filter(|kind| !SLIP_WALLS.contains(kind)) {
            let (mut inner, mut point) = (inner, beside(inner, inner, normal));
            if *kind == BoundaryKind::TotalInflow {
                // A reservoir gives only a subsonic flow into the domain.
                let mach = inner.velocity.dot(inner.velocity).sqrt() / sound_speed(AIR, inner);
                let velocity = inner.velocity * (-normal.dot(inner.velocity).signum() / (1.0 + mach));
                inner = gas(inner.density, velocity.0, inner.pressure);
                point = beside(inner, inner, normal);
                let heating = 1.0 + 0.2 * (mach / (1.0 + mach)).powi(2);
                point.given.temperature *= heating;
                point.given.pressure *= heating.powf(3.5);
                point.given.velocity = point.given.velocity * 7.0;
            }
            let BoundaryValues { outer, common, viscous_flux } = kind.values(AIR, point);
            let errors = distance(outer, inner.state) + distance(common, inner.state) + distance(viscous_flux, State::all(0.0));
            prop_assert!(errors < 1e-12, "{kind}");
        }
    }

    #[test]
    fn the_far_field_takes_each_invariant_from_its_own_side(inner in any_gas(), far in any_gas(), normal in any_normal(), wind in -3.0..3.0) {
        let [inner, far] = [inner, far].map(|side| gas(side.density, normal.add_to(side.velocity * 0.1, wind).0, side.pressure));
        let outer = primitives(AIR, BoundaryKind::FarField.values(AIR, beside(inner, far, normal)).outer);
        let upstream = if normal.dot(inner.velocity) < 0.0 { far } else { inner };
        let sources = if normal.dot(far.velocity).abs() < sound_speed(AIR, far) { [inner, far] } else { [upstream; 2] };
        for (source, sign) in sources.into_iter().zip([5.0, -5.0]) {
            let [ours, theirs] = [outer, source].map(|gas| normal.dot(gas.velocity) + sign * sound_speed(AIR, gas));
            prop_assert!((ours - theirs).abs() < 1e-13);
        }
        let [ours, theirs] = [outer, upstream].map(|gas| gas.pressure / gas.density.powf(1.4));
        prop_assert!((ours - theirs).abs() < 1e-13);
    }

    #[test]
    fn a_reference_state_changes_only_what_is_stored(inner in any_gas(), outer in any_gas(), slopes in prop::array::uniform3(any_gas()), normal in any_normal()) {
        let reference = Reference { density: 0.8, energy: 3.0, pressure: 1.2, temperature: 1.5 };
        let (fluid, stored) = (Fluid { reference, ..AIR }, State { density: 0.8, energy: 3.0, ..State::all(0.0) });
        let [left, right] = [inner, outer].map(|gas| primitives(fluid, gas.state - stored));
        for flux in GasFlux::VARIANTS {
            let found = flux.common_flux(fluid, left, right, normal) + State { momentum: normal * 1.2, ..State::all(0.0) };
            prop_assert!(distance(found, flux.common_flux(AIR, inner, outer, normal)) < 1e-13, "{flux}");
        }
        let point = BoundaryPoint { gradient: slopes.map(|slope| slope.state), ..beside(inner, outer, normal) };
        let Given { density, velocity, pressure, temperature } = point.given;
        let given = Given { density: density - 0.8, velocity, pressure: pressure - 1.2, temperature: temperature - 1.5 };
        for kind in BoundaryKind::VARIANTS {
            let (found, expected) = (kind.values(fluid, BoundaryPoint { inner: left, given, ..point }), kind.values(AIR, point));
            let states = distance(found.outer + stored, expected.outer) + distance(found.common + stored, expected.common);
            prop_assert!(states + distance(found.viscous_flux, expected.viscous_flux) < 1e-11, "{kind}");
        }
    }

    #[test]
    fn no_mass_or_energy_passes_a_wall(inner in any_gas(), slopes in prop::array::uniform3(any_gas()), normal in any_normal()) {
        for (kind, flux) in itertools::iproduct!(SLIP_WALLS.into_iter().chain([BoundaryKind::Wall]), GasFlux::VARIANTS) {
            let values = kind.values(AIR, BoundaryPoint { gradient: slopes.map(|slope| slope.state), ..beside(inner, gas(1.0, [0.0; 3], 1.0), normal) });
            let through = flux.common_flux(AIR, inner, primitives(AIR, values.outer), normal) + values.viscous_flux;
            prop_assert!(through.density.abs() + through.energy.abs() < 1e-13, "{kind}, {flux}");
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
fn roes_flux_holds_a_shock_and_opens_an_expansion_shock() {
    let speed = 2.0 * 1.4f64.sqrt();
    let (before, after) = (gas(1.0, [speed, 0.3, 0.0], 1.0), gas(8.0 / 3.0, [speed * 3.0 / 8.0, 0.3, 0.0], 4.5));
    let (normal, standing) = (Vector([1.0, 0.0, 0.0]), inviscid_flux(before, Axis(0)));
    assert!(distance(GasFlux::Roe.common_flux(AIR, before, after, normal), standing) < 1e-13);
    // The fan that replaces it is sonic at the face, where the mass flux is largest.
    assert!(GasFlux::Roe.common_flux(AIR, after, before, normal).density > standing.density + 0.1);
}

#[test]
fn roes_flux_upwinds_a_contact_exactly() {
    let (left, right) = (gas(1.0, [0.2, 0.5, -0.1], 1.0), gas(1.7, [0.2, -0.4, 0.3], 1.0));
    let flux = GasFlux::Roe.common_flux(AIR, left, right, Vector([1.0, 0.0, 0.0]));
    assert!(distance(flux, inviscid_flux(left, Axis(0))) < 1e-14);
}

/// Air has 1.716e-5 Pa s at 273.15 K, and 2.670e-5 at 500 K.
#[test]
fn sutherlands_law_gives_the_viscosity_of_air() {
    let air = Fluid { sutherland: Some(Sutherland { reference: 287.0 * 273.15, constant: 287.0 * 110.4 }), ..AIR };
    assert!((1.716 * viscosity_ratio(air, 287.0 * 500.0) - 2.670).abs() < 1e-3);
}
