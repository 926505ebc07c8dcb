//! The boundaries through which gas is meant to leave.

use super::description::{ChosenBy, Description, Role, Value, Velocity};
use super::inlets::far_field;
use super::kind::boundary_kind;
use super::point::BoundaryPoint;
use super::viscous::{Slopes, ViscousValues, developed_flow};
use super::wave_curve::on_face;
use crate::physics::arithmetic::{Arithmetic, Condition, Parameter};
use crate::physics::gas::{Fluid, Primitives, from_primitives, pressure_at, sound_speed};
use crate::physics::state::Normal;
use gjfr_macros::formula;

boundary_kind! {
    /// An outlet with a given pressure.
    Outflow {
        state: outflow,
        viscous: developed_flow,
        name: "outflow",
        chosen_by: ChosenBy::Name,
        role: Role::PressureOutlet,
        density: Value::Initial,
        velocity: Velocity::Initial,
        pressure: Value::Key("p"),
        temperature: Value::Initial,
        extra: None,
        holds_tracers: false,
    }
}

/// The given pressure is the static one of gas that leaves, and the total one of gas that enters.
///
/// A jet that entered at the static pressure would bring its kinetic energy for nothing, and could grow without bound; see
/// Bruneau and Fabrie, "Effective downstream boundary conditions for incompressible Navier–Stokes equations" (1994).
#[formula]
fn outflow<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    mut point: BoundaryPoint<V, D>,
) -> Primitives<V, D> {
    let (BoundaryPoint { inner, normal, given, .. }, gamma) = (point, fluid.gamma);
    let (speed, whole) = (normal.dot(inner.velocity), given.pressure.plus_reference(fluid.reference.pressure));
    point.given.pressure = speed.zero().exceeds(speed).if_any(given.pressure, || {
        let mach = (speed / sound_speed(fluid, inner)).min(speed.constant(0.0)).max(speed.constant(-1.0));
        let fall = (mach * mach * ((gamma - 1.0) * 0.5)).power_less_one(-gamma / (gamma - 1.0));
        given.pressure + whole * fall
    });
    static_outflow(fluid, point)
}

boundary_kind! {
    /// An outlet whose pressure is the static one for gas that enters, too.
    StaticOutflow {
        state: static_outflow,
        viscous: developed_flow,
        name: "outflow",
        chosen_by: ChosenBy::StaticBackflow,
        role: Role::PressureOutlet,
        density: Value::Initial,
        velocity: Velocity::Initial,
        pressure: Value::Key("p"),
        temperature: Value::Initial,
        extra: None,
        holds_tracers: false,
    }
}

/// The given pressure holds unless the exit is choked or supersonic. Where the flow reverses, the gas that enters has the
/// entropy and the tangential velocity of the initial state, and at most the speed of sound.
#[formula]
fn static_outflow<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let (zero, pressure) = (given.pressure.constant(0.0), given.pressure);
    let leaving = on_face(fluid, inner, normal, pressure);
    let speed = normal.dot(leaving.velocity);
    let enters = zero.exceeds(speed);
    enters.if_any(leaving, || {
        let initial =
            from_primitives(fluid, given.density, given.velocity, pressure_at(fluid, given.density, given.temperature));
        let compression = ((pressure - initial.gauge_pressure) / initial.pressure).power_less_one(fluid.gamma.recip());
        let outside = from_primitives(fluid, given.density + initial.density * compression, given.velocity, pressure);
        let velocity =
            normal.add_to(given.velocity, speed.max(-sound_speed(fluid, outside)) - normal.dot(given.velocity));
        let entering = from_primitives(fluid, outside.state.density, velocity, pressure);
        Primitives::select(fluid, leaving, entering, enters)
    })
}

boundary_kind! {
    /// An outlet that is given nothing.
    SupersonicOutflow {
        state: supersonic_outflow,
        viscous: developed_flow,
        name: "supersonic-outflow",
        chosen_by: ChosenBy::Name,
        role: Role::FreeOutlet,
        density: Value::Initial,
        velocity: Velocity::Initial,
        pressure: Value::Initial,
        temperature: Value::Initial,
        extra: None,
        holds_tracers: false,
    }
}

/// Gas that leaves faster than sound needs no values. Slower gas does, and takes them from the initial state: its pressure
/// if that state was supersonic, as beside a boundary layer, and otherwise all of it, as at a far field.
#[formula]
fn supersonic_outflow<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let is_subsonic = sound_speed(fluid, inner).exceeds(normal.dot(inner.velocity));
    is_subsonic.if_any(inner, || {
        let initial = from_primitives(fluid, given.density, given.velocity, given.pressure);
        let was_supersonic = normal.dot(initial.velocity).exceeds(sound_speed(fluid, initial));
        let subsonic = Primitives::select(fluid, far_field(fluid, point), outflow(fluid, point), was_supersonic);
        Primitives::select(fluid, inner, subsonic, is_subsonic)
    })
}
