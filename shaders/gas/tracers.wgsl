// The steps that carry the tracers. The twin of src/cpu/gas/tracers.rs.
//
// Each `with_…` takes what a formula has found for the flow, and fills in the tracers.

{% from "gas/each_tracer.wgsl" import filled %}
fn tracer_constants(index: u32) -> TracerConstants {
    let members = parameters[run].tracers[index];
    return TracerConstants(members.x, members.y, members.z, members.w);
}

fn whole_density(state: State) -> Real {
    return absolute(case_fluid(), state).density;
}

// A state with each tracer's c in the place of its ρc.
fn concentrations(state: State) -> State {
    let density = whole_density(state);
{{ filled("state", "state.# / density") }}
}

fn concentrations_on_line(solution: Values) -> Values {
    return Values({% for i in range(size) %}concentrations(solution[{{ i }}]), {% endfor %});
}

fn with_tracer_masses(state: State, given: State) -> State {
    let density = whole_density(state);
{{ filled("state", "given.# * density") }}
}

// Gives the `traces` the density there times the interpolated concentration, which is blended by `alpha`.
fn with_tracer_traces(traces: Ends, solution: Values, alpha: Real) -> Ends {
    let values = concentrations_on_line(solution);
    var ends = Ends(interpolate(values, 0u), interpolate(values, 1u));
    {{ "ends = blend_traces(values, ends, alpha);" if captures }}
    return Ends(with_tracer_masses(traces[0], ends[0]), with_tracer_masses(traces[1], ends[1]));
}

fn has_plausible_tracers(solution: Values) -> bool {
    let values = concentrations_on_line(solution);
    var found = true;
{% for i in range(size) %}
    {% for tracer in tracers %}
    found &= is_plausible(tracer_constants({{ loop.index0 }}u), values[{{ i }}].{{ tracer }});
    {% endfor %}
{% endfor %}
    return found;
}

// The tracers that the mass in a `flux` or a source takes along at one point.
fn with_carried_tracers(flux: State, state: State) -> State {
    let own = concentrations(state);
{{ filled("flux", "flux.density * own.#") }}
}

fn with_common_tracer_fluxes(flux: State, left: State, right: State) -> State {
    let on_left = concentrations(left);
    let on_right = concentrations(right);
    let penalty = min(whole_density(left), whole_density(right)) * parameters[run].penalty;
{{ filled("flux", "common_tracer_flux(@, flux.density, on_left.#, on_right.#, penalty)") }}
}

fn with_two_point_tracer_fluxes(flux: State, left: State, right: State) -> State {
    let on_left = concentrations(left);
    let on_right = concentrations(right);
{{ filled("flux", "two_point_tracer_flux(flux.density, on_left.#, on_right.#)") }}
}

{% if case.conditions %}
// `sign` is 1 if the `flux` points out of the fluid, and otherwise −1.
fn with_tracers_through_boundary(flux: State, boundary: OnBoundary, sign: Real) -> State {
{{ filled("flux", "upwind_flux(@, flux.density * sign, boundary.#.inner, boundary.#.given) * sign") }}
}
{% endif %}

{% if captures %}
// Each tracer's mean concentration in the element, and the share of its departure from that which each point loses.
var<private> mean_concentrations: State;
var<private> lost_shares: State;

fn has_tracer_out_of_bounds(solution: Values) -> bool {
    var found = false;
    {% for i in range(size) %}
    let at_{{ i }} = concentrations(solution[{{ i }}]);
        {% for tracer in tracers %}
    found |= is_out_of_bounds(tracer_constants({{ loop.index0 }}u), at_{{ i }}.{{ tracer }});
        {% endfor %}
    {% endfor %}
    return found;
}

// Finds the scaling that brings the tracers within their bounds, in an element with this `mean` that is already positive.
fn find_tracer_scaling(mean: State) {
    mean_concentrations = concentrations(mean);
    var least = mean_concentrations;
    var most = mean_concentrations;
    for (var point = 0u; point < POINTS; point++) {
        let own = concentrations(positive_state(load_field(SOLUTION, point)));
        least = {{ each("min(least.#, own.#)") }};
        most = {{ each("max(most.#, own.#)") }};
    }
    {% for tracer in tracers %}
    lost_shares.{{ tracer }} = 1.0 - bounded_share(tracer_constants({{ loop.index0 }}u), mean_concentrations.{{ tracer }}, least.{{ tracer }}, most.{{ tracer }});
    {% endfor %}
}

fn with_bounded_tracers(state: State) -> State {
    let density = whole_density(state);
{{ filled("state", "scaled_towards_mean(state.#, density, mean_concentrations.#, 1.0 - lost_shares.#)") }}
}
{% endif %}
