//! What drives a gas: the terms that change in time, and the rate at which its source acts back on itself.

use super::Gas;
use crate::error::Result;
use crate::problem::{Domain, Formula, Formulas, Input, Span, UnsteadyTerm};
use nalgebra::{Matrix5, Vector5};
use rayon::prelude::*;

/// The relative change of a variable from which a derivative of the source is found.
const PERTURBATION: f64 = 1e-6;

/// The relative changes of the state over which the source is compared with its linearisation.
const LOOK_AHEADS: [f64; 5] = [1e-3, 4e-3, 0.016, 0.064, 0.25];

/// An oscillation keeps its errors. After so many radians the step starts to shrink, so that their sum stays small.
const RADIANS_AT_FULL_STEP: f64 = 5.0;

/// One over the time in which a source, by its own action, departs from its linearisation by a third of its size. A friction
/// that saturates has no Jacobian to speak of until the gas has nearly stopped, and a step must not leap past that.
///
/// The `jacobians` are relative to the `sizes` of the variables, and `rates_at` gives the `rates` of any state.
fn nonlinear_rate(
    rates_at: &dyn Fn(&[f64]) -> Vec<f64>,
    [state, sizes, rates]: [&[f64]; 3],
    jacobians: &[Matrix5<f64>],
) -> f64 {
    let points = jacobians.len();
    let relative = |values: &[f64], point: usize| {
        Vector5::from_fn(|i, _| values.get(i * points + point).map_or(0.0, |value| value / sizes[i * points + point]))
    };
    let speeds: Vec<f64> = (0..points).map(|point| relative(rates, point).amax().max(f64::MIN_POSITIVE)).collect();
    let over = |change: f64| {
        let ahead: Vec<f64> =
            (0..state.len()).map(|at| state[at] + change * (rates[at] / speeds[at % points])).collect();
        let later = rates_at(&ahead);
        let at_point = |(point, &speed): (usize, &f64)| {
            let now = relative(rates, point);
            let departure = (relative(&later, point) - now - jacobians[point] * (now / speed) * change).amax();
            3.0 * departure.min(speed) / change
        };
        speeds.iter().enumerate().map(at_point).fold(0.0, f64::max)
    };
    LOOK_AHEADS.into_iter().map(over).fold(0.0, f64::max)
}

impl Gas {
    /// Whether a boundary value or the source is written in terms of the time.
    pub fn is_driven_in_time(&self) -> bool {
        self.boundaries.iter().map(|condition| &condition.given).chain(&self.source).any(|terms| !terms.is_steady())
    }

    /// The boundary values that change between these times.
    pub fn unsteady_boundary_values(&self, times: Span) -> Vec<UnsteadyTerm> {
        let mut terms = Vec::new();
        for (condition, faces) in self.boundaries.iter().zip(self.faces_by_boundary()) {
            let positions = &|face: usize| self.mesh.positions_on(faces[face].0, faces[face].1, self.scheme.points());
            let domain = Domain { cells: faces.len(), positions, state: [1.0; 5], times };
            terms.extend(domain.unsteady_terms(&condition.given));
        }
        terms
    }

    /// The terms of the source that change between these times.
    pub fn unsteady_sources(&self, times: Span) -> Vec<UnsteadyTerm> {
        // The state has no special value, so that no factor such as u or p − p₀ hides a term that changes.
        let ((density, speed), pressure) =
            (self.extremes.density_and_speed(), self.extremes.pressure(self.dimensions()).high);
        let state = [0.97 * density, 0.11 * speed, 0.07 * speed, 0.05 * speed, 0.93 * pressure];
        let positions = &|element: usize| self.mesh.positions(element, self.scheme.points());
        let domain = Domain { cells: self.mesh.elements(), positions, state, times };
        self.source.iter().flat_map(|source| domain.unsteady_terms(source)).collect()
    }

    /// Whether the source can change a variable that its own size depends on. Gravity and its work cannot.
    pub fn source_has_feedback(&self) -> bool {
        let Some([mass, forces @ .., energy]) = self.source.as_ref().map(|source| &source.results[..]) else {
            return false;
        };
        let feels_the_flow = |force: &Formula| force.uses(|input| matches!(input, Input::Primitive(1..)));
        !mass.is_zero() || forces.iter().any(feels_the_flow) || energy.uses(|input| input == Input::Primitive(4))
    }

    /// The time scale of the source's feedback in a state, which a step must resolve. All ranks must call it.
    pub fn source_time_scale(&self, state: &[f64], time: f64) -> Result<f64> {
        let Some(source) = self.source.as_ref().filter(|_| self.source_has_feedback()) else {
            return Ok(f64::INFINITY);
        };
        let of_element = |element: usize| self.feedback_rate(source, element, self.element(state, element), time);
        let fastest = (0..self.mesh.elements()).into_par_iter().map(of_element).reduce(|| 0.0, f64::max);
        Ok(self.mesh.ranks().join(fastest, f64::max)?.recip())
    }

    /// The rates at which the source changes ρ, v and p, given those. Both are stored variable by variable.
    fn primitive_rates(&self, source: &Formulas, fields: &[f64], time: f64, primitives: &[f64]) -> Vec<f64> {
        let (points, last) = (self.element_points(), self.system().energy());
        let mut rates = source.results_at(points, fields, time, &|index, values| {
            values.copy_from_slice(&primitives[index.min(last) * points..][..points]);
        });
        for point in 0..points {
            let (mass, mut heat) = (rates[point], rates[last * points + point]);
            for at in (1..last).map(|variable| variable * points + point) {
                heat -= primitives[at] * (rates[at] - primitives[at] * mass / 2.0);
                rates[at] = (rates[at] - primitives[at] * mass) / primitives[point];
            }
            rates[last * points + point] = (self.fluid.gamma - 1.0) * heat;
        }
        rates
    }

    /// The largest rate in an element: the spectral radius of the source's Jacobian, the relative rate at which the source
    /// changes the gas, or the rate at which it takes the gas to where that Jacobian no longer holds.
    fn feedback_rate(&self, source: &Formulas, element: usize, conserved: &[f64], time: f64) -> f64 {
        let (points, last, mut primitives) =
            (self.element_points(), self.system().energy(), self.primitives(conserved));
        primitives.truncate((last + 1) * points);
        let fields = match source.fields.is_empty() {
            true => Vec::new(),
            false => source.fields_at(&self.mesh.positions(element, self.scheme.points())),
        };
        let mut sizes = primitives.clone();
        for point in 0..points {
            let sound = (self.fluid.gamma * primitives[last * points + point] / primitives[point]).sqrt();
            let speed = (1..last).map(|i| primitives[i * points + point].powi(2)).sum::<f64>().sqrt();
            (1..last).for_each(|i| sizes[i * points + point] = speed + sound);
        }
        let rates = self.primitive_rates(source, &fields, time, &primitives);
        let mut jacobians = vec![Matrix5::<f64>::zeros(); points];
        for column in 0..=last {
            let [near, far] = [1.0, 2.0].map(|steps| {
                let mut changed = primitives.clone();
                (column * points..(column + 1) * points).for_each(|at| changed[at] += steps * PERTURBATION * sizes[at]);
                self.primitive_rates(source, &fields, time, &changed)
            });
            for at in 0..rates.len() {
                // A jump in the source, such as that of sign(u), lies within at most one of the two differences.
                let (first, second) = (near[at] - rates[at], far[at] - near[at]);
                let change = if first.abs() < second.abs() { first } else { second };
                jacobians[at % points][(at / points, column)] = change / (PERTURBATION * sizes[at]);
            }
        }
        // Heating cannot take the gas out of its range, however cold that is.
        let relative = |at: usize| if at < last * points { rates[at].abs() } else { -rates[at] } / sizes[at];
        let eigenvalues = jacobians.iter().map(|jacobian| self.eigenvalue_rate(jacobian, time));
        let rates_at = |state: &[f64]| self.primitive_rates(source, &fields, time, state);
        let nonlinear = nonlinear_rate(&rates_at, [&primitives, &sizes, &rates], &jacobians);
        (0..rates.len()).map(relative).chain(eigenvalues).fold(nonlinear, f64::max)
    }

    /// The spectral radius of a Jacobian, raised if it has been turning the state round for long.
    fn eigenvalue_rate(&self, jacobian: &Matrix5<f64>, time: f64) -> f64 {
        let size = jacobian.amax();
        if size == 0.0 {
            return 0.0;
        }
        // Gelfand's formula, ‖Jᵏ‖^(1/k), with k = 8. For a pair of eigenvalues ±iω the trace of J² is −2ω².
        let square = (jacobian / size) * (jacobian / size);
        let fourth = square * square;
        let (radius, frequency) =
            (size * (fourth * fourth).amax().sqrt().sqrt().sqrt(), size * (-square.trace() / 2.0).max(0.0).sqrt());
        let turned = 1.0 + frequency * (time - self.start) / RADIANS_AT_FULL_STEP;
        radius.max(frequency * turned.powf(1.0 / self.integrator.order() as f64))
    }
}
