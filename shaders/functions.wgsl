// The functions that a case's expressions may call. The twin of src/core/problem/expression/functions.rs.
//
// WGSL has no sin, exp or log in f64, and in f32 it promises only 2⁻¹¹ for sin and cos. So these reduce their argument
// and sum a series, as in Cody and Waite, "Software Manual for the Elementary Functions" (1980). An inverse function
// corrects the estimate that f32 gives.

{% set is_double = real == "f64" %}
const HALF_PI = 1.5707963267948966;

{% for name, result in [("negate", "-x"), ("sqrt", "sqrt(x)"), ("abs", "abs(x)"), ("floor", "floor(x)"), ("ceil", "-floor(-x)")] %}
fn real_{{ name }}(x: Real) -> Real { return {{ result }}; }
{% endfor %}
{% for name, symbol in [("add", "+"), ("subtract", "-"), ("multiply", "*"), ("divide", "/")] %}
fn real_{{ name }}(a: Real, b: Real) -> Real { return a {{ symbol }} b; }
{% endfor %}
{% for name, symbol in [("equal", "=="), ("unequal", "!="), ("at_most", "<="), ("at_least", ">="), ("below", "<"), ("above", ">")] %}
fn real_{{ name }}(a: Real, b: Real) -> Real { return select(Real(0.0), Real(1.0), a {{ symbol }} b); }
{% endfor %}
fn real_min(a: Real, b: Real) -> Real { return min(a, b); }
fn real_max(a: Real, b: Real) -> Real { return max(a, b); }
fn real_sign(x: Real) -> Real { return real_above(x, 0.0) - real_below(x, 0.0); }
fn real_mod(a: Real, b: Real) -> Real { return a - abs(b) * floor(a / abs(b)); }

// 2ⁿ, for n within ±126.
fn power_of_two(n: i32) -> Real {
    return Real(bitcast<f32>((n + 127) << 23u));
}

// eˣ − 1, for x within ±0.35.
fn small_exp_minus_one(x: Real) -> Real {
    var sum = Real(1.0);
{% for n in range(14 if is_double else 8, 1, -1) %}
    sum = 1.0 + sum * x * (1.0 / {{ n }}.0);
{% endfor %}
    return sum * x;
}

fn real_exp(argument: Real) -> Real {
    let x = min(max(argument, {{ -750.0 if is_double else -110.0 }}), {{ 709.0 if is_double else 88.0 }});
    let n = floor(x * 1.4426950408889634 + 0.5);
    // ln 2 comes in two parts, and n times the first is exact.
    let reduced = (x - n * 0.693145751953125) - n * 1.4286068203094173e-6;
    var root = power_of_two(i32(n) / 16);
{% for _ in range(4) %}
    root *= root;
{% endfor %}
    return (1.0 + small_exp_minus_one(reduced)) * power_of_two(i32(n) - i32(n) / 16 * 16) * root;
}

fn exp_minus_one(x: Real) -> Real {
    return select(real_exp(x) - 1.0, small_exp_minus_one(x), abs(x) < 0.35);
}

fn real_log(x: Real) -> Real {
    // The eighth root is within the range of f32.
    let estimate = Real(8.0 * log(f32(sqrt(sqrt(sqrt(x))))));
    let rest = x * real_exp(-estimate);
    let ratio = (rest - 1.0) / (rest + 1.0);
    // What the estimate makes of zero is left as it is.
    return estimate + select(Real(0.0), ratio * (2.0 + ratio * ratio * (2.0 / 3.0)), x > 0.0);
}

fn real_log10(x: Real) -> Real { return real_log(x) * 0.4342944819032518; }

fn real_pow(base: Real, exponent: Real) -> Real {
    if base == 0.0 && exponent >= 0.0 { return real_equal(exponent, 0.0); }
    let size = real_exp(exponent * real_log(abs(base)));
    if base > 0.0 { return size; }
    // A negative number has only whole powers. The root makes any other NaN, as it is on the CPU.
    return size * (1.0 - 2.0 * real_mod(exponent, 2.0)) + sqrt(floor(exponent) - exponent);
}

// ln(1 + x), with all its digits where x is small. There it is 2 artanh(x / (2 + x)).
fn log_one_plus(x: Real) -> Real {
    let ratio = x / (2.0 + x);
    let square = ratio * ratio;
    let small_log = 2.0 * ratio * (1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0 + square * (1.0 / 9.0)))));
    return select(real_log(max(1.0 + x, 1e-30)), small_log, abs(x) < 0.05);
}

// (1 + x)ᵃ − 1, with all its digits where x is small.
fn power_less_one(x: Real, a: Real) -> Real {
    return exp_minus_one(a * log_one_plus(x));
}

fn real_sinh(x: Real) -> Real { return (exp_minus_one(x) - exp_minus_one(-x)) * 0.5; }
fn real_cosh(x: Real) -> Real { return (real_exp(x) + real_exp(-x)) * 0.5; }

fn real_tanh(x: Real) -> Real {
    let growth = exp_minus_one(2.0 * min(abs(x), 20.0));
    return real_sign(x) * growth / (growth + 2.0);
}

// cos x and sin x.
fn unit_circle(x: Real) -> vec2<Real> {
    let n = floor(x * (1.0 / HALF_PI) + 0.5);
    // π/2 comes in three parts, and n times the first two is exact.
    let reduced = ((x - n * 1.5703125) - n * 4.837512969970703125e-4) - n * 7.549789954891882e-8;
    var sums = vec2<Real>(1.0, 1.0);
{% for k in range(9 if is_double else 5, 0, -1) %}
    sums = 1.0 - sums * (reduced * reduced) * vec2<Real>(1.0 / {{ (2 * k - 1) * 2 * k }}.0, 1.0 / {{ (2 * k + 1) * 2 * k }}.0);
{% endfor %}
    let quarter = real_mod(n, 4.0);
    let point = select(vec2(sums.x, sums.y * reduced), vec2(-sums.y * reduced, sums.x), quarter == 1.0 || quarter == 3.0);
    return select(point, -point, quarter >= 2.0);
}

fn real_cos(x: Real) -> Real { return unit_circle(x).x; }
fn real_sin(x: Real) -> Real { return unit_circle(x).y; }

fn real_tan(x: Real) -> Real {
    let point = unit_circle(x);
    return point.y / point.x;
}

fn real_atan2(y: Real, x: Real) -> Real {
    let size = max(abs(x), abs(y));
    if size == 0.0 { return 0.0; }
    // The angle is found in the first quadrant, where no estimate can fall on the wrong side of ±π.
    let point = abs(vec2(x, y)) / size;
    let small = Real(atan(f32(min(point.x, point.y))));
    let estimate = select(small, HALF_PI - small, point.y > point.x);
    let along = unit_circle(estimate);
    let rest = (point.y * along.x - point.x * along.y) / dot(point, along);
    let angle = estimate + rest - rest * rest * rest * (1.0 / 3.0);
    return select(angle, 2.0 * HALF_PI - angle, x < 0.0) * select(Real(1.0), Real(-1.0), y < 0.0);
}

fn real_atan(x: Real) -> Real { return real_atan2(x, 1.0); }
fn real_asin(x: Real) -> Real { return real_atan2(x, sqrt((1.0 - x) * (1.0 + x))); }
fn real_acos(x: Real) -> Real { return real_atan2(sqrt((1.0 - x) * (1.0 + x)), x); }

// erf |x| and erfc |x|: below 2 by a series, and beyond by a continued fraction (Abramowitz and Stegun, 7.1.6 and 7.1.14).
fn error_functions(argument: Real) -> vec2<Real> {
    let x = min(abs(argument), 30.0);
    let near = min(x, 2.0);
    let far = max(x, 2.0);
    var series = Real(1.0);
    var fraction = far;
    for (var n = {{ 56 if is_double else 20 }}; n > 0; n--) {
        series = 1.0 + series * near * near / (Real(n) + 0.5);
        fraction = far + Real(n) * 0.5 / fraction;
    }
    let bell = real_exp(-x * x) * 0.5641895835477563;
    if x < 2.0 { return vec2(2.0 * bell * x * series, 1.0 - 2.0 * bell * x * series); }
    return vec2(1.0 - bell / fraction, bell / fraction);
}

fn real_erf(x: Real) -> Real { return real_sign(x) * error_functions(x).x; }

fn real_erfc(x: Real) -> Real {
    let values = error_functions(x);
    return select(values.y, 1.0 + values.x, x < 0.0);
}
