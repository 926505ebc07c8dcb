// The case's own boundary conditions and source. src/backend/gpu/gas/formulas.rs writes their statements, which find
// a point's fields in the geometry's buffer, `field_stride` apart from `first_field` on.

fn signal(index: u32) -> Real {
    return stages[row].signals[index / 4u][index % 4u];
}

fn number(index: u32) -> Real {
    return parameters[run].numbers[index / 4u][index % 4u];
}

{% if case.conditions %}
// A flux point on a boundary, and the place of its kind among those of the case.
struct OnBoundary { kind: u32, point: BoundaryPoint }

// `entry` is the place of the face's record in the face table, which has its condition and where its fields start.
fn on_boundary(entry: u32, inner: Primitives, normal: Vector) -> OnBoundary {
    let first_field = parameters[run].first_field + table_entry(entry + 1u) + flux_point;
    let field_stride = FLUX_POINTS;
    var found = OnBoundary(0u, BoundaryPoint(inner, normal, Given(), {{ damps | lower }}));
    switch table_entry(entry) {
{% for kind, code in case.conditions %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: {
            {{ code.statements | indent(12) }}
            found.point.given = Given({{ code.results[0] }}, Vector({{ code.results[1:-2] | join(", ") }}, {{ padding }}), {{ code.results[-2:] | join(", ") }});
            found.kind = {{ kind }}u;
        }
{% endfor %}
    }
    return found;
}

fn boundary_state(fluid: Fluid, boundary: OnBoundary) -> Primitives {
    switch boundary.kind {
{% for name, _ in case.kinds %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}(fluid, boundary.point); }
{% endfor %}
    }
}

fn viscous_values(fluid: Fluid, boundary: OnBoundary, slopes: Slopes) -> ViscousValues {
    switch boundary.kind {
{% for _, name in case.kinds %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}(fluid, boundary.point, slopes); }
{% endfor %}
    }
}
{% endif %}

// What is added to the rate of change of the state at one of the element's points.
fn source(gas: Primitives, point: u32) -> State {
{% if case.source %}
    let first_field = parameters[run].first_field + element * {{ case.source_fields }}u * POINTS + point;
    let field_stride = POINTS;
    {{ case.source.statements | indent(4) }}
    return state_of({{ case.source.results[0] }}, Vector({{ case.source.results[1:-1] | join(", ") }}, {{ padding }}), {{ case.source.results[-1] }});
{% else %}
    return State();
{% endif %}
}
