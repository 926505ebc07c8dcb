//! Monitors, and the spectra, errors, integrals, forces and statistics that they are made of.

mod bootstrap;
mod description;
mod gas;
mod history;
mod layout;
mod line;
mod metrics;
mod monitor;
mod monitor_set;
mod monitors;
mod norms;
mod record;
mod reference;
mod scalar;
mod series;
mod statistics;
mod student;
mod views;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use description::{Cadence, Header, Mismatch, Role};
pub(crate) use gas::{
    AVERAGES, AverageSums, Averages, COEFFICIENTS, ColumnGroup, Folded, Gradients, SurfacePoint, coefficients,
    column_groups, mach_number, surface_points,
};
pub(crate) use history::{FinishedRun, History, StateAt};
pub(crate) use layout::Layout;
pub(crate) use line::{Line, LinePoint, interpolate};
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth, spectrum_distance};
pub(crate) use monitor::Moment;
pub(crate) use monitor_set::MonitorSet;
pub(crate) use monitors::{EXACT_SPECTRUM, SPECTRUM};
pub(crate) use norms::ERRORS;
use norms::Norms;
pub(crate) use record::{Record, StoredState};
pub(crate) use reference::Reference;
pub(crate) use scalar::{ColeHopf, exact_values};
pub(crate) use series::{Signal, Trend};
pub(crate) use statistics::Moments;
pub(crate) use student::mean_with_interval;
pub(crate) use views::{DerivedField, Measured, Measurements, Site, Views};
