//! The right-hand side of a gas, and its exact derivative.

use super::blocks::{Blocks, from_copy};
use super::passes::{GasReal, Task};
use super::update::Stage;
use crate::lanes::SimdReal;
use crate::operator::RateKernels;
use crate::{Cpu, Workspaces};
use gjfr_core::physics::Dual;
use gjfr_core::problem::Gas;
use gjfr_core::scheme::Integrator;

/// A register holds each block's solution, one after another.
pub(crate) struct GasRate<T>(Blocks<T>);

impl<T: SimdReal> GasRate<T> {
    pub fn new(cpu: Cpu, gas: &Gas) -> Self {
        Self(Blocks::new(cpu, gas))
    }
}

impl<T: GasReal> RateKernels<T> for GasRate<T> {
    fn scratch_length(&self) -> usize {
        self.0.scratch_length()
    }

    fn length(&self) -> usize {
        self.0.kernel.layout.blocks() * self.0.kernel.layout.register()
    }

    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize)) {
        let layout = &self.0.kernel.layout;
        for block in 0..layout.blocks() {
            self.0
                .transfer
                .for_each_value(layout, block, |slot, index, _| visit(block * layout.register() + slot, index));
        }
    }

    fn evaluate(&mut self, time: f64, state: &[T], factor: f64, target: &mut [T], workspaces: &Workspaces<T>) {
        self.0.start_from(&from_copy(state));
        self.0.kernel.set_time(0, time);
        self.0.sweep(&[Stage::of_rate(factor)], workspaces);
        self.0.copy_register(1, target);
    }

    fn limit(&mut self, state: &mut [T]) -> Option<usize> {
        let unphysical = self.0.fill_and_run(&from_copy(state), Task::Limit);
        self.0.copy_register(0, state);
        unphysical.map(|unphysical| unphysical.element)
    }

    fn set_thetas(&mut self, thetas: &[f64]) {
        self.0.set_theta(thetas[0]);
    }
}

/// The Jacobian ∂R/∂U of a gas's right-hand side, exact to round-off. It runs the kernels on [`Dual`] numbers.
///
/// All ranks that share the mesh make the same calls.
pub struct Jacobian {
    rate: GasRate<Dual>,
    workspaces: Workspaces<Dual>,
}

impl Jacobian {
    pub fn new(cpu: Cpu, gas: &Gas) -> Self {
        let rate = GasRate(Blocks::new(cpu, &Gas { integrator: Integrator::Euler, ..gas.clone() }));
        Self { workspaces: Workspaces::new(rate.scratch_length()), rate }
    }

    /// The product of the Jacobian at this `time` and `state` with a `change` of the state.
    pub fn product(&mut self, time: f64, state: &[f64], change: &[f64]) -> Vec<f64> {
        let mut duals = vec![Dual::default(); self.rate.length()];
        let (mut rates, mut product) = (duals.clone(), vec![0.0; state.len()]);
        self.rate.for_each_value(&mut |place, index| duals[place] = Dual::new(state[index], change[index]));
        self.rate.evaluate(time, &duals, 1.0, &mut rates, &self.workspaces);
        self.rate.for_each_value(&mut |place, index| product[index] = rates[place].derivative);
        product
    }
}
