// The steps that begin and end a stage, on the line along the last axis. The twin of src/cpu/gas/update.rs.

// Whether density and pressure are positive at all the invocation's points so far.
var<private> stays_physical: bool = true;

fn load_solution() {
    let which = select(STAGE_SOLUTION, U_N, stages[row].is_first == 1u);
    store_line(SOLUTION, line_along(LAST_AXIS), load_register(which));
}

// What the stage keeps of the integrator's sum, and `weight` times a `divergence`.
fn new_sum(divergence: Values, weight: Real) -> Values {
    var kept = Values();
    if stages[row].is_first == 0u { kept = load_register(SUM); }
    let keep = stages[row].coefficients.x;
    return Values({% for i in range(size) %}{{ each("keep * kept[" ~ i ~ "].# + weight * divergence[" ~ i ~ "].#") }}, {% endfor %});
}

// Keeps the divergence from one pass of a stage to the next. It has no register of its own: it replaces the stage's
// solution if there is a u_n, and else adds to the sum.
fn save_divergence(divergence: Values) {
    store_register({{ "STAGE_SOLUTION, divergence" if keeps_u_n else "SUM, new_sum(divergence, 1.0)" }});
}

// Returns the new solution. With viscosity, `rest` is the part of the divergence that is not yet saved, and otherwise all
// of it.
fn runge_kutta(rest: Values) -> Values {
    let line = line_along(LAST_AXIS);
    let coefficients = stages[row].coefficients;
{% if keeps_u_n %}
    let divergence = {{ "add_lines(rest, load_register(STAGE_SOLUTION), 1.0)" if viscous else "rest" }};
    let sum = new_sum(divergence, coefficients.y);
{% else %}
    let sum = {{ "add_lines(rest, load_register(SUM), 1.0)" if viscous else "new_sum(rest, 1.0)" }};
{% endif %}
    // The next step starts a new sum.
    if stages[row].is_last == 0u { store_register(SUM, sum); }
{% if viscous %}
    let base = load_register(U_N);
{% else %}
    var base = load_line(SOLUTION, line);
    if KEEPS_U_N && stages[row].is_first == 0u { base = load_register(U_N); }
{% endif %}
{% for i in range(size) %}
    let factor_{{ i }} = inv_jacobian(point_of(line, {{ i }}u));
{% endfor %}
    return Values(
{% for i in range(size) %}
        {{ each("base[" ~ i ~ "].# + (coefficients.z * sum[" ~ i ~ "].#" ~ (" + coefficients.w * divergence[" ~ i ~ "].#" if keeps_u_n else "") ~ ") * factor_" ~ i) }},
{% endfor %}
    );
}

// Leaves a multiple of the right-hand side in the place of the sum. The stage must be that of forward Euler, whose step is
// the factor.
fn store_rate(rest: Values) {
    let divergence = {{ "add_lines(rest, load_register(SUM), 1.0)" if viscous else "rest" }};
{% for i in range(size) %}
    let factor_{{ i }} = stages[row].coefficients.z * inv_jacobian(point_of(line_along(LAST_AXIS), {{ i }}u));
{% endfor %}
    store_register(SUM, Values({% for i in range(size) %}{{ each("divergence[" ~ i ~ "].# * factor_" ~ i) }}, {% endfor %}));
}

fn is_physical_line(solution: Values) -> bool {
    return {% for i in range(size) %}{{ " & " if i }}is_physical(absolute(case_fluid(), solution[{{ i }}])){% endfor %};
}

// Puts the new solution in its field.
fn update(rest: Values) {
    let solution = runge_kutta(rest);
    store_line(SOLUTION, line_along(LAST_AXIS), solution);
    {{ "store_verdict(solution);" if captures }}
}

// The new solution on a line, after any scaling by shock capturing.
fn new_solution(axis: u32) -> Values {
    let solution = load_line(SOLUTION, line_along(axis));
    return {{ "scaled_line(solution)" if captures else "solution" }};
}

fn store_solution() {
    let solution = new_solution(LAST_AXIS);
    stays_physical &= is_physical_line(solution){{ " & has_plausible_tracers(solution)" if tracers }};
    store_register(select(STAGE_SOLUTION, U_N, stages[row].is_last == 1u), solution);
}

// Interpolates the new solution to the two ends of a line, for the next stage.
fn store_traces(axis: u32) {
    let solution = new_solution(axis);
    var traces = Ends(interpolate(solution, 0u), interpolate(solution, 1u));
{% if captures %}
    let weight = max(line_alpha(solution, traces), least_line_alphas[axis]);
    store_blending(axis, weight);
    traces = blend_traces(solution, traces, weight);
{% endif %}
    {{ "traces = with_tracer_traces(traces, solution, " ~ ("weight" if captures else "0.0") ~ ");" if tracers }}
    store_face(2u * axis, traces[0], true);
    store_face(2u * axis + 1u, traces[1], true);
}

// Counts the stage, and reports an element whose density or pressure is not positive, or whose tracers have blown up.
fn report_stage() {
    if !stays_physical { atomicMax(&reports[run].run.blow_up, ~((stages[row].number << CELL_BITS) | element)); }
    if group == 0u && invocation == 0u { atomicAdd(&reports[run].run.steps, 1u); }
}

// The largest of each of the `wave_speeds` at the invocation's points so far.
var<private> fastest: array<u32, 5>;

fn find_fastest_waves() {
    let solution = load_register(U_N);
{% for i in range(size) %}
    let speeds_{{ i }} = wave_speeds(case_fluid(), primitives(case_fluid(), solution[{{ i }}]));
    {% for wave in range(5) %}
    fastest[{{ wave }}] = max(fastest[{{ wave }}], bitcast<u32>(f32(speeds_{{ i }}[{{ wave }}])));
    {% endfor %}
{% endfor %}
}

fn report_waves() {
    // Few invocations get past the test, so they do not queue for the atomic.
{% for wave in range(5) %}
    if fastest[{{ wave }}] > atomicLoad(&reports[run].waves[{{ wave }}]) { atomicMax(&reports[run].waves[{{ wave }}], fastest[{{ wave }}]); }
{% endfor %}
}
