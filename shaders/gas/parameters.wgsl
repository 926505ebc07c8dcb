// What is fixed when the pipelines are made, and what may change between dispatches.

alias Real = {{ real }};
const DIMENSIONS = {{ dimensions }}u;
const VARIABLES = DIMENSIONS + 2u;
// Points along a line, on a face and in an element.
const SIZE = {{ size }}u;
const FACE_POINTS = {{ size ** (dimensions - 1) }}u;
const POINTS = FACE_POINTS * SIZE;

override VISCOUS: bool;
// Whether stages start from the solution at the start of the step, or from the current one.
override KEEPS_U_N: bool;

struct Parameters {
    // The derivative matrix less the correction by the line's own end values, row by row.
    interior: array<vec4<Real>, {{ interior_vectors }}>,
    // For each point of a line: h_L′, h_R′, and its weights in the values at −1 and at 1.
    ends: array<vec4<Real>, {{ max_size }}>,
    // keep, weight, −Δt from_sum, −Δt from_rate
    stage: vec4<Real>,
    gamma: Real,
    viscosity: Real,
    // μ γ / Pr
    conductivity: Real,
    bias: Real,
    penalty: Real,
    is_first_stage: u32,
    // In this slab, and in its neighbours.
    elements: u32,
    elements_before: u32,
    elements_after: u32,
    first_layer: u32,
    // Elements along the first two axes.
    count_x: u32,
    count_y: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
