// Advection, where `field` is the speed a(x) at the place in question.

fn point_flux(u: Lanes, field: Lanes) -> Lanes {
    return field * u;
}

// a (κ u_upwind + (1 − κ) u_downwind)
fn face_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    return 0.5 * field * (minus + plus) + parameters.upwinding * abs(field) * (minus - plus);
}

// The ends of a mesh take the upwind flux, which admits a given value only where the flow enters.
fn boundary_flux(minus: Lanes, plus: Lanes, field: Lanes) -> Lanes {
    return 0.5 * field * (minus + plus) + 0.5 * abs(field) * (minus - plus);
}
