//! The keys of positions and velocities, on a mesh with one to three axes.

use super::table::Table;
use gjfr_core::error::Result;

pub(super) const POSITION: [&str; 3] = ["x", "y", "z"];
pub(super) const VELOCITY: [&str; 3] = ["u", "v", "w"];

/// Refuses those of a vector's `keys`, one for each of x, y and z, that the mesh has no axis for.
pub(super) fn refuse_missing_axes(table: Table<'_>, keys: [&str; 3], dimensions: usize) -> Result<()> {
    match (keys[dimensions..].iter().find_map(|key| table.peek(key)), dimensions) {
        (Some(field), 1) => Err(field.refuse("is not used in one dimension; remove it, or give the mesh more axes")),
        (Some(field), _) => {
            Err(field.refuse("is not used in two dimensions; remove it, or give the mesh a third axis"))
        }
        (None, _) => Ok(()),
    }
}

/// The names of a vector's components. A component that the mesh has no axis for cannot be used, but keeps its index.
pub(super) fn on_axes(mut names: [&str; 3], dimensions: usize) -> [&str; 3] {
    names[dimensions..].fill("");
    names
}
