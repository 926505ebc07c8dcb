// The state that each kind of boundary holds, whose physical flux passes through it. The twin of src/physics/boundary.rs.
// src/physics/boundary_point.rs describes these structures.

struct Given { density: Real, velocity: Vector, pressure: Real, temperature: Real }

struct BoundaryPoint { inner: Primitives, normal: Vector, given: Given, damps: bool }

// The wall stops the gas that moves towards it. Only the pressure of this state enters the flux, so nothing leaks.
fn slip_wall(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    var pressure = point.inner.gauge_pressure;
    if point.damps { pressure = piston_pressure(fluid, point.inner, dot(point.normal, point.inner.velocity)); }
    return from_primitives(fluid, density_of(point.inner.state), Vector(), pressure);
}

// Only viscosity makes the gas stick.
fn wall(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    return slip_wall(fluid, point);
}

fn isothermal_wall(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    return slip_wall(fluid, point);
}

// The gas outside has the given state.
fn far_field(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    let given = point.given;
    return exact_riemann(fluid, point.inner, from_primitives(fluid, given.density, given.velocity, given.pressure), point.normal);
}

// The state is the given one for as long as no wave can run upstream.
fn supersonic_inflow(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    return far_field(fluid, point);
}

// The pressure is that which brings the inner gas to the given velocity. Where that velocity points out of the fluid, the
// density and the tangential velocity come from inside. Where the gas enters faster than sound, it takes the pressure of the
// initial state.
fn inflow(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    let speed = dot(point.normal, point.given.velocity);
    let pressure = piston_pressure(fluid, point.inner, dot(point.normal, point.inner.velocity) - speed);
    if speed > 0.0 { return on_face(fluid, point.inner, point.normal, pressure); }
    // The pressure at which the given velocity would be sonic.
    let sonic = (point.given.density + fluid.reference_density) * speed * speed / fluid.gamma - fluid.reference_pressure;
    return from_primitives(fluid, point.given.density, point.given.velocity, select(pressure, min(point.given.pressure, sonic), sonic > pressure));
}

// The gas expands isentropically from a reservoir, at most to the speed of sound. The given pressure and temperature are
// the reservoir's, and the given velocity is only a direction. Gas at a higher pressure flows back into the reservoir.
fn total_inflow(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    let given = point.given;
    let direction = given.velocity * (1.0 / sqrt(dot(given.velocity, given.velocity)));
    let cosine = abs(dot(point.normal, direction));
    let sonic = sqrt((given.temperature + fluid.reference_temperature) * (2.0 * fluid.gamma / (fluid.gamma + 1.0)));

    // Newton's method for the speed at which the gas behind the inner wave makes way for the entering gas.
    var speed = min(max(-dot(point.normal, point.inner.velocity) / cosine, 0.0), sonic);
    for (var i = 0; i < MOST_NEWTON_STEPS; i++) {
        let entering = expanded(fluid, given, direction, speed);
        let behind = behind_wave(fluid, point.inner, point.normal, entering.gauge_pressure);
        let excess = dot(point.normal, behind.gas.velocity) + speed * cosine;
        let before = speed;
        speed = min(max(speed - excess / (cosine + entering.density * speed * behind.admittance), 0.0), sonic);
        if !(abs(speed - before) > sonic * NEWTON_TOLERANCE) { break; }
    }
    if speed > 0.0 { return expanded(fluid, given, direction, speed); }
    return on_face(fluid, point.inner, point.normal, given.pressure);
}

// The gas of a `reservoir`, once it has reached this speed.
fn expanded(fluid: Fluid, reservoir: Given, direction: Vector, speed: Real) -> Primitives {
    let exponent = (fluid.gamma - 1.0) / fluid.gamma;
    let total_pressure = reservoir.pressure + fluid.reference_pressure;
    let total_temperature = reservoir.temperature + fluid.reference_temperature;
    let cooling = speed * speed * (exponent * 0.5);
    let pressure = reservoir.pressure + total_pressure * power_less_one(-cooling / total_temperature, 1.0 / exponent);
    let density = (pressure - (reservoir.temperature - cooling) * fluid.reference_density) / (total_temperature - cooling);
    return from_primitives(fluid, density, direction * speed, pressure);
}

// The given pressure is the static one of gas that leaves, and the total one of gas that enters.
fn outflow(fluid: Fluid, given_point: BoundaryPoint) -> Primitives {
    var point = given_point;
    let speed = dot(point.normal, point.inner.velocity);
    if speed < 0.0 {
        let mach = max(speed / sound_speed(fluid, point.inner), -1.0);
        let fall = power_less_one(mach * mach * ((fluid.gamma - 1.0) * 0.5), -fluid.gamma / (fluid.gamma - 1.0));
        point.given.pressure += (point.given.pressure + fluid.reference_pressure) * fall;
    }
    return static_outflow(fluid, point);
}

// The given pressure holds unless the exit is choked or supersonic. Where the flow reverses, the gas that enters has the
// entropy and the tangential velocity of the initial state, and at most the speed of sound.
fn static_outflow(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    let given = point.given;
    let pressure = given.pressure;
    let leaving = on_face(fluid, point.inner, point.normal, pressure);
    let speed = dot(point.normal, leaving.velocity);
    if !(speed < 0.0) { return leaving; }
    let initial = from_primitives(fluid, given.density, given.velocity, pressure_at(fluid, given.density, given.temperature));
    let compression = power_less_one((pressure - initial.gauge_pressure) / initial.pressure, 1.0 / fluid.gamma);
    let outside = from_primitives(fluid, given.density + initial.density * compression, given.velocity, pressure);
    let velocity = given.velocity + point.normal * (max(speed, -sound_speed(fluid, outside)) - dot(point.normal, given.velocity));
    return from_primitives(fluid, density_of(outside.state), velocity, pressure);
}

// Gas that leaves faster than sound needs no values. Slower gas does, and takes them from the initial state: its pressure
// if that state was supersonic, as beside a boundary layer, and otherwise all of it, as at a far field.
fn supersonic_outflow(fluid: Fluid, point: BoundaryPoint) -> Primitives {
    if !(sound_speed(fluid, point.inner) > dot(point.normal, point.inner.velocity)) { return point.inner; }
    let initial = from_primitives(fluid, point.given.density, point.given.velocity, point.given.pressure);
    if dot(point.normal, initial.velocity) > sound_speed(fluid, initial) { return outflow(fluid, point); }
    return far_field(fluid, point);
}
