//! Records the runs that blew up, with their last valid states.

use super::Engine;
use crate::backend::BlowUpSite;
use crate::measure::{Diagnostics, Measured};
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
        diagnostics: &dyn Diagnostics,
        blow_up: BlowUpSite,
    ) -> Result<()> {
        let (experiment, site) =
            (self.points.at(active.point), BlowUpSite { run: active.runs[blow_up.run], ..blow_up });
        let start = self.last_seen(active, blow_up.run);
        let (failure, valid) = investigate(experiment, self.backend, self.control.interrupt, start, site)?;
        self.record_failure(active, diagnostics, blow_up.run, failure, valid)
    }

    /// Keeps the last valid state of one of the runs with its record, and puts the cause in the totals.
    pub(super) fn record_failure(
        &mut self,
        active: &mut ActiveRuns,
        diagnostics: &dyn Diagnostics,
        index: usize,
        failure: Failure,
        (step, mut valid): Sample,
    ) -> Result<()> {
        let (experiment, point, run) = (self.points.at(active.point), active.point, active.runs[index]);
        valid.truncate(experiment.problem.state_length());
        let mut records = [std::mem::take(&mut active.records[index])];
        match step.checked_sub(1) {
            Some(before) => records[0].truncate(experiment.record_length_at(before)),
            None => records[0] = experiment.blank_record(),
        }
        let dt = experiment.last_dt(step, &records[0]);
        let measured = Measured { records: &mut records, averages: &mut active.averages };
        diagnostics.measure(&experiment.schedule.until(step).last(), dt, &[run], &valid, measured)?;
        self.log.add_all(experiment.pieces((point, run, step), &records[0], &valid, &active.averages))?;
        self.failed.insert(point);
        self.update_totals(point, |totals| totals.join(Totals { failure: Some(failure), ..Totals::default() }))
    }
}
