// The Riemann solvers of a gas. The twin of src/physics/riemann.rs.
//
// Each gives the common inviscid flux along the unit vector `normal`, which points from `left` to `right`.

// Rusanov's flux, with the wave speed of the mean state, as in PyFR.
fn rusanov(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let per_pressure = fluid.gamma / (left.density + right.density);
    let sound = sqrt((left.pressure + right.pressure) * per_pressure);
    let speed = sound + abs(dot(normal, left.velocity) + dot(normal, right.velocity)) * 0.5;
    return damped_mean(left, right, normal, speed);
}

// Rusanov's flux, with the faster of the two sides' waves. Unlike the mean's, that speed keeps a gas positive.
fn rusanov_max(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let on_left = abs(dot(normal, left.velocity)) + sound_speed(fluid, left);
    let on_right = abs(dot(normal, right.velocity)) + sound_speed(fluid, right);
    return damped_mean(left, right, normal, max(on_left, on_right));
}

// The mean of the two sides' fluxes, with every wave damped as if it had this `speed`.
fn damped_mean(left: Primitives, right: Primitives, normal: Vector, speed: Real) -> State {
    return ((left.state - right.state) * speed + inviscid_flux(left, normal) + inviscid_flux(right, normal)) * Real(0.5);
}

// The two-point flux of the split form. It damps nothing.
fn ranocha(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    return two_point_flux(fluid, left, right, normal);
}

// The flux of Harten, Lax and van Leer (1983), with the wave speeds of Davis (1988). It damps contacts and shear layers as
// it does sound.
fn hll(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let u_left = dot(normal, left.velocity);
    let u_right = dot(normal, right.velocity);
    let c_left = sound_speed(fluid, left);
    let c_right = sound_speed(fluid, right);
    let slowest = min(min(u_left - c_left, u_right - c_right), 0.0);
    let fastest = max(max(u_left + c_left, u_right + c_right), 0.0);
    let weighted = inviscid_flux(left, normal) * fastest - inviscid_flux(right, normal) * slowest;
    return ((right.state - left.state) * (slowest * fastest) + weighted) * (1.0 / (fastest - slowest));
}

// The flux of Toro, Spruce and Speares (1994), with the wave speeds of Davis (1988).
fn hllc(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let u_left = dot(normal, left.velocity);
    let u_right = dot(normal, right.velocity);
    let c_left = sound_speed(fluid, left);
    let c_right = sound_speed(fluid, right);
    let slowest = min(u_left - c_left, u_right - c_right);
    let fastest = max(u_left + c_left, u_right + c_right);
    // The mass fluxes through the two outer waves.
    let m_left = left.density * (slowest - u_left);
    let m_right = right.density * (fastest - u_right);
    let contact = (right.gauge_pressure - left.gauge_pressure + m_left * u_left - m_right * u_right) / (m_left - m_right);

    // Only the side upwind of the contact matters, and its outer wave only if that has crossed the face.
    let from_right = contact < 0.0;
    var upwind = left;
    if from_right { upwind = right; }
    let wave = select(slowest, fastest, from_right);
    let slip = contact - dot(normal, upwind.velocity);
    // The jump across that wave is found as such: in slow flow, the difference of its two states would have no digits.
    let compression = slip / (wave - contact);
    let momentum = (upwind.density + upwind.density * compression) * slip;
    let jump = state_of(
        upwind.density * compression,
        momentum_of(upwind.state) * compression + normal * momentum,
        upwind.enthalpy * compression + contact * momentum,
    );
    return inviscid_flux(upwind, normal) + jump * select(min(wave, 0.0), max(wave, 0.0), from_right);
}

// The flux of Roe (1981), with the entropy fix of Harten and Hyman (1983) on the two sound waves.
fn roe(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    // Roe's averages.
    let density = sqrt(left.density * right.density);
    let weight = density / (left.density + density);
    let velocity = left.velocity + (right.velocity - left.velocity) * weight;
    let h_left = left.enthalpy * left.inv_density;
    let enthalpy = h_left + (right.enthalpy * right.inv_density - h_left) * weight;
    let kinetic = dot(velocity, velocity) * 0.5;
    let u = dot(normal, velocity);
    let c = sqrt((enthalpy - kinetic) * (fluid.gamma - 1.0));

    // A sound wave counts as at least as fast as its rarefaction fan spreads.
    let u_left = dot(normal, left.velocity);
    let u_right = dot(normal, right.velocity);
    let c_left = sound_speed(fluid, left);
    let c_right = sound_speed(fluid, right);
    let slow_speed = max(max(abs(u - c), (u - c) - (u_left - c_left)), (u_right - c_right) - (u - c));
    let fast_speed = max(max(abs(u + c), (u + c) - (u_left + c_left)), (u_right + c_right) - (u + c));

    // The strength of each wave, times its speed.
    let by_pressure = (right.gauge_pressure - left.gauge_pressure) / (c * c);
    let by_velocity = density * (u_right - u_left) / c;
    let slow = slow_speed * (by_pressure - by_velocity) * 0.5;
    let fast = fast_speed * (by_pressure + by_velocity) * 0.5;
    let entropy = abs(u) * (density_of(right.state) - density_of(left.state) - by_pressure);
    let shear = (right.velocity - left.velocity + normal * (u_left - u_right)) * (abs(u) * density);
    let dissipation = state_of(
        slow + entropy + fast,
        velocity * (slow + entropy + fast) + shear + normal * (c * (fast - slow)),
        enthalpy * (slow + fast) + u * c * (fast - slow) + kinetic * entropy + dot(velocity, shear),
    );
    return (inviscid_flux(left, normal) + inviscid_flux(right, normal) - dissipation) * Real(0.5);
}
