//! What the boundary conditions of a gas are given at a flux point.

use crate::physics::gas::Primitives;
use crate::physics::state::Vector;
use gjfr_macros::Traced;

/// What is prescribed at a flux point. A kind's [`Description`](super::Description) says which members it uses, and where
/// they come from. The density, the pressure and the temperature are less the reference's.
#[derive(Clone, Copy, Traced)]
pub struct Given<V, const D: usize> {
    pub density: V,
    pub velocity: Vector<V, D>,
    pub pressure: V,
    pub temperature: V,
    /// One more value, whose meaning is the kind's own.
    pub extra: V,
}

/// A flux point on a boundary.
#[derive(Clone, Copy, Traced)]
pub struct BoundaryPoint<V, const D: usize> {
    pub inner: Primitives<V, D>,
    /// The unit normal, which points out of the fluid.
    pub normal: Vector<V, D>,
    pub given: Given<V, D>,
    /// Whether the common flux damps waves. If it does not, neither does a wall, so that the scheme conserves entropy.
    pub damps: bool,
}
