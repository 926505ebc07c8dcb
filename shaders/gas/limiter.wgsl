// What shock capturing does to a new solution: it restores positivity, and finds the rough lines. The twin of
// src/backend/cpu/gas/limiter.rs.

// The share of its departure from the mean that each point of an element keeps. The mean does not change. Every
// invocation scales the lines that it reads, which saves storing them again and two barriers.
var<private> mean_state: State;
var<private> kept_share: Real = 1.0;

// The divergence is done with, so its field can tell the other invocations which lines are not physical.
fn store_verdict(is_fit: bool) {
    store_field(DIVERGENCE, flux_point, state_of(0.0, Vector(), Real(u32(!is_fit))));
}

// Finds the scaling that makes all the element's points physical.
fn find_scaling() {
    let failures = {% for line in range(size ** (dimensions - 1)) %}{{ " + " if line }}energy_of(load_field(DIVERGENCE, {{ line }}u)){% endfor %};
    if failures == 0.0 { return; }
    var total = State();
    var volume = Real();
    for (var point = 0u; point < POINTS; point++) {
        let weight = {% for axis in range(dimensions) %}{{ " * " if axis }}subcell_width(point / {{ size ** axis }}u % SIZE){% endfor %} / inv_jacobian(point);
        total += load_field(SOLUTION, point) * weight;
        volume += weight;
    }
    mean_state = total * (1.0 / volume);
    for (var point = 0u; point < POINTS; point++) {
        kept_share = min(kept_share, positive_share(absolute(case_fluid(), mean_state), absolute(case_fluid(), load_field(SOLUTION, point))));
    }
}

// With no mean and a share of one, it changes no bit.
fn scaled_state(state: State) -> State {
    return mean_state + (state - mean_state) * kept_share;
}

fn scaled_line(values: Values) -> Values {
    return Values({% for i in range(size) %}scaled_state(values[{{ i }}]), {% endfor %});
}

// The weight α of the finite volumes on a line, whose polynomial has these `traces`.
fn line_weight(solution: Values, traces: Ends) -> Real {
    let fluid = case_fluid();
    let values = Values({% for i in range(size) %}absolute(fluid, solution[{{ i }}]), {% endfor %});
    var least = indicator_variable(values[0]);
    var most = least;
    var density = density_of(values[0]);
    var modes = parameters[run].subcells[0].yz * least;
{% for i in range(1, size) %}
    least = min(least, indicator_variable(values[{{ i }}]));
    most = max(most, indicator_variable(values[{{ i }}]));
    density = min(density, density_of(values[{{ i }}]));
    modes += parameters[run].subcells[{{ i }}].yz * indicator_variable(values[{{ i }}]);
{% endfor %}
    if !is_safe_trace(absolute(fluid, traces[0]), density, least) || !is_safe_trace(absolute(fluid, traces[1]), density, least) { return 1.0; }
    let range = (most - least) / least;
    return min(blending_weight(modes.x / least, modes.y / least, range, parameters[run].tolerances), range * 0.01 + 0.5);
}

// Moves the traces by α towards the values at the nearest solution points.
fn blend_traces(values: Values, traces: Ends, weight: Real) -> Ends {
    return Ends(values[0] * weight + traces[0] * (1.0 - weight), values[SIZE - 1u] * weight + traces[1] * (1.0 - weight));
}
