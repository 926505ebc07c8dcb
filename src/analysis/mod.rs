//! Fourier analysis of a scheme on a uniform periodic mesh.

mod eigen;
mod limits;
mod symbol;

pub(crate) use limits::Locus;
pub(crate) use symbol::{Model, Symbol};
