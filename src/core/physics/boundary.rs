//! The kinds of boundary of a gas, and the state that each holds. The twin of `shaders/gas/boundary.wgsl`.
//!
//! The inviscid flux through a boundary is the physical flux of that state. The state is joined to the inner one by waves
//! that run into the fluid and by no others, as in Dubois, "Partial Riemann problem, boundary conditions and gas dynamics"
//! (2001). So a boundary never alters what is leaving, and the case's Riemann solver plays no part.

use super::arithmetic::{Arithmetic, select};
use super::boundary_point::{BoundaryPoint, Given};
use super::gas::{Fluid, Primitives, from_primitives, pressure_at, sound_speed};
use super::state::{Normal, Vector};
use super::viscous_boundary::ViscousCondition;
use super::wave_curve::{MOST_NEWTON_STEPS, NEWTON_TOLERANCE, behind_wave, exact_riemann, on_face, piston_pressure};

choice_of_function! {
    enum BoundaryKind {
        SlipWall => slip_wall,
        Wall => wall,
        IsothermalWall => isothermal_wall,
        FarField => far_field,
        Inflow => inflow,
        TotalInflow => total_inflow,
        Outflow => outflow,
        StaticOutflow => static_outflow,
        SupersonicInflow => supersonic_inflow,
        SupersonicOutflow => supersonic_outflow,
    }
    fn state<const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D>;
}

impl BoundaryKind {
    pub fn is_wall(self) -> bool {
        matches!(self, Self::SlipWall | Self::Wall | Self::IsothermalWall)
    }

    /// Whether the case prescribes any value there.
    pub fn gives_values(self) -> bool {
        !matches!(self, Self::SlipWall | Self::SupersonicOutflow)
    }

    #[inline(always)]
    pub fn viscous_condition(self) -> ViscousCondition {
        match self {
            Self::SlipWall => ViscousCondition::FreeSlip,
            Self::Wall => ViscousCondition::AdiabaticNoSlip,
            Self::IsothermalWall => ViscousCondition::IsothermalNoSlip,
            Self::Inflow => ViscousCondition::GivenVelocity,
            Self::TotalInflow => ViscousCondition::GivenDirection,
            Self::SupersonicInflow => ViscousCondition::GivenState,
            Self::FarField | Self::Outflow | Self::StaticOutflow | Self::SupersonicOutflow => {
                ViscousCondition::DevelopedFlow
            }
        }
    }
}

/// The wall stops the gas that moves towards it. Only the pressure of this state enters the flux, so nothing leaks.
#[inline(always)]
fn slip_wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, .. } = point;
    let pressure =
        if point.damps { piston_pressure(fluid, inner, normal.dot(inner.velocity)) } else { inner.gauge_pressure };
    from_primitives(fluid, inner.state.density, Vector([pressure.constant(0.0); D]), pressure)
}

/// Only viscosity makes the gas stick.
#[inline(always)]
fn wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    slip_wall(fluid, point)
}

#[inline(always)]
fn isothermal_wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    slip_wall(fluid, point)
}

/// The gas outside has the given state.
#[inline(always)]
fn far_field<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    exact_riemann(fluid, inner, from_primitives(fluid, given.density, given.velocity, given.pressure), normal)
}

/// The state is the given one for as long as no wave can run upstream.
#[inline(always)]
fn supersonic_inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    far_field(fluid, point)
}

/// The pressure is that which brings the inner gas to the given velocity. Where that velocity points out of the fluid, the
/// density and the tangential velocity come from inside. Where the gas enters faster than sound, no wave can bring a pressure
/// from inside, and it takes that of the initial state.
#[inline(always)]
fn inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let speed = normal.dot(given.velocity);
    let pressure = piston_pressure(fluid, inner, normal.dot(inner.velocity) - speed);
    // The pressure at which the given velocity would be sonic.
    let sonic = (given.density.plus_reference(fluid.reference.density) * speed * speed * (1.0 / fluid.gamma))
        .plus_reference(-fluid.reference.pressure);
    let entry_pressure = select(pressure, given.pressure.min(sonic), sonic.exceeds(pressure));
    let entering = from_primitives(fluid, given.density, given.velocity, entry_pressure);
    let leaves = speed.exceeds(speed.zero());
    if !V::any(leaves) {
        return entering;
    }
    Primitives::select(fluid, entering, on_face(fluid, inner, normal, pressure), leaves)
}

/// The gas expands isentropically from a reservoir, at most to the speed of sound. The given pressure and temperature are
/// the reservoir's, and the given velocity is only a direction. Gas at a higher pressure flows back into the reservoir.
#[inline(always)]
fn total_inflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let (zero, one) = (given.pressure.constant(0.0), given.pressure.constant(1.0));
    let direction = given.velocity * (one / given.velocity.dot(given.velocity).sqrt());
    let (cosine, total_temperature) =
        (normal.dot(direction).abs(), given.temperature.plus_reference(fluid.reference.temperature));
    let sonic = (total_temperature * (2.0 * fluid.gamma / (fluid.gamma + 1.0))).sqrt();

    // Newton's method for the speed at which the gas behind the inner wave makes way for the entering gas.
    let (mut speed, mut is_open) = ((-normal.dot(inner.velocity) / cosine).max(zero).min(sonic), one.exceeds(zero));
    let mut entering = expanded(fluid, given, direction, speed);
    for _ in 0..MOST_NEWTON_STEPS {
        let behind = behind_wave(fluid, inner, normal, entering.gauge_pressure);
        let excess = normal.dot(behind.gas.velocity) + speed * cosine;
        let next = (speed - excess / (cosine + entering.density * speed * behind.admittance)).max(zero).min(sonic);
        let was_large = (next - speed).abs().exceeds(sonic * NEWTON_TOLERANCE);
        (speed, is_open) = (select(speed, next, is_open), is_open & was_large);
        entering = expanded(fluid, given, direction, speed);
        if !V::any(is_open) {
            break;
        }
    }
    Primitives::select(fluid, on_face(fluid, inner, normal, given.pressure), entering, speed.exceeds(zero))
}

/// The gas of a `reservoir`, once it has reached this speed.
#[inline(always)]
fn expanded<V: Arithmetic, const D: usize>(
    fluid: Fluid,
    reservoir: Given<V, D>,
    direction: Vector<V, D>,
    speed: V,
) -> Primitives<V, D> {
    let (reference, exponent) = (fluid.reference, (fluid.gamma - 1.0) / fluid.gamma);
    let total_pressure = reservoir.pressure.plus_reference(reference.pressure);
    let total_temperature = reservoir.temperature.plus_reference(reference.temperature);
    let cooling = speed * speed * (exponent / 2.0);
    let pressure = reservoir.pressure + total_pressure * (-cooling / total_temperature).power_less_one(1.0 / exponent);
    let density = (pressure - (reservoir.temperature - cooling) * reference.density) / (total_temperature - cooling);
    from_primitives(fluid, density, direction * speed, pressure)
}

/// The given pressure is the static one of gas that leaves, and the total one of gas that enters.
///
/// A jet that entered at the static pressure would bring its kinetic energy for nothing, and could grow without bound; see
/// Bruneau and Fabrie, "Effective downstream boundary conditions for incompressible Navier–Stokes equations" (1994).
#[inline(always)]
fn outflow<V: Arithmetic, const D: usize>(fluid: Fluid, mut point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let (BoundaryPoint { inner, normal, given, .. }, gamma) = (point, fluid.gamma);
    let (speed, whole) = (normal.dot(inner.velocity), given.pressure.plus_reference(fluid.reference.pressure));
    if V::any(speed.zero().exceeds(speed)) {
        let mach = (speed / sound_speed(fluid, inner)).min(speed.constant(0.0)).max(speed.constant(-1.0));
        let fall = (mach * mach * ((gamma - 1.0) / 2.0)).power_less_one(-gamma / (gamma - 1.0));
        point.given.pressure = given.pressure + whole * fall;
    }
    static_outflow(fluid, point)
}

/// The given pressure holds unless the exit is choked or supersonic. Where the flow reverses, the gas that enters has the
/// entropy and the tangential velocity of the initial state, and at most the speed of sound.
#[inline(always)]
fn static_outflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let (zero, pressure) = (given.pressure.constant(0.0), given.pressure);
    let leaving = on_face(fluid, inner, normal, pressure);
    let speed = normal.dot(leaving.velocity);
    if !V::any(zero.exceeds(speed)) {
        return leaving;
    }
    let initial =
        from_primitives(fluid, given.density, given.velocity, pressure_at(fluid, given.density, given.temperature));
    let compression = ((pressure - initial.gauge_pressure) / initial.pressure).power_less_one(1.0 / fluid.gamma);
    let outside = from_primitives(fluid, given.density + initial.density * compression, given.velocity, pressure);
    let velocity = normal.add_to(given.velocity, speed.max(-sound_speed(fluid, outside)) - normal.dot(given.velocity));
    let entering = from_primitives(fluid, outside.state.density, velocity, pressure);
    Primitives::select(fluid, leaving, entering, zero.exceeds(speed))
}

/// Gas that leaves faster than sound needs no values. Slower gas does, and takes them from the initial state: its pressure
/// if that state was supersonic, as beside a boundary layer, and otherwise all of it, as at a far field.
#[inline(always)]
fn supersonic_outflow<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> Primitives<V, D> {
    let BoundaryPoint { inner, normal, given, .. } = point;
    let is_subsonic = sound_speed(fluid, inner).exceeds(normal.dot(inner.velocity));
    if !V::any(is_subsonic) {
        return inner;
    }
    let initial = from_primitives(fluid, given.density, given.velocity, given.pressure);
    let was_supersonic = normal.dot(initial.velocity).exceeds(sound_speed(fluid, initial));
    let subsonic = Primitives::select(fluid, far_field(fluid, point), outflow(fluid, point), was_supersonic);
    Primitives::select(fluid, inner, subsonic, is_subsonic)
}
