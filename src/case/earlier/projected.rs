//! An earlier state in the variables and on the solution points of a new case.

use super::source::Source;
use gjfr_core::basis::Quadrature;
use gjfr_core::mesh::{Mesh, one_sided};
use gjfr_core::physics::tracer::{TracerConstants, bounded_share, scaled_towards_mean};
use gjfr_core::problem::{Correction, EarlierState, Expression, NodalState, Projection, Span, Tracer};
use gjfr_core::scheme::Scheme;
use rayon::prelude::*;

/// Where a tracer of the new case starts from.
#[derive(Debug)]
enum TracerStart {
    /// The variable of the earlier state with this index, and any bounds that it must keep on the new points.
    Earlier(usize, Option<Span>),
    /// Its concentration in x, y and z.
    Given(Expression),
}

#[derive(Debug)]
pub(in crate::case) struct ProjectedState {
    source: Box<dyn Source>,
    /// The number of values in an element of the source.
    source_length: usize,
    mesh: Mesh,
    /// The new solution points along an axis, with their weights.
    rule: Quadrature,
    tracers: Vec<TracerStart>,
    projection: Projection,
    correction: Option<Correction>,
}

fn range_of_concentrations(masses: &[f64], densities: &[f64]) -> Span {
    masses.iter().zip(densities).map(|(mass, density)| Span::at(mass / density)).fold(Span::EMPTY, Span::join)
}

impl ProjectedState {
    pub(super) fn new(source: Box<dyn Source>, mesh: &Mesh, scheme: &Scheme, tracers: &[Tracer]) -> Self {
        let (names, rule, flow_variables) = (source.tracers(), source.rule(), mesh.dimensions() + 2);
        let start = |tracer: &Tracer| match names.iter().position(|&name| name == tracer.name) {
            Some(index) => TracerStart::Earlier(flow_variables + index, None),
            None => TracerStart::Given(tracer.initial.clone()),
        };
        let state = Self {
            source_length: (flow_variables + names.len()) * rule.points.len().pow(mesh.dimensions() as u32),
            tracers: tracers.iter().map(start).collect(),
            source,
            mesh: mesh.clone(),
            rule: scheme.rule().clone(),
            projection: Projection::new(mesh, rule, scheme.rule().clone()),
            correction: None,
        };
        Self { correction: state.projection.correction(&|element| state.earlier(element)), ..state }
    }

    /// Keeps each tracer within the range that it had, as shock capturing does. A jump would overshoot on other points.
    pub(in crate::case) fn with_bounded_tracers(mut self) -> Self {
        let points = self.source.rule().points.len().pow(self.mesh.dimensions() as u32);
        for index in 0..self.tracers.len() {
            let TracerStart::Earlier(variable, _) = self.tracers[index] else { continue };
            let in_element = |element| {
                let values = self.earlier(element).0;
                range_of_concentrations(&values[variable * points..][..points], &values)
            };
            let bounds = (0..self.mesh.elements()).into_par_iter().map(in_element).reduce(|| Span::EMPTY, Span::join);
            self.tracers[index] = TracerStart::Earlier(variable, Some(bounds));
        }
        self
    }

    /// Scales a tracer's `masses` in an element towards their mean concentration, until they are within the `bounds`.
    fn bounded(&self, element: usize, masses: &[f64], densities: &[f64], bounds: Span) -> Vec<f64> {
        let weights = self.mesh.weights(element, &self.rule);
        let total = |values: &[f64]| values.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<f64>();
        let (mean, range) = (total(masses) / total(densities), range_of_concentrations(masses, densities));
        let tracer = TracerConstants { diffusivity: 0.0, lowest: bounds.low, highest: bounds.high, slack: 0.0 };
        let share = bounded_share(tracer, mean, range.low, range.high);
        masses.iter().zip(densities).map(|(&mass, &density)| scaled_towards_mean(mass, density, mean, share)).collect()
    }

    /// An element's values in the source, and whether it is rough. If a disk fails they are NaN, which no run accepts.
    fn earlier(&self, element: usize) -> (Vec<f64>, bool) {
        let found = self.source.element(element).map(|found| (found.values, found.is_rough));
        found.unwrap_or_else(|| (vec![f64::NAN; self.source_length], false))
    }

    /// An expression at the new points of an element. Where it jumps on a face, the element takes its own side.
    fn sample(&self, expression: &Expression, element: usize) -> impl Iterator<Item = f64> {
        let places = self
            .mesh
            .positions(element, &self.rule.points)
            .into_iter()
            .zip(self.mesh.inward(element, &self.rule.points));
        places.map(|(position, inward)| match inward == [0.0; 3] {
            true => expression.value(&position),
            false => one_sided(|steps| expression.value(&[0, 1, 2].map(|axis| position[axis] + steps * inward[axis]))),
        })
    }

    fn of_element(&self, element: usize) -> Vec<f64> {
        let (old, is_rough) = self.earlier(element);
        let mut projected = self.projection.of_element(element, &old, is_rough);
        self.correction.iter().for_each(|correction| correction.apply(&mut projected));
        let points = self.rule.points.len().pow(self.mesh.dimensions() as u32);
        let mut values = projected[..(self.mesh.dimensions() + 2) * points].to_vec();
        for tracer in &self.tracers {
            match tracer {
                TracerStart::Earlier(variable, None) => values.extend(&projected[variable * points..][..points]),
                TracerStart::Earlier(variable, Some(bounds)) => {
                    let masses = &projected[variable * points..][..points];
                    values.extend(self.bounded(element, masses, &projected[..points], *bounds))
                }
                TracerStart::Given(c) => {
                    values.extend(self.sample(c, element).zip(&projected).map(|(c, density)| density * c))
                }
            }
        }
        values
    }
}

impl EarlierState for ProjectedState {
    fn of_elements(&self, elements: &[usize]) -> NodalState {
        NodalState(elements.iter().map(|&element| self.of_element(element)).collect())
    }

    fn time(&self) -> Option<f64> {
        Some(self.source.time())
    }
}
