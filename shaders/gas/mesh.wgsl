// The face table and the geometry, as src/backend/gpu/gas/tables.rs packs them.

// An entry for each of the partition's own face slots, then where each element's geometry starts, and then a record
// for each face on a boundary.
@group(0) @binding(6) var<storage, read> face_table: array<u32>;
// dξ/dx along each axis for a Cartesian element, and the metric terms for a curved one. The fields of the case's
// formulas follow.
@group(0) @binding(7) var<storage, read> geometry: array<Real>;

{% for definition in table_bits %}
const {{ definition }};
{% endfor %}

// One side of the element, at the invocation's flux point.
struct Face {
    // The neighbour's slot and flux point. On a boundary the slot is the place of the face's record instead.
    slot: u32,
    point: u32,
    is_boundary: bool,
    // It is the plus side, or on a boundary.
    is_owned: bool,
    // −1 if the neighbour's fluxes have the opposite sign.
    sign: Real,
    // Of unit length, and towards larger ξ, as are all fluxes in the face arrays.
    normal: Vector,
    // One in a Cartesian element.
    area: Real,
}

fn geometry_entry() -> u32 {
    if !CURVED { return element * DIMENSIONS; }
    return face_table[own_slot(2u * DIMENSIONS)];
}

fn is_curved() -> bool {
    return CURVED && (geometry_entry() & IS_CURVED) != 0u;
}

fn geometry_value(index: u32) -> Real {
    return geometry[(geometry_entry() & ~IS_CURVED) + index];
}

fn geometry_vector(index: u32) -> Vector {
    return Vector({% for i in range(dimensions) %}geometry_value(index + {{ i }}u), {% endfor %}{{ padding }});
}

fn unit_vector(axis: u32) -> Vector {
    return Vector({% for i in range(dimensions) %}Real(u32(axis == {{ i }}u)), {% endfor %}{{ padding }});
}

// dξ/dx. In a curved element it is one, which leaves derivatives in reference coordinates.
fn scale(axis: u32) -> Real {
    if is_curved() { return 1.0; }
    return geometry_value(axis);
}

fn inv_jacobian(point: u32) -> Real {
    if !is_curved() { return 1.0; }
    return geometry_value(point * (1u + DIMENSIONS * DIMENSIONS));
}

// J∇ξ of a reference axis in a curved element, and the axis itself in a Cartesian one.
fn metric_term(point: u32, axis: u32) -> Vector {
    if !is_curved() { return unit_vector(axis); }
    return geometry_vector(point * (1u + DIMENSIONS * DIMENSIONS) + 1u + axis * DIMENSIONS);
}

// The neighbour's number for our flux point. The twin of `Orientation::apply`.
fn oriented(orientation: u32) -> u32 {
    let first = select(flux_point % SIZE, SIZE - 1u - flux_point % SIZE, (orientation & 1u) != 0u);
    let second = select(flux_point / SIZE, SIZE - 1u - flux_point / SIZE, (orientation & 2u) != 0u);
    return select(first + SIZE * second, second + SIZE * first, (orientation & 4u) != 0u);
}

fn face_of(side: u32) -> Face {
    let entry = face_table[own_slot(side)];
    let sign = select(Real(1.0), Real(-1.0), (entry & IS_OPPOSED) != 0u);
    let is_boundary = BOUNDED && (entry & IS_BOUNDARY) != 0u;
    var face = Face(entry >> SLOT_SHIFT, oriented(entry), is_boundary, (entry & IS_OWNED) != 0u, sign, unit_vector(side / 2u), 1.0);
    if is_curved() {
        let first = POINTS * (1u + DIMENSIONS * DIMENSIONS) + (side * FLUX_POINTS + flux_point) * (1u + DIMENSIONS);
        face.area = geometry_value(first);
        face.normal = geometry_vector(first + 1u);
    }
    return face;
}
