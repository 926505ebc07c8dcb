// Sums of whole registers, for the integrators that stand on a right-hand side. The twin of src/cpu/operator.rs.
{% if real == "f64" %}
enable wgpu_f64;
{% endif %}

alias Real = {{ real }};
const INVOCATIONS = {{ invocations }}u;

// `keep` and `factor`.
@group(0) @binding(0) var<uniform> numbers: vec4<Real>;
@group(0) @binding(1) var<storage, read_write> results: array<Real>;
@group(0) @binding(2) var<storage, read> first: array<Real>;
@group(0) @binding(3) var<storage, read> second: array<Real>;
@group(0) @binding(4) var<storage, read> third: array<Real>;

var<workgroup> sums: array<Real, INVOCATIONS>;

// results ← keep × results + factor × first. With a `keep` of zero, the results are not read.
@compute @workgroup_size(INVOCATIONS)
fn combine(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) workgroups: vec3<u32>) {
    for (var at = id.x; at < arrayLength(&first); at += workgroups.x * INVOCATIONS) {
        var kept = Real();
        if numbers.x != 0.0 { kept = numbers.x * results[at]; }
        results[at] = kept + numbers.y * first[at];
    }
}

// Each workgroup leaves its sum of first × second × third in the results.
@compute @workgroup_size(INVOCATIONS)
fn sum_of_products(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) workgroups: vec3<u32>) {
    let invocation = id.x % INVOCATIONS;
    var sum = Real();
    for (var at = id.x; at < arrayLength(&first); at += workgroups.x * INVOCATIONS) {
        sum += first[at] * second[at] * third[at];
    }
    sums[invocation] = sum;
    for (var half = INVOCATIONS / 2u; half > 0u; half /= 2u) {
        workgroupBarrier();
        if invocation < half { sums[invocation] += sums[invocation + half]; }
    }
    if invocation == 0u { results[id.x / INVOCATIONS] = sums[0]; }
}
