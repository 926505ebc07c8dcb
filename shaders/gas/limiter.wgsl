// What shock capturing does to a new solution: it restores positivity and the tracers' bounds, and finds the rough lines.
// The twin of src/cpu/gas/limiter.rs.

// The share of its departure from the mean that each point of an element keeps. The mean does not change. Every
// invocation scales the lines that it reads, which saves storing them again and two barriers.
var<private> mean_state: State;
var<private> kept_share: Real = 1.0;

// The divergence is done with, so its field can tell the other invocations about this line: its energy whether the line
// is not physical, and its density whether a tracer is out of bounds.
fn store_verdict(solution: Values) {
    let is_beyond = {{ "has_tracer_out_of_bounds(solution)" if tracers else "false" }};
    store_field(DIVERGENCE, flux_point, state_of(Real(u32(is_beyond)), Vector(), Real(u32(!is_physical_line(solution)))));
}

fn element_mean() -> State {
    var total = State();
    var volume = Real();
    for (var point = 0u; point < POINTS; point++) {
        let weight = {% for axis in range(dimensions) %}{{ " * " if axis }}subcell_width(point / {{ size ** axis }}u % SIZE){% endfor %} / inv_jacobian(point);
        let state = load_field(SOLUTION, point);
        total = {{ each("total.# + state.# * weight") }};
        volume += weight;
    }
    return {{ each("total.# * (1.0 / volume)") }};
}

// Finds the scaling that makes all the element's points physical, and then that which brings its tracers within bounds.
fn find_scaling() {
    var failures = vec2<Real>();
{% for line in range(size ** (dimensions - 1)) %}
    failures += vec2(load_field(DIVERGENCE, {{ line }}u).energy, load_field(DIVERGENCE, {{ line }}u).density);
{% endfor %}
    if failures.x + failures.y == 0.0 { return; }
    let mean = element_mean();
    if failures.x > 0.0 {
        mean_state = mean;
        for (var point = 0u; point < POINTS; point++) {
            kept_share = min(kept_share, positive_share(absolute(case_fluid(), mean), absolute(case_fluid(), load_field(SOLUTION, point))));
        }
    }
    {{ "find_tracer_scaling(mean);" if tracers }}
}

// A state once its element is positive. With no mean and a share of one, that changes no bit.
fn positive_state(state: State) -> State {
    return {{ each("mean_state.# + (state.# - mean_state.#) * kept_share") }};
}

fn scaled_state(state: State) -> State {
    return {{ "with_bounded_tracers(positive_state(state))" if tracers else "positive_state(state)" }};
}

fn scaled_line(values: Values) -> Values {
    return Values({% for i in range(size) %}scaled_state(values[{{ i }}]), {% endfor %});
}

// The weight α of the finite volumes on a line, whose polynomial has these `traces`.
fn line_alpha(solution: Values, traces: Ends) -> Real {
    let fluid = case_fluid();
    let values = Values({% for i in range(size) %}absolute(fluid, solution[{{ i }}]), {% endfor %});
{% macro mode_weights(i) %}array<Real, 2>(parameters[run].subcells[{{ i }}].y, parameters[run].subcells[{{ i }}].z){% endmacro %}
    var roughness = roughness_new(indicator_variable(values[0]), {{ mode_weights(0) }});
    var density = values[0].density;
{% for i in range(1, size) %}
    roughness = roughness_with(roughness, indicator_variable(values[{{ i }}]), {{ mode_weights(i) }});
    density = min(density, values[{{ i }}].density);
{% endfor %}
    let least = roughness.least;
    if !is_safe_trace(absolute(fluid, traces[0]), density, least) || !is_safe_trace(absolute(fluid, traces[1]), density, least) { return 1.0; }
    return roughness_gas_alpha(roughness, array<Real, 2>(parameters[run].tolerances.x, parameters[run].tolerances.y));
}

// Moves the traces by α towards the values at the nearest solution points.
fn blend_traces(values: Values, traces: Ends, weight: Real) -> Ends {
    return Ends(
        {{ each("values[0].# * weight + traces[0].# * (1.0 - weight)") }},
        {{ each("values[SIZE - 1u].# * weight + traces[1].# * (1.0 - weight)") }},
    );
}
