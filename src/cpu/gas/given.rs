//! The values that a case gives on its boundaries, at every flux point and stage.

use super::layout::Layout;
use super::neighbours::Patch;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::BoundaryKind;
use gjfr_core::problem::{Formulas, Gas, Members};

pub(super) struct GivenValues<T> {
    pub members: Members,
    /// The kind of each patch.
    kinds: Vec<BoundaryKind>,
    /// By stage, patch, flux point, member and lane. If all are steady, the stages share one copy.
    values: Vec<T>,
    patch_length: usize,
    /// The distance from one stage's values to the next's.
    stage_stride: usize,
    lanes: usize,
    unsteady: Vec<Boundary>,
    stack: Vec<f64>,
}

struct Boundary {
    formulas: Formulas,
    /// The fields of those formulas at all its flux points.
    fields: Vec<f64>,
    /// Where the first member of each of those lies among a stage's values.
    slots: Vec<usize>,
}

impl Boundary {
    fn write<T: Real>(&self, time: f64, lanes: usize, stack: &mut Vec<f64>, values: &mut [T]) {
        let time_terms = self.formulas.time_terms_at(time, stack);
        let input = Formulas::inputs(&self.fields, &time_terms, &|_, _| ());
        for (member, formula) in self.formulas.results.iter().enumerate() {
            for (&slot, &value) in self.slots.iter().zip(formula.evaluate(self.slots.len(), stack, &input)) {
                values[slot + member * lanes] = T::of(value);
            }
        }
    }
}

impl<T: Real> GivenValues<T> {
    pub fn new(gas: &Gas, layout: &Layout, patches: &[Patch]) -> Self {
        let (lanes, width) = (layout.lanes, Members::of(gas.system()).count * layout.lanes);
        let patch_length = gas.element_points() / layout.size * width;
        let mut points = vec![(Vec::new(), Vec::new()); gas.boundaries.len()];
        for (index, patch) in patches.iter().enumerate() {
            let (faces, slots) = &mut points[patch.boundary];
            for lane in (0..lanes).filter(|lane| patch.lanes >> lane & 1 == 1) {
                faces.push((layout.element(patch.block, lane), patch.side));
                slots.extend((index * patch_length + lane..(index + 1) * patch_length).step_by(width));
            }
        }
        // The lanes that are not a patch's own are computed too, so they get harmless values.
        let (mut values, mut stack, mut unsteady) =
            (vec![T::of(1.0); patches.len() * patch_length], Vec::new(), Vec::new());
        for (condition, (faces, slots)) in gas.boundaries.iter().zip(points) {
            let boundary =
                Boundary { formulas: condition.given.clone(), fields: gas.boundary_fields(condition, &faces), slots };
            boundary.write(0.0, lanes, &mut stack, &mut values);
            unsteady.extend((!condition.given.is_steady()).then_some(boundary));
        }
        let copies = if unsteady.is_empty() { 1 } else { gas.integrator.stages().len() };
        Self {
            members: Members::of(gas.system()),
            kinds: patches.iter().map(|patch| gas.boundaries[patch.boundary].kind).collect(),
            stage_stride: if copies == 1 { 0 } else { values.len() },
            values: values.repeat(copies),
            patch_length,
            lanes,
            unsteady,
            stack,
        }
    }

    pub fn set_time(&mut self, stage: usize, time: f64) {
        for boundary in &self.unsteady {
            boundary.write(time, self.lanes, &mut self.stack, &mut self.values[stage * self.stage_stride..]);
        }
    }

    #[inline(always)]
    pub fn of(&self, stage: usize, patch: usize) -> (BoundaryKind, &[T]) {
        (self.kinds[patch], &self.values[stage * self.stage_stride + patch * self.patch_length..][..self.patch_length])
    }
}
