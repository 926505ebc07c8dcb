// The formulas of shock capturing for a gas. The twin of src/physics/capturing.rs. Those that take no `Fluid` are
// for `absolute` states.

alias Lanes = Real;
{% include "capturing.wgsl" %}

// ρ²e, which is ρp / (γ − 1).
fn indicator_variable(state: State) -> Real {
    return density_of(state) * energy_of(state) - 0.5 * dot(momentum_of(state), momentum_of(state));
}

// Whether a polynomial's value at the end of a line is safely physical, given the least values at the line's points.
fn is_safe_trace(trace: State, density: Real, least: Real) -> bool {
    return density_of(trace) > density * 0.5 && indicator_variable(trace) > least * 0.25;
}

// ρ, v and p, each in the place of its conserved variable and less the reference's.
fn primitive_state(gas: Primitives) -> State {
    return state_of(density_of(gas.state), gas.velocity, gas.gauge_pressure);
}

// The inverse.
fn from_primitive_state(fluid: Fluid, values: State) -> Primitives {
    return from_primitives(fluid, density_of(values), momentum_of(values), energy_of(values));
}

// The `increment` of each variable.
fn increments(across: State, beside: State, reach: Real) -> State {
    return state_of(
        increment(density_of(across), density_of(beside), reach),
        Vector({% for i in range(dimensions) %}increment(momentum_of(across)[{{ i }}], momentum_of(beside)[{{ i }}], reach), {% endfor %}{{ padding }}),
        increment(energy_of(across), energy_of(beside), reach),
    );
}

// How much of its departure from the element's `mean` a state may keep, so that its density and pressure stay above a
// floor (Zhang and Shu 2010).
fn positive_share(mean: State, state: State) -> Real {
    let share = share_above_floor(density_of(mean), density_of(state));
    let scaled = mean + (state - mean) * share;
    return share * share_above_floor(indicator_variable(mean) / density_of(mean), indicator_variable(scaled) / density_of(scaled));
}

fn share_above_floor(mean: Real, value: Real) -> Real {
    if mean * 0.01 > value { return mean * 0.99 / (mean - value); }
    return 1.0;
}
