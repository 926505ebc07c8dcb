//! A passive tracer, whose concentration c is carried by the gas and diffuses by Fick's law. A state holds its mass ρc.
//!
//! Wherever the scheme moves mass, it moves the tracer as that mass flux times a concentration (Larrouturou, "How to
//! preserve the mass fractions positivity when computing compressible multi-component flows", 1991). So a uniform
//! concentration stays uniform, whatever the flux, the boundary or the shock capturing.
//!
//! The traces and the gradient are those of c. Taking them of ρc would bring in ∇ρ, which is unstable at a contact.

use super::arithmetic::{Arithmetic, Condition, select};
use gjfr_macros::{Traced, formula};

/// Diffusion takes the densities in an element, or across a face, to differ by no more than this factor. Beyond it a light
/// gas beside a heavy one would need ever shorter steps. The mesh does not resolve such a jump, and the light gas then
/// sets the flux, as it does through layers in series.
pub const MAX_DENSITY_RATIO: f64 = 3.0;

/// The constants of a tracer. `P` is a [`Parameter`](super::Parameter).
#[derive(Clone, Copy, Debug, Traced)]
pub struct TracerConstants<P = f64> {
    /// κ.
    pub diffusivity: P,
    /// The bounds that shock capturing keeps c within. Without capturing, only a blow-up reaches them.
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

/// The common flux between two elements, but for diffusion. `penalty` is LDG's τ times the lesser density.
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

/// Fick's flux, from ρ ∂c/∂n.
#[formula]
pub fn diffusive_flux<V: Arithmetic>(tracer: TracerConstants<V::Parameter>, weighted_slope: V) -> V {
    -weighted_slope * tracer.diffusivity
}

/// The ρ in Fick's flux, in an element with this `least` density.
#[formula]
pub fn diffusing_density<V: Arithmetic>(density: V, least: V) -> V {
    density.min(least * MAX_DENSITY_RATIO)
}

/// The neighbour's share in the common concentration, which is also our own in the common diffusive flux. It is the viscous
/// flux's `weight`, but a much lighter gas counts for less (after Ern, Stephansen and Zunino, "A discontinuous Galerkin method
/// with weighted averages for advection–diffusion equations with locally small and anisotropic diffusivity", 2009).
#[formula]
pub fn outer_share<V: Arithmetic>(weight: V, own_density: V, outer_density: V) -> V {
    let whole = weight.constant(1.0);
    let outer_keeps = (outer_density * MAX_DENSITY_RATIO / own_density).min(whole);
    let own_keeps = (own_density * MAX_DENSITY_RATIO / outer_density).min(whole);
    weight.mul_add(outer_keeps, (whole - weight) * (whole - own_keeps))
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

    /// The diffusive flux out of the fluid, from ρ ∂c/∂n along the outward normal. `penalty` is σρ/Δx, by which the jump in c
    /// adds to that.
    #[formula(boundary)]
    pub fn diffusion(self, tracer: TracerConstants<V::Parameter>, weighted_slope: V, penalty: V) -> V {
        diffusive_flux(tracer, (self.given - self.inner).mul_add(penalty, weighted_slope)) * self.is_held
    }
}

/// Whether a concentration is a number, and not so far beyond its bounds that the scheme has blown up.
#[formula]
pub fn is_plausible<V: Arithmetic>(tracer: TracerConstants<V::Parameter>, concentration: V) -> V::Condition {
    let size = concentration.constant(tracer.highest).max(-concentration.constant(tracer.lowest));
    (size * 2.0 + size.constant(1.0)).exceeds(concentration.abs())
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
