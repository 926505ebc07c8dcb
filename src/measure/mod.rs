//! Spectra, errors and integrals, and their statistics over an ensemble.

mod bootstrap;
mod gas;
mod metrics;
mod norms;
mod probe;
mod reference;
mod scalar;
mod statistics;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use gas::Gradients;
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth};
use norms::Norms;
pub(crate) use probe::{ERRORS, Layout, Probe, probe};
pub(crate) use reference::Reference;
pub(crate) use scalar::{ColeHopf, exact_values};
pub(crate) use statistics::Moments;
