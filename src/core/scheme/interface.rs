//! The common solution and the common viscous flux at a face.

use super::Scheme;
use crate::basis::Quadrature;
use itertools::izip;

/// The interior penalty σ over (p + 1)². Half of it leaves up to 1.6 times the error, and twice as much shortens a viscous
/// step by a further eighth; see `docs/method.md`.
const PENALTY_FACTOR: f64 = 0.125;

/// The most elements along an axis at which every scheme takes the whole penalty.
const FULL_PENALTY_UP_TO: f64 = 4.0;

/// The local discontinuous Galerkin fluxes, of which BR1 is the unbiased, unpenalised case.
///
/// u* = (½ − b) u⁻ + (½ + b) u⁺. The viscous flux takes the opposite weights, and adds τ (u⁻ − u⁺).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ViscousFlux {
    /// The bias b, from −½ to ½.
    pub bias: f64,
    /// The penalty τ, which is a speed.
    pub penalty: f64,
    /// The share of the interior penalty on inner faces, where each side adds σ (u* − u)/Δx to its normal derivative. Unlike τ,
    /// it scales with the viscosity and the mesh. BR1 needs it to damp every mode and to reach order p + 1; see Arnold, Brezzi,
    /// Cockburn and Marini, "Unified analysis of discontinuous Galerkin methods for elliptic problems" (2002).
    pub interior_penalty: f64,
}

impl ViscousFlux {
    pub const BR1: Self = Self { bias: 0.0, penalty: 0.0, interior_penalty: 0.0 };
    pub const BR1_PENALTY: Self = Self { interior_penalty: 1.0, ..Self::BR1 };

    pub fn ldg(bias: f64, penalty: f64) -> Self {
        Self { bias, penalty, ..Self::BR1 }
    }

    /// This flux, with its penalty suited to `schemes` on a mesh that has `elements_across` elements along an axis.
    ///
    /// At even p, a correction function whose integral is not zero turns the penalty into an error of order p. There BR1 needs
    /// the penalty only to damp one mode. So it is made to stop growing as the mesh is refined, which keeps order p + 1.
    pub fn suited_to<'a>(self, schemes: impl IntoIterator<Item = &'a Scheme>, elements_across: f64) -> Self {
        let loses_an_order = |scheme: &Scheme| {
            // By parts, the integral of h_L or of h_R is 1 − ∫ ζ h′ dζ.
            let Quadrature { points, weights } = scheme.rule();
            let integral =
                |slopes: Vec<f64>| 1.0 - izip!(points, weights, slopes).map(|(x, w, slope)| x * w * slope).sum::<f64>();
            scheme.order().is_multiple_of(2)
                && integral(scheme.g_left()).abs() + integral(scheme.g_right()).abs() > 1e-10
        };
        let share =
            if schemes.into_iter().any(loses_an_order) { (FULL_PENALTY_UP_TO / elements_across).min(1.0) } else { 1.0 };
        Self { interior_penalty: share * self.interior_penalty, ..self }
    }

    /// The weight of one side of a face in the common solution. Its weight in the common flux is the other side's.
    #[inline]
    pub fn solution_weight(self, is_minus: bool) -> f64 {
        if is_minus { 0.5 - self.bias } else { 0.5 + self.bias }
    }

    /// σ on an inner face, with `size` points along each axis.
    pub fn inner_sigma(self, size: usize) -> f64 {
        self.interior_penalty * Self::boundary_sigma(size)
    }

    /// σ on the boundaries of a gas, which have it with every viscous flux.
    pub fn boundary_sigma(size: usize) -> f64 {
        PENALTY_FACTOR * (size * size) as f64
    }
}
