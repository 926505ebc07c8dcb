// Vectors, and the variables of the system.

// WGSL has no vector of one component, so in one dimension a second is kept at zero.
alias Vector = vec{{ components }}<Real>;

fn vector_of({% for axis in "xyz"[:dimensions] %}{{ axis }}: Real, {% endfor %}) -> Vector {
    return Vector({% for axis in "xyz"[:dimensions] %}{{ axis }}, {% endfor %}{{ padding }});
}

// The conserved variables ρ, ρv, E and each tracer's ρc; or their flux, or their derivative along an axis.
struct State {
    density: Real,
    momentum: Vector,
    energy: Real,
{% for tracer in tracers %}
    {{ tracer }}: Real,
{% endfor %}
}

// The derivatives of a state along x, y and z.
alias Gradient = array<State, DIMENSIONS>;

// The flow's variables alone, as the formulas make them.
fn state_of(density: Real, momentum: Vector, energy: Real) -> State {
    return State(density, momentum, energy{{ ", 0.0" * tracers | length }});
}

// In memory four of a state's values move at once. The others lie apart, each variable by itself: the tracers and, in three
// dimensions, the density, which a viscous flux does not have.
const APART = {{ apart | length }}u;

fn packed(state: State) -> vec4<Real> {
    return vec4(state.momentum, state.energy{{ ", state.density" if dimensions < 3 }});
}

fn unpacked(four: vec4<Real>{% for name in apart %}, {{ name }}: Real{% endfor %}) -> State {
    return State({{ "density, four.xyz, four.w" if dimensions == 3 else "four.w, Vector(four.x, 0.0), four.z" if dimensions == 1 else "four.w, four.xy, four.z" }}{% for tracer in tracers %}, {{ tracer }}{% endfor %});
}
