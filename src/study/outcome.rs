//! The results of one point's ensemble, gathered from the store.

use super::saved::SavedRun;
use super::segments::Progress;
use super::store::States;
use super::totals::{Failure, Group, Shard, Timing, Totals};
use super::{Experiment, Store, warnings};
use crate::backend::Precision;
use crate::measure::{EXACT_SPECTRUM, History, Moments, Record, SPECTRUM, SpectrumMetrics, agreement_limit};
use gjfr_core::error::{BlowUp, Error, Result};
use gjfr_core::problem::OutputTime;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The ensemble's mean spectrum at one time.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    pub time: f64,
    pub energy: Vec<f64>,
    /// The standard error, which a single run lacks.
    pub error: Vec<f64>,
    /// The true spectrum, if it is known.
    pub exact: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    /// The history, with all warnings that the results give rise to.
    pub history: History,
    /// The spectra at the start, at the end and at the times asked for. There are none where the problem has no spectrum.
    pub spectra: Vec<Spectrum>,
    pub metrics: SpectrumMetrics,
    /// The wavenumber up to which the last spectrum is within 1 dB of the true one.
    pub k_1db: Option<f64>,
    /// The largest change in any run, of each column whose drift is reported.
    pub drifts: BTreeMap<String, f64>,
    /// The numbers that monitors add to the summary, by name.
    pub statistics: Vec<(String, Option<f64>)>,
    /// The steps that one run took.
    pub steps: u64,
    pub timings: Vec<Timing>,
    /// The run whose state is shown: run 0, or the one that blew up.
    pub run: usize,
    /// The shown run's state and record at the end. The state and the record's fields are empty if they are `stored`.
    pub last_state: Vec<f64>,
    pub record: Record,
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
    /// The finished history. Some of its columns need the states, which the leader alone cannot hold.
    pub history: History,
}

/// How a point ended.
pub(crate) enum Ending {
    Finished(Box<Outcome>),
    /// The blow-up, and the results of its run up to its last valid state, if that was kept.
    BlewUp(BlowUp, Option<Box<(Experiment, Outcome)>>),
}

/// The states that a store has kept, ready to be read.
pub(crate) struct Gathered<'a> {
    pub(super) store: &'a Store,
    pub(super) states: Arc<States>,
}

impl Outcome {
    /// Whether the state of run 0 at an output time is there. After a blow-up in another run, it may not be.
    pub fn has_snapshot(&self, output: &OutputTime) -> bool {
        self.states.has((self.point, 0, output.step))
    }

    pub fn snapshot(&self, experiment: &Experiment, output: &OutputTime) -> Result<Vec<f64>> {
        experiment.snapshot(&self.states, (self.point, 0, output.step))?.state.read(&experiment.numbers())
    }

    /// The last state in some elements.
    pub fn state_in(&self, elements: &[usize]) -> Result<Vec<f64>> {
        self.stored.as_ref().map_or_else(|| Ok(self.pick(&self.last_state, elements)), |run| run.state.read(elements))
    }

    /// The last fields of a monitor in some elements.
    pub fn fields_in(&self, monitor: &str, elements: &[usize]) -> Result<Vec<f64>> {
        match &self.stored {
            Some(run) => run.fields_of(monitor).map_or(Ok(Vec::new()), |fields| fields.read(elements)),
            None => Ok(self.pick(self.fields(monitor), elements)),
        }
    }

    /// The last fields of a monitor in all elements, unless they stay in the store.
    pub fn fields(&self, monitor: &str) -> &[f64] {
        self.record.get(monitor).map_or(&[], |state| &state.fields)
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

    /// Lets the monitors complete the history, from the mean `rows` of each.
    fn finish_history(&self, experiment: &Experiment, rows: &[&[f64]]) -> Result<History> {
        let Experiment { schedule, problem, .. } = experiment;
        let state_at = |output: &OutputTime| match output.step {
            step if step == schedule.steps() => Ok(Some(Cow::Borrowed(&self.last_state[..]))),
            0 => Ok(Some(problem.initial_state(&[self.run]).into())),
            _ if self.has_snapshot(output) => Ok(Some(self.snapshot(experiment, output)?.into())),
            _ => Ok(None),
        };
        experiment.monitors().history(rows, &experiment.finished_run(&state_at))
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
            let saved = cut.saved(&self.states, (point, run, step))?;
            let (progress, record) = cut.restore(&saved, &cut.schedule.output_times)?;
            blow_up.step = progress.map_or(clock.step, |progress| progress.steps + 1);
            totals.add(&cut, [(0, record.clone())].into_iter());
            let outcome = outcome(&cut, totals, saved, (progress, record), &self.states, division)?;
            return Ok(Ending::BlewUp(blow_up, Some(Box::new((cut, outcome)))));
        }
        if let Some(run) = totals.pending(point, experiment, Shard::ALL).first() {
            return Err(Error::Input(format!("run {run} of point {point} is not finished; finish it with --resume")));
        }
        let (last, overshoot) =
            (experiment.saved(&self.states, (point, 0, experiment.schedule.steps()))?, totals.overshoot);
        // An ensemble that was finished in format 1 has no record of a single run.
        let measured = match last.record.is_empty() && experiment.safety.is_none() {
            true => (None, experiment.layout.blank_record(0)),
            false => experiment.restore(&last, &experiment.schedule.output_times)?,
        };
        let mut outcome = outcome(experiment, totals, last, measured, &self.states, division)?;
        if division.is_none() {
            let warnings = warnings::warnings_after_run(experiment, &outcome.history, overshoot, &outcome.last_state);
            outcome.history.warnings.extend(warnings);
        }
        Ok(Ending::Finished(Box::new(outcome)))
    }
}

/// The ensemble's spectra and the metrics of the last. `all` has the moments of each monitor over the `groups`.
fn spectra(experiment: &Experiment, all: &[Moments], groups: &[&Group]) -> (Vec<Spectrum>, SpectrumMetrics) {
    let (layout, modes) = (&experiment.layout, experiment.layout.modes());
    let place_of = |name: &str| layout.monitors.iter().position(|monitor| monitor.header.name == name);
    let Some(place) = place_of(SPECTRUM) else {
        return (Vec::new(), SpectrumMetrics::new(&[], &[], experiment.windows));
    };
    let (errors, exact) =
        (all[place].standard_errors(), place_of(EXACT_SPECTRUM).map_or(&[][..], |place| all[place].mean()));
    let outputs = experiment.schedule.output_times.iter().filter(|output| output.keeps.spectrum);
    let spectrum = |(row, output): (usize, &OutputTime)| {
        let [energy, error, exact] =
            [all[place].mean(), &errors, exact].map(|rows| rows.chunks(modes).nth(row).unwrap_or_default().to_vec());
        Spectrum { time: output.time, energy, error, exact }
    };
    let last = all[place].mean().len() - modes..;
    let groups: Vec<_> =
        groups.iter().map(|group| (group.runs, &group.monitors[place].1.mean()[last.clone()])).collect();
    let metrics = SpectrumMetrics::new(&all[place].mean()[last], &groups, experiment.windows);
    (outputs.enumerate().map(spectrum).collect(), metrics)
}

/// `last` is the run whose state is shown, and `progress` and `record` are its own.
pub(super) fn outcome(
    experiment: &Experiment,
    totals: Totals,
    last: SavedRun,
    (progress, mut record): (Option<Progress>, Record),
    states: &Arc<States>,
    division: Option<&Division>,
) -> Result<Outcome> {
    // In one dimension every point is listed and drawn.
    let stays_stored = division.is_some() && experiment.problem.dimensions() > 1;
    let elements = if stays_stored { Vec::new() } else { experiment.numbers() };
    last.read_fields(&mut record, &elements)?;

    let (mut all, mut drifts) = (vec![Moments::default(); experiment.layout.monitors.len()], BTreeMap::new());
    for group in totals.groups.values() {
        all.iter_mut().zip(&group.monitors).for_each(|(all, (_, moments))| all.absorb(moments));
        for (column, &drift) in &group.drifts {
            drifts.entry(column.clone()).and_modify(|most: &mut f64| *most = most.max(drift)).or_insert(drift);
        }
    }
    let (spectra, metrics) = spectra(experiment, &all, &Vec::from_iter(totals.groups.values()));
    let floor = if experiment.precision == Precision::F32 { 1e-10 } else { 1e-16 };
    let with_exact = spectra.last().filter(|spectrum| !spectrum.exact.is_empty());
    let k_1db = with_exact.map(|last| agreement_limit(&last.energy, &last.exact, experiment.windows.smoothing, floor));
    let (point, run, _) = last.key;
    let mut outcome = Outcome {
        history: History::default(),
        spectra,
        metrics,
        k_1db,
        drifts,
        statistics: experiment.monitors().statistics(&record),
        steps: progress.map_or(experiment.steps(), |progress| progress.steps),
        timings: totals.timings,
        run,
        last_state: last.state.read(&elements)?,
        record,
        stored: stays_stored.then(|| Arc::new(last)),
        partitions: division.map_or(vec![experiment.problem.elements()], |division| division.partitions.clone()),
        point,
        states: Arc::clone(states),
    };
    outcome.history = match division {
        Some(division) => division.history.clone(),
        None => outcome.finish_history(experiment, &Vec::from_iter(all.iter().map(Moments::mean)))?,
    };
    Ok(outcome)
}
