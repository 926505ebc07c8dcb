//! Monitors, and the spectra, errors, integrals, forces and statistics that they are made of.

mod bootstrap;
mod description;
mod gas;
mod history;
mod layout;
mod metrics;
mod monitor;
mod monitor_set;
mod monitors;
mod norms;
mod record;
mod recording;
mod reference;
mod scalar;
mod signal;
mod statistics;
mod student;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use description::{Cadence, Header, Mismatch, Role};
pub(crate) use gas::{
    AVERAGES, AverageSums, Averages, ColumnGroup, Gradients, SurfacePoint, column_groups, mach_number, surface_points,
};
pub(crate) use history::{FinishedRun, History};
pub(crate) use layout::Layout;
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth, spectrum_distance};
pub(crate) use monitor_set::MonitorSet;
pub(crate) use monitors::{EXACT_SPECTRUM, SPECTRUM};
pub(crate) use norms::ERRORS;
use norms::Norms;
pub(crate) use record::{Record, StoredState};
pub(crate) use reference::Reference;
pub(crate) use scalar::{ColeHopf, exact_values};
pub(crate) use statistics::Moments;
pub(crate) use student::mean_with_interval;
