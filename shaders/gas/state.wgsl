// Vectors and the state of a gas. The twin of src/physics/state.rs.

// WGSL has no vector of one component, so in one dimension a second is kept at zero.
alias Vector = vec{{ components }}<Real>;
alias Tensor = mat{{ components }}x{{ components }}<Real>;

// The conserved variables ρ, ρv and E; or their flux, or their derivative along an axis. It is a matrix because WGSL
// can add and scale those, but not structures.
alias State = mat2x{{ components }}<Real>;

// The derivatives of a state along x, y and z.
alias Gradient = array<State, DIMENSIONS>;

fn state_of(density: Real, momentum: Vector, energy: Real) -> State {
    return State(momentum, Vector(density, energy{{ ", 0.0" if dimensions == 3 }}));
}

fn density_of(state: State) -> Real { return state[1].x; }
fn momentum_of(state: State) -> Vector { return state[0]; }
fn energy_of(state: State) -> Real { return state[1].y; }

// The `gradient`, with `slope` added to its derivative along the unit vector `normal`.
fn add_slope(normal: Vector, gradient: Gradient, slope: State) -> Gradient {
    return Gradient({% for j in range(dimensions) %}gradient[{{ j }}] + slope * normal[{{ j }}], {% endfor %});
}

// A state as it lies in memory, where four values move at once. A viscous flux has no density, so in three dimensions
// that is the one which lies apart.
fn packed(state: State) -> vec4<Real> {
    return vec4(momentum_of(state), energy_of(state){{ ", density_of(state)" if dimensions < 3 }});
}

fn unpacked(four: vec4<Real>{{ ", density: Real" if dimensions == 3 }}) -> State {
    return state_of({{ "density, four.xyz, four.w" if dimensions == 3 else "four.w, Vector(four.x, 0.0), four.z" if dimensions == 1 else "four.w, four.xy, four.z" }});
}
