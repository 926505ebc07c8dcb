// Sums of whole registers, for the integrators that stand on a right-hand side. The twin of src/cpu/operator.rs.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

alias Real = {{ real }};
const INVOCATIONS = {{ invocations }}u;
// Each workgroup takes this many values for each of its invocations.
const TURNS = {{ turns }}u;

// `keep` and `factor`.
@group(0) @binding(0) var<uniform> numbers: vec4<Real>;
@group(0) @binding(1) var<storage, read_write> results: array<Real>;
@group(0) @binding(2) var<storage, read> first: array<Real>;
@group(0) @binding(3) var<storage, read> second: array<Real>;
@group(0) @binding(4) var<storage, read> third: array<Real>;

var<workgroup> sums: array<Real, INVOCATIONS>;

fn place(workgroup: u32, turn: u32, invocation: u32) -> u32 {
    return (workgroup * TURNS + turn) * INVOCATIONS + invocation;
}

// results ← keep × results + factor × first. With a `keep` of zero, the results are not read.
@compute @workgroup_size(INVOCATIONS)
fn combine(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    for (var turn = 0u; turn < TURNS; turn++) {
        let at = place(workgroup.x, turn, invocation);
        if at >= arrayLength(&first) { break; }
        var kept = Real();
        if numbers.x != 0.0 { kept = numbers.x * results[at]; }
        results[at] = kept + numbers.y * first[at];
    }
}

// Each workgroup leaves its sum of first × second × third in the results.
@compute @workgroup_size(INVOCATIONS)
fn sum_of_products(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) invocation: u32) {
    var sum = Real();
    for (var turn = 0u; turn < TURNS; turn++) {
        let at = place(workgroup.x, turn, invocation);
        if at < arrayLength(&first) { sum += first[at] * second[at] * third[at]; }
    }
    sums[invocation] = sum;
    for (var half = INVOCATIONS / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if invocation < half { sums[invocation] += sums[invocation + half]; }
    }
    if invocation == 0u { results[workgroup.x] = sums[0]; }
}
