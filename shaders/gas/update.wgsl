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

fn is_physical_line(solution: Values) -> bool {
    return {% for i in range(size) %}{{ " && " if i }}is_physical(solution[{{ i }}]){% endfor %};
}

// Reports an element whose density or pressure is not positive.
fn check_positivity(solution: Values) {
    if !is_physical_line(solution) && !is_padding {
        atomicMax(&report.run.blow_up, ~((stage.number << CELL_BITS) | element));
    }
}

fn store_solution(solution: Values) {
{% for i in range(size) %}
    store_register(SOLUTION, {{ i }}u, solution[{{ i }}]);
    if KEEPS_U_N && stage.is_last == 1u { store_register(U_N, {{ i }}u, solution[{{ i }}]); }
{% endfor %}
}

// Interpolates a new solution to all faces, for the next stage. Returns it, after any scaling by shock capturing.
fn face_values(updated: Values) -> Values {
{% if captures %}
    let scaling = store_and_find_scaling(updated);
    let solution = scaled_line(updated, scaling);
{% else %}
    store_solution_field(updated);
    let solution = updated;
{% endif %}
    for (var axis = 0u; axis < DIMENSIONS; axis++) {
        var values = solution;
        if axis < LAST_AXIS {
            values = load_line(SOLUTION, line_along(axis));
{% if captures %}
            values = scaled_line(values, scaling);
{% endif %}
        }
        let ends = array<State, 2>(interpolate(values, 0u), interpolate(values, 1u));
        let traces = {{ "blend_traces(axis, values, ends)" if captures else "ends" }};
        store_face(2u * axis, traces[0]);
        store_face(2u * axis + 1u, traces[1]);
    }
    return solution;
}
