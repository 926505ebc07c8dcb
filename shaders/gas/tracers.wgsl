// The steps that carry and diffuse the tracers. The twin of src/cpu/gas/tracers.rs.
//
// Each `with_…` takes what a formula has found for the flow, and fills in the tracers.

{# Returns `result` with each tracer set to an expression, in which # is its member and @ its constants. #}
{% macro filled(result, expression) %}
    var all = {{ result }};
    {% for tracer in tracers %}
    all.{{ tracer }} = {{ expression | replace("#", tracer) | replace("@", "tracer_constants(" ~ loop.index0 ~ "u)") }};
    {% endfor %}
    return all;
{%- endmacro %}
{# The derivative along a direction of one member of a gradient. #}
{% macro slope(gradient, member, direction) %}{% for j in range(dimensions) %}{{ " + " if j }}{{ gradient }}[{{ j }}].{{ member }} * {{ direction }}[{{ j }}]{% endfor %}{% endmacro %}
fn tracer_constants(index: u32) -> TracerConstants {
    let members = parameters[run].tracers[index];
    return TracerConstants(members.x, members.y, members.z, members.w);
}

fn whole_density(state: State) -> Real {
    return absolute(case_fluid(), state).density;
}

// Each tracer's c, in the place of its ρc.
fn concentrations(state: State) -> State {
    let density = whole_density(state);
{{ filled("State()", "state.# / density") }}
}

// The tracers that the mass in a `flux` or a source takes along at one point.
fn with_carried_tracers(flux: State, state: State) -> State {
    let own = concentrations(state);
{{ filled("flux", "flux.density * own.#") }}
}

fn with_common_tracer_fluxes(flux: State, left: State, right: State) -> State {
    let on_left = concentrations(left);
    let on_right = concentrations(right);
    let penalty = (whole_density(left) + whole_density(right)) * 0.5 * parameters[run].penalty;
{{ filled("flux", "common_tracer_flux(@, flux.density, on_left.#, on_right.#, penalty)") }}
}

fn with_two_point_tracer_fluxes(flux: State, left: State, right: State) -> State {
    let on_left = concentrations(left);
    let on_right = concentrations(right);
{{ filled("flux", "two_point_tracer_flux(flux.density, on_left.#, on_right.#)") }}
}

fn with_diffusion(flux: State, state: State, gradient: Gradient, direction: Vector) -> State {
    let own = concentrations(state);
    let density_slope = {{ slope("gradient", "density", "direction") }};
{{ filled("flux", "diffusive_flux(@, own.#, " ~ slope("gradient", "#", "direction") ~ ", density_slope)") }}
}

{% if case.conditions %}
// `sign` is 1 if the `flux` points out of the fluid, and otherwise −1.
fn with_tracers_through_boundary(flux: State, boundary: OnBoundary, sign: Real) -> State {
{{ filled("flux", "upwind_flux(@, flux.density * sign, boundary.#.inner, boundary.#.given) * sign") }}
}

fn with_held_tracers(held: Primitives, boundary: OnBoundary) -> State {
{{ filled("held.state", "boundary_concentration(boundary.#) * held.density") }}
}

// The `flux` points out of the fluid.
fn with_diffusion_through_boundary(flux: State, boundary: OnBoundary, slopes: Slopes) -> State {
    let normal = boundary.point.normal;
    let density_slope = {{ slope("slopes.gradient", "density", "normal") }};
    let penalty = slopes.penalty * boundary.point.inner.density;
{{ filled("flux", "boundary_diffusion(boundary.#, @, " ~ slope("slopes.gradient", "#", "normal") ~ ", density_slope, penalty)") }}
}
{% endif %}

{% if captures %}
// Each tracer's mean concentration in the element, and the share of its departure from that which each point loses.
var<private> mean_concentrations: State;
var<private> lost_shares: State;

fn with_bounded_diffusion(flux: State, side: u32, own: State, outer: State, inv_width: Real) -> State {
    let inside = concentrations(own);
    let outside = concentrations(outer);
    let sign = outward(side);
    let per_room = min(whole_density(own), whole_density(outer)) * inv_width * (Real(SIZE * SIZE) * 0.5);
{{ filled("flux", "bounded_diffusion(@, flux.# * sign, inside.#, outside.#, per_room) * sign") }}
}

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
