// Operators on one element's Legendre modes. The twin of src/cpu/scalar/element.rs.

const SIZE = {{ size }}u;
alias Modes = array<Lanes, SIZE>;

// Something at both ends of an element.
struct FaceValues { left: Lanes, right: Lanes }

// a x + y
fn scale_add(a: Lanes, x: Modes, y: Modes) -> Modes {
    return Modes(
    {% for n in range(size) %}
        a * x[{{ n }}] + y[{{ n }}],
    {% endfor %}
    );
}

fn scale(a: Lanes, x: Modes) -> Modes {
    return Modes({% for n in range(size) %}a * x[{{ n }}], {% endfor %});
}

// No value in the element is larger than this.
fn magnitude(modes: Modes) -> Lanes {
    return abs(modes[0]){% for n in range(1, size) %} + abs(modes[{{ n }}]){% endfor %};
}

fn face_values(modes: Modes) -> FaceValues {
    let even = modes[0]{% for n in range(2, size, 2) %} + modes[{{ n }}]{% endfor %};
    let odd = modes[1]{% for n in range(3, size, 2) %} + modes[{{ n }}]{% endfor %};
    return FaceValues(even - odd, even + odd);
}

// What a mode takes of the jumps of its own parity (0), or of the other (1).
fn correction(mode: u32, parity: u32) -> Lanes {
    return Lanes(parameters.correction[mode][parity]){{ " + theta * parameters.correction[mode][2u + parity]" if adapts }};
}

// d/dζ of the polynomial once corrected from its own end values to the common ones.
fn derivative(modes: Modes, own: FaceValues, shared_ends: FaceValues) -> Modes {
    let left_jump = shared_ends.left - own.left;
    let right_jump = shared_ends.right - own.right;
    let jump_even = right_jump - left_jump;
    let jump_odd = right_jump + left_jump;
    // above_n adds the modes n + 1, n + 3, …
    {% for n in range(1, size - 1) | reverse %}
    let above_{{ n }} = modes[{{ n + 1 }}]{% if n + 3 < size %} + above_{{ n + 2 }}{% endif %};
    {% endfor %}
    return Modes(
        // The mean sees the common values alone, which makes the scheme conservative.
        0.5 * (shared_ends.right - shared_ends.left),
    {% for n in range(1, size) %}
        correction({{ n }}u, 0u) * {{ "jump_odd" if n is odd else "jump_even" }}
            + correction({{ n }}u, 1u) * {{ "jump_even" if n is odd else "jump_odd" }}
            {%- if n + 1 < size %} + {{ 2 * n + 1 }}.0 * above_{{ n }}{% endif %},
    {% endfor %}
    );
}

// Something at each quadrature point.
alias Values = array<Lanes, {{ point_count }}>;

// Mirror points share their even and odd sums, here and on the way back.
fn to_values(modes: Modes) -> Values {
    var values: Values;
{% for point in points %}
    { // ζ = {{ "0" if point.centre else "±" ~ point.zeta | round(4) }}
        let even = modes[0]{% for n in range(2, size, 2) %} + {{ point.to_value[n] }} * modes[{{ n }}]{% endfor %};
    {% if point.centre %}
        values[{{ point.index }}] = even;
    {% else %}
        let odd = {% for n in range(1, size, 2) %}{{ " + " if n > 1 }}{{ point.to_value[n] }} * modes[{{ n }}]{% endfor %};
        values[{{ point.mirror }}] = even - odd;
        values[{{ point.index }}] = even + odd;
    {% endif %}
    }
{% endfor %}
    return values;
}

// Adds the modes of `values` to `modes`.
fn add_modes(values: Values, modes: Modes) -> Modes {
    var sum = modes;
{% for point in points %}
    {
    {% if point.centre %}
        let even = values[{{ point.index }}];
    {% else %}
        let even = values[{{ point.index }}] + values[{{ point.mirror }}];
        let odd = values[{{ point.index }}] - values[{{ point.mirror }}];
    {% endif %}
    {% for n in range(0, size, 2 if point.centre else 1) %}
        sum[{{ n }}] += {{ point.to_modes[n] }} * {{ "odd" if n is odd else "even" }};
    {% endfor %}
    }
{% endfor %}
    return sum;
}
