// An element's neighbours and geometry. src/gpu/gas/tables.rs packs them.

// A record for each element, with an entry for each side and then one for its geometry. The records of the faces on
// boundaries follow: the condition, where its fields start, and the face's slot.
@group(0) @binding(6) var<storage, read> face_table: array<u32>;
// If all elements are Cartesian, dξ/dx along each axis. Otherwise their metric terms, which an affine element has for one
// point only. The fields of the case's formulas follow.
@group(0) @binding(7) var<storage, read> geometry: array<vec4<Real>>;

{% for definition in table_bits %}
const {{ definition }};
{% endfor %}

var<private> record: array<u32, SIDES + 1u>;

fn table_entry(index: u32) -> u32 {
    trace_values(TABLE_LOADS, index, 1u);
    return face_table[index];
}

fn geometry_vector(index: u32) -> vec4<Real> {
    trace_values(GEOMETRY_LOADS, 4u * index, 4u);
    return geometry[index];
}

fn geometry_value(index: u32) -> Real {
    trace_values(GEOMETRY_LOADS, index, 1u);
    return geometry[index / 4u][index % 4u];
}

fn load_geometry_record() {
    {{ "record[SIDES] = table_entry(element * (SIDES + 1u) + SIDES);" if curved else "scales = geometry_vector(element);" }}
}

fn load_element_record() {
{% for side in range(2 * dimensions) %}
    record[{{ side }}] = table_entry(element * (SIDES + 1u) + {{ side }}u);
{% endfor %}
    load_geometry_record();
}

fn unit_vector(axis: u32) -> Vector {
    return Vector({% for i in range(dimensions) %}Real(u32(axis == {{ i }}u)), {% endfor %}{{ padding }});
}

{% if curved %}
// In two dimensions one vector has both metric terms of a point, and 1/J lies after all of those. In three, each term has
// a vector, with 1/J as its last value.
const POINT_VECTORS = {{ "POINTS + (POINTS + 3u) / 4u" if dimensions == 2 else "DIMENSIONS * POINTS" }};
const AFFINE_POINT_VECTORS = DIMENSIONS;

// The first, or the second in an affine element.
fn unless_affine(curved: u32, affine: u32) -> u32 {
    return select(curved, affine, (record[SIDES] & IS_AFFINE) != 0u);
}

fn first_vector() -> u32 {
    return record[SIDES] & ~IS_AFFINE;
}

// dξ/dx. Here it is one, which leaves derivatives in reference coordinates.
fn scale(axis: u32) -> Real { return 1.0; }

fn inv_jacobian(point: u32) -> Real {
{% if dimensions == 2 %}
    return geometry_value(4u * first_vector() + unless_affine(4u * POINTS + point, 4u));
{% else %}
    return geometry_vector(first_vector() + unless_affine(LAST_AXIS * POINTS + point, LAST_AXIS)).w;
{% endif %}
}

// J∇ξ of a reference axis.
fn metric_term(point: u32, axis: u32) -> Vector {
{% if dimensions == 2 %}
    let terms = geometry_vector(first_vector() + unless_affine(point, 0u));
    return select(terms.xy, terms.zw, axis == 1u);
{% else %}
    return geometry_vector(first_vector() + unless_affine(axis * POINTS + point, axis)).{{ "xyz"[:components] }};
{% endif %}
}

// The unit normal at the line's flux point on a side, with the area element as the last value.
fn normal_and_area(side: u32) -> vec4<Real> {
    return geometry_vector(first_vector() + unless_affine(POINT_VECTORS + side * FLUX_POINTS + flux_point, AFFINE_POINT_VECTORS + side));
}
{% else %}
var<private> scales: vec4<Real>;

fn scale(axis: u32) -> Real { return scales[axis]; }
fn inv_jacobian(point: u32) -> Real { return 1.0; }
fn metric_term(point: u32, axis: u32) -> Vector { return unit_vector(axis); }
fn normal_and_area(side: u32) -> vec4<Real> { return vec4(unit_vector(side / 2u), {{ "0.0, " if dimensions < 3 }}1.0); }
{% endif %}

// One side of the element, at the line's flux point.
struct Face {
    // The neighbour's slot and flux point. On a boundary the slot is the place of the face's record instead.
    slot: u32,
    point: u32,
    is_boundary: bool,
    // Whether the element is the face's plus side, which LDG's bias depends on.
    is_plus: bool,
    // −1 if the neighbour's fluxes have the opposite sign.
    sign: Real,
    // Of unit length, and towards larger ξ, as are all fluxes in the face arrays.
    normal: Vector,
    area: Real,
}

// The neighbour's number for our flux point. The twin of `Orientation::apply`.
fn oriented(orientation: u32) -> u32 {
    let first = select(flux_point % SIZE, SIZE - 1u - flux_point % SIZE, (orientation & 1u) != 0u);
    let second = select(flux_point / SIZE, SIZE - 1u - flux_point / SIZE, (orientation & 2u) != 0u);
    return select(first + SIZE * second, second + SIZE * first, (orientation & 4u) != 0u);
}

fn face_of(side: u32) -> Face {
    let entry = record[side];
    let sign = select(Real(1.0), Real(-1.0), (entry & IS_OPPOSED) != 0u);
    let shape = normal_and_area(side);
    return Face(entry >> SLOT_SHIFT, oriented(entry), (entry & IS_BOUNDARY) != 0u, (entry & IS_PLUS) != 0u, sign, shape.{{ "xyz"[:components] }}, shape.w);
}
