//! The results of one point's ensemble, gathered from the store.

use super::dissipation::dissipation;
use super::saved::SavedRun;
use super::statistics::statistics;
use super::store::States;
use super::totals::{Failure, Shard, Timing, Totals};
use super::{Experiment, Store, warnings};
use crate::backend::Precision;
use crate::measure::{Moments, SpectrumMetrics, agreement_limit};
use gjfr_core::error::{BlowUp, Error, Result};
use gjfr_core::problem::{OutputTime, Problem};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The ensemble's mean spectrum at one time.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    pub time: f64,
    pub energy: Vec<f64>,
    /// Empty for a single run.
    pub error: Vec<f64>,
    /// Empty unless the exact solution has one.
    pub exact: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The times, each with the ensemble's mean of each of the layout's history columns.
    pub history: Vec<(f64, Vec<f64>)>,
    /// At the start, at the end and at the times asked for; none where the problem has no spectrum.
    pub spectra: Vec<Spectrum>,
    pub metrics: SpectrumMetrics,
    /// The wavenumber up to which the last spectrum is within 1 dB of the true one.
    pub k_1db: Option<f64>,
    /// The largest change of the conserved quantity in any run.
    pub drift: f64,
    /// Of forces and probes over the time of the averages, by their names in the summary.
    pub statistics: Vec<(String, Option<f64>)>,
    /// The record's running averages.
    pub running: Vec<f64>,
    /// That one run took.
    pub steps: u64,
    pub timings: Vec<Timing>,
    pub warnings: Vec<String>,
    /// The run whose state is shown: run 0, or the one that blew up.
    pub run: usize,
    /// Its state at the end, and the averages of its elements. Both are empty if they are `stored`.
    pub last_state: Vec<f64>,
    pub averages: Vec<f64>,
    /// Where ranks shared the mesh, the whole is too large for one of them, and is read a part at a time.
    stored: Option<Arc<SavedRun>>,
    /// The elements of each of those ranks; with a single one, all.
    pub partitions: Vec<usize>,
    point: usize,
    states: Arc<States>,
}

/// What the ranks that shared a point's mesh have found for its outcome.
#[derive(Serialize, Deserialize)]
pub(crate) struct Division {
    /// See [`Outcome::partitions`].
    pub partitions: Vec<usize>,
    /// In each row of the history.
    pub dissipation: Vec<f64>,
}

/// How a point ended.
pub(crate) enum Ending {
    Finished(Box<Outcome>),
    /// With the results of the run that blew up, up to its last valid state, if that was kept.
    BlewUp(BlowUp, Option<Box<(Experiment, Outcome)>>),
}

/// The states that a store has kept, ready to be read.
pub(crate) struct Gathered<'a> {
    store: &'a Store,
    states: Arc<States>,
}

impl Outcome {
    /// Whether the state of run 0 at an output time is there. After a blow-up in another run, it may not be.
    pub fn has_snapshot(&self, output: &OutputTime) -> bool {
        self.states.has((self.point, 0, output.step))
    }

    pub fn snapshot(&self, experiment: &Experiment, output: &OutputTime) -> Result<Vec<f64>> {
        experiment.saved_state(&self.states, (self.point, 0, output.step))?.read(&experiment.numbers())
    }

    /// The last state in some elements.
    pub fn state_in(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.stored.as_ref().map_or_else(|| Ok(self.pick(&self.last_state, elements)), |run| run.state.read(elements))
    }

    pub fn averages_in(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.stored.as_ref().map_or_else(|| Ok(self.pick(&self.averages, elements)), |run| run.read_averages(elements))
    }

    fn pick(&self, values: &[f64], elements: &[usize]) -> Vec<f64> {
        let length = values.len() / self.partitions.iter().sum::<usize>();
        elements.iter().flat_map(|element| &values[element * length..][..length]).copied().collect()
    }

    /// The mean number of elements of a rank, over the largest.
    pub fn load_balance(&self) -> f64 {
        let (all, most) = (self.partitions.iter().sum::<usize>(), self.partitions.iter().fold(1, |a, &b| b.max(a)));
        all as f64 / (most * self.partitions.len()) as f64
    }

    /// Computes the dissipation from stored states where the history is too short to differentiate, and at the two ends
    /// of a history that the case did not ask for. The ranks of a `division` have done that already.
    fn refine_dissipation(&mut self, experiment: &Experiment, division: Option<&Division>) -> Result<()> {
        let Problem::Gas(gas) = &experiment.problem else { return Ok(()) };
        let is_sparse = experiment.has_sparse_history();
        if experiment.has_own_history && !is_sparse {
            return Ok(());
        }
        let schedule = &experiment.schedule;
        for (row, output) in schedule.output_times.iter().filter(|output| output.keeps.history).enumerate() {
            let is_end = output.step == schedule.steps();
            if !(is_end || output.step == 0 || is_sparse && self.has_snapshot(output)) {
                let time = gjfr_core::text::brief(output.time);
                let warning = format!("`dissipation` at t = {time} is only the slope of a few rows of the history");
                self.warnings.extend(is_sparse.then_some(warning));
                continue;
            }
            let rate = |state: &[f64]| {
                dissipation(gas, state, output.time, experiment.dt().min(experiment.stability.crossing_time))
            };
            self.history[row].1[experiment.layout.columns.len()] = match division {
                Some(division) => division.dissipation[row],
                None if is_end => rate(&self.last_state)?,
                None if output.step == 0 => rate(&gas.initial_state())?,
                None => rate(&self.snapshot(experiment, output)?)?,
            };
        }
        Ok(())
    }
}

impl<'a> Gathered<'a> {
    pub fn new(store: &'a Store) -> Result<Self> {
        Ok(Self { store, states: Arc::new(store.kept_states()?) })
    }

    /// Fails if the store lacks any of the point's runs. With a `division`, the whole state is not read.
    ///
    /// For a subdomain, all ranks must call it together. Each gets its own part of the states.
    pub fn point(&self, experiment: &Experiment, point: usize, division: Option<&Division>) -> Result<Ending> {
        let mut totals = Totals::load(self.store, point, experiment)?;
        let is_whole = experiment.problem.ranks().is_alone();
        if let Some(Failure { clock, run, element, cause, last_valid }) = totals.failure.take() {
            let centre = if is_whole { experiment.problem.centre(element) } else { Vec::new() };
            let mut blow_up = BlowUp::new(run, clock.step, clock.time, element, centre, cause);
            let Some(step) = last_valid else { return Ok(Ending::BlewUp(blow_up, None)) };
            let cut = Experiment { schedule: experiment.schedule.until(step), runs: 1, ..experiment.clone() };
            let saved = cut.saved_run(&self.states, (point, run, step))?;
            blow_up.step = experiment.progress(&saved.record).map_or(clock.step, |progress| progress.steps + 1);
            totals.add(&cut, [(0, saved.record.clone())].into_iter());
            let outcome = outcome(&cut, totals, (point, run), saved, &self.states, division)?;
            return Ok(Ending::BlewUp(blow_up, Some(Box::new((cut, outcome)))));
        }
        if let Some(run) = totals.pending(point, experiment, Shard::ALL).first() {
            return Err(Error::Input(format!("run {run} of point {point} is not finished; finish it with --resume")));
        }
        let (last, overshoot) =
            (experiment.saved(&self.states, (point, 0, experiment.schedule.steps()))?, totals.overshoot);
        let mut outcome = outcome(experiment, totals, (point, 0), last, &self.states, division)?;
        let warnings = warnings::warnings_after_run(experiment, &outcome.history, overshoot, &outcome.last_state);
        outcome.warnings.extend(warnings);
        Ok(Ending::Finished(Box::new(outcome)))
    }
}

fn outcome(
    experiment: &Experiment,
    totals: Totals,
    (point, run): (usize, usize),
    last: SavedRun,
    states: &Arc<States>,
    division: Option<&Division>,
) -> Result<Outcome> {
    // In one dimension every point is listed and drawn.
    let stays_stored = division.is_some() && experiment.problem.dimensions() > 1;
    let elements = if stays_stored { Vec::new() } else { experiment.numbers() };
    let mut all = Moments::default();
    totals.groups.values().for_each(|group| all.absorb(&group.moments));
    let (layout, errors) = (&experiment.layout, all.standard_errors());

    let (mut history, mut spectra, mut at, mut last_spectrum) = (Vec::new(), Vec::new(), layout.running(), 0..0);
    for output in &experiment.schedule.output_times {
        let [columns, modes, exact] = layout.parts(output).map(|length| {
            at += length;
            at - length..at
        });
        if !columns.is_empty() {
            history.push((output.time, all.mean()[columns].to_vec()));
        }
        if !modes.is_empty() {
            let [energy, exact] = [&modes, &exact].map(|part| all.mean()[part.clone()].to_vec());
            spectra.push(Spectrum {
                time: output.time,
                energy,
                error: errors.get(modes.clone()).unwrap_or_default().into(),
                exact,
            });
            last_spectrum = modes;
        }
    }
    layout.complete(&mut history);
    let groups: Vec<_> = totals
        .groups
        .values()
        .map(|group| (group.moments.count(), &group.moments.mean()[last_spectrum.clone()]))
        .collect();
    let metrics = SpectrumMetrics::new(&all.mean()[last_spectrum], &groups, experiment.windows);
    let floor = if experiment.precision == Precision::F32 { 1e-10 } else { 1e-16 };
    let with_exact = spectra.last().filter(|spectrum| !spectrum.exact.is_empty());
    let k_1db = with_exact.map(|last| agreement_limit(&last.energy, &last.exact, experiment.windows.smoothing, floor));
    let drift = totals.groups.values().map(|group| group.drift).fold(0.0, f64::max);
    let (timings, states) = (totals.timings, Arc::clone(states));
    let mut outcome = Outcome {
        history,
        spectra,
        metrics,
        k_1db,
        drift,
        statistics: statistics(experiment, all.mean()),
        running: all.mean()[..layout.averages].into(),
        steps: experiment.progress(all.mean()).map_or(experiment.steps(), |progress| progress.steps),
        timings,
        warnings: Vec::new(),
        run,
        last_state: last.state.read(&elements)?,
        averages: last.read_averages(&elements)?,
        stored: stays_stored.then(|| Arc::new(last)),
        partitions: division.map_or(vec![experiment.problem.elements()], |division| division.partitions.clone()),
        point,
        states,
    };
    outcome.refine_dissipation(experiment, division)?;
    Ok(outcome)
}
