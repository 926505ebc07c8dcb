//! What the files for ParaView hold of a gas: of a state, and of the averages.

use super::vtk::{FieldName, Grid, Values, by_component, to_nodes};
use crate::measure::{Averages, DerivedField, Gradients, mach_number};
use gjfr_core::basis::{along_axes, even_points};
use gjfr_core::problem::{Gas, linear_interpolation};
use itertools::Itertools;
use rayon::prelude::*;
use std::io::{self, Write};
use std::ops::Range;

/// The density, the velocity, the pressure and each tracer, with their places among the primitive variables.
fn primitive_fields(gas: &Gas) -> Vec<(FieldName, Range<usize>)> {
    let (system, energy) = (gas.system(), gas.system().energy());
    let of_flow = [("density", 1, 0..1), ("velocity", 3, 1..energy), ("pressure", 1, energy..energy + 1)];
    let of_tracers =
        system.tracers.iter().zip(system.tracer_variables()).map(|(tracer, at)| (&*tracer.name, 1, at..at + 1));
    of_flow.into_iter().chain(of_tracers).map(|(name, components, range)| ((name.into(), components), range)).collect()
}

pub(super) fn state_fields(gas: &Gas, derived: &[DerivedField]) -> Vec<FieldName> {
    let derived =
        derived.iter().map(|&field| (field.to_string(), if field == DerivedField::Vorticity { 3 } else { 1 }));
    let blending = gas.stabilisation.captures_shocks.then(|| ("blending".into(), 1));
    primitive_fields(gas).into_iter().map(|field| field.0).chain(derived).chain(blending).collect()
}

pub(super) fn average_fields(gas: &Gas) -> Vec<FieldName> {
    let means = || primitive_fields(gas).into_iter().map(|field| field.0);
    let fluctuations = means().map(|(name, components)| (name + "_rms", components));
    means().chain(fluctuations).chain([("reynolds_stress".into(), 6)]).collect()
}

/// One field for each of the [primitive ones](primitive_fields). `values` gives some variables of an element.
fn of_each_primitive<'a>(gas: &Gas, values: &'a (dyn Fn(usize, Range<usize>) -> Vec<f64> + Sync)) -> Vec<Values<'a>> {
    let field = |(_, range): (_, Range<usize>)| Box::new(move |element| values(element, range.clone())) as Values<'a>;
    primitive_fields(gas).into_iter().map(field).collect()
}

/// Some of an element's fields.
fn part(gas: &Gas, fields: Vec<f64>, range: Range<usize>) -> Vec<f64> {
    fields[range.start * gas.element_points()..range.end * gas.element_points()].into()
}

fn grid(gas: &Gas) -> Grid<'_> {
    let (mesh, nodes) = (&gas.mesh, even_points(gas.scheme.size()));
    Grid {
        dimensions: gas.dimensions(),
        cells: mesh.elements(),
        points: gas.scheme.points(),
        positions: Box::new(move |element| by_component(mesh.positions(element, &nodes))),
        piece_of: mesh.as_subdomain().map(|_| mesh),
    }
}

/// Where a folder has no checkpoint, `initial.from` reads all but the `derived` fields back. So their form is part of the output's
/// format. The state of a subdomain must have its ghosts.
pub(super) fn write_state(
    file: &mut dyn Write,
    gas: &Gas,
    derived: &[DerivedField],
    state: &[f64],
    time: f64,
) -> io::Result<()> {
    let (to_nodes, gradients) = (to_nodes(gas.scheme.points(), gas.dimensions()), Gradients::new(gas, time));
    let nodes = even_points(gas.scheme.size());
    let (interpolation, indicator) = (gas.interpolation(&nodes), gas.indicator());
    let conserved = |element: usize| interpolation.of(gas.element(state, element));
    let primitives = |element: usize, range| part(gas, gas.primitives(&conserved(element)), range);
    let linear = linear_interpolation(gas.scheme.points(), &nodes);
    let blending = |element: usize| {
        let weights = indicator.iter().flat_map(|indicator| indicator.blending(gas.element(state, element)));
        along_axes(&linear, gas.dimensions(), &weights.collect_vec())
    };
    // The gradient is the dearest part of the file, so it is found once for both fields that need it.
    let (points, needs_gradient) =
        (gas.element_points(), |field| matches!(field, &DerivedField::Vorticity | &DerivedField::QCriterion));
    let of_element = |element: usize| {
        let gradients = gradients.of_velocity(state, element);
        let mut values = by_component(gradients.iter().map(|own| Gradients::curl(own).into()).collect());
        values.extend(gradients.iter().map(|own| -(own * own).trace() / 2.0));
        to_nodes(&values)
    };
    let elements = if derived.iter().any(needs_gradient) { gas.mesh.elements() } else { 0 };
    let from_gradient: Vec<Vec<f64>> = (0..elements).into_par_iter().map(of_element).collect();
    let derive = &|field: DerivedField, element: usize| match field {
        DerivedField::Vorticity => from_gradient[element][..3 * points].to_vec(),
        DerivedField::QCriterion => from_gradient[element][3 * points..].to_vec(),
        DerivedField::Mach => {
            let values = conserved(element);
            (0..gas.element_points()).map(|node| mach_number(gas, &values, node)).collect()
        }
        DerivedField::Temperature => {
            let values = gas.primitives(&conserved(element));
            let (densities, pressures) =
                (&values[..gas.element_points()], &values[gas.system().energy() * gas.element_points()..]);
            densities.iter().zip(pressures).map(|(density, pressure)| pressure / (density * gas.gas_constant)).collect()
        }
    };
    let mut values = of_each_primitive(gas, &primitives);
    values.extend(derived.iter().map(|&field| Box::new(move |element| derive(field, element)) as Values<'_>));
    values.push(Box::new(blending));
    grid(gas).write(file, &state_fields(gas, derived), &values, time)
}

pub(super) fn write_averages(file: &mut dyn Write, gas: &Gas, averages: &Averages<'_>) -> io::Result<()> {
    let (to_nodes, variables) = (to_nodes(gas.scheme.points(), gas.dimensions()), gas.variables());
    let mean = |element: usize, range| part(gas, to_nodes(&averages.mean(element)), range);
    let covariances = |element: usize, range| part(gas, to_nodes(&averages.covariances(element)), range);
    // Between the solution points, a variance near zero may be interpolated to below it.
    let rms = |element: usize, range| {
        covariances(element, range).into_iter().map(|variance| variance.max(0.0).sqrt()).collect()
    };
    // In ParaView's order: xx, yy, zz, xy, yz, xz.
    let reynolds_stress = |element: usize| {
        let mut normal = covariances(element, 1..gas.system().energy());
        normal.resize(3 * gas.element_points(), 0.0);
        [normal, covariances(element, variables..variables + [0, 1, 3][gas.dimensions() - 1])].concat()
    };
    let mut values = of_each_primitive(gas, &mean);
    values.extend(of_each_primitive(gas, &rms));
    values.push(Box::new(reynolds_stress));
    grid(gas).write(file, &average_fields(gas), &values, averages.span[1])
}
