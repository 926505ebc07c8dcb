//! A passive tracer, whose concentration c is carried by the gas and diffuses by Fick's law. A state holds its mass ρc.
//!
//! Wherever the scheme moves mass, it moves the tracer as that mass flux times a concentration (Larrouturou, "How to
//! preserve the mass fractions positivity when computing compressible multi-component flows", 1991). So a uniform
//! concentration stays uniform, whatever the flux, the boundary or the shock capturing.

use super::arithmetic::{Arithmetic, Condition, select};
use gjfr_macros::{Traced, formula};

/// The constants of a tracer. `P` is a [`Parameter`](super::Parameter).
#[derive(Clone, Copy, Debug, Traced)]
pub struct TracerConstants<P = f64> {
    /// κ.
    pub diffusivity: P,
    /// The bounds that shock capturing keeps c within. Without capturing they are out of reach.
    pub lowest: P,
    pub highest: P,
    /// The round-off by which c may pass a bound.
    pub slack: P,
}

/// A tracer at a flux point on a boundary.
#[derive(Clone, Copy, Traced)]
pub struct TracerOnBoundary<V> {
    /// The concentration inside, and the one that the boundary gives.
    pub inner: V,
    pub given: V,
    /// One if the boundary holds the given concentration against diffusion, and zero if it lets none diffuse.
    pub is_held: V,
}

/// The flux through a face, which takes the concentration on the side that the mass comes from.
#[formula]
pub fn upwind_flux<V: Arithmetic>(tracer: TracerConstants<V::Parameter>, mass_flux: V, left: V, right: V) -> V {
    let (lowest, highest, zero) = (left.constant(tracer.lowest), left.constant(tracer.highest), left.constant(0.0));
    // A polynomial may pass a bound at a face although it keeps within it at the solution points.
    let (from_left, from_right) = (left.max(lowest).min(highest), right.max(lowest).min(highest));
    mass_flux.max(zero).mul_add(from_left, mass_flux.min(zero) * from_right)
}

/// The common flux between two elements, but for diffusion. `penalty` is LDG's τ times the mean density.
#[formula]
pub fn common_tracer_flux<V: Arithmetic>(
    tracer: TracerConstants<V::Parameter>,
    mass_flux: V,
    left: V,
    right: V,
    penalty: V,
) -> V {
    (left - right).mul_add(penalty, upwind_flux(tracer, mass_flux, left, right))
}

/// The flux between two points in the split form. It conserves ρc², as the flow's conserves kinetic energy.
#[formula]
pub fn two_point_tracer_flux<V: Arithmetic>(mass_flux: V, left: V, right: V) -> V {
    mass_flux * ((left + right) * 0.5)
}

/// Fick's flux −ρκ ∂c/∂n, from the derivatives of ρc and of ρ along n.
#[formula]
pub fn diffusive_flux<V: Arithmetic>(
    tracer: TracerConstants<V::Parameter>,
    concentration: V,
    mass_slope: V,
    density_slope: V,
) -> V {
    concentration.mul_add(density_slope, -mass_slope) * tracer.diffusivity
}

/// Cuts a diffusive `flux` from `left` to `right` that would take more than the one side has above its bound, or bring more
/// than the other has room for. A polynomial's slope can do so beside a jump, and then no scaling could mend the mean.
///
/// `per_room` is ρ (p + 1)²/2Δx. A resolved profile stays below the limit, except where it touches a bound.
#[formula]
pub fn bounded_diffusion<V: Arithmetic>(
    tracer: TracerConstants<V::Parameter>,
    flux: V,
    left: V,
    right: V,
    per_room: V,
) -> V {
    let (lowest, highest, zero) = (left.constant(tracer.lowest), left.constant(tracer.highest), left.constant(0.0));
    let (forwards, backwards) = ((left - lowest).min(highest - right), (right - lowest).min(highest - left));
    let rate = per_room * tracer.diffusivity;
    flux.min(rate * forwards.max(zero)).max(-rate * backwards.max(zero))
}

impl<V: Arithmetic> TracerOnBoundary<V> {
    /// The concentration that the gradient is corrected to.
    #[formula(boundary)]
    pub fn concentration(self) -> V {
        (self.given - self.inner).mul_add(self.is_held, self.inner)
    }

    /// The diffusive flux out of the fluid, from the derivatives of ρc and of ρ along the outward normal. `penalty` is
    /// σρ/Δx, by which the jump in c adds to the first.
    #[formula(boundary)]
    pub fn diffusion(self, tracer: TracerConstants<V::Parameter>, mass_slope: V, density_slope: V, penalty: V) -> V {
        let penalised = (self.given - self.inner).mul_add(penalty, mass_slope);
        diffusive_flux(tracer, self.inner, penalised, density_slope) * self.is_held
    }
}

/// Whether a concentration is beyond the tracer's bounds by more than round-off.
#[formula]
pub fn is_out_of_bounds<V: Arithmetic>(tracer: TracerConstants<V::Parameter>, concentration: V) -> V::Condition {
    let (lowest, highest) = (concentration.constant(tracer.lowest), concentration.constant(tracer.highest));
    (concentration - highest).max(lowest - concentration).exceeds(concentration.constant(tracer.slack))
}

/// How much of their departure from an element's `mean` its concentrations may keep, so that the `least` and the `most`
/// are within the bounds (Zhang and Shu, "On maximum-principle-satisfying high order schemes for scalar conservation
/// laws", 2010). The mean is weighted by the density, so scaling towards it conserves the tracer.
#[formula]
pub fn bounded_share<V: Arithmetic>(tracer: TracerConstants<V::Parameter>, mean: V, least: V, most: V) -> V {
    let slack = mean.constant(tracer.slack);
    let above = share_within(mean.constant(tracer.highest) - mean, most - mean, slack);
    above.min(share_within(mean - mean.constant(tracer.lowest), mean - least, slack))
}

/// The share of a `departure` that fits in the `room` on its side of the mean. A mean that is out of bounds has none.
#[formula]
fn share_within<V: Arithmetic>(room: V, departure: V, slack: V) -> V {
    let (allowed, whole) = (room.max(room.constant(0.0)), room.constant(1.0));
    let is_too_far = departure.exceeds(allowed + slack);
    is_too_far.if_any(whole, || select(whole, allowed / departure, is_too_far))
}

/// A tracer's `mass` ρc, once c has been scaled towards the `mean`. A `share` of one changes no bit.
#[formula]
pub fn scaled_towards_mean<V: Arithmetic>(mass: V, density: V, mean: V, share: V) -> V {
    select(mass, (mass - density * mean).mul_add(share, density * mean), share.constant(1.0).exceeds(share))
}
