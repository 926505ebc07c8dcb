//! The results of one point's ensemble, gathered from the store.

use super::dissipation::dissipation;
use super::statistics::statistics;
use super::store::States;
use super::totals::{Failure, Shard, Timing, Totals};
use super::{Experiment, Store, warnings};
use crate::backend::Precision;
use crate::error::{BlowUp, Error, Result};
use crate::measure::{Moments, SpectrumMetrics, agreement_limit};
use crate::problem::{OutputTime, Problem};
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
    /// Its state at the end.
    pub last_state: Vec<f64>,
    point: usize,
    states: Arc<States>,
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
        Ok(experiment.read_state(&self.states, self.point, 0, output.step)?.state)
    }

    /// Computes the dissipation from stored states where the history is too short to differentiate, and at the two ends
    /// of a history that the case did not ask for.
    fn refine_dissipation(&mut self, experiment: &Experiment) -> Result<()> {
        let Problem::Gas(gas) = &experiment.problem else { return Ok(()) };
        let is_sparse = experiment.has_sparse_history();
        if experiment.has_own_history && !is_sparse {
            return Ok(());
        }
        let schedule = &experiment.schedule;
        for (row, output) in schedule.output_times.iter().filter(|output| output.keeps.history).enumerate() {
            let rate = |state: &[f64]| {
                dissipation(gas, state, output.time, experiment.dt().min(experiment.stability.crossing_time))
            };
            let rate = match output.step {
                step if step == schedule.steps() => rate(&self.last_state)?,
                0 => rate(&gas.initial_state())?,
                _ if !is_sparse => continue,
                _ if self.has_snapshot(output) => rate(&self.snapshot(experiment, output)?)?,
                _ => {
                    let time = crate::text::brief(output.time);
                    self.warnings
                        .push(format!("`dissipation` at t = {time} is only the slope of a few rows of the history"));
                    continue;
                }
            };
            self.history[row].1[experiment.layout.columns.len()] = rate;
        }
        Ok(())
    }
}

impl<'a> Gathered<'a> {
    pub fn new(store: &'a Store) -> Result<Self> {
        Ok(Self { store, states: Arc::new(store.kept_states()?) })
    }

    /// Fails if the store lacks any of the point's runs.
    pub fn point(&self, experiment: &Experiment, point: usize) -> Result<Ending> {
        let mut totals = Totals::load(self.store, point, experiment)?;
        if let Some(Failure { clock, run, element, cause, last_valid }) = totals.failure.take() {
            let centre = experiment.problem.centre(element);
            let mut blow_up = BlowUp { run, step: clock.step, time: clock.time, element, centre, cause };
            let Some(step) = last_valid else { return Ok(Ending::BlewUp(blow_up, None)) };
            let cut = Experiment { schedule: experiment.schedule.until(step), runs: 1, ..experiment.clone() };
            let saved = cut.read_run(&self.states, point, run, step)?;
            blow_up.step = experiment.progress(&saved.record).map_or(clock.step, |progress| progress.steps + 1);
            totals.add(&cut, [(0, saved.record)].into_iter());
            let outcome = outcome(&cut, totals, (point, run), saved.state, &self.states)?;
            return Ok(Ending::BlewUp(blow_up, Some(Box::new((cut, outcome)))));
        }
        if let Some(run) = totals.pending(point, experiment, Shard::ALL).first() {
            return Err(Error::Input(format!("run {run} of point {point} is not finished; finish it with --resume")));
        }
        let (last, overshoot) =
            (experiment.read_state(&self.states, point, 0, experiment.schedule.steps())?, totals.overshoot);
        let mut outcome = outcome(experiment, totals, (point, 0), last.state, &self.states)?;
        outcome.warnings.extend(warnings::warnings_after_run(
            experiment,
            &outcome.history,
            overshoot,
            &outcome.last_state,
        ));
        Ok(Ending::Finished(Box::new(outcome)))
    }
}

fn outcome(
    experiment: &Experiment,
    totals: Totals,
    (point, run): (usize, usize),
    last_state: Vec<f64>,
    states: &Arc<States>,
) -> Result<Outcome> {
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
        statistics: Vec::new(),
        running: all.mean()[..layout.averages].into(),
        steps: experiment.progress(all.mean()).map_or(experiment.steps(), |progress| progress.steps),
        timings,
        warnings: Vec::new(),
        run,
        last_state,
        point,
        states,
    };
    outcome.refine_dissipation(experiment)?;
    outcome.statistics = statistics(experiment, &outcome.history, &mut outcome.warnings);
    Ok(outcome)
}
