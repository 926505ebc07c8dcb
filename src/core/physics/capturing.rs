//! The formulas of shock capturing; see [`crate::scheme::Subcells`].
//!
//! The formulas that take no [`Fluid`] are for [absolute](super::absolute) states.

use super::arithmetic::{Arithmetic, Condition, select};
use super::gas::{Fluid, Primitives, from_primitives};
use super::state::{Normal, State};
use gjfr_macros::{Traced, formula};

/// The share of the mean density and internal energy that scaling towards the mean leaves at every point.
const FLOOR: f64 = 0.01;

/// What shows how far the values on a line are from smooth.
#[derive(Clone, Copy, Traced)]
pub struct Roughness<V> {
    pub least: V,
    most: V,
    /// The highest Legendre mode, and the next.
    modes: [V; 2],
}

impl<V: Arithmetic> Roughness<V> {
    /// The roughness of the first value alone, given its `weights` in the two modes.
    #[formula(roughness)]
    pub fn new(value: V, weights: [V; 2]) -> Self {
        Self { least: value, most: value, modes: [value * weights[0], value * weights[1]] }
    }

    /// The roughness with one more value.
    #[formula(roughness)]
    pub fn with(self, value: V, weights: [V; 2]) -> Self {
        let modes = [value.mul_add(weights[0], self.modes[0]), value.mul_add(weights[1], self.modes[1])];
        Self { least: self.least.min(value), most: self.most.max(value), modes }
    }

    /// The weight α of the finite volumes, given one over the size of the values and [the tolerances](crate::scheme::Subcells).
    ///
    /// The highest mode alone vanishes for some places of a jump. The next counts by its square, so that only a strong jump
    /// shows in it, and not the curvature of a smooth flow.
    #[formula(roughness)]
    pub fn alpha(self, inv_size: V, tolerances: [V; 2]) -> V {
        let [of_size, of_range] = tolerances;
        let (highest, next, range) =
            (self.modes[0] * inv_size, self.modes[1] * inv_size, (self.most - self.least) * inv_size);
        let excess = next.mul_add(next * 4.0, highest.abs() / range.mul_add(of_range, of_size));
        ((excess - excess.constant(1.0)) * 0.5).max(excess.constant(0.0)).min(excess.constant(1.0))
    }

    /// A test with no division. Where it holds, [`gas_alpha`](Self::gas_alpha) is zero, as each term is below a half.
    #[inline(always)]
    pub fn is_surely_smooth(self, [of_size, of_range]: [V; 2]) -> V::Condition {
        let tolerance = (self.most - self.least).mul_add(of_range, self.least * of_size);
        tolerance.exceeds(self.modes[0].abs() * 2.0) & self.least.exceeds(self.modes[1].abs() * 3.0)
    }

    /// α for the [`indicator_variable`] of a gas. Half is enough there, and sharper, but for the strongest jumps.
    #[formula(roughness)]
    pub fn gas_alpha(self, tolerances: [V; 2]) -> V {
        let inv_size = self.least.constant(1.0) / self.least;
        let range = (self.most - self.least) * inv_size;
        self.alpha(inv_size, tolerances).min(range.mul_add(range.constant(0.01), range.constant(0.5)))
    }
}

/// The smaller in size of two numbers that have one sign, and otherwise zero.
#[formula]
fn minmod<V: Arithmetic>(a: V, b: V) -> V {
    a.min(b).max(a.max(b).min(a.constant(0.0)))
}

/// What a value gains from its solution point to a subcell face, by van Leer's monotonised central limiter (1977).
///
/// `across` is the difference to the point beyond the face, and `beside` the next difference, scaled to the same
/// distance. The face lies at the share `reach` of that distance. The result never quite arrives at the other point's
/// value, so that round-off cannot take it below zero.
#[formula]
pub fn increment<V: Arithmetic>(across: V, beside: V, reach: V) -> V {
    let slope = minmod(minmod(across, beside) * 2.0, (across + beside) * 0.5);
    minmod(slope * reach, across * 0.9)
}

/// ρ²e, which is ρp / (γ − 1). Both shocks and contacts show in it, and it takes no division.
#[formula]
pub fn indicator_variable<V: Arithmetic, const D: usize>(state: State<V, D>) -> V {
    state.momentum.dot(state.momentum).mul_add(state.density.constant(-0.5), state.density * state.energy)
}

/// Whether a polynomial's value at the end of a line is safely physical, given the least density and the least
/// [`indicator_variable`] at the line's points.
#[formula]
pub fn is_safe_trace<V: Arithmetic, const D: usize>(trace: State<V, D>, density: V, least: V) -> V::Condition {
    trace.density.exceeds(density * 0.5) & indicator_variable(trace).exceeds(least * 0.25)
}

/// ρ, v and p, each in the place of its conserved variable and less the reference's.
#[formula]
pub fn primitive_state<V: Arithmetic, const D: usize>(gas: Primitives<V, D>) -> State<V, D> {
    State { density: gas.state.density, momentum: gas.velocity, energy: gas.gauge_pressure }
}

/// The inverse of [`primitive_state`].
#[formula]
pub fn from_primitive_state<V: Arithmetic, const D: usize>(
    fluid: Fluid<V::Parameter>,
    values: State<V, D>,
) -> Primitives<V, D> {
    let State { density, momentum: velocity, energy: pressure } = values;
    from_primitives(fluid, density, velocity, pressure)
}

/// The [`increment`] of each variable.
#[formula]
pub fn increments<V: Arithmetic, const D: usize>(across: State<V, D>, beside: State<V, D>, reach: V) -> State<V, D> {
    let mut momentum = across.momentum;
    for (component, &beside) in momentum.0.iter_mut().zip(&beside.momentum.0) {
        *component = increment(*component, beside, reach);
    }
    let density = increment(across.density, beside.density, reach);
    State { density, momentum, energy: increment(across.energy, beside.energy, reach) }
}

/// How much of its departure from the element's `mean` a state may keep, so that its density and pressure stay above a
/// floor (Zhang and Shu 2010). The internal energy is concave, so a straight line between the two bounds it from below.
#[formula]
pub fn positive_share<V: Arithmetic, const D: usize>(mean: State<V, D>, state: State<V, D>) -> V {
    let share = share_above_floor(mean.density, state.density);
    let scaled = (state - mean).mul_add(share, mean);
    share * share_above_floor(indicator_variable(mean) / mean.density, indicator_variable(scaled) / scaled.density)
}

/// The share of its departure from the `mean` that leaves a `value` at the floor or above it.
#[formula]
fn share_above_floor<V: Arithmetic>(mean: V, value: V) -> V {
    let (whole, is_below) = (mean.constant(1.0), (mean * FLOOR).exceeds(value));
    is_below.if_any(whole, || select(whole, mean * (1.0 - FLOOR) / (mean - value), is_below))
}
