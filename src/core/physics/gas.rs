//! An ideal gas with a constant Prandtl number.

use super::arithmetic::{Arithmetic, Parameter, select};
use super::state::{Gradient, Normal, State, Vector};
use gjfr_macros::{Traced, formula};

/// The constants of the gas. `P` is a [`Parameter`].
#[derive(Clone, Copy, Debug, Traced)]
pub struct Fluid<P = f64> {
    pub gamma: P,
    /// The dynamic viscosity μ, which is zero for Euler's equations.
    pub viscosity: P,
    /// μ γ / Pr, which multiplies the gradient of the internal energy.
    pub conductivity: P,
    /// Under Sutherland's law, the viscosity and the conductivity are the values at its reference temperature.
    pub sutherland: Option<Sutherland<P>>,
    /// States hold their density and energy less this one's. It is zero but in the kernels for single precision.
    pub reference: Reference<P>,
}

/// A uniform gas at rest.
///
/// In slow flow, density and pressure vary by about the square of the Mach number, which f32 cannot resolve beside their
/// size. So the formulas take every difference between the stored departures, and add the reference only to a factor.
/// None adds it and takes it off again, so a compiler that reorders sums can do no harm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Traced)]
pub struct Reference<P = f64> {
    pub density: P,
    pub energy: P,
    pub pressure: P,
    pub temperature: P,
}

impl<P: Parameter> Reference<P> {
    /// E + p.
    #[inline(always)]
    pub fn enthalpy(self) -> P {
        self.energy + self.pressure
    }
}

/// The two temperatures of Sutherland's law (1893). Here, as in all kernels, a temperature is RT = p/ρ.
#[derive(Clone, Copy, Debug, Traced)]
pub struct Sutherland<P = f64> {
    pub reference: P,
    pub constant: P,
}

/// A state, with the primitive variables that follow from it.
#[derive(Clone, Copy, Debug, Traced)]
pub struct Primitives<V, const D: usize> {
    pub state: State<V, D>,
    pub density: V,
    pub inv_density: V,
    pub velocity: Vector<V, D>,
    pub pressure: V,
    /// The pressure less the reference's.
    pub gauge_pressure: V,
    /// E, and E + p, of a unit volume.
    pub energy: V,
    pub enthalpy: V,
}

impl<V: Arithmetic, const D: usize> Primitives<V, D> {
    /// The gas `then` where the `condition` holds, and `otherwise` elsewhere.
    #[formula(primitives)]
    pub(super) fn select(fluid: Fluid<V::Parameter>, otherwise: Self, mut then: Self, condition: V::Condition) -> Self {
        unrolled!(i < D => then.velocity.0[i] = select(otherwise.velocity.0[i], then.velocity.0[i], condition));
        let density = select(otherwise.state.density, then.state.density, condition);
        from_primitives(fluid, density, then.velocity, select(otherwise.gauge_pressure, then.gauge_pressure, condition))
    }
}

/// The state with the reference added.
#[formula]
pub fn absolute<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, state: State<V, D>) -> State<V, D> {
    let density = state.density.plus_reference(fluid.reference.density);
    State { density, energy: state.energy.plus_reference(fluid.reference.energy), ..state }
}

/// The primitive variables of a state.
#[formula]
pub fn primitives<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, state: State<V, D>) -> Primitives<V, D> {
    let velocity = state.momentum * (state.density.constant(1.0) / absolute(fluid, state).density);
    let internal = velocity.dot(state.momentum).mul_add(state.density.constant(-0.5), state.energy);
    with_primitives(fluid, state, velocity, internal * (fluid.gamma - 1.0))
}

/// The primitives of a state whose velocity and gauge pressure are known.
#[formula]
fn with_primitives<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    state: State<V, D>,
    velocity: Vector<V, D>,
    gauge_pressure: V,
) -> Primitives<V, D> {
    let State { density, energy, .. } = absolute(fluid, state);
    let inv_density = density.constant(1.0) / density;
    let pressure = gauge_pressure.plus_reference(fluid.reference.pressure);
    let enthalpy = (state.energy + gauge_pressure).plus_reference(fluid.reference.enthalpy());
    Primitives { state, density, inv_density, velocity, pressure, gauge_pressure, energy, enthalpy }
}

/// The inverse of [`primitives`]. The density and the pressure are given less the reference's.
#[formula]
pub fn conserved<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    density: V,
    velocity: Vector<V, D>,
    gauge_pressure: V,
) -> State<V, D> {
    let whole_density = density.plus_reference(fluid.reference.density);
    let energy = gauge_pressure * (fluid.gamma - 1.0).recip() + whole_density * velocity.dot(velocity) * 0.5;
    State { density, momentum: velocity * whole_density, energy }
}

/// The gas that has this density and this pressure, each less the reference's.
#[formula]
pub(super) fn from_primitives<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    density: V,
    velocity: Vector<V, D>,
    gauge_pressure: V,
) -> Primitives<V, D> {
    with_primitives(fluid, conserved(fluid, density, velocity, gauge_pressure), velocity, gauge_pressure)
}

/// The gauge pressure at a density and a temperature, each less the reference's.
#[formula]
pub(super) fn pressure_at<V: Arithmetic>(fluid: Fluid<V::Parameter>, density: V, temperature: V) -> V {
    density.plus_reference(fluid.reference.density) * temperature + density * fluid.reference.temperature
}

#[formula]
pub fn sound_speed<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, gas: Primitives<V, D>) -> V {
    (gas.pressure * gas.inv_density * fluid.gamma).sqrt()
}

/// Whether the density and pressure of an [`absolute`] state are positive. NaN is not.
#[formula]
pub fn is_physical<V: Arithmetic, const D: usize>(state: State<V, D>) -> V::Condition {
    let State { density, momentum, energy } = state;
    density.exceeds(density.zero()) & (density * energy * 2.0).exceeds(momentum.dot(momentum))
}

/// The flux of Euler's equations. It is linear in `normal`, which may have any length. The reference's pressure has no divergence, and is left out.
#[formula]
pub fn inviscid_flux<V: Arithmetic, const D: usize>(gas: Primitives<V, D>, normal: impl Normal<V, D>) -> State<V, D> {
    let speed = normal.dot(gas.velocity);
    State {
        density: normal.dot(gas.state.momentum),
        momentum: normal.add_to(gas.state.momentum * speed, gas.gauge_pressure),
        energy: gas.enthalpy * speed,
    }
}

/// The viscosity at a temperature, over that at the reference temperature.
#[formula]
pub fn viscosity_ratio<V: Arithmetic>(fluid: Fluid<V::Parameter>, temperature: V) -> V {
    let Some(Sutherland { reference, constant }) = fluid.sutherland else { return temperature.constant(1.0) };
    let ratio = temperature * reference.recip();
    ratio * ratio.sqrt() * (reference + constant) / (temperature + temperature.constant(constant))
}

/// |v| + c along x, y and z and along any direction, and the largest diffusivity, of momentum or of heat.
#[formula]
pub fn wave_speeds<V: Arithmetic, const D: usize>(fluid: Fluid<V::Parameter>, gas: Primitives<V, D>) -> [V; 5] {
    let mut speeds = [sound_speed(fluid, gas); 5];
    for (speed, component) in speeds.iter_mut().zip(gas.velocity.0) {
        *speed = *speed + component.abs();
    }
    speeds[3] = speeds[3] + gas.velocity.dot(gas.velocity).sqrt();
    let ratio = viscosity_ratio(fluid, gas.pressure * gas.inv_density);
    speeds[4] = gas.inv_density * ratio * (fluid.viscosity * (4.0 / 3.0)).max(fluid.conductivity);
    speeds
}

/// The flux of Newton's stress and Fourier's heat conduction, from the gradient of the conserved variables. It is linear in
/// `normal`.
#[formula]
pub fn viscous_flux<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    gas: Primitives<V, D>,
    gradient: Gradient<V, D>,
    normal: impl Normal<V, D>,
) -> State<V, D> {
    let Primitives { energy, inv_density, velocity, .. } = gas;
    // ρ ∂v/∂xⱼ, ρ ∇·v, and ρ ∇e with e the internal energy per unit mass.
    let (mut shear, mut expansion, mut heating) = ([velocity; D], inv_density.zero(), velocity);
    for j in 0..D {
        shear[j] = velocity.add_to(gradient[j].momentum, -gradient[j].density);
        expansion = expansion + shear[j].0[j];
        heating.0[j] =
            (-energy * inv_density).mul_add(gradient[j].density, gradient[j].energy) - velocity.dot(shear[j]);
    }
    // ρ (∇v + ∇vᵀ) · n
    let mut strain = velocity;
    for i in 0..D {
        let mut row = shear[i];
        for (entry, shear) in row.0.iter_mut().zip(&shear) {
            *entry = *entry + shear.0[i];
        }
        strain.0[i] = normal.dot(row);
    }
    let mut scale = inv_density;
    if fluid.sutherland.is_some() {
        scale = scale * viscosity_ratio(fluid, gas.pressure * inv_density);
    }
    let momentum = normal.add_to(strain, expansion * (-2.0 / 3.0)) * (scale * -fluid.viscosity);
    let heat = normal.dot(heating) * (scale * -fluid.conductivity);
    State { density: heat.zero(), momentum, energy: velocity.dot(momentum) + heat }
}
