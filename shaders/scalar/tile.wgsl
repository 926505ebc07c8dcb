// Loads a tile into a ring of invocations, steps it and stores it. The twin of src/cpu/scalar/tile.rs.
//
// A slab is the part of every run's mesh that one binding holds, ordered by run, mode and element. A tile's halo may
// reach into the slab before or after; where one slab holds the whole mesh, it is its own neighbour.

@group(0) @binding(1) var<storage, read> slab_before: array<Real>;
@group(0) @binding(2) var<storage, read> slab: array<Real>;
@group(0) @binding(3) var<storage, read> slab_after: array<Real>;
@group(0) @binding(4) var<storage, read_write> new_slab: array<Real>;
// By row and cell, from the first tile's halo to the last tile's. An unsteady source adds rows for each stage of
// the submission.
@group(0) @binding(5) var<storage, read> coefficients: array<Real>;
@group(0) @binding(6) var<storage, read_write> reports: array<Report>;
// The values at the two ends of the mesh, for each stage of the submission.
@group(0) @binding(7) var<storage, read> boundary_values: array<vec2<Real>>;

// `cell` counts from the start of the first tile's halo.
fn load_mode(run: u32, mode: u32, cell: u32) -> Real {
    let row = run * SIZE + mode;
    if cell < parameters.halo {
        return slab_before[(row + 1u) * parameters.elements_before + cell - parameters.halo];
    }
    let element = cell - parameters.halo;
    if element < parameters.elements {
        return slab[row * parameters.elements + element];
    }
    return slab_after[row * parameters.elements_after + min(element - parameters.elements, parameters.elements_after - 1u)];
}

fn load_lanes(run: u32, mode: u32, cell: u32) -> Lanes {
    return Lanes({% for i in range(lanes) %}load_mode(run, mode, cell + {{ i }}u), {% endfor %});
}

fn load_row(row: u32, cell: u32) -> Lanes {
    return Lanes({% for i in range(lanes) %}coefficients[row * parameters.cells + cell + {{ i }}u], {% endfor %});
}

fn load_rows(first: u32, cell: u32) -> Values {
    return Values({% for i in range(point_count) %}load_row(first + {{ i }}u, cell), {% endfor %});
}

// Padding lanes have no metric, and so never change.
fn load_coefficients(cell: u32, padding: Mask) -> Coefficients {
    var fixed = Coefficients();
    fixed.metric = select(load_row(0u, cell), Lanes(), padding);
{% if not flux %}
    fixed.face_speed = FaceValues(load_row({{ face_speed_row }}u, cell), load_row({{ face_speed_row + 1 }}u, cell));
    fixed.speed = load_rows({{ point_row }}u, cell);
{% endif %}
    if SOURCE {
        fixed.reaction = load_rows({{ point_row + point_count }}u, cell);
        fixed.source = load_rows({{ point_row + 2 * point_count }}u, cell);
    }
    fixed.at_left = Mask({% for i in range(lanes) %}cell + {{ i }}u == parameters.left_cell, {% endfor %});
    fixed.at_right = Mask({% for i in range(lanes) %}cell + {{ i }}u == parameters.right_cell, {% endfor %});
    return fixed;
}

fn store_element(run: u32, element: u32, modes: Modes, index: u32) {
{% for n in range(size) %}
    new_slab[(run * SIZE + {{ n }}u) * parameters.elements + element] = lane(modes[{{ n }}], index);
{% endfor %}
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn advance(
    @builtin(local_invocation_index) own: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
) {
    let size = parameters.ring;
    let place = own % size;
    let cell = place * LANES;
    let padding = Mask({% for i in range(lanes) %}RAGGED && cell + {{ i }}u >= parameters.elements, {% endfor %});
    let ring = Neighbours(own, own - place + (place + size - 1u) % size, own - place + (place + 1u) % size, padding);

    // Padding rings repeat the last tile and store nothing, because every invocation must reach the barriers.
    let wanted = (group.y * groups.x + group.x) * (WORKGROUP_SIZE / size) + own / size;
    let index = min(wanted, parameters.runs * parameters.tiles - 1u);
    let run = index / parameters.tiles;
    let start = index % parameters.tiles * parameters.interior;
    let interior = select(0u, min(parameters.interior, parameters.elements - start), wanted == index);
    // This wraps round in the left halo, so one comparison tells whether a cell is in the interior.
    let inside = cell - parameters.halo;

    var state = Registers();
    state.solution = Modes({% for n in range(size) %}load_lanes(run, {{ n }}u, start + cell), {% endfor %});
    var fixed = load_coefficients(start + cell, padding);

    var step = atomicLoad(&reports[index].steps);
    var blow_up = 0u;
    for (var taken = 0u; taken < parameters.steps; taken++) {
        if !FINDS_RATE { state.u_n = state.solution; }
        {{ "theta = find_theta(run, state.solution);" if adapts }}
        for (var i = 0u; i < parameters.stage_count; i++) {
            let stage_number = step * parameters.stage_count + i;
            var given = vec2<Real>();
            if BOUNDED {
                given = boundary_values[stage_number];
            }
            if UNSTEADY {
                fixed.source = load_rows({{ point_row + 3 * point_count }}u + stage_number * {{ point_count }}u, start + cell);
            }
            update(&state, divergence(state.solution, fixed, given, ring, stage_number), fixed.metric, parameters.stages[i]);
        }
        step++;
        // Shaders may assume that NaN never occurs, so the test is of size, well before overflow.
        let peak = magnitude(state.solution);
    {% for i in range(lanes) %}
        let beyond_{{ i }} = inside + {{ i }}u < interior && !(lane(peak, {{ i }}u) <= parameters.bound);
        blow_up = max(blow_up, select(0u, ~((step << CELL_BITS) | (inside + {{ i }}u)), beyond_{{ i }}));
    {% endfor %}
    }

{% for i in range(lanes) %}
    if inside + {{ i }}u < interior {
        store_element(run, start + inside + {{ i }}u, state.solution, {{ i }}u);
    }
{% endfor %}
    if blow_up != 0u {
        atomicMax(&reports[index].blow_up, blow_up);
    }
    storageBarrier();
    if place == 0u && wanted == index {
        atomicStore(&reports[index].steps, step);
    }
}
