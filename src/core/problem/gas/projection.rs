//! Takes a gas's state to another order or another set of points, and keeps its mass, its momentum and its energy.

use crate::basis::{Jacobi, Quadrature, along_axes};
use crate::mesh::Mesh;
use itertools::izip;
use nalgebra::{DMatrix, DVector};

/// No point falls below this share of the least density, or of the least internal energy, that its element had.
const FLOOR: f64 = 0.5;

/// A state is ρ, ρv and E at the points of an element, variable by variable.
#[derive(Debug)]
pub struct Projection {
    mesh: Mesh,
    from: Quadrature,
    to: Quadrature,
    /// Along one axis: for an element that is smooth, and for one where shock capturing acted.
    matrices: [DMatrix<f64>; 2],
}

/// A uniform change of a whole state.
#[derive(Debug)]
pub struct Correction {
    density_factor: f64,
    added_velocity: Vec<f64>,
    pressure_factor: f64,
}

/// The internal energy in a unit volume, at one of so many `points`.
fn internal_energy(state: &[f64], points: usize, point: usize) -> f64 {
    let last = state.len() / points - 1;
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

/// Scales a state towards its `mean` until `quantity` is at least `floor` at all its `points` (Zhang and Shu 2010). The
/// quantity must be concave in the state.
fn limit(state: &mut [f64], mean: &[f64], floor: f64, quantity: fn(&[f64], usize, usize) -> f64) {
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
        let (points, density) = (old_weights.len(), |state: &[f64], _: usize, point: usize| state[point]);
        for quantity in [density, internal_energy] {
            let least = (0..points).map(|point| quantity(old, points, point)).fold(f64::INFINITY, f64::min);
            limit(&mut new, mean.as_slice(), FLOOR * least, quantity);
        }
        new
    }

    /// What gives the new state the totals of the old one, if the same means do not. `old` gives an element's state and
    /// whether it is rough.
    ///
    /// A curved element has another volume at another order. Making up for that element by element would put noise into a
    /// uniform flow, so the whole gas is scaled instead.
    pub fn correction(&self, old: &(dyn Fn(usize) -> (Vec<f64>, bool) + Sync)) -> Option<Correction> {
        if !self.changes_points() || !self.mesh.has_curved_elements() {
            return None;
        }
        let (variables, last) = (self.mesh.dimensions() + 2, self.mesh.dimensions() + 1);
        // The old totals, the new ones, and the new internal energy.
        let of_element = |element: usize| {
            let (old, is_rough) = old(element);
            let (mut new, weights) = (self.of_element(element, &old, is_rough), self.mesh.weights(element, &self.to));
            let internal: Vec<f64> =
                (0..weights.len()).map(|point| internal_energy(&new, weights.len(), point)).collect();
            new.extend(internal);
            DVector::from(
                [integrals(&old, &self.mesh.weights(element, &self.from)), integrals(&new, &weights)].concat(),
            )
        };
        let sum =
            |parts: &mut dyn Iterator<Item = DVector<f64>>| parts.fold(DVector::zeros(2 * variables + 1), |a, b| a + b);
        let parts = crate::parallel::map_ranges(self.mesh.elements(), &|elements| sum(&mut elements.map(of_element)));
        let totals = sum(&mut parts.into_iter());
        let (old, new) = totals.as_slice().split_at(variables);

        let (density_factor, internal) = (old[0] / new[0], new[variables]);
        let added_velocity: Vec<f64> = (1..last).map(|i| old[i] / old[0] - new[i] / new[0]).collect();
        let gained: f64 =
            added_velocity.iter().zip(&new[1..]).map(|(v, momentum)| v * (momentum + v * new[0] / 2.0)).sum();
        let kinetic = density_factor * (new[last] - internal + gained);
        // In a gas so cold that its pressure cannot take up the difference, staying positive comes first.
        let pressure_factor = ((old[last] - kinetic) / internal).max(FLOOR);
        Some(Correction { density_factor, added_velocity, pressure_factor })
    }
}

impl Correction {
    /// Changes the state of one element.
    pub fn apply(&self, state: &mut [f64]) {
        let last = self.added_velocity.len() + 1;
        let points = state.len() / (last + 1);
        for point in 0..points {
            let (density, mut energy) = (state[point], self.pressure_factor * internal_energy(state, points, point));
            state[point] *= self.density_factor;
            for (variable, added) in izip!(1.., &self.added_velocity) {
                let velocity = state[variable * points + point] / density + added;
                state[variable * points + point] = state[point] * velocity;
                energy += state[point] * velocity * velocity / 2.0;
            }
            state[last * points + point] = energy;
        }
    }
}
