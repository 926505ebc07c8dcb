//! A problem as plain, validated data: mesh, equation, scheme and initial state.

mod expression;
mod initial;
mod mesh;
mod stability;
mod turbulence;

pub(crate) use expression::{Expression, Names};
pub(crate) use initial::{Extent, Initial};
pub(crate) use mesh::Mesh;
pub(crate) use stability::Stability;
pub(crate) use turbulence::Turbulence;

use crate::scheme::{BurgersFlux, Integrator, MAX_ORDER, Scheme, ViscousFlux};
use nalgebra::DMatrix;
use rayon::prelude::*;
use std::ops::Range;

/// A solution has blown up once it is this many times larger than the equation allows.
const BLOW_UP_FACTOR: f64 = 1e3;

/// An ensemble of runs of viscous Burgers' equation on a periodic mesh.
///
/// Its state is the Legendre modes of u − [`offset`](Self::offset), ordered by run, element and mode.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub mesh: Mesh,
    pub scheme: Scheme,
    pub flux: BurgersFlux,
    pub viscosity: f64,
    pub viscous_flux: ViscousFlux,
    pub integrator: Integrator,
    pub end: f64,
    pub steps: u64,
    pub initial: Initial,
    pub extent: Extent,
    pub runs: usize,
}

impl Problem {
    /// Solution points in one run.
    pub fn points(&self) -> usize {
        self.mesh.elements * self.scheme.size()
    }

    pub fn dt(&self) -> f64 {
        self.end / self.steps as f64
    }

    /// Solution points × stages: the work of one step of one run.
    pub fn step_work(&self) -> u64 {
        (self.points() * self.integrator.stages().len()) as u64
    }

    /// What is taken off u before it is stored. Without the mean flow in them, f32's digits go to the turbulence.
    pub fn offset(&self) -> f64 {
        self.extent.mean
    }

    /// The step at a CFL number of one. Where the mean flow dominates it gives the speed, as in the paper.
    pub fn crossing_time(&self) -> f64 {
        let (mean, amplitude) = (self.extent.mean.abs(), self.extent.amplitude);
        self.mesh.smallest_width() / if mean >= 10.0 * amplitude { mean } else { mean + amplitude }
    }

    /// How many elements to either side one step of an element depends on.
    pub fn reach(&self) -> usize {
        self.integrator.stages().len() * if self.viscosity > 0.0 { 2 } else { 1 }
    }

    /// The sum of an element's absolute modes beyond which the solution has blown up.
    pub fn blow_up_bound(&self) -> f64 {
        // The floor keeps round-off in constant data from counting.
        BLOW_UP_FACTOR * self.extent.amplitude.max(1e-9 * self.extent.mean.abs())
    }

    pub fn initial_state(&self, runs: Range<usize>) -> Vec<f64> {
        let positions = self.mesh.positions(self.scheme.points());
        let mut state = self.initial.sample(&self.mesh, &positions, self.offset(), runs);
        transform_elements(&self.scheme.solution_points().to_modes, &mut state);
        state
    }

    /// u at the solution points.
    pub fn values(&self, state: &[f64]) -> Vec<f64> {
        let mut values = state.to_vec();
        transform_elements(&self.scheme.solution_points().to_values, &mut values);
        values.iter_mut().for_each(|value| *value += self.offset());
        values
    }
}

/// Applies a square matrix to each element's values in place.
fn transform_elements(matrix: &DMatrix<f64>, values: &mut [f64]) {
    values.par_chunks_mut(matrix.ncols()).with_min_len(1024).for_each(|element| {
        let mut result = [0.0; MAX_ORDER + 1];
        for (column, value) in matrix.as_slice().chunks(element.len()).zip(&*element) {
            result.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * value);
        }
        element.copy_from_slice(&result[..element.len()]);
    });
}
