//! Burgers' equation and advection, in one dimension.

mod boundary;
mod bounds;
mod capturing;
mod equation;
mod excursion;
mod forcing;
mod initial;
mod stability;
mod turbulence;

pub use boundary::{Boundary, Gradient};
pub use bounds::{Bounds, LARGEST_SINGLE};
pub use equation::{Advection, Equation, row};
pub use excursion::Excursion;
pub use initial::{Initial, interpolate, own_samples};
pub use turbulence::{Turbulence, sum_waves};

use super::{Expression, Span, Stability, USE_IF};
use crate::mesh::LineMesh;
use crate::scheme::{Adaptation, Integrator, MAX_SIZE, Scheme, Stabilisation, ViscousFlux};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// A scalar conservation law in one dimension.
///
/// Its state is the Legendre modes of u minus the [offset](Bounds::offset), ordered by run, element and mode.
#[derive(Clone, Debug)]
pub struct Scalar {
    pub mesh: LineMesh,
    /// The conditions at the left and the right end, or `None` on a periodic mesh.
    pub boundaries: Option<[Boundary; 2]>,
    pub equation: Equation,
    pub viscosity: f64,
    pub scheme: Scheme,
    pub adaptation: Option<Adaptation>,
    pub over_integration: bool,
    pub stabilisation: Stabilisation,
    pub viscous_flux: ViscousFlux,
    pub integrator: Integrator,
    pub initial: Initial,
    /// The clock at the initial state.
    pub start: f64,
    pub exact: Option<Exact>,
    pub bounds: Bounds,
}

#[derive(Clone, Debug)]
pub enum Exact {
    /// An expression in x and t.
    Expression(Expression),
    /// The Cole–Hopf solution of each run's own initial data.
    ColeHopf,
}

impl Scalar {
    /// The number of solution points in one run.
    pub fn points(&self) -> usize {
        self.mesh.elements * self.scheme.size()
    }

    /// The memory for each solution point. It covers the state on the host and twice on the back end, its transforms,
    /// spectra, coefficients and sources, and a copy on its way to a file.
    pub fn bytes_per_point(has_coefficients: bool) -> f64 {
        if has_coefficients { 220.0 } else { 100.0 }
    }

    /// How many elements to either side one step of an element depends on.
    pub fn reach(&self) -> usize {
        self.integrator.stages().len() * if self.viscosity > 0.0 { 2 } else { 1 }
    }

    pub fn positions(&self) -> Vec<f64> {
        self.mesh.positions(self.scheme.points())
    }

    pub fn initial_state(&self, runs: &[usize]) -> Vec<f64> {
        let offset = self.bounds.offset;
        let mut state = match self.initial.at_points(&self.mesh, 0..self.mesh.elements, self.scheme.points()) {
            Some(mut run) => {
                run.iter_mut().for_each(|value| *value -= offset);
                if runs.len() == 1 { run } else { run.repeat(runs.len()) }
            }
            None => self.initial.sample(&self.mesh, &self.positions(), offset, runs),
        };
        transform_elements(&self.scheme.solution_points().to_modes, &mut state);
        state
    }

    /// u at the solution points.
    pub fn values(&self, state: &[f64]) -> Vec<f64> {
        self.values_at(&self.scheme.solution_points().to_values, state)
    }

    /// u at the p + 1 points in each element that have this Vandermonde matrix.
    pub fn values_at(&self, vandermonde: &DMatrix<f64>, state: &[f64]) -> Vec<f64> {
        let mut values = state.to_vec();
        transform_elements(vandermonde, &mut values);
        values.iter_mut().for_each(|value| *value += self.bounds.offset);
        values
    }
}

/// Applies a square matrix to each element's values in place.
fn transform_elements(matrix: &DMatrix<f64>, values: &mut [f64]) {
    values.par_chunks_mut(matrix.ncols()).with_min_len(1024).for_each(|element| {
        let mut result = [0.0; MAX_SIZE];
        for (column, value) in matrix.as_slice().chunks(element.len()).zip(&*element) {
            result.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * value);
        }
        element.copy_from_slice(&result[..element.len()]);
    });
}
