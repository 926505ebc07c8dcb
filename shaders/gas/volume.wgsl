// The steps that build the divergence inside an element. The twin of src/backend/cpu/gas/volume.rs.

// The flux along a line's axis at one of its points; in the split form only its viscous part. Also adds the point's part
// of the gradient at the line's two ends.
fn flux_at(axis: u32, index: u32, at_faces: ptr<function, array<Gradient, 2>>) -> State {
    let point = point_of(line_along(axis), index);
    let gas = primitives(case_fluid(), load_field(SOLUTION, point));
    let direction = metric_term(point, axis);
    let inviscid = {{ "State()" if splits else "inviscid_flux(gas, direction)" }};
    if !VISCOUS { return inviscid; }
    let gradient = load_gradient(point);
{% for j in range(dimensions) %}
    at_faces[0][{{ j }}] += face_weight(index, 0u) * gradient[{{ j }}];
    at_faces[1][{{ j }}] += face_weight(index, 1u) * gradient[{{ j }}];
{% endfor %}
    return inviscid + viscous_flux(case_fluid(), gas, gradient, direction);
}

// Adds one axis's `part` to the divergence. After the last axis, the result is the whole of it on the own line.
fn accumulate(axis: u32, part: Values) -> Values {
    let line = line_along(axis);
    var sum = part;
    if axis > 0u {
        sum = add_lines(part, load_line(DIVERGENCE, line), 1.0);
    }
    if axis < LAST_AXIS {
        store_line(DIVERGENCE, line, sum);
        synchronise();
    }
    return sum;
}

// The divergence of the flux on the own line, corrected to the common flux. A line has all that its two ends need.
fn common_flux_and_volume_term() -> Values {
    var divergence = Values();
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        var at_faces = array<Gradient, 2>();
        let fluxes = Values({% for i in range(size) %}flux_at(axis, {{ i }}u, &at_faces), {% endfor %});
        let lower = common_flux(2u * axis, at_faces[0]);
        let upper = common_flux(2u * axis + 1u, at_faces[1]);
        var part = lift(lower, upper, scale(axis));
        if VISCOUS || !SPLIT { part = derivative(fluxes, lower, upper, scale(axis)); }
{% if splits %}
        part = add_lines(part, split_term(axis), 1.0);
{% endif %}
{% if captures %}
        part = blend_flux_derivative(axis, part, fluxes, lower, upper);
{% endif %}
        divergence = accumulate(axis, part);
    }
    return divergence;
}

// Takes the source at the stage's time off the divergence.
fn with_source(divergence: Values, solution: Values) -> Values {
    if !SOURCE { return divergence; }
    let line = line_along(LAST_AXIS);
    let sources = Values(
{% for i in range(size) %}
        source(primitives(case_fluid(), solution[{{ i }}]), point_of(line, {{ i }}u)) * (1.0 / inv_jacobian(point_of(line, {{ i }}u))),
{% endfor %}
    );
    return add_lines(divergence, sources, -1.0);
}

// What the neighbours' parts of the common flux add to the divergence on the own line.
fn correction() -> Values {
    var divergence = Values();
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        let lower = part_across(2u * axis);
        let upper = part_across(2u * axis + 1u);
        let part = lift(lower, upper, scale(axis));
        divergence = accumulate(axis, {{ "blend_correction(axis, part, lower, upper)" if captures else "part" }});
    }
    return divergence;
}
