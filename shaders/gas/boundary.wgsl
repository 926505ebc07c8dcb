// The boundary conditions of a gas. The twin of src/physics/boundary.rs, which describes these two structures.

struct BoundaryPoint { inner: Primitives, gradient: Gradient, normal: Vector }

struct BoundaryValues { outer: State, common_state: State, viscous_flux: State }

fn boundary_values(kind: u32, fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    switch kind {
{% for name in boundaries %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}(fluid, point); }
{% endfor %}
    }
}

// The gas slides along the wall, with no friction and no heat flux: the normal velocity is reflected.
fn slip_wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let state = point.inner.state;
    let momentum = momentum_of(state) - point.normal * (dot(point.normal, momentum_of(state)) * 2.0);
    let outer = state_of(density_of(state), momentum, energy_of(state));
    return BoundaryValues(outer, outer, State());
}

// The gas sticks to a wall at rest, through which no heat passes.
fn wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let inner = point.inner;
    let outer = conserved(fluid, inner.density, -inner.velocity, inner.pressure);
    let common_state = conserved(fluid, inner.density, Vector(), inner.pressure);
    let adiabatic = Fluid(fluid.gamma, fluid.viscosity, 0.0);
    return BoundaryValues(outer, common_state, viscous_flux(adiabatic, primitives(fluid, common_state), point.gradient, point.normal));
}
