// The steps at the faces of an element. The twin of src/backend/cpu/gas/common_flux.rs.
//
// Both sides of a face solve its Riemann problem, and each interpolates its own trace again. That arithmetic costs less
// than the trips through device memory would. Only the two weighted viscous fluxes need another pass to meet.

// At the lower and the upper end of a line. Always use this name: naga takes the array spelt out for another type.
alias Ends = array<State, 2>;

fn case_fluid() -> Fluid {
    return parameters[run].fluid;
}

// The weight of the neighbour in the common solution, which is also our own weight in the common viscous flux.
fn outer_weight(face: Face) -> Real {
    return 0.5 + select(parameters[run].bias, -parameters[run].bias, face.is_plus);
}

// 1 if the face's normal points out of the element, and otherwise −1.
fn outward(side: u32) -> Real {
    return select(Real(-1.0), Real(1.0), side % 2u == 1u);
}

{% if case.conditions %}
fn boundary_at(side: u32, face: Face, own: State) -> OnBoundary {
    return on_boundary(face.slot, primitives(case_fluid(), own), face.normal * outward(side));
}
{% endif %}

// What the neighbours have been given of a line's `solution`.
fn own_traces(axis: u32, solution: Values) -> Ends {
    let ends = Ends(interpolate(solution, 0u), interpolate(solution, 1u));
    return {{ "blend_traces(solution, ends, load_blending(axis))" if captures else "ends" }};
}

// The neighbour's trace at a flux point. A boundary has none, and gives the element's `own` back.
fn outer_trace(side: u32, own: State) -> State {
    let face = face_of(side);
{% if case.conditions %}
    if face.is_boundary { return own; }
{% endif %}
    return load_face(face.slot, face.point, true);
}

// The weighted mean of the two traces, or the state that a boundary holds for the gradient.
fn common_solution(side: u32, own: State, outer: State) -> State {
    let face = face_of(side);
{% if case.conditions %}
    if face.is_boundary { return viscous_values(case_fluid(), boundary_at(side, face, own), Slopes()).common_state.state; }
{% endif %}
    return own + (outer - own) * outer_weight(face);
}

// The Riemann solver's flux with LDG's penalty, or the inviscid flux through a boundary, times the area element.
fn riemann_flux(side: u32, own: State, outer: State) -> State {
    let face = face_of(side);
{% if case.conditions %}
    if face.is_boundary { return inviscid_flux(boundary_state(case_fluid(), boundary_at(side, face, own)), face.normal) * face.area; }
{% endif %}
    var left = own;
    var right = outer;
    if side % 2u == 0u {
        left = outer;
        right = own;
    }
    var flux = {{ "blended_with_rusanov(rusanov_weight_on_face(side, face), " if gives_way_at_shocks else flux ~ "(" }}case_fluid(), primitives(case_fluid(), left), primitives(case_fluid(), right), face.normal);
    if VISCOUS { flux += parameters[run].penalty * (left - right); }
    return flux * face.area;
}

// This side's part of the common viscous flux, times the area element. The neighbour is given it too.
fn own_viscous_flux(side: u32, own: State, outer: State, gradient: Gradient) -> State {
    let face = face_of(side);
    let nearest = point_of(line_along(side / 2u), side % 2u * (SIZE - 1u));
    let inv_width = scale(side / 2u) * face.area * inv_jacobian(nearest) * 0.5;
    let slope = (outer - own) * (outer_weight(face) * parameters[run].sigmas.x * inv_width * outward(side));
    var flux = viscous_flux(case_fluid(), primitives(case_fluid(), own), add_slope(face.normal, gradient, slope), face.normal) * outer_weight(face);
    store_face(side, flux, false);
{% if case.conditions %}
    if face.is_boundary {
        let slopes = Slopes(gradient, parameters[run].sigmas.y * inv_width);
        flux = viscous_values(case_fluid(), boundary_at(side, face, own), slopes).flux * outward(side);
    }
{% endif %}
    return flux * face.area;
}

// The neighbour's part, times the area element.
fn viscous_flux_across(side: u32) -> State {
    let face = face_of(side);
{% if case.conditions %}
    if face.is_boundary { return State(); }
{% endif %}
    return load_face(face.slot, face.point, false) * (face.sign * face.area);
}
