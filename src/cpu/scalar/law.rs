//! Which scalar law is solved, and with which common flux. The twin of `shaders/scalar/law.wgsl`.

use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::{BurgersFlux, advection};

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
    pub fn face_flux<V: Lanes<Scalar = T>>(self, left: V, right: V, speed: impl FnOnce() -> V) -> V {
        match self {
            Self::Burgers { flux, mean } => flux.common_flux(left, right, V::splat(left.simd(), mean)),
            Self::Advection { upwinding } => advection(left, right, speed(), V::splat(left.simd(), upwinding)),
        }
    }
}
