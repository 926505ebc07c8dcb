//! What the readers of every kind of problem share.

use super::table::Table;
use crate::error::Error;
use crate::scheme::{Adaptation, Integrator, Scheme};

/// The settings that every kind of problem has.
pub(super) struct Common {
    pub scheme: Scheme,
    pub adaptation: Option<Adaptation>,
    pub integrator: Integrator,
    pub end: f64,
}

/// From the reason that a check of the memory gives.
pub(super) fn too_many_points(mesh: Table<'_>, reason: &str) -> Error {
    mesh.error(format!("the mesh {reason}; take fewer elements"))
}
