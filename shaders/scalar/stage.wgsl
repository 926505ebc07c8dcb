// One Runge–Kutta stage of a ring of invocations. The twin of src/cpu/scalar/stage.rs.
//
// The modes stay in registers. Only the values at an invocation's two outer faces pass through workgroup memory.

// Positions in the workgroup, and which of the invocation's lanes are padding.
struct Neighbours { own: u32, left: u32, right: u32, padding: Mask }

struct Registers {
    solution: Modes,
    // The integrator's running sum of reference-space divergences.
    sum: Modes,
    // The solution at the start of the step.
    u_n: Modes,
}

// What stays the same from stage to stage. An equation leaves the coefficients that it does not have at zero.
struct Coefficients {
    // dζ/dx
    metric: Lanes,
    face_speed: FaceValues,
    speed: Values,
    // These two are multiplied by −dx/dζ.
    reaction: Values,
    source: Values,
    // Whether an element lies at the left end of the mesh, and whether at the right end.
    at_left: Mask,
    at_right: Mask,
}

// Left and right. Two channels are used in turn, so that one barrier per exchange keeps readers and writers apart.
var<workgroup> outer_values: array<vec2<Real>, {{ 3 if stabilised else 2 }}u * WORKGROUP_SIZE>;

// The values just outside each element's ends.
fn exchange(own: FaceValues, ring: Neighbours, channel: u32) -> FaceValues {
    let base = channel * WORKGROUP_SIZE;
    outer_values[base + ring.own] = vec2(lane(own.left, 0u), last_lane(own.right, ring.padding));
    workgroupBarrier();
    let after = outer_values[base + ring.right].x;
    let lefts = select(own.left, Lanes(after), ring.padding);
    return FaceValues(from_left(outer_values[base + ring.left].y, own.right), from_right(lefts, after));
}

fn biased_mean(minus: Lanes, plus: Lanes) -> Lanes {
    return (0.5 - parameters.bias) * minus + (0.5 + parameters.bias) * plus;
}

// The values just outside each element's ends, with those that the ends of the mesh give.
fn outer_values_of(inner: FaceValues, fixed: Coefficients, given: vec2<Real>, ring: Neighbours, channel: u32) -> FaceValues {
    var outer = exchange(inner, ring, channel);
    if BOUNDED {
        outer.left = select(outer.left, select(inner.left, Lanes(given.x), parameters.left_dirichlet == 1u), fixed.at_left);
        outer.right = select(outer.right, select(inner.right, Lanes(given.y), parameters.right_dirichlet == 1u), fixed.at_right);
    }
    return outer;
}

fn inviscid_face_fluxes(inner: FaceValues, outer: FaceValues, fixed: Coefficients) -> FaceValues {
    let inside = FaceValues(
        face_flux(outer.left, inner.left, fixed.face_speed.left),
        face_flux(inner.right, outer.right, fixed.face_speed.right),
    );
    if !BOUNDED { return inside; }
    let left = boundary_flux(outer.left, inner.left, fixed.face_speed.left);
    let right = boundary_flux(inner.right, outer.right, fixed.face_speed.right);
    return at_boundaries(inside, FaceValues(left, right), fixed);
}

// d(flux)/dζ, less the source. `given` has u at a Dirichlet end and the viscous flux at any other, and `stage_number`
// counts the stages so far.
fn divergence(solution: Modes, fixed: Coefficients, given: vec2<Real>, ring: Neighbours, stage_number: u32) -> Modes {
    let inner = face_values(solution);
    let outer = outer_values_of(inner, fixed, given, ring, select(stage_number % 2u, 0u, VISCOUS));
    let jump = FaceValues(outer.left - inner.left, inner.right - outer.right);
    var common_flux = {{ "FaceValues()" if stabilised else "inviscid_face_fluxes(inner, outer, fixed)" }};
    common_flux = FaceValues(common_flux.left + parameters.penalty * jump.left, common_flux.right + parameters.penalty * jump.right);

    var viscous = Modes();
    if VISCOUS {
        var common_solution = FaceValues(biased_mean(outer.left, inner.left), biased_mean(inner.right, outer.right));
        if BOUNDED {
            common_solution = at_boundaries(common_solution, outer, fixed);
        }
        viscous = scale(-parameters.viscosity * fixed.metric, derivative(solution, inner, common_solution));
        let unpenalised = face_values(viscous);
        let per_jump = parameters.interior_penalty * fixed.metric;
        let own = FaceValues(
            unpenalised.left + per_jump * (common_solution.left - inner.left),
            unpenalised.right + per_jump * (inner.right - common_solution.right),
        );
        let other = exchange(own, ring, 1u);
        var common_viscous = FaceValues(biased_mean(own.left, other.left), biased_mean(other.right, own.right));
        if BOUNDED {
            let penalty = parameters.boundary_penalty * fixed.metric;
            let left = select(Lanes(given.x), own.left + penalty * jump.left, parameters.left_dirichlet == 1u);
            let right = select(Lanes(given.y), own.right + penalty * jump.right, parameters.right_dirichlet == 1u);
            common_viscous = at_boundaries(common_viscous, FaceValues(left, right), fixed);
        }
        common_flux = FaceValues(common_flux.left + common_viscous.left, common_flux.right + common_viscous.right);
    }

{% if stabilised %}
    let inviscid = stabilised_divergence(solution, fixed, given, ring);
    return scale_add(Lanes(1.0), inviscid, derivative(viscous, face_values(viscous), common_flux));
{% else %}
    let u = to_values(solution);
    let flux = add_modes(Values({% for i in range(point_count) %}point_flux(u[{{ i }}], fixed.speed[{{ i }}]), {% endfor %}), viscous);
    let slope = derivative(flux, face_values(flux), common_flux);
    if SOURCE {
        return add_modes(Values({% for i in range(point_count) %}fixed.reaction[{{ i }}] * u[{{ i }}] + fixed.source[{{ i }}], {% endfor %}), slope);
    }
    return slope;
{% endif %}
}

fn at_boundaries(inside: FaceValues, boundary: FaceValues, fixed: Coefficients) -> FaceValues {
    return FaceValues(select(inside.left, boundary.left, fixed.at_left), select(inside.right, boundary.right, fixed.at_right));
}

fn update(state: ptr<function, Registers>, slope: Modes, metric: Lanes, weights: vec4<Real>) {
    if KEEPS_U_N {
        state.sum = scale_add(Lanes(weights.x), state.sum, scale(Lanes(weights.y), slope));
        state.solution = scale_add(weights.z * metric, state.sum, scale_add(weights.w * metric, slope, state.u_n));
    } else {
        state.sum = scale_add(Lanes(weights.x), state.sum, slope);
        state.solution = scale_add(weights.z * metric, state.sum, state.solution);
    }
}
