//! The common fluxes of the scalar equations.
//!
//! Burgers' equation is solved for v = u − `mean`. `left` and `right` are the values on the two sides of a face.

use super::arithmetic::Arithmetic;
use gjfr_macros::formula;

choice_of_function! {
    /// The values of `scheme.flux` for Burgers' equation.
    enum BurgersFlux {
        Rusanov => rusanov,
        Roe => roe,
        Godunov => godunov,
        Central => central,
        Ranocha => ranocha,
    }
    fn common_flux(left: V, right: V, mean: V) -> V;
}

/// u²/2 − ū²/2.
#[formula]
pub fn burgers<V: Arithmetic>(v: V, mean: V) -> V {
    v * v.mul_add(v.constant(0.5), mean)
}

/// The sum of the two sides' fluxes.
#[formula]
fn flux_sum<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    left.mul_add(left.mul_add(left.constant(0.5), mean), burgers(right, mean))
}

#[formula]
fn central<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    flux_sum(left, right, mean) * 0.5
}

/// (uₗ² + uₗuᵣ + uᵣ²)/6, which conserves u²/2. It has the name of its counterpart for a gas.
#[formula]
fn ranocha<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    central(left, right, mean) - (left - right) * (left - right) * (1.0 / 12.0)
}

#[formula]
fn rusanov<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    let speed = (left + mean).abs().max((right + mean).abs());
    speed.mul_add(left - right, flux_sum(left, right, mean)) * 0.5
}

/// Upwinds by the speed of the jump, with no entropy fix.
#[formula]
fn roe<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    let speed = (left + right).mul_add(left.constant(0.5), mean).abs();
    speed.mul_add(left - right, flux_sum(left, right, mean)) * 0.5
}

/// The flux of the exact Riemann solution. The sonic point u = 0 lies at v = −ū.
#[formula]
fn godunov<V: Arithmetic>(left: V, right: V, mean: V) -> V {
    burgers(left.max(-mean), mean).max(burgers(right.min(-mean), mean))
}

/// For advection at `speed` a: a (κ u_upwind + (1 − κ) u_downwind), where `upwinding` is κ − ½.
#[formula]
pub fn advection<V: Arithmetic>(left: V, right: V, speed: V, upwinding: V) -> V {
    (speed.abs() * upwinding).mul_add(left - right, speed * 0.5 * (left + right))
}
