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
