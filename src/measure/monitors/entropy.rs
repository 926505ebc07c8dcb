//! The mathematical entropy, which may only fall.

use crate::measure::description::{Description, Role};
use crate::measure::gas::sum_over_elements;
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::physics::primitives;
use gjfr_core::problem::{Gas, Problem, Scalar};

struct Entropy<'a>(&'a Problem);

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.has_entropy_and_step.then_some(Entropy(setup.problem))
}

/// The integral of −ρs/(γ − 1), where s = ln p − γ ln ρ.
fn of_gas(gas: &Gas, state: &[f64]) -> Result<f64> {
    let gamma = gas.fluid.gamma;
    let total = sum_over_elements(gas, 1, &|element, sum| {
        let at_point = |(point, weight): (usize, f64)| {
            let flow = primitives(gas.fluid, gas.state_at(gas.element(state, element), point));
            weight * flow.density * (gamma * flow.density.ln() - flow.pressure.ln())
        };
        sum[0] = gas.mesh.weights(element, gas.scheme.rule()).into_iter().enumerate().map(at_point).sum();
    })?;
    Ok(total[0] / (gamma - 1.0))
}

/// The integral of u²/2 by the quadrature of the solution points, which is the one that the split form conserves.
fn of_scalar(scalar: &Scalar, run: &[f64]) -> f64 {
    let (mesh, weights, values) = (&scalar.mesh, &scalar.scheme.rule().weights, scalar.values(run));
    let of_element = |(element, values): (usize, &[f64])| {
        mesh.width(element) / 2.0 * values.iter().zip(weights).map(|(u, weight)| weight * u * u).sum::<f64>()
    };
    values.chunks(weights.len()).enumerate().map(of_element).sum::<f64>() / 2.0
}

impl Monitor for Entropy<'_> {
    fn describe(&self) -> Description {
        Description::of_column("entropy", Role::Diagnostic)
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        Ok(match self.0 {
            Problem::Gas(gas) => vec![of_gas(gas, sample.state)?],
            Problem::Scalar(scalar) => sample.of_each_run(|_, state| [of_scalar(scalar, state)]),
        })
    }
}
