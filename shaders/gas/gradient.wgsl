// The corrected gradient of the conserved variables. The twin of src/backend/cpu/gas/gradient.rs.

// The weighted mean of the two traces on a side.
fn common_solution(side: u32, own: State) -> State {
    let face = face_of(side);
    if face.is_boundary { return from_boundary(side, face, own, Gradient()).common_state; }
    return own + (load_face(face.slot, face.point) - own) * outer_weight(face);
}

fn load_gradient(point: u32) -> Gradient {
    return Gradient({% for j in range(dimensions) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %});
}

// Fills a field for each of x, y and z.
fn gradient_fields() {
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        let line = line_along(axis);
        let solution = load_line(SOLUTION, line);
{% if captures %}
        let lower = common_solution(2u * axis, load_face(own_slot(2u * axis), flux_point));
        let upper = common_solution(2u * axis + 1u, load_face(own_slot(2u * axis + 1u), flux_point));
        store_line(GRADIENT + axis, line, blend_gradient(axis, derivative(solution, lower, upper, scale(axis)), solution, lower, upper));
{% else %}
        let lower = common_solution(2u * axis, interpolate(solution, 0u));
        let upper = common_solution(2u * axis + 1u, interpolate(solution, 1u));
        store_line(GRADIENT + axis, line, derivative(solution, lower, upper, scale(axis)));
{% endif %}
    }
    synchronise();
    if !CURVED { return; }
    // The chain rule: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
    for (var index = 0u; index < SIZE && is_curved(); index++) {
        let point = point_of(line_along(LAST_AXIS), index);
        let in_reference = load_gradient(point);
        let directions = Tensor({% for a in range(components) %}metric_term(point, {{ a }}u), {% endfor %}) * inv_jacobian(point);
{% for j in range(dimensions) %}
        store_field(GRADIENT + {{ j }}u, point, {% for a in range(dimensions) %}{{ " + " if a }}in_reference[{{ a }}] * directions[{{ a }}][{{ j }}]{% endfor %});
{% endfor %}
    }
    synchronise();
}
