//! The stability limit on the time step as the flow changes, from a few analyses that are made once.
//!
//! The analysis is exact when speed and diffusivity change by one factor, since that only rescales time. If the speed has
//! grown by the factor a and the diffusivity by d, with m = min(a, d), the limit is estimated from
//!
//! 1/Δt = m/Δt_both + (a − m)/Δt_advection + (d − m)/Δt_diffusion,
//!
//! where the three steps are the limits at the start, for both terms together and for each alone.

use super::{Bounds, Problem, Scalar, Waves};
use crate::error::Result;

pub struct StepLimit<'a> {
    problem: &'a Problem,
    /// The waves of the initial data and the boundary values.
    first: Waves,
    /// The waves that the boundaries may send in at any time.
    least: Waves,
    /// 1/Δt at the limit for the first waves: with advection and diffusion together, and with each alone.
    rates: [f64; 3],
}

impl<'a> StepLimit<'a> {
    /// The limit for a problem, given the [`rates`](Self::rates) of its whole mesh.
    pub fn new(problem: &'a Problem, rates: [f64; 3]) -> Self {
        let [first, least] = Self::first_and_least(problem);
        Self { problem, first, least, rates }
    }

    fn first_and_least(problem: &Problem) -> [Waves; 2] {
        match problem {
            Problem::Gas(gas) => [gas.waves(gas.extremes), gas.boundary_waves],
            Problem::Scalar(scalar) if scalar.boundaries.is_some() => [scalar.first_waves(); 2],
            Problem::Scalar(scalar) => [scalar.first_waves(), Waves::default()],
        }
    }

    /// 1/Δt at the limit for advection and diffusion together and for each alone, given the limit at the start.
    pub fn rates(problem: &Problem, dt_limit: f64) -> Result<[f64; 3]> {
        let [first, _] = Self::first_and_least(problem);
        let [advection, diffusion] = match problem {
            _ if first.diffusivity == 0.0 => [dt_limit, f64::INFINITY],
            Problem::Gas(gas) => [
                gas.stability_at(Waves { diffusivity: 0.0, ..first })?.dt_limit,
                gas.stability_at(Waves { diffusivity: first.diffusivity, ..Waves::default() })?.dt_limit,
            ],
            Problem::Scalar(scalar) => [
                Scalar { viscosity: 0.0, ..scalar.clone() }.stability()?.dt_limit,
                Scalar { bounds: Bounds { speeds: [0.0; 2], ..scalar.bounds }, ..scalar.clone() }.stability()?.dt_limit,
            ],
        };
        // Forward Euler may need viscosity to have a stable step at all.
        let advection = if advection > 0.0 { advection } else { dt_limit };
        Ok([dt_limit, advection, diffusion].map(f64::recip))
    }

    pub fn at(&self, waves: Waves) -> f64 {
        let waves = waves.join(self.least);
        if !(waves.any_speed + waves.diffusivity).is_finite() {
            return 0.0;
        }
        let ratio = |now: f64, first: f64| (first > 0.0).then(|| now / first);
        let speed = ratio(self.crossings(waves), self.crossings(self.first)).unwrap_or(1.0);
        let diffusivity = ratio(waves.diffusivity, self.first.diffusivity).unwrap_or(speed);
        let (both, [rate, advection, diffusion]) = (speed.min(diffusivity), self.rates);
        (both * rate + (speed - both) * advection + (diffusivity - both) * diffusion).recip()
    }

    /// A measure of how often the waves cross the smallest element. A penalty damps as a wave of twice its speed does.
    fn crossings(&self, waves: Waves) -> f64 {
        match self.problem {
            Problem::Scalar(scalar) => waves.any_speed + 2.0 * scalar.viscous_flux.penalty,
            Problem::Gas(gas) if gas.mesh.as_box().is_none() => waves.any_speed + 2.0 * gas.viscous_flux.penalty,
            Problem::Gas(gas) => {
                let axes = gas.mesh.axes().iter().zip(waves.speeds);
                axes.map(|(axis, speed)| (speed + 2.0 * gas.viscous_flux.penalty) / axis.smallest_width()).sum()
            }
        }
    }
}
