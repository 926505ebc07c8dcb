// Who works on an element, and where it is while they do.
//
// A pass goes line by line. Along each axis, an element has one line for each flux point of a side. The lines along the
// last axis also load, update and store their points. All that passes between lines goes through the *fields*.
//
// There are two layouts. In one, an invocation takes the lines of one flux point, and the fields are in workgroup
// memory. In the other it takes a whole element, and the fields are its own.

const LAST_AXIS = DIMENSIONS - 1u;
// The flux points that an invocation takes.
const OWN_LINES = {{ own_lines }}u;
const GROUP_ELEMENTS = {{ group_elements }}u;
const INVOCATIONS = GROUP_ELEMENTS * FLUX_POINTS / OWN_LINES;

// The fields: the solution, the divergence so far, and then the gradient's derivative along each axis.
const SOLUTION = 0u;
const DIVERGENCE = 1u;
const GRADIENT = 2u;
const FIELDS = {{ fields }}u;

var<private> group: u32;
var<private> invocation: u32;
// The last workgroup is filled up with copies of the last element. They have their own `place` in device memory.
var<private> element: u32;
var<private> place: u32;
// The lines that are being worked on: their number within the invocation, and within the element.
var<private> own_line: u32;
var<private> flux_point: u32;

fn start_invocation(workgroup: vec3<u32>, index: u32) {
    group = workgroup.x;
    row = workgroup.y;
    run = stages[row].run;
    invocation = index;
    place = group * GROUP_ELEMENTS + index / (FLUX_POINTS / OWN_LINES);
    element = min(place, parameters[run].elements - 1u);
    load_element_record();
}

fn take_line(line: u32) {
    own_line = line;
    flux_point = invocation % (FLUX_POINTS / OWN_LINES) + line;
}

{% if fields_in == "private" %}
{% for field in range(fields) %}
var<private> field_{{ field }}: array<State, POINTS>;
{% endfor %}

fn synchronise() {}

fn load_field(field: u32, point: u32) -> State {
{% for field in range(1, fields) %}
    if field == {{ field }}u { return field_{{ field }}[point]; }
{% endfor %}
    return field_0[point];
}

fn store_field(field: u32, point: u32, state: State) {
{% for field in range(fields) %}
    if field == {{ field }}u { field_{{ field }}[point] = state; }
{% endfor %}
}
{% else %}
struct Field {
    four: array<vec4<Real>, GROUP_ELEMENTS * POINTS>,
    {% for name in apart %}
    {{ name }}: array<Real, (GROUP_ELEMENTS * POINTS + 3u) / 4u * 4u>,
    {% endfor %}
}

{% if fields_in == "workgroup" %}
var<workgroup> fields: array<Field, FIELDS>;
{% else %}
// An element of this order is too large for workgroup memory.
@group(0) @binding(9) var<storage, read_write> fields: array<Field>;
{% endif %}

// Waits until all of an element's invocations have written their lines.
fn synchronise() {
    trace_barrier();
    {{ fields_in }}Barrier();
}

fn field_index(field: u32) -> u32 {
    return field{{ " + (run * parameters[run].groups + group) * FIELDS" if fields_in == "storage" }};
}

fn load_field(field: u32, point: u32) -> State {
    let values = &fields[field_index(field)];
    let at = invocation / FLUX_POINTS * POINTS + point;
    return unpacked(values.four[at]{% for name in apart %}, values.{{ name }}[at]{% endfor %});
}

fn store_field(field: u32, point: u32, state: State) {
    let values = &fields[field_index(field)];
    let at = invocation / FLUX_POINTS * POINTS + point;
    values.four[at] = packed(state);
    {% for name in apart %}
    values.{{ name }}[at] = state.{{ name }};
    {% endfor %}
}
{% endif %}
