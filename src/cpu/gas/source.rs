//! Evaluates a case's source at all points of a block at once.

use super::layout::Layout;
use crate::lanes::Lanes;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::Dual;
use gjfr_core::problem::{Formulas, Gas, Input};
use rayon::prelude::*;
use std::cell::RefCell;

thread_local! {
    static STACK: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Source {
    formulas: Formulas,
    /// By block, field, point and lane.
    fields: Vec<f64>,
    /// By stage.
    time_terms: Vec<Vec<f64>>,
    /// What the kernels leave out of ρ, u, v, w and p.
    offsets: [f64; 5],
}

impl Source {
    pub fn new(formulas: &Formulas, gas: &Gas, layout: &Layout) -> Self {
        let length = formulas.fields.len() * gas.element_points() * layout.lanes;
        let mut fields = vec![0.0; layout.blocks() * length];
        fields.par_chunks_mut(length.max(1)).enumerate().for_each(|(block, fields)| {
            for (lane, element) in layout.members(block).enumerate() {
                let values = formulas.fields_at(&gas.mesh.positions(element, gas.scheme.points()));
                fields[lane..].iter_mut().step_by(layout.lanes).zip(values).for_each(|(slot, value)| *slot = value);
            }
        });
        let time_terms = vec![vec![0.0; formulas.time_terms.len()]; gas.integrator.stages().len()];
        let offsets = [gas.fluid.reference.density, 0.0, 0.0, 0.0, gas.fluid.reference.pressure];
        Self { formulas: formulas.clone(), fields, time_terms, offsets }
    }

    pub fn set_time(&mut self, stage: usize, time: f64) {
        let values = STACK.with_borrow_mut(|stack| self.formulas.time_terms_at(time, stack));
        self.time_terms[stage].copy_from_slice(&values[..self.formulas.time_terms.len()]);
    }

    /// Fills a register of `rates`, given one that holds the `primitives`.
    pub fn evaluate<V: Lanes>(
        &self,
        layout: &Layout,
        block: usize,
        stage: usize,
        primitives: &[V::Scalar],
        rates: &mut [V::Scalar],
    ) {
        if const { V::DIFFERENTIATES } {
            self.differentiate::<V>(layout, block, stage, primitives, rates);
        } else {
            self.evaluate_values(layout, block, stage, primitives, rates);
        }
    }

    /// The source with its derivative, point by point, in a block of one lane.
    fn differentiate<V: Lanes>(
        &self,
        layout: &Layout,
        block: usize,
        stage: usize,
        primitives: &[V::Scalar],
        rates: &mut [V::Scalar],
    ) {
        let (width, last) = (layout.stride(0), layout.dimensions + 1);
        let count = layout.register() / width;
        for (point, (own, rates)) in primitives.chunks_exact(width).zip(rates.chunks_exact_mut(width)).enumerate() {
            let input = |input: Input| match input {
                Input::Field(index) => {
                    Dual::new(self.fields[(block * self.formulas.fields.len() + index) * count + point], 0.0)
                }
                Input::TimeTerm(index) => Dual::new(self.time_terms[stage][index], 0.0),
                Input::Primitive(index) => V::to_dual(own[index.min(last)]) + Dual::new(self.offsets[index], 0.0),
                Input::Coordinate(_) | Input::Time => unreachable!("these are in fields and time terms"),
            };
            for (rate, formula) in rates.iter_mut().zip(&self.formulas.results) {
                *rate = V::from_dual(formula.differentiate(&input));
            }
        }
    }

    fn evaluate_values<T: Real>(&self, layout: &Layout, block: usize, stage: usize, primitives: &[T], rates: &mut [T]) {
        let (lanes, width, last) = (layout.lanes, layout.stride(0), layout.dimensions + 1);
        let count = layout.register() / width * lanes;
        let primitive = |index: usize, values: &mut [f64]| {
            for (values, point) in values.chunks_exact_mut(lanes).zip(primitives.chunks_exact(width)) {
                values
                    .iter_mut()
                    .zip(&point[index.min(last) * lanes..])
                    .for_each(|(value, &own)| *value = own.into() + self.offsets[index]);
            }
        };
        let input = Formulas::inputs(
            &self.fields[block * self.formulas.fields.len() * count..],
            &self.time_terms[stage],
            &primitive,
        );
        rates.fill(T::default());
        STACK.with_borrow_mut(|stack| {
            for (variable, formula) in
                self.formulas.results.iter().enumerate().filter(|(_, formula)| !formula.is_zero())
            {
                for (values, point) in
                    formula.evaluate(count, stack, &input).chunks_exact(lanes).zip(rates.chunks_exact_mut(width))
                {
                    point[variable * lanes..].iter_mut().zip(values).for_each(|(rate, &value)| *rate = T::of(value));
                }
            }
        });
    }
}
