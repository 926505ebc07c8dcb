// What a run keeps in device memory. Neighbouring invocations touch neighbouring values, four at a time.

// Between steps the solution is in the first register. If the integrator keeps it there as u_n, the stages pass their
// solution on in the third. The second has the running sum of divergences.
const U_N = 0u;
const SUM = 1u;
const STAGE_SOLUTION = select(U_N, 2u, KEEPS_U_N);
const REGISTERS = 2u + u32(KEEPS_U_N);

// A register holds an element's lines along the last axis. Each has a vector for each point, and then some for each
// variable that lies apart.
const VECTORS_APART = (SIZE + 3u) / 4u;
const LINE_VECTORS = SIZE + APART * VECTORS_APART;
const GROUP_LINES = GROUP_ELEMENTS * FLUX_POINTS;

// One side of one element.
struct Slot {
    four: array<vec4<Real>, FLUX_POINTS>,
{% for name in apart %}
    {{ name }}: array<Real, (FLUX_POINTS + 3u) / 4u * 4u>,
{% endfor %}
}

// The waves are the bits of positive f32 numbers, which are ordered as the numbers are.
struct Reports { run: Report, waves: array<atomic<u32>, {{ wave_words }}> }

// By run, register, workgroup, vector and line.
@group(0) @binding(2) var<storage, read_write> registers: array<vec4<Real>>;
// By run, side and element, and each run's ghost slots after its own. A pass reads one array and writes the other, and
// then they change places.
@group(0) @binding(3) var<storage, read> faces: array<Slot>;
@group(0) @binding(4) var<storage, read_write> new_faces: array<Slot>;
@group(0) @binding(5) var<storage, read_write> reports: array<Reports>;
// With shock capturing, a row for each axis with the weight α of the finite volumes on each line. Viscosity adds two
// for the monitors' integrals of the gradient, and an adaptive correction one for θ.
const BLENDING_ROWS = {{ blending_rows }}u;
@group(0) @binding(8) var<storage, read_write> blending: array<Real>;

fn line_in_group() -> u32 {
    return invocation * OWN_LINES + own_line;
}

fn register_index(which: u32, vector: u32) -> u32 {
    return (((run * REGISTERS + which) * parameters[run].groups + group) * LINE_VECTORS + vector) * GROUP_LINES + line_in_group();
}

fn load_vector(which: u32, vector: u32) -> vec4<Real> {
    trace_values(REGISTER_LOADS, 4u * register_index(which, vector), 4u);
    return registers[register_index(which, vector)];
}

fn store_vector(which: u32, vector: u32, four: vec4<Real>) {
    trace_values(REGISTER_STORES, 4u * register_index(which, vector), 4u);
    registers[register_index(which, vector)] = four;
}

fn load_register(which: u32) -> Values {
{% for name in apart %}
    {% set variable = loop.index0 %}
    {% for first in range(0, size, 4) %}
    let {{ name }}_{{ loop.index0 }} = load_vector(which, SIZE + {{ variable }}u * VECTORS_APART + {{ loop.index0 }}u);
    {% endfor %}
{% endfor %}
    return Values(
{% for i in range(size) %}
        unpacked(load_vector(which, {{ i }}u){% for name in apart %}, {{ name }}_{{ i // 4 }}[{{ i % 4 }}]{% endfor %}),
{% endfor %}
    );
}

fn store_register(which: u32, values: Values) {
{% for i in range(size) %}
    store_vector(which, {{ i }}u, packed(values[{{ i }}]));
{% endfor %}
{% for name in apart %}
    {% set variable = loop.index0 %}
    {% for first in range(0, size, 4) %}
    store_vector(which, SIZE + {{ variable }}u * VECTORS_APART + {{ loop.index0 }}u, vec4({% for i in range(first, first + 4) %}values[{{ [i, size - 1] | min }}].{{ name }}, {% endfor %}));
    {% endfor %}
{% endfor %}
}

// Without its density, the flow takes one load in any dimension.
fn load_face(slot: u32, point: u32, has_density: bool) -> State {
    let index = run * parameters[run].slots + slot;
    trace_face(FACE_LOADS, index, point, has_density);
{% if dimensions == 3 %}
    if !has_density { return unpacked(faces[index].four[point], 0.0{% for tracer in tracers %}, faces[index].{{ tracer }}[point]{% endfor %}); }
{% endif %}
    return unpacked(faces[index].four[point]{% for name in apart %}, faces[index].{{ name }}[point]{% endfor %});
}

fn own_slot(side: u32) -> u32 {
    return side * parameters[run].groups * GROUP_ELEMENTS + place;
}

fn store_face(side: u32, state: State, has_density: bool) {
    let index = run * parameters[run].slots + own_slot(side);
    trace_face(FACE_STORES, index, flux_point, has_density);
    new_faces[index].four[flux_point] = packed(state);
    {{ "if has_density { new_faces[index].density[flux_point] = state.density; }" if dimensions == 3 }}
{% for tracer in tracers %}
    new_faces[index].{{ tracer }}[flux_point] = state.{{ tracer }};
{% endfor %}
}

fn blending_index(axis: u32) -> u32 {
    return ((run * parameters[run].groups + group) * BLENDING_ROWS + axis) * GROUP_LINES + line_in_group();
}

fn load_blending(axis: u32) -> Real {
    trace_values(BLENDING_LOADS, blending_index(axis), 1u);
    return blending[blending_index(axis)];
}

fn store_blending(axis: u32, weight: Real) {
    trace_values(BLENDING_STORES, blending_index(axis), 1u);
    blending[blending_index(axis)] = weight;
}
