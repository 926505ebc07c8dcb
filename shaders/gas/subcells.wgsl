// Blends finite volumes into the derivatives along rough lines. The twin of src/backend/cpu/gas/subcells.rs.

// At both ends of a line, and between its subcells.
alias AtFaces = array<State, SIZE + 1u>;

fn subcell_width(index: u32) -> Real {
    return parameters[run].subcells[index].x;
}

// Moves a derivative by α towards the differences of the values at the faces of the subcells.
fn blend_line(axis: u32, high: Values, at_faces: AtFaces) -> Values {
    let weight = load_blending(axis);
    return Values(
{% for i in range(size) %}
        (at_faces[{{ i + 1 }}] - at_faces[{{ i }}]) * (weight * scale(axis) / subcell_width({{ i }}u)) + high[{{ i }}] * (1.0 - weight),
{% endfor %}
    );
}

// Blends the derivative of the flux. With viscosity, `fluxes` has what that was taken of by collocation.
fn blend_flux_derivative(axis: u32, high: Values, solution: Values, fluxes: Values, lower: State, upper: State) -> Values {
    if load_blending(axis) == 0.0 { return high; }
    var values = Values();
    var viscous = fluxes;
    for (var i = 0u; i < SIZE; i++) {
        let point = point_of(line_along(axis), i);
        let gas = primitives(case_fluid(), solution[i]);
        values[i] = state_of(density_of(gas.state), gas.velocity, gas.gauge_pressure);
        if VISCOUS && !SPLIT { viscous[i] -= inviscid_flux(gas, metric_term(point, axis)); }
    }
    var at_faces = AtFaces();
    at_faces[0] = lower;
    at_faces[SIZE] = upper;
    for (var face = 0u; face + 1u < SIZE; face++) {
        at_faces[face + 1u] = subcell_flux(axis, &values, face);
        if VISCOUS { at_faces[face + 1u] += (viscous[face] + viscous[face + 1u]) * Real(0.5); }
    }
    return blend_line(axis, high, at_faces);
}

// Blends the derivative of the solution with central differences.
fn blend_gradient(axis: u32, high: Values, solution: Values, lower: State, upper: State) -> Values {
    if load_blending(axis) == 0.0 { return high; }
    return blend_line(axis, high, AtFaces(lower, {% for i in range(size - 1) %}(solution[{{ i }}] + solution[{{ i + 1 }}]) * Real(0.5), {% endfor %}upper));
}

// Blends the correction by the values at the two ends.
fn blend_correction(axis: u32, high: Values, lower: State, upper: State) -> Values {
    return blend_line(axis, high, AtFaces(lower, {% for i in range(size - 1) %}State(), {% endfor %}upper));
}

// The Riemann solver's flux between two subcells, from limited slopes of the primitive variables in `values`.
fn subcell_flux(axis: u32, values: ptr<function, Values>, face: u32) -> State {
    let across = values[face + 1u] - values[face];
    let lower = parameters[run].reconstructions[2u * face];
    let upper = parameters[run].reconstructions[2u * face + 1u];
    let left = values[face] + increments(across, (values[u32(lower.x) + 1u] - values[u32(lower.x)]) * lower.y, lower.z);
    let right = values[face + 1u] - increments(across, (values[u32(upper.x) + 1u] - values[u32(upper.x)]) * upper.y, upper.z);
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
    return {{ flux }}(fluid, from_primitive_state(fluid, left), from_primitive_state(fluid, right), normal) * area;
}
