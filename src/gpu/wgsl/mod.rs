//! Writes the formulas of [`gjfr_core::physics`] as WGSL, by running them on [`Symbol`]s.
//!
//! Each formula that is called becomes a function with the same name, arguments and comment, and each `let` keeps its name.
//! No algebra is rearranged, since the formulas order their sums to keep digits in single precision.

mod functions;
mod print;
mod symbol;
mod tape;
#[cfg(test)]
mod tests;

pub(crate) use functions::{function, write};
pub(crate) use symbol::{Constant, Symbol};
pub(crate) use tape::Dialect;
