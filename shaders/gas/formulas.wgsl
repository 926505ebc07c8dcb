// The case's own boundary conditions and source. src/gpu/gas/formulas.rs writes their statements, which find
// a point's fields in the geometry's buffer, `field_stride` apart from `first_field` on.

fn time_term(index: u32) -> Real {
    return stages[row].time_terms[index / 4u][index % 4u];
}

fn number(index: u32) -> Real {
    return parameters[run].numbers[index / 4u][index % 4u];
}

{% if case.conditions %}
// A flux point on a boundary, the place of its kind among those of the case, and each tracer there.
struct OnBoundary {
    kind: u32,
    point: BoundaryPoint,
{% for tracer in tracers %}
    {{ tracer }}: TracerOnBoundary,
{% endfor %}
}

// `entry` is the place of the face's record in the face table.
fn on_boundary(entry: u32, own: State, normal: Vector) -> OnBoundary {
    let first_field = parameters[run].first_field + table_entry(entry + 1u) + flux_point;
    let field_stride = FLUX_POINTS;
    var found = OnBoundary();
    found.point = BoundaryPoint(primitives(case_fluid(), own), normal, Given());
    switch table_entry(entry) {
{% for kind, code in case.conditions %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: {
            {{ code.statements | indent(12) }}
            found.point.given = Given({{ code.results[0] }}, vector_of({{ code.results[1:dimensions + 1] | join(", ") }}), {{ code.results[dimensions + 1:dimensions + 4] | join(", ") }});
    {% for tracer in tracers %}
        {% set first = dimensions + 4 + 2 * loop.index0 %}
            found.{{ tracer }} = TracerOnBoundary(concentrations(own).{{ tracer }}, {{ code.results[first:first + 2] | join(", ") }});
    {% endfor %}
            found.kind = {{ kind }}u;
        }
{% endfor %}
    }
    return found;
}

fn boundary_state(fluid: Fluid, boundary: OnBoundary) -> Primitives {
    switch boundary.kind {
{% for name in case.kinds %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}_state(fluid, boundary.point); }
{% endfor %}
    }
}

fn viscous_values(fluid: Fluid, boundary: OnBoundary, slopes: Slopes) -> ViscousValues {
    switch boundary.kind {
{% for name in case.kinds %}
        case {{ loop.index0 }}u{{ ", default" if loop.last }}: { return {{ name }}_viscous(fluid, boundary.point, slopes); }
{% endfor %}
    }
}
{% endif %}

// What is added to the rate of change of the state at one of the element's points.
fn source(state: State, point: u32) -> State {
{% if case.source %}
    let gas = primitives(case_fluid(), state);
    let first_field = parameters[run].first_field + element * {{ case.source_fields }}u * POINTS + point;
    let field_stride = POINTS;
    {{ case.source.statements | indent(4) }}
    let rates = state_of({{ case.source.results[0] }}, vector_of({{ case.source.results[1:-1] | join(", ") }}), {{ case.source.results[-1] }});
    // Gas that the source adds or takes has the concentrations of the gas that is there.
    return {{ "with_carried_tracers(rates, state)" if tracers else "rates" }};
{% else %}
    return State();
{% endif %}
}
