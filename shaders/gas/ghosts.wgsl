// Copies face values from one partition's array to the ghost slots of another's. An invocation for each 32-bit word.

override SLOT_WORDS: u32;

// The slot that is read, and the ghost slot that takes it.
@group(0) @binding(0) var<storage, read> slots: array<vec2<u32>>;
@group(0) @binding(1) var<storage, read> source: array<u32>;
@group(0) @binding(2) var<storage, read_write> ghosts: array<u32>;

@compute @workgroup_size({{ workgroup_size }})
fn fill_ghosts(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.y * groups.x * {{ workgroup_size }}u + id.x;
    if index / SLOT_WORDS >= arrayLength(&slots) { return; }
    let words = slots[index / SLOT_WORDS] * SLOT_WORDS + index % SLOT_WORDS;
    ghosts[words.y] = source[words.x];
}
