//! A gas in units of its own, so that single precision holds it whatever units its case has.

use super::{Condition, Gas, Tracer};
use crate::physics::boundary::{Extra, Velocity};
use crate::physics::{Fluid, Sutherland};
use crate::problem::{Formula, Formulas, Input, Span, Waves};
use crate::scheme::ViscousFlux;

/// Products of densities and speeds that are within this factor of one are far from the limits of f32.
const ORDINARY: f64 = 1e4;

/// Units of density and of speed. They are powers of two, so that converting rounds nothing. Lengths keep their unit, so
/// that of time is one over the speed.
#[derive(Clone, Debug)]
pub struct Units {
    pub density: f64,
    pub speed: f64,
    /// The unit of each tracer's concentration.
    pub tracers: Vec<f64>,
}

impl Units {
    /// The units of ρ, u, v, w and p, with as many components of the velocity as there are `dimensions`.
    pub fn of_primitives(&self, dimensions: usize) -> Vec<f64> {
        [vec![self.density], vec![self.speed; dimensions], vec![self.density * self.speed * self.speed]].concat()
    }

    /// The units of ρ, ρv, E and each tracer's ρc.
    pub fn of_conserved(&self, dimensions: usize) -> Vec<f64> {
        let momentum = self.density * self.speed;
        let tracers = self.tracers.iter().map(|unit| unit * self.density).collect();
        [vec![self.density], vec![momentum; dimensions], vec![momentum * self.speed], tracers].concat()
    }

    /// Converts waves from these units to the case's.
    pub fn restore(&self, Waves { speeds, any_speed, diffusivity }: Waves) -> Waves {
        Waves {
            speeds: speeds.map(|speed| speed * self.speed),
            any_speed: any_speed * self.speed,
            diffusivity: diffusivity * self.speed,
        }
    }

    /// Formulas that take the time and the state in these units, and give their `results` in those.
    fn convert(&self, formulas: &Formulas, results: impl IntoIterator<Item = f64>) -> Formulas {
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
    /// Units in which the density, the fastest wave and the tracers are near one, unless the case's own will do.
    pub fn own_units(&self) -> Option<Units> {
        let flow: [f64; 2] = self.extremes.density_and_speed().into();
        let tracers =
            self.tracers.iter().map(|tracer| tracer.bounds.size()).map(|size| if size > 0.0 { size } else { 1.0 });
        let sizes: Vec<f64> = flow.into_iter().chain(tracers).collect();
        let units: Vec<f64> = sizes.iter().map(|size| size.log2().round().exp2()).collect();
        let is_needed = sizes.iter().any(|size| !(ORDINARY.recip()..ORDINARY).contains(size));
        is_needed.then(|| Units { density: units[0], speed: units[1], tracers: units[2..].into() })
    }

    /// The same gas for a back end to step in other units. Its initial data and its exact solution are not converted.
    pub fn in_units(&self, units: &Units) -> Self {
        let (&Units { density, speed, .. }, dimensions) = (units, self.dimensions());
        let temperature = speed * speed;
        let convert = |condition: &Condition| {
            let description = condition.kind.description();
            let extra = description.extra.map_or(1.0, |Extra { unit, .. }| density.powi(unit[0]) * speed.powi(unit[1]));
            let mut members = [units.of_primitives(dimensions), vec![temperature, extra]].concat();
            members.extend(units.tracers.iter().flat_map(|&unit| [unit, 1.0]));
            if description.velocity == Velocity::Direction {
                members[1..=dimensions].fill(1.0);
            }
            Condition { given: units.convert(&condition.given, members), ..condition.clone() }
        };
        let rates = units.of_conserved(dimensions).into_iter().take(dimensions + 2).map(|unit| unit * speed);
        let fluid = Fluid {
            viscosity: self.fluid.viscosity / (density * speed),
            conductivity: self.fluid.conductivity / (density * speed),
            sutherland: self.fluid.sutherland.map(|Sutherland { reference, constant }| Sutherland {
                reference: reference / temperature,
                constant: constant / temperature,
            }),
            ..self.fluid
        };
        let tracer = |(tracer, unit): (&Tracer, &f64)| Tracer {
            diffusivity: tracer.diffusivity / speed,
            bounds: Span { low: tracer.bounds.low / unit, high: tracer.bounds.high / unit },
            ..tracer.clone()
        };
        Self {
            boundaries: self.boundaries.iter().map(convert).collect(),
            fluid,
            tracers: self.tracers.iter().zip(&units.tracers).map(tracer).collect(),
            source: self.source.as_ref().map(|source| units.convert(source, rates)),
            viscous_flux: ViscousFlux { penalty: self.viscous_flux.penalty / speed, ..self.viscous_flux },
            start: self.start * speed,
            extremes: self.extremes.in_units(units, dimensions),
            ..self.clone()
        }
    }
}
