//! Shock capturing for Burgers' equation, as the host sees it.

use super::{Equation, Scalar};
use crate::physics::BurgersFlux;
use crate::physics::capturing::Roughness;
use crate::scheme::Stabilisation;

impl Scalar {
    /// The common flux, if the inviscid term is split or captures shocks.
    pub fn stabilised_flux(&self) -> Option<BurgersFlux> {
        let Equation::Burgers(flux) = self.equation else { return None };
        (self.stabilisation != Stabilisation::default()).then_some(flux)
    }

    /// Whether shock capturing is available for this equation and is not yet on.
    pub fn can_capture_shocks(&self) -> bool {
        matches!(self.equation, Equation::Burgers(_)) && !self.stabilisation.captures_shocks
    }

    /// The inverse of the amplitude against which roughness is measured: half the range of the data, over p. The range
    /// ignores a mean flow, and a jump's share of each mode falls with the order.
    pub fn inv_amplitude(&self) -> f64 {
        let [low, high] = self.bounds.speeds;
        if high - low > 1e-30 { 2.0 * self.scheme.order() as f64 / (high - low) } else { 0.0 }
    }

    /// The blending factor α of the finite volumes in each element of a run.
    pub fn blending(&self, run: &[f64]) -> Vec<f64> {
        let (subcells, values) = (self.scheme.subcells(), self.values(run));
        let of_element = |values: &[f64]| {
            let first = Roughness::new(values[0], subcells.modes[0]);
            let roughness = values
                .iter()
                .zip(&subcells.modes)
                .skip(1)
                .fold(first, |so_far, (&u, &weights)| so_far.with(u, weights));
            roughness.alpha(self.inv_amplitude(), subcells.tolerances)
        };
        values.chunks(self.scheme.size()).map(of_element).collect()
    }
}
