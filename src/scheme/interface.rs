//! The common solution and the common viscous flux at a face.

/// The interior penalty σ over (p + 1)². Half of it leaves up to 1.6 times the error, and twice as much shortens a viscous
/// step by a further eighth; see `docs/method.md`.
const PENALTY_FACTOR: f64 = 0.125;

/// The local discontinuous Galerkin fluxes, of which BR1 is the unbiased, unpenalised case.
///
/// u* = (½ − b) u⁻ + (½ + b) u⁺. The viscous flux takes the opposite weights, and adds τ (u⁻ − u⁺).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ViscousFlux {
    /// b, from −½ to ½.
    pub bias: f64,
    /// τ, a speed.
    pub penalty: f64,
    /// Whether each side of an inner face adds σ (u* − u)/Δx to its normal derivative. Unlike τ, this scales with the
    /// viscosity and the mesh. BR1 needs it to damp every mode and to reach order p + 1; see Arnold, Brezzi, Cockburn and
    /// Marini, "Unified analysis of discontinuous Galerkin methods for elliptic problems" (2002).
    pub has_interior_penalty: bool,
}

impl ViscousFlux {
    pub const BR1: Self = Self { bias: 0.0, penalty: 0.0, has_interior_penalty: false };
    pub const BR1_PENALTY: Self = Self { has_interior_penalty: true, ..Self::BR1 };

    pub fn ldg(bias: f64, penalty: f64) -> Self {
        Self { bias, penalty, ..Self::BR1 }
    }

    /// The weight of one side of a face in the common solution. Its weight in the common flux is the other side's.
    pub fn solution_weight(self, is_minus: bool) -> f64 {
        if is_minus { 0.5 - self.bias } else { 0.5 + self.bias }
    }

    /// σ on an inner face, with `size` points along each axis.
    pub fn inner_sigma(self, size: usize) -> f64 {
        if self.has_interior_penalty { Self::boundary_sigma(size) } else { 0.0 }
    }

    /// σ on the boundaries of a gas, which have it with every viscous flux.
    pub fn boundary_sigma(size: usize) -> f64 {
        PENALTY_FACTOR * (size * size) as f64
    }
}
