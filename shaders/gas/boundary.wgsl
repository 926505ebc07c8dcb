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
    let common_state = conserved(fluid, density_of(inner.state), velocity, inner.gauge_pressure);
    let flux = viscous_flux(fluid, primitives(fluid, common_state), point.gradient, point.normal);
    let stress = dot(point.normal, momentum_of(flux));
    return BoundaryValues(slip_wall(fluid, point).outer, common_state, state_of(0.0, point.normal * stress, 0.0));
}

// The gas sticks to a wall that has the given velocity, and takes on the gauge `pressure` there. No mass may cross it.
fn no_slip(fluid: Fluid, point: BoundaryPoint, pressure: Real) -> BoundaryValues {
    let inner = point.inner;
    let outer_pressure = select(pressure, inner.gauge_pressure, point.pressure_moves_mass);
    let outer = conserved(fluid, density_of(inner.state), point.given.velocity * 2.0 - inner.velocity, outer_pressure);
    let common_state = conserved(fluid, density_of(inner.state), point.given.velocity, pressure);
    return BoundaryValues(outer, common_state, viscous_flux(fluid, primitives(fluid, common_state), point.gradient, point.normal));
}

// No heat passes through it.
fn wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    var adiabatic = fluid;
    adiabatic.conductivity = 0.0;
    return no_slip(adiabatic, point, point.inner.gauge_pressure);
}

fn isothermal_wall(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return no_slip(fluid, point, point.inner.density * point.given.temperature + density_of(point.inner.state) * fluid.reference_temperature);
}

// A boundary that the gas may cross. Its viscous flux is the penalty alone.
fn open(point: BoundaryPoint, outer: State) -> BoundaryValues {
    return BoundaryValues(outer, outer, (point.inner.state - outer) * point.penalty);
}

// Each Riemann invariant comes from where its wave does. The entropy and the tangential velocity come from upstream.
fn far_field(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let inner = point.inner;
    let given = point.given;
    let far = with_primitives(fluid, conserved(fluid, given.density, given.velocity, given.pressure), given.velocity, given.pressure);
    let u_inner = dot(point.normal, inner.velocity);
    let u_far = dot(point.normal, far.velocity);
    let c_inner = sound_speed(fluid, inner);
    let c_far = sound_speed(fluid, far);
    // All is found from differences, which keep their digits in slow flow.
    let by_density = (density_of(inner.state) - given.density) * far.pressure * far.inv_density;
    let c_jump = (inner.gauge_pressure - given.pressure - by_density) * inner.inv_density * fluid.gamma / (c_inner + c_far);
    let enters = u_inner < 0.0;
    var upstream = inner;
    if enters { upstream = far; }

    // What the velocity and the speed of sound gain on their values upstream, the latter as a fraction.
    let factor = 2.0 / (fluid.gamma - 1.0);
    let invariant_jump = select(c_jump * factor - (u_inner - u_far), c_jump * factor + (u_inner - u_far), enters);
    let u_gain = select(Real(0.0), invariant_jump * 0.5, c_far > abs(u_far));
    let signed_gain = select(-u_gain / c_inner, u_gain / c_far, enters) / factor;
    let c_gain = max(signed_gain, -2.0 - signed_gain);
    let density_gain = power_less_one(c_gain, factor);
    let pressure_gain = density_gain + (1.0 + density_gain) * c_gain * (2.0 + c_gain);
    let density = density_of(upstream.state) + upstream.density * density_gain;
    let pressure = upstream.gauge_pressure + upstream.pressure * pressure_gain;
    return open(point, conserved(fluid, density, upstream.velocity + point.normal * u_gain, pressure));
}

// Subsonic: the pressure comes from inside.
fn inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, point.given.density, point.given.velocity, point.inner.gauge_pressure));
}

// The gas expands isentropically from a reservoir, at most to the speed of sound. The given pressure and temperature are
// the reservoir's, and the given velocity is only a direction. The outer state shares the outgoing sound wave,
// p + ρc v·n, with the inner one.
fn total_inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    let given = point.given;
    let exponent = (fluid.gamma - 1.0) / fluid.gamma;
    let total_pressure = given.pressure + fluid.reference_pressure;
    let total_temperature = given.temperature + fluid.reference_temperature;
    let direction = given.velocity * (1.0 / sqrt(dot(given.velocity, given.velocity)));

    // `square` is that of the speed which the gas would have at the inner pressure. Sharing the sound wave then gives
    // the quadratic s² + 2bs = q for its speed s.
    let expansion = (point.inner.gauge_pressure - given.pressure) / total_pressure;
    let square = power_less_one(expansion, exponent) * total_temperature * (-2.0 / exponent);
    let sound = sound_speed(fluid, point.inner);
    let q = max(square - sound * dot(point.normal, point.inner.velocity) * 2.0, 0.0);
    let b = sound * abs(dot(point.normal, direction));
    let sonic = sqrt(total_temperature * (2.0 * fluid.gamma / (fluid.gamma + 1.0)));
    let speed = min(q / (b + sqrt(b * b + q)), sonic);

    let cooling = speed * speed * (exponent / 2.0);
    let pressure = given.pressure + total_pressure * power_less_one(-cooling / total_temperature, 1.0 / exponent);
    let temperature = given.temperature - cooling;
    let density = (pressure - temperature * fluid.reference_density) / (total_temperature - cooling);
    var values = open(point, conserved(fluid, density, direction * speed, pressure));
    values.viscous_flux += viscous_flux(fluid, primitives(fluid, values.outer), point.gradient, point.normal);
    return values;
}

// Subsonic: only the pressure is given.
fn outflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, density_of(point.inner.state), point.inner.velocity, point.given.pressure));
}

fn supersonic_inflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return open(point, conserved(fluid, point.given.density, point.given.velocity, point.given.pressure));
}

fn supersonic_outflow(fluid: Fluid, point: BoundaryPoint) -> BoundaryValues {
    return BoundaryValues(point.inner.state, point.inner.state, viscous_flux(fluid, point.inner, point.gradient, point.normal));
}
