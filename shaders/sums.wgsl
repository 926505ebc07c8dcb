// One level of the sums that the monitors take of a gas. Each invocation does one task of src/gpu/gas/sums.rs.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

alias Real = {{ real }};
{% for definition in definitions %}
const {{ definition }};
{% endfor %}

struct Task {
    // SUM or MAXIMUM of some monitored values, or WEIGHTED sum of some terms.
    kind: u32,
    first: u32,
    count: u32,
    stride: u32,
    // Where its two numbers go: among the monitored values or, with IN_RESULTS, joined to two of the results.
    destination: u32,
}

@group(0) @binding(0) var<storage, read> tasks: array<Task>;
// For each term, the place of its value among the monitored ones or, with IN_REGISTERS, there; and its weight.
@group(0) @binding(1) var<storage, read> places: array<u32>;
@group(0) @binding(2) var<storage, read> weights: array<Real>;
@group(0) @binding(3) var<storage, read> registers: array<Real>;
@group(0) @binding(4) var<storage, read_write> monitored: array<Real>;
@group(0) @binding(5) var<storage, read_write> results: array<Real>;

fn term(index: u32) -> Real {
    let place = places[index];
    if (place & IN_REGISTERS) != 0u { return weights[index] * registers[place & ~IN_REGISTERS]; }
    return weights[index] * monitored[place];
}

// The sum, and what rounding has taken from it.
var<private> sum: Real;
var<private> lost: Real;

// Knuth's two-sum. The compiler cannot see that `one`, the first weight, is one, so it does not simplify this away.
fn add(value: Real, one: Real) {
    let next = (sum + value) * one;
    let added = (next - sum) * one;
    lost += (sum - (next - added) * one) * one + (value - added) * one;
    sum = next;
}

@compute @workgroup_size(INVOCATIONS)
fn take_sums(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= arrayLength(&tasks) { return; }
    let task = tasks[id.x];
    let is_result = (task.destination & IN_RESULTS) != 0u;
    let destination = task.destination & ~IN_RESULTS;
    if is_result {
        sum = results[destination];
        lost = results[destination + 1u];
    }
    // Weighted sums have their own loop, since a software driver would take both sides of a branch within one.
    let one = weights[0];
    for (var i = 0u; i < select(0u, task.count, task.kind == WEIGHTED); i++) { add(term(task.first + i), one); }
    for (var i = 0u; i < select(task.count, 0u, task.kind == WEIGHTED); i++) {
        let value = monitored[task.first + i * task.stride];
        if task.kind == MAXIMUM { sum = max(sum, value); } else { add(value, one); }
    }
    if is_result {
        results[destination] = sum;
        results[destination + 1u] = lost;
    } else {
        monitored[destination] = sum;
        monitored[destination + 1u] = lost;
    }
}
