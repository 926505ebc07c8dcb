// The volume term in split form. The twin of src/backend/cpu/gas/split.rs.

// `scale` × the derivative of the inviscid flux along a line, with the correction by its own end values.
fn split_term(axis: u32) -> Values {
    let line = line_along(axis);
    var gas = array<Primitives, SIZE>();
    var sums = Values();
    for (var i = 0u; i < SIZE; i++) {
        gas[i] = primitives(case_fluid(), load_field(SOLUTION, point_of(line, i)));
        // The flux is symmetric, so each pair is taken once.
        for (var j = 0u; j < i; j++) {
            let direction = metric_term(point_of(line, i), axis) + metric_term(point_of(line, j), axis);
            let twice_flux = two_point_flux(case_fluid(), gas[i], gas[j], direction);
            sums[i] += differentiation(i, j) * twice_flux;
            sums[j] += differentiation(j, i) * twice_flux;
        }
    }
    let lower = inviscid_flux(gas[0], metric_term(point_of(line, 0u), axis));
    let upper = inviscid_flux(gas[SIZE - 1u], metric_term(point_of(line, SIZE - 1u), axis));
    sums[0] += 2.0 * differentiation(0u, 0u) * lower;
    sums[SIZE - 1u] += 2.0 * differentiation(SIZE - 1u, SIZE - 1u) * upper;
    return add_lines(lift(lower, upper, -scale(axis)), sums, scale(axis));
}
