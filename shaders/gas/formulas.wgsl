// The case's own boundary conditions and source. src/backend/gpu/gas/formulas.rs writes their statements, which find
// a point's fields in the geometry's buffer, `field_stride` apart from `first_field` on.

fn signal(index: u32) -> Real {
    return stages[row].signals[index / 4u][index % 4u];
}

fn number(index: u32) -> Real {
    return parameters[run].numbers[index / 4u][index % 4u];
}

// `entry` is the place of the face's record in the face table, which has its condition and where its fields start.
fn boundary_values(entry: u32, fluid: Fluid, inner: Primitives, gradient: Gradient, normal: Vector) -> BoundaryValues {
{% if case.conditions %}
    let first_field = parameters[run].first_field + table_entry(entry + 1u) + flux_point;
    let field_stride = FLUX_POINTS;
    var point = BoundaryPoint(inner, gradient, normal, Given(), parameters[run].penalty, {{ pressure_moves_mass }});
    var kind = 0u;
    switch table_entry(entry) {
{% for kind, code in case.conditions %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: {
            {{ code.statements | indent(12) }}
            point.given = Given({{ code.results[0] }}, Vector({{ code.results[1:-2] | join(", ") }}, {{ padding }}), {{ code.results[-2:] | join(", ") }});
            kind = {{ kind }}u;
        }
{% endfor %}
    }
    switch kind {
{% for name in case.kinds %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}(fluid, point); }
{% endfor %}
    }
{% else %}
    return BoundaryValues();
{% endif %}
}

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
