// An ideal gas with constant viscosity and Prandtl number. The twin of src/physics/gas.rs.

// The conductivity is μ γ / Pr, which multiplies the gradient of the internal energy.
struct Fluid { gamma: Real, viscosity: Real, conductivity: Real }

// A state, with the primitive variables that follow from it.
struct Primitives { state: State, density: Real, inv_density: Real, velocity: Vector, pressure: Real }

fn primitives(fluid: Fluid, state: State) -> Primitives {
    let inv_density = 1.0 / density_of(state);
    let velocity = momentum_of(state) * inv_density;
    let pressure = (energy_of(state) - dot(velocity, momentum_of(state)) * 0.5) * (fluid.gamma - 1.0);
    return Primitives(state, density_of(state), inv_density, velocity, pressure);
}

// The inverse of `primitives`.
fn conserved(fluid: Fluid, density: Real, velocity: Vector, pressure: Real) -> State {
    let energy = pressure / (fluid.gamma - 1.0) + density * dot(velocity, velocity) * 0.5;
    return state_of(density, velocity * density, energy);
}

fn sound_speed(fluid: Fluid, gas: Primitives) -> Real {
    return sqrt(gas.pressure * gas.inv_density * fluid.gamma);
}

// Whether density and pressure are positive.
fn is_physical(state: State) -> bool {
    return density_of(state) > 0.0 && density_of(state) * energy_of(state) * 2.0 > dot(momentum_of(state), momentum_of(state));
}

// It is linear in `normal`, which may have any length.
fn inviscid_flux(gas: Primitives, normal: Vector) -> State {
    let speed = dot(normal, gas.velocity);
    return state_of(
        dot(normal, momentum_of(gas.state)),
        momentum_of(gas.state) * speed + normal * gas.pressure,
        (energy_of(gas.state) + gas.pressure) * speed,
    );
}

// What Newton's stress and Fourier's heat flux add, from the gradient of the conserved variables. It is linear in
// `normal`.
fn viscous_flux(fluid: Fluid, gas: Primitives, gradient: Gradient, normal: Vector) -> State {
    // ρ ∂v/∂xⱼ, ρ ∇·v, and ρ ∇e with e the internal energy per unit mass.
    var shear = Tensor();
    var expansion = Real();
    var heating = Vector();
{% for j in range(dimensions) %}
    shear[{{ j }}] = momentum_of(gradient[{{ j }}]) - gas.velocity * density_of(gradient[{{ j }}]);
    expansion += shear[{{ j }}][{{ j }}];
    heating[{{ j }}] = energy_of(gradient[{{ j }}]) - energy_of(gas.state) * gas.inv_density * density_of(gradient[{{ j }}]) - dot(gas.velocity, shear[{{ j }}]);
{% endfor %}
    // ρ (∇v + ∇vᵀ) · n
    let strain = shear * normal + normal * shear;
    let momentum = (strain - normal * (expansion * (2.0 / 3.0))) * (gas.inv_density * -fluid.viscosity);
    let heat = dot(normal, heating) * (gas.inv_density * -fluid.conductivity);
    return state_of(0.0, momentum, dot(gas.velocity, momentum) + heat);
}

// The source that a body force adds to the rate of change of a state.
fn body_force(initial: vec4<Real>, rate: vec4<Real>, state: State, time: Real) -> State {
    let acceleration = (initial + time * rate).{{ "xyz"[:dimensions] }};
    return state_of(0.0, acceleration * density_of(state), dot(momentum_of(state), acceleration));
}
