//! Spectra, errors, integrals and forces, and their statistics over time or over an ensemble.

mod bootstrap;
mod fft;
mod gas;
mod metrics;
mod norms;
mod record;
mod reference;
mod scalar;
mod signal;
mod statistics;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use gas::{Averages, Gradients, SurfacePoint, force_columns, probe_columns, surface_points};
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth};
use norms::Norms;
pub(crate) use record::{Diagnostics, ERRORS, Layout};
pub(crate) use reference::Reference;
pub(crate) use scalar::{ColeHopf, exact_values};
pub(crate) use signal::Signal;
pub(crate) use statistics::Moments;

use crate::problem::Problem;

impl Layout {
    pub fn of(problem: &Problem) -> Self {
        match problem {
            Problem::Scalar(problem) => scalar::layout(problem),
            Problem::Gas(problem) => gas::layout(problem),
        }
    }
}

pub(crate) fn diagnostics(problem: &Problem) -> Box<dyn Diagnostics + '_> {
    match problem {
        Problem::Scalar(problem) => Box::new(scalar::ScalarDiagnostics::new(problem)),
        Problem::Gas(problem) => Box::new(gas::GasDiagnostics::new(problem)),
    }
}
