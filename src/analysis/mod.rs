//! Fourier analysis of a scheme on a uniform periodic mesh, after the paper's section 4.
//!
//! Elements have unit width, so a wavenumber is in radians per element, and at unit speed a time step is a CFL number.
//!
//! ```
//! use gjfr::analysis::{Analysis, Model};
//! use gjfr::scheme::{Family, Integrator, Scheme};
//!
//! let analysis = Analysis::new(&Scheme::new(1, Family::Dg)?, Model::UPWIND)?;
//! assert_eq!(analysis.max_growth()?, 0.0);
//! assert!((analysis.cfl_limit(Integrator::Rk33)? - 0.4096).abs() < 1e-4);
//! # Ok::<(), gjfr::Error>(())
//! ```

mod optimise;
mod space;

pub use gjfr_core::analysis::{Analysis, Mode, Model, STABLE_GROWTH};
pub use optimise::{Candidate, Front, Search};
