//! Flux reconstruction with Jacobi-weighted correction functions, on any GPU or none.
//!
//! The schemes are those of Trojak and Witherden, "A New Family of Weighted One-Parameter Flux Reconstruction
//! Schemes". A [`Case`] is read from TOML, and running it gives [`Results`]; [`scheme`] and [`analysis`] describe and
//! judge a scheme without running it.
//!
//! ```
//! let case = gjfr::Case::from_toml(r#"
//!     equation = { kind = "burgers", viscosity = 2e-4 }
//!     mesh = { domain = [0, "2*pi"], elements = 240 }
//!     scheme = { order = 4, family = "jacobi-sd" }
//!     time = { end = 0.1, dt = 2e-5 }
//!     initial = { kind = "turbulence", mean = 75, k0 = 10 }
//!     ensemble = { runs = 20 }
//! "#)?;
//!
//! // The paper's finding: weighting the element's interior moves the cut-off up.
//! let plain = case.run()?;
//! let weighted = case.with(["scheme.alpha=0.1"])?.run()?;
//! let cutoff = |results: &gjfr::Results| results.metrics().smoothed.k_cutoff.value;
//! assert!(cutoff(&weighted) > cutoff(&plain));
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! weighted.write(folder)?; // report.html, spectrum.csv and the rest
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod analysis;
pub mod scheme;

// Data flows one way: each module uses only those in the groups above it.
mod folder;

mod backend;
mod measure;

mod study;

mod case;
mod results;

mod import;
mod report;

mod checkpoint;
mod run;

mod tune;

mod job;

// The binary's own code; no part of the library's interface.
#[doc(hidden)]
pub mod cli;

#[cfg(test)]
#[allow(dead_code, reason = "the tests of each crate use a part of it")]
#[path = "../tests/common/data.rs"]
mod test_data;

pub use case::Case;
pub use gjfr_core::error::{BlowUp, Error, Result};
pub use job::Job;
pub use measure::{Estimate, Metrics, SpectrumMetrics};
pub use results::{Results, SweepPoint, SweepResults};
pub use run::{Event, Options, Profile, Report, sample, write_report};
pub use tune::{TuneResults, Tuning};
