// An ideal gas with a constant Prandtl number. The twin of src/physics/gas.rs.

// The conductivity is μ γ / Pr, which multiplies the gradient of the internal energy. A temperature is RT = p/ρ.
//
// A state holds its density and energy less those of the reference, which is a gas at rest; see `Reference` in
// src/physics/gas.rs.
struct Fluid {
    gamma: Real, viscosity: Real, conductivity: Real, sutherland_reference: Real, sutherland_constant: Real,
    reference_density: Real, reference_energy: Real, reference_pressure: Real, reference_enthalpy: Real, reference_temperature: Real,
}

// A state, with the primitive variables that follow from it. The gauge pressure is the pressure less the reference's. The
// energy and the enthalpy E + p are those of a unit volume.
struct Primitives {
    state: State, density: Real, inv_density: Real, velocity: Vector, pressure: Real, gauge_pressure: Real, energy: Real, enthalpy: Real,
}

// With the reference added.
fn absolute(fluid: Fluid, state: State) -> State {
    return state_of(density_of(state) + fluid.reference_density, momentum_of(state), energy_of(state) + fluid.reference_energy);
}

fn primitives(fluid: Fluid, state: State) -> Primitives {
    let velocity = momentum_of(state) * (1.0 / (density_of(state) + fluid.reference_density));
    return with_primitives(fluid, state, velocity, (energy_of(state) - dot(velocity, momentum_of(state)) * 0.5) * (fluid.gamma - 1.0));
}

// For a state whose velocity and gauge pressure are known.
fn with_primitives(fluid: Fluid, state: State, velocity: Vector, gauge_pressure: Real) -> Primitives {
    let density = density_of(state) + fluid.reference_density;
    let energy = energy_of(state) + fluid.reference_energy;
    let enthalpy = energy_of(state) + gauge_pressure + fluid.reference_enthalpy;
    return Primitives(state, density, 1.0 / density, velocity, gauge_pressure + fluid.reference_pressure, gauge_pressure, energy, enthalpy);
}

// The inverse of `primitives`. The density and the pressure are given less the reference's.
fn conserved(fluid: Fluid, density: Real, velocity: Vector, gauge_pressure: Real) -> State {
    let whole_density = density + fluid.reference_density;
    let energy = gauge_pressure / (fluid.gamma - 1.0) + whole_density * dot(velocity, velocity) * 0.5;
    return state_of(density, velocity * whole_density, energy);
}

// The gas that has this density and this pressure, each less the reference's.
fn from_primitives(fluid: Fluid, density: Real, velocity: Vector, gauge_pressure: Real) -> Primitives {
    return with_primitives(fluid, conserved(fluid, density, velocity, gauge_pressure), velocity, gauge_pressure);
}

// The gauge pressure at a density and a temperature, each less the reference's.
fn pressure_at(fluid: Fluid, density: Real, temperature: Real) -> Real {
    return (density + fluid.reference_density) * temperature + density * fluid.reference_temperature;
}

fn sound_speed(fluid: Fluid, gas: Primitives) -> Real {
    return sqrt(gas.pressure * gas.inv_density * fluid.gamma);
}

// Whether the density and pressure of an `absolute` state are positive.
fn is_physical(state: State) -> bool {
    return (density_of(state) > 0.0) & (density_of(state) * energy_of(state) * 2.0 > dot(momentum_of(state), momentum_of(state)));
}

// It is linear in `normal`, which may have any length. The reference's pressure has no divergence, and is left out.
fn inviscid_flux(gas: Primitives, normal: Vector) -> State {
    let speed = dot(normal, gas.velocity);
    return state_of(
        dot(normal, momentum_of(gas.state)),
        momentum_of(gas.state) * speed + normal * gas.gauge_pressure,
        gas.enthalpy * speed,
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
    heating[{{ j }}] = energy_of(gradient[{{ j }}]) - gas.energy * gas.inv_density * density_of(gradient[{{ j }}]) - dot(gas.velocity, shear[{{ j }}]);
{% endfor %}
    // ρ (∇v + ∇vᵀ) · n
    let strain = shear * normal + normal * shear;
    var scale = gas.inv_density;
    if SUTHERLAND { scale *= viscosity_ratio(fluid, gas.pressure * gas.inv_density); }
    let momentum = (strain - normal * (expansion * (2.0 / 3.0))) * (scale * -fluid.viscosity);
    let heat = dot(normal, heating) * (scale * -fluid.conductivity);
    return state_of(0.0, momentum, dot(gas.velocity, momentum) + heat);
}
