// What shock capturing does to a new solution: it restores positivity, and finds the rough lines. The twin of
// src/backend/cpu/gas/limiter.rs.

// The share of its departure from the mean that each point of an element keeps. The mean does not change.
struct Scaling { mean: State, share: Real }

// Stores the new solution in its field, and finds the scaling that makes all its points physical. Every invocation
// then scales the lines that it reads, which saves storing them again and two barriers.
fn store_and_find_scaling(solution: Values) -> Scaling {
    // The divergence is done with, so its field can tell the other invocations which lines are not physical.
    let verdicts = first_field_value + DIVERGENCE * VARIABLES * POINTS;
    fields[verdicts + flux_point] = Real(u32(!is_physical_line(solution)));
    store_solution_field(solution);
    var failures = Real();
    for (var line = 0u; line < FLUX_POINTS; line++) { failures += fields[verdicts + line]; }
    var scaling = Scaling(State(), 1.0);
    if failures > 0.0 {
        scaling.mean = element_mean();
        for (var point = 0u; point < POINTS; point++) {
            scaling.share = min(scaling.share, positive_share(scaling.mean, load_field(SOLUTION, point)));
        }
    }
    return scaling;
}

// With no mean and a share of one, it changes no bit.
fn scaled_line(values: Values, scaling: Scaling) -> Values {
    return Values({% for i in range(size) %}scaling.mean + (values[{{ i }}] - scaling.mean) * scaling.share, {% endfor %});
}

fn element_mean() -> State {
    var total = State();
    var volume = Real();
    for (var point = 0u; point < POINTS; point++) {
        let weight = {% for axis in range(dimensions) %}{{ " * " if axis }}subcell_width(point / {{ size ** axis }}u % SIZE){% endfor %} / inv_jacobian(point);
        total += load_field(SOLUTION, point) * weight;
        volume += weight;
    }
    return total * (1.0 / volume);
}

// Sets α on a line, and moves its `traces` by as much towards the values at the nearest solution points.
fn blend_traces(axis: u32, values: Values, traces: array<State, 2>) -> array<State, 2> {
    var least = indicator_variable(values[0]);
    var most = least;
    var density = density_of(values[0]);
    var modes = parameters.subcells[0].yz * least;
{% for i in range(1, size) %}
    least = min(least, indicator_variable(values[{{ i }}]));
    most = max(most, indicator_variable(values[{{ i }}]));
    density = min(density, density_of(values[{{ i }}]));
    modes += parameters.subcells[{{ i }}].yz * indicator_variable(values[{{ i }}]);
{% endfor %}
    var weight = Real(1.0);
    if is_safe_trace(traces[0], density, least) && is_safe_trace(traces[1], density, least) {
        let range = (most - least) / least;
        weight = min(blending_weight(modes.x / least, modes.y / least, range, parameters.tolerances), range * 0.01 + 0.5);
    }
    store_blending(axis, weight);
    return array<State, 2>(values[0] * weight + traces[0] * (1.0 - weight), values[SIZE - 1u] * weight + traces[1] * (1.0 - weight));
}
