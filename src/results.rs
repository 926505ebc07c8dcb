//! What a run of a case gives back.

use crate::case::{Case, Point};
use crate::error::{BlowUp, Error, Result};
use crate::measure::SpectrumMetrics;
use crate::problem::Problem;
use crate::study::{Experiment, Outcome, Store, gather};
use itertools::Itertools;
use rayon::prelude::*;
use std::sync::Arc;

/// The results of a case, or of one point of a sweep.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) point: Arc<Point>,
    pub(crate) outcome: Outcome,
    /// Of run 0.
    pub(crate) last_state: Vec<f64>,
}

/// The results of a case with a `[sweep]`.
#[derive(Clone, Debug)]
pub struct SweepResults {
    pub(crate) case: Case,
    pub(crate) points: Vec<SweepPoint>,
}

/// One point of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepPoint {
    /// Each swept key with its value here, as in `sweep.csv`.
    pub settings: Vec<(String, String)>,
    /// A point that blows up does not stop the others.
    pub results: Result<Results, BlowUp>,
}

impl SweepResults {
    /// In the order of `sweep.csv`: the last key runs fastest.
    pub fn points(&self) -> &[SweepPoint] {
        &self.points
    }

    /// A case without a sweep has one point.
    pub(crate) fn gather(case: &Case, store: &Arc<Store>) -> Result<Self> {
        let at_point = |(index, point): (usize, &Arc<Point>)| {
            let settings = case
                .sweep
                .iter()
                .flat_map(|lattice| lattice.columns(&[]).into_iter().zip(lattice.cells(index)))
                .collect();
            let results = match gather(&point.experiment, index, store)? {
                Ok(outcome) => {
                    let last_state = outcome.snapshot(point.experiment.schedule.stops.len() - 1)?;
                    Ok(Results { point: Arc::clone(point), outcome, last_state })
                }
                Err(blow_up) => Err(blow_up),
            };
            Ok(SweepPoint { settings, results })
        };
        Ok(Self {
            case: case.clone(),
            points: case.points.par_iter().enumerate().map(at_point).collect::<Result<_>>()?,
        })
    }

    /// The results of a case without a sweep, for which a blow-up is a failure.
    pub(crate) fn into_single(mut self) -> Result<Results> {
        self.points.swap_remove(0).results.map_err(|blow_up| Error::BlowUp(Box::new(blow_up)))
    }
}

impl Results {
    /// The solution points along the first axis, increasing.
    pub fn positions(&self) -> Vec<f64> {
        self.problem().axes()[0].positions(self.problem().scheme().points())
    }

    /// Run 0 at the end. In one dimension, u at the [`positions`](Self::positions). For a gas, the values of
    /// `solution.npy`: ρ, the velocity's components and p, each on the whole grid with x running fastest.
    pub fn solution(&self) -> Vec<f64> {
        match self.problem() {
            Problem::Scalar(scalar) => scalar.values(&self.last_state),
            Problem::Gas(gas) => {
                (0..gas.variables()).flat_map(|variable| gas.on_grid(&self.last_state, variable)).collect()
            }
        }
    }

    /// The ensemble's mean E(k) at the end, for k from 1 on. Empty unless the mesh is periodic.
    pub fn spectrum(&self) -> &[f64] {
        self.outcome.spectra.last().map_or(&[], |spectrum| &spectrum.energy)
    }

    /// The plateau, resonance and cut-off of that spectrum.
    pub fn metrics(&self) -> &SpectrumMetrics {
        &self.outcome.metrics
    }

    /// The times and the values of a column of `history.csv`, such as `energy` or `l2_error`, if the case has it.
    pub fn history(&self, column: &str) -> Option<Vec<(f64, f64)>> {
        let index = self.experiment().layout.history_columns().iter().position(|&name| name == column)?;
        Some(self.outcome.history.iter().map(|(time, row)| (*time, row[index])).collect())
    }

    /// The L2 error at the end, of u or of a gas's density, if the case has an exact solution.
    pub fn l2_error(&self) -> Option<f64> {
        self.last("l2_error")
    }

    /// The largest change in any run's mean of u, or in a gas's mass. On a periodic mesh with no source it is round-off.
    pub fn mean_drift(&self) -> f64 {
        self.outcome.drift
    }

    /// The wall time of the stepping, divided by runs × solution points × stages.
    pub fn ns_per_point_stage(&self) -> f64 {
        self.stepping_seconds() * 1e9 / self.outcome.efforts.iter().map(|effort| effort.work).sum::<f64>()
    }

    /// The case's warnings, and those that the results give rise to.
    pub fn warnings(&self) -> Vec<String> {
        [self.point.warnings(), self.outcome.warnings.clone()].concat()
    }

    /// From a column of the history to its reference curve.
    pub(crate) fn distance(&self, column: &str) -> Option<f64> {
        self.experiment()
            .references
            .iter()
            .find(|reference| reference.column == column)?
            .distance(&self.history(column)?)
    }

    pub(crate) fn last(&self, column: &str) -> Option<f64> {
        Some(self.history(column)?.last()?.1)
    }

    /// Summed over all the processes that took part.
    pub(crate) fn stepping_seconds(&self) -> f64 {
        self.outcome.efforts.iter().map(|effort| effort.seconds).sum()
    }

    /// The back end that did most of the work, and all the devices.
    pub(crate) fn backend(&self) -> (&str, String) {
        let efforts = &self.outcome.efforts;
        let main = efforts.iter().max_by(|a, b| a.work.total_cmp(&b.work));
        (main.map_or("cpu", |effort| &effort.backend), efforts.iter().map(|effort| &effort.device).unique().join("; "))
    }

    pub(crate) fn experiment(&self) -> &Experiment {
        &self.point.experiment
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.experiment().problem
    }
}
