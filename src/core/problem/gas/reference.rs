//! The state that a slow gas is stored about in single precision; see [`Reference`].

use super::{Condition, Gas};
use crate::physics::{Fluid, Reference};
use crate::problem::{Input, Step};

/// Beyond this Mach number, or this ratio of pressures, a flow needs no reference. It might also expand far below one,
/// and would then lose digits by it.
const FASTEST: f64 = 0.7;
const LARGEST_PRESSURE_RATIO: f64 = 1.5;

/// An f32 number a little below `value`. A gas that stays at `value` then departs from it by enough that the sum of the two
/// is exact in f64, as a checkpoint needs.
fn just_below(value: f64) -> f64 {
    (value as f32).next_down().into()
}

impl Gas {
    /// The least density and the least pressure of the initial data and the boundary values, if the flow is slow.
    pub fn reference(&self) -> Option<Reference> {
        let (density, pressure) = (self.extremes.density(), self.extremes.pressure(self.dimensions()));
        let speeds = self.speeds();
        let is_slow = speeds.flow < FASTEST * speeds.sound && pressure.high < LARGEST_PRESSURE_RATIO * pressure.low;
        let (density, energy) = (just_below(density.low), just_below(pressure.low / (self.fluid.gamma - 1.0)));
        let pressure = energy * (self.fluid.gamma - 1.0);
        is_slow.then_some(Reference { density, energy, pressure, temperature: pressure / density })
    }

    /// The same problem, with its states and its boundary values less that reference.
    pub fn about_its_reference(&self) -> Self {
        let Some(reference) = self.reference() else { return self.clone() };
        let last = self.system().energy();
        let shifts = [(0, reference.density), (last, reference.pressure), (last + 1, reference.temperature)];
        let shifted = |condition: &Condition| {
            let mut condition = condition.clone();
            shifts.into_iter().for_each(|(member, amount)| condition.given.subtract(member, amount));
            condition
        };
        let boundaries = self.boundaries.iter().map(shifted).collect();
        Self { fluid: Fluid { reference, ..self.fluid }, boundaries, ..self.clone() }
    }

    /// Describes any formula that a kernel evaluates with the whole pressure, so that no reference can save its digits.
    pub fn formula_with_whole_pressure(&self) -> Option<String> {
        let last = self.system().energy();
        let is_mixed = |condition: &&Condition| {
            [0, last, last + 1].into_iter().any(|member| condition.given.results[member].0.len() > 1)
        };
        let on_boundary = self.boundaries.iter().find(is_mixed).map(|Condition { name, .. }| {
            format!("the density, pressure or temperature on `{name}` depends on both position and time")
        });
        let mut steps = self.source.iter().flat_map(|source| &source.results).flat_map(|formula| &formula.0);
        let in_source = steps.any(|&step| step == Step::Input(Input::Primitive(4)));
        on_boundary.or(in_source.then(|| "the source depends on the pressure".into()))
    }

    /// What the kernels leave out of each conserved variable.
    pub fn stored_offsets(&self) -> Vec<f64> {
        let Reference { density, energy, .. } = self.fluid.reference;
        let mut offsets = vec![0.0; self.variables()];
        (offsets[0], offsets[self.system().energy()]) = (density, energy);
        offsets
    }
}
