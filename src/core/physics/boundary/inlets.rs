//! The boundaries that give the state of the gas which enters.

use super::description::{ChosenBy, Description, Role, Value, Velocity};
use super::kind::boundary_kind;
use super::point::{BoundaryPoint, Given};
use super::viscous::{Slopes, ViscousValues, developed_flow, given_direction, given_state, given_velocity};
use super::wave_curve::{MOST_NEWTON_STEPS, NEWTON_TOLERANCE, behind_wave, exact_riemann, on_face, piston_pressure};
use crate::physics::arithmetic::{Arithmetic, Condition, Parameter, select};
use crate::physics::gas::{Fluid, Primitives, from_primitives};
use crate::physics::state::{Normal, Vector};
use gjfr_macros::formula;

boundary_kind! {
    /// An open boundary with a given gas beyond it, through which gas and waves pass either way.
    FarField {
        state: far_field,
        viscous: developed_flow,
        name: "far-field",
        chosen_by: ChosenBy::Name,
        role: Role::Stream,
        density: Value::Key("rho"),
        velocity: Velocity::Components,
        pressure: Value::Key("p"),
        temperature: Value::Unused,
        extra: None,
        holds_tracers: false,
    }
}

boundary_kind! {
    /// An inlet that has the given state for as long as no wave can run upstream.
    SupersonicInflow {
        state: far_field,
        viscous: given_state,
        name: "supersonic-inflow",
        chosen_by: ChosenBy::Name,
        role: Role::Stream,
        density: Value::Key("rho"),
        velocity: Velocity::Components,
        pressure: Value::Key("p"),
        temperature: Value::Unused,
        extra: None,
        holds_tracers: true,
    }
}

/// The gas outside has the given state.
#[formula]
pub(super) fn far_field<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    exact_riemann(fluid, inner, from_primitives(fluid, given.density, given.velocity, given.pressure), normal)
}

boundary_kind! {
    /// An inlet with a given density and velocity.
    Inflow {
        state: inflow,
        viscous: given_velocity,
        name: "inflow",
        chosen_by: ChosenBy::Name,
        role: Role::VelocityInlet,
        density: Value::Key("rho"),
        velocity: Velocity::Components,
        pressure: Value::Initial,
        temperature: Value::Unused,
        extra: None,
        holds_tracers: true,
    }
}

/// The pressure is that which brings the inner gas to the given velocity. Where that velocity points out of the fluid, the
/// density and the tangential velocity come from inside. Where the gas enters faster than sound, no wave can bring a pressure
/// from inside, and it takes that of the initial state.
#[formula]
fn inflow<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let speed = normal.dot(given.velocity);
    let pressure = piston_pressure(fluid, inner, normal.dot(inner.velocity) - speed);
    // The pressure at which the given velocity would be sonic.
    let sonic = (given.density.plus_reference(fluid.reference.density) * speed * speed * fluid.gamma.recip())
        .plus_reference(-fluid.reference.pressure);
    let entry_pressure = select(pressure, given.pressure.min(sonic), sonic.exceeds(pressure));
    let entering = from_primitives(fluid, given.density, given.velocity, entry_pressure);
    let leaves = speed.exceeds(speed.zero());
    leaves.if_any(entering, || Primitives::select(fluid, entering, on_face(fluid, inner, normal, pressure), leaves))
}

boundary_kind! {
    /// An inlet from a reservoir.
    TotalInflow {
        state: total_inflow,
        viscous: given_direction,
        name: "inflow",
        chosen_by: ChosenBy::Keys(&["total_pressure", "total_temperature"]),
        role: Role::Reservoir,
        density: Value::Unused,
        velocity: Velocity::Direction,
        pressure: Value::Key("total_pressure"),
        temperature: Value::Key("total_temperature"),
        extra: None,
        holds_tracers: true,
    }
}

/// The gas expands isentropically from a reservoir, at most to the speed of sound. The given pressure and temperature are
/// the reservoir's, and the given velocity is only a direction. Gas at a higher pressure flows back into the reservoir.
#[formula]
fn total_inflow<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let (zero, one) = (given.pressure.constant(0.0), given.pressure.constant(1.0));
    let direction = given.velocity * (one / given.velocity.dot(given.velocity).sqrt());
    let (cosine, total_temperature) =
        (normal.dot(direction).abs(), given.temperature.plus_reference(fluid.reference.temperature));
    let sonic = (total_temperature * (fluid.gamma * 2.0 / (fluid.gamma + 1.0))).sqrt();

    // Newton's method for the speed at which the gas behind the inner wave makes way for the entering gas.
    let guess = (-normal.dot(inner.velocity) / cosine).max(zero).min(sonic);
    let first = (guess, expanded(fluid, given, direction, guess), one.exceeds(zero));
    let (speed, entering, _) = V::Condition::repeat(MOST_NEWTON_STEPS, first, |unknowns| {
        let (speed, entering, is_open) = unknowns;
        let behind = behind_wave(fluid, inner, normal, entering.gauge_pressure);
        let excess = normal.dot(behind.gas.velocity) + speed * cosine;
        let next = (speed - excess / (cosine + entering.density * speed * behind.admittance)).max(zero).min(sonic);
        let was_large = (next - speed).abs().exceeds(sonic * NEWTON_TOLERANCE);
        let (speed, is_open) = (select(speed, next, is_open), is_open & was_large);
        ((speed, expanded(fluid, given, direction, speed), is_open), is_open)
    });
    Primitives::select(fluid, on_face(fluid, inner, normal, given.pressure), entering, speed.exceeds(zero))
}

/// The gas of a `reservoir`, once it has reached this speed.
#[formula]
fn expanded<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    reservoir: Given<V, D>,
    direction: Vector<V, D>,
    speed: V,
) -> Primitives<V, D> {
    let (reference, exponent) = (fluid.reference, (fluid.gamma - 1.0) / fluid.gamma);
    let total_pressure = reservoir.pressure.plus_reference(reference.pressure);
    let total_temperature = reservoir.temperature.plus_reference(reference.temperature);
    let cooling = speed * speed * (exponent * 0.5);
    let pressure =
        reservoir.pressure + total_pressure * (-cooling / total_temperature).power_less_one(exponent.recip());
    let density = (pressure - (reservoir.temperature - cooling) * reference.density) / (total_temperature - cooling);
    from_primitives(fluid, density, direction * speed, pressure)
}
