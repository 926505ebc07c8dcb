// The steps at the faces of an element. The twin of src/cpu/gas/common_flux.rs.
//
// Both sides of a face solve its Riemann problem, and each interpolates its own trace again. That arithmetic costs less
// than the trips through device memory would. Only the two weighted viscous fluxes need another pass to meet.

// At the lower and the upper end of a line. Always use this name: naga takes the array spelt out for another type.
alias Ends = array<State, 2>;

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
    return on_boundary(face.slot, own, face.normal * outward(side));
}
{% endif %}

// What the neighbours have been given of a line's `solution`.
fn own_traces(axis: u32, solution: Values) -> Ends {
    var ends = Ends(interpolate(solution, 0u), interpolate(solution, 1u));
    {{ "ends = blend_traces(solution, ends, load_blending(axis));" if captures }}
    {{ "ends = with_tracer_traces(ends, solution, " ~ ("load_blending(axis)" if captures else "0.0") ~ ");" if tracers }}
    return ends;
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
    if face.is_boundary {
        let boundary = boundary_at(side, face, own);
        let held = viscous_values(case_fluid(), boundary, Slopes()).held;
        return {{ "with_held_concentrations(held.state, boundary)" if tracers else "held.state" }};
    }
{% endif %}
    let weight = outer_weight(face);
    let mean = {{ each("own.# + (outer.# - own.#) * weight") }};
    return {{ "with_common_concentrations(mean, own, outer, weight)" if tracers else "mean" }};
}

// The Riemann solver's flux with LDG's penalty, or the inviscid flux through a boundary, times the area element.
fn riemann_flux(side: u32, own: State, outer: State) -> State {
    let face = face_of(side);
    let fluid = case_fluid();
{% if case.conditions %}
    if face.is_boundary {
        let boundary = boundary_at(side, face, own);
        let of_flow = inviscid_flux(boundary_state(fluid, boundary), face.normal);
        let flux = {{ "with_tracers_through_boundary(of_flow, boundary, outward(side))" if tracers else "of_flow" }};
        return {{ each("flux.# * face.area") }};
    }
{% endif %}
    var left = own;
    var right = outer;
    if side % 2u == 0u {
        left = outer;
        right = own;
    }
    var flux = {{ "solver_blended_with_rusanov(rusanov_weight_on_face(side, face), " if gives_way_at_shocks else "common_flux(" }}fluid, primitives(fluid, left), primitives(fluid, right), face.normal);
    let penalty = parameters[run].penalty;
    if VISCOUS { flux = {{ each("flux.# + penalty * (left.# - right.#)") }}; }
    {{ "flux = with_common_tracer_fluxes(flux, left, right);" if tracers }}
    return {{ each("flux.# * face.area") }};
}

// The viscous flux of the flow and the diffusion of any tracers, along a `direction` of any length.
fn whole_viscous_flux(state: State, gradient: Gradient, direction: Vector) -> State {
    let of_flow = viscous_flux(case_fluid(), primitives(case_fluid(), state), gradient, direction);
    return {{ "with_diffusion(of_flow, gradient, direction)" if tracers else "of_flow" }};
}

// This side's part of the common viscous flux, times the area element. The neighbour is given it too, or on a boundary the monitors.
fn own_viscous_flux(side: u32, own: State, outer: State, gradient: Gradient) -> State {
    let face = face_of(side);
    let nearest = point_of(line_along(side / 2u), side % 2u * (SIZE - 1u));
    let inv_width = scale(side / 2u) * face.area * inv_jacobian(nearest) * 0.5;
    let weight = outer_weight(face);
    let per_jump = weight * parameters[run].sigmas.x * inv_width * outward(side);
    let slope = {{ each("(outer.# - own.#) * per_jump") }};
    let penalised = Gradient({% for j in range(dimensions) %}{{ each("gradient[" ~ j ~ "].# + slope.# * face.normal[" ~ j ~ "]") }}, {% endfor %});
    var flux = viscous_flux(case_fluid(), primitives(case_fluid(), own), penalised, face.normal);
    flux = {{ each("flux.# * weight") }};
    {{ "flux = with_diffusion_through_face(flux, side, own, outer, gradient, inv_width);" if tracers }}
{% if case.conditions %}
    if face.is_boundary {
        let slopes = Slopes(gradient, parameters[run].sigmas.y * inv_width);
        let boundary = boundary_at(side, face, own);
        flux = viscous_values(case_fluid(), boundary, slopes).flux;
        {{ "flux = with_diffusion_through_boundary(flux, boundary, slopes);" if tracers }}
        flux = {{ each("flux.# * outward(side)") }};
    }
{% endif %}
    store_face(side, flux, false);
    return {{ each("flux.# * face.area") }};
}

// The neighbour's part, times the area element.
fn viscous_flux_across(side: u32) -> State {
    let face = face_of(side);
{% if case.conditions %}
    if face.is_boundary { return State(); }
{% endif %}
    let flux = load_face(face.slot, face.point, false);
    return {{ each("flux.# * (face.sign * face.area)") }};
}
