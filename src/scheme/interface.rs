//! The choices for the common values at a face.

/// The common inviscid flux for Burgers' equation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum BurgersFlux {
    #[default]
    Rusanov,
    Roe,
    Godunov,
    Central,
}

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
}
