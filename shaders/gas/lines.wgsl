// The one-dimensional operators on a line of an element. The twin of src/cpu/gas/lines.rs and derivative.rs.

alias Values = array<State, SIZE>;

// Its first point, and the distance to the next.
struct Line { first: u32, stride: u32 }

// The line along an axis that ends at a flux point.
fn line_through(axis: u32, end: u32) -> Line {
    let stride = select(1u, SIZE, axis > 0u) * select(1u, SIZE, axis > 1u);
    let before = select(end, select(end / SIZE, 0u, axis > 1u), axis > 0u);
    return Line(end + before * stride * (SIZE - 1u), stride);
}

// The line along an axis that ends at the current flux point.
fn line_along(axis: u32) -> Line {
    return line_through(axis, flux_point);
}

fn point_of(line: Line, index: u32) -> u32 {
    return line.first + index * line.stride;
}

fn load_line(field: u32, line: Line) -> Values {
    return Values({% for i in range(size) %}load_field(field, point_of(line, {{ i }}u)), {% endfor %});
}

fn store_line(field: u32, line: Line, values: Values) {
{% for i in range(size) %}
    store_field(field, point_of(line, {{ i }}u), values[{{ i }}]);
{% endfor %}
}

// `a` + `weight` × `b`.
fn add_lines(a: Values, b: Values, weight: Real) -> Values {
    return Values({% for i in range(size) %}{{ each("a[" ~ i ~ "].# + weight * b[" ~ i ~ "].#") }}, {% endfor %});
}

{# The sum of the `values`, each times the weight whose name is the prefix and its index. #}
{% macro weighted_sum(prefix) %}{% set sum %}{% for j in range(size) %}{{ " + " if j }}{{ prefix }}{{ j }} * values[{{ j }}].#{% endfor %}{% endset %}{{ each(sum) }}{% endmacro %}
// A point's weight in the value at the lower end of its line (0) or at the upper one (1).
fn face_weight(index: u32, end: u32) -> Real {
    return parameters[run].lift_and_faces[index][2u + end];
}

fn interpolate(values: Values, end: u32) -> State {
{% for j in range(size) %}
    let weight_{{ j }} = face_weight({{ j }}u, end);
{% endfor %}
    return {{ weighted_sum("weight_") }};
}

// What the common values at the two ends add to the derivative: in the first scheme, and in the element's own.
fn first_lift(lower: State, upper: State, scale: Real) -> Values {
{% for i in range(size) %}
    let lift_{{ i }} = parameters[run].lift_and_faces[{{ i }}].xy;
{% endfor %}
    return Values(
{% for i in range(size) %}
        {{ each("scale * (lift_" ~ i ~ ".x * lower.# + lift_" ~ i ~ ".y * upper.#)") }},
{% endfor %}
    );
}

fn lift(lower: State, upper: State, scale: Real) -> Values {
    let first = first_lift(lower, upper, scale);
    return {{ "add_lines(first, change_of_lift(lower, upper, scale), 1.0)" if adapts else "first" }};
}

// `scale` × d/dξ, corrected to the common values at the two ends.
fn derivative(values: Values, lower: State, upper: State, scale: Real) -> Values {
{% for i in range(size) %}
    {% for j in range(size) %}
    let entry_{{ i }}_{{ j }} = parameters[run].interior[{{ (i * size + j) // 4 }}][{{ (i * size + j) % 4 }}];
    {% endfor %}
{% endfor %}
    let interior = Values(
{% for i in range(size) %}
        {{ weighted_sum("entry_" ~ i ~ "_") }},
{% endfor %}
    );
    let first = add_lines(first_lift(lower, upper, scale), interior, scale);
{% if adapts %}
    let ends = Ends(interpolate(values, 0u), interpolate(values, 1u));
    return add_lines(first, change_of_lift({{ each("lower.# - ends[0].#") }}, {{ each("upper.# - ends[1].#") }}, scale), 1.0);
{% else %}
    return first;
{% endif %}
}
