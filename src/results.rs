//! What a run of a case gives back.

use crate::case::Case;
use crate::measure::SpectrumMetrics;
use crate::problem::Problem;
use crate::study::Outcome;
use std::time::Duration;

/// The results of a case.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) case: Case,
    pub(crate) outcome: Outcome,
    pub(crate) backend: &'static str,
    pub(crate) device: String,
    pub(crate) stepping: Duration,
}

impl Results {
    /// The solution points, by increasing x.
    pub fn positions(&self) -> Vec<f64> {
        self.problem().mesh.positions(self.problem().scheme.points())
    }

    /// u of run 0 at the end, at the [`positions`](Self::positions).
    pub fn solution(&self) -> Vec<f64> {
        self.problem().values(&self.outcome.first_run)
    }

    /// The ensemble's mean E(k) at the end, for k from 1 to half the number of points.
    pub fn spectrum(&self) -> &[f64] {
        self.outcome.spectra[1].mean()
    }

    /// The plateau, resonance and cut-off of that spectrum.
    pub fn metrics(&self) -> &SpectrumMetrics {
        &self.outcome.metrics
    }

    /// The largest change in any run's mean of u. On a periodic mesh it is round-off.
    pub fn mean_drift(&self) -> f64 {
        self.outcome.mean_drift
    }

    /// The wall time of the stepping, divided by runs × solution points × stages.
    pub fn ns_per_point_stage(&self) -> f64 {
        self.stepping.as_secs_f64() * 1e9 / self.case.experiment.work()
    }

    /// The case's warnings, and those that the results give rise to.
    pub fn warnings(&self) -> Vec<String> {
        [self.case.warnings(), self.outcome.warnings.clone()].concat()
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.case.experiment.problem
    }
}
