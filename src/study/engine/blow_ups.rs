//! Records the runs that blew up, with their last valid states.

use super::Engine;
use crate::backend::BlowUpSite;
use crate::measure::{Moment, MonitorSet};
use crate::study::batches::ActiveRuns;
use crate::study::failure::{Sample, investigate};
use crate::study::totals::{Failure, Totals};
use gjfr_core::error::Result;

impl Engine<'_, '_> {
    /// Takes the last state that the host has seen of one of the runs.
    pub(super) fn last_seen(&self, active: &mut ActiveRuns, index: usize) -> Sample {
        let (problem, (step, states)) = (&self.points.at(active.point).problem, std::mem::take(&mut active.last_read));
        let length = problem.state_length();
        (
            step,
            if step == 0 {
                problem.initial_state(&[active.runs[index]])
            } else {
                states[index * length..][..length].into()
            },
        )
    }

    /// Replays a run with a fixed step that blew up, to find its last valid state and the cause.
    pub(super) fn fail(
        &mut self,
        active: &mut ActiveRuns,
        monitors: &MonitorSet<'_>,
        blow_up: BlowUpSite,
    ) -> Result<()> {
        let (experiment, site) =
            (self.points.at(active.point), BlowUpSite { run: active.runs[blow_up.run], ..blow_up });
        let start = self.last_seen(active, blow_up.run);
        let (failure, valid) =
            investigate(experiment, self.backend, self.control.interrupt, (start, active.measured_step), site)?;
        self.record_failure(active, monitors, blow_up.run, failure, valid)
    }

    /// Keeps the last valid state of one of the runs with its record, and puts the cause in the totals.
    pub(super) fn record_failure(
        &mut self,
        active: &mut ActiveRuns,
        monitors: &MonitorSet<'_>,
        index: usize,
        failure: Failure,
        (step, mut valid): Sample,
    ) -> Result<()> {
        let (experiment, point, run) = (self.points.at(active.point), active.point, active.runs[index]);
        valid.truncate(experiment.problem.state_length());
        let mut records = [std::mem::take(&mut active.records[index])];
        if step == 0 {
            (records[0], active.progress) =
                (experiment.layout.blank_record(experiment.problem.elements()), experiment.initial_progress());
        } else {
            // The last valid state stands in for the end, so any rows from there on give way to those of an end.
            records[0].retain_rows(experiment.outputs_until(active.step), |output| {
                Some(*output).filter(|own| own.step < step)
            });
        }
        let (end, dt) = (experiment.schedule.until(step).last(), experiment.last_dt(step, active.progress));
        monitors.measure_on_host(Moment { output: end, dt, runs: &[run], state: &valid }, &mut records)?;
        self.log.add_all(experiment.pieces((point, run, step), &valid, Some((active.progress, &records[0]))))?;
        self.failed.insert(point);
        self.update_totals(point, |totals| totals.join(Totals { failure: Some(failure), ..Totals::default() }))
    }
}
