// The exact Riemann solution's flux. The sonic point u = 0 lies at v = −ū.
fn face_flux(minus: Lanes, plus: Lanes) -> Lanes {
    let sonic = Lanes(-parameters.offset);
    return max(point_flux(max(minus, sonic)), point_flux(min(plus, sonic)));
}
