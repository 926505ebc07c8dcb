// The steps that diffuse the tracers. The twin of src/cpu/gas/tracer_diffusion.rs.
//
// In a gradient, a tracer's member holds ρ∇c.

{% from "gas/each_tracer.wgsl" import filled %}
{# The derivative along a direction of each tracer's member of a gradient. #}
{% macro slope(gradient, direction) %}{% for j in range(dimensions) %}{{ " + " if j }}{{ gradient }}[{{ j }}].# * {{ direction }}[{{ j }}]{% endfor %}{% endmacro %}
var<private> least_density: Real;

fn find_least_density() {
    least_density = whole_density(load_field(SOLUTION, 0u));
    for (var point = 1u; point < POINTS; point++) {
        least_density = min(least_density, whole_density(load_field(SOLUTION, point)));
    }
}

// Gives the common solution each tracer's common concentration. `weight` is the neighbour's for the flow.
fn with_common_concentrations(mean: State, own: State, outer: State, weight: Real) -> State {
    let share = outer_share(weight, whole_density(own), whole_density(outer));
    let inside = concentrations(own);
    let outside = concentrations(outer);
{{ filled("mean", "inside.# + (outside.# - inside.#) * share") }}
}

// Turns each ∂c/∂ξ into ρ ∂c/∂ξ. Interpolating that product to the faces keeps the operator symmetric.
fn with_weighted_slope(slopes: State, state: State) -> State {
    let density = diffusing_density(whole_density(state), least_density);
{{ filled("slopes", "slopes.# * density") }}
}

fn with_weighted_slopes(slopes: Values, solution: Values) -> Values {
    return Values({% for i in range(size) %}with_weighted_slope(slopes[{{ i }}], solution[{{ i }}]), {% endfor %});
}

fn with_diffusion(flux: State, gradient: Gradient, direction: Vector) -> State {
{{ filled("flux", "diffusive_flux(@, " ~ slope("gradient", "direction") ~ ")") }}
}

// Gives this side's part of the common viscous `flux` its part of the diffusion.
fn with_diffusion_through_face(flux: State, side: u32, own: State, outer: State, gradient: Gradient, inv_width: Real) -> State {
    let face = face_of(side);
    let sign = outward(side);
    let normal = face.normal * sign;
    let share = outer_share(outer_weight(face), whole_density(own), whole_density(outer));
    let per_jump = diffusing_density(whole_density(own), least_density) * inv_width * share * parameters[run].sigmas.x;
    let inside = concentrations(own);
    let outside = concentrations(outer);
{% set outflow = "diffusive_flux(@, (outside.# - inside.#) * per_jump + " ~ slope("gradient", "normal") ~ ") * share" %}
{% if captures %}
    let per_room = min(whole_density(own), whole_density(outer)) * inv_width * (Real(SIZE * SIZE) * 0.5);
{{ filled("flux", "bounded_diffusion(@, " ~ outflow ~ ", inside.#, outside.#, per_room * share) * sign") }}
{% else %}
{{ filled("flux", outflow ~ " * sign") }}
{% endif %}
}

{% if case.conditions %}
fn with_held_concentrations(held: State, boundary: OnBoundary) -> State {
{{ filled("held", "boundary_concentration(boundary.#)") }}
}

// The `flux` points out of the fluid.
fn with_diffusion_through_boundary(flux: State, boundary: OnBoundary, slopes: Slopes) -> State {
    let normal = boundary.point.normal;
    let penalty = slopes.penalty * diffusing_density(boundary.point.inner.density, least_density);
{{ filled("flux", "boundary_diffusion(boundary.#, @, " ~ slope("slopes.gradient", "normal") ~ ", penalty)") }}
}
{% endif %}
