//! What the readers of every kind of problem share.

use super::table::Table;
use gjfr_core::error::Error;
use gjfr_core::problem::Span;
use gjfr_core::scheme::{Adaptation, Integrator, Scheme};

/// The settings that every kind of problem has.
pub(super) struct Common {
    pub scheme: Scheme,
    pub adaptation: Option<Adaptation>,
    pub integrator: Integrator,
    /// From the start of the run to its end.
    pub times: Span,
}

/// From the reason that a check of the memory gives.
pub(super) fn too_many_points(mesh: Table<'_>, reason: &str) -> Error {
    mesh.error(format!("the mesh {reason}; take fewer elements"))
}
