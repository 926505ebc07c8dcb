//! The volume means of ρ|v|²/2, of ρ|ω|²/2 and of the work of the viscous stress. They are taken on the solution points, as
//! PyFR takes them.

use crate::measure::description::{Cadence, Description, Role};
use crate::measure::gas::{Gradients, sum_over_elements};
use crate::measure::monitor::{Monitor, Sample, Setup};
use gjfr_core::error::Result;
use gjfr_core::physics::{Fluid, Primitives, State, Vector, primitives, viscous_flux};
use gjfr_core::problem::Gas;
use nalgebra::{Matrix3, Vector3};
use std::cell::Cell;

struct KineticEnergy<'a> {
    gas: &'a Gas,
    /// The volume of the whole mesh, once it is known.
    volume: Cell<Option<f64>>,
}

pub(super) fn monitor(setup: Setup<'_>) -> Option<impl Monitor> {
    setup.problem.as_gas().map(|gas| KineticEnergy { gas, volume: Cell::new(None) })
}

/// τ : ∇v, with the stress τ that the scheme's viscous flux has. `shear` is ∂vᵢ/∂xⱼ.
fn stress_work(fluid: Fluid, flow: Primitives<f64, 3>, shear: &Matrix3<f64>) -> f64 {
    let along = |axis: usize| Vector(shear.column(axis).into());
    let gradient = [0, 1, 2].map(|axis| State { density: 0.0, momentum: along(axis) * flow.density, energy: 0.0 });
    let traction = |axis: usize| viscous_flux(fluid, flow, gradient, Vector(Vector3::ith(axis, 1.0).into())).momentum;
    (0..3).map(|axis| -Vector3::from(traction(axis).0).dot(&shear.column(axis))).sum()
}

impl Monitor for KineticEnergy<'_> {
    fn describe(&self) -> Description {
        Description::new("kinetic_energy", Cadence::History)
            .with_columns(Role::Quantity, ["kinetic_energy", "enstrophy", "viscous_dissipation"])
    }

    fn measure(&self, sample: &Sample<'_>) -> Result<Vec<f64>> {
        let (gas, state, gradients) = (self.gas, sample.state, Gradients::new(self.gas, sample.time));
        let volume = self.volume.get().map_or_else(|| gas.mesh.volume(gas.scheme.rule()), Ok)?;
        self.volume.set(Some(volume));
        sum_over_elements(gas, 3, &|element, sums| {
            let (own, weights) = (gas.element(state, element), gas.mesh.weights(element, gas.scheme.rule()));
            for (point, weight, shear) in itertools::izip!(0.., weights, gradients.of_velocity(state, element)) {
                let flow = primitives(gas.fluid, gas.state_at(own, point));
                let terms = [
                    flow.state.momentum.0.iter().map(|m| m * m).sum::<f64>() / (2.0 * flow.density),
                    flow.density * Gradients::curl(&shear).norm_squared() / 2.0,
                    if gas.fluid.viscosity > 0.0 { stress_work(gas.fluid, flow, &shear) } else { 0.0 },
                ];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term / volume);
            }
        })
    }
}
