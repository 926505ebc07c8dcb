// The volume term in split form. The twin of src/backend/cpu/gas/split.rs.

fn differentiation(i: u32, j: u32) -> Real {
    return parameters[run].differentiation[(i * SIZE + j) / 4u][(i * SIZE + j) % 4u];
}

{% macro add_pair(i, j) %}
    let twice_flux = two_point_flux(case_fluid(), gas[{{ i }}], gas[{{ j }}], terms[{{ i }}] + terms[{{ j }}]);
    sums[{{ i }}] += differentiation({{ i }}, {{ j }}) * twice_flux;
    sums[{{ j }}] += differentiation({{ j }}, {{ i }}) * twice_flux;
{% endmacro %}
// `scale` × the derivative of the inviscid flux along a line, with the correction by its own end values.
fn split_term(axis: u32, solution: Values) -> Values {
    let line = line_along(axis);
    let gas = array<Primitives, SIZE>({% for i in range(size) %}primitives(case_fluid(), solution[{{ i }}]), {% endfor %});
    let terms = array<Vector, SIZE>({% for i in range(size) %}metric_term(point_of(line, {{ i }}u), axis), {% endfor %});
    var sums = Values();
    // The flux is symmetric, so each pair is taken once. In f64 it has loops, and copies of it would be slow to compile.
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
    let lower = inviscid_flux(gas[0], terms[0]);
    let upper = inviscid_flux(gas[SIZE - 1u], terms[SIZE - 1u]);
    sums[0] += 2.0 * differentiation(0u, 0u) * lower;
    sums[SIZE - 1u] += 2.0 * differentiation(SIZE - 1u, SIZE - 1u) * upper;
    return add_lines(lift(lower, upper, -scale(axis)), sums, scale(axis));
}
