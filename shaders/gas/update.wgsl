// The steps that end a stage, on the own line. The twin of src/backend/cpu/gas/update.rs.

// What the stage keeps of the integrator's sum.
fn kept_sum(index: u32) -> State {
    if stage.is_first == 1u { return State(); }
    return stage.coefficients.x * load_register(SUM, index);
}

// Keeps the divergence from one pass of a stage to the next. It has no register of its own: it replaces the solution if
// there is a u_n, and else adds to the sum.
fn save_divergence(index: u32, divergence: State) {
    if KEEPS_U_N {
        store_register(SOLUTION, index, divergence);
    } else {
        store_register(SUM, index, kept_sum(index) + divergence);
    }
}

// Returns the new solution at a point. With viscosity, `rest` is what the saved divergence lacks, and otherwise all of
// it.
fn runge_kutta(index: u32, solution: State, rest: State) -> State {
    var divergence = rest;
    var sum = State();
    var base = solution;
    if KEEPS_U_N {
        if VISCOUS { divergence += solution; }
        sum = kept_sum(index) + stage.coefficients.y * divergence;
        base = load_register(U_N, index);
    } else if VISCOUS {
        sum = load_register(SUM, index) + divergence;
    } else {
        sum = kept_sum(index) + divergence;
    }
    let change = stage.coefficients.z * sum + stage.coefficients.w * divergence;
    // The next step starts a new sum.
    if stage.is_last == 0u { store_register(SUM, index, sum); }
    return base + change * inv_jacobian(point_of(line_along(LAST_AXIS), index));
}

// Reports an element whose density or pressure is not positive. No scheme changes the solution here yet.
fn limiter(solution: Values) -> Values {
    if !({% for i in range(size) %}{{ " && " if i }}is_physical(solution[{{ i }}]){% endfor %}) && !is_padding {
        atomicMax(&report.blow_up, ~((stage.number << CELL_BITS) | element));
    }
    return solution;
}

fn store_solution(solution: Values) {
{% for i in range(size) %}
    store_register(SOLUTION, {{ i }}u, solution[{{ i }}]);
    if KEEPS_U_N && stage.is_last == 1u { store_register(U_N, {{ i }}u, solution[{{ i }}]); }
{% endfor %}
}

// Interpolates the solution to all faces, for the next stage.
fn face_values(solution: Values) {
    store_solution_field(solution);
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        var values = solution;
        if axis < LAST_AXIS { values = load_line(SOLUTION, line_along(axis)); }
        store_face(2u * axis, interpolate(values, 0u));
        store_face(2u * axis + 1u, interpolate(values, 1u));
    }
}
