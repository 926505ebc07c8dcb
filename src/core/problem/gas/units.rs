//! A gas in units of its own, so that single precision holds it whatever units its case has.

use super::{Condition, Gas};
use crate::physics::{BoundaryKind, Fluid, Sutherland};
use crate::problem::{Formula, Formulas, Input, Waves};
use crate::scheme::ViscousFlux;

/// Products of densities and speeds that are within this factor of one are far from the limits of f32.
const ORDINARY: f64 = 1e4;

/// Units of density and of speed. They are powers of two, so that converting rounds nothing. Lengths keep their unit, so
/// that of time is one over the speed.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    density: f64,
    pub speed: f64,
}

impl Units {
    /// The units of ρ, u, v, w and p, with as many components of the velocity as there are `dimensions`.
    pub(super) fn of_primitives(self, dimensions: usize) -> Vec<f64> {
        [vec![self.density], vec![self.speed; dimensions], vec![self.density * self.speed * self.speed]].concat()
    }

    /// The units of ρ, ρv and E.
    pub fn of_conserved(self, dimensions: usize) -> Vec<f64> {
        let momentum = self.density * self.speed;
        [vec![self.density], vec![momentum; dimensions], vec![momentum * self.speed]].concat()
    }

    /// Converts waves from these units to the case's.
    pub fn restore(self, Waves { speeds, any_speed, diffusivity }: Waves) -> Waves {
        Waves {
            speeds: speeds.map(|speed| speed * self.speed),
            any_speed: any_speed * self.speed,
            diffusivity: diffusivity * self.speed,
        }
    }

    /// Formulas that take the time and the state in these units, and give their `results` in those.
    fn convert(self, formulas: &Formulas, results: impl IntoIterator<Item = f64>) -> Formulas {
        let (mut formulas, primitives) = (formulas.clone(), self.of_primitives(3));
        formulas.scale_inputs(|input| match input {
            Input::Time => Some(self.speed.recip()),
            Input::Primitive(index) => Some(primitives[index]),
            _ => None,
        });
        results.into_iter().enumerate().for_each(|(result, unit)| formulas.scale(result, unit.recip()));
        formulas.results = formulas.results.iter().map(Formula::with_factors_gathered).collect();
        formulas
    }
}

impl Gas {
    /// Units in which the density and the fastest wave are near one, unless the case's own will do.
    pub fn own_units(&self) -> Option<Units> {
        let sizes: [f64; 2] = self.extremes.density_and_speed().into();
        let [density, speed] = sizes.map(|size| size.log2().round().exp2());
        sizes.iter().any(|size| !(ORDINARY.recip()..ORDINARY).contains(size)).then_some(Units { density, speed })
    }

    /// The same gas for a back end to step in other units. Its initial data and its exact solution are not converted.
    pub fn in_units(&self, units: Units) -> Self {
        let (Units { density, speed }, dimensions) = (units, self.dimensions());
        let temperature = speed * speed;
        let convert = |condition: &Condition| {
            let mut members = [units.of_primitives(dimensions), vec![temperature]].concat();
            if condition.kind == BoundaryKind::TotalInflow {
                // Its velocity is only a direction.
                members[1..=dimensions].fill(1.0);
            }
            Condition { given: units.convert(&condition.given, members), ..condition.clone() }
        };
        let rates = units.of_conserved(dimensions).into_iter().map(|unit| unit * speed);
        let fluid = Fluid {
            viscosity: self.fluid.viscosity / (density * speed),
            conductivity: self.fluid.conductivity / (density * speed),
            sutherland: self.fluid.sutherland.map(|Sutherland { reference, constant }| Sutherland {
                reference: reference / temperature,
                constant: constant / temperature,
            }),
            ..self.fluid
        };
        Self {
            boundaries: self.boundaries.iter().map(convert).collect(),
            fluid,
            source: self.source.as_ref().map(|source| units.convert(source, rates)),
            viscous_flux: ViscousFlux { penalty: self.viscous_flux.penalty / speed, ..self.viscous_flux },
            start: self.start * speed,
            extremes: self.extremes.in_units(units, dimensions),
            ..self.clone()
        }
    }
}
