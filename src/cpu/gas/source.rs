//! Evaluates a case's source at all points of a block at once.

use super::layout::Layout;
use gjfr_core::backend::real::Real;
use gjfr_core::parallel;
use gjfr_core::problem::{Formulas, Gas};
use std::cell::RefCell;

thread_local! {
    static STACK: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Source {
    formulas: Formulas,
    /// By block, field, point and lane.
    fields: Vec<f64>,
    /// By stage.
    signals: Vec<Vec<f64>>,
    /// What the kernels leave out of ρ, u, v, w and p.
    offsets: [f64; 5],
}

impl Source {
    pub fn new(formulas: &Formulas, gas: &Gas, layout: &Layout) -> Self {
        let length = formulas.fields.len() * gas.element_points() * layout.lanes;
        let mut fields = vec![0.0; layout.blocks() * length];
        parallel::for_chunks(&mut fields, length.max(1), 1, |block, fields| {
            for (lane, element) in layout.members(block).enumerate() {
                let values = formulas.fields_at(&gas.mesh.positions(element, gas.scheme.points()));
                fields[lane..].iter_mut().step_by(layout.lanes).zip(values).for_each(|(slot, value)| *slot = value);
            }
        });
        let signals = vec![vec![0.0; formulas.signals.len()]; gas.integrator.stages().len()];
        let offsets = [gas.fluid.reference.density, 0.0, 0.0, 0.0, gas.fluid.reference.pressure];
        Self { formulas: formulas.clone(), fields, signals, offsets }
    }

    pub fn set_time(&mut self, stage: usize, time: f64) {
        let values = STACK.with_borrow_mut(|stack| self.formulas.signals_at(time, stack));
        self.signals[stage].copy_from_slice(&values[..self.formulas.signals.len()]);
    }

    /// Fills a register of `rates`, given one that holds the `primitives`.
    #[inline(never)]
    pub fn evaluate<T: Real>(&self, layout: &Layout, block: usize, stage: usize, primitives: &[T], rates: &mut [T]) {
        let (lanes, width, last) = (layout.lanes, layout.stride(0), layout.dimensions + 1);
        let count = layout.register() / (last + 1);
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
            &self.signals[stage],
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
