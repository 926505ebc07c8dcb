// The exact Riemann solution's flux. The sonic point u = 0 lies at v = −ū.
fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    let sonic = Lanes(-parameters.offset);
    return max(burgers(max(minus, sonic)), burgers(min(plus, sonic)));
}
