//! The history's columns for forces and probes, grouped by the name that the case gives each.

use super::forces::force_columns;
use gjfr_core::problem::{Gas, Probe};
use std::ops::Range;

/// The history's columns for a force or a probe.
pub(crate) struct ColumnGroup<'a> {
    pub name: &'a str,
    pub is_force: bool,
    pub columns: Vec<String>,
    /// The columns that hold the force or the velocity.
    pub vector: Range<usize>,
    /// The columns that get a spectrum: the vector, and then a probe's pressure.
    pub recorded: Range<usize>,
    /// The columns that split a force and its moment into a pressure part and a viscous part. The flows follow them.
    pub parts: Range<usize>,
    /// The last columns of a force in a free stream: three coefficients, then their pressure parts, then their viscous parts.
    pub coefficients: Range<usize>,
}

/// The history's columns for a probe, in the order of the primitive variables.
pub(in crate::measure) fn probe_columns(gas: &Gas, probe: &Probe) -> Vec<String> {
    gas.system().names().iter().map(|variable| format!("{}_{variable}", probe.name)).collect()
}

/// The values of those columns for one probe after another, from their `conserved` variables.
pub(in crate::measure) fn probe_values(gas: &Gas, conserved: &[f64]) -> Vec<f64> {
    conserved.chunks(gas.variables()).flat_map(|conserved| gas.primitives(conserved)).collect()
}

/// The forces and then the probes, in the order of the history.
pub(crate) fn column_groups(gas: &Gas) -> Vec<ColumnGroup<'_>> {
    let (dimensions, variables) = (gas.dimensions(), gas.variables());
    let forces = gas.monitors.forces.iter().map(|&boundary| {
        let lists = force_columns(gas, boundary);
        let columns = lists.concat();
        ColumnGroup {
            name: &gas.boundaries[boundary].name,
            is_force: true,
            vector: 0..dimensions,
            recorded: 0..dimensions,
            parts: lists[0].len()..3 * lists[0].len(),
            coefficients: columns.len() - lists[4].len()..columns.len(),
            columns,
        }
    });
    let probes = gas.monitors.probes.iter().map(|probe| ColumnGroup {
        name: &probe.name,
        is_force: false,
        columns: probe_columns(gas, probe),
        vector: 1..dimensions + 1,
        recorded: 1..dimensions + 2,
        parts: variables..variables,
        coefficients: variables..variables,
    });
    forces.chain(probes).collect()
}
