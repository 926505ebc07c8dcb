// What is fixed when a pipeline is made, and what differs between dispatches and between the runs that share them.

alias Real = {{ real }};
const DIMENSIONS = {{ dimensions }}u;
const SIDES = 2u * DIMENSIONS;
// Points along a line, on a side of an element, and in an element.
const SIZE = {{ size }}u;
const FLUX_POINTS = {{ size ** (dimensions - 1) }}u;
const POINTS = FLUX_POINTS * SIZE;

const VISCOUS = {{ viscous | lower }};
// Whether stages start from the solution at the start of the step, or from the current one.
const KEEPS_U_N = {{ keeps_u_n | lower }};

// A matrix on the points of a line, row by row.
alias LineMatrix = array<vec4<Real>, (SIZE * SIZE + 3u) / 4u>;

// The numbers of one run.
struct Parameters {
    bias: Real,
    penalty: Real,
    // The tolerances of shock capturing.
    tolerances: vec2<Real>,
    // In this partition: the elements, the workgroups that they fill, and the face slots with those of any ghosts.
    elements: u32,
    groups: u32,
    slots: u32,
    // Where the fields of the run's formulas start among the geometry. Those of the source come first.
    first_field: u32,
    // γ, μ, the conductivity, Sutherland's two temperatures, and the reference's four members.
    fluid: array<vec4<Real>, 3>,
    // The interior penalty σ on inner faces, and on boundaries.
    sigmas: vec4<Real>,
    // The derivative matrix less the correction by the line's own end values.
    interior: LineMatrix,
    // For each point of a line: h_L′, h_R′, and its weights in the values at −1 and at 1.
    lift_and_faces: array<vec4<Real>, SIZE>,
    // The quadrature weight of each point of a line.
    quadrature: array<vec4<Real>, (SIZE + 3u) / 4u>,
    // The numbers in the case's formulas.
    numbers: array<vec4<Real>, {{ case.number_vectors }}>,
{% if splits %}
    differentiation: LineMatrix,
{% endif %}
{% if captures %}
    // Gives the metric terms between subcells.
    subcell_normals: LineMatrix,
    // For each point of a line: the width of its subcell, and its weights in the highest mode and in the next.
    subcells: array<vec4<Real>, SIZE>,
    // For each face between subcells, the `ratio` and `reach` of its two sides; see src/core/scheme/subcells.rs.
    reconstructions: array<vec4<Real>, SIZE - 1u>,
{% endif %}
{% if adapts %}
    // The members of a `Sensor`.
    sensor: vec4<Real>,
    // For each point of a line: what the second scheme has more in h_L′ and h_R′, and its weights in the mean and in the
    // highest mode.
    adaptation: array<vec4<Real>, SIZE>,
{% endif %}
{% if tracers %}
    // The members of each tracer's `TracerConstants`.
    tracers: array<vec4<Real>, {{ tracers | length }}>,
{% endif %}
}

// One stage of one run.
struct Stage {
    // keep, weight, −Δt from_sum, −Δt from_rate
    coefficients: vec4<Real>,
    run: u32,
    // Whether it is the first of its step, and whether the last.
    is_first: u32,
    is_last: u32,
    // Its number within the submission, from 1. The monitors' passes have 0.
    number: u32,
    // The parts of the case's formulas that depend on time alone, at the time of this stage.
    time_terms: array<vec4<Real>, {{ case.time_term_vectors }}>,
}

@group(0) @binding(0) var<uniform> parameters: array<Parameters, {{ most_runs }}>;
// A dispatch has a row of workgroups for each run that takes this stage.
@group(0) @binding(1) var<uniform> stages: array<Stage, {{ most_runs }}>;

var<private> row: u32;
var<private> run: u32;

fn case_fluid() -> Fluid {
    let numbers = parameters[run].fluid;
    let reference = Reference(numbers[1].y, numbers[1].z, numbers[1].w, numbers[2].x);
    return Fluid(numbers[0].x, numbers[0].y, numbers[0].z, {{ "Sutherland(numbers[0].w, numbers[1].x), " if sutherland }}reference);
}
