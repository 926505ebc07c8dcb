// Toro, Spruce and Speares's flux, with Davis's wave speeds. `normal` points from `minus` to `plus`.
fn riemann(minus: Point, plus: Point, normal: Vector) -> State {
    let speeds = vec2(dot(minus.velocity, normal), dot(plus.velocity, normal));
    let sounds = sqrt(parameters.gamma * vec2(minus.pressure / minus.density, plus.pressure / plus.density));
    let waves = vec2(min(speeds.x - sounds.x, speeds.y - sounds.y), max(speeds.x + sounds.x, speeds.y + sounds.y));
    let flows = vec2(minus.density, plus.density) * (waves - speeds);
    let contact = (plus.pressure - minus.pressure + flows.x * speeds.x - flows.y * speeds.y) / (flows.x - flows.y);
    // Only the side that the contact moves away from matters.
    if contact >= 0.0 {
        return inviscid_flux(minus, normal) + min(waves.x, 0.0) * star_jump(minus, normal, waves.x, contact);
    }
    return inviscid_flux(plus, normal) + max(waves.y, 0.0) * star_jump(plus, normal, waves.y, contact);
}

// The change in the state across a side's outer wave.
fn star_jump(side: Point, normal: Vector, wave: Real, contact: Real) -> State {
    let speed = dot(side.velocity, normal);
    let flow = side.density * (wave - speed);
    let energy = side.energy / side.density + (contact - speed) * (contact + side.pressure / flow);
    return flow / (wave - contact) * state_of(1.0, side.velocity + (contact - speed) * normal, energy) - side.state;
}
