//! What the boundary conditions of a gas are given at a flux point.

use super::gas::Primitives;
use super::state::Vector;

/// What a case prescribes at a flux point. Each kind of boundary uses a part of it. The density, the pressure and
/// the temperature are less the reference's. An inflow or an outflow has the initial state for what its case does not give.
#[derive(Clone, Copy)]
pub struct Given<V, const D: usize> {
    pub density: V,
    pub velocity: Vector<V, D>,
    pub pressure: V,
    pub temperature: V,
}

/// A flux point on a boundary.
#[derive(Clone, Copy)]
pub struct BoundaryPoint<V, const D: usize> {
    pub inner: Primitives<V, D>,
    /// Of unit length, and out of the fluid.
    pub normal: Vector<V, D>,
    pub given: Given<V, D>,
    /// Whether the common flux damps waves. If it does not, neither does a wall, so that the scheme conserves entropy.
    pub damps: bool,
}
