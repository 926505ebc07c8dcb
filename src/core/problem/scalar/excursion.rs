//! Signs in a scalar's state that it is not the true solution.

use super::{Equation, Scalar};
use crate::physics::BurgersFlux;
use rayon::prelude::*;

/// How far u may leave the range that the equation allows, as a fraction of that range. Gibbs's overshoot stays below
/// it.
const TOLERATED_OVERSHOOT: f64 = 0.5;

/// The smallest jump at a face that counts, as a fraction of the data's range.
const JUMP: f64 = 0.1;

const ELEMENTS_PER_TASK: usize = 1 << 14;

/// A value far outside the range that the equation allows.
#[derive(Clone, Copy, Debug)]
pub struct Excursion {
    /// The run's index within the state.
    pub run: usize,
    pub element: usize,
    pub value: f64,
}

impl Scalar {
    /// The value furthest outside the allowed range, at the solution points of any run.
    pub fn excursion(&self, state: &[f64]) -> Option<Excursion> {
        let (allowed, offset, size) = (self.bounds.allowed, self.bounds.offset, self.scheme.size());
        // The floor keeps round-off in constant data from counting.
        let tolerated = allowed.widened(TOLERATED_OVERSHOOT * allowed.width().max(1e-3 * allowed.size()));
        let to_values = self.scheme.solution_points().to_values;
        let of_element = |(index, modes): (usize, &[f64])| {
            let values =
                to_values.row_iter().map(|row| offset + row.iter().zip(modes).map(|(a, b)| a * b).sum::<f64>());
            let value = values.max_by(|a, b| tolerated.distance(*a).total_cmp(&tolerated.distance(*b)))?;
            let (run, element) = (index / self.mesh.elements, index % self.mesh.elements);
            (tolerated.distance(value) > 0.0).then_some(Excursion { run, element, value })
        };
        // No Legendre polynomial exceeds one, which rules out most elements without evaluating them.
        let may_leave = |(_, modes): &(usize, &[f64])| {
            tolerated.distance(offset + modes[0]) + modes[1..].iter().map(|mode| mode.abs()).sum::<f64>() > 0.0
        };
        let further =
            |a: &Excursion, b: &Excursion| tolerated.distance(b.value).total_cmp(&tolerated.distance(a.value));
        let elements = state.par_chunks(size).with_min_len(ELEMENTS_PER_TASK).enumerate();
        elements.filter(may_leave).filter_map(of_element).min_by(further)
    }

    /// The faces of one run at which u jumps: the element to the right of each, and u to the left and to the right.
    pub fn jumps(&self, run: &[f64]) -> impl Iterator<Item = (usize, [f64; 2])> {
        let (size, elements) = (self.scheme.size(), self.mesh.elements);
        let end = move |element: usize, zeta: f64| {
            self.bounds.offset + run[element * size..][..size].iter().rev().fold(0.0, |sum, mode| sum * zeta + mode)
        };
        let faces = (usize::from(self.boundaries.is_some())..elements)
            .map(move |element| (element, [end((element + elements - 1) % elements, 1.0), end(element, -1.0)]));
        faces.filter(|(_, [minus, plus])| (plus - minus).abs() > JUMP * self.bounds.data.width())
    }

    /// The flux, if it cannot tell an expansion shock from a true one.
    pub fn flux_without_entropy_fix(&self) -> Option<BurgersFlux> {
        let Equation::Burgers(flux) = self.equation else { return None };
        matches!(flux, BurgersFlux::Roe | BurgersFlux::Central).then_some(flux)
    }

    /// The x of a jump upwards through u = 0 in one run, which should open into a fan.
    pub fn expansion_shock(&self, run: &[f64]) -> Option<f64> {
        self.jumps(run)
            .find(|&(_, [minus, plus])| minus < 0.0 && plus > 0.0)
            .map(|jump| self.mesh.position(jump.0, -1.0))
    }
}
