// An ideal gas with a constant Prandtl number. The twin of src/physics/gas.rs.

// The conductivity is μ γ / Pr, which multiplies the gradient of the internal energy. A temperature is RT = p/ρ.
struct Fluid { gamma: Real, viscosity: Real, conductivity: Real, sutherland_reference: Real, sutherland_constant: Real }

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

// The viscosity at a temperature, over that at the reference temperature.
fn viscosity_ratio(fluid: Fluid, temperature: Real) -> Real {
    let ratio = temperature / fluid.sutherland_reference;
    return ratio * sqrt(ratio) * (fluid.sutherland_reference + fluid.sutherland_constant) / (temperature + fluid.sutherland_constant);
}

// |v| + c along x, y and z and along any direction, and the largest diffusivity.
fn wave_speeds(fluid: Fluid, gas: Primitives) -> array<Real, 5> {
    let sound = sound_speed(fluid, gas);
    var diffusivity = max(fluid.viscosity * (4.0 / 3.0), fluid.conductivity) * gas.inv_density;
    if SUTHERLAND { diffusivity *= viscosity_ratio(fluid, gas.pressure * gas.inv_density); }
    return array<Real, 5>(
        {%+ for i in range(3) %}{{ "abs(gas.velocity[" ~ i ~ "]) + " if i < dimensions }}sound, {% endfor +%}
        length(gas.velocity) + sound,
        diffusivity,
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
    var scale = gas.inv_density;
    if SUTHERLAND { scale *= viscosity_ratio(fluid, gas.pressure * gas.inv_density); }
    let momentum = (strain - normal * (expansion * (2.0 / 3.0))) * (scale * -fluid.viscosity);
    let heat = dot(normal, heating) * (scale * -fluid.conductivity);
    return state_of(0.0, momentum, dot(gas.velocity, momentum) + heat);
}
