//! What linear analysis, with the coefficients frozen, says about a problem's time step.

use super::{Scalar, Stability};
use crate::analysis::{Analysis, Model, bounded_step_limit};
use crate::error::Result;
use crate::problem::Waves;
use crate::scheme::Scheme;
use itertools::Itertools;

impl Scalar {
    /// The waves that [`stability`](Self::stability) allows for.
    pub fn first_waves(&self) -> Waves {
        let any_speed = self.bounds.speeds[0].abs().max(self.bounds.speeds[1].abs());
        Waves { any_speed, diffusivity: self.viscosity, ..Waves::default() }
    }

    /// The fastest waves in a state of Burgers' equation, whose waves move at u.
    pub fn waves_of(&self, state: &[f64]) -> Waves {
        let speeds = self.values(state).into_iter().map(|u| Waves { any_speed: u.abs(), ..Waves::default() });
        speeds.fold(Waves { diffusivity: self.viscosity, ..Waves::default() }, Waves::join)
    }

    pub fn stability(&self) -> Result<Stability> {
        Stability::worst_reachable(&self.scheme, self.adaptation.as_ref(), |scheme| self.stability_of(scheme))
    }

    /// The stability of one scheme on the smallest element, at the worse of the lowest and the highest speed.
    fn stability_of(&self, scheme: &Scheme) -> Result<Stability> {
        let width = self.mesh.smallest_width();
        let (mut dt_limit, mut growth_rate) = (f64::INFINITY, 0f64);
        for speed in self.bounds.speeds.into_iter().dedup() {
            let model =
                Model { speed, kappa: self.kappa(), viscosity: self.viscosity, viscous_flux: self.viscous_flux }
                    .on_width(width);
            let analysis = Analysis::new(scheme, model)?;
            dt_limit = dt_limit.min(analysis.cfl_limit(self.integrator)?);
            if self.stabilisation.captures_shocks {
                dt_limit = dt_limit.min(scheme.subcell_cfl_limit(self.integrator) * width / speed.abs());
            }
            growth_rate = growth_rate.max(analysis.max_growth()?);
            // Modes at a boundary can be stiffer than any wave, through viscosity or through the upwind flux there.
            if let Some(dirichlet) = self.dirichlet().filter(|_| self.viscosity > 0.0 || self.kappa() < 1.0) {
                let penalty = 2.0 * self.boundary_penalty() / (width * width);
                dt_limit = dt_limit.min(bounded_step_limit(scheme, model, dirichlet, penalty, self.integrator)?);
            }
        }
        // Every integrator is stable to −2 along the real axis.
        let decay = (-self.bounds.reaction[0]).max(0.0);
        dt_limit = if decay > 0.0 { (dt_limit.recip() + decay / 2.0).recip() } else { dt_limit };
        Ok(Stability { dt_limit, growth_rate, crossing_time: width / self.bounds.cfl_speed, element: None })
    }
}
