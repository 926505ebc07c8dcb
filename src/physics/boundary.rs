//! The boundary conditions of a gas. The twin of `shaders/gas/boundary.wgsl`.

use super::arithmetic::Arithmetic;
use super::gas::{Fluid, Primitives, conserved, primitives, viscous_flux};
use super::state::{Gradient, Normal, State, Vector};

choice_of_function! {
    enum BoundaryKind {
        SlipWall => slip_wall,
        Wall => wall,
    }
    fn values<const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D>;
}

/// What the fluid has at a flux point on a boundary.
#[derive(Clone, Copy)]
pub(crate) struct BoundaryPoint<V, const D: usize> {
    pub inner: Primitives<V, D>,
    /// Only the viscous flux may depend on it, since the gradient itself is made with the common state.
    pub gradient: Gradient<V, D>,
    /// Of unit length, and out of the fluid.
    pub normal: Vector<V, D>,
}

/// What a boundary gives in place of a neighbour.
pub(crate) struct BoundaryValues<V, const D: usize> {
    /// For the Riemann solver.
    pub outer: State<V, D>,
    /// For the gradient.
    pub common: State<V, D>,
    /// Out of the fluid, with any penalty.
    pub viscous_flux: State<V, D>,
}

/// The gas slides along the wall, with no friction and no heat flux: the normal velocity is reflected.
#[inline(always)]
fn slip_wall<V: Arithmetic, const D: usize>(_: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner: Primitives { state, .. }, normal, .. } = point;
    let outer = State { momentum: normal.add_to(state.momentum, normal.dot(state.momentum) * -2.0), ..state };
    BoundaryValues { outer, common: outer, viscous_flux: State::all(state.density.zero()) }
}

/// The gas sticks to a wall at rest, through which no heat passes.
#[inline(always)]
fn wall<V: Arithmetic, const D: usize>(fluid: Fluid, point: BoundaryPoint<V, D>) -> BoundaryValues<V, D> {
    let BoundaryPoint { inner, gradient, normal } = point;
    let outer = conserved(fluid, inner.density, inner.velocity * -1.0, inner.pressure);
    let common = conserved(fluid, inner.density, inner.velocity * 0.0, inner.pressure);
    let adiabatic = Fluid { conductivity: 0.0, ..fluid };
    BoundaryValues { outer, common, viscous_flux: viscous_flux(adiabatic, primitives(fluid, common), gradient, normal) }
}
