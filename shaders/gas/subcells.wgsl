// Blends finite volumes into the derivatives along rough lines. The twin of src/backend/cpu/gas/subcells.rs.

// At both ends of a line, and between its subcells.
alias AtFaces = array<State, SIZE + 1u>;

fn subcell_width(index: u32) -> Real {
    return parameters[run].subcells[index].x;
}

// Moves a derivative by the `weight` α towards the differences of the values at the faces of the subcells.
fn blend_line(axis: u32, weight: Real, high: Values, at_faces: AtFaces) -> Values {
    return Values(
{% for i in range(size) %}
        (at_faces[{{ i + 1 }}] - at_faces[{{ i }}]) * (weight * scale(axis) / subcell_width({{ i }}u)) + high[{{ i }}] * (1.0 - weight),
{% endfor %}
    );
}

// Blends the derivative of the flux. With viscosity, `fluxes` has what that was taken of by collocation.
fn blend_flux_derivative(axis: u32, high: Values, solution: Values, fluxes: Values, lower: State, upper: State) -> Values {
    let weight = load_blending(axis);
    if weight == 0.0 { return high; }
{% for i in range(size) %}
    let gas_{{ i }} = primitives(case_fluid(), solution[{{ i }}]);
    {% if viscous %}
    let viscous_{{ i }} = fluxes[{{ i }}]{{ " - inviscid_flux(gas_" ~ i ~ ", metric_term(point_of(line_along(axis), " ~ i ~ "u), axis))" if not splits }};
    {% endif %}
{% endfor %}
    let inviscid = subcell_fluxes(axis, weight, Values({% for i in range(size) %}primitive_state(gas_{{ i }}), {% endfor %}));
    let at_faces = AtFaces(
        lower,
{% for i in range(1, size) %}
        inviscid[{{ i }}]{{ " + (viscous_" ~ (i - 1) ~ " + viscous_" ~ i ~ ") * Real(0.5)" if viscous }},
{% endfor %}
        upper,
    );
    return blend_line(axis, weight, high, at_faces);
}

// Blends the derivative of the solution with central differences.
fn blend_gradient(axis: u32, high: Values, solution: Values, lower: State, upper: State) -> Values {
    let weight = load_blending(axis);
    if weight == 0.0 { return high; }
    return blend_line(axis, weight, high, AtFaces(lower, {% for i in range(size - 1) %}(solution[{{ i }}] + solution[{{ i + 1 }}]) * Real(0.5), {% endfor %}upper));
}

// Moves the gradient at one end of a line towards that at the nearest point. A polynomial would carry the steep gradient of a
// shock to the far face, and drain the cold gas there.
fn blend_face_gradient(axis: u32, end: u32, high: Gradient) -> Gradient {
    let nearest = load_gradient(point_of(line_along(axis), end * (SIZE - 1u)));
    let weight = load_blending(axis);
    return Gradient({% for j in range(dimensions) %}high[{{ j }}] + (nearest[{{ j }}] - high[{{ j }}]) * weight, {% endfor %});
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
    let left = lower + increments(upper - lower, (lower - before) * sides.x, sides.y);
    let right = upper - increments(upper - lower, (after - upper) * sides.z, sides.w);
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
    return {{ "blended_with_rusanov(rusanov_weight_in_subcells, " if gives_way_at_shocks else flux ~ "(" }}fluid, from_primitive_state(fluid, left), from_primitive_state(fluid, right), normal) * area;
}
