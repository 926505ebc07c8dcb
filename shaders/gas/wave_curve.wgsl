// The states that one shock or rarefaction can join to a gas, and the exact Riemann solver that is made of two such waves.
// The twin of src/physics/wave_curve.rs, which describes the arguments.

const LEAST_PRESSURE_RATIO = 1e-6;
const NEWTON_TOLERANCE = 1e-4;
const MOST_NEWTON_STEPS = 24;

// The gas behind a wave, and −∂(v·n)/∂p along the wave curve.
struct Behind { gas: Primitives, admittance: Real }

// The mass that crosses a unit area of a shock in a unit of time, given the `rise` in pressure.
fn shock_mass_flux(fluid: Fluid, gas: Primitives, rise: Real) -> Real {
    return gas.density * sqrt((gas.pressure * fluid.gamma + rise * ((fluid.gamma + 1.0) * 0.5)) * gas.inv_density);
}

// The gas behind the wave that takes `gas` to this pressure.
fn behind_wave(fluid: Fluid, gas: Primitives, normal: Vector, pressure: Real) -> Behind {
    let gamma = fluid.gamma;
    // A shock has a rise and no fall, and a rarefaction the reverse, so their terms can simply be added.
    let rise = max(pressure - gas.gauge_pressure, 0.0);
    let fall = max(min((pressure - gas.gauge_pressure) / gas.pressure, 0.0), LEAST_PRESSURE_RATIO - 1.0);
    let mass_flux = shock_mass_flux(fluid, gas, rise);
    let sound_gain = power_less_one(fall, (gamma - 1.0) / (2.0 * gamma));

    let slowing = rise / mass_flux + sound_speed(fluid, gas) * sound_gain * (2.0 / (gamma - 1.0));
    let by_shock = rise / (gas.pressure * gamma + rise * ((gamma - 1.0) * 0.5));
    let by_rarefaction = (fall - sound_gain * (sound_gain + 2.0)) / ((1.0 + sound_gain) * (1.0 + sound_gain));
    let density = density_of(gas.state) + gas.density * (by_shock + by_rarefaction);
    let kept = max(pressure, gas.gauge_pressure + gas.pressure * (LEAST_PRESSURE_RATIO - 1.0));
    let stiffening = (gas.density / mass_flux) * (rise / mass_flux) * ((gamma + 1.0) * 0.25);
    return Behind(
        from_primitives(fluid, density, gas.velocity - normal * slowing, kept),
        (1.0 - stiffening) * (1.0 + sound_gain) / (mass_flux * (1.0 + fall)),
    );
}

// The gas on a fixed face, from which the wave to this pressure sets out. A supersonic stream sweeps the wave away, and a
// rarefaction gets no further than the speed of sound.
fn on_face(fluid: Fluid, gas: Primitives, normal: Vector, pressure: Real) -> Primitives {
    let gamma = fluid.gamma;
    let speed = dot(normal, gas.velocity);
    let sound_gain = (speed / sound_speed(fluid, gas) - 1.0) * ((gamma - 1.0) / (gamma + 1.0));
    let sonic_fall = power_less_one(max(min(sound_gain, 0.0), -0.999), 2.0 * gamma / (gamma - 1.0));
    let choked = max(pressure, gas.gauge_pressure + gas.pressure * sonic_fall);
    let is_swept_away = gas.density * speed > shock_mass_flux(fluid, gas, max(pressure - gas.gauge_pressure, 0.0));
    return behind_wave(fluid, gas, normal, select(choked, gas.gauge_pressure, is_swept_away)).gas;
}

// The pressure on a piston that takes this much from the gas's velocity along the normal.
fn piston_pressure(fluid: Fluid, gas: Primitives, slowing: Real) -> Real {
    let steepening = slowing * ((fluid.gamma + 1.0) * 0.25);
    let wave_speed = steepening + sqrt(gas.pressure * gas.inv_density * fluid.gamma + steepening * steepening);
    return gas.gauge_pressure + max(gas.density * slowing * wave_speed, gas.pressure * (LEAST_PRESSURE_RATIO - 1.0));
}

// The gas on the face in the exact solution of a Riemann problem, whose `normal` points from `left` to `right`.
fn exact_riemann(fluid: Fluid, left: Primitives, right: Primitives, normal: Vector) -> Primitives {
    // Newton's method for the pressure at the contact.
    var pressure = left.gauge_pressure;
    var contact = Real();
    for (var i = 0; i < MOST_NEWTON_STEPS; i++) {
        let on_left = behind_wave(fluid, left, normal, pressure);
        let on_right = behind_wave(fluid, right, -normal, pressure);
        let speed = dot(normal, on_left.gas.velocity);
        let whole = pressure + fluid.reference_pressure;
        let change = (speed - dot(normal, on_right.gas.velocity)) / (on_left.admittance + on_right.admittance);
        contact = speed - change * on_left.admittance;
        pressure += max(change, whole * -0.9);
        if !(abs(change) > whole * NEWTON_TOLERANCE) { break; }
    }
    let from_right = contact < 0.0;
    var upwind = left;
    if from_right { upwind = right; }
    return on_face(fluid, upwind, select(normal, -normal, from_right), pressure);
}
