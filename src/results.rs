//! What a run of a case gives back.

use crate::case::{Case, Point};
use crate::measure::{Role, SpectrumMetrics, spectrum_distance};
use crate::study::{Division, Ending, Experiment, Gathered, Outcome, Store};
use gjfr_core::error::{BlowUp, Error, Result};
use gjfr_core::problem::{OutputTime, Outputs, Problem};
use itertools::Itertools;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The results of a case, or of one point of a sweep.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) point: Arc<Point>,
    pub(crate) outcome: Outcome,
    /// The blow-up, if these are the results of a run up to its last valid state.
    pub(crate) blow_up: Option<BlowUp>,
    /// What they lack, if they are those of a run as far as it has been saved.
    pub(crate) unfinished: Option<Unfinished>,
}

/// Why a run has not reached its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stop {
    Running,
    Stopped,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Unfinished {
    pub stop: Stop,
    /// The end and the runs that the case asks for.
    pub end: f64,
    pub runs: usize,
    /// What the case asks to keep of the last saved state.
    pub keeps: Outputs,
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
    /// What there is of a point that blew up or is unfinished.
    pub(crate) partial: Option<Results>,
    /// Only an interim report has points that are unfinished. Their `results` are an error that stands for nothing.
    pub(crate) stop: Option<Stop>,
}

impl SweepPoint {
    pub(crate) fn blow_up(&self) -> Option<&BlowUp> {
        self.results.as_ref().err().filter(|_| self.stop.is_none())
    }
}

impl SweepResults {
    /// The points in the order of `sweep.csv`: the last key runs fastest.
    pub fn points(&self) -> &[SweepPoint] {
        &self.points
    }

    /// A case without a sweep has one point. `divisions` are those of the points whose mesh was shared by ranks.
    pub(crate) fn gather(case: &Case, store: &Store, divisions: &BTreeMap<usize, Division>) -> Result<Self> {
        let gathered = Gathered::new(store)?;
        Self::of_points(case, &|index, point| {
            let (results, partial) =
                Results::of(point, gathered.point(&point.experiment, index, divisions.get(&index))?);
            Ok(SweepPoint { settings: Vec::new(), results, partial, stop: None })
        })
    }

    /// The results of all that has been saved. The points that have not ended have made this `stop`.
    pub(crate) fn so_far(case: &Case, gathered: &Gathered<'_>, stop: Stop) -> Result<Self> {
        Self::of_points(case, &|index, point| {
            let whole = &point.experiment;
            if gathered.has_ended(whole, index)? {
                let (results, partial) = Results::of(point, gathered.point(whole, index, None)?);
                return Ok(SweepPoint { settings: Vec::new(), results, partial, stop: None });
            }
            let partial = gathered.so_far(whole, index)?.map(|(cut, outcome)| {
                let keeps = whole.schedule.output_at_step(cut.schedule.steps()).keeps;
                let unfinished = Some(Unfinished { stop, end: whole.schedule.end(), runs: whole.runs, keeps });
                Results { point: Arc::new(point.with_experiment(cut)), outcome, blow_up: None, unfinished }
            });
            let none = BlowUp::new(0, 0, 0.0, 0, Vec::new(), String::new());
            Ok(SweepPoint { settings: Vec::new(), results: Err(none), partial, stop: Some(stop) })
        })
    }

    fn of_points(case: &Case, of_point: &(dyn Fn(usize, &Arc<Point>) -> Result<SweepPoint> + Sync)) -> Result<Self> {
        let at_point = |(index, point): (usize, &Arc<Point>)| {
            let settings = case
                .sweep
                .iter()
                .flat_map(|sweep_points| sweep_points.columns(&[]).into_iter().zip(sweep_points.cells(index)));
            Ok(SweepPoint { settings: settings.collect(), ..of_point(index, point)? })
        };
        Ok(Self {
            case: case.clone(),
            points: case
                .points
                .par_iter()
                .enumerate()
                .map(at_point)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<_>>()?,
        })
    }

    /// The results of a case without a sweep, for which a blow-up is a failure.
    pub(crate) fn into_single(mut self) -> Result<Results> {
        self.points.swap_remove(0).results.map_err(|blow_up| Error::BlowUp(Box::new(blow_up)))
    }
}

impl Results {
    /// The results of a point with this ending and, if it blew up, what there is of it.
    pub(crate) fn of(point: &Arc<Point>, ending: Ending) -> (Result<Self, BlowUp>, Option<Self>) {
        match ending {
            Ending::Finished(outcome) => {
                (Ok(Self { point: Arc::clone(point), outcome: *outcome, blow_up: None, unfinished: None }), None)
            }
            Ending::BlewUp(blow_up, remains) => {
                let partial = remains.map(|remains| *remains).map(|(experiment, outcome)| Self {
                    point: Arc::new(point.with_experiment(experiment)),
                    outcome,
                    blow_up: Some(blow_up.clone()),
                    unfinished: None,
                });
                (Err(blow_up), partial)
            }
        }
    }

    /// The solution points along the first axis, increasing. On a mesh from a file, the values of `x.npy`: x at each
    /// point of each element.
    pub fn positions(&self) -> Vec<f64> {
        match self.problem() {
            Problem::Gas(gas) if gas.mesh.as_box().is_none() => gas.coordinates(0).collect(),
            problem => problem.axes()[0].positions(problem.scheme().points()),
        }
    }

    /// Run 0 at the end. For a scalar, u at the [`positions`](Self::positions). For a gas, the values of
    /// `solution.npy`: ρ, the velocity's components, p and each tracer, each on the whole grid with x running fastest or, on a
    /// mesh from a file, element by element.
    pub fn solution(&self) -> Vec<f64> {
        match self.problem() {
            Problem::Scalar(scalar) => scalar.values(&self.outcome.last_state),
            Problem::Gas(gas) => {
                (0..gas.variables()).flat_map(|variable| gas.on_grid(&self.outcome.last_state, variable)).collect()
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
        let history = &self.outcome.history;
        Some(history.times.iter().copied().zip(history.column(column)?.iter().copied()).collect())
    }

    /// The L2 error at the end, of u or of a gas's density, if the case has an exact solution.
    pub fn l2_error(&self) -> Option<f64> {
        self.last("l2_error")
    }

    /// The largest change in any run's mean of u, or in a gas's mass. On a periodic mesh with no source it is
    /// round-off.
    pub fn mean_drift(&self) -> f64 {
        self.drift(self.experiment().layout.columns(|role| role == Role::Mass)[0]).unwrap_or(f64::NAN)
    }

    /// The wall time of the stepping, divided by runs × solution points × stages.
    pub fn ns_per_point_stage(&self) -> f64 {
        self.stepping_seconds() * 1e9 / self.outcome.timings.iter().map(|timing| timing.work).sum::<f64>()
    }

    /// The case's warnings, and those that the results give rise to.
    pub fn warnings(&self) -> Vec<String> {
        [self.point.warnings(), self.outcome.history.warnings.clone()].concat()
    }

    /// The distance from a column of the history to its reference curve.
    pub(crate) fn distance(&self, column: &str) -> Option<f64> {
        self.experiment()
            .references
            .iter()
            .find(|reference| reference.column == column)?
            .distance(&self.history(column)?)
    }

    /// The distance from the last spectrum to the true one.
    pub(crate) fn spectrum_distance(&self) -> Option<f64> {
        let last = self.outcome.spectra.last().filter(|spectrum| !spectrum.exact.is_empty())?;
        Some(spectrum_distance(&last.energy, &last.exact)).filter(|distance| distance.is_finite())
    }

    pub(crate) fn last(&self, column: &str) -> Option<f64> {
        self.outcome.history.ends(column).map(|[_, last]| last)
    }

    /// The largest change of a column in any run, if its drift is reported.
    pub(crate) fn drift(&self, column: &str) -> Option<f64> {
        self.outcome.drifts.get(column).copied()
    }

    /// A mean, a fluctuation or a frequency, by its name in the summary.
    pub(crate) fn statistic(&self, name: &str) -> Option<f64> {
        self.outcome.statistics.iter().find(|statistic| statistic.0 == name)?.1
    }

    /// The largest step or, if the step followed the flow, the mean one.
    pub(crate) fn dt(&self) -> f64 {
        let (experiment, steps) = (self.experiment(), self.outcome.steps);
        if experiment.safety.is_some() && steps > 0 {
            experiment.schedule.times().width() / steps as f64
        } else {
            experiment.dt()
        }
    }

    /// The time of the stepping, summed over all the processes that took part. Ranks that share a mesh count as one.
    pub(crate) fn stepping_seconds(&self) -> f64 {
        self.outcome.timings.iter().map(|timing| timing.seconds).sum()
    }

    /// The back end that did most of the work, and all the devices.
    pub(crate) fn backend(&self) -> (&str, String) {
        let named = || self.outcome.timings.iter().filter(|timing| !timing.device.is_empty());
        let work_on =
            |backend: &str| named().filter(|timing| timing.backend == backend).map(|timing| timing.work).sum::<f64>();
        let main = if work_on("gpu") > work_on("cpu") { "gpu" } else { "cpu" };
        (main, named().map(|timing| &timing.device).unique().join("; "))
    }

    /// Which state the last one is, for a caption.
    pub(crate) fn last_state_in_words(&self) -> &'static str {
        match (&self.blow_up, self.unfinished) {
            (Some(_), _) => "in the last valid state",
            (None, Some(_)) => "in the last saved state",
            (None, None) => "at the end",
        }
    }

    /// The output times whose states can be shown. The last is the end.
    pub(crate) fn snapshots(&self) -> Vec<OutputTime> {
        let (last, earlier) =
            (self.experiment().schedule.last(), self.experiment().schedule.output_times.iter().copied());
        // Where another run blew up, run 0 need not have come as far.
        let is_there = |output: &OutputTime| self.outcome.run == 0 || self.outcome.has_snapshot(output);
        earlier
            .filter(|output| output.keeps.snapshot && output.step < last.step && is_there(output))
            .chain([last])
            .collect()
    }

    /// Those of the [snapshots](Self::snapshots) that the finished results will have too.
    pub(crate) fn scheduled_snapshots(&self) -> Vec<OutputTime> {
        let mut snapshots = self.snapshots();
        snapshots.pop_if(|_| self.unfinished.is_some_and(|unfinished| !unfinished.keeps.snapshot));
        snapshots
    }

    pub(crate) fn state_at(&self, output: &OutputTime) -> Result<Cow<'_, [f64]>> {
        if output.step == self.experiment().schedule.steps() {
            return Ok(Cow::Borrowed(&self.outcome.last_state));
        }
        self.outcome.snapshot(self.experiment(), output).map(Cow::Owned)
    }

    pub(crate) fn experiment(&self) -> &Experiment {
        &self.point.experiment
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.experiment().problem
    }
}
