//! What the boundary conditions of a gas must satisfy at a point.

use super::wave_curve::exact_riemann;
use super::*;
use crate::physics::tests::{AIR, any_gas, any_normal, distance, gas};
use crate::physics::*;
use proptest::prelude::*;
use strum::VariantArray;

const X: Vector<f64, 3> = Vector([1.0, 0.0, 0.0]);

/// A boundary that is given the state `outer`.
fn beside(inner: Primitives<f64, 3>, outer: Primitives<f64, 3>, normal: Vector<f64, 3>) -> BoundaryPoint<f64, 3> {
    let Primitives { density, velocity, pressure, .. } = outer;
    BoundaryPoint {
        inner,
        normal,
        given: Given { density, velocity, pressure, temperature: pressure / density, extra: 0.0 },
        damps: true,
    }
}

/// ρ, u and p.
fn along_x([density, speed, pressure]: [f64; 3]) -> Primitives<f64, 3> {
    gas(density, [speed, 0.0, 0.0], pressure)
}

#[track_caller]
fn assert_state(found: Primitives<f64, 3>, expected: [f64; 3], tolerance: f64) {
    let found = [found.density, found.velocity.0[0], found.pressure];
    let is_near = found
        .iter()
        .zip(expected)
        .all(|(found, expected)| (found - expected).abs() <= tolerance * expected.abs().max(1e-3));
    assert!(is_near, "{found:?} is not {expected:?}");
}

fn any_slopes() -> impl Strategy<Value = Slopes<f64, 3>> {
    prop::array::uniform3(any_gas())
        .prop_map(|slopes| Slopes { gradient: slopes.map(|slope| slope.state), penalty: 3.0 })
}

proptest! {
    #![proptest_config(crate::test_data::seeded(200))]
    #[test]
    fn a_gas_that_meets_its_boundary_values_is_left_alone(inner in any_gas(), normal in any_normal(), wind in -2.0..2.0) {
        for &kind in BoundaryKind::VARIANTS {
            let along = if kind.is_wall() { -normal.dot(inner.velocity) } else { wind };
            let mut inner = gas(inner.density, normal.add_to(inner.velocity, along).0, inner.pressure);
            let entry_mach = (-normal.dot(inner.velocity) / sound_speed(AIR, inner)).max(0.0);
            if matches!(kind, BoundaryKind::Outflow | BoundaryKind::StaticOutflow) && entry_mach > 1.0 {
                continue;
            }
            let mut point = beside(inner, inner, normal);
            if kind == BoundaryKind::Outflow {
                point.given.pressure *= (1.0 + 0.2 * entry_mach * entry_mach).powf(3.5);
            }
            if kind == BoundaryKind::TotalInflow {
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
            let viscous = kind.viscous(AIR, point, Slopes { penalty: 3.0, ..Slopes::NONE });
            let errors = distance(inviscid_flux(kind.state(AIR, point), normal), inviscid_flux(inner, normal))
                + distance(viscous.held.state, inner.state)
                + distance(viscous.flux, State::all(0.0));
            prop_assert!(errors < 1e-11, "{kind}");
        }
    }

    /// To first order in a disturbance, no boundary changes p + ρc v·n.
    #[test]
    fn every_boundary_keeps_the_outgoing_sound_wave(ripple in any_gas(), normal in any_normal()) {
        for &kind in BoundaryKind::VARIANTS {
            let speed = match kind {
                BoundaryKind::Inflow | BoundaryKind::TotalInflow => -0.3,
                _ if kind.is_wall() => 0.0,
                _ => 0.3,
            };
            let steady = gas(1.4, (normal * speed).0, 1.0);
            let mut point = beside(primitives(AIR, steady.state + ripple.state * 1e-6), steady, normal);
            if kind == BoundaryKind::TotalInflow {
                point.given.temperature *= 1.018;
                point.given.pressure *= 1.018f64.powf(3.5);
            }
            let [held, inner] = [kind.state(AIR, point), point.inner].map(|gas| gas.pressure + 1.4 * normal.dot(gas.velocity));
            prop_assert!((held - inner).abs() < 1e-10, "{kind}");
        }
    }

    #[test]
    fn a_reference_state_changes_only_what_is_stored(inner in any_gas(), outer in any_gas(), slopes in any_slopes(), normal in any_normal()) {
        let reference = Reference { density: 0.8, energy: 3.0, pressure: 1.2, temperature: 1.5 };
        let (fluid, stored) = (Fluid { reference, ..AIR }, State { density: 0.8, energy: 3.0, ..State::all(0.0) });
        let whole = beside(inner, outer, normal);
        let Given { density, velocity, pressure, temperature, extra } = whole.given;
        let given = Given { density: density - 0.8, velocity, pressure: pressure - 1.2, temperature: temperature - 1.5, extra };
        let point = BoundaryPoint { inner: primitives(fluid, inner.state - stored), given, ..whole };
        for kind in BoundaryKind::VARIANTS {
            let (found, expected) = (kind.viscous(fluid, point, slopes), kind.viscous(AIR, whole, slopes));
            let errors = distance(kind.state(fluid, point).state + stored, kind.state(AIR, whole).state)
                + distance(found.held.state + stored, expected.held.state)
                + distance(found.flux, expected.flux);
            prop_assert!(errors < 1e-10, "{kind}");
        }
    }

    /// The given velocity points anywhere, and only its part along the wall may do work.
    #[test]
    fn no_mass_passes_a_wall_and_no_heat_an_adiabatic_one(inner in any_gas(), wall in any_gas(), slopes in any_slopes(), normal in any_normal()) {
        for kind in BoundaryKind::VARIANTS.iter().filter(|kind| kind.is_wall()) {
            let point = beside(inner, wall, normal);
            let through = inviscid_flux(kind.state(AIR, point), normal) + kind.viscous(AIR, point, slopes).flux;
            let work = match kind {
                BoundaryKind::Wall | BoundaryKind::HeatedWall => normal.add_to(wall.velocity, -normal.dot(wall.velocity)).dot(through.momentum),
                _ => 0.0,
            };
            prop_assert!(through.density == 0.0, "{kind}");
            prop_assert!(*kind == BoundaryKind::IsothermalWall || (through.energy - work).abs() < 1e-12, "{kind}");
        }
    }

    /// A value that a kind leaves unused is only a placeholder, so no formula may read it.
    #[test]
    fn no_kind_reads_a_value_that_it_says_is_unused(inner in any_gas(), outer in any_gas(), slopes in any_slopes(), normal in any_normal()) {
        for kind in BoundaryKind::VARIANTS {
            let (description, point) = (kind.description(), beside(inner, outer, normal));
            let spoilt = |value: f64, is_unused: bool| if is_unused { 7.0 * value + 3.0 } else { value };
            let given = Given {
                density: spoilt(point.given.density, description.density == Value::Unused),
                velocity: Vector(point.given.velocity.0.map(|v| spoilt(v, description.velocity == Velocity::Unused))),
                pressure: spoilt(point.given.pressure, description.pressure == Value::Unused),
                temperature: spoilt(point.given.temperature, description.temperature == Value::Unused),
                extra: spoilt(point.given.extra, description.extra.is_none()),
            };
            let [found, expected] = [BoundaryPoint { given, ..point }, point].map(|point| {
                let viscous = kind.viscous(AIR, point, slopes);
                [kind.state(AIR, point).state, viscous.held.state, viscous.flux].map(State::variables)
            });
            prop_assert!(found == expected, "{kind}");
        }
    }

    #[test]
    fn strong_waves_leave_every_boundary_a_physical_state(inner in any_gas(), outer in any_gas(), normal in any_normal(), powers in prop::array::uniform3(-4.0..4.0)) {
        let [density, speed, pressure] = powers.map(|power| 10f64.powf(power));
        let inner = gas(inner.density * density, (inner.velocity * speed.min(30.0 * (pressure / density).sqrt())).0, inner.pressure * pressure);
        for kind in BoundaryKind::VARIANTS {
            let state = kind.state(AIR, beside(inner, outer, normal));
            prop_assert!(state.density > 0.0 && state.pressure > 0.0 && state.energy.is_finite(), "{kind}: {state:?}");
        }
    }
}

/// The star states of Toro's tests 1, 3, 4 and 5, from his table 4.3. A moving frame puts each side of the contact on the face.
#[test]
fn the_riemann_solver_gives_toros_star_states() {
    for (left, right, [pressure, speed, on_left, on_right]) in [
        ([1.0, 0.0, 1.0], [0.125, 0.0, 0.1], [0.30313, 0.92745, 0.42632, 0.26557]),
        ([1.0, 0.0, 1000.0], [1.0, 0.0, 0.01], [460.894, 19.5975, 0.57506, 5.99924]),
        ([1.0, 0.0, 0.01], [1.0, 0.0, 100.0], [46.0950, -6.19633, 5.99242, 0.57511]),
        ([5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.0950], [1691.64, 8.68975, 14.2823, 31.0426]),
    ] {
        for (drift, density) in [(0.5, on_left), (-0.5, on_right)] {
            let [left, right] = [left, right].map(|[rho, u, p]| along_x([rho, u - speed + drift, p]));
            assert_state(exact_riemann(AIR, left, right, X), [density, drift, pressure], 1e-4);
        }
    }
}

/// A centred rarefaction from rest is sonic where c is 5/6 of its first value, and a reservoir where c² is 5/6 of its own.
#[test]
fn open_boundaries_choke_at_the_speed_of_sound() {
    let (rest, thin, ratio) = (along_x([1.4, 0.0, 1.0]), along_x([1e-3, 0.0, 1e-3]), 5f64 / 6.0);
    for kind in [BoundaryKind::Outflow, BoundaryKind::FarField, BoundaryKind::SupersonicOutflow] {
        assert_state(kind.state(AIR, beside(rest, thin, X)), [1.4 * ratio.powi(5), ratio, ratio.powi(7)], 1e-12);
    }
    let mut point = beside(thin, rest, X * -1.0);
    point.given.velocity = X;
    let throat = [1.4 * ratio.powf(2.5), ratio.sqrt(), ratio.powf(3.5)];
    assert_state(BoundaryKind::TotalInflow.state(AIR, point), throat, 1e-12);
}

/// A standing shock at Mach 2 raises the pressure 4.5 times. A higher back pressure drives it into the domain.
#[test]
fn only_a_shock_runs_up_a_supersonic_outflow() {
    let stream = along_x([1.4, 2.0, 1.0]);
    let state = |pressure: f64| BoundaryKind::Outflow.state(AIR, beside(stream, along_x([1.0, 0.0, pressure]), X));
    [0.1, 4.499].into_iter().for_each(|pressure| assert_state(state(pressure), [1.4, 2.0, 1.0], 1e-14));
    assert_state(state(4.501), [1.4 * 8.0 / 3.0, 0.75, 4.501], 1e-3);
}

/// The shock that stops a stream at Mach 1.25 runs into it at Mach 2.
#[test]
fn a_wall_has_the_pressure_of_the_reflected_shock() {
    let stream = along_x([1.4, 1.25, 1.0]);
    assert!((BoundaryKind::SlipWall.state(AIR, beside(stream, stream, X)).pressure - 4.5).abs() < 1e-13);
}

#[test]
fn each_name_means_one_kind_by_itself() {
    for kind in BoundaryKind::VARIANTS {
        let of_name = BoundaryKind::VARIANTS
            .iter()
            .map(|other| other.description())
            .filter(|other| other.name == kind.description().name);
        assert_eq!(of_name.filter(|other| other.chosen_by == ChosenBy::Name).count(), 1, "{kind}");
    }
}

/// The gas beside a boundary at x = 0 has v = 0.2 + 3x + 2y and e = 2.5 + 5x. The boundary gives that very state, so its
/// penalty adds nothing. The whole viscous flux along x is then a shear stress of 3μ with its work, and a heat flux of 5k.
#[test]
fn each_kind_passes_the_stress_and_the_heat_that_it_should() {
    let inner = gas(1.0, [0.0, 0.2, 0.0], 1.0);
    let slope =
        |of_v: f64, of_e: f64| State { density: 0.0, momentum: Vector([0.0, of_v, 0.0]), energy: of_e + 0.2 * of_v };
    let slopes = Slopes { gradient: [slope(3.0, 5.0), slope(2.0, 0.0), slope(0.0, 0.0)], penalty: 9.0 };
    // The normal stress is ⅔μ ∇·v, or μ ∇·v in a developed flow.
    let flux = |normal: f64, shear: f64, heat: f64| State {
        density: 0.0,
        momentum: Vector([normal, shear, 0.0]),
        energy: 0.2 * shear + heat,
    };
    for (kind, expected) in [
        (BoundaryKind::SlipWall, flux(0.4, 0.0, 0.0)),
        (BoundaryKind::Wall, flux(0.4, -0.9, 0.0)),
        (BoundaryKind::HeatedWall, flux(0.4, -0.9, -0.25)),
        (BoundaryKind::Inflow, flux(0.4, -0.9, 0.0)),
        (BoundaryKind::IsothermalWall, flux(0.4, -0.9, -3.5)),
        (BoundaryKind::SupersonicInflow, flux(0.4, -0.9, -3.5)),
        (BoundaryKind::Outflow, flux(0.6, 0.0, 0.0)),
        (BoundaryKind::FarField, flux(0.6, 0.0, 0.0)),
        // Its direction is y here, along which the flow is developed.
        (BoundaryKind::TotalInflow, flux(0.4, 0.0, 0.0)),
    ] {
        let mut point = beside(inner, inner, X);
        point.given.extra = 0.25;
        let found = kind.viscous(AIR, point, slopes).flux;
        assert!(distance(found, expected) < 1e-14, "{kind}: {found:?}");
    }
}
