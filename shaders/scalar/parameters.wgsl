// What is fixed when the pipeline is made, and what may change between dispatches.

override WORKGROUP_SIZE: u32;
// Whether a ring's last invocation has padding lanes.
override RAGGED: bool;
override VISCOUS: bool;
// Whether stages start from the solution at the start of the step, or from the current one.
override KEEPS_U_N: bool;
// Whether the one stage starts from zero, and so leaves a multiple of the right-hand side.
override FINDS_RATE: bool;
// Whether the mesh has ends.
override BOUNDED: bool;
// Whether there is a reaction or a source.
override SOURCE: bool;
// Whether the source changes in time.
override UNSTEADY: bool;

struct Parameters {
    // keep, weight, −Δt from_sum, −Δt from_rate
    stages: array<vec4<Real>, {{ max_stages }}>,
    // For each mode: what it takes of the jumps of its own parity in x, and of the other parity in y. z and w are
    // what the second scheme of an adaptive correction has more.
    correction: array<vec4<Real>, {{ max_size }}>,
    // The members of a `Sensor`.
    sensor: vec4<Real>,
    offset: Real,
    viscosity: Real,
    bias: Real,
    penalty: Real,
    // μσ/2. Times dζ/dx, it is the viscous flux of a unit jump to the common solution.
    interior_penalty: Real,
    // κ − ½
    upwinding: Real,
    boundary_penalty: Real,
    bound: Real,
    // What shock capturing multiplies the modes by.
    inv_amplitude: Real,
    steps: u32,
    stage_count: u32,
    runs: u32,
    // Invocations that share a tile.
    ring: u32,
    tiles: u32,
    interior: u32,
    halo: u32,
    // Elements in this slab, and in its neighbours.
    elements: u32,
    elements_before: u32,
    elements_after: u32,
    // Cells of this slab, halos included, and those of the mesh's first and last element.
    cells: u32,
    left_cell: u32,
    right_cell: u32,
    // 1 at a Dirichlet end, and 0 at any other.
    left_dirichlet: u32,
    right_dirichlet: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
