//! The history's columns for a boundary in `output.forces`, and their values.

use gjfr_core::backend::monitoring::{Load, Wrench};
use gjfr_core::problem::{Condition, Freestream, Gas};
use std::ops::Range;

const PARTS: [&str; 3] = ["", "pressure_", "viscous_"];

/// The coefficients of lift, drag and pitching moment.
pub(crate) const COEFFICIENTS: [&str; 3] = ["cl", "cd", "cm"];

/// The axes that a force has, and those that a moment has.
fn axes(dimensions: usize) -> [Range<usize>; 2] {
    [0..dimensions, if dimensions == 2 { 2..3 } else { 0..3 }]
}

/// The columns in five lists: the force and the moment; their pressure part; their viscous part; the flows of energy and,
/// through an open boundary, of mass and momentum; and, with a free stream, the coefficients and their two parts.
pub(in crate::measure) fn force_columns(gas: &Gas, boundary: usize) -> [Vec<String>; 5] {
    let (Condition { name, kind, .. }, dimensions) = (&gas.boundaries[boundary], gas.dimensions());
    let vector =
        |quantity: String, axes: Range<usize>| axes.map(move |axis| format!("{quantity}_{}", ["x", "y", "z"][axis]));
    let [total, pressure, viscous] = PARTS.map(|part| {
        let quantities = ["force", "moment"].into_iter().zip(axes(dimensions));
        quantities.flat_map(|(quantity, axes)| vector(format!("{name}_{part}{quantity}"), axes)).collect()
    });
    let mut flows = vec![format!("{name}_heat"), format!("{name}_work")];
    if !kind.is_wall() {
        flows.extend([format!("{name}_mass_flow"), format!("{name}_enthalpy_flow")]);
        flows.extend(vector(format!("{name}_momentum_flow"), 0..dimensions));
    }
    let coefficients =
        itertools::iproduct!(gas.freestream, PARTS, COEFFICIENTS).map(|(_, part, own)| format!("{name}_{part}{own}"));
    [total, pressure, viscous, flows, coefficients.collect()]
}

/// The [`COEFFICIENTS`] of a force and its moment. The moment is positive if it lifts the upstream end.
pub(crate) fn coefficients(stream: Freestream, Wrench { force, moment }: Wrench) -> [f64; 3] {
    let [drag, lift] = stream.wind_axes().map(|axis| axis[0] * force[0] + axis[1] * force[1]);
    [lift, drag, -moment[2] / stream.length].map(|value| 2.0 * value / stream.area)
}

/// The values of the columns of all forces.
pub(in crate::measure) fn force_values(gas: &Gas, loads: &[Load]) -> Vec<f64> {
    let (dimensions, mut row) = (gas.dimensions(), Vec::new());
    let with_total = |pressure: Wrench, viscous: Wrench| [pressure.plus(1.0, viscous), pressure, viscous];
    for (&boundary, load) in gas.monitors.forces.iter().zip(loads) {
        for Wrench { force, moment } in with_total(load.pressure, load.viscous) {
            let [of_force, of_moment] = axes(dimensions);
            row.extend(force[of_force].iter().chain(&moment[of_moment]));
        }
        row.extend([load.heat, load.work]);
        if !gas.boundaries[boundary].kind.is_wall() {
            row.extend([load.mass_flow, load.enthalpy_flow].iter().chain(&load.momentum_flow[..dimensions]));
        }
        if let Some(stream) = gas.freestream {
            // The stream's own pressure pushes only a surface that is not closed, and is no part of its coefficients.
            let parts = with_total(load.pressure.plus(-stream.pressure, load.unit_pressure), load.viscous);
            row.extend(parts.into_iter().flat_map(|part| coefficients(stream, part)));
        }
    }
    row
}
