// What the boundaries of a gas do to its viscous terms. The twin of src/physics/viscous_boundary.rs, which describes these
// structures.

struct Slopes { gradient: Gradient, penalty: Real }

struct ViscousValues { common_state: Primitives, flux: State }

// Holds this velocity, and the temperature that the inner density has at this gauge pressure.
fn holding(fluid: Fluid, point: BoundaryPoint, slopes: Slopes, velocity: Vector, pressure: Real) -> ViscousValues {
    let held = from_primitives(fluid, density_of(point.inner.state), velocity, pressure);
    let gradient = add_slope(point.normal, slopes.gradient, (held.state - point.inner.state) * slopes.penalty);
    return ViscousValues(held, viscous_flux(fluid, held, gradient, point.normal));
}

// The flux of a stress with no heat: this flux of `momentum`, and its work.
fn without_heat(common_state: Primitives, momentum: Vector) -> ViscousValues {
    return ViscousValues(common_state, state_of(0.0, momentum, dot(common_state.velocity, momentum)));
}

// Holds this velocity, and passes no heat.
fn adiabatic(fluid: Fluid, point: BoundaryPoint, slopes: Slopes, velocity: Vector) -> ViscousValues {
    let held = holding(fluid, point, slopes, velocity, point.inner.gauge_pressure);
    return without_heat(held.common_state, momentum_of(held.flux));
}

// A wall's own velocity is taken along the mesh, which may differ a little from the true wall.
fn tangential(vector: Vector, normal: Vector) -> Vector {
    return vector - normal * dot(normal, vector);
}

// The wall takes the normal stress, but no friction and no heat.
fn free_slip(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    let held = adiabatic(fluid, point, slopes, tangential(point.inner.velocity, point.normal));
    return ViscousValues(held.common_state, state_of(0.0, point.normal * dot(point.normal, momentum_of(held.flux)), 0.0));
}

fn adiabatic_no_slip(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    return adiabatic(fluid, point, slopes, tangential(point.given.velocity, point.normal));
}

fn isothermal_no_slip(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    let pressure = pressure_at(fluid, density_of(point.inner.state), point.given.temperature);
    return holding(fluid, point, slopes, tangential(point.given.velocity, point.normal), pressure);
}

// The entering gas carries its temperature in, and no heat is conducted out.
fn given_velocity(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    return adiabatic(fluid, point, slopes, point.given.velocity);
}

// The velocity across the given direction is held at zero. Along it, the flow is developed.
fn given_direction(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    let direction = point.given.velocity;
    let square = dot(direction, direction);
    let held = adiabatic(fluid, point, slopes, direction * (dot(direction, point.inner.velocity) / square));
    let change = momentum_of(developed_flow(fluid, point, slopes).flux) - momentum_of(held.flux);
    return without_heat(held.common_state, momentum_of(held.flux) + direction * (dot(direction, change) / square));
}

// Holds the velocity and the temperature of the given state.
fn given_state(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    let given = from_primitives(fluid, point.given.density, point.given.velocity, point.given.pressure);
    let by_density = (density_of(point.inner.state) - density_of(given.state)) * given.pressure * given.inv_density;
    return holding(fluid, point, slopes, given.velocity, given.gauge_pressure + by_density);
}

// Nothing changes along the normal, so a developed flow keeps its shear stress and conducts no heat out. The normal stress
// is −μ times the divergence along the boundary.
fn developed_flow(fluid: Fluid, point: BoundaryPoint, slopes: Slopes) -> ViscousValues {
    let against_normal = {% for j in range(dimensions) %}{{ " + " if j }}slopes.gradient[{{ j }}] * -point.normal[{{ j }}]{% endfor %};
    let momentum = momentum_of(viscous_flux(fluid, point.inner, add_slope(point.normal, slopes.gradient, against_normal), point.normal));
    return without_heat(point.inner, momentum + point.normal * (dot(point.normal, momentum) * 0.5));
}
