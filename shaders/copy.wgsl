// Copies a buffer. No kernel moves its values faster, so `gjfr bench kernels` measures the others against this one.

@group(0) @binding(0) var<storage, read> original: array<vec4<u32>>;
@group(0) @binding(1) var<storage, read_write> duplicate: array<vec4<u32>>;

@compute @workgroup_size({{ invocations }})
fn copy(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.y * groups.x * {{ invocations }}u + id.x;
    if index < arrayLength(&original) { duplicate[index] = original[index]; }
}
