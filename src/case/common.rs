//! What the readers of every kind of problem share.

use super::memory;
use super::table::Table;
use crate::error::Result;
use crate::scheme::{Integrator, Scheme};

/// The settings that every kind of problem has.
pub(super) struct Common {
    pub scheme: Scheme,
    pub integrator: Integrator,
    pub end: f64,
}

pub(super) fn check_points(mesh: Table<'_>, points: f64, bytes_per_point: f64) -> Result<()> {
    memory::check(points * bytes_per_point)
        .map_err(|reason| mesh.error(format!("the mesh {reason}; take fewer elements")))
}
