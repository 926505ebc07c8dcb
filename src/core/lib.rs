//! What gjfr's back ends and its program share: schemes, meshes, physics and the problem to be solved.
//!
//! It is a part of the crate `gjfr`, whose interface is the one to depend on.

// Each module uses only those in the groups above it.
pub mod error;
pub mod files;
pub mod names;
pub mod text;
#[macro_use]
mod unrolled;

pub mod ranks;

pub mod basis;

pub mod scheme;

pub mod analysis;

pub mod mesh;
pub mod physics;

pub mod problem;

pub mod backend;

#[cfg(test)]
#[allow(dead_code, reason = "the tests of each crate use a part of it")]
#[path = "../../tests/common/data.rs"]
mod test_data;
