fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    return 0.5 * (burgers(minus) + burgers(plus));
}
