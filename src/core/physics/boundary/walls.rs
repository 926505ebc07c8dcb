//! The boundaries that no gas passes.

use super::description::{ChosenBy, Description, Role, Value, Velocity};
use super::kind::boundary_kind;
use super::point::BoundaryPoint;
use super::viscous::{Slopes, ViscousValues, adiabatic_no_slip, free_slip, isothermal_no_slip};
use super::wave_curve::piston_pressure;
use crate::physics::arithmetic::{Arithmetic, select};
use crate::physics::gas::{Fluid, Primitives, from_primitives};
use crate::physics::state::{Normal, Vector};
use gjfr_macros::formula;

boundary_kind! {
    /// A wall that the gas sticks to, and that passes no heat. It may slide along itself.
    Wall {
        state: stopped,
        viscous: adiabatic_no_slip,
        name: "wall",
        chosen_by: ChosenBy::Name,
        role: Role::Wall,
        density: Value::Unused,
        velocity: Velocity::Components,
        pressure: Value::Unused,
        temperature: Value::Unused,
        extra: None,
        holds_tracers: true,
    }
}

boundary_kind! {
    /// A wall that has a given temperature.
    IsothermalWall {
        state: stopped,
        viscous: isothermal_no_slip,
        name: "wall",
        chosen_by: ChosenBy::Keys(&["temperature"]),
        role: Role::Wall,
        density: Value::Unused,
        velocity: Velocity::Components,
        pressure: Value::Unused,
        temperature: Value::Key("temperature"),
        extra: None,
        holds_tracers: true,
    }
}

boundary_kind! {
    /// A wall with no friction, or a plane of symmetry.
    SlipWall {
        state: stopped,
        viscous: free_slip,
        name: "slip-wall",
        chosen_by: ChosenBy::Name,
        role: Role::Wall,
        density: Value::Unused,
        velocity: Velocity::Unused,
        pressure: Value::Unused,
        temperature: Value::Unused,
        extra: None,
        holds_tracers: true,
    }
}

/// The wall stops the gas that moves towards it. Only the pressure of this state enters the flux, so nothing leaks.
/// Only viscosity makes the gas stick.
#[formula]
fn stopped<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, .. } = point;
    let pressure =
        if point.damps { piston_pressure(fluid, inner, normal.dot(inner.velocity)) } else { inner.gauge_pressure };
    from_primitives(fluid, inner.state.density, Vector([pressure.constant(0.0); D]), pressure)
}

boundary_kind! {
    /// A wall that puts a given heat into the gas, in a unit of area and of time.
    HeatedWall {
        state: stopped,
        viscous: heated_no_slip,
        name: "wall",
        chosen_by: ChosenBy::Keys(&["heat_flux"]),
        role: Role::Wall,
        density: Value::Unused,
        velocity: Velocity::Components,
        pressure: Value::Unused,
        temperature: Value::Unused,
        extra: Some(super::Extra { key: "heat_flux", unit: [1, 3] }),
        holds_tracers: true,
    }
}

/// The gas sticks to the wall, and is given its heat flux unless it cannot conduct any.
#[formula]
fn heated_no_slip<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let mut values = adiabatic_no_slip(fluid, point, slopes);
    let conducts = point.given.extra.constant(fluid.conductivity).exceeds(point.given.extra.zero());
    values.flux.energy = select(values.flux.energy, values.flux.energy - point.given.extra, conducts);
    values
}
