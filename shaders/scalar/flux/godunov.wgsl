fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    return godunov(minus, plus);
}
