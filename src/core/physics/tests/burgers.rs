//! The common fluxes of the scalar equations.

use crate::physics::{BurgersFlux, advection, burgers};
use proptest::prelude::*;
use strum::VariantArray;

proptest! {
    #![proptest_config(crate::test_data::seeded(300))]
    /// The fluxes are of u less a mean, and leave out the mean's own.
    #[test]
    fn each_flux_of_burgers_equation_is_its_textbook_formula(left in -2.0..2.0f64, right in -2.0..2.0f64, mean in -1.0..1.0) {
        let (f, central) = (|u: f64| u * u / 2.0, (left * left + right * right) / 4.0);
        prop_assert!((burgers(left - mean, mean) + f(mean) - f(left)).abs() < 1e-14);
        // The exact solution at the face is a side of a shock, or lies in a fan.
        let upwind = if left + right > 0.0 { left } else { right };
        let exact = if left > right { upwind } else { 0f64.clamp(left, right) };
        for flux in BurgersFlux::VARIANTS {
            let expected = match flux {
                BurgersFlux::Central => central,
                BurgersFlux::Rusanov => central - left.abs().max(right.abs()) * (right - left) / 2.0,
                BurgersFlux::Roe => f(upwind),
                BurgersFlux::Godunov => f(exact),
                // Tadmor's condition for the entropy u²/2.
                BurgersFlux::Ranocha => (right.powi(3) - left.powi(3)) / (6.0 * (right - left)),
            };
            prop_assert!((flux.common_flux(left - mean, right - mean, mean) + f(mean) - expected).abs() < 1e-12, "{flux}");
        }
    }

    #[test]
    fn advection_leans_upwind_by_kappa(left in -2.0..2.0f64, right in -2.0..2.0f64, speed in -2.0..2.0f64, kappa in 0.5..1.0f64) {
        let (upwind, downwind) = if speed > 0.0 { (left, right) } else { (right, left) };
        let expected = speed * (kappa * upwind + (1.0 - kappa) * downwind);
        prop_assert!((advection(left, right, speed, kappa - 0.5) - expected).abs() < 1e-14);
    }
}
