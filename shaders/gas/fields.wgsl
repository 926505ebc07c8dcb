// The arrays of a slab, and the mesh. Only this file knows which element lies next to which.
//
// Every array is ordered by field, variable, point and element, so neighbouring invocations touch neighbouring values.

const SOLUTION = 0u;
// The integrator's running sum of divergences.
const SUM = 1u;
// The solution at the start of the step.
const ANCHOR = 2u;

@group(0) @binding(1) var<storage, read_write> registers: array<Real>;
// A field for each axis. No entry point needs both these and the report, which share a binding to stay within eight.
@group(0) @binding(2) var<storage, read_write> gradient_fields: array<Real>;
@group(0) @binding(2) var<storage, read_write> report: Report;
// For each axis, the discontinuous flux's part of the divergence.
@group(0) @binding(3) var<storage, read_write> divergences: array<Real>;
// A field for each face, 2 × axis + side. One of the traces and the shares is read, and the other written.
@group(0) @binding(4) var<storage, read> faces_before: array<Real>;
@group(0) @binding(5) var<storage, read> faces: array<Real>;
@group(0) @binding(6) var<storage, read> faces_after: array<Real>;
@group(0) @binding(7) var<storage, read_write> new_faces: array<Real>;
// dζ/dx of each row of elements, axis after axis.
@group(0) @binding(8) var<storage, read> metrics: array<Real>;

{% macro load(name, array, points, elements) %}
fn {{ name }}(field: u32, point: u32, element: u32) -> State {
    let step = {{ points }} * parameters.{{ elements }};
    let at = field * VARIABLES * step + point * parameters.{{ elements }} + element;
    let momentum = Vector({% for i in range(dimensions) %}{{ array }}[at + {{ i + 1 }}u * step], {% endfor %});
    return state_of({{ array }}[at], momentum, {{ array }}[at + (VARIABLES - 1u) * step]);
}
{% endmacro %}
{% macro store(name, array, points) %}
fn {{ name }}(field: u32, point: u32, element: u32, state: State) {
    let step = {{ points }} * parameters.elements;
    let at = field * VARIABLES * step + point * parameters.elements + element;
    {{ array }}[at] = state[1].x;
    {% for i in range(dimensions) %}
    {{ array }}[at + {{ i + 1 }}u * step] = state[0][{{ i }}];
    {% endfor %}
    {{ array }}[at + (VARIABLES - 1u) * step] = state[1].y;
}
{% endmacro %}
{{ load("load_register", "registers", "POINTS", "elements") }}
{{ load("load_gradient", "gradient_fields", "POINTS", "elements") }}
{{ load("load_divergence", "divergences", "POINTS", "elements") }}
{{ load("load_face", "faces", "FACE_POINTS", "elements") }}
{{ load("load_face_before", "faces_before", "FACE_POINTS", "elements_before") }}
{{ load("load_face_after", "faces_after", "FACE_POINTS", "elements_after") }}
{{ store("store_register", "registers", "POINTS") }}
{{ store("store_gradient", "gradient_fields", "POINTS") }}
{{ store("store_divergence", "divergences", "POINTS") }}
{{ store("store_face", "new_faces", "FACE_POINTS") }}

// Elements between two that are neighbours along an axis.
fn element_stride(axis: u32) -> u32 {
    return select(1u, parameters.count_x, axis > 0u) * select(1u, parameters.count_y, axis > 1u);
}

fn metric(element: u32, axis: u32) -> Real {
    let row = element / element_stride(axis);
    let index = select(row % select(parameters.count_x, parameters.count_y, axis > 0u), row + parameters.first_layer, axis == DIMENSIONS - 1u);
    return metrics[select(0u, parameters.count_x, axis > 0u) + select(0u, parameters.count_y, axis > 1u) + index];
}

// The neighbour's value on the lower face (side 0) or the upper one.
fn load_across(axis: u32, side: u32, point: u32, element: u32) -> State {
    let face = 2u * axis + 1u - side;
    let stride = element_stride(axis);
    let is_last_axis = axis == DIMENSIONS - 1u;
    // The elements after which this axis comes round again, or the slab ends.
    let period = select(element_stride(axis + 1u), parameters.elements, is_last_axis);
    let place = element % period;
    if is_last_axis && side == 0u && place < stride {
        return load_face_before(face, point, parameters.elements_before + place - stride);
    }
    if is_last_axis && side == 1u && place + stride >= period {
        return load_face_after(face, point, place + stride - period);
    }
    return load_face(face, point, element - place + (place + select(period - stride, stride, side == 1u)) % period);
}
