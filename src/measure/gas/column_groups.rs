//! The history's columns for forces and probes, grouped by the name that the case gives each.

use super::probe::probe_columns;
use super::surface::surface_columns;
use gjfr_core::problem::Gas;

/// The history's columns for a force or a probe.
pub(crate) struct ColumnGroup<'a> {
    pub name: &'a str,
    pub is_force: bool,
    pub columns: Vec<String>,
    /// The columns that hold the force or the velocity.
    pub vector: std::ops::Range<usize>,
    /// The columns that split a force and its moment into a pressure part and a viscous part. The flows follow them.
    pub parts: std::ops::Range<usize>,
}

/// The forces and then the probes, in the order of the history.
pub(crate) fn column_groups(gas: &Gas) -> Vec<ColumnGroup<'_>> {
    let dimensions = gas.dimensions();
    let forces = gas.monitors.forces.iter().map(|&boundary| {
        let columns = surface_columns(gas, boundary);
        ColumnGroup {
            name: &gas.boundaries[boundary].name,
            is_force: true,
            vector: 0..dimensions,
            parts: columns[0].len()..3 * columns[0].len(),
            columns: columns.concat(),
        }
    });
    let probes = gas.monitors.probes.iter().map(|probe| ColumnGroup {
        name: &probe.name,
        is_force: false,
        columns: probe_columns(gas, probe),
        vector: 1..dimensions + 1,
        parts: gas.variables()..gas.variables(),
    });
    forces.chain(probes).collect()
}
