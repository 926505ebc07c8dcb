// The passes of one Runge–Kutta stage. The twin of src/backend/cpu/gas/stage.rs.
//
// Elements meet only through two arrays of face values. The traces are each side's solution. The shares are each
// side's share of the common flux: its weighted viscous flux and, at a lower face, all of the inviscid one.

// Each entry point takes the built-ins itself: in HLSL, `num_workgroups` has its true value only there.
{% set builtins = "@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>" %}
fn index_of(id: vec3<u32>, groups: vec3<u32>) -> u32 {
    return id.y * groups.x * {{ workgroup_size }}u + id.x;
}

// An invocation for each line. Writes the traces.
@compute @workgroup_size({{ workgroup_size }})
fn traces({{ builtins }}) {
    let line = line_of(index_of(id, groups));
    if line.axis >= DIMENSIONS { return; }
    let solution = load_solution(line);
    store_face(2u * line.axis, line.foot, line.element, lower_end(solution));
    store_face(2u * line.axis + 1u, line.foot, line.element, upper_end(solution));
    if index_of(id, groups) == 0u {
        atomicAdd(&report.steps, 1u);
    }
}

// An invocation for each line. Reads the traces, and writes the corrected derivative along the line.
@compute @workgroup_size({{ workgroup_size }})
fn gradients({{ builtins }}) {
    let line = line_of(index_of(id, groups));
    if line.axis >= DIMENSIONS { return; }
    let solution = load_solution(line);
    let from_minus = 0.5 - parameters.bias;
    let from_plus = 0.5 + parameters.bias;
    let lower = from_minus * load_across(line.axis, 0u, line.foot, line.element) + from_plus * lower_end(solution);
    let upper = from_minus * upper_end(solution) + from_plus * load_across(line.axis, 1u, line.foot, line.element);
    let slope = interior(solution);
    let scale = metric(line.element, line.axis);
{% for i in range(size) %}
    store_gradient(line.axis, line.first + {{ i }}u * line.stride, line.element, scale * (slope[{{ i }}] + lift({{ i }}u, lower, upper)));
{% endfor %}
}

// The flux along a line at one of its points. Also adds the point's part of the gradients at the line's two ends.
fn point_flux(line: Line, index: u32, solution: State, normal: Vector, at_ends: ptr<function, array<Gradient, 2>>) -> State {
    let point = point_of(solution);
    if !VISCOUS {
        return inviscid_flux(point, normal);
    }
    let gradient = Gradient({% for j in range(dimensions) %}load_gradient({{ j }}u, line.first + index * line.stride, line.element), {% endfor %});
{% for j in range(dimensions) %}
    at_ends[0][{{ j }}] += parameters.ends[index].z * gradient[{{ j }}];
    at_ends[1][{{ j }}] += parameters.ends[index].w * gradient[{{ j }}];
{% endfor %}
    return inviscid_flux(point, normal) + viscous_flux(point, gradient, normal);
}

// An invocation for each line. Reads the traces, and writes the shares and the derivative of the flux along the line.
@compute @workgroup_size({{ workgroup_size }})
fn fluxes({{ builtins }}) {
    let line = line_of(index_of(id, groups));
    if line.axis >= DIMENSIONS { return; }
    let normal = Vector({% for j in range(dimensions) %}Real(u32(line.axis == {{ j }}u)), {% endfor %});
    let solution = load_solution(line);
    var at_ends = array<Gradient, 2>();
    let slope = interior(Values({% for i in range(size) %}point_flux(line, {{ i }}u, solution[{{ i }}], normal, &at_ends), {% endfor %}));
{% for i in range(size) %}
    store_divergence(line.axis, line.first + {{ i }}u * line.stride, line.element, slope[{{ i }}]);
{% endfor %}

    let minus = point_of(load_across(line.axis, 0u, line.foot, line.element));
    let plus = point_of(lower_end(solution));
    var lower = riemann(minus, plus, normal);
    if VISCOUS {
        lower += parameters.penalty * (minus.state - plus.state) + (0.5 - parameters.bias) * viscous_flux(plus, at_ends[0], normal);
        let upper = (0.5 + parameters.bias) * viscous_flux(point_of(upper_end(solution)), at_ends[1], normal);
        store_face(2u * line.axis + 1u, line.foot, line.element, upper);
    }
    store_face(2u * line.axis, line.foot, line.element, lower);
}

// One axis's part of the corrected divergence at a point.
fn divergence_along(axis: u32, point: u32, element: u32) -> State {
    let stride = point_stride(axis);
    let foot = point / (stride * SIZE) * stride + point % stride;
    var lower = load_face(2u * axis, foot, element);
    var upper = load_across(axis, 1u, foot, element);
    if VISCOUS {
        lower += load_across(axis, 0u, foot, element);
        upper += load_face(2u * axis + 1u, foot, element);
    }
    return metric(element, axis) * (load_divergence(axis, point, element) + lift(point / stride % SIZE, lower, upper));
}

// An invocation for each point. Reads the shares, and takes the stage.
@compute @workgroup_size({{ workgroup_size }})
fn update({{ builtins }}) {
    let element = index_of(id, groups) % parameters.elements;
    let point = index_of(id, groups) / parameters.elements;
    if point >= POINTS { return; }
    let divergence = {% for j in range(dimensions) %}{{ " + " if j }}divergence_along({{ j }}u, point, element){% endfor %};

    let is_first = parameters.is_first_stage == 1u;
    var sum = parameters.stage.y * divergence;
    if !is_first {
        sum += parameters.stage.x * load_register(SUM, point, element);
    }
    let base = load_register(select(SOLUTION, ANCHOR, KEEPS_U_N && !is_first), point, element);
    if KEEPS_U_N && is_first {
        store_register(ANCHOR, point, element, base);
    }
    let solution = base + (parameters.stage.z * sum + parameters.stage.w * divergence);
    store_register(SUM, point, element, sum);
    store_register(SOLUTION, point, element, solution);
    if !is_physical(solution) {
        atomicMax(&report.blow_up, ~((atomicLoad(&report.steps) << CELL_BITS) | element));
    }
}
