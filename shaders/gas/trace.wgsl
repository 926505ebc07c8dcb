// For `gjfr bench`: a log of each access to device memory and each barrier, by every invocation of one workgroup. In any
// other run these functions are empty. src/gpu/gas/traffic.rs reads the log.

{% for name in trace_kinds %}
const {{ name }} = {{ loop.index0 }}u;
{% endfor %}

{% if trace_length %}
// By event and invocation: the kind, the first value, and how many.
@group(0) @binding(10) var<storage, read_write> events: array<vec4<u32>>;
var<private> event_count: u32;

fn trace_values(kind: u32, first: u32, count: u32) {
    // One event too many takes the last place, which tells the host.
    let event = min(event_count, {{ trace_length - 1 }}u);
    if group == parameters[run].groups / 2u { events[event * INVOCATIONS + invocation] = vec4(kind, first, count, 1u); }
    event_count++;
}

fn trace_barrier() {
    trace_values(BARRIERS, 0u, 0u);
}

fn trace_face(kind: u32, slot: u32, point: u32, has_density: bool) {
    let first = 4u * slot * (FLUX_POINTS + APART * ((FLUX_POINTS + 3u) / 4u));
    trace_values(kind, first + 4u * point, 4u);
    {% for name in apart %}
    if {{ "has_density" if name == "density" else "true" }} { trace_values(kind, first + 4u * (FLUX_POINTS + {{ loop.index0 }}u * ((FLUX_POINTS + 3u) / 4u)) + point, 1u); }
    {% endfor %}
}
{% else %}
fn trace_values(kind: u32, first: u32, count: u32) {}
fn trace_barrier() {}
fn trace_face(kind: u32, slot: u32, point: u32, has_density: bool) {}
{% endif %}
