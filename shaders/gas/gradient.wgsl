// The corrected gradient of the conserved variables. The twin of src/backend/cpu/gas/gradient.rs.

// The flux of `common_values` at both ends of the invocation's lines, which is kept for the volume term.
var<private> riemann_fluxes: array<Ends, OWN_LINES * DIMENSIONS>;

fn load_gradient(point: u32) -> Gradient {
    return Gradient({% for j in range(dimensions) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %});
}

// The derivative along a reference axis.
fn store_derivative(axis: u32) {
    let solution = load_line(SOLUTION, line_along(axis));
    let traces = own_traces(axis, solution);
    let lower = common_values(2u * axis, traces[0]);
    let upper = common_values(2u * axis + 1u, traces[1]);
    riemann_fluxes[own_line * DIMENSIONS + axis] = Ends(lower.flux, upper.flux);
    let slopes = derivative(solution, lower.solution, upper.solution, scale(axis));
    store_line(GRADIENT + axis, line_along(axis), {{ "blend_gradient(axis, slopes, solution, lower.solution, upper.solution)" if captures else "slopes" }});
}

// The chain rule, at one point of the line along the last axis: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
fn to_physical_gradient(index: u32) {
    let point = point_of(line_along(LAST_AXIS), index);
    let in_reference = load_gradient(point);
    let directions = array<Vector, DIMENSIONS>({% for a in range(dimensions) %}metric_term(point, {{ a }}u), {% endfor %});
    let factor = inv_jacobian(point);
{% for j in range(dimensions) %}
    store_field(GRADIENT + {{ j }}u, point, {% for a in range(dimensions) %}{{ " + " if a }}in_reference[{{ a }}] * (directions[{{ a }}][{{ j }}] * factor){% endfor %});
{% endfor %}
}
