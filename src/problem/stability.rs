//! What Fourier analysis, with the coefficients frozen, says about a problem's time step.

use super::Problem;
use crate::analysis::{Analysis, Model};
use crate::error::Result;
use crate::scheme::BurgersFlux;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stability {
    /// The largest stable step. Zero if there is none, and infinite if nothing moves.
    pub dt_limit: f64,
    /// The fastest semi-discrete growth, per unit time.
    pub growth_rate: f64,
}

impl Problem {
    /// The worse of the lowest and the highest speed, on the smallest element.
    pub fn stability(&self) -> Result<Stability> {
        let width = self.mesh.smallest_width();
        let mut worst = Stability { dt_limit: f64::INFINITY, growth_rate: 0.0 };
        for speed in [-1.0, 1.0].map(|side| self.extent.mean + side * self.extent.amplitude) {
            let mut viscous_flux = self.viscous_flux;
            viscous_flux.penalty /= width;
            let kappa = if self.flux == BurgersFlux::Central { 0.5 } else { 1.0 };
            let model =
                Model { speed: speed / width, kappa, viscosity: self.viscosity / (width * width), viscous_flux };
            let analysis = Analysis::new(&self.scheme, model)?;
            worst.dt_limit = worst.dt_limit.min(analysis.cfl_limit(self.integrator)?);
            worst.growth_rate = worst.growth_rate.max(analysis.max_growth()?);
        }
        Ok(worst)
    }
}
