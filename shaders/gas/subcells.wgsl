// Blends finite volumes into the derivatives along rough lines. The twin of src/cpu/gas/subcells.rs.

// At both ends of a line, and between its subcells.
alias AtFaces = array<State, SIZE + 1u>;

fn subcell_width(index: u32) -> Real {
    return parameters[run].subcells[index].x;
}

// Moves a derivative by the `weight` α towards the differences of the values at the faces of the subcells.
fn blend_line(axis: u32, weight: Real, high: Values, at_faces: AtFaces) -> Values {
{% for i in range(size) %}
    let factor_{{ i }} = weight * scale(axis) / subcell_width({{ i }}u);
{% endfor %}
    return Values(
{% for i in range(size) %}
        {{ each("(at_faces[" ~ (i + 1) ~ "].# - at_faces[" ~ i ~ "].#) * factor_" ~ i ~ " + high[" ~ i ~ "].# * (1.0 - weight)") }},
{% endfor %}
    );
}

// ρ, v, p and each tracer's c, each in the place of its conserved variable.
fn all_primitives(state: State) -> State {
    let of_flow = primitive_state(primitives(case_fluid(), state));
    return State(of_flow.density, of_flow.momentum, of_flow.energy{% for tracer in tracers %}, concentrations(state).{{ tracer }}{% endfor %});
}

// The value at a subcell's face, from that at its point. `sign` is 1 for its upper face and −1 for its lower one.
fn reconstructed(own: State, across: State, beside: State, reach: Real, sign: Real) -> State {
    var gain = increments(across, beside, reach);
{% for tracer in tracers %}
    gain.{{ tracer }} = increment(across.{{ tracer }}, beside.{{ tracer }}, reach);
{% endfor %}
    return {{ each("own.# + gain.# * sign") }};
}

// Blends the derivative of the flux. With viscosity, `fluxes` has what that was taken of by collocation.
fn blend_flux_derivative(axis: u32, high: Values, solution: Values, fluxes: Values, lower: State, upper: State) -> Values {
    let weight = load_blending(axis);
    if weight == 0.0 { return high; }
{% for i in range(size) if viscous %}
    let inviscid_{{ i }} = {{ "State()" if splits else "whole_inviscid_flux(solution[" ~ i ~ "], metric_term(point_of(line_along(axis), " ~ i ~ "u), axis))" }};
    let viscous_{{ i }} = {{ each("fluxes[" ~ i ~ "].# - inviscid_" ~ i ~ ".#") }};
{% endfor %}
    let inviscid = subcell_fluxes(axis, weight, Values({% for i in range(size) %}all_primitives(solution[{{ i }}]), {% endfor %}));
    let at_faces = AtFaces(
        lower,
{% for i in range(1, size) %}
        {{ each("inviscid[" ~ i ~ "].# + (viscous_" ~ (i - 1) ~ ".# + viscous_" ~ i ~ ".#) * 0.5") if viscous else "inviscid[" ~ i ~ "]" }},
{% endfor %}
        upper,
    );
    return blend_line(axis, weight, high, at_faces);
}

// Blends the derivative of the solution with central differences.
fn blend_gradient(axis: u32, high: Values, solution: Values, lower: State, upper: State) -> Values {
    let weight = load_blending(axis);
    if weight == 0.0 { return high; }
    return blend_line(axis, weight, high, AtFaces(lower, {% for i in range(size - 1) %}{{ each("(solution[" ~ i ~ "].# + solution[" ~ (i + 1) ~ "].#) * 0.5") }}, {% endfor %}upper));
}

// Moves the gradient at one end of a line towards that at the nearest point. A polynomial would carry the steep gradient of a
// shock to the far face, and drain the cold gas there.
fn blend_face_gradient(axis: u32, end: u32, high: Gradient) -> Gradient {
    let nearest = load_gradient(point_of(line_along(axis), end * (SIZE - 1u)));
    let weight = load_blending(axis);
    return Gradient({% for j in range(dimensions) %}{{ each("high[" ~ j ~ "].# + (nearest[" ~ j ~ "].# - high[" ~ j ~ "].#) * weight") }}, {% endfor %});
}

// Blends the correction by the values at the two ends.
fn blend_correction(axis: u32, high: Values, lower: State, upper: State) -> Values {
    return blend_line(axis, load_blending(axis), high, AtFaces(lower, {% for i in range(size - 1) %}State(), {% endfor %}upper));
}

// Drops the first of the `values`, and appends one.
fn shifted(values: Values, last: State) -> Values {
    return Values({% for i in range(1, size) %}values[{{ i }}], {% endfor %}last);
}

// The inviscid flux at the lower face of each subcell but the first, given the primitive variables on a line.
//
// Each turn of the loop shifts the arrays by one place, since an index that varies would move them from registers to memory.
// The count of turns depends on the `weight` so that the compiler does not unroll them. Lavapipe runs this code even where
// nothing is blended, and then pays for one turn instead of all.
fn subcell_fluxes(axis: u32, weight: Real, line: Values) -> Values {
    var before = line[0];
    var values = line;
    var fluxes = Values();
    for (var face = 0u; face < select(0u, SIZE - 1u, weight > 0.0); face++) {
        fluxes = shifted(fluxes, subcell_flux(axis, face, before, values[0], values[1], values[{{ [2, size - 1] | min }}]));
        before = values[0];
        values = shifted(values, line[SIZE - 1u]);
    }
    return fluxes;
}

// The Riemann solver's flux between the subcells `lower` and `upper`, whose slopes are limited by the two beside them.
fn subcell_flux(axis: u32, face: u32, before: State, lower: State, upper: State, after: State) -> State {
    let sides = parameters[run].reconstructions[face];
    let across = {{ each("upper.# - lower.#") }};
    let left = reconstructed(lower, across, {{ each("(lower.# - before.#) * sides.x") }}, sides.y, 1.0);
    let right = reconstructed(upper, across, {{ each("(after.# - upper.#) * sides.z") }}, sides.w, -1.0);
{% if curved %}
    var normal = Vector();
    for (var i = 0u; i < SIZE; i++) {
        let entry = face * SIZE + i;
        normal += metric_term(point_of(line_along(axis), i), axis) * parameters[run].subcell_normals[entry / 4u][entry % 4u];
    }
    let area = length(normal);
    normal /= area;
{% else %}
    let normal = unit_vector(axis);
    let area = Real(1.0);
{% endif %}
    let fluid = case_fluid();
    var flux = {{ "solver_blended_with_rusanov(rusanov_weight_in_subcells, " if gives_way_at_shocks else "common_flux(" }}fluid, from_primitive_state(fluid, left), from_primitive_state(fluid, right), normal);
{% for tracer in tracers %}
    flux.{{ tracer }} = upwind_flux(tracer_constants({{ loop.index0 }}u), flux.density, left.{{ tracer }}, right.{{ tracer }});
{% endfor %}
    return {{ each("flux.# * area") }};
}
