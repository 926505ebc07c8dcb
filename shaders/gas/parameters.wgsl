// What is fixed when the pipelines are made, and what may change between dispatches.

alias Real = {{ real }};
const DIMENSIONS = {{ dimensions }}u;
const VARIABLES = DIMENSIONS + 2u;
// Points along a line, on a side of an element, and in an element.
const SIZE = {{ size }}u;
const FLUX_POINTS = {{ size ** (dimensions - 1) }}u;
const POINTS = FLUX_POINTS * SIZE;

override VISCOUS: bool;
// Whether stages start from the solution at the start of the step, or from the current one.
override KEEPS_U_N: bool;
// Whether any element is curved, and whether the viscosity follows Sutherland's law.
override CURVED: bool;
override SUTHERLAND: bool;
// Whether any face is on a boundary, and whether there is a source.
const BOUNDED = {{ "true" if case.conditions else "false" }};
const SOURCE = {{ "true" if case.source else "false" }};
const SPLIT = {{ "true" if splits else "false" }};

struct Parameters {
    // The derivative matrix less the correction by the line's own end values, row by row.
    interior: array<vec4<Real>, {{ interior_vectors }}>,
    // For each point of a line: h_L′, h_R′, and its weights in the values at −1 and at 1.
    lift_and_faces: array<vec4<Real>, {{ max_size }}>,
    // The derivative matrix itself, and the one that gives the metric terms between subcells.
    differentiation: array<vec4<Real>, {{ interior_vectors }}>,
    subcell_normals: array<vec4<Real>, {{ interior_vectors }}>,
    // For each point of a line: the width of its subcell, and its weights in the highest mode and in the next.
    subcells: array<vec4<Real>, {{ max_size }}>,
    // For both sides of each face between subcells: `beside`, `ratio` and `reach`; see src/scheme/subcells.rs.
    reconstructions: array<vec4<Real>, {{ 2 * max_size }}>,
    tolerances: vec2<Real>,
    gamma: Real,
    viscosity: Real,
    conductivity: Real,
    sutherland_reference: Real,
    sutherland_constant: Real,
    bias: Real,
    penalty: Real,
    // In this partition.
    elements: u32,
    // Where the source's fields start among the geometry, and how many values an element has.
    source_fields: u32,
    source_stride: u32,
}

struct Stage {
    // keep, weight, −Δt from_sum, −Δt from_rate
    coefficients: vec4<Real>,
    // Of its step.
    is_first: u32,
    is_last: u32,
    // Within the submission, from 1.
    number: u32,
    // The parts of the case's formulas that depend on time alone, at the time of this stage.
    signals: array<vec4<Real>, {{ case.signal_vectors }}>,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<uniform> stage: Stage;
