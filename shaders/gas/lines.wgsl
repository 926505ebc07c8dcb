// The one-dimensional operators on a line of an element. The twin of src/backend/cpu/gas/lines.rs.

alias Values = array<State, SIZE>;

struct Line {
    element: u32,
    axis: u32,
    // The point of a face where it ends.
    foot: u32,
    // Its first point, and the distance to the next.
    first: u32,
    stride: u32,
}

fn point_stride(axis: u32) -> u32 {
    return select(1u, SIZE, axis > 0u) * select(1u, SIZE, axis > 1u);
}

// An index beyond the last line gives an axis beyond the last.
fn line_of(index: u32) -> Line {
    let foot = index / parameters.elements % FACE_POINTS;
    let axis = index / (parameters.elements * FACE_POINTS);
    let stride = point_stride(axis);
    return Line(index % parameters.elements, axis, foot, foot / stride * stride * SIZE + foot % stride, stride);
}

fn load_solution(line: Line) -> Values {
    return Values({% for i in range(size) %}load_register(SOLUTION, line.first + {{ i }}u * line.stride, line.element), {% endfor %});
}

{% for name, weight in [("lower_end", "z"), ("upper_end", "w")] %}
fn {{ name }}(values: Values) -> State {
    return {% for j in range(size) %}{{ " + " if j }}parameters.ends[{{ j }}].{{ weight }} * values[{{ j }}]{% endfor %};
}

{% endfor %}
// What the common values add to the derivative at a line's point.
fn lift(point: u32, lower: State, upper: State) -> State {
    return parameters.ends[point].x * lower + parameters.ends[point].y * upper;
}

// The rest of the derivative.
fn interior(values: Values) -> Values {
    return Values(
    {% for i in range(size) %}
        {%+ for j in range(size) %}{{ " + " if j }}parameters.interior[{{ (i * size + j) // 4 }}][{{ (i * size + j) % 4 }}] * values[{{ j }}]{% endfor %},
    {% endfor %}
    );
}
