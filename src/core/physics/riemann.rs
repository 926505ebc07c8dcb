//! The Riemann solvers of a gas.
//!
//! Each gives the common inviscid flux along the unit vector `normal`, which points from `left` to `right`.

use super::arithmetic::{Arithmetic, select};
use super::gas::{Fluid, Primitives, inviscid_flux, primitives, sound_speed};
use super::state::{Normal, State, Vector};
use super::two_point::{log_means, point_values, two_point_flux};
use gjfr_macros::{Traced, formula};

choice_of_function! {
    /// The values of `scheme.flux` for a gas.
    enum GasFlux {
        Rusanov => rusanov,
        Hllc => hllc,
        Roe => roe,
        RusanovMax => rusanov_max,
        Ranocha => ranocha,
        Hll => hll,
        Hlle => hlle,
    }
    fn common_flux<const D: usize>(
        fluid: Fluid<V::Parameter>, left: Primitives<V, D>, right: Primitives<V, D>, normal: Vector<V, D>
    ) -> State<V, D>;
}

impl GasFlux {
    /// Whether the flux damps waves.
    #[inline]
    pub fn damps(self) -> bool {
        self != Self::Ranocha
    }
}

/// Rusanov's flux, with the wave speed of the mean state, as in PyFR.
#[formula]
pub fn rusanov<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: impl Normal<V, D>,
) -> State<V, D> {
    // In this order the processor can divide while it is still finding the pressures.
    let per_pressure = left.density.constant(fluid.gamma) / (left.density + right.density);
    let sound = ((left.pressure + right.pressure) * per_pressure).sqrt();
    let speed = sound + (normal.dot(left.velocity) + normal.dot(right.velocity)).abs() * 0.5;
    damped_mean(left, right, normal, speed)
}

/// Rusanov's flux, with the faster of the two sides' waves. Unlike the mean's, that speed keeps a gas positive.
#[formula]
pub(super) fn rusanov_max<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    let on_left = normal.dot(left.velocity).abs() + sound_speed(fluid, left);
    let on_right = normal.dot(right.velocity).abs() + sound_speed(fluid, right);
    damped_mean(left, right, normal, on_left.max(on_right))
}

/// The mean of the two sides' fluxes, with every wave damped as if it had this `speed`.
#[formula]
fn damped_mean<V: Arithmetic, const D: usize>(
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: impl Normal<V, D>,
    speed: V,
) -> State<V, D> {
    (left.state - right.state).mul_add(speed, inviscid_flux(left, normal) + inviscid_flux(right, normal)) * 0.5
}

/// The two-point flux of the split form. It damps nothing.
#[formula]
fn ranocha<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    let (left, right) = (point_values(left), point_values(right));
    two_point_flux(log_means(fluid, left, right), left, right, normal)
}

/// The estimates of Davis (1988) for the speeds of the slowest and the fastest wave.
#[formula]
fn davis_speeds<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> [V; 2] {
    let (u_left, u_right) = (normal.dot(left.velocity), normal.dot(right.velocity));
    let (c_left, c_right) = (sound_speed(fluid, left), sound_speed(fluid, right));
    [(u_left - c_left).min(u_right - c_right), (u_left + c_left).max(u_right + c_right)]
}

/// The flux of Harten, Lax and van Leer (1983). It damps contacts and shear layers as it does sound.
#[formula]
fn hll<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    two_wave_flux(left, right, normal, davis_speeds(fluid, left, right, normal))
}

/// The flux at the face if the Riemann fan is one uniform state, between waves of these two `speeds`.
#[formula]
fn two_wave_flux<V: Arithmetic, const D: usize>(
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
    speeds: [V; 2],
) -> State<V, D> {
    let (slowest, fastest) = (speeds[0].min(left.density.zero()), speeds[1].max(left.density.zero()));
    let weighted = inviscid_flux(left, normal) * fastest - inviscid_flux(right, normal) * slowest;
    (right.state - left.state).mul_add(slowest * fastest, weighted) * (slowest.constant(1.0) / (fastest - slowest))
}

/// The flux of Harten, Lax and van Leer with the wave speeds of Einfeldt (1988). They keep a gas positive, and are exact for
/// a lone shock.
#[formula]
fn hlle<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    let RoeAverages { velocity, sound, .. } = roe_averages(fluid, left, right);
    let slowest = (normal.dot(velocity) - sound).min(normal.dot(left.velocity) - sound_speed(fluid, left));
    let fastest = (normal.dot(velocity) + sound).max(normal.dot(right.velocity) + sound_speed(fluid, right));
    two_wave_flux(left, right, normal, [slowest, fastest])
}

/// The flux of Toro, Spruce and Speares (1994).
#[formula]
fn hllc<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    let (u_left, u_right) = (normal.dot(left.velocity), normal.dot(right.velocity));
    let [slowest, fastest] = davis_speeds(fluid, left, right, normal);
    // The mass fluxes through the two outer waves.
    let (m_left, m_right) = (left.density * (slowest - u_left), right.density * (fastest - u_right));
    let contact =
        (right.gauge_pressure - left.gauge_pressure + m_left * u_left - m_right * u_right) / (m_left - m_right);

    // Only the side upwind of the contact matters, and its outer wave only if that has crossed the face.
    let zero = contact.zero();
    let from_right = zero.exceeds(contact);
    let upwind = primitives(fluid, State::select(left.state, right.state, from_right));
    let wave = select(slowest, fastest, from_right);
    let slip = contact - normal.dot(upwind.velocity);
    // The jump across that wave is found as such: in slow flow, the difference of its two states would have no digits.
    let compression = slip / (wave - contact);
    let momentum = upwind.density.mul_add(compression, upwind.density) * slip;
    let jump = State {
        density: upwind.density * compression,
        momentum: normal.add_to(upwind.state.momentum * compression, momentum),
        energy: upwind.enthalpy.mul_add(compression, contact * momentum),
    };
    inviscid_flux(upwind, normal) + jump * select(wave.min(zero), wave.max(zero), from_right)
}

/// The mean state whose flux Jacobian takes the jump between two states to the jump in their fluxes (Roe 1981).
#[derive(Clone, Copy, Traced)]
struct RoeAverages<V, const D: usize> {
    density: V,
    velocity: Vector<V, D>,
    /// The total enthalpy of a unit mass.
    enthalpy: V,
    sound: V,
}

#[formula]
fn roe_averages<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
) -> RoeAverages<V, D> {
    let density = (left.density * right.density).sqrt();
    let weight = density / (left.density + density);
    let velocity = left.velocity + (right.velocity - left.velocity) * weight;
    let h_left = left.enthalpy * left.inv_density;
    let enthalpy = h_left + (right.enthalpy * right.inv_density - h_left) * weight;
    let sound = ((enthalpy - velocity.dot(velocity) * 0.5) * (fluid.gamma - 1.0)).sqrt();
    RoeAverages { density, velocity, enthalpy, sound }
}

/// The flux of Roe (1981), with the entropy fix of Harten and Hyman (1983) on the two sound waves.
#[formula]
fn roe<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    left: Primitives<V, D>,
    right: Primitives<V, D>,
    normal: Vector<V, D>,
) -> State<V, D> {
    let RoeAverages { density, velocity, enthalpy, sound: c } = roe_averages(fluid, left, right);
    let (u, kinetic) = (normal.dot(velocity), velocity.dot(velocity) * 0.5);

    // A sound wave counts as at least as fast as its rarefaction fan spreads.
    let (u_left, u_right) = (normal.dot(left.velocity), normal.dot(right.velocity));
    let (c_left, c_right) = (sound_speed(fluid, left), sound_speed(fluid, right));
    let slow_speed = (u - c).abs().max((u - c) - (u_left - c_left)).max((u_right - c_right) - (u - c));
    let fast_speed = (u + c).abs().max((u + c) - (u_left + c_left)).max((u_right + c_right) - (u + c));

    // The strength of each wave, times its speed.
    let (by_pressure, by_velocity) =
        ((right.gauge_pressure - left.gauge_pressure) / (c * c), density * (u_right - u_left) / c);
    let slow = slow_speed * (by_pressure - by_velocity) * 0.5;
    let fast = fast_speed * (by_pressure + by_velocity) * 0.5;
    let entropy = u.abs() * (right.state.density - left.state.density - by_pressure);
    let shear = normal.add_to(right.velocity - left.velocity, u_left - u_right) * (u.abs() * density);
    let dissipation = State {
        density: slow + entropy + fast,
        momentum: normal.add_to(velocity * (slow + entropy + fast) + shear, c * (fast - slow)),
        energy: enthalpy * (slow + fast) + u * c * (fast - slow) + kinetic * entropy + velocity.dot(shear),
    };
    (inviscid_flux(left, normal) + inviscid_flux(right, normal) - dissipation) * 0.5
}
