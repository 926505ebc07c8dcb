//! Spectra, integrals and their statistics over an ensemble.

mod bootstrap;
mod integrals;
mod metrics;
mod spectrum;
mod statistics;

pub(crate) use bootstrap::Groups;
pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use integrals::Integrals;
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, compensated_db, smooth};
pub(crate) use spectrum::SpectrumPlan;
pub(crate) use statistics::Moments;
