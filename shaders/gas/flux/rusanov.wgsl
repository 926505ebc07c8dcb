// With the wave speed of the mean state, as in PyFR. `normal` points from `minus` to `plus`.
fn riemann(minus: Point, plus: Point, normal: Vector) -> State {
    let sound = sqrt(parameters.gamma * (minus.pressure + plus.pressure) / (minus.density + plus.density));
    let speed = sound + 0.5 * abs(dot(minus.velocity + plus.velocity, normal));
    return Real(0.5) * (inviscid_flux(minus, normal) + inviscid_flux(plus, normal) + speed * (minus.state - plus.state));
}
