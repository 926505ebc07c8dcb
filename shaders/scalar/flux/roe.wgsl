// Upwinds by the speed of the jump, with no entropy fix.
fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    let speed = abs(0.5 * (minus + plus) + parameters.offset);
    return 0.5 * (burgers(minus) + burgers(plus) + speed * (minus - plus));
}
