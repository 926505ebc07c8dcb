// The Riemann solvers of a gas. The twin of src/physics/riemann.rs.
//
// Each gives the common inviscid flux along the unit vector `normal`, which points from `left` to `right`.

// Rusanov's flux, with the wave speed of the mean state, as in PyFR.
fn rusanov(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let sound = sqrt((left.pressure + right.pressure) / (left.density + right.density) * fluid.gamma);
    let speed = sound + abs(dot(normal, left.velocity) + dot(normal, right.velocity)) * 0.5;
    return ((left.state - right.state) * speed + inviscid_flux(left, normal) + inviscid_flux(right, normal)) * Real(0.5);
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
    let contact = (right.pressure - left.pressure + m_left * u_left - m_right * u_right) / (m_left - m_right);

    // Only the side upwind of the contact matters, and its outer wave only if that has crossed the face.
    let from_right = contact < 0.0;
    var upwind = left;
    if from_right { upwind = right; }
    let wave = select(slowest, fastest, from_right);
    let mass_flux = select(m_left, m_right, from_right);
    let slip = contact - dot(normal, upwind.velocity);
    let energy = energy_of(upwind.state) * upwind.inv_density + slip * (contact + upwind.pressure / mass_flux);
    let density = mass_flux / (wave - contact);
    let star = state_of(density, (upwind.velocity + normal * slip) * density, energy * density);
    return inviscid_flux(upwind, normal) + (star - upwind.state) * select(min(wave, 0.0), max(wave, 0.0), from_right);
}
