// The steps that build the divergence inside an element. The twin of src/cpu/gas/volume.rs.

// The flux along a line's axis at one of its points; in the split form only its viscous part. Also adds the point's part
// of the gradient at the line's two ends.
fn flux_at(axis: u32, index: u32, state: State, at_faces: ptr<function, array<Gradient, 2>>) -> State {
    let point = point_of(line_along(axis), index);
    let direction = metric_term(point, axis);
    let inviscid = {{ "State()" if splits else "whole_inviscid_flux(state, direction)" }};
{% if viscous %}
    let gradient = load_gradient(point);
    {% for end in range(2) %}
    let weight_{{ end }} = face_weight(index, {{ end }}u);
        {% for j in range(dimensions) %}
    at_faces[{{ end }}][{{ j }}] = {{ each("at_faces[" ~ end ~ "][" ~ j ~ "].# + weight_" ~ end ~ " * gradient[" ~ j ~ "].#") }};
        {% endfor %}
    {% endfor %}
    let viscous = whole_viscous_flux(state, gradient, direction);
    if axis == LAST_AXIS && is_measuring() { integrate_gradient(index, state, gradient); }
    return {{ each("inviscid.# + viscous.#") }};
{% else %}
    return inviscid;
{% endif %}
}

// The inviscid flux of the flow, with the tracers that it carries.
fn whole_inviscid_flux(state: State, direction: Vector) -> State {
    let of_flow = inviscid_flux(primitives(case_fluid(), state), direction);
    return {{ "with_carried_tracers(of_flow, state)" if tracers else "of_flow" }};
}

// The derivative of the flux along a line, corrected to the common flux. With viscosity, the neighbours' parts of
// that are not yet added.
fn volume_term(axis: u32) -> Values {
    let solution = load_line(SOLUTION, line_along(axis));
    let traces = own_traces(axis, solution);
    var at_faces = array<Gradient, 2>();
    let fluxes = Values({% for i in range(size) %}flux_at(axis, {{ i }}u, solution[{{ i }}], &at_faces), {% endfor %});
{% if viscous and captures %}
    at_faces = array<Gradient, 2>(blend_face_gradient(axis, 0u, at_faces[0]), blend_face_gradient(axis, 1u, at_faces[1]));
{% endif %}
{% for end in ["lower", "upper"] %}
    {% set side = "2u * axis + " ~ loop.index0 ~ "u" %}
    {% set own = "traces[" ~ loop.index0 ~ "]" %}
    {% if viscous %}
    let {{ end }}_outer = outer_traces[own_line * DIMENSIONS + axis][{{ loop.index0 }}];
    let {{ end }}_inviscid = riemann_flux({{ side }}, {{ own }}, {{ end }}_outer);
    let {{ end }}_viscous = own_viscous_flux({{ side }}, {{ own }}, {{ end }}_outer, at_faces[{{ loop.index0 }}]);
    let {{ end }} = {{ each(end ~ "_inviscid.# + " ~ end ~ "_viscous.#") }};
    {% else %}
    let {{ end }} = riemann_flux({{ side }}, {{ own }}, outer_trace({{ side }}, {{ own }}));
    {% endif %}
{% endfor %}
    var part = {{ "derivative(fluxes, " if viscous or not splits else "lift(" }}lower, upper, scale(axis));
{% if splits %}
    part = add_lines(part, split_term(axis, solution), 1.0);
{% endif %}
{% if captures %}
    part = blend_flux_derivative(axis, part, solution, fluxes, lower, upper);
{% endif %}
    return part;
}

// What the neighbours' parts of the common viscous flux add to that derivative.
fn correction(axis: u32) -> Values {
    let lower = viscous_flux_across(2u * axis);
    let upper = viscous_flux_across(2u * axis + 1u);
    let part = lift(lower, upper, scale(axis));
    return {{ "blend_correction(axis, part, lower, upper)" if captures else "part" }};
}

// One axis's `part` of the divergence, and those of the axes before it.
fn with_earlier_axes(axis: u32, part: Values) -> Values {
    if axis == 0u { return part; }
    return add_lines(part, load_line(DIVERGENCE, line_along(axis)), 1.0);
}

// Takes the source at the stage's time off the divergence, on the line along the last axis.
fn with_source(divergence: Values) -> Values {
{% if case.source %}
    let line = line_along(LAST_AXIS);
    let solution = load_line(SOLUTION, line);
    {% for i in range(size) %}
    let source_{{ i }} = source(solution[{{ i }}], point_of(line, {{ i }}u));
    let jacobian_{{ i }} = 1.0 / inv_jacobian(point_of(line, {{ i }}u));
    {% endfor %}
    return Values({% for i in range(size) %}{{ each("divergence[" ~ i ~ "].# - source_" ~ i ~ ".# * jacobian_" ~ i) }}, {% endfor %});
{% else %}
    return divergence;
{% endif %}
}
