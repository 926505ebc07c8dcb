// Which scalar law is solved, and with which common flux. The twin of src/cpu/scalar/law.rs.
//
// `speed` is the advection speed at the place in question, which Burgers' equation ignores. The ends of a mesh take
// Godunov's flux, which admits a given value only where the flow enters.

fn point_flux(u: Lanes, speed: Lanes) -> Lanes {
    return {{ "burgers(u, Lanes(parameters.offset))" if flux else "speed * u" }};
}

fn face_flux(left: Lanes, right: Lanes, speed: Lanes) -> Lanes {
{% if flux %}
    return burgers_common_flux(left, right, Lanes(parameters.offset));
{% else %}
    return advection(left, right, speed, Lanes(parameters.upwinding));
{% endif %}
}

fn boundary_flux(left: Lanes, right: Lanes, speed: Lanes) -> Lanes {
    return {{ "godunov(left, right, Lanes(parameters.offset))" if flux else "advection(left, right, speed, Lanes(0.5))" }};
}
