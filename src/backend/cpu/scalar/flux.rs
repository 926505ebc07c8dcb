//! Pointwise physics. Each function is the twin of a file in `shaders/scalar/flux`.
//!
//! The state is v = u − ū, and `minus` and `plus` are its values to the left and to the right of a face.

use crate::backend::real::Real;
use crate::scheme::BurgersFlux;
use fearless_simd::{Simd, SimdFloat};

/// The conservation law, with its common flux. `speed` is a at the face, which Burgers' equation ignores.
#[derive(Clone, Copy)]
pub(super) enum Law<T> {
    Burgers {
        flux: BurgersFlux,
        mean: T,
    },
    /// `upwinding` is κ − ½.
    Advection {
        upwinding: T,
    },
}

impl<T: Real> Law<T> {
    /// With Godunov's flux, which the ends of a mesh take: it admits a given value only where the flow enters
    /// (Bardos, le Roux and Nédélec 1979).
    #[inline(always)]
    pub fn at_boundary(self) -> Self {
        match self {
            Self::Burgers { mean, .. } => Self::Burgers { flux: BurgersFlux::Godunov, mean },
            Self::Advection { .. } => Self::Advection { upwinding: T::of(0.5) },
        }
    }

    #[inline(always)]
    pub fn face_flux<S: Simd, V: SimdFloat<S, Element = T>>(self, minus: V, plus: V, speed: impl FnOnce() -> V) -> V {
        let (flux, mean) = match self {
            Self::Burgers { flux, mean } => (flux, V::splat(minus.token(), mean)),
            Self::Advection { upwinding } => return advection(minus, plus, speed(), upwinding),
        };
        match flux {
            BurgersFlux::Rusanov => rusanov(minus, plus, mean),
            BurgersFlux::Roe => roe(minus, plus, mean),
            BurgersFlux::Godunov => godunov(minus, plus, mean),
            BurgersFlux::Central => central(minus, plus, mean),
        }
    }
}

/// a (κ u_upwind + (1 − κ) u_downwind).
#[inline(always)]
fn advection<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, speed: V, upwinding: V::Element) -> V {
    (speed.abs() * upwinding).mul_add(minus - plus, speed * V::Element::of(0.5) * (minus + plus))
}

/// u²/2 − ū²/2.
#[inline(always)]
fn burgers<S: Simd, V: SimdFloat<S, Element: Real>>(v: V, mean: V) -> V {
    v * v.mul_add(V::Element::of(0.5), mean)
}

/// The sum of the two sides' fluxes.
#[inline(always)]
fn both<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, mean: V) -> V {
    minus.mul_add(minus.mul_add(V::Element::of(0.5), mean), burgers(plus, mean))
}

#[inline(always)]
fn central<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, mean: V) -> V {
    both(minus, plus, mean) * V::Element::of(0.5)
}

#[inline(always)]
fn rusanov<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, mean: V) -> V {
    let speed = (minus + mean).abs().max((plus + mean).abs());
    speed.mul_add(minus - plus, both(minus, plus, mean)) * V::Element::of(0.5)
}

/// Upwinds by the speed of the jump, with no entropy fix.
#[inline(always)]
fn roe<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, mean: V) -> V {
    let speed = (minus + plus).mul_add(V::Element::of(0.5), mean).abs();
    speed.mul_add(minus - plus, both(minus, plus, mean)) * V::Element::of(0.5)
}

/// The exact Riemann solution's flux. The sonic point u = 0 lies at v = −ū.
#[inline(always)]
fn godunov<S: Simd, V: SimdFloat<S, Element: Real>>(minus: V, plus: V, mean: V) -> V {
    burgers(minus.max(-mean), mean).max(burgers(plus.min(-mean), mean))
}
