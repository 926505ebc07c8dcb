// One Runge–Kutta stage of a ring of invocations. The twin of src/backend/cpu/stage.rs.
//
// The modes stay in registers. Only the values at an invocation's two outer faces pass through workgroup memory.

// Positions in the workgroup.
struct Neighbours { own: u32, left: u32, right: u32 }

struct Registers {
    solution: Modes,
    // The integrator's running sum of reference-space divergences.
    sum: Modes,
    // The solution at the start of the step.
    anchor: Modes,
    // dζ/dx
    metric: Lanes,
}

// Two channels, used in turn, so that one barrier per exchange keeps readers and writers apart.
var<workgroup> left_ends: array<Real, 2u * WORKGROUP_SIZE>;
var<workgroup> right_ends: array<Real, 2u * WORKGROUP_SIZE>;

// The values just outside each element's ends.
fn exchange(own: Ends, ring: Neighbours, channel: u32) -> Ends {
    let base = channel * WORKGROUP_SIZE;
    left_ends[base + ring.own] = lane(own.left, 0u);
    right_ends[base + ring.own] = lane(own.right, LANES - 1u);
    workgroupBarrier();
    return Ends(from_left(right_ends[base + ring.left], own.right), from_right(own.left, left_ends[base + ring.right]));
}

fn biased_mean(minus: Lanes, plus: Lanes) -> Lanes {
    return (0.5 - parameters.bias) * minus + (0.5 + parameters.bias) * plus;
}

// d(flux)/dζ
fn divergence(solution: Modes, metric: Lanes, ring: Neighbours) -> Modes {
    let inner = ends(solution);
    let outer = exchange(inner, ring, 0u);
    var flux = inviscid_flux(solution);
    var common_flux = Ends(
        face_flux(outer.left, inner.left) + parameters.penalty * (outer.left - inner.left),
        face_flux(inner.right, outer.right) + parameters.penalty * (inner.right - outer.right),
    );
    if VISCOUS {
        let common_solution = Ends(biased_mean(outer.left, inner.left), biased_mean(inner.right, outer.right));
        let gradient = derivative(solution, inner, common_solution);
        let diffusion = -parameters.viscosity * metric;
        flux = scale_add(diffusion, gradient, flux);

        let gradient_ends = ends(gradient);
        let viscous_inner = Ends(diffusion * gradient_ends.left, diffusion * gradient_ends.right);
        let viscous_outer = exchange(viscous_inner, ring, 1u);
        common_flux.left += biased_mean(viscous_inner.left, viscous_outer.left);
        common_flux.right += biased_mean(viscous_outer.right, viscous_inner.right);
    } else {
        workgroupBarrier();
    }
    return derivative(flux, ends(flux), common_flux);
}

fn stage(state: ptr<function, Registers>, weights: vec4<Real>, ring: Neighbours) {
    let slope = divergence(state.solution, state.metric, ring);
    if ANCHORED {
        state.sum = scale_add(Lanes(weights.x), state.sum, scale(Lanes(weights.y), slope));
        state.solution = scale_add(weights.z * state.metric, state.sum, scale_add(weights.w * state.metric, slope, state.anchor));
    } else {
        state.sum = scale_add(Lanes(weights.x), state.sum, slope);
        state.solution = scale_add(weights.z * state.metric, state.sum, state.solution);
    }
}
