//! What the boundaries of a gas do to its viscous terms.
//!
//! A condition either holds a variable or gives its flux. A held variable takes its value in the common state, and its flux
//! from the inner gradient with a penalty. Any other keeps its inner value. So no boundary can add to the energy of a
//! disturbance; see Arnold, Brezzi, Cockburn and Marini, "Unified analysis of discontinuous Galerkin methods for elliptic
//! problems" (2002).

use super::point::BoundaryPoint;
use crate::physics::arithmetic::Arithmetic;
use crate::physics::gas::{Fluid, Primitives, from_primitives, pressure_at, viscous_flux};
use crate::physics::state::{Gradient, Normal, State, Vector};
use gjfr_macros::{Traced, formula};

/// What the viscous flux needs besides the state. The common state must not depend on it, since that makes the gradient.
#[derive(Clone, Copy, Debug, Traced)]
pub struct Slopes<V, const D: usize> {
    /// The corrected gradient of the inner element.
    pub gradient: Gradient<V, D>,
    /// σ/Δx, by which the jump from the inner to the common state adds to the normal derivative.
    pub penalty: V,
}

impl Slopes<f64, 3> {
    /// No slopes, which is enough to find the common state.
    pub const NONE: Self =
        Self { gradient: [State { density: 0.0, momentum: Vector([0.0; 3]), energy: 0.0 }; 3], penalty: 0.0 };
}

/// What a boundary gives the viscous terms at a flux point.
#[derive(Clone, Copy, Traced)]
pub struct ViscousValues<V, const D: usize> {
    /// The common state, which the gradient is corrected to.
    pub held: Primitives<V, D>,
    /// The viscous flux out of the fluid, with the penalty.
    pub flux: State<V, D>,
}

/// Holds this velocity, and the temperature that the inner density has at this gauge pressure.
#[formula]
pub(super) fn holding<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
    velocity: Vector<V, D>,
    pressure: V,
) -> ViscousValues<V, D> {
    let BoundaryPoint { inner, normal, .. } = point;
    let held = from_primitives(fluid, inner.state.density, velocity, pressure);
    let gradient = normal.add_slope(slopes.gradient, (held.state - inner.state) * slopes.penalty);
    ViscousValues { held, flux: viscous_flux(fluid, held, gradient, normal) }
}

/// The flux of a stress with no heat: this flux of `momentum`, and its work.
#[formula]
fn without_heat<V: Arithmetic, const D: usize>(held: Primitives<V, D>, momentum: Vector<V, D>) -> ViscousValues<V, D> {
    let flux = State { density: held.density.zero(), momentum, energy: held.velocity.dot(momentum) };
    ViscousValues { held, flux }
}

/// Holds this velocity, and passes no heat.
#[formula]
pub(super) fn adiabatic<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
    velocity: Vector<V, D>,
) -> ViscousValues<V, D> {
    let ViscousValues { held, flux } = holding(fluid, point, slopes, velocity, point.inner.gauge_pressure);
    without_heat(held, flux.momentum)
}

/// A wall's own velocity is taken along the mesh, which may differ a little from the true wall.
#[formula]
pub(super) fn tangential<V: Arithmetic, const D: usize>(vector: Vector<V, D>, normal: Vector<V, D>) -> Vector<V, D> {
    normal.add_to(vector, -normal.dot(vector))
}

/// The wall takes the normal stress, but no friction and no heat.
#[formula]
pub(super) fn free_slip<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let ViscousValues { held, flux } = adiabatic(fluid, point, slopes, tangential(point.inner.velocity, point.normal));
    let stress = point.normal.dot(flux.momentum);
    ViscousValues { held, flux: State { momentum: point.normal * stress, ..State::all(stress.zero()) } }
}

/// The gas sticks to the wall, and no heat passes.
#[formula]
pub(super) fn adiabatic_no_slip<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    adiabatic(fluid, point, slopes, tangential(point.given.velocity, point.normal))
}

/// The gas sticks to the wall, and has its temperature.
#[formula]
pub(super) fn isothermal_no_slip<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let pressure = pressure_at(fluid, point.inner.state.density, point.given.temperature);
    holding(fluid, point, slopes, tangential(point.given.velocity, point.normal), pressure)
}

/// The entering gas carries its temperature in, and no heat is conducted out.
#[formula]
pub(super) fn given_velocity<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    adiabatic(fluid, point, slopes, point.given.velocity)
}

/// The velocity across the given direction is held at zero. Along it, the flow is [developed](developed_flow).
#[formula]
pub(super) fn given_direction<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let (direction, square) = (point.given.velocity, point.given.velocity.dot(point.given.velocity));
    let across = adiabatic(fluid, point, slopes, direction * (direction.dot(point.inner.velocity) / square));
    let change = developed_flow(fluid, point, slopes).flux.momentum - across.flux.momentum;
    without_heat(across.held, direction.add_to(across.flux.momentum, direction.dot(change) / square))
}

/// Holds the velocity and the temperature of the given state.
#[formula]
pub(super) fn given_state<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let given = from_primitives(fluid, point.given.density, point.given.velocity, point.given.pressure);
    let by_density = (point.inner.state.density - given.state.density) * given.pressure * given.inv_density;
    holding(fluid, point, slopes, given.velocity, given.gauge_pressure + by_density)
}

/// Nothing changes along the normal, so a developed flow keeps its shear stress and conducts no heat out.
///
/// The normal stress is −μ times the divergence along the boundary, where Stokes's hypothesis would give ⅔ of that. The work
/// of the stresses on a disturbance then adds up to exactly −∫ μ (|∇v|² + (∇·v)²/3), which is never positive.
#[formula]
pub(super) fn developed_flow<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    point: BoundaryPoint<V, D>,
    slopes: Slopes<V, D>,
) -> ViscousValues<V, D> {
    let (BoundaryPoint { inner, normal, .. }, gradient) = (point, slopes.gradient);
    let mut along_normal = State::all(inner.density.zero());
    unrolled!(axis < D => along_normal = gradient[axis].mul_add(normal.0[axis], along_normal));
    let momentum = viscous_flux(fluid, inner, normal.add_slope(gradient, along_normal * -1.0), normal).momentum;
    without_heat(inner, normal.add_to(momentum, normal.dot(momentum) * 0.5))
}
