fn face_flux(minus: Lanes, plus: Lanes) -> Lanes {
    let speed = max(abs(minus + parameters.offset), abs(plus + parameters.offset));
    return 0.5 * (point_flux(minus) + point_flux(plus) + speed * (minus - plus));
}
