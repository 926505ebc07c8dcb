// The corrected gradient of the flow's conserved variables and of the tracers' concentrations. The twin of src/cpu/gas/gradient.rs.

// The neighbours' traces at both ends of the invocation's lines, which are kept for the volume term.
var<private> outer_traces: array<Ends, OWN_LINES * DIMENSIONS>;

fn load_gradient(point: u32) -> Gradient {
    return Gradient({% for j in range(dimensions) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %});
}

// The derivative along a reference axis.
fn store_derivative(axis: u32) {
    let solution = load_line(SOLUTION, line_along(axis));
    let traces = own_traces(axis, solution);
    let outer = Ends(outer_trace(2u * axis, traces[0]), outer_trace(2u * axis + 1u, traces[1]));
    outer_traces[own_line * DIMENSIONS + axis] = outer;
    let lower = common_solution(2u * axis, traces[0], outer[0]);
    let upper = common_solution(2u * axis + 1u, traces[1], outer[1]);
    let values = {{ "concentrations_on_line(solution)" if tracers else "solution" }};
    var slopes = derivative(values, lower, upper, scale(axis));
    {{ "slopes = blend_gradient(axis, slopes, values, lower, upper);" if captures }}
    {{ "slopes = with_weighted_slopes(slopes, solution);" if tracers }}
    store_line(GRADIENT + axis, line_along(axis), slopes);
}

// The chain rule, at one point of the line along the last axis: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
fn to_physical_gradient(index: u32) {
    let point = point_of(line_along(LAST_AXIS), index);
    let in_reference = load_gradient(point);
    let directions = array<Vector, DIMENSIONS>({% for a in range(dimensions) %}metric_term(point, {{ a }}u), {% endfor %});
    let factor = inv_jacobian(point);
{% for j in range(dimensions) %}
    {% set sum %}{% for a in range(dimensions) %}{{ " + " if a }}in_reference[{{ a }}].# * (directions[{{ a }}][{{ j }}] * factor){% endfor %}{% endset %}
    store_field(GRADIENT + {{ j }}u, point, {{ each(sum) }});
{% endfor %}
}
