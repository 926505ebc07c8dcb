// The entropy-conserving flux between two states of a gas. The twin of src/physics/two_point.rs.

// The logarithmic mean over the arithmetic one, by a series in u = ((a − b) / (a + b))².
fn log_mean_series(u: Real) -> Real {
    let tail = 428.0 / 14175.0 + u * (10196.0 / 467775.0 + u * (10719068.0 / 638512875.0 + u * (25865068.0 / 1915538625.0)));
    return 1.0 - u * (1.0 / 3.0 + u * (4.0 / 45.0 + u * (44.0 / 945.0 + u * tail)));
}

{% if real == "f32" %}
// (a − b) / (ln a − ln b). The series is exact to f32 within a ratio of 2, and WGSL's logarithm is beyond that.
fn log_mean(a: Real, b: Real) -> Real {
    let f = (a - b) / (a + b);
    let is_far = f * f > 1.0 / 9.0;
    return select((a + b) * 0.5 * log_mean_series(f * f), (a - b) / log(select(2.0, a / b, is_far)), is_far);
}
{% else %}
// (a − b) / (ln a − ln b). Numbers that are far apart are first brought closer by L(a, b) = L(√a, √b) (√a + √b) / 2.
fn log_mean(first: Real, second: Real) -> Real {
    var a = first;
    var b = second;
    var mean = (a + b) * 0.5;
    var f = (a - b) / (a + b);
    for (var roots = 0u; roots < 14u && f * f > 0.01; roots++) {
        let old_sum = a + b;
        a = sqrt(a);
        b = sqrt(b);
        mean = mean / old_sum * ((a + b) * (a + b) * 0.5);
        f = (a - b) / (a + b);
    }
    return mean * log_mean_series(f * f);
}
{% endif %}

// Ranocha's flux (2018). It is symmetric in the two states, and linear in `normal`.
fn two_point_flux(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> State {
    let u_left = dot(normal, left.velocity);
    let u_right = dot(normal, right.velocity);
    let mass = log_mean(left.density, right.density) * ((u_left + u_right) * 0.5);
    let internal = 1.0 / ((fluid.gamma - 1.0) * log_mean(left.density / left.pressure, right.density / right.pressure));
    let work = (left.pressure * u_right + right.pressure * u_left) * 0.5;
    return state_of(
        mass,
        (left.velocity + right.velocity) * (mass * 0.5) + normal * ((left.gauge_pressure + right.gauge_pressure) * 0.5),
        mass * (dot(left.velocity, right.velocity) * 0.5 + internal) + work,
    );
}
