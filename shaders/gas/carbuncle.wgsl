// Keeps a shock that lies along the mesh from breaking up (Quirk 1994). The twin of
// src/cpu/gas/carbuncle.rs.

// The point at one of the corners of a face or an element, which has a bit for each axis.
fn corner_point(bits: u32) -> u32 {
    return (SIZE - 1u) * ((bits & 1u) + SIZE * (((bits >> 1u) & 1u) + SIZE * (bits >> 2u)));
}

// Widens a `range` of pressures to include that of a state.
fn with_pressure(range: vec2<Real>, state: State) -> vec2<Real> {
    let pressure = primitives(case_fluid(), state).pressure;
    return vec2(min(range.x, pressure), max(range.y, pressure));
}

fn range_of(state: State) -> vec2<Real> {
    return vec2(primitives(case_fluid(), state).pressure);
}

// The strength of any shock among the corners of the solution, after any scaling.
fn strength_in_element() -> Real {
    var range = range_of(scaled_state(load_field(SOLUTION, 0u)));
{% for bits in range(1, 2 ** dimensions) %}
    range = with_pressure(range, scaled_state(load_field(SOLUTION, corner_point({{ bits }}u))));
{% endfor %}
    return shock_strength(range.x, range.y);
}

// The least α of the element's lines along each axis.
var<private> least_line_alphas: array<Real, {{ dimensions }}>;

{% if dimensions > 1 %}
// Lines that run along a shock are blended, although they are smooth. A steep flow that is resolved has no α on the edges of
// its element, and so is no shock. The loop takes no turn in an element without one.
fn find_least_weights() {
    const EDGES = 1u << LAST_AXIS;
    let turns = select(0u, DIMENSIONS * EDGES, strength_in_element() > 0.0);
    var strengths = vec3<Real>();
    for (var turn = 0u; turn < turns; turn++) {
        let axis = turn / EDGES;
        let edge = scaled_line(load_line(SOLUTION, line_through(axis, corner_point(turn % EDGES))));
        let weight = line_alpha(edge, Ends(interpolate(edge, 0u), interpolate(edge, 1u)));
        let strength = strength_on_edge(absolute(case_fluid(), edge[0]), absolute(case_fluid(), edge[SIZE - 1u]), weight);
        strengths = max(strengths, select(vec3<Real>(), vec3(strength), vec3(axis) == vec3(0u, 1u, 2u)));
    }
    least_line_alphas = least_alphas(array<Real, {{ dimensions }}>({% for axis in range(dimensions) %}strengths[{{ axis }}], {% endfor %}));
}
{% endif %}

{% if gives_way_at_shocks %}
// The weight of `rusanov_max` between the element's subcells. It is found at the start of a stage, before any invocation
// updates the solution.
var<private> rusanov_weight_in_subcells: Real;

// Both sides of a face read the stored traces of both, so they find the same weight to the last bit.
fn rusanov_weight_on_face(side: u32, face: Face) -> Real {
    if face.is_boundary { return 0.0; }
    var range = range_of(load_face(face.slot, 0u, true));
{% for bits in range(2 ** (dimensions - 1)) %}
    {{ "range = with_pressure(range, load_face(face.slot, corner_point(" ~ bits ~ "u), true));" if bits }}
    range = with_pressure(range, load_face(own_slot(side), corner_point({{ bits }}u), true));
{% endfor %}
    return shock_strength(range.x, range.y);
}
{% endif %}
