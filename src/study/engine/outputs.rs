//! Measures runs at their output times and samples, and keeps what is to be kept of them.

use super::Engine;
use crate::backend::{Batch, Leg, MonitorRequest};
use crate::measure::{Moment, MonitorSet};
use crate::study::Experiment;
use crate::study::batches::ActiveRuns;
use crate::study::totals::{Overshoot, Totals};
use crate::study::watcher::GrowingHistory;
use gjfr_core::error::Result;
use gjfr_core::problem::OutputTime;

/// How many values of final states a study keeps, so that it can be extended in time. Run 0 is always kept. Runs that
/// do not fit are repeated from the start instead.
const KEPT_ENDS: usize = 1 << 24;

/// One job of a batch, with its monitors.
pub(super) struct Loaded<'a, 'b> {
    pub batch: &'a mut (dyn Batch + 'b),
    pub job: usize,
    pub monitors: &'a MonitorSet<'a>,
    /// The leg that led here, if the back end has measured its end already.
    pub leg: Option<Leg>,
}

impl Loaded<'_, '_> {
    pub fn read(&mut self) -> Result<Vec<f64>> {
        self.batch.read(self.job)
    }

    fn monitor(&mut self, request: MonitorRequest<'_>) -> Result<()> {
        match (request, &mut self.leg) {
            (MonitorRequest::Measure { time, share, readings }, Some(leg)) => {
                assert_eq!((time, share), (leg.time, leg.share), "the monitors must ask for what was queued");
                std::mem::swap(readings, &mut leg.readings);
                Ok(())
            }
            (request, _) => self.batch.monitor(self.job, request),
        }
    }

    /// Brings the records up to date with what the back end keeps for the monitors.
    pub fn fetch(&mut self, active: &mut ActiveRuns) -> Result<()> {
        let device = &mut |request: MonitorRequest<'_>| self.batch.monitor(self.job, request);
        active.records.iter_mut().try_for_each(|record| self.monitors.fetch(device, record))
    }
}

fn moment<'a>(experiment: &Experiment, active: &ActiveRuns, runs: &'a [usize], state: &'a [f64]) -> Moment<'a> {
    let (output, dt) =
        (experiment.schedule.output_at_step(active.step), experiment.last_dt(active.step, active.progress));
    Moment { output, dt, runs, state }
}

impl Experiment {
    /// Whether the host needs the state at an output time or a sample.
    pub(super) fn needs_state(&self, monitors: &MonitorSet<'_>, output: &OutputTime) -> bool {
        self.problem.has_bounds() || self.keeps_state(output) || monitors.reads_state_at(output)
    }
}

impl Engine<'_, '_> {
    /// Whether a gas is measured on the CPU while a GPU steps it. With rows at its two ends alone, the host has the state at
    /// both, and a shader would take longer to compile than to run.
    fn measures_on_host(&self, experiment: &Experiment) -> bool {
        self.backend.name() != "cpu"
            && experiment.schedule.history_rows() <= 2
            && experiment.layout.sampling_starts().next().is_none()
    }

    /// The state of runs that are at an output time or a sample, if the host needs it there. Otherwise it is empty.
    pub(super) fn state_to_measure(&self, active: &ActiveRuns, loaded: &mut Loaded<'_, '_>) -> Result<Vec<f64>> {
        let experiment = self.points.at(active.point);
        let output = &experiment.schedule.output_at_step(active.step);
        if experiment.needs_state(loaded.monitors, output) { loaded.read() } else { Ok(Vec::new()) }
    }

    /// Begins to measure runs that have just been loaded. The `state` is needed only at step 0.
    pub(super) fn begin(
        &mut self,
        active: &mut ActiveRuns,
        loaded: &mut Loaded<'_, '_>,
        state: Vec<f64>,
    ) -> Result<()> {
        let (experiment, watcher) = (self.points.at(active.point), &mut *self.control.watcher);
        active.history =
            GrowingHistory::new(experiment, loaded.monitors, active.runs.len()).filter(|_| watcher.follows_results());
        if active.step == 0 {
            return self.reach_output(active, loaded, state).map(drop);
        }
        let (state, mut records) = (active.last_read.1.clone(), std::mem::take(&mut active.records));
        let device = &mut |request: MonitorRequest<'_>| loaded.batch.monitor(loaded.job, request);
        records.iter().try_for_each(|record| loaded.monitors.upload(device, record))?;
        loaded.monitors.begin_new(moment(experiment, active, &active.runs, &state), device, &mut records)?;
        (active.records, active.measured_step) = (records, active.step);
        if active.step == experiment.schedule.steps() {
            return self.keep(active, loaded, state);
        }
        if active.runs[0] == 0 && watcher.follows_results() {
            watcher.resumed(active.point, experiment, active.step);
        }
        self.show_rows(active, loaded, &state)
    }

    /// Measures runs that have reached an output time or a sample, given the [state for that](Self::state_to_measure). Returns
    /// false, and keeps nothing, if it proves not to be finite.
    pub(super) fn reach_output(
        &mut self,
        active: &mut ActiveRuns,
        loaded: &mut Loaded<'_, '_>,
        state: Vec<f64>,
    ) -> Result<bool> {
        let (experiment, mut records) = (self.points.at(active.point), std::mem::take(&mut active.records));
        let moment = moment(experiment, active, &active.runs, &state);
        let measured = match moment.output.keeps.history && self.measures_on_host(experiment) {
            true => loaded.monitors.measure_on_host(moment, &mut records).map(|()| true),
            false => loaded.monitors.measure(moment, &mut |request| loaded.monitor(request), &mut records),
        };
        active.records = records;
        if !measured? && active.step > 0 {
            return Ok(false);
        }
        active.measured_step = active.step;
        self.keep(active, loaded, state).map(|()| true)
    }

    pub(super) fn show_rows(&mut self, active: &mut ActiveRuns, loaded: &Loaded<'_, '_>, state: &[f64]) -> Result<()> {
        let (experiment, Some(mut growing)) = (self.points.at(active.point), active.history.take()) else {
            return Ok(());
        };
        if growing.extend(experiment, loaded.monitors, (active.step, &active.records), state)? {
            self.control.watcher.rows(active.point, experiment, &growing.history, growing.final_rows);
        }
        active.history = Some(growing);
        Ok(())
    }

    /// Stores the states of runs that have been measured, as far as they are kept. At the end, adds the runs to the totals.
    fn keep(&mut self, active: &mut ActiveRuns, loaded: &mut Loaded<'_, '_>, state: Vec<f64>) -> Result<()> {
        let (experiment, point, step) = (self.points.at(active.point), active.point, active.step);
        let (output, is_end) = (&experiment.schedule.output_at_step(step), step == experiment.schedule.steps());
        if is_end {
            loaded.fetch(active)?;
        }
        let kept_runs = match is_end && self.store.is_durable() {
            true => (KEPT_ENDS / self.points.experiments.len() / experiment.load()).max(1),
            false => usize::from(experiment.keeps_state(output)),
        };
        let runs = itertools::izip!(&active.runs, &active.records, state.chunks(experiment.problem.state_length()));
        for (&run, record, state) in runs.take_while(|entry| *entry.0 < kept_runs) {
            self.log.add_all(experiment.pieces(
                (point, run, step),
                state,
                is_end.then_some((active.progress, record)),
            ))?;
        }
        if let Some(found) =
            experiment.problem.excursion(&state).filter(|_| self.overshot.insert((point, active.runs[0])))
        {
            let (clock, run) = (experiment.schedule.clock(step), active.runs[found.run]);
            let overshoot = Some(Overshoot { clock, run, element: found.element, value: found.value });
            self.update_totals(point, |totals| totals.join(Totals { overshoot, ..Totals::default() }))?;
        }
        if output.keeps.snapshot && !is_end && active.runs[0] == 0 && self.control.watcher.follows_results() {
            self.control.watcher.snapshot(point, experiment, output, &state[..experiment.problem.state_length()])?;
        }
        // Ranks complete their rows together, so they cannot go by their own clocks.
        let may_wait = !is_end && state.is_empty() && self.ranks.is_alone();
        let has_next_row = may_wait && experiment.schedule.output_at_step(step + 1).keeps.history;
        if !(has_next_row && active.history.as_ref().is_some_and(GrowingHistory::is_fresh)) {
            self.show_rows(active, loaded, &state)?;
        }
        if is_end {
            self.finish(active);
            let records = active.runs.iter().copied().zip(std::mem::take(&mut active.records));
            self.update_totals(point, |totals| totals.add(experiment, records))?;
        } else if step > 0 && !state.is_empty() {
            active.have_read(state);
        }
        Ok(())
    }

    /// Marks runs that have reached their end or blown up.
    pub(super) fn finish(&mut self, active: &mut ActiveRuns) {
        (active.is_finished, active.history) = (true, None);
        if active.runs[0] == 0 {
            self.control.watcher.finished(active.point);
        }
    }
}
