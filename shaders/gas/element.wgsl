// Where an element is while a pass works on it.
//
// An element has one invocation for each flux point of a side. Along each axis in turn, that invocation takes the line
// through its flux point. The line along the last axis is its own: it loads, updates and stores those points. All that
// passes between lines goes through the *fields* in workgroup memory.

const GROUP_ELEMENTS = {{ group_elements }}u;
const LAST_AXIS = DIMENSIONS - 1u;

// The registers: the solution, the integrator's running sum of divergences, and the solution at the start of the step.
const SOLUTION = 0u;
const SUM = 1u;
const U_N = 2u;

// The fields: SOLUTION, the divergence so far, and then the gradient's derivative along each axis.
const DIVERGENCE = 1u;
const GRADIENT = 2u;
override FIELDS: u32;

// By register, variable, point of the own line and invocation, so that neighbouring invocations touch neighbouring
// values.
@group(0) @binding(2) var<storage, read_write> registers: array<Real>;
// By face slot, variable and flux point. A pass reads one array and writes the other, and then they change places.
@group(0) @binding(3) var<storage, read> faces: array<Real>;
@group(0) @binding(4) var<storage, read_write> new_faces: array<Real>;
// The waves are the bits of positive f32 numbers, which are ordered as the numbers are.
struct Reports { run: Report, waves: array<atomic<u32>, {{ wave_words }}> }
@group(0) @binding(5) var<storage, read_write> report: Reports;
{% if spills %}
// An element of this order is too large for workgroup memory.
@group(0) @binding(8) var<storage, read_write> fields: array<Real>;
{% else %}
var<workgroup> fields: array<Real, FIELDS * VARIABLES * POINTS * GROUP_ELEMENTS>;
{% endif %}

var<private> element: u32;
var<private> flux_point: u32;
var<private> first_field_value: u32;
// Padding invocations repeat the last element, and store nothing on the device.
var<private> is_padding: bool;

fn start_invocation(group: u32, invocation: u32) {
    let number = group * GROUP_ELEMENTS + invocation / FLUX_POINTS;
    element = min(number, parameters.elements - 1u);
    is_padding = number != element;
    flux_point = invocation % FLUX_POINTS;
    first_field_value = {{ "number" if spills else "invocation / FLUX_POINTS" }} * FIELDS * VARIABLES * POINTS;
}

// Waits until all of an element's invocations have written their lines.
fn synchronise() {
    {{ "storageBarrier" if spills else "workgroupBarrier" }}();
}

{# The variables of a state lie `step` apart from `at` on. #}
{% macro load(array) %}
    let momentum = Vector({% for i in range(dimensions) %}{{ array }}[at + {{ i + 1 }}u * step], {% endfor %}{{ padding }});
    return state_of({{ array }}[at], momentum, {{ array }}[at + (VARIABLES - 1u) * step]);
{% endmacro %}
{% macro store(array) %}
    {{ array }}[at] = density_of(state);
    {% for i in range(dimensions) %}
    {{ array }}[at + {{ i + 1 }}u * step] = momentum_of(state)[{{ i }}];
    {% endfor %}
    {{ array }}[at + (VARIABLES - 1u) * step] = energy_of(state);
{% endmacro %}
fn load_field(field: u32, point: u32) -> State {
    let step = POINTS;
    let at = first_field_value + field * VARIABLES * step + point;
{{ load("fields") }}}

fn store_field(field: u32, point: u32, state: State) {
    let step = POINTS;
    let at = first_field_value + field * VARIABLES * step + point;
{{ store("fields") }}}

// At the `index`-th point of the own line.
fn load_register(which: u32, index: u32) -> State {
    let step = parameters.elements * POINTS;
    let at = which * VARIABLES * step + (index * parameters.elements + element) * FLUX_POINTS + flux_point;
{{ load("registers") }}}

fn store_register(which: u32, index: u32, state: State) {
    if is_padding { return; }
    let step = parameters.elements * POINTS;
    let at = which * VARIABLES * step + (index * parameters.elements + element) * FLUX_POINTS + flux_point;
{{ store("registers") }}}

// With shock capturing, the weight α of the finite volumes on each of the invocation's lines follows the registers.
fn blending_index(axis: u32) -> u32 {
    return ((2u + u32(KEEPS_U_N)) * VARIABLES * SIZE + axis) * parameters.elements * FLUX_POINTS + element * FLUX_POINTS + flux_point;
}

fn load_blending(axis: u32) -> Real {
    return registers[blending_index(axis)];
}

fn store_blending(axis: u32, weight: Real) {
    if !is_padding { registers[blending_index(axis)] = weight; }
}

// The ghost slots of other partitions' faces come after all these.
fn own_slot(side: u32) -> u32 {
    return side * parameters.elements + element;
}

fn load_face(slot: u32, point: u32) -> State {
    let step = FLUX_POINTS;
    let at = slot * VARIABLES * step + point;
{{ load("faces") }}}

fn store_face(side: u32, state: State) {
    if is_padding { return; }
    let step = FLUX_POINTS;
    let at = own_slot(side) * VARIABLES * step + flux_point;
{{ store("new_faces") }}}
