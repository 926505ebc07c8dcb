//! The rate at which a gas loses kinetic energy, from the discrete equations themselves.

use crate::backend::{self, Interval, Job, Precision, cpu_backend};
use gjfr_core::error::Result;
use gjfr_core::parallel;
use gjfr_core::problem::{Gas, Problem};
use gjfr_core::scheme::Integrator;
use std::ops::ControlFlow;

/// The trial step, as a fraction of the run's own. A forward Euler step is linear in its size, so it need only be small
/// enough to keep the gas physical.
const STEP_FRACTION: f64 = 1e-4;

/// −d/dt of the volume mean of ρ|v|²/2, which is that of ½|v|² ∂ρ/∂t − v · ∂(ρv)/∂t.
pub(super) fn dissipation(gas: &Gas, state: &[f64], time: f64, run_dt: f64) -> Result<f64> {
    let (problem, backend) = (Problem::Gas(Gas { integrator: Integrator::Euler, ..gas.clone() }), cpu_backend()?);
    let dt = STEP_FRACTION * run_dt;
    let mut batch = backend::load(&*backend, vec![Job { problem: &problem, state: state.into() }], Precision::F64)?;
    batch.advance(&mut [Interval { start: time, dt, steps: 1, done: 0, blow_up: None }], &mut |_| {
        ControlFlow::Continue(())
    })?;
    let (next, points) = (batch.read(0)?, gas.element_points());
    let of_element = |element: usize| {
        let (before, after) = (gas.element(state, element), gas.element(&next, element));
        let at_point = |(point, weight): (usize, f64)| {
            let change = |variable: usize| after[variable * points + point] - before[variable * points + point];
            let of_axis = |variable: usize| {
                let velocity = before[variable * points + point] / before[point];
                velocity * (velocity / 2.0 * change(0) - change(variable))
            };
            weight * (1..=gas.dimensions()).map(of_axis).sum::<f64>()
        };
        gas.mesh.weights(element, gas.scheme.rule()).into_iter().enumerate().map(at_point).sum::<f64>()
    };
    // Added in order, so that the threads make no difference.
    let parts: Vec<f64> = parallel::map(gas.mesh.elements(), &of_element);
    Ok(gas.mesh.ranks().sum(vec![parts.into_iter().sum()])?[0] / (dt * gas.mesh.volume(gas.scheme.rule())?))
}
