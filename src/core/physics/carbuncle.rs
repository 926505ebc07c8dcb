//! Keeps a shock that lies along the mesh from breaking up: the odd–even decoupling and the carbuncle of Quirk (1994).
//!
//! Both grow from ripples along the shock that nothing damps. A flux that keeps contacts and shear layers sharp passes them
//! between elements, and a polynomial of high order carries them within one. So at a shock every flux gives way to
//! `rusanov_max`, which damps all waves, and the lines that run along the shock are blended with finite volumes, although
//! they are smooth.
//!
//! A shock is known by the pressures at the corners of a face or an element. The two states at one flux point cannot show a
//! shock that crosses their face, and a contact or a shear layer leaves the pressures equal.

use super::arithmetic::{Arithmetic, Condition};
use super::capturing::indicator_variable;
use super::gas::{Fluid, Primitives};
use super::riemann::{GasFlux, rusanov_max};
use super::state::{State, Vector};
use super::traced::Traced;
use gjfr_macros::formula;

/// The ratio of pressures above which they begin to count as a shock. They count in full at a ratio that is larger by one.
const SHOCK_RATIO: f64 = 1.5;

/// The points at the corners of a face or an element that has `size` points along each of so many `axes`. They are the same
/// set however a neighbour is turned.
#[inline(always)]
pub fn corners(size: usize, axes: usize) -> impl Iterator<Item = usize> {
    (0..1usize << axes).map(move |bits| (size - 1) * ((bits & 1) + size * ((bits >> 1 & 1) + size * (bits >> 2))))
}

/// How far the `lowest` and the `highest` of some pressures show a shock, from 0 to 1.
#[formula]
pub fn shock_strength<V: Arithmetic>(lowest: V, highest: V) -> V {
    (highest / lowest - lowest.constant(SHOCK_RATIO)).max(lowest.constant(0.0)).min(lowest.constant(1.0))
}

/// The [`shock_strength`] on an edge of an element, given the [absolute](super::absolute) states at its two ends and the
/// blending `weight` α of its line. A steep flow that is resolved has no α, and so is no shock.
#[formula]
pub fn strength_on_edge<V: Arithmetic, const D: usize>(lower: State<V, D>, upper: State<V, D>, weight: V) -> V {
    let (first, last) = (indicator_variable(lower) / lower.density, indicator_variable(upper) / upper.density);
    shock_strength(first.min(last), first.max(last)).min(weight * 2.0)
}

/// The least α of the lines along each axis, given the largest [`strength_on_edge`] along each. It is zero for lines that
/// cross the shock, so an oblique shock is left as it is.
#[formula]
pub fn least_alphas<V: Arithmetic, const D: usize>(mut strengths: [V; D]) -> [V; D] {
    let mut strongest = strengths[0];
    unrolled!(axis < D => strongest = strongest.max(strengths[axis]));
    unrolled!(axis < D => strengths[axis] = strongest - strengths[axis]);
    strengths
}

impl Traced for GasFlux {}

impl GasFlux {
    /// Whether shock capturing moves the flux towards `rusanov_max` at a shock. Even HLL and the plain Rusanov flux let a
    /// strong shock at rest ripple, at some places in its element.
    #[inline(always)]
    pub fn gives_way_at_shocks(self) -> bool {
        self != Self::RusanovMax
    }

    /// The common flux, moved by `weight` towards `rusanov_max`.
    #[formula(solver)]
    pub fn blended_with_rusanov<V: Arithmetic, const D: usize>(
        self,
        weight: V,
        fluid: Fluid<V::Parameter>,
        left: Primitives<V, D>,
        right: Primitives<V, D>,
        normal: Vector<V, D>,
    ) -> State<V, D> {
        let flux = self.common_flux(fluid, left, right, normal);
        weight
            .exceeds(weight.zero())
            .if_any(flux, || (rusanov_max(fluid, left, right, normal) - flux).mul_add(weight, flux))
    }
}
