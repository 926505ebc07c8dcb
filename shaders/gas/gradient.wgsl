// The corrected gradient of the flow's conserved variables and of the tracers' concentrations. The twin of src/cpu/gas/gradient.rs.

// The neighbours' traces at both ends of the invocation's lines, which are kept for the volume term.
var<private> outer_traces: array<Ends, OWN_LINES * DIMENSIONS>;

fn load_gradient(point: u32) -> Gradient {
    return Gradient({% for j in range(dimensions) %}load_field(GRADIENT + {{ j }}u, point), {% endfor %});
}

// The derivative along a reference axis, given the `solution` on the line.
fn corrected_slopes(axis: u32, solution: Values) -> Values {
    let traces = own_traces(axis, solution);
    let outer = Ends(outer_trace(2u * axis, traces[0]), outer_trace(2u * axis + 1u, traces[1]));
    outer_traces[own_line * DIMENSIONS + axis] = outer;
    let lower = common_solution(2u * axis, traces[0], outer[0]);
    let upper = common_solution(2u * axis + 1u, traces[1], outer[1]);
    let values = {{ "concentrations_on_line(solution)" if tracers else "solution" }};
    var slopes = derivative(values, lower, upper, scale(axis));
    {{ "slopes = blend_gradient(axis, slopes, values, lower, upper);" if captures }}
    return {{ "with_weighted_slopes(slopes, solution)" if tracers else "slopes" }};
}

fn store_derivative(axis: u32) {
    store_line(GRADIENT + axis, line_along(axis), corrected_slopes(axis, load_line(SOLUTION, line_along(axis))));
}

// The chain rule at a point: ∇U = Σₐ ∇ξₐ ∂U/∂ξₐ.
fn physical_gradient(point: u32, in_reference: Gradient) -> Gradient {
    let directions = array<Vector, DIMENSIONS>({% for a in range(dimensions) %}metric_term(point, {{ a }}u), {% endfor %});
    let factor = inv_jacobian(point);
    return Gradient(
{% for j in range(dimensions) %}
    {% set sum %}{% for a in range(dimensions) %}{{ " + " if a }}in_reference[{{ a }}].# * (directions[{{ a }}][{{ j }}] * factor){% endfor %}{% endset %}
        {{ each(sum) }},
{% endfor %}
    );
}

// Applies the chain rule to the stored gradient, at one point of the line along the last axis.
fn to_physical_gradient(index: u32) {
    let point = point_of(line_along(LAST_AXIS), index);
    let gradient = physical_gradient(point, load_gradient(point));
{% for j in range(dimensions) %}
    store_field(GRADIENT + {{ j }}u, point, gradient[{{ j }}]);
{% endfor %}
}
