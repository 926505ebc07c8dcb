//! Spectra, errors, integrals and forces, and their statistics over time or over an ensemble.

mod bootstrap;
mod fft;
mod gas;
mod metrics;
mod norms;
mod record;
mod recording;
mod reference;
mod scalar;
mod signal;
mod statistics;
mod student;

pub use bootstrap::{Estimate, SpectrumMetrics};
pub(crate) use gas::{
    AVERAGES_HEADER, Averages, Gradients, MonitorStatistics, SurfacePoint, probe_columns, surface_columns,
    surface_points,
};
pub use metrics::Metrics;
pub(crate) use metrics::{Windows, agreement_limit, compensated_db, smooth, spectrum_distance};
use norms::Norms;
pub(crate) use record::{Diagnostics, ERRORS, Layout, Measured, PROGRESS};
pub(crate) use reference::Reference;
pub(crate) use scalar::{ColeHopf, exact_values};
pub(crate) use statistics::Moments;
pub(crate) use student::mean_with_interval;

use gjfr_core::error::Result;
use gjfr_core::physics::{BurgersFlux, GasFlux};
use gjfr_core::problem::{Equation, Problem};
use gjfr_core::scheme::Stabilisation;

impl Layout {
    /// For a case of format 1 or a later one, whose step `follows` the flow or is fixed.
    pub fn of(problem: &Problem, is_format_1: bool, follows: bool) -> Self {
        // Records that format 1 could store keep their length, as do those of the scalar equations at a fixed step.
        let (layout, has_extras) = match problem {
            Problem::Scalar(scalar) => {
                (scalar::layout(scalar), follows || matches!(scalar.equation, Equation::Burgers(BurgersFlux::Ranocha)))
            }
            Problem::Gas(gas) => (gas::layout(gas), !is_format_1 || gas.flux == GasFlux::Ranocha),
        };
        let mut extras = match problem.stabilisation() {
            Stabilisation { captures_shocks: true, .. } => vec!["entropy", "dt", "blended_share"],
            Stabilisation { is_split, .. } if is_split || has_extras || problem.adaptation().is_some() => {
                vec!["entropy", "dt"]
            }
            _ => Vec::new(),
        };
        extras.extend(problem.adaptation().map(|_| "adaptive_weight"));
        Self { extras, progress: if follows { PROGRESS } else { 0 }, ..layout }
    }
}

/// Fluctuations below the fraction `noise` of a quantity's size may be round-off.
pub(crate) fn diagnostics<'a>(
    problem: &'a Problem,
    layout: &'a Layout,
    noise: f64,
) -> Result<Box<dyn Diagnostics + 'a>> {
    Ok(match problem {
        Problem::Scalar(problem) => Box::new(scalar::ScalarDiagnostics::new(problem, layout)),
        Problem::Gas(problem) => Box::new(gas::GasDiagnostics::new(problem, layout, noise)?),
    })
}
