//! When the flow is sampled for its averages and statistics.
//!
//! The samples follow the flow, and not the rows of the history. The change from one sample to the next, over the root mean
//! square fluctuation, is about the angle ωΔt that the flow's oscillations have turned through. It is kept small.

use gjfr_core::backend::monitoring::Variation;
use gjfr_core::problem::Gas;
use std::ops::Range;

/// The largest change between two samples, over the fluctuation. A sine then has 25 to 50 samples in a period.
const LARGEST_CHANGE: f64 = 0.35;

/// The most steps between two samples.
const LONGEST_STRIDE: f64 = 32.0;

/// The first samples are taken at every step, while that costs little: up to so many, and up to so many points in all.
const DENSE_SAMPLES: usize = 1 << 12;
const DENSE_POINTS: usize = 1 << 22;

/// The highest rate of change is remembered for about so many radians, so that the stride does not swing with the phase.
const MEMORY: f64 = 10.0;

/// Primitive variables whose change is judged together.
pub(in crate::measure) struct Kind {
    pub variables: Range<usize>,
    /// Changes below this may be round-off.
    pub noise: f64,
}

impl Kind {
    /// The density, the velocity, the pressure, and each tracer. `noise` is a fraction of their sizes.
    pub fn all(gas: &Gas, noise: f64) -> Vec<Self> {
        let ((density, speed), energy) = (gas.extremes.density_and_speed(), gas.system().energy());
        let of_flow = [(0..1, density), (1..energy, speed), (energy..energy + 1, density * speed * speed)];
        let of_tracers = gas.system().tracer_variables().zip(&gas.tracers);
        let of_tracers = of_tracers.map(|(variable, tracer)| (variable..variable + 1, tracer.bounds.size()));
        of_flow.into_iter().chain(of_tracers).map(|(variables, size)| Self { variables, noise: noise * size }).collect()
    }

    /// The pressure among [all](Self::all) kinds.
    pub fn pressure(all: &[Self]) -> &Self {
        &all[2]
    }

    /// The change of these variables over their fluctuation. Changes below the noise count for little.
    pub fn angle(&self, Variation { change, variance }: Variation) -> f64 {
        (change / (variance + change / 4.0 + self.variables.len() as f64 * self.noise * self.noise)).sqrt()
    }
}

/// The flow's rate of change, from the rate `before` and the `angle` that it has turned through in the `interval` since.
pub(in crate::measure) fn rate_of_change(before: f64, angle: f64, interval: f64) -> f64 {
    let remembered = before / (1.0 + before * interval / MEMORY);
    if interval > 0.0 { remembered.max(angle / interval) } else { remembered }
}

/// The number of steps to the next sample, after so many `samples`.
pub(in crate::measure) fn stride(gas: &Gas, samples: u64, angle_per_step: f64) -> f64 {
    let dense_samples = (DENSE_POINTS / (gas.mesh.whole_elements() * gas.element_points())).clamp(1, DENSE_SAMPLES);
    if samples <= dense_samples as u64 {
        return 1.0;
    }
    // The stride is a power of two, so that the back ends take the same samples although their last bits differ.
    (LARGEST_CHANGE / angle_per_step).clamp(1.0, LONGEST_STRIDE).log2().floor().exp2()
}
