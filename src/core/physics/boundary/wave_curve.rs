//! The states that one shock or rarefaction can join to a gas, and the exact Riemann solver that is made of two such
//! waves.
//!
//! The formulas are those of Toro, "Riemann Solvers and Numerical Methods for Fluid Dynamics" (2009), chapter 4, written
//! as changes from the gas ahead so that they keep their digits in slow flow. A wave enters its gas from the side that
//! the unit vector `normal` points to. Every pressure that is passed is a gauge pressure.

use crate::physics::arithmetic::{Arithmetic, Condition, Parameter, select};
use crate::physics::gas::{Fluid, Primitives, from_primitives, sound_speed};
use crate::physics::state::{Normal, Vector};
use gjfr_macros::{Traced, formula};

/// A rarefaction keeps at least this share of the pressure, so that a vacuum needs no formulas of its own.
const LEAST_PRESSURE_RATIO: f64 = 1e-6;

/// Newton's method stops after a step below this share of the unknown's size. The error left is about its square.
pub(super) const NEWTON_TOLERANCE: f64 = 1e-4;
pub(super) const MOST_NEWTON_STEPS: usize = 24;

/// The gas behind a wave.
#[derive(Clone, Copy, Traced)]
pub(super) struct Behind<V, const D: usize> {
    pub gas: Primitives<V, D>,
    /// −∂(v·n)/∂p along the wave curve. For a weak wave it is 1/ρc.
    pub admittance: V,
}

/// The mass that crosses a unit area of a shock in a unit of time, given the `rise` in pressure. It is ρc for no rise.
#[formula]
fn shock_mass_flux<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, gas: Primitives<V, D>, rise: V) -> V {
    gas.density * ((gas.pressure * fluid.gamma + rise * ((fluid.gamma + 1.0) * 0.5)) * gas.inv_density).sqrt()
}

/// The gas behind the wave that takes `gas` to this pressure.
#[formula]
pub(super) fn behind_wave<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    gas: Primitives<V, D>,
    normal: Vector<V, D>,
    pressure: V,
) -> Behind<V, D> {
    let (gamma, zero, one) = (fluid.gamma, pressure.constant(0.0), pressure.constant(1.0));
    // A shock has a rise and no fall, and a rarefaction the reverse, so their terms can simply be added.
    let rise = (pressure - gas.gauge_pressure).max(zero);
    // Divisions set the pace of Newton's method, so the one by the pressure is the same in all its steps.
    let change = (pressure - gas.gauge_pressure) * (one / gas.pressure);
    let fall = change.min(zero).max(one.constant(LEAST_PRESSURE_RATIO - 1.0));
    let per_mass_flux = one / shock_mass_flux(fluid, gas, rise);
    let sound_gain = fall.power_less_one((gamma - 1.0) / (gamma * 2.0));

    let slowing = rise * per_mass_flux + sound_speed(fluid, gas) * sound_gain * ((gamma - 1.0) * 0.5).recip();
    let by_shock = rise / (gas.pressure * gamma + rise * ((gamma - 1.0) * 0.5));
    let by_rarefaction = (fall - sound_gain * (sound_gain + one + one)) / ((one + sound_gain) * (one + sound_gain));
    let density = gas.state.density + gas.density * (by_shock + by_rarefaction);
    let pressure = pressure.max(gas.gauge_pressure + gas.pressure * (LEAST_PRESSURE_RATIO - 1.0));
    let stiffening = (gas.density * per_mass_flux) * (rise * per_mass_flux) * ((gamma + 1.0) * 0.25);
    Behind {
        gas: from_primitives(fluid, density, normal.add_to(gas.velocity, -slowing), pressure),
        admittance: (one - stiffening) * (one + sound_gain) * per_mass_flux / (one + fall),
    }
}

/// The gas on a fixed face, from which the wave to this pressure sets out. A supersonic stream sweeps the wave away, and
/// a rarefaction gets no further than the speed of sound.
#[formula]
pub(super) fn on_face<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    gas: Primitives<V, D>,
    normal: Vector<V, D>,
    pressure: V,
) -> Primitives<V, D> {
    let (gamma, speed, zero) = (fluid.gamma, normal.dot(gas.velocity), pressure.constant(0.0));
    let sound_gain = (speed / sound_speed(fluid, gas) - speed.constant(1.0)) * ((gamma - 1.0) / (gamma + 1.0));
    let sonic_fall = sound_gain.min(zero).max(zero.constant(-0.999)).power_less_one(gamma * 2.0 / (gamma - 1.0));
    let choked = pressure.max(gas.gauge_pressure + gas.pressure * sonic_fall);
    let mass_flux = shock_mass_flux(fluid, gas, (pressure - gas.gauge_pressure).max(zero));
    let is_swept_away = (gas.density * speed).exceeds(mass_flux);
    behind_wave(fluid, gas, normal, select(choked, gas.gauge_pressure, is_swept_away)).gas
}

/// The pressure on a piston that takes this much from the gas's velocity along the normal.
///
/// It is exact for a shock. For a rarefaction it is the same formula, which is right to second order and takes no power.
#[formula]
pub(super) fn piston_pressure<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    gas: Primitives<V, D>,
    slowing: V,
) -> V {
    let steepening = slowing * ((fluid.gamma + 1.0) * 0.25);
    let wave_speed = steepening + (gas.pressure * gas.inv_density * fluid.gamma + steepening * steepening).sqrt();
    gas.gauge_pressure + (gas.density * slowing * wave_speed).max(gas.pressure * (LEAST_PRESSURE_RATIO - 1.0))
}

/// The gas on the face in the exact solution of a Riemann problem, whose `normal` points from `left` to `right`.
#[formula]
pub(super) fn exact_riemann<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> Primitives<V, D> {
    // Newton's method for the pressure at the contact. The wave curves are concave, so it converges from any start.
    let (reversed, zero) = (normal * -1.0, left.pressure.constant(0.0));
    let first = (left.gauge_pressure, zero, zero.constant(1.0).exceeds(zero));
    let (pressure, contact, _) = V::Condition::repeat(MOST_NEWTON_STEPS, first, |unknowns| {
        let (pressure, contact, is_open) = unknowns;
        let (on_left, on_right) =
            (behind_wave(fluid, left, normal, pressure), behind_wave(fluid, right, reversed, pressure));
        let (speed, whole) = (normal.dot(on_left.gas.velocity), pressure.plus_reference(fluid.reference.pressure));
        let step = (speed - normal.dot(on_right.gas.velocity)) / (on_left.admittance + on_right.admittance);
        let contact = select(contact, speed - step * on_left.admittance, is_open);
        let pressure = select(pressure, pressure + step.max(whole * -0.9), is_open);
        let is_open = is_open & step.abs().exceeds(whole * NEWTON_TOLERANCE);
        ((pressure, contact, is_open), is_open)
    });
    let from_right = zero.exceeds(contact);
    let sign = select(zero.constant(1.0), zero.constant(-1.0), from_right);
    on_face(fluid, Primitives::select(fluid, left, right, from_right), normal * sign, pressure)
}
