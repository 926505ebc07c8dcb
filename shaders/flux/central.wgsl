fn face_flux(minus: Lanes, plus: Lanes) -> Lanes {
    return 0.5 * (point_flux(minus) + point_flux(plus));
}
