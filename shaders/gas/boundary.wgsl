// The boundary conditions of a gas. The twin of src/physics/boundary.rs, which describes these structures.

struct Given { density: Real, velocity: Vector, pressure: Real, temperature: Real }

struct BoundaryPoint {
    inner: Primitives, gradient: Gradient, normal: Vector, given: Given, penalty: Real, pressure_moves_mass: bool,
}

struct BoundaryValues { outer: State, common_state: State, viscous_flux: State }

// The gas slides along the wall, with no friction and no heat flux: the normal velocity is reflected.
fn slip_wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let state = point.inner.state;
    let momentum = momentum_of(state) - point.normal * (dot(point.normal, momentum_of(state)) * 2.0);
    let outer = state_of(density_of(state), momentum, energy_of(state));
    return BoundaryValues(outer, outer, State());
}

// The same, but the wall also takes the normal viscous stress, and the common state has no normal velocity.
fn viscous_slip_wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let inner = point.inner;
    let velocity = inner.velocity - point.normal * dot(point.normal, inner.velocity);
    let common_state = conserved(fluid, inner.density, velocity, inner.pressure);
    let flux = viscous_flux(fluid, primitives(fluid, common_state), point.gradient, point.normal);
    let stress = dot(point.normal, momentum_of(flux));
    return BoundaryValues(slip_wall(fluid, point).outer, common_state, state_of(0.0, point.normal * stress, 0.0));
}

// The gas sticks to a wall that has the given velocity, and takes on `pressure` there. No mass may cross it.
fn no_slip(fluid: Fluid, point: BoundaryPoint, pressure: Real) -> BoundaryValues {
    let inner = point.inner;
    let outer_pressure = select(pressure, inner.pressure, point.pressure_moves_mass);
    let outer = conserved(fluid, inner.density, point.given.velocity * 2.0 - inner.velocity, outer_pressure);
    let common_state = conserved(fluid, inner.density, point.given.velocity, pressure);
    return BoundaryValues(outer, common_state, viscous_flux(fluid, primitives(fluid, common_state), point.gradient, point.normal));
}

// No heat passes through it.
fn wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    var adiabatic = fluid;
    adiabatic.conductivity = 0.0;
    return no_slip(adiabatic, point, point.inner.pressure);
}

fn isothermal_wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return no_slip(fluid, point, point.inner.density * point.given.temperature);
}

// A boundary that the gas may cross. Its viscous flux is the penalty alone.
fn open(point: BoundaryPoint, outer: State) -> BoundaryValues {
    return BoundaryValues(outer, outer, (point.inner.state - outer) * point.penalty);
}

// Each Riemann invariant comes from where its wave does. The entropy and the tangential velocity come from upstream.
fn far_field(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let given = point.given;
    let u_inner = dot(point.normal, point.inner.velocity);
    let c_inner = sound_speed(fluid, point.inner);
    let u_far = dot(point.normal, given.velocity);
    let c_far = sqrt(given.pressure / given.density * fluid.gamma);
    let enters = u_inner < 0.0;
    let density_upstream = select(point.inner.density, given.density, enters);
    let velocity_upstream = select(point.inner.velocity, given.velocity, enters);
    let u_upstream = select(u_inner, u_far, enters);
    let c_upstream = select(c_inner, c_far, enters);

    let factor = 2.0 / (fluid.gamma - 1.0);
    let is_subsonic = c_far > abs(u_far);
    let outgoing = select(u_upstream + c_upstream * factor, u_inner + c_inner * factor, is_subsonic);
    let incoming = select(u_upstream - c_upstream * factor, u_far - c_far * factor, is_subsonic);
    let u = (outgoing + incoming) * 0.5;
    let c = abs(outgoing - incoming) * (0.5 / factor);
    let density = density_upstream * real_pow(c / c_upstream, factor);
    let velocity = velocity_upstream + point.normal * (u - u_upstream);
    return open(point, conserved(fluid, density, velocity, density * c * c / fluid.gamma));
}

// Subsonic: the pressure comes from inside.
fn inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, point.given.density, point.given.velocity, point.inner.pressure));
}

// The gas expands isentropically from a reservoir to the pressure inside. The given pressure and temperature are the
// reservoir's, and the given velocity is only a direction.
fn total_inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let given = point.given;
    let pressure = point.inner.pressure;
    let exponent = (fluid.gamma - 1.0) / fluid.gamma;
    let temperature = min(given.temperature, given.temperature * real_pow(pressure / given.pressure, exponent));
    let speed = sqrt((given.temperature - temperature) * (2.0 / exponent) / dot(given.velocity, given.velocity));
    var values = open(point, conserved(fluid, pressure / temperature, given.velocity * speed, pressure));
    values.viscous_flux += viscous_flux(fluid, primitives(fluid, values.outer), point.gradient, point.normal);
    return values;
}

// Subsonic: only the pressure is given.
fn outflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, point.inner.density, point.inner.velocity, point.given.pressure));
}

fn supersonic_inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, point.given.density, point.given.velocity, point.given.pressure));
}

fn supersonic_outflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return BoundaryValues(point.inner.state, point.inner.state, viscous_flux(fluid, point.inner, point.gradient, point.normal));
}
