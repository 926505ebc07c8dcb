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

fn from_boundary(side: u32, face: Face, own: State, gradient: Gradient) -> BoundaryValues {
    return boundary_values(face.slot, case_fluid(), primitives(case_fluid(), own), gradient, face.normal * outward(side));
}

// What the neighbours have been given of a line's `solution`.
fn own_traces(axis: u32, solution: Values) -> Ends {
    let ends = Ends(interpolate(solution, 0u), interpolate(solution, 1u));
    return {{ "blend_traces(solution, ends, load_blending(axis))" if captures else "ends" }};
}

// What follows from the two traces at a flux point: the weighted mean of the two, and the Riemann solver's flux with any
// penalty, times the area element.
struct Common { solution: State, flux: State }

fn common_values(side: u32, own: State) -> Common {
    let face = face_of(side);
{% if case.conditions %}
    var outer = State();
    var solution = State();
    var penalty = parameters[run].penalty;
    if face.is_boundary {
        let values = from_boundary(side, face, own, Gradient());
        outer = values.outer;
        solution = values.common_state;
        penalty = 0.0;
    } else {
        outer = load_face(face.slot, face.point, true);
        solution = own + (outer - own) * outer_weight(face);
    }
{% else %}
    let outer = load_face(face.slot, face.point, true);
    let solution = own + (outer - own) * outer_weight(face);
    let penalty = parameters[run].penalty;
{% endif %}
    var left = own;
    var right = outer;
    if side % 2u == 0u {
        left = outer;
        right = own;
    }
    var flux = {{ "blended_with_rusanov(rusanov_weight_on_face(side, face), " if gives_way_at_shocks else flux ~ "(" }}case_fluid(), primitives(case_fluid(), left), primitives(case_fluid(), right), face.normal);
    if VISCOUS { flux += penalty * (left - right); }
    return Common(solution, flux * face.area);
}

// This side's part of the common viscous flux, times the area element. The neighbour is given it too.
fn own_viscous_flux(side: u32, own: State, gradient: Gradient) -> State {
    let face = face_of(side);
    var flux = viscous_flux(case_fluid(), primitives(case_fluid(), own), gradient, face.normal) * outer_weight(face);
    store_face(side, flux, false);
{% if case.conditions %}
    if face.is_boundary { flux = from_boundary(side, face, own, gradient).viscous_flux * outward(side); }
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
