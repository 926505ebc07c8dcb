// Burgers' equation for v = u − ū. The files in this folder are the twins of src/backend/cpu/scalar/flux.rs.
// `minus` and `plus` are the values to the left and to the right of a face.

// u²/2 − ū²/2
fn burgers(v: Lanes) -> Lanes {
    return v * (0.5 * v + parameters.offset);
}

// `field` is the advection speed, which this equation does not have.
fn point_flux(v: Lanes, field: Lanes) -> Lanes {
    return burgers(v);
}

// Godunov's flux, that of the exact Riemann solution. The sonic point u = 0 lies at v = −ū.
fn godunov(minus: Lanes, plus: Lanes) -> Lanes {
    let sonic = Lanes(-parameters.offset);
    return max(burgers(max(minus, sonic)), burgers(min(plus, sonic)));
}

// The ends of a mesh take it, since it admits a given value only where the flow enters.
fn boundary_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    return godunov(minus, plus);
}
