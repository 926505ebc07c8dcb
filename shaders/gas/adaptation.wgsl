// The weight θ of the second scheme in an element. The twin of src/cpu/gas/adaptation.rs.

var<private> theta: Real;

// It is stored after the weights of shock capturing, by each invocation for itself.
const ADAPTIVE_ROW = BLENDING_ROWS - 1u;

fn case_sensor() -> Sensor {
    let members = parameters[run].sensor;
    return Sensor(members.x, members.y, members.z, members.w);
}

// The mean square of the highest mode on a line, and the variance.
fn sense_line(axis: u32) -> vec2<Real> {
    let solution = load_line(SOLUTION, line_along(axis));
    var mean = State();
    var highest = State();
    var mean_square = Real();
{% for i in range(1, size) %}
    {
        let change = {{ each("solution[" ~ i ~ "].# - solution[0].#") }};
        let weights = parameters[run].adaptation[{{ i }}].zw;
        mean = {{ each("mean.# + weights.x * change.#") }};
        highest = {{ each("highest.# + weights.y * change.#") }};
        mean_square += weights.x * sensor_square(case_sensor(), change);
    }
{% endfor %}
    return vec2(sensor_square(case_sensor(), highest), mean_square - sensor_square(case_sensor(), mean));
}

// Senses the lines at the start of a step. The divergence's field is still free, and passes the sums on.
fn sense_lines() {
    if stages[row].is_first == 0u { return; }
    let sums = {% for axis in range(dimensions) %}{{ " + " if axis }}sense_line({{ axis }}u){% endfor %};
    store_field(DIVERGENCE, flux_point, state_of(sums.x, Vector(), sums.y));
}

// θ is found from those sums if there are new ones, and is otherwise that of the step's first stage.
fn take_theta(has_sums: bool) {
    take_line(0u);
    if !has_sums {
        theta = load_blending(ADAPTIVE_ROW);
        return;
    }
    var sums = vec2<Real>();
{% for point in range(size ** (dimensions - 1)) %}
    sums += vec2(load_field(DIVERGENCE, {{ point }}u).density, load_field(DIVERGENCE, {{ point }}u).energy);
{% endfor %}
    theta = sensor_weight(case_sensor(), array<Real, 2>(sums.x, sums.y));
    store_blending(ADAPTIVE_ROW, theta);
}

// What the second scheme changes in the correction, by these values at the two ends.
fn change_of_lift(lower: State, upper: State, scale: Real) -> Values {
    let factor = theta * scale;
{% for i in range(size) %}
    let change_{{ i }} = parameters[run].adaptation[{{ i }}].xy;
{% endfor %}
    return Values(
{% for i in range(size) %}
        {{ each("factor * (change_" ~ i ~ ".x * lower.# + change_" ~ i ~ ".y * upper.#)") }},
{% endfor %}
    );
}
