//! Flux reconstruction with Jacobi-weighted correction functions, on any GPU or none.
//!
//! The schemes are those of Trojak and Witherden, "A New Family of Weighted One-Parameter Flux Reconstruction
//! Schemes". A [`Case`] is read from TOML, and running it gives [`Results`].

// Data flows one way: each module uses only those in the groups above it.
mod error;
mod text;

mod basis;

pub mod scheme;

pub mod analysis;

mod problem;

mod backend;
mod measure;

mod study;

mod case;
mod results;

mod report;

mod run;

// The binary's own code; no part of the library's interface.
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
mod test_data;

pub use case::Case;
pub use error::{BlowUp, Error, Result};
pub use measure::{Estimate, Metrics, SpectrumMetrics};
pub use results::Results;
pub use run::{Event, Options};
