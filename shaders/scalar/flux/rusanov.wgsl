fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    let speed = max(abs(minus + parameters.offset), abs(plus + parameters.offset));
    return 0.5 * (burgers(minus) + burgers(plus) + speed * (minus - plus));
}
