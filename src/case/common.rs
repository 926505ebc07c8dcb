//! What the readers of every kind of problem share.

use super::table::Table;
use gjfr_core::error::Error;
use gjfr_core::problem::Span;
use gjfr_core::scheme::{Adaptation, Integrator, Scheme};

/// The scheme, the integrator and the times, which every kind of problem has.
pub(super) struct Common {
    pub scheme: Scheme,
    pub adaptation: Option<Adaptation>,
    pub integrator: Integrator,
    /// The interval from the start of the run to its end.
    pub times: Span,
}

/// The error for a mesh that is too large. `reason` comes from the check of the memory.
pub(super) fn too_many_points(mesh: Table<'_>, reason: &str) -> Error {
    mesh.error(format!("the mesh {reason}; take fewer elements"))
}
