// Pointwise physics of an ideal gas. With flux/, the twin of src/backend/cpu/gas/physics.rs.

alias Vector = vec{{ dimensions }}<Real>;
alias Tensor = mat{{ dimensions }}x{{ dimensions }}<Real>;

// ρ, ρv and E; or their flux, or their derivative. A matrix, since WGSL can add and scale those: the first column is
// the momentum, and the second starts with the mass and the energy.
alias State = mat2x{{ dimensions }}<Real>;
alias Gradient = array<State, DIMENSIONS>;

fn state_of(mass: Real, momentum: Vector, energy: Real) -> State {
    return State(momentum, Vector(mass, energy{{ ", 0.0" if dimensions == 3 }}));
}

struct Point { state: State, density: Real, velocity: Vector, pressure: Real, energy: Real }

fn point_of(state: State) -> Point {
    let velocity = state[0] * (1.0 / state[1].x);
    let pressure = (parameters.gamma - 1.0) * (state[1].y - 0.5 * dot(velocity, state[0]));
    return Point(state, state[1].x, velocity, pressure, state[1].y);
}

fn is_physical(state: State) -> bool {
    return state[1].x > 0.0 && 2.0 * state[1].x * state[1].y > dot(state[0], state[0]);
}

fn inviscid_flux(point: Point, normal: Vector) -> State {
    let speed = dot(point.velocity, normal);
    return state_of(point.density * speed, point.state[0] * speed + point.pressure * normal, (point.energy + point.pressure) * speed);
}

// What viscosity and heat conduction add, from the gradient of the conserved variables.
fn viscous_flux(point: Point, gradient: Gradient, normal: Vector) -> State {
    let mass = Vector({% for j in range(dimensions) %}gradient[{{ j }}][1].x, {% endfor %});
    let energy = Vector({% for j in range(dimensions) %}gradient[{{ j }}][1].y, {% endfor %});
    // Column j is ρ ∂v/∂xⱼ.
    let shear = Tensor({% for j in range(dimensions) %}gradient[{{ j }}][0] - point.velocity * mass[{{ j }}], {% endfor %});
    let expansion = shear[0][0]{% for j in range(1, dimensions) %} + shear[{{ j }}][{{ j }}]{% endfor %};
    let volume = 1.0 / point.density;
    let stress = parameters.viscosity * volume * (shear * normal + normal * shear - (2.0 / 3.0) * expansion * normal);
    let heat = parameters.conductivity * volume * dot(normal, energy - point.energy * volume * mass - point.velocity * shear);
    return state_of(0.0, -stress, -dot(point.velocity, stress) - heat);
}
