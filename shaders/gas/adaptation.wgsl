// The weight θ of the second scheme in an element. The twin of src/backend/cpu/gas/adaptation.rs.

{% with number = "Real" %}
{% include "adaptation.wgsl" %}
{% endwith %}

var<private> adaptive_weight: Real;

// It is stored after the weights of shock capturing, by each invocation for itself.
const ADAPTIVE_ROW = BLENDING_ROWS - 1u;

// The square of a change in density and momentum.
fn squared_change(change: State) -> Real {
    return parameters[run].sensor.w * density_of(change) * density_of(change) + dot(momentum_of(change), momentum_of(change));
}

// The mean square of the highest mode on a line, and the variance.
fn sense_line(axis: u32) -> vec2<Real> {
    let solution = load_line(SOLUTION, line_along(axis));
    var mean = State();
    var highest = State();
    var mean_square = Real();
{% for i in range(1, size) %}
    {
        let change = solution[{{ i }}] - solution[0];
        let weights = parameters[run].adaptation[{{ i }}].zw;
        mean += weights.x * change;
        highest += weights.y * change;
        mean_square += weights.x * squared_change(change);
    }
{% endfor %}
    return vec2(squared_change(highest), mean_square - squared_change(mean));
}

// At the start of a step. The divergence's field is still free, and passes the sums on.
fn sense_lines() {
    if stages[row].is_first == 0u { return; }
    let sums = {% for axis in range(dimensions) %}{{ " + " if axis }}sense_line({{ axis }}u){% endfor %};
    store_field(DIVERGENCE, flux_point, state_of(sums.x, Vector(), sums.y));
}

// θ is found from those sums if there are new ones, and is otherwise that of the step's first stage.
fn take_adaptive_weight(has_sums: bool) {
    take_line(0u);
    if !has_sums {
        adaptive_weight = load_blending(ADAPTIVE_ROW);
        return;
    }
    var sums = vec2<Real>();
{% for point in range(size ** (dimensions - 1)) %}
    sums += load_field(DIVERGENCE, {{ point }}u)[1].xy;
{% endfor %}
    adaptive_weight = sensor_weight(parameters[run].sensor, sums.x, sums.y);
    store_blending(ADAPTIVE_ROW, adaptive_weight);
}

// What the second scheme changes in the correction, by these values at the two ends.
fn change_of_lift(lower: State, upper: State, scale: Real) -> Values {
    let factor = adaptive_weight * scale;
    return Values(
{% for i in range(size) %}
        factor * (parameters[run].adaptation[{{ i }}].x * lower + parameters[run].adaptation[{{ i }}].y * upper),
{% endfor %}
    );
}
