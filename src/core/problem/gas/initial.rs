//! The state that a gas starts from.

use super::Gas;
use crate::mesh::one_sided;
use crate::problem::Expression;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum GasInitial {
    /// The primitive variables, in x, y and z.
    Expressions(Vec<Expression>),
    /// The state of an earlier run on the same mesh.
    Earlier(Arc<dyn EarlierState>),
}

/// A state of a mesh that need not be in memory.
pub trait EarlierState: std::fmt::Debug + Send + Sync {
    fn of_elements(&self, elements: &[usize]) -> NodalState;

    /// The earlier run's clock, if the state says what it was.
    fn time(&self) -> Option<f64> {
        None
    }
}

/// All the conserved variables of some elements, tracers included, at the scheme's own points.
#[derive(Debug, Serialize, Deserialize)]
pub struct NodalState(pub Vec<Vec<f64>>);

impl EarlierState for NodalState {
    fn of_elements(&self, elements: &[usize]) -> Self {
        Self(elements.iter().map(|&element| self.0[element].clone()).collect())
    }
}

/// Some elements of an earlier state, numbered from zero. They are read only when they are asked for.
#[derive(Debug)]
pub(super) struct EarlierExcerpt {
    pub whole: Arc<dyn EarlierState>,
    pub elements: Vec<usize>,
}

impl EarlierState for EarlierExcerpt {
    fn of_elements(&self, elements: &[usize]) -> NodalState {
        self.whole.of_elements(&elements.iter().map(|&element| self.elements[element]).collect::<Vec<_>>())
    }
}

impl Gas {
    /// The initial primitive variables of an element, variable by variable.
    pub(super) fn initial_primitives(&self, element: usize) -> Vec<f64> {
        let points = self.scheme.points();
        let fields = match &self.initial {
            GasInitial::Expressions(fields) => fields,
            GasInitial::Earlier(earlier) => return self.primitives(&earlier.of_elements(&[element]).0[0]),
        };
        let (positions, inward) = (self.mesh.positions(element, points), self.mesh.inward(element, points));
        let mut values = Vec::with_capacity(fields.len() * positions.len());
        for field in fields.iter().chain(self.tracers.iter().map(|tracer| &tracer.initial)) {
            values.extend(positions.iter().zip(&inward).map(|(position, inward)| match *inward == [0.0; 3] {
                true => field.value(position),
                false => one_sided(|steps| field.value(&[0, 1, 2].map(|axis| position[axis] + steps * inward[axis]))),
            }));
        }
        values
    }

    pub fn initial_state(&self) -> Vec<f64> {
        let length = self.element_points() * self.variables();
        let mut state = vec![0.0; self.mesh.elements() * length];
        state.par_chunks_mut(length).enumerate().for_each(|(element, values)| {
            values.copy_from_slice(&self.initial_primitives(element));
            Self::to_conserved(self.system(), self.fluid.gamma, values);
        });
        state
    }

    /// The first place where the source is not finite for the initial state at this time, with the index of its variable.
    pub fn undefined_source(&self, time: f64) -> Option<(usize, [f64; 3])> {
        let (source, points) = (self.source.as_ref()?, self.element_points());
        let of_element = |element: usize| {
            let (positions, primitives) =
                (self.mesh.positions(element, self.scheme.points()), self.initial_primitives(element));
            let primitive = |index: usize, values: &mut [f64]| {
                values.copy_from_slice(&primitives[index.min(self.system().energy()) * points..][..points]);
            };
            let rates = source.results_at(points, &source.fields_at(&positions), time, &primitive);
            rates.iter().position(|rate| !rate.is_finite()).map(|at| (at / points, positions[at % points]))
        };
        (0..self.mesh.elements()).into_par_iter().find_map_first(of_element)
    }
}
