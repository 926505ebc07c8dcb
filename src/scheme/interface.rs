//! The common solution and the common viscous flux at a face.

/// The local discontinuous Galerkin fluxes, of which BR1 is the unbiased, unpenalised case.
///
/// u* = (½ − b) u⁻ + (½ + b) u⁺. The viscous flux takes the opposite weights, and adds τ (u⁻ − u⁺).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ViscousFlux {
    /// b, from −½ to ½.
    pub bias: f64,
    /// τ, a speed.
    pub penalty: f64,
}

impl ViscousFlux {
    pub const BR1: Self = Self { bias: 0.0, penalty: 0.0 };

    /// The weight of one side of a face in the common solution. Its weight in the common flux is the other side's.
    pub fn solution_weight(self, is_minus: bool) -> f64 {
        if is_minus { 0.5 - self.bias } else { 0.5 + self.bias }
    }
}
