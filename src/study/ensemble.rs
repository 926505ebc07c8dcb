//! Gathers the runs in the order of their indices, so that the statistics do not depend on how they were batched.

use super::{Experiment, diagnosis};
use crate::measure::{Groups, Integrals, Moments, SpectrumMetrics, SpectrumPlan};
use crate::problem::Problem;
use rayon::prelude::*;

/// One run at one time.
pub(super) struct Sample {
    integrals: Integrals,
    spectrum: Vec<f64>,
}

impl Sample {
    pub fn all(problem: &Problem, plan: &SpectrumPlan, state: &[f64]) -> Vec<Self> {
        let runs = state.par_chunks(problem.points()).zip(plan.spectra(state));
        runs.map(|(run, spectrum)| Self { integrals: Integrals::of(problem, run), spectrum }).collect()
    }
}

#[derive(Default)]
pub(super) struct Ensemble {
    first_run: Vec<f64>,
    spectra: [Moments; 2],
    energies: Moments,
    groups: Groups,
    mean_drift: f64,
}

/// What an ensemble came to.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The state of run 0 at the end.
    pub first_run: Vec<f64>,
    /// At the start and at the end.
    pub spectra: [Moments; 2],
    /// The ensemble's mean Σ E at the start and at the end.
    pub energies: [f64; 2],
    pub metrics: SpectrumMetrics,
    /// The largest change of any run's mean.
    pub mean_drift: f64,
    pub warnings: Vec<String>,
}

impl Ensemble {
    pub fn add(&mut self, problem: &Problem, before: Vec<Sample>, after: Vec<Sample>, state: &[f64]) {
        if self.first_run.is_empty() {
            self.first_run = state[..problem.points()].to_vec();
        }
        for (before, after) in before.into_iter().zip(after) {
            self.spectra[0].add(&before.spectrum);
            self.spectra[1].add(&after.spectrum);
            self.groups.add(&after.spectrum);
            self.energies.add(&[before.integrals.energy, after.integrals.energy]);
            self.mean_drift = self.mean_drift.max((after.integrals.mean - before.integrals.mean).abs());
        }
    }

    pub fn finish(self, experiment: &Experiment) -> Outcome {
        let Self { first_run, spectra, energies, groups, mean_drift } = self;
        let metrics = groups.metrics(spectra[1].mean(), experiment.windows);
        let energies = [energies.mean()[0], energies.mean()[1]];
        let warnings = diagnosis::energy_growth(experiment, energies).into_iter().collect();
        Outcome { first_run, spectra, energies, metrics, mean_drift, warnings }
    }
}
