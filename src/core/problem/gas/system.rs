//! The variables of a gas: those of its flow, and then any tracers that the flow carries.

use super::Gas;
use crate::problem::{Expression, Span};
use std::ops::Range;

/// The keys of the flow's primitive variables, in one, two and three dimensions.
pub const PRIMITIVES: [&[&str]; 3] = [&["rho", "u", "p"], &["rho", "u", "v", "p"], &["rho", "u", "v", "w", "p"]];

/// A passive scalar. Its concentration c obeys ∂(ρc)/∂t + ∇·(ρc v) = ∇·(ρκ ∇c), and the state holds ρc.
#[derive(Clone, Debug)]
pub struct Tracer {
    pub name: String,
    /// κ.
    pub diffusivity: f64,
    /// c in x, y and z, unless an earlier run gives the initial state.
    pub initial: Expression,
    /// The range of c in the initial state and on the boundaries, which the exact solution never leaves.
    pub bounds: Span,
}

/// Names and counts the variables of a state. Kernels, storage, exchanges and outputs all take them from here.
#[derive(Clone, Copy, Debug)]
pub struct System<'a> {
    pub dimensions: usize,
    pub tracers: &'a [Tracer],
}

impl<'a> System<'a> {
    /// The number of conserved variables.
    pub fn variables(self) -> usize {
        self.flow_variables() + self.tracers.len()
    }

    /// The number of the flow's own variables: ρ, ρv and E.
    pub fn flow_variables(self) -> usize {
        self.dimensions + 2
    }

    /// The index of E among the conserved variables, and of p among the primitive ones.
    pub fn energy(self) -> usize {
        self.dimensions + 1
    }

    /// The indices of the tracers.
    pub fn tracer_variables(self) -> Range<usize> {
        self.flow_variables()..self.variables()
    }

    /// The names of the primitive variables, as cases and outputs spell them.
    pub fn names(self) -> Vec<&'a str> {
        let tracers = self.tracers.iter().map(|tracer| tracer.name.as_str());
        PRIMITIVES[self.dimensions - 1].iter().copied().chain(tracers).collect()
    }
}

impl Gas {
    pub fn system(&self) -> System<'_> {
        System { dimensions: self.dimensions(), tracers: &self.tracers }
    }

    /// The number of conserved variables, with the tracers.
    pub fn variables(&self) -> usize {
        self.system().variables()
    }

    /// Turns conserved variables, given variable by variable at any number of points, into ρ, v, p and each tracer's c.
    pub fn primitives(&self, conserved: &[f64]) -> Vec<f64> {
        let (system, points, mut values) = (self.system(), conserved.len() / self.variables(), conserved.to_vec());
        for point in 0..points {
            let gas = crate::physics::primitives(self.fluid, self.state_at(conserved, point));
            (0..system.dimensions).for_each(|axis| values[(1 + axis) * points + point] = gas.velocity.0[axis]);
            values[system.energy() * points + point] = gas.pressure;
            system.tracer_variables().for_each(|tracer| values[tracer * points + point] /= gas.density);
        }
        values
    }

    /// The inverse of [`primitives`](Self::primitives), in place.
    pub fn to_conserved(system: System<'_>, gamma: f64, values: &mut [f64]) {
        let (points, energy) = (values.len() / system.variables(), system.energy());
        for point in 0..points {
            let density = values[point];
            let speed_squared: f64 = (1..energy).map(|i| values[i * points + point].powi(2)).sum();
            (1..energy).chain(system.tracer_variables()).for_each(|i| values[i * points + point] *= density);
            values[energy * points + point] =
                values[energy * points + point] / (gamma - 1.0) + density * speed_squared / 2.0;
        }
    }
}
