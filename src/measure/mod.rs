//! Spectra, errors and integrals, and their statistics over an ensemble.

mod bootstrap;
mod cole_hopf;
mod exact;
mod integrals;
mod metrics;
mod probe;
mod spectrum;
mod statistics;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use cole_hopf::ColeHopf;
pub(crate) use exact::Exact;
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth};
pub(crate) use probe::{Layout, Probe};
pub(crate) use statistics::Moments;
