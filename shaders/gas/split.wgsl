// The volume term in split form. The twin of src/cpu/gas/split.rs.

fn differentiation(i: u32, j: u32) -> Real {
    return parameters[run].differentiation[(i * SIZE + j) / 4u][(i * SIZE + j) % 4u];
}

{% macro add_pair(i, j) %}
    let means = log_means(case_fluid(), gas[{{ i }}], gas[{{ j }}]);
    let of_flow = two_point_flux(means, gas[{{ i }}], gas[{{ j }}], terms[{{ i }}] + terms[{{ j }}]);
    let twice_flux = {{ "with_two_point_tracer_fluxes(of_flow, solution[" ~ i ~ "], solution[" ~ j ~ "])" if tracers else "of_flow" }};
    let weights = vec2(differentiation({{ i }}, {{ j }}), differentiation({{ j }}, {{ i }}));
    sums[{{ i }}] = {{ each("sums[" ~ i ~ "].# + weights.x * twice_flux.#") }};
    sums[{{ j }}] = {{ each("sums[" ~ j ~ "].# + weights.y * twice_flux.#") }};
{% endmacro %}
// `scale` × the derivative of the inviscid flux along a line, with the correction by its own end values.
fn split_term(axis: u32, solution: Values) -> Values {
    let line = line_along(axis);
    let gas = array<PointValues, SIZE>({% for i in range(size) %}point_values(primitives(case_fluid(), solution[{{ i }}])), {% endfor %});
    let terms = array<Vector, SIZE>({% for i in range(size) %}metric_term(point_of(line, {{ i }}u), axis), {% endfor %});
    var sums = Values();
    // The flux is symmetric, so each pair is taken once. In f64 its logarithm is long, and copies would be slow to compile.
{% if size <= 5 and real == "f32" %}
    {% for i in range(size) %}
        {% for j in range(i) %}
    { {{ add_pair(i ~ "u", j ~ "u") }} }
        {% endfor %}
    {% endfor %}
{% else %}
    for (var i = 1u; i < SIZE; i++) {
        for (var j = 0u; j < i; j++) { {{ add_pair("i", "j") }} }
    }
{% endif %}
    let lower = whole_inviscid_flux(solution[0], terms[0]);
    let upper = whole_inviscid_flux(solution[SIZE - 1u], terms[SIZE - 1u]);
    let corners = 2.0 * vec2(differentiation(0u, 0u), differentiation(SIZE - 1u, SIZE - 1u));
    sums[0] = {{ each("sums[0].# + corners.x * lower.#") }};
    sums[SIZE - 1u] = {{ each("sums[SIZE - 1u].# + corners.y * upper.#") }};
    return add_lines(lift(lower, upper, -scale(axis)), sums, scale(axis));
}
