// One Runge–Kutta stage, step by step. The twin of src/cpu/gas/stage.rs.
//
// Elements meet only through arrays of face values. Euler's equations take one pass, which reads the traces of the
// solution and writes new ones. The Navier–Stokes equations take two, which pass on each side's viscous flux.
// The right-hand side takes the same passes, but stores the rate where a stage would update the solution.

{# The statement, for each flux point that the invocation takes. #}
{% macro on_lines(statement) %}
{% for line in range(own_lines) %}
    take_line({{ line }}u);
    {{ statement }};
{% endfor %}
{% endmacro %}
{# Adds up a function's values along all axes, and gives the sum to `finish`, which is a statement with a `_` for it. #}
{% macro sum_over_axes(function, finish) %}
{% for axis in range(dimensions) %}
    {% set sum = "with_earlier_axes(" ~ axis ~ "u, " ~ function ~ "(" ~ axis ~ "u))" %}
    {% if loop.last %}
{{ on_lines(finish | replace("(_)", "(" ~ sum ~ ")")) }}
    {% else %}
{{ on_lines("store_line(DIVERGENCE, line_along(" ~ axis ~ "u), " ~ sum ~ ")") }}
    synchronise();
    {% endif %}
{% endfor %}
{% endmacro %}
{% macro face_values() %}
    {{ "find_least_weights();" if captures and dimensions > 1 }}
{% for axis in range(dimensions) %}
{{ on_lines("store_traces(" ~ axis ~ "u)") }}
{% endfor %}
{% endmacro %}
{% macro begin_stage() %}
{{ on_lines("load_solution()") }}
    synchronise();
    {{ "rusanov_weight_in_subcells = strength_in_element();" if gives_way_at_shocks }}
{% if adapts %}
{{ on_lines("sense_lines()") }}
    synchronise();
    take_theta(stages[row].is_first == 1u);
    synchronise();
{% endif %}
{% endmacro %}
{# Stores the derivatives along the first so many axes. #}
{% macro derivatives(axes) %}
    {{ "find_least_density();" if tracers }}
    {% for axis in range(axes) %}
{{ on_lines("store_derivative(" ~ axis ~ "u)") }}
    {% endfor %}
    synchronise();
{% endmacro %}
{% macro gradient() %}
{{ derivatives(dimensions) }}
    {% if curved %}
        {% for i in range(size) %}
{{ on_lines("to_physical_gradient(" ~ i ~ "u)") }}
        {% endfor %}
    synchronise();
    {% endif %}
{% endmacro %}
{% macro finish_stage() %}
    synchronise();
    {{ "find_scaling();" if captures }}
{{ face_values() }}
{{ on_lines("store_solution()") }}
    report_stage();
{% endmacro %}
@compute @workgroup_size(INVOCATIONS)
fn {{ pass }}(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) index: u32) {
    start_invocation(workgroup, index);
{% if pass == "inviscid_rate" %}
{{ begin_stage() }}
{{ sum_over_axes("volume_term", "store_rate(with_source(_))") }}

{% elif pass == "inviscid_stage" %}
{{ begin_stage() }}
{{ sum_over_axes("volume_term", "update(with_source(_))") }}
{{ finish_stage() }}

{% elif pass == "viscous_divergence" %}
{{ begin_stage() }}
{{ gradient() }}
{{ sum_over_axes("volume_term", "save_divergence(with_source(_))") }}
    if is_measuring() { store_gradient_integrals(); }

{% elif pass == "viscous_update" %}
    {{ "take_theta(false);" if adapts }}
{{ sum_over_axes("correction", "update(_)") }}
{{ finish_stage() }}

{% elif pass == "viscous_rate" %}
    {{ "take_theta(false);" if adapts }}
{{ sum_over_axes("correction", "store_rate(_)") }}

{% elif pass == "limit" %}
    // What the end of a stage does to a solution.
{{ on_lines("load_solution()") }}
    {% if captures %}
{{ on_lines("store_verdict(load_line(SOLUTION, line_along(LAST_AXIS)))") }}
    synchronise();
    find_scaling();
    {% endif %}
{{ on_lines("store_solution()") }}
    report_stage();

{% elif pass == "initial_face_values" %}
    // Before the first stage, on a physical solution.
{{ on_lines("load_solution()") }}
    synchronise();
{{ face_values() }}

{% elif pass == "fastest_waves" %}
    // Between steps.
{{ on_lines("find_fastest_waves()") }}
    report_waves();

{% elif pass == "measure" %}
    // Between steps.
    {% if viscous %}
    {{ "take_theta(false);" if adapts }}
    load_gradient_integrals();
    {% else %}
{{ begin_stage() }}
{{ derivatives(dimensions - 1) }}
{{ on_lines("integrate_gradient_on_line()") }}
    {% endif %}
    {% if captures %}
{{ on_lines("share_alphas()") }}
    synchronise();
    find_roughness();
    {% endif %}
    let share = sample_share();
    for (var line = 0u; line < OWN_LINES; line++) {
        take_line(line);
        integrate_flow(share);
    }
    store_channels();
    {{ "measure_boundaries(share);" if monitored.surfaces }}
{% endif %}
}
