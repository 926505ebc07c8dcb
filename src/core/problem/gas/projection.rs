//! Takes a gas's state to another order or another set of points, and keeps the total of each conserved variable.

use crate::basis::{Jacobi, Quadrature, along_axes};
use crate::mesh::Mesh;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

/// No point falls below this share of the least density, or of the least internal energy, that its element had.
const FLOOR: f64 = 0.5;

/// The elements in each partial sum of the totals. It is fixed, so that the threads make no difference.
const ELEMENTS_PER_SUM: usize = 256;

/// A state is ρ, ρv, E and each tracer's ρc at the points of an element, variable by variable.
#[derive(Debug)]
pub struct Projection {
    mesh: Mesh,
    from: Quadrature,
    to: Quadrature,
    /// The projection along one axis: for an element that is smooth, and for one where shock capturing acted.
    matrices: [DMatrix<f64>; 2],
}

/// A uniform change of a whole state.
#[derive(Debug)]
pub struct Correction {
    density_factor: f64,
    added_velocity: Vec<f64>,
    added_concentrations: Vec<f64>,
    pressure_factor: f64,
}

/// The internal energy in a unit volume, at one of so many `points`.
fn internal_energy(dimensions: usize, state: &[f64], points: usize, point: usize) -> f64 {
    let last = dimensions + 1;
    let kinetic = (1..last).map(|i| state[i * points + point]).map(|m| m * (m / state[point]) / 2.0);
    state[last * points + point] - kinetic.sum::<f64>()
}

/// The integral of each variable, under these weights.
fn integrals(state: &[f64], weights: &[f64]) -> Vec<f64> {
    state
        .chunks(weights.len())
        .map(|values| values.iter().zip(weights).map(|(value, weight)| value * weight).sum())
        .collect()
}

/// Drops the Legendre modes that the new points cannot hold, which is the L2 projection.
fn truncation(from: &Quadrature, to: &Quadrature) -> DMatrix<f64> {
    let (size, modes) = (from.points.len(), from.points.len().min(to.points.len()));
    let to_modes = Jacobi::LEGENDRE.vandermonde(&from.points, size).try_inverse().expect("the points are distinct");
    Jacobi::LEGENDRE.vandermonde(&to.points, modes) * to_modes.rows(0, modes)
}

/// Averages the old subcells over each new one, so that a shock gains no overshoot. A subcell is as wide as its weight.
fn subcell_averaging(from: &Quadrature, to: &Quadrature) -> DMatrix<f64> {
    let ends = |rule: &Quadrature, cell: usize| [cell, cell + 1].map(|count| rule.weights[..count].iter().sum::<f64>());
    DMatrix::from_fn(to.points.len(), from.points.len(), |row, column| {
        let (new, old) = (ends(to, row), ends(from, column));
        (new[1].min(old[1]) - new[0].max(old[0])).max(0.0) / to.weights[row]
    })
}

/// A function of a state, its number of points, and the index of one of them.
type Quantity<'a> = &'a dyn Fn(&[f64], usize, usize) -> f64;

/// Scales a state towards its `mean` until `quantity` is at least `floor` at all its `points` (Zhang and Shu 2010). The
/// quantity must be concave in the state.
fn limit(state: &mut [f64], mean: &[f64], floor: f64, quantity: Quantity<'_>) {
    let points = state.len() / mean.len();
    let least = (0..points).map(|point| quantity(state, points, point)).fold(f64::INFINITY, f64::min);
    if least < floor {
        let share = (quantity(mean, 1, 0) - floor) / (quantity(mean, 1, 0) - least);
        for (values, mean) in state.chunks_mut(points).zip(mean) {
            values.iter_mut().for_each(|value| *value = mean + share * (*value - mean));
        }
    }
}

impl Projection {
    pub fn new(mesh: &Mesh, from: Quadrature, to: Quadrature) -> Self {
        Self { mesh: mesh.clone(), matrices: [truncation(&from, &to), subcell_averaging(&from, &to)], from, to }
    }

    fn changes_points(&self) -> bool {
        self.from.points != self.to.points
    }

    /// An element's state on the new points. It has the same means as the `old` one, and is positive if that is.
    pub fn of_element(&self, element: usize, old: &[f64], is_rough: bool) -> Vec<f64> {
        if !self.changes_points() {
            return old.into();
        }
        let mut new = along_axes(&self.matrices[usize::from(is_rough)], self.mesh.dimensions(), old);
        let [old_weights, new_weights] = [&self.from, &self.to].map(|rule| self.mesh.weights(element, rule));
        let means =
            |state: &[f64], weights: &[f64]| DVector::from(integrals(state, weights)) / weights.iter().sum::<f64>();
        // The matrices keep the means only where the Jacobian is constant.
        let mean = means(old, &old_weights);
        let defects = &mean - means(&new, &new_weights);
        for (values, defect) in new.chunks_mut(new_weights.len()).zip(&defects) {
            values.iter_mut().for_each(|value| *value += defect);
        }
        let (points, dimensions) = (old_weights.len(), self.mesh.dimensions());
        let density: Quantity<'_> = &|state, _, point| state[point];
        for quantity in [density, &|state, points, point| internal_energy(dimensions, state, points, point)] {
            let least = (0..points).map(|point| quantity(old, points, point)).fold(f64::INFINITY, f64::min);
            limit(&mut new, mean.as_slice(), FLOOR * least, quantity);
        }
        new
    }

    /// The change that gives the new state the totals of the old one, if equal means do not. `old` gives an element's state and
    /// whether it is rough.
    ///
    /// A curved element has another volume at another order. Making up for that element by element would put noise into a
    /// uniform flow, so the whole gas is scaled instead.
    pub fn correction(&self, old: &(dyn Fn(usize) -> (Vec<f64>, bool) + Sync)) -> Option<Correction> {
        if !self.changes_points() || !self.mesh.has_curved_elements() {
            return None;
        }
        let (dimensions, last) = (self.mesh.dimensions(), self.mesh.dimensions() + 1);
        // The old totals, the new ones, and the new internal energy.
        let of_element = |element: usize| {
            let (old, is_rough) = old(element);
            let (mut new, weights) = (self.of_element(element, &old, is_rough), self.mesh.weights(element, &self.to));
            let internal: Vec<f64> =
                (0..weights.len()).map(|point| internal_energy(dimensions, &new, weights.len(), point)).collect();
            new.extend(internal);
            DVector::from(
                [integrals(&old, &self.mesh.weights(element, &self.from)), integrals(&new, &weights)].concat(),
            )
        };
        let elements = (0..self.mesh.elements()).into_par_iter().chunks(ELEMENTS_PER_SUM);
        let parts: Vec<_> = elements.map(|part| part.into_iter().map(of_element).reduce(|a, b| a + b)).collect();
        let totals = parts.into_iter().flatten().reduce(|a, b| a + b)?;
        let variables = totals.len() / 2;
        let (old, new) = totals.as_slice().split_at(variables);

        let (density_factor, internal) = (old[0] / new[0], new[variables]);
        let [added_velocity, added_concentrations]: [Vec<f64>; 2] =
            [1..last, last + 1..variables].map(|range| range.map(|i| old[i] / old[0] - new[i] / new[0]).collect());
        let gained: f64 =
            added_velocity.iter().zip(&new[1..]).map(|(v, momentum)| v * (momentum + v * new[0] / 2.0)).sum();
        let kinetic = density_factor * (new[last] - internal + gained);
        // In a gas so cold that its pressure cannot take up the difference, staying positive comes first.
        let pressure_factor = ((old[last] - kinetic) / internal).max(FLOOR);
        Some(Correction { density_factor, added_velocity, added_concentrations, pressure_factor })
    }
}

impl Correction {
    /// Changes the state of one element.
    pub fn apply(&self, state: &mut [f64]) {
        let last = self.added_velocity.len() + 1;
        let points = state.len() / (last + 1 + self.added_concentrations.len());
        for point in 0..points {
            let (density, mut energy) =
                (state[point], self.pressure_factor * internal_energy(last - 1, state, points, point));
            state[point] *= self.density_factor;
            for (variable, added) in (1..).zip(&self.added_velocity) {
                let velocity = state[variable * points + point] / density + added;
                state[variable * points + point] = state[point] * velocity;
                energy += state[point] * velocity * velocity / 2.0;
            }
            state[last * points + point] = energy;
            for (variable, added) in (last + 1..).zip(&self.added_concentrations) {
                state[variable * points + point] = state[point] * (state[variable * points + point] / density + added);
            }
        }
    }
}
